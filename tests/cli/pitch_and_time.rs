//! Frequencies, bends and times, against the tones that went in.

use peach::{Event, Mode, Settings, Transcriber};

use crate::audio::{MELODY, RATE_HZ, Sound, hz, melody};
use crate::midi::Song;
use crate::sandbox::{Sandbox, transcribe};

const MODES: [&str; 2] = ["--mode live", "--mode studio"];

fn song(sound: &Sound, options: &str) -> Song {
    transcribe(&sound.wav(), options).clean().song()
}

fn steady(freq_hz: f64) -> Sound {
    Sound::silence(RATE_HZ, 1.0).tone(0.1, 0.8, freq_hz)
}

#[track_caller]
fn assert_near(found: f64, expected: f64, tolerance: f64, context: &str) {
    assert!(
        (found - expected).abs() <= tolerance,
        "{context}: {found}, not {expected}"
    );
}

#[test]
fn a_tone_between_the_keys_is_bent_to_its_pitch() {
    for mode in MODES {
        for bend in ["mono", "mpe"] {
            let options = format!("{mode} --bend {bend}");
            let song = song(&steady(450.3), &options);
            assert_eq!(song.keys(), [69], "{options}");
            for time_s in [0.25, 0.5, 0.75] {
                assert_near(song.notes[0].cents_at(time_s), 40.0, 5.0, &options);
            }
        }
    }
}

#[test]
fn an_instruments_own_tuning_is_reported_if_it_is_off() {
    for (cents, is_reported) in [(0.0, false), (-30.0, true)] {
        let mut sound = Sound::silence(RATE_HZ, 5.0);
        for (n, key) in (0..).zip([57.0, 60.0, 64.0, 69.0, 67.0, 62.0, 59.0, 55.0]) {
            sound = sound.tone(0.1 + 0.6 * f64::from(n), 0.5, hz(key + cents / 100.0));
        }
        let messages = transcribe(&sound.wav(), "").clean().messages;
        let reported = messages.split_once("A4 is ").map(|(_, rest)| &rest[..5]);
        assert_eq!(reported.is_some(), is_reported, "{messages}");
        if let Some(a4_hz) = reported {
            assert_near(a4_hz.parse().unwrap(), hz(69.0 + cents / 100.0), 1.0, "A4");
        }
    }
}

#[test]
fn bends_follow_the_tuning_and_not_the_snapping() {
    let tone = steady(415.0 * (320.0_f64 / 1200.0).exp2());
    let song = song(
        &tone,
        "--bend mono --tuning 415 --key D --scale major --transpose -12",
    );
    assert_eq!(song.keys(), [61]);
    assert_near(song.notes[0].cents_at(0.5), 20.0, 5.0, "cents");
}

#[test]
fn the_tables_give_the_measured_frequency() {
    let sandbox = Sandbox::new();
    sandbox.write("in.wav", &steady(446.0).wav());
    for mode in MODES {
        sandbox
            .run(&format!(
                "transcribe in.wav {mode} --notes n.csv --pitches p.csv"
            ))
            .clean();
        let (notes, pitches) = (sandbox.table("n.csv").1, sandbox.table("p.csv").1);
        assert_eq!(notes.len(), 1, "{mode}");
        assert_near(notes[0][4], 446.0, 1.0, mode);
        assert_near(pitches[pitches.len() / 2][1], 446.0, 1.0, mode);
    }
}

#[test]
fn one_note_of_a_chord_bends_alone() {
    let rising = |time_s: f64| hz(67.0 + ((time_s - 0.5) / 0.4).clamp(0.0, 1.0));
    let sound = Sound::silence(RATE_HZ, 1.8)
        .tone(0.1, 1.5, hz(60.0))
        .glide(0.1, 1.5, rising);
    for mode in MODES {
        let mut song = song(&sound, &format!("{mode} --bend mpe"));
        song.notes.sort_by_key(|note| note.key);
        assert_eq!(song.keys(), [60, 67], "{mode}");
        assert_near(song.notes[1].cents_at(0.4), 0.0, 10.0, mode);
        assert_near(song.notes[1].cents_at(1.4), 100.0, 10.0, mode);
        for step in 3..15 {
            assert_near(
                song.notes[0].cents_at(f64::from(step) / 10.0),
                0.0,
                10.0,
                mode,
            );
        }
    }
}

#[test]
fn no_bend_is_left_behind_for_the_next_note() {
    let rising = |time_s: f64| hz(64.0 + ((time_s - 0.2) / 0.3).clamp(0.0, 1.0));
    let sound = Sound::silence(RATE_HZ, 1.8)
        .glide(0.1, 0.8, rising)
        .tone(1.2, 0.4, hz(57.0));
    for mode in MODES {
        for bend in ["mono", "mpe"] {
            let options = format!("{mode} --bend {bend}");
            let song = song(&sound, &options);
            assert_eq!(song.keys(), [64, 57], "{options}");
            assert_near(song.notes[0].cents_at(0.8), 100.0, 10.0, &options);
            assert_near(song.notes[1].bends[0].1, 0.0, 10.0, &options);
        }
    }
}

#[test]
fn the_last_onset_of_a_long_file_is_as_exact_as_the_first() {
    // At this rate a hop is no whole number of samples, and at this tempo a tick no whole time.
    // Both tones wake an idle engine, so only drift can set them apart.
    let sound = Sound::silence(11_025, 602.0)
        .tone(1.3, 0.4, 440.0)
        .tone(601.3, 0.4, 440.0);
    let song = song(&sound, "--tempo 97");
    song.assert_starts(&[(69, 1.3), (69, 601.3)], 0.03);
    assert_near(
        song.notes[1].onset_s - song.notes[0].onset_s,
        600.0,
        0.003,
        "seconds",
    );
}

#[test]
fn live_events_do_not_depend_on_what_comes_later() {
    let samples: Vec<f32> = melody()
        .samples
        .iter()
        .map(|&sample| sample as f32)
        .collect();
    let cut = samples.len() / 2;
    let before_cut = |samples: &[f32]| {
        let mut events = Vec::new();
        let mut transcriber = Transcriber::new(RATE_HZ, Mode::Live, &Settings::default()).unwrap();
        transcriber.push(samples, &mut |event: Event| events.push(event));
        events.retain(|event| event.decided_sample <= cut as u64);
        events
    };
    assert!(before_cut(&samples).len() > 10);
    assert_eq!(before_cut(&samples), before_cut(&samples[..cut]));

    let mut half = melody();
    half.samples.truncate(cut);
    let (mut whole, half) = (song(&melody(), MODES[0]), song(&half, MODES[0]));
    whole.notes.retain(|note| note.onset_s < 0.65);
    assert_eq!(half.notes[0], whole.notes[0]);
    assert_eq!(half.starts(), whole.starts());
}

#[test]
fn the_tempo_does_not_change_the_times() {
    let usual = song(&melody(), "");
    usual.assert_starts(&MELODY, 0.03);
    for tempo_bpm in [10.0, 60.0, 180.0] {
        let song = song(&melody(), &format!("--tempo {tempo_bpm}"));
        assert_near(song.tempo_bpm, tempo_bpm, 0.001, "tempo");
        assert!(song.tick_s < 0.001);
        song.assert_starts(&usual.starts(), 0.001);
    }
    let help = Sandbox::new().run("transcribe --help");
    let words: Vec<&str> = help.text().split_whitespace().collect();
    assert!(words.join(" ").contains("the same times in seconds"));
}
