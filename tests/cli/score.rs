//! `--score`, `--chords`, and the instrument in a MIDI file.

use midly::{MidiMessage, Smf, TrackEventKind};

use crate::audio::{Sound, hz, melody};
use crate::sandbox::{Sandbox, transcribe};

/// G, C, D and G, a bar of 3/4 each at 120 BPM, and then again.
fn waltz() -> Sandbox {
    let bars = [[43, 59, 62], [48, 55, 64], [50, 57, 66], [43, 59, 62]].repeat(2);
    let mut sound = Sound::silence(16_000, 13.0);
    for (bar, [bass, lower, upper]) in (0_u8..).zip(bars) {
        let onset_s = 0.5 + 1.5 * f64::from(bar);
        sound = sound.tone(onset_s, 1.4, hz(bass.into()));
        for (after_s, key) in [(0.5, lower), (0.5, upper), (1.0, lower), (1.0, upper)] {
            sound = sound.tone(onset_s + after_s, 0.35, hz(key.into()));
        }
    }
    let sandbox = Sandbox::new();
    sandbox.write("R&B.wav", &sound.wav());
    sandbox
}

fn text(sandbox: &Sandbox, name: &str) -> String {
    String::from_utf8(sandbox.read(name)).unwrap()
}

#[track_caller]
fn assert_holds(score: &str, parts: &[&str]) {
    for part in parts {
        assert!(score.contains(part), "no {part} in {score}");
    }
}

#[test]
fn a_score_finds_what_was_not_given_and_the_chords_follow_its_bars() {
    let sandbox = waltz();
    let options = "--time-signature 3/4 --score s.musicxml --chords c.csv";
    let run = sandbox.run(&format!("transcribe R&B.wav {options}"));
    run.clean()
        .ends(0, &["tempo is 1", "key is G major", "s.musicxml"]);
    let score = text(&sandbox, "s.musicxml");
    assert_holds(
        &score,
        &[
            "R&amp;B<",
            "<fifths>1<",
            "<beats>3<",
            "<per-minute>120<",
            "<staves>2<",
        ],
    );
    assert_eq!(
        ["<measure ", "<harmony>"].map(|it| score.matches(it).count()),
        [8, 7]
    );

    let table = text(&sandbox, "c.csv");
    let rows: Vec<Vec<&str>> = table
        .lines()
        .map(|line| line.split(',').collect())
        .collect();
    assert_eq!(rows[0], ["onset_s", "offset_s", "name", "harte"]);
    let names = Vec::from_iter(rows[1..].iter().map(|row| row[2]));
    assert_eq!(names, ["N.C.", "G", "C", "D", "G", "C", "D", "G"]);
    assert_eq!([rows[1][3], rows[3][3]], ["N", "C:maj"]);
    assert!((rows[3][0].parse::<f64>().unwrap() - 2.0).abs() < 0.05);

    let run = sandbox.run("transcribe R&B.wav --time-signature 3/4 -o o.MusicXML");
    run.clean();
    assert_eq!(text(&sandbox, "o.MusicXML"), score);
}

#[test]
fn the_preset_or_an_option_chooses_the_staves() {
    let sandbox = Sandbox::with_melody();
    let cases: [(_, &[&str]); 5] = [
        ("", &["<staves>1<"]),
        ("--preset piano", &["<staves>2<", "<sign>F<"]),
        ("--preset voice --layout piano", &["<staves>2<"]),
        ("--preset bass", &["<sign>TAB<", "<staff-lines>4<"]),
        (
            "--strings dadgad --capo 2",
            &["<staff-lines>6<", "Tuning: DADGAD. Capo 2"],
        ),
    ];
    for (options, parts) in cases {
        let run = sandbox.run(&format!("transcribe in.wav --score - {options}"));
        assert_holds(run.ends(0, &[]).text(), parts);
    }
    let run = sandbox.run("transcribe in.wav --score s.xml --strings E5,A5,C6");
    run.ends(0, &["the tablature lacks"]);
}

#[test]
fn a_wrong_call_for_a_score_is_explained_and_silence_is_an_empty_bar() {
    let sandbox = Sandbox::with_melody();
    for (options, words) in [
        ("--capo 2", "--score"),
        ("--score s.xml --capo 13", "12"),
        ("--score s.xml --strings open", "DADGAD"),
        ("--score s.xml --preset piano --capo 2", "--layout guitar"),
        ("--score s.pdf", "MusicXML"),
        ("-o s.mxl", "-o writes uncompressed MusicXML"),
    ] {
        sandbox
            .run(&format!("transcribe in.wav {options}"))
            .ends(2, &[words]);
    }
    assert_eq!(sandbox.list(""), ["in.wav"]);

    sandbox.write("quiet.wav", &Sound::silence(16_000, 1.0).wav());
    sandbox
        .run("transcribe quiet.wav --score out/ --chords out/")
        .ends(0, &["no notes"]);
    assert_holds(
        &text(&sandbox, "out/quiet.musicxml"),
        &[r#"<rest measure="yes"/>"#],
    );
    assert_eq!(text(&sandbox, "out/quiet.chords.csv").lines().count(), 1);
}

#[test]
fn midi_names_the_instrument_only_if_the_preset_does() {
    for (options, expected) in [
        ("", None),
        ("--preset ensemble", None),
        ("--preset piano", Some(0)),
        ("--preset guitar --range C2-C6", Some(25)),
        ("--preset voice --bend mpe", Some(53)),
    ] {
        let run = transcribe(&melody().wav(), options).clean();
        let (mut programs, mut notes) = ([None; 16], 0);
        for event in &Smf::parse(&run.output).unwrap().tracks[0] {
            if let TrackEventKind::Midi { channel, message } = event.kind {
                let own = &mut programs[usize::from(channel.as_int())];
                match message {
                    MidiMessage::ProgramChange { program } => *own = Some(program.as_int()),
                    MidiMessage::NoteOn { .. } => {
                        assert_eq!(*own, expected, "{options}");
                        notes += 1;
                    }
                    _ => {}
                }
            }
        }
        assert!(notes > 0);
    }
}
