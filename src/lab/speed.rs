//! What the engine's stages and shortcuts cost, in CPU time of the calling thread.

use std::hint::black_box;
use std::time::Duration;

use cpu_time::ThreadTime;
use pulp::Arch;

use crate::engines::hybrid::decoder::Decoder;
use crate::engines::hybrid::features::Features;
use crate::engines::hybrid::sinusoids::Sinusoids;
use crate::engines::peach::{Classes, Shortcuts};
use crate::model::Model;
use crate::signal::{Framer, Peaks};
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

/// A transcriber that lacks a speed-up.
pub fn transcriber(
    rate_hz: u32,
    mode: Mode,
    settings: &Settings,
    without: Without,
) -> Result<Transcriber, Error> {
    Transcriber::with_shortcuts(rate_hz, mode, settings, without.shortcuts())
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

/// A stage's name, and a call that runs it on the next frame.
pub type Stage<'a> = (&'static str, Box<dyn FnMut() + 'a>);

/// The hybrid engine's stages. Each goes round and round what it would get from `audio`.
pub fn stages(audio: &[f32], rate_hz: u32) -> Result<Vec<Stage<'_>>, Error> {
    let mut framer = Framer::new(rate_hz)?;
    let (mut features, mut sinusoids) = (Features::new(Arch::new()), Sinusoids::new(Arch::new()));
    let mut decoder = Decoder::new(Arch::new(), Model::built_in(), Mode::Live);
    let (mut rest, mut histories, mut inputs) = (audio, Vec::new(), Vec::new());
    while framer.advance(&mut rest) {
        histories.push(*framer.history());
        inputs.push(features.update(framer.history()).clone());
    }
    let (settings, mut peaks) = (Settings::default(), Peaks::default());
    let resample = move || {
        if !framer.advance(&mut rest) {
            rest = audio;
        }
    };
    Ok(vec![
        ("resampling", Box::new(resample)),
        (
            "peaks",
            cycling(histories.clone(), move |history| {
                sinusoids.find(history, &settings, black_box(&mut peaks))
            }),
        ),
        (
            "features",
            cycling(histories, move |history| {
                _ = black_box(features.update(history))
            }),
        ),
        (
            "decoder",
            cycling(inputs, move |input| _ = black_box(decoder.step(input))),
        ),
    ])
}

fn cycling<'a, T: 'a>(inputs: Vec<T>, mut run: impl FnMut(&T) + 'a) -> Box<dyn FnMut() + 'a> {
    let mut order = (0..inputs.len()).cycle();
    Box::new(move || order.next().into_iter().for_each(|n| run(&inputs[n])))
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
        iterations += classes.update(framer.history(), settings.lambda).iterations;
        time += start.elapsed();
    }
    Ok((time, iterations))
}
