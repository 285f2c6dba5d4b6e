//! Made performances, whose beats are known.

use super::*;
use crate::notes::Grid;

/// Twelve bars of a bass note and chords, with a pickup of one beat. `time_s` maps beats to time.
fn performance(beats_per_bar: u8, time_s: impl Fn(f64) -> f64) -> Vec<Note> {
    let (mut notes, mut rng) = (Vec::new(), fastrand::Rng::with_seed(1));
    let mut play = |key: u8, beat: f64, beats: f64| {
        let onset_s = time_s(beat) + 0.02 * (rng.f64() - 0.5);
        notes.push(Note::plain(key, onset_s..time_s(beat + beats), 0.6, 440.0));
    };
    play(67, -1.0, 0.9);
    for (bar, root) in (0..12).zip([48, 53, 55, 45].into_iter().cycle()) {
        let line = f64::from(bar * beats_per_bar);
        play(root - 12, line, 2.0);
        for beat in (0..beats_per_bar).map(|beat| line + f64::from(beat)) {
            play(root + 12, beat, 0.45);
            play(root + 19, beat, 0.45);
            play(root + 16, beat + 0.5, 0.3);
        }
    }
    notes.sort_by(|a, b| a.onset_s.total_cmp(&b.onset_s));
    notes
}

#[test]
fn steady_playing_gives_its_tempo_and_its_downbeat_after_a_pickup() {
    for (tempo_bpm, count) in [(88.0, 4), (110.0, 4), (143.5, 4), (126.0, 3)] {
        let notes = performance(count, |beat| 1.3 + beat * 60.0 / tempo_bpm);
        let found = find_timeline(&notes, TimeSignature::new(count, 4).unwrap(), None).unwrap();
        let timeline = &found.timeline;
        assert!(timeline.is_steady(), "{tempo_bpm}");
        assert!(
            (timeline.tempo_bpm() - tempo_bpm).abs() < 0.1,
            "{timeline:?}"
        );
        assert!((timeline.downbeat_s() - 1.3).abs() < 0.02, "{timeline:?}");
    }
}

#[test]
fn free_playing_gives_a_map_with_every_bar_line_where_it_was_played() {
    // The tempo swings by an eighth either way.
    let time_s = |beat: f64| 1.0 + 0.55 * (beat + 0.6 * (beat / 4.8).sin());
    let mut notes = performance(4, time_s);
    let timeline = find_timeline(&notes, TimeSignature::default(), None)
        .unwrap()
        .timeline;
    assert!(!timeline.is_steady());
    for line in (0..12).map(|bar| f64::from(4 * bar)) {
        assert!(
            (timeline.time_s(line) - time_s(line)).abs() < 0.03,
            "beat {line}"
        );
    }
    let played = notes.clone();
    timeline.quantise(&mut notes, Grid::Eighth, 1.0);
    assert_eq!(notes.len(), played.len());
    for (note, played) in notes.iter().zip(&played) {
        let eighths = 2.0 * timeline.quarters_at(note.onset_s);
        assert!(
            (eighths - eighths.round()).abs() < 1e-6
                && (note.onset_s - played.onset_s).abs() < 0.04
        );
    }
}

#[test]
fn a_tapped_tempo_is_made_exact() {
    let notes = performance(4, |beat| 1.0 + beat * 0.6);
    let found = find_timeline(&notes, TimeSignature::default(), Some(192.0)).unwrap();
    assert!((found.timeline.tempo_bpm() - 200.0).abs() < 0.2);
}

#[test]
fn notes_at_random_times_are_never_sure() {
    for seed in 0..20 {
        let (mut rng, mut time_s) = (fastrand::Rng::with_seed(seed), 0.0);
        let note = |_| {
            time_s += 0.07 - 0.3 * (1.0 - rng.f64()).ln();
            Note::plain(rng.u8(40..80), time_s..time_s + 0.3, 0.5, 440.0)
        };
        let notes: Vec<Note> = (0..5 * seed).map(note).collect();
        let found = find_timeline(&notes, TimeSignature::default(), None);
        assert!(found.is_none_or(|found| !found.is_sure), "seed {seed}");
    }
}

#[test]
fn a_waltz_has_its_tempo_before_anyone_has_given_its_metre() {
    for tempo_bpm in [96.0, 126.0, 150.0] {
        let notes = performance(3, |beat| 1.0 + beat * 60.0 / tempo_bpm);
        let found = find_timeline(&notes, TimeSignature::default(), None).unwrap();
        assert!(
            (found.timeline.tempo_bpm() - tempo_bpm).abs() < 0.2,
            "{found:?}"
        );
    }
}
