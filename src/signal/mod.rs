//! Resampling, framing, spectra and peaks.

mod analytic;
pub(crate) mod downmix;
mod framer;
mod peaks;
mod real_fft;
mod spectrum;
pub(crate) mod vector;

pub(crate) use analytic::Analytic;
pub(crate) use framer::Framer;
pub(crate) use peaks::{LOWEST_PEAK_HZ, Peak, PeakBatch, Peaks, find_peaks};
pub(crate) use real_fft::RealFft;
pub(crate) use spectrum::Spectrum;

/// The rate at which every engine listens. It keeps three partials of the highest key, and makes a
/// 16 kHz recording the same as any other.
pub(crate) const RATE_HZ: u32 = 16_000;
/// Samples from one frame to the next: 10 ms.
pub(crate) const HOP: usize = 160;
pub(crate) const HOP_S: f32 = HOP as f32 / RATE_HZ as f32;
/// Samples in the longest window: 128 ms.
pub(crate) const HISTORY: usize = 2048;
/// No partial above this is used.
pub(crate) const TOP_HZ: f32 = 6_800.0;

/// The frequency of a MIDI pitch, which may lie between keys.
pub(crate) fn pitch_to_hz(pitch: f32, tuning_hz: f32) -> f32 {
    tuning_hz * ((pitch - 69.0) / 12.0).exp2()
}

/// The MIDI pitch of a frequency, with its fraction.
pub(crate) fn hz_to_pitch(freq_hz: f32, tuning_hz: f32) -> f32 {
    69.0 + 12.0 * (freq_hz / tuning_hz).log2()
}

/// Whether a sample is past +12 dBFS. That is a fault upstream, and an engine that remembers how
/// loud the music has been must not be deafened by it.
#[inline(always)]
pub(crate) fn overloaded(samples: &[f32]) -> bool {
    samples.iter().fold(false, |over, x| over | (x.abs() > 4.0))
}
