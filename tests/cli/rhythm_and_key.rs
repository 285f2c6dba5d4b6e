//! `--tempo auto`, `--time-signature` and `--key auto`.

use midly::{MetaMessage, MidiMessage, Smf, Timing, TrackEventKind};

use crate::audio::{Sound, hz, melody};
use crate::sandbox::{Run, Sandbox, transcribe};

/// Eight bars of a waltz in G minor, with one A flat that does not belong.
const BARS: [[u8; 3]; 8] = [
    [43, 62, 70],
    [48, 63, 67],
    [50, 66, 69],
    [43, 62, 67],
    [46, 65, 70],
    [48, 63, 68],
    [50, 66, 69],
    [43, 58, 67],
];
const TEMPO_BPM: f64 = 132.0;
const DOWNBEAT_S: f64 = 0.8;

fn waltz() -> Vec<u8> {
    let mut sound = Sound::silence(16_000, 12.5);
    for (beat, key) in (0_u8..).zip(BARS.as_flattened()) {
        let length_s = if beat % 3 == 0 { 0.42 } else { 0.25 };
        sound = sound.tone(
            DOWNBEAT_S + f64::from(beat) * 60.0 / TEMPO_BPM,
            length_s,
            hz(f64::from(*key)),
        );
    }
    sound.wav()
}

/// The meta messages of a run's MIDI, and each note's start in quarter notes.
fn notation(run: &Run) -> (Vec<MetaMessage<'_>>, Vec<f64>) {
    let file = Smf::parse(&run.output).unwrap();
    let Timing::Metrical(resolution) = file.header.timing else {
        panic!("no beats")
    };
    let (mut metas, mut beats, mut tick) = (Vec::new(), Vec::new(), 0);
    for event in &file.tracks[0] {
        tick += event.delta.as_int();
        match event.kind {
            TrackEventKind::Meta(meta) => metas.push(meta),
            TrackEventKind::Midi {
                message: MidiMessage::NoteOn { .. },
                ..
            } => {
                beats.push(f64::from(tick) / f64::from(resolution.as_int()));
            }
            _ => {}
        }
    }
    (metas, beats)
}

fn key_signature(run: &Run) -> Option<(i8, bool)> {
    notation(run).0.into_iter().find_map(|meta| match meta {
        MetaMessage::KeySignature(sharps, minor) => Some((sharps, minor)),
        _ => None,
    })
}

#[test]
fn auto_lines_the_bars_up_and_moves_no_note_unless_asked() {
    let plain = transcribe(&waltz(), "").clean();
    assert!(
        notation(&plain)
            .0
            .contains(&MetaMessage::TimeSignature(4, 2, 24, 8))
    );
    assert_eq!(key_signature(&plain), None);

    let options = "--tempo auto --key auto --time-signature 3/4";
    let run = transcribe(&waltz(), options)
        .clean()
        .ends(0, &["tempo is 13", "key is G minor"]);
    run.song().assert_starts(&plain.song().starts(), 1e-3);
    assert!((run.song().tempo_bpm - TEMPO_BPM).abs() < 0.3);
    assert!(
        notation(&run)
            .0
            .contains(&MetaMessage::TimeSignature(3, 2, 24, 8))
    );
    assert_eq!(key_signature(&run), Some((-2, true)));

    // The rest at the start is a short bar of two beats.
    let run = transcribe(&waltz(), &format!("{options} --quantise 1/4")).clean();
    let mut beats = notation(&run).1;
    beats.dedup();
    assert_eq!(beats, Vec::from_iter((2..26).map(f64::from)));
    assert_eq!(notation(&run).0[1], MetaMessage::TimeSignature(2, 2, 24, 8));
    assert!((run.song().notes[0].onset_s - DOWNBEAT_S).abs() < 0.03);
}

#[test]
fn the_metre_is_found_only_if_asked_and_a_tempo_guides_the_search() {
    let three_four = MetaMessage::TimeSignature(3, 2, 24, 8);
    for (options, is_in_three) in [
        ("--time-signature auto", true),
        ("--time-signature auto --tempo 126", true),
        ("--time-signature 3/4 --tempo auto:140", true),
        ("--tempo auto", false),
    ] {
        let metre = if is_in_three { "in 3/4" } else { "in 4/4" };
        let run = transcribe(&waltz(), options).clean().ends(0, &[metre]);
        assert_eq!(
            notation(&run).0.contains(&three_four),
            is_in_three,
            "{options}"
        );
        if is_in_three {
            let run = run.ends(0, &["tempo is 13"]);
            // The first note starts a bar, after a short one of two beats.
            let (signatures, beats) = notation(&run);
            assert!(signatures.contains(&MetaMessage::TimeSignature(2, 2, 24, 8)));
            assert!((beats[0] - 2.0).abs() < 0.1, "{options}");
        }
    }
}

#[test]
fn a_found_key_snaps_only_with_a_scale_and_a_given_one_is_written_too() {
    let run = transcribe(&waltz(), "--key auto --scale harmonic-minor").clean();
    let classes: Vec<u8> = run.song().keys().iter().map(|key| key % 12).collect();
    assert!(
        classes.len() >= 24
            && classes
                .iter()
                .all(|class| [7, 9, 10, 0, 2, 3, 6].contains(class)),
        "{classes:?}"
    );
    let run = transcribe(&melody().wav(), "--key D --scale dorian --transpose 2").clean();
    assert_eq!(key_signature(&run), Some((2, true)));
}

#[test]
fn too_few_notes_are_owned_up_to_and_a_wrong_call_is_explained() {
    let run =
        transcribe(&melody().wav(), "--tempo auto --key auto").ends(0, &["no tempo", "(unsure)"]);
    assert_eq!((run.song().tempo_bpm, key_signature(&run)), (120.0, None));
    let sandbox = Sandbox::with_melody();
    for signature in ["3", "3/5", "0/4", "4/64"] {
        sandbox
            .run(&format!("transcribe in.wav --time-signature {signature}"))
            .ends(2, &["such as 3/4"]);
    }
    sandbox
        .run("preset save mine --key auto")
        .ends(2, &["not auto"]);
}
