//! Whatever is done to a take can be taken back.

use fastrand::Rng;

use super::*;
use crate::CurvePoint;

/// Crowded notes from end to end of the piano, with pitch tracks, over a tempo that may vary.
fn random_take(rng: &mut Rng, count: u32) -> Take {
    let mut take = take(&[]);
    find_again(&mut take, found_with(rng.u64(..), count));
    if rng.bool() {
        let anchors_s = (0..40).map(|beat| f64::from(beat) / 2.0 + 0.2 * rng.f64());
        let timeline = Timeline::new(anchors_s.collect(), 1.0, 0.3, TimeSignature::default());
        take.work.timeline = timeline.unwrap().into();
    }
    take
}

fn found_with(seed: u64, count: u32) -> Vec<Note> {
    let mut rng = Rng::with_seed(seed);
    let note = |index| {
        let onset_s = 0.2 * f64::from(index) + 0.15 * rng.f64();
        let key = [21, 58, 59, 60, 61, 108][rng.usize(..6)];
        let span_s = onset_s..onset_s + 0.03 + rng.f64();
        let mut note = Note::plain(key, span_s, 0.1 + 0.9 * rng.f32(), 440.0);
        let point = |after_s| CurvePoint {
            after_s,
            freq_hz: 440.0 + rng.f32(),
            pressure: rng.f32(),
        };
        note.curve = [0.0, 0.012, 0.024].map(point).into();
        note
    };
    let mut notes = Vec::from_iter((0..count).map(note));
    for index in 0..notes.len() {
        let next = notes[index + 1..]
            .iter()
            .find(|it| it.key == notes[index].key);
        notes[index].offset_s = notes[index].offset_s.min(next.map_or(1e9, |it| it.onset_s));
    }
    notes
}

fn controls() -> ControlValues {
    ControlValues {
        preset: Preset::full(),
        input: Default::default(),
        chosen: None,
    }
}

/// Stands in for the editor's job and the engine: each λ has its own notes.
fn settle(document: &Document) {
    if !document.is_found() {
        let (first, recipe) = (document.first_finding(), document.take().recipe.clone());
        let seed = recipe.preset.unwrap().settings.lambda.to_bits();
        let finding = Finding {
            notes: found_with(seed.into(), 24).into(),
            recipe,
            ..Finding::clone(&first)
        };
        document.settle(&first, finding.into());
    }
}

fn set_lambda(document: &Document, lambda: f32) {
    document.edit_settings(controls(), |take| {
        take.recipe.preset.as_mut().unwrap().settings.lambda = lambda;
    });
    document.end(Gesture::Settings);
    settle(document);
}

fn edit<T>(document: &Document, change: impl FnOnce(&mut Take) -> T) -> T {
    let outcome = document.edit(Gesture::Edit, change);
    document.end(Gesture::Edit);
    outcome
}

fn change(document: &Document, chosen: &[Source], change: Change) -> Vec<Source> {
    edit(document, |take| {
        take.change(&Shown::of(take), chosen, change)
    })
}

fn notes(document: &Document) -> Arc<[Note]> {
    Shown::of(&document.take()).notes
}

fn choose(document: &Document, rng: &mut Rng) -> Vec<Source> {
    let (shown, share) = (Shown::of(&document.take()), [0.1, 0.3, 1.0][rng.usize(..3)]);
    let chosen = Vec::from_iter(shown.notes.iter().filter(|_| rng.f32() < share));
    shown.sources(|note| chosen.contains(&note))
}

/// A change, and its inverse. Some go far past the limits of what can be shown.
fn reversible(rng: &mut Rng) -> [Change; 2] {
    let (quarters, semitones, more) =
        (8.0 * rng.f64() - 4.0, rng.i8(-3..=3), 2.0 * rng.f32() - 1.0);
    let (kind, leap) = (rng.u8(..5), rng.i8(-60..=60));
    [1_i8, -1].map(|sign| match (kind, f64::from(sign) * quarters) {
        (0, quarters) => Change::Move {
            quarters,
            semitones: sign * semitones,
        },
        (1, _) => up(sign * semitones),
        (2, _) => up(sign * leap),
        (3, quarters) => Change::Lengthen { quarters },
        _ => Change::AddVelocity(f32::from(sign) * more),
    })
}

/// `saved` has the earlier states that a host may load.
fn do_anything(document: &Document, rng: &mut Rng, saved: &mut Vec<String>) {
    let (chosen, quarters, time_s) = (choose(document, rng), rng.f64() - 0.5, 5.0 * rng.f64());
    let edits = [
        reversible(rng)[0],
        reversible(rng)[0],
        Change::MoveStart { quarters },
        Change::MoveEnd { quarters },
        Change::SetVelocity(rng.f32()),
        Change::Split { time_s },
        Change::Join,
        Change::Delete,
    ];
    match rng.usize(..16) {
        kind @ ..7 => drop(change(document, &chosen, edits[kind])),
        7 => drop(change(document, &chosen[..chosen.len().min(2)], edits[7])),
        8 => {
            let note = Note::plain(rng.u8(57..63), time_s..time_s + 0.4, 0.6, 0.0);
            edit(document, |take| take.add(note));
        }
        9 => edit(document, |take| take.work.transpose_to(rng.i8(-24..=24))),
        10 => edit(document, |take| {
            take.work.grid = Grid::ALL.get(rng.usize(..8)).copied();
            take.work.strength = [1.0, rng.f32()][rng.usize(..2)];
        }),
        11 | 12 => set_lambda(document, f32::from(rng.u8(1..9)) / 100.0),
        13 => saved.push(document.to_text()),
        14 => {
            if let Some(text) = rng.choice(saved.iter()) {
                document.load(stored::read(text).unwrap(), text);
            }
        }
        _ => {
            document.undo(&controls());
            settle(document);
        }
    }
}

/// As near as a project's microseconds, and a tempo map, allow.
#[track_caller]
fn assert_alike(one: &[Note], other: &[Note], seed: u64) {
    let find = |note: &Note| {
        other.iter().any(|it| {
            (it.key, it.voice) == (note.key, note.voice)
                && (it.onset_s - note.onset_s).abs() < 1e-4
                && (it.offset_s - note.offset_s).abs() < 1e-4
                && (it.velocity - note.velocity).abs() < 1e-4
        })
    };
    let lost = Vec::from_iter(one.iter().filter(|note| !find(note)));
    assert!(
        lost.is_empty() && one.len() == other.len(),
        "seed {seed}: {lost:?}"
    );
}

#[test]
fn any_run_of_edits_settings_saves_and_loads_is_undone_and_redone() {
    for seed in 0..100 {
        let (mut rng, mut saved) = (Rng::with_seed(seed), Vec::new());
        let first = random_take(&mut rng, 24);
        let document = Document::new(first.clone());
        for _ in 0..40 {
            do_anything(&document, &mut rng, &mut saved);
            let shown = notes(&document);
            for (index, note) in shown.iter().enumerate() {
                let mut later = shown[index + 1..].iter().filter(|it| it.key == note.key);
                assert!(
                    0.0 <= note.onset_s && note.onset_s < note.offset_s,
                    "seed {seed}"
                );
                assert!(later.all(|it| it.onset_s >= note.offset_s), "seed {seed}");
            }
        }
        let (last, text) = (notes(&document), document.to_text());
        let reopened = stored::read(&text).unwrap();
        assert_alike(&Shown::of(&reopened).notes, &last, seed);
        assert_eq!(
            stored::write(&reopened, &reopened.finding),
            text,
            "seed {seed}"
        );

        let mut steps = 0;
        while document.can_undo() {
            document.undo(&controls());
            settle(&document);
            steps += 1;
        }
        assert!(*document.take() == first, "seed {seed}");
        for _ in 0..steps {
            document.redo(&controls());
            settle(&document);
        }
        assert!(notes(&document) == last, "seed {seed}");
    }
}

#[test]
fn any_change_and_its_inverse_leave_the_take_as_it_was() {
    for seed in 0..100 {
        let (mut rng, mut saved) = (Rng::with_seed(seed), Vec::new());
        let document = Document::new(random_take(&mut rng, 24));
        for _ in 0..10 {
            let (take, before) = (document.take(), notes(&document));
            let changes = Vec::from_iter((0..3).map(|_| reversible(&mut rng)));
            let back = changes.iter().rev().map(|pair| pair[1]);
            let there_and_back = changes.iter().map(|pair| pair[0]).chain(back);
            there_and_back.fold(choose(&document, &mut rng), |chosen, it| {
                change(&document, &chosen, it)
            });
            assert_alike(&notes(&document), &before, seed);

            if let Some(note) = rng.choice(before.iter()) {
                let chosen = Shown::of(&document.take())
                    .sources(|it| it.key == note.key && (it.onset_s - note.onset_s).abs() < 1e-4);
                let time_s = note.onset_s.midpoint(note.offset_s);
                // Notes that the grid has merged would be joined for good.
                if chosen.len() == 1 {
                    change(
                        &document,
                        &change(&document, &chosen, Change::Split { time_s }),
                        Change::Join,
                    );
                    assert_alike(&notes(&document), &before, seed);
                }
            }

            set_lambda(&document, 0.5);
            edit(&document, |take| take.work.transpose_to(rng.i8(-24..=24)));
            edit(&document, |take| take.work.grid = Some(Grid::Quarter));
            set_lambda(&document, take.recipe.preset.unwrap().settings.lambda);
            edit(&document, |now| {
                now.work.transpose_to(take.work.transposition())
            });
            edit(&document, |now| now.work.grid = take.work.grid);
            assert_alike(&notes(&document), &before, seed);
            do_anything(&document, &mut rng, &mut saved);
        }
    }
}

#[test]
fn undo_holds_no_copy_of_the_notes_for_each_step() {
    let mut take = take(&[]);
    find_again(&mut take, found_with(1, 1000));
    let document = Document::new(take);
    let mut chosen = Shown::of(&document.take()).sources(|_| true);
    for semitones in [1, 1, -1, -1].repeat(10) {
        chosen = change(&document, &chosen, up(semitones));
        chosen = change(
            &document,
            &chosen,
            Change::Lengthen {
                quarters: f64::from(semitones) / 8.0,
            },
        );
    }
    assert_eq!(document.take().work.edits.0.len(), 1000);
    for step in 1..=40_u8 {
        set_lambda(&document, f32::from(step) / 50.0);
    }
    assert!(document.undo_size() <= 124, "{}", document.undo_size());
}
