//! The notes and their times do not depend on how the host cuts and paces the audio.

use std::thread::sleep;
use std::time::Duration;

use peach::{Engine, Settings};

use crate::hosts::{Host, Player, Setup, Stamped};
use crate::music::*;

crate::in_both_formats!(
    every_block_size_gives_the_librarys_notes,
    a_paced_run_gives_the_notes_of_a_bounce,
    a_paced_run_has_the_times_of_a_bounce,
    a_slow_bounce_that_says_so_has_the_times_of_a_fast_one,
    an_rpn_survives_a_host_that_keeps_one_value_for_each_sample,
    an_idle_worker_wakes_for_the_next_note,
    live_sends_each_event_in_the_block_after_its_frame,
    aligned_events_land_on_the_music_once_the_latency_is_taken_off,
    audio_passes_bit_for_bit,
    every_sample_rate_gives_the_same_notes,
    parameters_reach_the_engine,
    playback_gives_the_same_notes_whenever_it_starts,
);

const BLOCKS: [&[usize]; 6] = [
    &[1],
    &[64],
    &[256],
    &[1000],
    &[4096],
    &[4096, 1, 333, 64, 2048, 7],
];

fn expected(settings: &Settings) -> Vec<[u8; 3]> {
    let expected: Vec<_> = library_events(&phrase(), settings)
        .iter()
        .map(message)
        .collect();
    assert!(
        expected.len() >= 6,
        "the phrase gives too few notes to compare"
    );
    expected
}

fn every_block_size_gives_the_librarys_notes<H: Host>() {
    let expected = expected(&new_settings());
    for blocks in BLOCKS {
        let mut player = Player::<H>::new(Setup::default(), blocks);
        player.play(&phrase());
        assert_eq!(messages(&player.midi), expected, "blocks of {blocks:?}");
        assert_eq!(held(&player.midi), [0; 0]);
    }
}

fn a_paced_run_gives_the_notes_of_a_bounce<H: Host>() {
    let expected = expected(&new_settings());
    let paced = BLOCKS.map(|blocks| (true, false, blocks));
    for (paced, offline, blocks) in paced.into_iter().chain([(false, true, BLOCKS[2])]) {
        let mut player = Player::<H>::new(
            Setup {
                offline,
                ..Setup::default()
            },
            blocks,
        );
        player.paced = paced;
        player.play(&phrase());
        assert_eq!(
            messages(&player.midi),
            expected,
            "paced {paced}, blocks of {blocks:?}"
        );
    }
}

fn a_paced_run_has_the_times_of_a_bounce<H: Host>() {
    for monitoring in ["Aligned", "Live"] {
        let [paced, bounced] = [true, false].map(|paced| {
            // `Aligned` gives the worker the declared block's time, which outlasts a busy machine.
            let setup = Setup {
                max_block: 8192,
                offline: !paced,
                ..Setup::default()
            };
            let mut player = Player::<H>::new(setup, &[256]);
            player.paced = paced;
            player.host.set("Monitoring", monitoring);
            player.play(&[phrase(), silence(0.4)].concat());
            player.midi
        });
        assert!(bounced.len() >= 6);
        if monitoring == "Aligned" {
            assert_eq!(paced, bounced);
        } else {
            // A slow frame may make an event late, but none is ever early.
            assert_eq!(messages(&paced), messages(&bounced));
            assert!(
                paced
                    .iter()
                    .zip(&bounced)
                    .all(|(paced, bounced)| paced.0 >= bounced.0)
            );
        }
    }
}

fn an_idle_worker_wakes_for_the_next_note<H: Host>() {
    let audio = [silence(0.4), phrase()].concat();
    let events = library_events(&audio, &new_settings());
    let expected: Vec<_> = events.iter().map(message).collect();
    assert!(expected.len() >= 6);
    for paced in [true, false] {
        let mut player = Player::<H>::new(Setup::default(), &[128]);
        player.paced = paced;
        player.play(&audio);
        assert_eq!(messages(&player.midi), expected, "paced {paced}");
    }
}

fn live_sends_each_event_in_the_block_after_its_frame<H: Host>() {
    let events = library_events(&phrase(), &new_settings());
    let expected: Vec<Stamped> = events
        .iter()
        .map(|event| (event.decided_sample.next_multiple_of(128), message(event)))
        .collect();
    // The margin follows the blocks that come, not the largest that the host declared.
    let mut player = Player::<H>::new(
        Setup {
            max_block: 8192,
            ..Setup::default()
        },
        &[128],
    );
    player.play(&phrase());
    assert_eq!(player.midi, expected);
    assert_eq!(player.host.latency_samples(), 0);
}

fn aligned_events_land_on_the_music_once_the_latency_is_taken_off<H: Host>() {
    let events = library_events(&phrase(), &new_settings());
    let mut expected: Vec<Stamped> = events
        .iter()
        .map(|event| (event.sample, message(event)))
        .collect();
    expected.sort_by_key(|&(sample, _)| sample);
    for blocks in BLOCKS {
        let mut player = Player::<H>::new(Setup::default(), blocks);
        player.host.set("Monitoring", "Aligned");
        player.play(&[phrase(), silence(0.3)].concat());
        let latency = player.host.latency_samples();
        let midi: Vec<_> = player
            .midi
            .iter()
            .map(|&(sample, message)| (sample - latency, message))
            .collect();
        assert_eq!(midi, expected, "blocks of {blocks:?}");
    }
}

fn playback_gives_the_same_notes_whenever_it_starts<H: Host>() {
    let mut player = Player::<H>::new(Setup::default(), &[256]);
    player.host.set_playing(false);
    player.play(&[0.0; 12_345]);
    player.host.set_playing(true);
    player.play(&phrase());
    assert_eq!(messages(&player.midi), expected(&new_settings()));
}

fn audio_passes_bit_for_bit<H: Host>() {
    let mut rng = fastrand::Rng::with_seed(2);
    // Any bits at all: NaN, infinity, denormals and -0 among them.
    let input = [(); 2].map(|()| {
        (0..30_000)
            .map(|_| f32::from_bits(rng.u32(..)))
            .collect::<Vec<_>>()
    });
    let bits = |samples: &[f32]| {
        samples
            .iter()
            .map(|sample| sample.to_bits())
            .collect::<Vec<_>>()
    };
    for (monitoring, bypass) in [("Live", "Off"), ("Aligned", "Off"), ("Aligned", "On")] {
        let mut player = Player::<H>::new(Setup::default(), BLOCKS[5]);
        player.host.set("Monitoring", monitoring);
        player.host.set("Bypass", bypass);
        player.play_stereo([&input[0], &input[1]]);
        let latency = player.host.latency_samples() as usize;
        assert_eq!(latency > 0, monitoring == "Aligned");
        for (input, output) in input.iter().zip(&player.output) {
            assert!(output[..latency].iter().all(|&sample| sample == 0.0));
            assert!(bits(&output[latency..]) == bits(&input[..input.len() - latency]));
        }
    }
}

fn every_sample_rate_gives_the_same_notes<H: Host>() {
    let onsets_s = |rate_hz: u32| {
        let mut player = Player::<H>::new(
            Setup {
                sample_rate_hz: rate_hz,
                ..Setup::default()
            },
            &[512],
        );
        player.host.set("Monitoring", "Aligned");
        let rest = vec![0.0; rate_hz as usize / 2];
        player.play(&[&rest[..], &chord(rate_hz, 0.5, &TRIAD), &rest].concat());
        let (latency, mut starts) = (player.host.latency_samples(), starts(&player.midi));
        starts.sort_by_key(|&(_, key)| key);
        assert_eq!(
            Vec::from_iter(starts.iter().map(|start| start.1)),
            TRIAD,
            "at {rate_hz} Hz"
        );
        Vec::from_iter(
            starts
                .iter()
                .map(|start| (start.0 - latency) as f64 / f64::from(rate_hz)),
        )
    };
    let usual = onsets_s(48_000);
    for rate_hz in [22_050, 44_100, 96_000, 192_000] {
        for (onset_s, usual_s) in onsets_s(rate_hz).iter().zip(&usual) {
            // A hop, and a sample for rounding.
            assert!(
                (onset_s - usual_s).abs() <= 0.01005,
                "{onset_s} s at {rate_hz} Hz, not {usual_s} s"
            );
        }
    }
}

fn parameters_reach_the_engine<H: Host>() {
    let mut player = Player::<H>::new(Setup::default(), &[256]);
    let mut settings = new_settings();
    (settings.engine, settings.lambda, settings.kappa) = (Engine::Peach, 0.12, 0.25);
    (settings.gate_db, settings.tuning_hz) = (-50.0, 415.0);
    settings.auto_tuning = false;
    (settings.lowest_key, settings.highest_key) = (55, 70);
    for (name, value) in [
        ("Engine", "Peach"),
        ("Lambda", "0.12"),
        ("Kappa", "0,25"),
        ("Gate", "-50 dB"),
        ("Tuning", "415"),
        ("Lowest note", "G3"),
        ("Highest note", "bb4"),
    ] {
        player.host.set(name, value);
    }
    player.play(&phrase());
    assert_eq!(messages(&player.midi), expected(&settings));
    assert_ne!(expected(&settings), expected(&new_settings()));
}

fn a_slow_bounce_that_says_so_has_the_times_of_a_fast_one<H: Host>() {
    let [slow, fast] = [40, 0].map(|pause_ms| {
        let setup = Setup {
            offline: true,
            ..Setup::default()
        };
        let mut player = Player::<H>::new(setup, &[64]);
        // No burst runs far enough ahead of the clock to pass for a render.
        for burst in [silence(0.2), phrase()].concat().chunks(1920) {
            player.play(burst);
            sleep(Duration::from_millis(pause_ms));
        }
        player.midi
    });
    assert!(fast.len() >= 6);
    assert_eq!(slow, fast);
}

fn an_rpn_survives_a_host_that_keeps_one_value_for_each_sample<H: Host>() {
    for block in [1, 5, 256] {
        let mut player = Player::<H>::new(Setup::default(), &[block]);
        player.host.set("Bend", "MPE");
        player.play(&[chord(RATE_HZ, 0.4, &[55, 64]), silence(0.3)].concat());
        // Such a host keeps no order among the controllers of one sample, either.
        let (mut selected, mut values, mut latest) = ([[127; 2]; 16], Vec::new(), None);
        for &(sample, [status, number, value]) in &player.midi {
            let channel = usize::from(status & 0x0f);
            assert!(Some(sample) > latest, "an RPN shares sample {sample}");
            match (status & 0xf0, number) {
                (0xb0, 101 | 100) => selected[channel][usize::from(101 - number)] = value,
                (0xb0, 6) => values.push((channel, selected[channel], value)),
                (0xb0, 38) => {}
                _ => continue,
            }
            latest = Some(sample);
        }
        let zone_and_ranges = [(0, [0, 6], 15), (1, [0, 0], 48), (2, [0, 0], 48)];
        assert_eq!(values[..3], zone_and_ranges, "blocks of {block}");
    }
}
