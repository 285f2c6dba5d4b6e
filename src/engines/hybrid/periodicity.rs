//! How periodic a frame is at each pitch: a generalised cepstrum, on the decoder's axis.
//!
//! It gathers all of a note's partials, including the high ones of a bass note, which lie too
//! close together for the axis to resolve.

use super::axis::{BINS, Warp};
use crate::signal::RealFft;
use crate::signal::vector::{Floats, WIDTH, reversed, vector_of};

pub(super) struct Periodicity {
    fft: RealFft,
    warp: Warp,
    /// The compressed spectrum and its mirror image, up to its first value again.
    mirrored: Floats,
    by_lag: Floats,
}

impl Periodicity {
    /// For the first `bins` + 1 bins of a spectrum.
    pub(super) fn new(bins: usize, bin_hz: f32) -> Self {
        let lags_per_s = 2.0 * bins as f32 * bin_hz;
        Self {
            fft: RealFft::new(2 * bins),
            warp: Warp::new(bins + 1, |freq_hz| lags_per_s / freq_hz),
            mirrored: Floats::zeros(2 * bins + 1),
            by_lag: Floats::zeros(bins + 1),
        }
    }

    /// Writes values from -1 to 1. They shrink as the spectrum sinks to `floor_power`.
    #[inline(always)]
    pub(super) fn read(&mut self, powers: &[f32], floor_power: f32, out: &mut [f32; BINS]) {
        let (mirrored, by_lag) = (&mut *self.mirrored, &mut *self.by_lag);
        let bins = mirrored.len() / 2;
        let compressed = |power: f32| (power + floor_power).sqrt().sqrt();
        for (block, powers) in powers[..bins].as_chunks::<WIDTH>().0.iter().enumerate() {
            let values = vector_of(|i| compressed(powers[i]));
            let image = 2 * bins + 1 - (block + 1) * WIDTH;
            mirrored[block * WIDTH..][..WIDTH].copy_from_slice(&values);
            mirrored[image..][..WIDTH].copy_from_slice(&reversed(values));
        }
        mirrored[bins] = compressed(powers[bins]);
        self.fft.transform(
            &mut mirrored[..2 * bins],
            #[inline(always)]
            |first, re, _| by_lag[first..][..WIDTH].copy_from_slice(&re),
        );
        self.warp.read(by_lag, out);
        let scale = 1.0 / by_lag[0];
        for x in out {
            *x *= scale;
        }
    }
}
