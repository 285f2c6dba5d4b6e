//! What the engine's stages and shortcuts cost, in CPU time of the calling thread.

use std::time::Duration;

use cpu_time::ThreadTime;
use pulp::Arch;

use crate::engines::hybrid::WEIGHTS;
use crate::engines::hybrid::decoder::Decoder;
use crate::engines::hybrid::features::Features;
use crate::engines::peach::{Classes, Shortcuts};
use crate::signal::Framer;
use crate::{Error, Mode, Settings, Transcriber};

/// A speed-up to do without.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Without {
    Nothing,
    Pruning,
    WarmStart,
    /// As on a CPU with AVX2 alone.
    Avx512,
    /// Only what the compiler makes for the oldest CPU of the kind. The FFT keeps its own.
    VectorCode,
}

impl Without {
    fn shortcuts(self) -> Shortcuts {
        let arch = match self {
            Self::VectorCode => Arch::Scalar,
            #[cfg(target_arch = "x86_64")]
            Self::Avx512 => pulp::x86::V3::try_new().map_or(Arch::Scalar, Arch::V3),
            _ => Arch::new(),
        };
        let (prune, warm_start) = (self != Self::Pruning, self != Self::WarmStart);
        Shortcuts {
            arch,
            prune,
            warm_start,
            ..Shortcuts::default()
        }
    }
}

/// A transcriber that lacks a speed-up, or has other `weights` than the built-in ones.
pub fn transcriber(
    rate_hz: u32,
    mode: Mode,
    settings: &Settings,
    without: Without,
    weights: Option<&[u8]>,
) -> Result<Transcriber, Error> {
    Transcriber::with_parts(
        rate_hz,
        mode,
        settings,
        without.shortcuts(),
        weights.unwrap_or(WEIGHTS),
    )
}

/// The time of each frame of `audio`.
pub fn frame_times(transcriber: &mut Transcriber, mut audio: &[f32]) -> Vec<Duration> {
    let mut times = Vec::new();
    while let Some(hop) = audio.split_off(..transcriber.samples_to_next_frame()) {
        let start = ThreadTime::now();
        transcriber.push(hop, &mut |_| {});
        times.push(start.elapsed());
    }
    times
}

/// The hybrid engine's time in resampling, in the solver, in the features and in the decoder.
pub fn stage_times(mut audio: &[f32], rate_hz: u32) -> Result<[Duration; 4], Error> {
    let mut framer = Framer::new(rate_hz)?;
    let mut features = Features::new(Shortcuts::default());
    let mut decoder = Decoder::new(Arch::new(), WEIGHTS);
    let (mut times, mut last) = ([Duration::ZERO; 4], ThreadTime::now());
    let mut lap = |stage: usize| {
        let now = ThreadTime::now();
        times[stage] += now.duration_since(std::mem::replace(&mut last, now));
    };
    while framer.advance(&mut audio) {
        lap(0);
        features.solve(framer.history());
        lap(1);
        features.describe(framer.history(), 440.0);
        lap(2);
        std::hint::black_box(decoder.step(features.bytes()));
        lap(3);
    }
    Ok(times)
}

/// The group lasso's time and iterations over `audio`, with no limit on a frame's iterations, so
/// that every variant is taken to the same tolerance.
pub fn time_to_converge(
    mut audio: &[f32],
    rate_hz: u32,
    without: Without,
) -> Result<(Duration, u32), Error> {
    let (settings, mut shortcuts) = (Settings::default(), without.shortcuts());
    shortcuts.effort.max_iterations = 10_000;
    let mut framer = Framer::new(rate_hz)?;
    let mut classes = Classes::new(settings.frame_ms, shortcuts);
    let (mut time, mut iterations) = (Duration::ZERO, 0);
    while framer.advance(&mut audio) {
        let start = ThreadTime::now();
        iterations += classes.update(framer.history(), settings.lambda);
        time += start.elapsed();
    }
    Ok((time, iterations))
}
