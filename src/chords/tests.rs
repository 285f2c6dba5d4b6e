use super::*;

/// A chord for so many beats, at 120 BPM from 0 s.
fn strummed(chords: &[(&[u8], u8)]) -> Vec<Note> {
    let beats = chords
        .iter()
        .flat_map(|&(keys, beats)| vec![keys; beats.into()]);
    let strum = |(beat, keys): (u32, &[u8])| {
        let onset_s = 0.5 * f64::from(beat);
        Vec::from_iter(
            keys.iter()
                .map(|&key| Note::plain(key, onset_s..onset_s + 0.48, 0.5, 440.0)),
        )
    };
    (0..).zip(beats).flat_map(strum).collect()
}

/// Each span's first beat and its name.
fn chart(notes: &[Note]) -> String {
    let timeline = Timeline::steady(120.0, 0.0, Default::default());
    let spans = find_chords_in(notes, &timeline, Tonality::likeliest(notes));
    assert!(spans.windows(2).all(|it| it[0].offset_s == it[1].onset_s));
    let entry = |span: &ChordSpan| {
        let name = span.chord.map_or("-".into(), |chord| chord.to_string());
        format!("{}:{name}", 2.0 * span.onset_s)
    };
    Vec::from_iter(spans.iter().map(entry)).join(" ")
}

#[test]
fn each_kind_is_named_on_each_root() {
    for (kind, root) in KINDS
        .iter()
        .flat_map(|it| (48..60).map(move |root| (it.0, root)))
    {
        let keys = Vec::from_iter(kind.semitones.iter().map(|it| root + it));
        let notes = strummed(&[(&keys, 4)]);
        let timeline = Timeline::steady(120.0, 0.0, Default::default());
        let spans = find_chords_in(&notes, &timeline, Tonality::likeliest(&notes));
        let found = Vec::from_iter(
            spans
                .iter()
                .map(|it| it.chord.map(|it| (it.root_class(), it.kind))),
        );
        assert_eq!(found, [Some((root % 12, kind))]);
    }
}

#[test]
fn chords_change_on_beats_and_are_spelled_for_the_key() {
    let notes = strummed(&[
        (&[51, 58, 63, 67], 4),
        (&[50, 58, 62, 65], 4),
        (&[48, 55, 58, 63], 2),
        (&[44, 56, 60, 63], 2),
        (&[46, 56, 62, 65], 4),
        (&[51, 58, 63, 67], 4),
    ]);
    assert_eq!(chart(&notes), "0:Eb 4:Bb/D 8:Cm7 10:Ab 12:Bb7 16:Eb");
    assert_eq!(Chord::new(10, &MAJOR, 4, -3).harte(), "Bb:maj/3");
    assert_eq!(Chord::new(6, &HALF_DIMINISHED, 0, 1).harte(), "F#:hdim7");
}

#[test]
fn broken_chords_count_and_passing_notes_do_not() {
    let keys = [
        48, 55, 64, 62, 60, 55, 64, 55, 45, 52, 60, 59, 57, 52, 60, 52,
    ];
    let note = |(step, key): (u8, u8)| {
        let onset_s = 0.25 * f64::from(step);
        Note::plain(key, onset_s..onset_s + 0.25, 0.5, 440.0)
    };
    assert_eq!(
        chart(&Vec::from_iter((0..).zip(keys).map(note))),
        "0:C 4:Am"
    );
}

#[test]
fn silence_and_one_note_are_no_chord_and_bare_fifths_are_power_chords() {
    let major: &[u8] = &[48, 52, 55];
    assert_eq!(chart(&[]), "");
    assert_eq!(chart(&strummed(&[(&[60], 8)])), "0:-");
    let rests = [
        (&[][..], 2),
        (major, 2),
        (&[], 1),
        (major, 3),
        (&[], 8),
        (major, 4),
    ];
    assert_eq!(chart(&strummed(&rests)), "0:- 2:C 8:- 16:C");
    assert_eq!(
        chart(&strummed(&[(&[40, 47, 52], 4), (&[43, 50, 55], 4)])),
        "0:E5 4:G5"
    );
}
