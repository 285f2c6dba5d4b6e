//! Edits under changing notes, the grid, splices and the audio's memory.

mod undo;

use std::sync::Arc;

use super::*;
use crate::rhythm::{TimeSignature, Timeline};
use crate::{Grid, Mode, Note, Preset};

/// Key, onset and offset in ms.
type Row = (u8, u32, u32);

fn notes(rows: &[Row]) -> Vec<Note> {
    let note = |&(key, onset_ms, offset_ms): &Row| {
        Note::plain(
            key,
            f64::from(onset_ms) / 1e3..f64::from(offset_ms) / 1e3,
            0.5,
            440.0,
        )
    };
    rows.iter().map(note).collect()
}

fn rows(notes: &[Note]) -> Vec<Row> {
    let ms = |time_s: f64| (time_s * 1e3).round() as u32;
    notes
        .iter()
        .map(|note| (note.key, ms(note.onset_s), ms(note.offset_s)))
        .collect()
}

/// At 60 BPM, so a quarter note is a second.
fn take(found: &[Row]) -> Take {
    let finding = Finding {
        recipe: Recipe {
            preset: Some(Preset::full()),
            mode: Mode::Live,
            input: None,
            taught: None,
        },
        notes: notes(found).into(),
        transposition: 0,
        tuning_hz: 440.0,
        split: Split::default(),
    };
    let timeline = Timeline::steady(60.0, 0.0, TimeSignature::default());
    Take::new(finding, Work::new(timeline, TempoSource::User, 0), 10.0)
}

fn shown(take: &Take) -> Vec<Row> {
    rows(&Shown::of(take).notes)
}

fn find_again(take: &mut Take, notes: Vec<Note>) {
    Arc::make_mut(&mut take.finding).notes = notes.into();
}

/// Gives what they have become.
fn change(take: &mut Take, indices: &[usize], change: Change) -> Vec<Source> {
    let shown = Shown::of(take);
    let chosen = shown.sources(|note| indices.iter().any(|&index| shown.notes[index] == *note));
    take.change(&shown, &chosen, change)
}

/// Changes the same notes again and again, as the keys do.
fn change_in_turn(take: &mut Take, indices: &[usize], changes: &[Change]) {
    let mut chosen = change(take, indices, changes[0]);
    for &change in &changes[1..] {
        chosen = take.change(&Shown::of(take), &chosen, change);
    }
}

fn up(semitones: i8) -> Change {
    Change::Move {
        quarters: 0.0,
        semitones,
    }
}

#[test]
fn each_change_does_what_it_says() {
    let found = [(60, 1000, 2000), (61, 2000, 2100), (60, 3000, 3500)];
    let [first, second, third] = found;
    let cases: [(&[usize], _, &[Row]); 9] = [
        (&[1], Change::Delete, &[first, third]),
        (
            &[0],
            Change::Move {
                quarters: -0.5,
                semitones: 2,
            },
            &[(62, 500, 1500), second, third],
        ),
        (
            &[0],
            Change::MoveStart { quarters: 0.25 },
            &[(60, 1250, 2000), second, third],
        ),
        (
            &[0],
            Change::MoveEnd { quarters: -5.0 },
            &[(60, 1000, 1020), second, third],
        ),
        (
            &[0],
            Change::MoveEnd { quarters: 1.1 },
            &[(60, 1000, 3000), second, third],
        ),
        (
            &[0],
            Change::MoveEnd { quarters: 2.0 },
            &[(60, 1000, 4000), second],
        ),
        (
            &[0, 2],
            Change::Split { time_s: 1.3 },
            &[(60, 1000, 1300), (60, 1300, 2000), second, third],
        ),
        (&[0, 1], Change::Join, &[(60, 1000, 2100), third]),
        (&[0, 2], Change::Join, &[(60, 1000, 3500), second]),
    ];
    for (indices, what, expected) in cases {
        let mut take = take(&found);
        change(&mut take, indices, what);
        assert_eq!(shown(&take), expected, "{what:?}");
    }
}

#[test]
fn edits_hold_when_the_notes_are_found_a_little_differently_or_transposed() {
    let mut take = take(&[
        (60, 1000, 2000),
        (61, 1000, 1100),
        (66, 3000, 4000),
        (70, 5000, 6000),
    ]);
    change(&mut take, &[1, 2], Change::Delete);
    change(
        &mut take,
        &[1],
        Change::Move {
            quarters: 0.0,
            semitones: -1,
        },
    );
    take.add(notes(&[(50, 7000, 8000)]).remove(0));
    // The wrong neighbour has gone by itself, a scale has moved 66, and the added note is found too.
    find_again(
        &mut take,
        notes(&[
            (60, 1010, 2000),
            (67, 2990, 4000),
            (70, 5020, 5900),
            (50, 7030, 7700),
            (55, 9000, 9500),
        ]),
    );
    let expected = [
        (60, 1010, 2000),
        (69, 5000, 6000),
        (50, 7000, 8000),
        (55, 9000, 9500),
    ];
    assert_eq!(shown(&take), expected);
    take.work.transpose_to(12);
    assert_eq!(
        shown(&take),
        expected.map(|(key, onset, offset)| (key + 12, onset, offset))
    );
}

#[test]
fn a_note_that_is_found_later_does_not_cut_an_added_one() {
    let mut take = take(&[]);
    take.add(notes(&[(60, 1000, 2000)]).remove(0));
    find_again(&mut take, notes(&[(60, 1200, 3500)]));
    assert_eq!(shown(&take), [(60, 1000, 2000), (60, 2000, 3500)]);
    change(&mut take, &[1], Change::Delete);
    assert_eq!(shown(&take), [(60, 1000, 2000)]);
}

#[test]
fn an_edit_leaves_another_source_on_the_same_key_alone() {
    let mut take = take(&[]);
    let mut unison = notes(&[(60, 1000, 2000), (60, 1020, 2000)]);
    unison[1].voice = 1;
    find_again(&mut take, unison);
    change(&mut take, &[1], Change::Delete);
    assert_eq!(shown(&take), [(60, 1000, 2000)]);
}

#[test]
fn an_edit_under_the_grid_reaches_the_notes_behind_it_and_keeps_their_feel() {
    let mut take = take(&[(60, 900, 1000), (60, 1100, 1900), (64, 2100, 2900)]);
    take.work.grid = Some(Grid::Quarter);
    assert_eq!(shown(&take), [(60, 1000, 2000), (64, 2000, 3000)]);
    change(&mut take, &[0], Change::Delete);
    change(
        &mut take,
        &[0],
        Change::Move {
            quarters: 1.0,
            semitones: 0,
        },
    );
    assert_eq!(shown(&take), [(64, 3000, 4000)]);
    take.work.grid = None;
    assert_eq!(shown(&take), [(64, 3100, 3900)]);
}

#[test]
fn a_note_that_passes_over_others_keeps_its_length_and_leaves_them_alone() {
    for grid in [None, Some(Grid::Eighth)] {
        let mut chord = take(&[(60, 500, 2500), (62, 510, 2500), (67, 520, 2500)]);
        chord.work.grid = grid;
        change(&mut chord, &[1], up(-1));
        change_in_turn(&mut chord, &[0], &[up(1); 9]);
        chord.work.grid = None;
        assert_eq!(
            shown(&chord),
            [(69, 500, 2500), (61, 510, 2500), (67, 520, 2500)]
        );

        let mut held = take(&[(60, 500, 3500), (61, 2800, 4400), (60, 3600, 3700)]);
        held.work.grid = grid;
        change_in_turn(&mut held, &[0], &[up(1); 2]);
        held.work.grid = None;
        assert_eq!(
            shown(&held),
            [(62, 500, 3500), (61, 2800, 4400), (60, 3600, 3700)]
        );
    }
}

#[test]
fn an_end_that_is_shown_cut_is_dragged_from_the_cut() {
    let mut take = take(&[(60, 1000, 2000), (60, 3000, 5000)]);
    change(&mut take, &[0], Change::MoveEnd { quarters: 1.6 });
    change(&mut take, &[0], Change::MoveEnd { quarters: -0.5 });
    assert_eq!(shown(&take), [(60, 1000, 2500), (60, 3000, 5000)]);
}

#[test]
fn keys_that_are_shown_clamped_come_back_from_a_project() {
    let found = [(21, 0, 500), (22, 0, 500), (105, 1000, 1500)];
    let mut take = take(&found);
    for (transposition, keys) in [
        (-24, &[0, 81][..]),
        (24, &[45, 46, 127]),
        (0, &[21, 22, 105]),
    ] {
        take.work.transpose_to(transposition);
        take = stored::read(&stored::write(&take, &take.finding)).unwrap();
        assert_eq!(Vec::from_iter(shown(&take).iter().map(|row| row.0)), keys);
    }
}

#[test]
fn a_line_stays_a_line_on_the_grid_and_a_chord_stays_a_chord() {
    let mut take = take(&[
        // A scoop into a note.
        (59, 900, 980),
        (60, 980, 1900),
        // Two real notes that are nearest to one step, with room after it.
        (62, 2550, 3050),
        (64, 3050, 3450),
        (65, 3450, 3490),
        (67, 5990, 6600),
        (71, 6020, 6900),
    ]);
    let key = Shown::of(&take).key;
    take.work.grid = Some(Grid::Quarter);
    let [first, last] = [(60, 1000, 2000), (67, 6000, 7000)];
    assert_eq!(
        shown(&take),
        [first, (62, 3000, 4000), last, (71, 6000, 7000)]
    );
    assert_eq!(Shown::of(&take).key, key);

    let mut take = self::take(&[(62, 2510, 3010), (64, 3010, 3600), (65, 3600, 4500)]);
    take.work.grid = Some(Grid::Quarter);
    assert_eq!(
        shown(&take),
        [(62, 2000, 3000), (64, 3000, 4000), (65, 4000, 5000)]
    );
}

#[test]
fn any_line_has_one_note_at_a_time_on_any_grid() {
    for seed in 0..200 {
        let (mut rng, mut now_ms) = (fastrand::Rng::with_seed(seed), 0);
        let note = |_| {
            let onset_ms = now_ms + rng.u32(..3) * rng.u32(..200);
            now_ms = onset_ms + rng.u32(30..700);
            (rng.u8(58..64), onset_ms, now_ms)
        };
        let mut take = take(&Vec::from_iter((0..30).map(note)));
        take.work.grid = rng.choice(Grid::ALL).copied();
        take.work.strength = [1.0, rng.f32()][rng.usize(..2)];
        let notes = Shown::of(&take).notes;
        let is_line = notes
            .windows(2)
            .all(|pair| pair[0].offset_s <= pair[1].onset_s);
        assert!(
            is_line && notes.iter().all(|it| it.onset_s < it.offset_s),
            "seed {seed}"
        );
    }
}

#[test]
fn a_splice_joins_what_sounds_across_its_edges() {
    let old = notes(&[
        (60, 0, 1500),
        (72, 500, 3500),
        (62, 1200, 1400),
        (64, 2500, 4000),
    ]);
    let new = notes(&[(60, 600, 1700), (65, 1800, 2000), (64, 2520, 3100)]);
    let expected = [
        (60, 0, 1700),
        (72, 500, 1000),
        (65, 1800, 2000),
        (64, 2520, 4000),
        (72, 3000, 3500),
    ];
    assert_eq!(rows(&splice(&old, &new, 1.0..3.0)), expected);
}

#[test]
fn five_minutes_up_to_the_last_note_outlast_a_long_rest() {
    const RATE_HZ: u32 = 8000;
    let mut audio = Recording::default();
    // Each second holds its own number. The notes stop at 400 s.
    for second in 0..1000_u16 {
        audio.write(
            RATE_HZ,
            second.into(),
            std::iter::repeat_n(second.into(), RATE_HZ as usize),
        );
        audio.forget(Some(f64::from(second.min(400))));
    }
    let at = |audio: &Recording, time_s: f64| audio.read(time_s..time_s + 1.0).next().unwrap();
    let held = [90.5, 100.5, 400.5, 500.5, 700.5, 999.5].map(|time_s| at(&audio, time_s));
    assert_eq!(held, [0.0, 100.0, 400.0, 0.0, 700.0, 999.0]);
    assert_eq!(at(&audio.cut(200.25..300.0), 0.8), 201.0);
}
