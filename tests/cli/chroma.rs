//! `peach chroma`.

use crate::audio::{MELODY, RATE_HZ, Sound, hz};
use crate::sandbox::Sandbox;

fn strongest_class_at(rows: &[Vec<f64>], time_s: f64) -> usize {
    let row = &rows.iter().find(|row| row[0] >= time_s).unwrap()[1..];
    (0..12).max_by(|&a, &b| row[a].total_cmp(&row[b])).unwrap()
}

#[test]
fn each_method_writes_the_melody_s_classes_and_a_picture() {
    let sandbox = Sandbox::with_melody();
    for method in ["peach", "cebs", "CEAMS"] {
        sandbox
            .run(&format!(
                "chroma in.wav --method {method} -o c.csv -o c.PNG"
            ))
            .clean();
        let (header, rows) = sandbox.table("c.csv");
        assert_eq!(header, "time_s,C,C#,D,D#,E,F,F#,G,G#,A,A#,B");
        for (key, onset_s) in MELODY {
            assert_eq!(
                strongest_class_at(&rows, onset_s + 0.15),
                usize::from(key % 12),
                "{method}"
            );
        }
        assert!(sandbox.read("c.PNG").starts_with(b"\x89PNG"));
    }
}

#[test]
fn the_step_and_the_tuning_are_followed() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "in.wav",
        &Sound::silence(RATE_HZ, 0.5).tone(0.0, 0.5, hz(68.0)).wav(),
    );
    let run = sandbox
        .run("chroma in.wav --step-ms 2 --tuning 415")
        .clean();
    sandbox.write("c.csv", &run.output);
    let rows = sandbox.table("c.csv").1;
    assert_eq!((rows.len(), strongest_class_at(&rows, 0.25)), (250, 9));
}

#[test]
fn a_wrong_call_or_a_bad_input_writes_nothing() {
    let sandbox = Sandbox::with_melody();
    sandbox.write("text.wav", b"not audio");
    sandbox
        .run("chroma in.wav -o in.wav")
        .ends(2, &["-o would write over it"]);
    sandbox
        .run("chroma in.wav -o c.svg")
        .ends(2, &[".csv or .png"]);
    sandbox
        .run("chroma in.wav --method peach --step-ms 5")
        .ends(2, &["--step-ms"]);
    sandbox
        .run("chroma text.wav -o c.png")
        .ends(1, &["text.wav"]);
    assert_eq!(sandbox.list("."), ["in.wav", "text.wav"]);
}
