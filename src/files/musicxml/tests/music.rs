//! Known music comes out as it is printed.

use super::reader::{Element, Read, read};
use crate::notes::{Note, Tonality};
use crate::rhythm::Timeline;
use crate::score::{Layout, Score, ScoreSettings};

/// A key, with its start and how long it rings in quarter notes.
type Played = (u8, f64, f64);

const C_MAJOR: Tonality = Tonality {
    tonic: 0,
    is_minor: false,
};

fn notes(played: &[Played]) -> Vec<Note> {
    let note = |&(key, start, ring): &Played| {
        Note::plain(
            key,
            3.0 + 0.6 * start..3.0 + 0.6 * (start + ring),
            0.5,
            440.0,
        )
    };
    let mut notes: Vec<Note> = played.iter().map(note).collect();
    notes.sort_by(|a, b| a.onset_s.total_cmp(&b.onset_s));
    notes
}

fn page(
    notes: &[Note],
    signature: &str,
    key: Option<Tonality>,
    settings: &ScoreSettings,
) -> Element {
    let timeline = Timeline::steady(100.0, 3.0, signature.parse().unwrap());
    Element::parse(&Score::new(notes, &[], &timeline, key, settings).to_musicxml())
}

fn laid_out(layout: Layout) -> ScoreSettings {
    ScoreSettings {
        layout,
        ..ScoreSettings::default()
    }
}

/// Keys one after another, each let go a little early.
fn tune(first: f64, keys: &[u8], quarters: &[f64]) -> Vec<Played> {
    let mut end = first;
    let note = |(&key, &length): (&u8, &f64)| {
        end += length;
        (key, end - length, 0.82 * length)
    };
    keys.iter().zip(quarters.iter().cycle()).map(note).collect()
}

fn each<T>(page: &Element, field: impl Fn(&Read) -> Option<T>) -> Vec<T> {
    read(page)[0].iter().filter_map(field).collect()
}

#[test]
fn a_song_has_its_upbeat_its_values_and_one_tempo_mark() {
    let quarters = [
        0.75, 0.25, 1.0, 1.0, 1.0, 2.0, 0.75, 0.25, 1.0, 1.0, 1.0, 2.0,
    ];
    let played = tune(
        -1.0,
        &[60, 60, 62, 60, 65, 64, 60, 60, 62, 60, 67, 65],
        &quarters,
    );
    let page = page(&notes(&played), "3/4", None, &laid_out(Layout::Auto));
    assert_eq!(each(&page, |it| Some(it.ticks as f64 / 48.0)), quarters);
    assert_eq!(
        page.all("measure")[0].texts("beam"),
        ["begin", "end", "backward hook"]
    );
    assert_eq!(page.all("measure")[0].all("note").len(), 2);
    assert_eq!(
        [page.texts("per-minute"), page.texts("sign")],
        [["100"], ["G"]]
    );
    assert_eq!(
        ["rest", "tie", "harmony"].map(|it| page.all(it).len()),
        [1, 0, 0]
    );
}

#[test]
fn triplets_ties_and_a_compound_tempo_are_marked() {
    let third = 1.0 / 3.0;
    let played = tune(
        0.0,
        &[48, 50, 52, 53, 55, 48],
        &[third, third, third, 2.0, 3.0, 2.0],
    );
    let line = page(&notes(&played), "4/4", None, &laid_out(Layout::Line));
    assert_eq!(each(&line, |it| Some(it.ticks)), [16, 16, 16, 96, 144, 96]);
    assert_eq!(["tuplet", "tie"].map(|it| line.all(it).len()), [2, 2]);
    assert_eq!(line.texts("sign"), ["F"]);

    let jig = page(
        &notes(&tune(0.0, &[67; 6], &[0.5])),
        "6/8",
        None,
        &laid_out(Layout::Line),
    );
    assert_eq!(jig.texts("beam"), ["begin", "continue", "end"].repeat(2));
    assert_eq!(
        (jig.texts("per-minute"), jig.all("beat-unit-dot").len()),
        (vec!["67"], 1)
    );
}

#[test]
fn a_pedalled_accompaniment_is_written_as_it_was_struck_under_its_tune() {
    let mut played = tune(
        0.0,
        &[72, 76, 79, 71, 74, 72],
        &[2.0, 1.0, 1.0, 2.0, 2.0, 4.0],
    );
    let alberti = [
        [48, 55, 52, 55],
        [48, 55, 52, 55],
        [50, 55, 53, 55],
        [47, 55, 50, 55],
    ];
    for (step, &key) in (0_u8..).zip(alberti.as_flattened()) {
        let ring = if key == 55 {
            1.0
        } else {
            2.0 - 0.5 * f64::from(step % 4)
        };
        played.push((key, 0.5 * f64::from(step), ring));
    }
    played.push((48, 8.0, 3.8));
    let page = page(&notes(&played), "4/4", None, &laid_out(Layout::Auto));
    let hand = |staff| each(&page, |it| (it.staff == staff).then_some(it.ticks));
    assert_eq!(hand(1), [96, 48, 48, 96, 96, 192]);
    assert_eq!(hand(2), [&[24; 16][..], &[192]].concat());
    assert_eq!(page.texts("root-step"), ["C", "G", "C"]);
}

#[test]
fn a_held_note_over_a_run_in_the_same_hand_gets_its_own_voice() {
    let mut played = Vec::new();
    for (bar, top) in [(0.0, 76), (4.0, 77), (8.0, 76), (12.0, 74)] {
        played.extend([(top, bar, 3.9), (top - 28, bar, 3.9), (top - 40, bar, 3.9)]);
        played.extend(tune(bar, &[67, 69, 71, 69], &[1.0]));
    }
    let page = page(&notes(&played), "4/4", None, &laid_out(Layout::Piano));
    let voice = |voice| each(&page, |it| (it.voice == voice).then_some(it.ticks));
    assert_eq!((voice(1), voice(2)), (vec![192; 4], vec![48; 16]));
}

#[test]
fn notes_are_spelled_for_the_key_and_for_where_they_lead() {
    let names = |keys: &[u8], key| {
        let page = page(
            &notes(&tune(0.0, keys, &[1.0])),
            "4/4",
            Some(key),
            &laid_out(Layout::Line),
        );
        each(&page, |it| Some(it.name.clone())).join(" ")
    };
    let minor = |tonic| Tonality {
        tonic,
        is_minor: true,
    };
    assert_eq!(
        names(&[62, 65, 69, 70, 69, 61, 62], minor(2)),
        "D F A Bb A C# D"
    );
    assert_eq!(
        names(&[61, 64, 68, 66, 63, 60, 61], minor(1)),
        "C# E G# F# D# B# C#"
    );
    let chromatic = [60, 64, 67, 68, 69, 72, 69, 68, 67, 64, 60];
    assert_eq!(names(&chromatic, C_MAJOR), "C E G G# A C A Ab G E C");
}

#[test]
fn open_chords_get_their_usual_shapes_under_any_capo() {
    let chords: [&[u8]; 4] = [
        &[48, 52, 55, 60, 64],
        &[43, 47, 50, 55, 59, 67],
        &[45, 52, 57, 60, 64],
        &[41, 48, 53, 57, 60, 65],
    ];
    for capo in [0, 3] {
        let strums = (0_u8..).zip(chords);
        let strum = |(bar, keys): (u8, &'static [u8])| {
            keys.iter()
                .map(move |key| (key + capo, 4.0 * f64::from(bar), 3.9))
        };
        let settings = ScoreSettings {
            capo,
            ..laid_out(Layout::Guitar)
        };
        let page = page(
            &notes(&Vec::from_iter(strums.flat_map(strum))),
            "4/4",
            None,
            &settings,
        );
        assert_eq!(
            page.texts("fret").concat(),
            ["32010", "320003", "02210", "133211"].concat()
        );
        assert_eq!(page.texts("words"), ["Capo 3"][..usize::from(capo > 0)]);
    }
}

#[test]
fn a_note_under_the_lowest_string_is_only_on_the_staff_until_the_string_is_lowered() {
    let notes = notes(&tune(0.0, &[38, 45, 38, 50], &[1.0]));
    for (tuning, tabbed) in [("standard", 2), ("drop d", 4)] {
        let tuning = tuning.parse().ok();
        let page = page(
            &notes,
            "4/4",
            None,
            &ScoreSettings {
                tuning,
                ..laid_out(Layout::Guitar)
            },
        );
        assert_eq!(each(&page, |it| it.stop).len(), tabbed);
        assert_eq!(read(&page)[0].len(), 4 + tabbed);
    }
}

#[test]
fn each_voice_has_a_staff_in_its_own_clef() {
    let mut notes = notes(&[
        (74, 0.0, 4.0),
        (67, 0.0, 4.0),
        (55, 0.0, 4.0),
        (43, 0.0, 4.0),
    ]);
    (0..)
        .zip(&mut notes)
        .for_each(|(voice, note)| note.voice = voice);
    let split = page(&notes, "4/4", None, &laid_out(Layout::Auto));
    assert_eq!(split.texts("sign"), ["G", "G", "F", "F"]);

    let names = ["Violin 1", "Violin 2", "Ann's viola", "cello"].map(String::from);
    let timeline = Timeline::steady(100.0, 3.0, Default::default());
    let taught = Score::new(&notes, &names, &timeline, None, &ScoreSettings::default());
    let taught = Element::parse(&taught.to_musicxml());
    assert_eq!(taught.texts("sign"), ["G", "G", "C", "F"]);
    assert_eq!(taught.texts("part-name"), names);
    assert_eq!(taught.texts("midi-program"), ["41", "41", "42", "43"]);
}

#[test]
fn players_who_are_not_quite_together_get_the_same_plain_values() {
    let keys = [60, 62, 64, 65, 67, 65, 64, 62];
    let mut notes = notes(
        &[
            tune(0.0, &keys, &[1.0]),
            tune(0.0, &keys.map(|key| key - 12), &[1.0]),
        ]
        .concat(),
    );
    for (note, late_s) in notes
        .iter_mut()
        .filter(|it| it.key < 60)
        .zip([0.0, 0.09, -0.08, 0.14].repeat(2))
    {
        (note.voice, note.onset_s) = (1, note.onset_s + late_s);
    }
    notes.sort_by(|a, b| a.onset_s.total_cmp(&b.onset_s));
    let parts = read(&page(&notes, "4/4", None, &laid_out(Layout::Auto)));
    assert_eq!(
        Vec::from_iter(parts.concat().iter().map(|it| it.ticks)),
        [48; 16]
    );
}
