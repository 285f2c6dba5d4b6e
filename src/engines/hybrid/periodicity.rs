//! How periodic a frame is at each pitch: a generalised cepstrum, on the decoder's axis.
//!
//! It gathers all of a note's partials, including the high ones of a bass note, which lie too
//! close together for the axis to resolve.

use realfft::num_complex::Complex32;

use super::axis::{BINS, Warp};
use crate::signal::RealFft;

pub(super) struct Periodicity {
    fft: RealFft,
    warp: Warp,
    /// The compressed spectrum and its mirror image.
    mirrored: Box<[f32]>,
    transformed: Box<[Complex32]>,
    by_lag: Box<[f32]>,
}

impl Periodicity {
    /// For the first `bins` + 1 bins of a spectrum.
    pub(super) fn new(bins: usize, bin_hz: f32) -> Self {
        let lags_per_s = 2.0 * bins as f32 * bin_hz;
        Self {
            fft: RealFft::new(2 * bins),
            warp: Warp::new(bins + 1, |freq_hz| lags_per_s / freq_hz),
            mirrored: vec![0.0; 2 * bins].into(),
            transformed: vec![Complex32::ZERO; bins + 1].into(),
            by_lag: vec![0.0; bins + 1].into(),
        }
    }

    /// Writes values from -1 to 1. They shrink as the spectrum sinks to `floor_power`.
    #[inline(always)]
    pub(super) fn read(&mut self, powers: &[f32], floor_power: f32, out: &mut [f32; BINS]) {
        let bins = self.mirrored.len() / 2;
        let (rising, falling) = self.mirrored.split_at_mut(bins + 1);
        for (out, power) in rising.iter_mut().zip(powers) {
            *out = (power + floor_power).sqrt().sqrt();
        }
        for (out, x) in falling.iter_mut().zip(rising[..bins].iter().rev()) {
            *out = *x;
        }
        self.fft
            .transform(&mut self.mirrored, &mut self.transformed, &mut self.by_lag);
        let scale = 1.0 / self.transformed[0].re;
        for (out, x) in self.by_lag.iter_mut().zip(&self.transformed) {
            *out = x.re * scale;
        }
        self.warp.read(&self.by_lag, out);
    }
}
