//! The engine's insides, for the trainer and the benchmarks. None of this is a stable interface.

pub mod chroma;
pub mod example;
#[cfg(feature = "files")]
pub mod notation;
pub mod papers;
pub mod pebs_simulation;
#[cfg(feature = "files")]
pub mod rhythm;
pub mod speed;
pub mod voices;

use crate::engines::hybrid::axis::BINS;
use crate::engines::hybrid::features::{CHANNELS, Features};
use crate::error::Error;
use crate::signal::Framer;

/// Calls `frame` with the decoder's channels and level for each frame of `audio`.
pub fn features(
    mut audio: &[f32],
    sample_rate_hz: u32,
    mut frame: impl FnMut(&[[u8; BINS]; CHANNELS], u8),
) -> Result<(), Error> {
    let mut framer = Framer::new(sample_rate_hz)?;
    let mut features = Features::new(pulp::Arch::new());
    while framer.advance(&mut audio) {
        let input = features.update(framer.history());
        frame(&input.channels, input.level);
    }
    Ok(())
}

/// A whole audio file as mono samples, and its sample rate.
#[cfg(feature = "files")]
pub fn read_audio(path: &std::path::Path) -> Result<(Vec<f32>, u32), crate::files::Error> {
    let mut audio = crate::files::audio::AudioReader::open(path, crate::InputChannel::Mix)?;
    let mut samples = Vec::new();
    while let Some(block) = audio.next_block()? {
        samples.extend(block);
    }
    Ok((samples, audio.sample_rate_hz()))
}
