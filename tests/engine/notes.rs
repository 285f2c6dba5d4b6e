//! Faults that users report in audio-to-MIDI tools, each in both modes on the default settings.

use peach::{Mode, Settings, Transcriber};

use crate::sounds::*;
use crate::{Heard, heard, keys, paired};

fn both_modes(audio: &[f32]) -> [Vec<Heard>; 2] {
    [Mode::Live, Mode::Studio].map(|mode| heard(audio, mode, &Settings::default()))
}

#[track_caller]
fn expect(audio: &[f32], expected: &[u8]) -> [Vec<Heard>; 2] {
    let found = both_modes(audio);
    assert_eq!(
        found.each_ref().map(|notes| keys(notes)),
        [expected; 2],
        "{found:?}"
    );
    found
}

#[track_caller]
fn expect_chord(audio: &[f32], expected: &[u8]) {
    for mut notes in both_modes(audio) {
        notes.sort_by_key(|note| note.key);
        assert_eq!(keys(&notes), expected, "{notes:?}");
    }
}

#[test]
fn a_strong_second_harmonic_is_no_octave_ghost() {
    let mut harmonics = PLAIN;
    harmonics[1] = 2.0;
    expect(
        &series(1.0, [voice(RATE_HZ, &harmonics, 1.0, |_| 110.0)]),
        &[45],
    );
}

#[test]
fn a_real_octave_is_two_notes() {
    let bytes = include_bytes!("../fixtures/guitar-a2-a3.s16");
    let audio: Vec<f32> = bytes
        .as_chunks()
        .0
        .iter()
        .map(|&b| f32::from(i16::from_le_bytes(b)) / 32768.0)
        .collect();
    for mode in [Mode::Live, Mode::Studio] {
        let mut found = keys(&paired(
            &crate::events(&audio, 16_000, mode, &Settings::default()),
            16_000,
        ));
        found.sort_unstable();
        assert_eq!(found, [45, 57], "{mode:?}");
    }
}

#[test]
fn no_low_string_is_lost() {
    let plucks = (40..=45).map(|key| pluck(key, 0.5, key.into()));
    expect(&series(0.5, plucks), &[40, 41, 42, 43, 44, 45]);
}

#[test]
fn the_lowest_bass_notes_are_told_apart() {
    expect(&series(1.0, [tone(28, 1.0), tone(29, 1.0)]), &[28, 29]);
}

#[test]
fn every_key_from_e1_to_d_sharp_7_is_found() {
    let all: Vec<u8> = (28..=99).collect();
    expect(&series(0.45, all.iter().map(|&key| tone(key, 0.3))), &all);
}

#[test]
fn the_level_does_not_change_the_notes() {
    for level_db in [-40.0, -6.0] {
        expect(
            &at_level(series(0.8, [tone(40, 0.6), tone(76, 0.6)]), level_db),
            &[40, 76],
        );
        expect_chord(
            &at_level(series(0.0, [tone(40, 0.6), tone(76, 0.6)]), level_db),
            &[40, 76],
        );
    }
}

#[test]
fn clipping_adds_no_note() {
    let driven = at_level(tone(45, 1.0), 12.0)
        .iter()
        .map(|x| x.clamp(-1.0, 1.0))
        .collect();
    expect(&series(1.0, [driven]), &[45]);
}

#[test]
fn velocity_rises_with_the_level() {
    let tones = [-36.0, -24.0, -12.0, -3.0].map(|level_db| at_level(tone(60, 0.4), level_db));
    for notes in expect(&series(0.7, tones), &[60; 4]) {
        assert!(
            notes
                .windows(2)
                .all(|pair| pair[1].velocity > pair[0].velocity + 0.05)
        );
    }
}

#[test]
fn each_tone_starts_and_ends_once_up_to_the_end_of_the_audio() {
    let audio = [100.0, 200.0, 400.0].map(|freq_hz| voice(RATE_HZ, &PLAIN, 0.5, |_| freq_hz));
    for notes in expect(&audio.concat(), &[43, 55, 67]) {
        for (note, start_s) in notes.iter().zip([0.0, 0.5, 1.0]) {
            assert!((note.onset_s - start_s).abs() < 0.025, "{note:?}");
            assert!((note.offset_s - start_s - 0.5).abs() < 0.05, "{note:?}");
        }
    }
}

#[test]
fn a_key_struck_again_while_it_rings_is_a_new_note() {
    for (key, apart_s) in [(45, 0.4), (57, 0.25), (69, 0.15)] {
        // Exactly in phase with its own ringing, a low string's second stroke can be lost.
        for eighths in u8::from(key == 45)..8 {
            let apart_s = apart_s + f32::from(eighths) / 8.0 / hz(key.into());
            let strokes = (0..5).map(|seed| pluck(key, apart_s + 0.02, seed));
            expect(&series(apart_s, strokes), &[key; 5]);
        }
        let fading = || {
            tone(key, 2.0)
                .into_iter()
                .zip(0..)
                .map(|(x, n)| x * (-3e-5 * n as f32 / apart_s).exp())
                .collect()
        };
        expect(
            &series(apart_s + 0.003, (0..4).map(|_| fading())),
            &[key; 4],
        );
    }
}

fn glide() -> Vec<f32> {
    let pitch = |time_s: f32| 57.0 + 3.0 * ((time_s - 0.5) / 0.3).clamp(0.0, 1.0);
    series(
        1.0,
        [voice(RATE_HZ, &PLAIN, 1.4, |time_s| hz(pitch(time_s)))],
    )
}

#[test]
fn a_glide_never_holds_two_notes() {
    for notes in both_modes(&glide()) {
        assert_eq!((notes[0].key, notes[notes.len() - 1].key), (57, 60));
        assert!(
            notes
                .windows(2)
                .all(|pair| pair[0].offset_s <= pair[1].onset_s),
            "{notes:?}"
        );
    }
}

#[test]
fn a_glide_within_the_bend_range_is_one_note() {
    let mut settings = Settings::default();
    settings.glide_semitones = 12.0;
    for mode in [Mode::Live, Mode::Studio] {
        assert_eq!(keys(&heard(&glide(), mode, &settings)), [57]);
    }
}

#[test]
fn a_wide_vibrato_is_one_note() {
    for (key, semitones, rate_hz) in [
        (69, 0.7, 5.5),
        (57, 1.0, 6.0),
        (64, 0.8, 5.0),
        (52, -1.0, 5.5),
    ] {
        let pitch = |time_s: f32| {
            f32::from(key) + semitones * (std::f32::consts::TAU * rate_hz * time_s).sin()
        };
        expect(
            &series(
                1.0,
                [voice(RATE_HZ, &PLAIN, 2.0, |time_s| hz(pitch(time_s)))],
            ),
            &[key],
        );
    }
}

#[test]
fn a_pick_or_a_breath_adds_no_note() {
    expect(
        &mix([
            (0.2, noise(0.015, -20.0, 1)),
            (0.215, pluck(52, 0.7, 1)),
            (0.9, noise(0.02, -30.0, 2)),
        ]),
        &[52],
    );
    expect(
        &mix([
            (0.2, noise(0.12, -30.0, 3)),
            (0.3, tone(72, 0.6)),
            (0.88, noise(0.1, -32.0, 4)),
        ]),
        &[72],
    );
}

#[test]
fn the_first_note_is_right_at_sample_zero_and_after_a_reset() {
    for key in [33, 45, 64, 88] {
        let fresh = expect(&tone(key, 0.5), &[key]);
        let mut transcriber = Transcriber::new(RATE_HZ, Mode::Live, &Settings::default()).unwrap();
        transcriber.push(&tone(50, 0.333), &mut |_| {});
        transcriber.reset();
        let mut events = Vec::new();
        transcriber.push(&tone(key, 0.5), &mut |event| events.push(event));
        transcriber.finish(&mut |event| events.push(event));
        assert_eq!(paired(&events, RATE_HZ), fresh[0]);
    }
}

#[test]
fn mains_hum_is_no_note_alone_or_under_playing() {
    for mains_hz in [50.0, 60.0] {
        for (harmonics, level_db) in [
            (PLAIN, -45.0),
            ([1.0, 0.2, 0.6, 0.1, 0.4, 0.05], -36.0),
            ([0.5, 1.0, 0.4, 0.3, 0.1, 0.1], -55.0),
        ] {
            let hum = at_level(voice(RATE_HZ, &harmonics, 4.0, |_| mains_hz), level_db);
            expect(&hum, &[]);
            expect(&mix([(1.0, hum.clone())]), &[]);
            expect(
                &mix([
                    (0.0, hum),
                    (1.0, pluck(52, 0.6, 1)),
                    (2.0, pluck(57, 0.6, 2)),
                ]),
                &[52, 57],
            );
        }
    }
}

#[test]
fn sound_without_pitch_is_no_note() {
    expect(
        &series(0.3, (0..8).map(|seed| noise(0.03, -18.0, seed))),
        &[],
    );
    expect(&noise(2.0, -18.0, 9), &[]);
    expect(&vec![0.0; samples(1.0)], &[]);
    expect(&vec![0.3; samples(1.0)], &[]);
}

#[test]
fn a_detuned_instrument_needs_no_setting() {
    for cents in [-35.0, 35.0] {
        let tones = [48_u8, 55, 64, 72]
            .map(|key| voice(RATE_HZ, &PLAIN, 0.5, |_| hz(f32::from(key) + cents / 100.0)));
        for notes in expect(&series(0.6, tones), &[48, 55, 64, 72]) {
            for note in notes {
                let measured = 1200.0 * (note.freq_hz / hz(note.key.into())).log2();
                assert!((measured - cents).abs() < 3.0, "{note:?}");
            }
        }
    }
}

#[test]
fn a_note_that_swells_from_nothing_is_heard() {
    let swell = |key: u8| {
        let samples = tone(key, 2.5).into_iter().zip(0_u32..);
        Vec::from_iter(
            samples.map(|(x, n)| x * (n as f32 / (1.5 * RATE_HZ as f32)).min(1.0).powi(3)),
        )
    };
    let hiss = noise(9.0, -52.0, 1);
    let played = [45, 57, 76];
    expect(
        &mix([(0.0, hiss), (0.2, series(3.0, played.map(swell)))]),
        &played,
    );
}
