//! `--events`, `--start` and `--end`.

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, ChildStdin};
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

use serde_json::Value;

use crate::audio::*;
use crate::sandbox::*;

/// Only a test that fails waits so long.
const PATIENCE: Duration = Duration::from_secs(120);

fn parse(line: &str) -> Value {
    serde_json::from_str(line).unwrap_or_else(|error| panic!("{line}: {error}"))
}

fn summary(event: &Value) -> (&str, u64) {
    (
        event["event"].as_str().unwrap(),
        event["midi"].as_u64().unwrap(),
    )
}

/// Feeds a live `peach` the first 0.3 s of an A3 as a recorder would, and keeps the pipe open. At
/// 8 kHz that is less than any usual buffer. The reader goes after so many lines.
fn record(sandbox: &Sandbox, lines: usize) -> (Child, ChildStdin, Receiver<Value>) {
    let mut child = sandbox.start("transcribe - --mode live --events -");
    let (mut input, output) = (child.stdin.take().unwrap(), child.stdout.take().unwrap());
    let held = Sound::silence(8000, 0.4).tone(0.1, 9.0, hz(57.0));
    input.write_all(&with_length(held.wav(), 1 << 31)).unwrap();
    let (sender, events) = mpsc::channel();
    std::thread::spawn(move || {
        for line in BufReader::new(output).lines().take(lines) {
            sender.send(parse(&line.unwrap())).unwrap();
        }
    });
    let first = events.recv_timeout(PATIENCE).unwrap();
    assert_eq!(summary(&first), ("on", 57));
    assert!((first["time_s"].as_f64().unwrap() - 0.1).abs() < 0.03);
    (child, input, events)
}

#[test]
fn a_notes_line_comes_while_the_pipe_is_open_and_its_end_when_that_closes() {
    let sandbox = Sandbox::new();
    let (child, input, events) = record(&sandbox, usize::MAX);
    drop(input);
    let rest = Vec::from_iter(events);
    assert_eq!(Vec::from_iter(rest.iter().map(summary)), [("off", 57)]);
    Run::of(child).clean().ends(0, &["1 note in 0.4 s"]);
    assert!(sandbox.list("").is_empty());
}

#[cfg(unix)]
#[test]
fn ctrl_c_ends_the_notes() {
    let sandbox = Sandbox::new();
    let (child, _input, events) = record(&sandbox, usize::MAX);
    let kill = format!("kill -INT {}", child.id());
    Run::of(sandbox.command("sh").args(["-c", &kill]).spawn().unwrap()).clean();
    assert_eq!(
        summary(&events.recv_timeout(PATIENCE).unwrap()),
        ("off", 57)
    );
    Run::of(child).ends(130, &[]);
}

#[test]
fn it_stops_quietly_when_its_reader_goes() {
    let sandbox = Sandbox::new();
    let (child, mut input, events) = record(&sandbox, 1);
    assert!(events.recv().is_err());
    let more = Sound::silence(8000, 1.0).tone(0.5, 0.3, hz(64.0)).wav();
    assert!((0..600).any(|_| input.write_all(&more[44..]).is_err()));
    assert_eq!(Run::of(child).clean().messages, "");
}

#[test]
fn the_events_are_the_notes_of_the_other_outputs() {
    let sandbox = Sandbox::with_melody();
    let call = "transcribe in.wav --bend mono --events e.jsonl --notes n.csv";
    sandbox.run(call).clean();
    let text = String::from_utf8(sandbox.read("e.jsonl")).unwrap();
    let events = Vec::from_iter(text.lines().map(parse));
    let cells = |kind: &str, names: [&str; 2]| {
        let own = events.iter().filter(|it| it["event"] == kind);
        Vec::from_iter(own.map(|it| names.map(|name| it[name].as_f64().unwrap())))
    };
    let notes = sandbox.table("n.csv").1;
    let columns = |at: [usize; 2]| Vec::from_iter(notes.iter().map(|row| at.map(|at| row[at])));
    assert_eq!(notes.len(), MELODY.len());
    assert_eq!(cells("on", ["time_s", "velocity"]), columns([0, 3]));
    assert_eq!(cells("off", ["time_s", "midi"]), columns([1, 2]));
    assert!(cells("change", ["freq_hz", "pressure"]).len() > 30);
}

#[test]
fn a_part_gives_what_a_file_of_that_part_gives() {
    let (whole, mut part) = (melody().wav(), melody());
    part.samples = part.samples[21_600..40_800].to_vec();
    let expected = transcribe(&part.wav(), "").clean();
    assert_eq!(expected.song().keys(), [64]);
    let run = transcribe(&whole, "--start 0,45s --end 0:00.85").clean();
    assert!(run.ends(0, &["in 0.4 s"]).output == expected.output);
    assert!(transcribe(&whole, "--end 1:00:00").clean().output == plain_midi());

    transcribe(&whole, "--start 2").ends(1, &["in.wav", "ends at 1.30 s"]);
    transcribe(&whole, "--start 1 --end 1").ends(2, &["--end", "after"]);
    transcribe(&whole, "--start 1:75").ends(2, &["such as"]);
}
