//! The default engine's λ and κ, and what its solver gives the notes and the wheel.

use peach::{CHROMA_BINS, Event, EventKind, Frame, Mode, Settings, Sink, Transcriber};

use crate::sounds::*;
use crate::{events, heard, keys};

const MODES: [Mode; 2] = [Mode::Live, Mode::Studio];

fn at(lambda: f32, kappa: f32) -> Settings {
    let mut settings = Settings::default();
    (settings.lambda, settings.kappa) = (lambda, kappa);
    settings
}

/// Plucked together, each at its peak level.
fn chord(notes: &[(u8, f32)]) -> Vec<f32> {
    let string = |&(key, db): &(u8, f32)| (0.1, at_level(pluck(key, 0.6, key.into()), db));
    mix(notes.iter().map(string))
}

fn sorted_keys(audio: &[f32], mode: Mode, settings: &Settings) -> Vec<u8> {
    let mut found = keys(&heard(audio, mode, settings));
    found.sort_unstable();
    found.dedup();
    found
}

/// A tone every 0.12 s, each at its peak level, and all held to the same end.
fn rolled(notes: &[(u8, f32)]) -> Vec<f32> {
    let tones = (0_u8..)
        .zip(notes)
        .map(|(n, &(key, db))| at_level(tone(key, 1.0 - 0.12 * f32::from(n)), db));
    series(0.12, tones)
}

#[test]
fn kappa_takes_the_octave_out_of_a_chord_and_leaves_the_rest() {
    let audio = rolled(&[(48, -14.0), (55, -16.0), (60, -20.0), (64, -18.0)]);
    for mode in MODES {
        assert_eq!(sorted_keys(&audio, mode, &at(0.03, 0.03)), [48, 55, 60, 64]);
        assert_eq!(sorted_keys(&audio, mode, &at(0.03, 1.0)), [48, 55, 64]);
    }
}

#[test]
fn kappa_leaves_a_lone_line_as_it_is() {
    let played = [40, 52, 45, 64, 57, 69, 50, 38];
    let audio = series(0.35, played.map(|key| pluck(key, 0.28, key.into())));
    for mode in MODES {
        let [usual, raised] =
            [0.03, 0.3].map(|kappa| events(&audio, RATE_HZ, mode, &at(0.03, kappa)));
        assert_eq!(keys(&heard(&audio, mode, &at(0.03, 0.3))), played);
        assert!(usual == raised, "{mode:?}");
    }
}

#[test]
fn a_lower_kappa_brings_back_softly_doubled_octaves() {
    let doubled = (0..24_u8).map(|n| (45 + n % 12, -22.0 - 0.6 * f32::from(n)));
    let audio = series(
        0.9,
        doubled
            .clone()
            .map(|(key, db)| chord(&[(key, -14.0), (key + 12, db)])),
    );
    let [usual, lowered] = [0.03, 0.001].map(|kappa| {
        let notes = MODES
            .map(|mode| heard(&audio, mode, &at(0.03, kappa)))
            .concat();
        let is_octave = |note: &&crate::Heard| {
            let played = doubled.clone().nth((note.onset_s / 0.9) as usize);
            played.is_some_and(|(key, _)| note.key == key + 12)
        };
        notes.iter().filter(is_octave).count()
    });
    assert!(lowered > usual, "{usual}, {lowered}");
}

#[test]
fn a_clear_note_leaves_within_a_frame_of_its_usual_moment_at_raised_knobs() {
    let audio = series(0.5, [45, 57, 62, 71, 81].map(|key| tone(key, 0.3)));
    let [usual, raised] = [0.03, 0.1].map(|knob| {
        let all = events(&audio, RATE_HZ, Mode::Live, &at(knob, knob)).into_iter();
        let starts = all.filter(|it| matches!(it.kind, EventKind::On { .. }));
        Vec::from_iter(starts.map(|it| (it.key, it.decided_sample)))
    });
    assert_eq!((usual.len(), raised.len()), (5, 5));
    for (usual, raised) in usual.into_iter().zip(raised) {
        assert!(usual.0 == raised.0 && usual.1.abs_diff(raised.1) <= samples(0.01) as u64);
    }
}

#[test]
fn a_notes_pressure_does_not_rise_when_its_octave_comes_in() {
    let level = |key, length_s, db| at_level(tone(key, length_s), db);
    let audio = mix([(0.1, level(48, 1.6, -30.0)), (0.8, level(60, 0.9, -16.0))]);
    let all = events(&audio, RATE_HZ, Mode::Live, &Settings::default());
    let pressure = |key: u8, time_s: f32| {
        let later = all
            .iter()
            .filter(|it| it.key == key && it.sample >= samples(time_s) as u64);
        let mut pressures = later.filter_map(|it| match it.kind {
            EventKind::Change { pressure, .. } => Some(pressure),
            _ => None,
        });
        pressures.next().unwrap()
    };
    // The scale is 66 dB long.
    let [rise_db, octave_db] = [48, 60].map(|key| 66.0 * (pressure(key, 1.3) - pressure(48, 0.6)));
    assert!(
        rise_db.abs() < 3.0 && (octave_db - 14.0).abs() < 3.0,
        "{rise_db}, {octave_db}"
    );
}

#[test]
fn the_chroma_has_the_classes_of_the_notes_and_no_others() {
    struct Agreement(usize);
    impl Sink for Agreement {
        fn event(&mut self, _: Event) {}

        fn frame(&mut self, frame: &Frame<'_>) {
            let mut shown = [false; 12];
            for bin in (0..CHROMA_BINS).filter(|&bin| frame.chroma[bin] > 0.0) {
                shown[(bin * 12 + CHROMA_BINS / 2) / CHROMA_BINS % 12] = true;
            }
            let has_note = |class| {
                frame
                    .pitches
                    .iter()
                    .any(|it| usize::from(it.key) % 12 == class)
            };
            assert_eq!(shown, std::array::from_fn(has_note));
            self.0 += usize::from(frame.pitches.len() == 3);
        }
    }
    let mut sink = Agreement(0);
    let mut transcriber = Transcriber::new(RATE_HZ, Mode::Live, &Settings::default()).unwrap();
    transcriber.push(&rolled(&[(45, -14.0), (55, -20.0), (61, -26.0)]), &mut sink);
    assert!(sink.0 > 30, "{}", sink.0);
}
