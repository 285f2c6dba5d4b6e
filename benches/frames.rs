//! The mean and the worst time of whole frames, and what the solver's speed-ups save.
//!
//!     cargo bench --features measure --bench frames -- [AUDIO]

use std::error::Error;
use std::path::Path;
use std::time::Duration;

use peach::lab::read_audio;
use peach::lab::speed::{Without, frame_times, time_to_converge, transcriber};
use peach::{Engine, Mode, Settings};

fn main() -> Result<(), Box<dyn Error>> {
    let given = std::env::args()
        .skip(1)
        .find(|word| !word.starts_with("--"));
    let path = given.as_deref().unwrap_or("assets/demo.flac");
    let (audio, rate_hz) = read_audio(Path::new(path))?;
    let frames = 100.0 * audio.len() as f64 / f64::from(rate_hz);
    let micros = |time: Duration| 1e6 * time.as_secs_f64();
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
            &mut transcriber(rate_hz, Mode::Live, &settings, without)?,
            &audio,
        );
        times.sort_unstable();
        let slowest = *times.last().ok_or("the audio is shorter than a frame")?;
        let mean_us = micros(times.iter().sum()) / frames;
        let tail_us = micros(times[times.len() * 999 / 1000]);
        println!(
            "  {engine:?} without {without:?}: {mean_us:.0}, {tail_us:.0}, {:.0}",
            micros(slowest)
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
