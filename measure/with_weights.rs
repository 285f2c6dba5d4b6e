//! Transcribes with other weights than the built-in ones, to score a training run.
//!
//!     peach-with-weights live|studio WEIGHTS AUDIO OUT.mid

use std::error::Error;
use std::path::Path;

use peach::lab::read_audio;
use peach::lab::speed::{self, Without, transcriber};
use peach::{MidiSettings, Mode, NoteCollector, Settings};

type Result = std::result::Result<(), Box<dyn Error>>;

fn main() -> Result {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    match arguments.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["live", weights, audio, out] => transcribe(Mode::Live, weights, audio, out),
        ["studio", weights, audio, out] => transcribe(Mode::Studio, weights, audio, out),
        _ => Err("give `live` or `studio`, then `WEIGHTS AUDIO OUT.mid`".into()),
    }
}

fn transcribe(mode: Mode, weights: &str, audio: &str, out: &str) -> Result {
    let bytes = std::fs::read(weights).map_err(|error| format!("{weights}: {error}"))?;
    let weights =
        speed::weights(&bytes).ok_or(format!("{weights}: not weights of this network"))?;
    let ((audio, rate_hz), settings) = (read_audio(Path::new(audio))?, Settings::default());
    let mut transcriber = transcriber(rate_hz, mode, &settings, Without::Nothing, Some(weights))?;
    let mut notes = NoteCollector::new(rate_hz, false);
    transcriber.push(&audio, &mut notes);
    transcriber.finish(&mut notes);
    let (notes, midi) = (notes.into_notes(), MidiSettings::default());
    Ok(peach::files::save_midi(
        Path::new(out),
        &notes,
        120.0,
        &midi,
        settings.tuning_hz,
    )?)
}
