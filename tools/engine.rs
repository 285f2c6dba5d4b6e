//! The engine's speed on a recording, or its notes with other weights.
//!
//!     peach-engine-bench speed AUDIO
//!     peach-engine-bench live|studio WEIGHTS AUDIO OUT.mid
//!
//! docs/figures.md has the whole commands.

use std::error::Error;
use std::path::Path;
use std::time::Duration;

use peach::lab::read_audio;
use peach::lab::speed::{Without, frame_times, stage_times, time_to_converge, transcriber};
use peach::{Engine, MidiSettings, Mode, NoteCollector, Settings};

type Result = std::result::Result<(), Box<dyn Error>>;

fn main() -> Result {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    match arguments.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["speed", audio] => speed(audio),
        ["live", weights, audio, out] => transcribe(Mode::Live, weights, audio, out),
        ["studio", weights, audio, out] => transcribe(Mode::Studio, weights, audio, out),
        _ => Err("give `speed AUDIO`, or `live` or `studio` and `WEIGHTS AUDIO OUT.mid`".into()),
    }
}

fn speed(path: &str) -> Result {
    let (audio, rate_hz) = read_audio(Path::new(path))?;
    let frames = 100.0 * audio.len() as f64 / f64::from(rate_hz);
    let micros = |time: Duration| 1e6 * time.as_secs_f64();
    let mut hybrid_us = 0.0;
    println!("Whole frames, in µs: the mean, the 99.9th percentile and the slowest");
    for (engine, without) in [
        (Engine::Peach, Without::Nothing),
        (Engine::Hybrid, Without::VectorCode),
        (Engine::Hybrid, Without::Avx512),
        (Engine::Hybrid, Without::Nothing),
    ] {
        let mut settings = Settings::default();
        settings.engine = engine;
        let mut times = frame_times(
            &mut transcriber(rate_hz, Mode::Live, &settings, without, None)?,
            &audio,
        );
        times.sort_unstable();
        let slowest = *times.last().ok_or("the audio is shorter than a frame")?;
        hybrid_us = micros(times.iter().sum()) / frames;
        let tail_us = micros(times[times.len() * 999 / 1000]);
        println!(
            "  {engine:?} without {without:?}: {hybrid_us:.0}, {tail_us:.0}, {:.0}",
            micros(slowest)
        );
    }
    println!("The hybrid engine's stages, in µs a frame");
    let stages_us = stage_times(&audio, rate_hz)?.map(|time| micros(time) / frames);
    for (name, stage_us) in ["resampling", "solver", "features", "decoder"]
        .iter()
        .zip(stages_us)
    {
        println!(
            "  {name}: {stage_us:.0} ({:.0}% of the whole)",
            100.0 * stage_us / hybrid_us
        );
    }
    println!("The group lasso taken to its tolerance: µs and iterations a frame");
    for without in [Without::Nothing, Without::WarmStart, Without::Pruning] {
        let (time, iterations) = time_to_converge(&audio, rate_hz, without)?;
        println!(
            "  without {without:?}: {:.0}, {:.1}",
            micros(time) / frames,
            f64::from(iterations) / frames
        );
    }
    Ok(())
}

fn transcribe(mode: Mode, weights: &str, audio: &str, out: &str) -> Result {
    let weights = std::fs::read(weights).map_err(|error| format!("{weights}: {error}"))?;
    let ((audio, rate_hz), settings) = (read_audio(Path::new(audio))?, Settings::default());
    let mut transcriber = transcriber(rate_hz, mode, &settings, Without::Nothing, Some(&weights))?;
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
