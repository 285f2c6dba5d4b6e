//! Bends, the settings that shape the notes, and the built-in synth.

use std::f32::consts::TAU;

use peach::{Bend, Event, MidiEncoder, Mode, Preset, Transcriber};

use crate::hosts::{Clap, Host, Player, Setup, Stamped, Vst3};
use crate::music::*;

fn play<H: Host>(settings: &[(&str, &str)], audio: [&[f32]; 2]) -> Player<H> {
    let mut player = Player::<H>::new(
        Setup {
            offline: true,
            ..Setup::default()
        },
        &[256],
    );
    for (name, value) in settings {
        player.host.set(name, value);
    }
    player.play_stereo(audio);
    player.play(&silence(0.6));
    assert_eq!(held(&player.midi), [0; 0]);
    player
}

/// The keys that start, on the engine that has no weights to change.
fn keys(settings: &[(&str, &str)], audio: [&[f32]; 2]) -> Vec<u8> {
    let settings = &[settings, &[("Engine", "Peach")]].concat();
    let mut keys = Vec::from_iter(
        starts(&play::<Clap>(settings, audio).midi)
            .iter()
            .map(|start| start.1),
    );
    keys.sort_unstable();
    keys
}

/// The pitch that a synth plays at a sample: the newest note, with its channel's bend.
fn pitch_at(midi: &[Stamped], sample: u64, range_semitones: f64) -> f64 {
    let mut earlier = midi
        .iter()
        .rev()
        .filter(|(at, _)| *at <= sample)
        .map(|&(_, message)| message);
    let [status, key, _] = earlier
        .clone()
        .find(|message| message[0] & 0xf0 == 0x90)
        .unwrap();
    let [_, low, high] = earlier
        .find(|message| message[0] == 0xe0 | status & 0x0f)
        .unwrap();
    f64::from(key) + (f64::from(high) * 128.0 + f64::from(low) - 8192.0) / 8192.0 * range_semitones
}

#[test]
fn both_formats_and_the_library_give_the_same_notes_and_bends_for_a_glide() {
    let glide = tone(RATE_HZ, 1.5, |time_s| {
        67.0 + 1.3 * ((time_s - 0.5) / 0.4).clamp(0.0, 1.0)
    });
    // After a rest, by when the plugin knows that it is rendering and gives exact times.
    let glide = [silence(0.5), glide].concat();
    for (name, bend, range_semitones) in [("Mono", Bend::Mono, 2.0), ("MPE", Bend::Mpe, 48.0)] {
        let midi = play::<Clap>(&[("Bend", name)], [&glide; 2]).midi;
        assert_eq!(midi, play::<Vst3>(&[("Bend", name)], [&glide; 2]).midi);
        for (sample, pitch) in [(44_000, 67.0), (89_000, 68.3)] {
            let sent = pitch_at(&midi, sample, range_semitones);
            assert!(
                (sent - pitch).abs() <= 0.05,
                "{name} plays {sent}, not {pitch}"
            );
        }

        let (mut preset, mut expected) = (Preset::default(), Vec::new());
        (preset.settings, preset.midi.bend) = (new_settings(), bend);
        let mut encoder = MidiEncoder::new(&preset.midi, preset.settings.tuning_hz);
        let mut sink = |event: Event| encoder.encode(&event, &mut |message| expected.push(message));
        let mut transcriber =
            Transcriber::new(RATE_HZ, Mode::Live, &preset.engine_settings()).unwrap();
        transcriber.push(&[&glide[..], &silence(0.6)].concat(), &mut sink);
        assert_eq!(messages(&midi), expected);
    }
}

#[test]
fn the_shaping_parameters_shape_the_notes() {
    let triad = chord(RATE_HZ, 0.5, &TRIAD);
    let both = [&triad[..]; 2];
    assert_eq!(keys(&[("Transpose", "-12")], both), [45, 49, 52]);
    assert_eq!(
        keys(&[("Key", "A"), ("Scale", "Minor")], both),
        [57, 60, 64]
    );
    assert_eq!(
        keys(&[("Shortest note", "400")], [&triad[..9600]; 2]),
        [0; 0]
    );

    let midi = play::<Clap>(&[("Polyphony", "1"), ("MIDI channel", "3")], both).midi;
    assert!(!midi.is_empty() && midi.iter().all(|(_, message)| message[0] & 0x0f == 2));
    assert!((0..midi.len()).all(|count| held(&midi[..count]).len() <= 1));

    let velocity = |curve| play::<Clap>(&[("Velocity curve", curve)], both).midi[0].1[2];
    assert!(velocity("-1") < velocity("0") && velocity("0") < velocity("1"));
}

#[test]
fn the_input_channel_chooses_a_side() {
    let sides = [chord(RATE_HZ, 0.5, &[57]), chord(RATE_HZ, 0.5, &[64])];
    let sides = [&sides[0][..], &sides[1]];
    assert_eq!(keys(&[("Input channel", "Left")], sides), [57]);
    assert_eq!(keys(&[("Input channel", "Right")], sides), [64]);
    assert_eq!(keys(&[], sides), [57, 64]);
}

#[test]
fn the_synth_plays_the_notes_even_if_the_host_takes_no_midi() {
    let input = chord(RATE_HZ, 1.0, &[57]);
    // The amplitudes at A3, which is played, and at C4, to which it is transposed.
    let amplitudes = |level, mix| {
        let mut player = Player::<Clap>::new(
            Setup {
                offline: true,
                ..Setup::default()
            },
            &[256],
        );
        player.host.refusing = true;
        for (name, value) in [
            ("Synth", "On"),
            ("Transpose", "3"),
            ("Synth level", level),
            ("Dry/synth mix", mix),
        ] {
            player.host.set(name, value);
        }
        player.play(&input);
        [220.0, 261.63].map(|freq_hz| amplitude(&player.output[0][14_400..38_400], freq_hz))
    };
    let [dry, synth] = amplitudes("0", "50");
    assert!(
        (dry - 0.08).abs() < 0.004 && synth > 0.01,
        "{dry} and {synth}"
    );
    let [dry, softer] = amplitudes("-12", "100");
    assert!(
        dry < 0.002 && (softer / synth - 0.25).abs() < 0.03,
        "{dry} and {softer}"
    );
}

fn amplitude(samples: &[f32], freq_hz: f32) -> f32 {
    let (mut real, mut imaginary) = (0.0, 0.0);
    for (index, sample) in samples.iter().enumerate() {
        let (sin, cos) = (TAU * freq_hz * index as f32 / RATE_HZ as f32).sin_cos();
        (real, imaginary) = (real + sample * cos, imaginary + sample * sin);
    }
    2.0 * f32::hypot(real, imaginary) / samples.len() as f32
}
