//! Made performances, whose beats are known.

use fastrand::Rng;

use super::search::Found;
use super::*;
use crate::notes::{Grid, Note};

/// A note as its key, its start and its length, in beats from the first bar line.
type Score = Vec<(u8, f64, f64)>;

const SEEDS: u64 = 12;
/// Ode to Joy, by Beethoven, and Frère Jacques, as semitones above the tonic and beats.
#[rustfmt::skip]
const COMMON_TIME: [&[(i8, f64)]; 2] = [
    &[
        (4, 1.0), (4, 1.0), (5, 1.0), (7, 1.0), (7, 1.0), (5, 1.0), (4, 1.0), (2, 1.0),
        (0, 1.0), (0, 1.0), (2, 1.0), (4, 1.0), (4, 1.5), (2, 0.5), (2, 2.0),
        (4, 1.0), (4, 1.0), (5, 1.0), (7, 1.0), (7, 1.0), (5, 1.0), (4, 1.0), (2, 1.0),
        (0, 1.0), (0, 1.0), (2, 1.0), (4, 1.0), (2, 1.5), (0, 0.5), (0, 2.0),
    ],
    &[
        (0, 1.0), (2, 1.0), (4, 1.0), (0, 1.0), (0, 1.0), (2, 1.0), (4, 1.0), (0, 1.0),
        (4, 1.0), (5, 1.0), (7, 2.0), (4, 1.0), (5, 1.0), (7, 2.0),
        (7, 0.5), (9, 0.5), (7, 0.5), (5, 0.5), (4, 1.0), (0, 1.0),
        (7, 0.5), (9, 0.5), (7, 0.5), (5, 0.5), (4, 1.0), (0, 1.0),
        (0, 1.0), (-5, 1.0), (0, 2.0), (0, 1.0), (-5, 1.0), (0, 2.0),
    ],
];
/// Amazing Grace and Happy Birthday, each from an upbeat of one beat.
#[rustfmt::skip]
const WITH_UPBEAT: [&[(i8, f64)]; 2] = [
    &[
        (-5, 1.0), (0, 2.0), (4, 0.5), (0, 0.5), (4, 2.0), (2, 1.0), (0, 2.0), (-3, 1.0), (-5, 2.0),
        (-5, 1.0), (0, 2.0), (4, 0.5), (0, 0.5), (4, 2.0), (2, 1.0), (7, 5.0),
        (4, 1.0), (7, 2.0), (4, 0.5), (0, 0.5), (4, 2.0), (2, 1.0), (0, 2.0), (-3, 1.0), (-5, 2.0),
    ],
    &[
        (-5, 0.75), (-5, 0.25), (-3, 1.0), (-5, 1.0), (0, 1.0), (-1, 2.0),
        (-5, 0.75), (-5, 0.25), (-3, 1.0), (-5, 1.0), (2, 1.0), (0, 2.0),
        (-5, 0.75), (-5, 0.25), (7, 1.0), (4, 1.0), (0, 1.0), (-1, 1.0), (-3, 1.0),
        (5, 0.75), (5, 0.25), (4, 1.0), (0, 1.0), (2, 1.0), (0, 2.0),
    ],
];

fn tune(steps: &[(i8, f64)], mut beat: f64, rng: &mut Rng) -> Score {
    let tonic = rng.u8(57..70);
    let note = |&(step, beats): &(i8, f64)| {
        beat += beats;
        (tonic.saturating_add_signed(step), beat - beats, beats)
    };
    steps.iter().map(note).collect()
}

/// Twelve bars of a bass note, then a chord on each later beat.
fn waltz(rng: &mut Rng) -> Score {
    let (tonic, mut score) = (rng.u8(40..50), Vec::new());
    for (bar, root) in (0..12).zip([0, 0, 5, 0, 7, 7, 0, 0].into_iter().cycle()) {
        let (line, root) = (f64::from(3 * bar), tonic + root);
        score.push((root, line, 1.0));
        score.extend(
            [1.0, 2.0]
                .into_iter()
                .flat_map(|beat| [16, 19].map(|above| (root + above, line + beat, 0.6))),
        );
    }
    score
}

/// Twelve bars of a bass note and chords, each beat in `parts`, after an upbeat of one beat.
fn accompaniment(beats_per_bar: u8, parts: &[f64]) -> Score {
    let mut score = vec![(67, -1.0, 1.0)];
    for (bar, root) in (0..12).zip([48, 53, 55, 45].into_iter().cycle()) {
        let line = f64::from(bar * beats_per_bar);
        score.push((root - 12, line, 2.0));
        for beat in (0..beats_per_bar).map(|beat| line + f64::from(beat)) {
            score.extend([(root + 12, beat, 0.5), (root + 19, beat, 0.5)]);
            score.extend(
                parts
                    .iter()
                    .zip([16, 19])
                    .map(|(part, above)| (root + above, beat + part, 0.3)),
            );
        }
    }
    score
}

/// `time_s` maps beats to time, and each note is up to 10 ms off.
fn played(score: &Score, time_s: impl Fn(f64) -> f64, rng: &mut Rng) -> Vec<Note> {
    let note = |&(key, beat, beats): &(u8, f64, f64)| {
        let onset_s = time_s(beat) + 0.02 * (rng.f64() - 0.5);
        Note::plain(key, onset_s..time_s(beat + beats) - 0.03, 0.6, 440.0)
    };
    let mut notes = Vec::from_iter(score.iter().map(note));
    notes.sort_by(|a, b| a.onset_s.total_cmp(&b.onset_s));
    notes
}

fn given(signature: &str) -> Guide {
    Guide {
        signature: signature.parse().ok(),
        ..Guide::default()
    }
}

fn found(notes: &[Note], guide: Guide) -> Timeline {
    find_timeline(notes, guide).unwrap().timeline
}

/// Whether bar 1 and the next so many start within 40 ms of the truth.
fn has_lines(
    timeline: &Timeline,
    bars: u8,
    beats_per_bar: u8,
    time_s: impl Fn(f64) -> f64,
) -> bool {
    let miss_s = |bar: f64| {
        timeline.time_s(bar * timeline.signature.bar_quarters())
            - time_s(bar * f64::from(beats_per_bar))
    };
    (0..bars).all(|bar| miss_s(bar.into()).abs() < 0.04)
}

/// A kind of music is got right if all but one of its seeds are.
#[track_caller]
fn assert_kind(is_right: impl Fn(usize, &mut Rng) -> bool) {
    let wrong = Vec::from_iter(
        (0..SEEDS).filter(|&seed| !is_right(seed as usize, &mut Rng::with_seed(seed))),
    );
    assert!(wrong.len() <= 1, "seeds {wrong:?}");
}

#[test]
fn a_waltz_has_a_bar_line_on_each_bass_note() {
    for signature in ["3/4", "auto"] {
        assert_kind(|_, rng| {
            let beat_s = 60.0 / (96.0 + 84.0 * rng.f64());
            let time_s = |beat| 0.6 + beat * beat_s;
            let timeline = found(&played(&waltz(rng), time_s, rng), given(signature));
            timeline.signature.to_string() == "3/4" && has_lines(&timeline, 12, 3, time_s)
        });
    }
}

#[test]
fn a_tune_keeps_its_upbeat_before_bar_1() {
    assert_kind(|seed, rng| {
        let beat_s = 60.0 / (80.0 + 45.0 * rng.f64());
        let time_s = |beat| 1.4 + beat * beat_s;
        let notes = played(&tune(WITH_UPBEAT[seed % 2], -1.0, rng), time_s, rng);
        let timeline = found(&notes, given("3/4"));
        has_lines(&timeline, 8, 3, time_s) && timeline.place(&notes).upbeat_ticks == QUARTER_TICKS
    });
}

/// A pause of whole beats, in playing that is otherwise exact, is heard as written.
#[test]
fn the_bars_after_a_fermata_keep_their_first_notes() {
    assert_kind(|seed, rng| {
        let (beat_s, pause_beats) = (
            60.0 / (88.0 + 40.0 * rng.f64()),
            f64::from(rng.u8(0..2)) + 0.3 + 0.4 * rng.f64(),
        );
        let time_s = |beat| 0.6 + beat_s * (beat + if beat >= 16.0 { pause_beats } else { 0.0 });
        let notes = played(&tune(COMMON_TIME[seed % 2], 0.0, rng), time_s, rng);
        has_lines(&found(&notes, given("4/4")), 8, 4, time_s)
    });
}

#[test]
fn steady_playing_gives_its_tempo_its_metre_and_its_downbeat_after_a_pickup() {
    let rng = &mut Rng::with_seed(1);
    for (beats_bpm, count, parts, signature) in [
        (88.0, 4, &[0.5][..], "4/4"),
        (110.0, 4, &[0.5], "4/4"),
        (143.5, 4, &[0.5], "4/4"),
        (126.0, 3, &[0.5], "3/4"),
        (70.0, 2, &[1.0 / 3.0, 2.0 / 3.0], "6/8"),
    ] {
        let notes = played(
            &accompaniment(count, parts),
            |beat| 1.3 + beat * 60.0 / beats_bpm,
            rng,
        );
        // Even eighths in 3/4 may be heard as a slow 6/8, and in 6/8 as triplets in 2/4.
        let unasked = (count == 4).then(Guide::default);
        for guide in std::iter::once(given(signature)).chain(unasked) {
            let timeline = found(&notes, guide);
            assert!(
                timeline.is_steady() && timeline.signature.to_string() == signature,
                "{beats_bpm}: {timeline:?}"
            );
            let tempo_bpm = beats_bpm * timeline.signature.beat_quarters();
            assert!(
                (timeline.tempo_bpm() - tempo_bpm).abs() < 0.1,
                "{timeline:?}"
            );
            assert!((timeline.downbeat_s() - 1.3).abs() < 0.02, "{timeline:?}");
        }
    }
}

#[test]
fn swing_is_in_four_and_written_straight() {
    assert_kind(|_, rng| {
        let (beat_s, late) = (60.0 / (100.0 + 60.0 * rng.f64()), 0.61 + 0.07 * rng.f64());
        let time_s = |beat| 1.3 + beat * beat_s;
        let notes = played(&accompaniment(4, &[late]), time_s, rng);
        let timeline = found(&notes, given("4/4"));
        let placement = timeline.place(&notes);
        has_lines(&timeline, 12, 4, time_s)
            && placement.swings
            && placement
                .places
                .iter()
                .all(|place| place.onset_ticks % 24 == 0)
    });
}

fn quantise(notes: &mut Vec<Note>, timeline: &Timeline, grid: Grid) {
    let quantiser = Quantiser {
        timeline,
        grid,
        strength: 1.0,
    };
    quantiser.quantise(notes, false);
}

#[test]
fn a_quantised_line_stays_one_note_at_a_time() {
    let timeline = Timeline::steady(120.0, 0.0, TimeSignature::default());
    for seed in 0..50 {
        let (rng, mut time_s) = (&mut Rng::with_seed(seed), 0.0);
        let note = |_| {
            let onset_s = time_s;
            time_s += 0.06 + 0.5 * rng.f64();
            Note::plain(rng.u8(60..72), onset_s..time_s + 0.01, 0.5, 440.0)
        };
        let mut notes = Vec::from_iter((0..30).map(note));
        let long = notes.iter().filter(|it| it.offset_s - it.onset_s > 0.3);
        let long = long.count();
        quantise(&mut notes, &timeline, Grid::Eighth);
        assert!(notes.len() >= long, "seed {seed}");
        let is_in_turn = |pair: &[Note]| pair[0].offset_s <= pair[1].onset_s + 1e-9;
        assert!(notes.windows(2).all(is_in_turn), "seed {seed}");
    }
}

/// The tempo swings by an eighth either way.
fn rubato_s(beat: f64) -> f64 {
    1.0 + 0.55 * (beat + 0.6 * (beat / 4.8).sin())
}

#[test]
fn free_playing_gives_a_map_with_every_bar_line_where_it_was_played() {
    let mut notes = played(&accompaniment(4, &[0.5]), rubato_s, &mut Rng::with_seed(1));
    let found = find_timeline(&notes, Guide::default()).unwrap();
    assert!(found.is_sure() && !found.timeline.is_steady(), "{found:?}");
    let timeline = found.timeline;
    for line in (0..12).map(|bar| f64::from(4 * bar)) {
        assert!(
            (timeline.time_s(line) - rubato_s(line)).abs() < 0.03,
            "beat {line}"
        );
    }
    let played = notes.clone();
    quantise(&mut notes, &timeline, Grid::Eighth);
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
fn quantising_keeps_a_slow_strum_together() {
    // Its last string is nearer to the next 16th than to the beat.
    let strum = |beat: u8| {
        (0..6).map(move |string| {
            (
                40 + 5 * string,
                f64::from(beat) + 0.028 * f64::from(string),
                0.9,
            )
        })
    };
    let score = (0..16).flat_map(strum).collect();
    let mut notes = played(&score, |beat| 1.0 + 0.5 * beat, &mut Rng::with_seed(1));
    let timeline = Timeline::steady(120.0, 1.0, TimeSignature::default());
    quantise(&mut notes, &timeline, Grid::Sixteenth);
    assert!(
        notes
            .iter()
            .all(|note| (2.0 * note.onset_s - (2.0 * note.onset_s).round()).abs() < 1e-6)
    );
}

#[test]
fn a_given_tempo_guides_the_search() {
    let (score, rng) = (accompaniment(4, &[0.5]), &mut Rng::with_seed(1));
    let near = |bpm| Guide {
        near_bpm: Some(bpm),
        ..given("4/4")
    };
    let notes = played(&score, |beat| 1.0 + beat * 0.6, rng);
    assert!((found(&notes, near(192.0)).tempo_bpm() - 200.0).abs() < 0.2);
    assert!((found(&notes, near(53.0)).tempo_bpm() - 50.0).abs() < 0.1);
    assert!((found(&notes, near(100.0)).tempo_bpm() - 100.0).abs() < 1e-9);
    let unknown_metre = Guide {
        signature: None,
        ..near(100.0)
    };
    assert!(has_lines(
        &found(&played(&score, rubato_s, rng), unknown_metre),
        12,
        4,
        rubato_s
    ));
}

#[test]
fn a_waltz_has_its_tempo_even_in_the_wrong_metre() {
    for tempo_bpm in [96.0, 126.0, 150.0] {
        let notes = played(
            &accompaniment(3, &[0.5]),
            |beat| 1.0 + beat * 60.0 / tempo_bpm,
            &mut Rng::with_seed(1),
        );
        let timeline = found(&notes, given("4/4"));
        assert!(
            (timeline.tempo_bpm() - tempo_bpm).abs() < 0.2,
            "{timeline:?}"
        );
    }
}

#[test]
fn five_in_a_bar_is_followed_if_it_is_given() {
    let notes = played(&accompaniment(5, &[0.5]), rubato_s, &mut Rng::with_seed(1));
    assert!(has_lines(&found(&notes, given("5/4")), 12, 5, rubato_s));
}

#[test]
fn moving_one_bar_line_puts_the_later_ones_right() {
    assert_kind(|_, rng| {
        // A steady grid that knows nothing of the pause before bar 5, or of the slower tempo after it.
        let (pause_s, slower) = (0.2 + 0.9 * rng.f64(), 1.0 + 0.1 * rng.f64());
        let time_s = |beat: f64| {
            1.0 + 0.55 * beat
                + if beat >= 16.0 {
                    pause_s + 0.55 * (slower - 1.0) * (beat - 16.0)
                } else {
                    0.0
                }
        };
        let notes = played(&accompaniment(4, &[0.5]), time_s, rng);
        let wrong = Timeline::steady(60.0 / 0.55, 1.0, TimeSignature::default());
        let moved = wrong.with_bar_line(16.0, time_s(16.0), &notes).unwrap();
        assert!(wrong.with_bar_line(16.0, time_s(12.0), &notes).is_none());
        assert!(
            (-1..16)
                .map(f64::from)
                .all(|beat| (moved.time_s(beat) - time_s(beat)).abs() < 1e-6)
        );
        has_lines(&moved, 12, 4, time_s)
    });
}

fn random_notes(count: u64, rng: &mut Rng) -> Vec<Note> {
    let mut time_s = 0.0;
    let note = |_| {
        time_s += 0.07 - 0.3 * (1.0 - rng.f64()).ln();
        Note::plain(rng.u8(40..80), time_s..time_s + 0.3, 0.5, 440.0)
    };
    (0..count).map(note).collect()
}

#[test]
fn notes_at_random_times_are_never_sure() {
    for seed in 0..20 {
        let notes = random_notes(5 * seed, &mut Rng::with_seed(seed));
        for guide in [given("4/4"), Guide::default()] {
            assert!(
                find_timeline(&notes, guide).is_none_or(|found| !found.is_sure()),
                "seed {seed}"
            );
        }
    }
}

#[test]
fn any_notes_and_any_guide_give_a_rising_map_or_none() {
    for seed in 0..150 {
        let rng = &mut Rng::with_seed(seed);
        let mut notes = random_notes(seed % 30, rng);
        let (scale, silence_s) = (
            [0.1, 0.5, 1.0, 20.0][rng.usize(..4)],
            [0.0, 0.0, 5000.0][rng.usize(..3)],
        );
        for (index, note) in notes.iter_mut().enumerate() {
            note.onset_s = scale * note.onset_s + if index > 10 { silence_s } else { 0.0 };
            note.offset_s = note.onset_s + rng.f64();
        }
        let guide = Guide {
            signature: TimeSignature::new(rng.u8(0..=32), 1 << rng.u8(0..=6)),
            near_bpm: rng.bool().then(|| 10.0 * 100_f64.powf(rng.f64())),
            is_file: rng.bool(),
        };
        let Some(Found {
            timeline,
            confidence,
        }) = find_timeline(&notes, guide)
        else {
            continue;
        };
        assert!((0.0..=1.0).contains(&confidence), "seed {seed}");
        assert!(
            guide
                .signature
                .is_none_or(|given| given == timeline.signature)
        );
        let line = timeline.signature.bar_quarters() * f64::from(rng.u8(1..4));
        let to_s = timeline.time_s(line) + 4.0 * rng.f64() - 2.0;
        if let Some(moved) = timeline.with_bar_line(line, to_s, &notes) {
            assert!((moved.time_s(line) - to_s).abs() < 1e-6, "seed {seed}");
            assert!(
                (moved.downbeat_s() - timeline.downbeat_s()).abs() < 1e-6,
                "seed {seed}"
            );
        }
    }
}
