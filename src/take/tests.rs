//! Edits under changing notes, splices, the audio's memory, and the stored form.

use super::*;
use crate::rhythm::TimeSignature;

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
    Take {
        id: 1,
        name: "Verse".into(),
        file: None,
        length_s: 10.0,
        mode: Mode::Live,
        tuning_hz: 440.0,
        found: notes(found).into(),
        settings: Some(crate::Preset::full()),
        most_voices: 1,
        parts: Arc::default(),
        work: Work::new(
            Timeline::steady(60.0, 0.0, TimeSignature::default()),
            TempoSource::User,
            0,
        ),
    }
}

fn change(take: &mut Take, indices: &[usize], change: Change) {
    let shown = take.notes();
    take.change(
        &Vec::from_iter(indices.iter().map(|&index| shown[index].clone())),
        change,
    );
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
        assert_eq!(rows(&take.notes()), expected, "{what:?}");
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
    take.found = notes(&[
        (60, 1010, 2000),
        (67, 2990, 4000),
        (70, 5020, 5900),
        (50, 7030, 7700),
        (55, 9000, 9500),
    ])
    .into();
    let expected = [
        (60, 1010, 2000),
        (69, 5000, 6000),
        (50, 7000, 8000),
        (55, 9000, 9500),
    ];
    assert_eq!(rows(&take.notes()), expected);

    let earlier = take.work.clone();
    change(&mut take, &[0], Change::Delete);
    take.transpose_to(12);
    take.swap_work(earlier);
    assert_eq!(
        rows(&take.notes()),
        expected.map(|(key, onset, offset)| (key + 12, onset, offset))
    );
}

#[test]
fn a_note_that_is_found_later_does_not_cut_an_added_one() {
    let mut take = take(&[]);
    take.add(notes(&[(60, 1000, 2000)]).remove(0));
    take.found = notes(&[(60, 1200, 3500)]).into();
    assert_eq!(rows(&take.notes()), [(60, 1000, 2000), (60, 2000, 3500)]);
    change(&mut take, &[1], Change::Delete);
    assert_eq!(rows(&take.notes()), [(60, 1000, 2000)]);
}

#[test]
fn an_edit_leaves_another_source_on_the_same_key_alone() {
    let mut take = take(&[]);
    let mut unison = notes(&[(60, 1000, 2000), (60, 1020, 2000)]);
    unison[1].voice = 1;
    take.found = unison.into();
    change(&mut take, &[1], Change::Delete);
    assert_eq!(rows(&take.notes()), [(60, 1000, 2000)]);
}

#[test]
fn an_edit_under_the_grid_reaches_the_notes_behind_it_and_keeps_their_feel() {
    let mut take = take(&[(60, 900, 1000), (60, 1100, 1900), (64, 2100, 2900)]);
    take.work.grid = Some(Grid::Quarter);
    assert_eq!(rows(&take.notes()), [(60, 1000, 2000), (64, 2000, 3000)]);
    change(&mut take, &[0], Change::Delete);
    change(
        &mut take,
        &[0],
        Change::Move {
            quarters: 1.0,
            semitones: 0,
        },
    );
    assert_eq!(rows(&take.notes()), [(64, 3000, 4000)]);
    take.work.grid = None;
    assert_eq!(rows(&take.notes()), [(64, 3100, 3900)]);
}

#[test]
fn random_edits_leave_sound_notes_that_come_back_from_a_project() {
    for seed in 0..30 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let found: Vec<Row> = (0..20)
            .map(|n| (rng.u8(58..62), 300 * n, 300 * n + rng.u32(30..300)))
            .collect();
        let mut take = take(&found);
        for _ in 0..30 {
            let (count, quarters) = (take.notes().len(), f64::from(rng.i8(-16..16)) / 8.0 + 0.007);
            let indices: Vec<usize> = (0..count).filter(|_| rng.u8(..8) == 0).collect();
            let what = [
                Change::Move {
                    quarters,
                    semitones: rng.i8(-2..=2),
                },
                Change::MoveStart { quarters },
                Change::MoveEnd { quarters },
                Change::Split {
                    time_s: f64::from(rng.u8(..60)) / 10.0 + 0.003,
                },
                Change::AddVelocity(rng.f32() - 0.5),
                Change::Join,
            ][rng.usize(..6)];
            change(&mut take, &indices, what);
            let shown = take.notes();
            for (index, note) in shown.iter().enumerate() {
                assert!(
                    0.0 <= note.onset_s && note.onset_s < note.offset_s,
                    "seed {seed}"
                );
                let mut later = shown[index + 1..]
                    .iter()
                    .filter(|other| other.key == note.key);
                assert!(
                    later.all(|other| other.onset_s >= note.offset_s),
                    "seed {seed}"
                );
            }
        }
        let text = stored::to_text([&take].into_iter());
        let (loaded, warning) = stored::from_text(&text);
        assert_eq!(
            (rows(&loaded[0].notes()), warning),
            (rows(&take.notes()), None),
            "seed {seed}"
        );
        assert_eq!(stored::to_text(loaded.iter()), text);
    }
}

#[test]
fn a_damaged_take_is_named_and_the_others_load() {
    let good = take(&[(60, 0, 500)]);
    let mut bad = Take {
        name: "Chorus".into(),
        ..take(&[(200, 0, 500)])
    };
    bad.id = 2;
    let (takes, warning) = stored::from_text(&stored::to_text([&bad, &good].into_iter()));
    assert_eq!(takes, [good]);
    assert!(warning.unwrap().contains("Chorus"));
    assert!(stored::from_text("[{").1.is_some());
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
