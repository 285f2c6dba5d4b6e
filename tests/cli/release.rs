//! The commands, flags and columns that have been released. Add to this file; never change it.

use crate::sandbox::Sandbox;

const SETTINGS: &str = "--preset guitar --engine peach --lambda 0.05 --kappa 0.05 --response 0.25 \
    --gate -60 --tuning 442 --range E2:C6 --frame-ms 48 --key D --scale dorian --transpose -12 \
    --polyphony 4 --shortest-ms 20 --velocity-curve -0.5 --bend mpe --midi-channel 2";
const CHROMA_COLUMNS: &str = "time_s,C,C#,D,D#,E,F,F#,G,G#,A,A#,B";

#[test]
fn every_released_flag_and_column_is_there() {
    let sandbox = Sandbox::with_melody();
    for call in [
        &format!("transcribe in.wav --output a.mid --quiet {SETTINGS}"),
        "transcribe in.wav -o b.mid -q --mode live --channel left --voices 2 --threads 1 \
         --tempo 90 --quantise 1/8t --quantise-strength 50 --notes n.csv --pitches p.csv \
         --chroma c.csv --plot p.png --render r.wav",
        "transcribe in.wav --bpm 90 --quantize 16 --quantize-strength 50 --lambda auto",
        "chroma in.wav -o d.csv --output d.png --method cebs --step-ms 50 --tuning 442 \
         --channel right --quiet",
        "chroma in.wav -q --method peach",
        "learn a.examples in.wav --name Organ --chords --tuning 442 --channel mix --quiet",
        "learn b.examples in.wav -q",
        "transcribe in.wav --examples a.examples --examples b.examples --mode studio",
        &format!("preset save mine {SETTINGS}"),
        "preset list",
        "preset show mine",
        "--version",
    ] {
        sandbox.run(call).ends(0, &[]);
    }
    for (file, columns) in [
        ("n.csv", "onset_s,offset_s,midi,velocity,freq_hz,voice"),
        ("p.csv", "time_s,freq_hz,midi"),
        ("c.csv", CHROMA_COLUMNS),
        ("d.csv", CHROMA_COLUMNS),
    ] {
        assert_eq!(sandbox.table(file).0, columns);
    }
}

#[test]
fn every_released_value_is_taken() {
    let sandbox = Sandbox::new();
    // The help is printed only once the values before it have been accepted.
    sandbox.run("transcribe --engine wrong --help").ends(2, &[]);
    for (call, values) in [
        (
            "transcribe --engine",
            "hybrid peach paper pebs example esacf",
        ),
        (
            "transcribe --scale",
            "chromatic major minor harmonic-minor melodic-minor dorian phrygian lydian mixolydian \
             locrian major-pentatonic minor-pentatonic blues whole-tone",
        ),
        ("transcribe --bend", "off mono mpe"),
        ("transcribe --quantise", "1/4 1/8 1/8t 1/16 1/16t 1/32"),
        ("transcribe --lambda", "0.001 1"),
        ("transcribe --kappa", "0.001 1"),
        ("transcribe --response", "0 1"),
        ("transcribe --gate", "-100 0"),
        ("transcribe --tuning", "415 466"),
        ("transcribe --frame-ms", "20 128"),
        ("transcribe --transpose", "-24 24"),
        ("transcribe --polyphony", "0 16"),
        ("transcribe --shortest-ms", "0 500"),
        ("transcribe --velocity-curve", "-1 1"),
        ("transcribe --midi-channel", "1 16"),
        ("transcribe --tempo", "10 1000"),
        ("chroma --method", "peach cebs ceams"),
    ] {
        for value in values.split_whitespace() {
            sandbox.run(&format!("{call} {value} --help")).ends(0, &[]);
        }
    }
    for (call, values) in [
        (
            "preset show",
            "guitar bass piano voice winds-and-strings winds strings ensemble",
        ),
        ("completions", "bash zsh fish powershell elvish"),
    ] {
        for value in values.split_whitespace() {
            sandbox.run(&format!("{call} {value}")).ends(0, &[]);
        }
    }
}
