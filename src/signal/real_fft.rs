//! The transform of real samples, from a complex FFT of half the size.
//!
//! `realfft` does the same, but its last pass has no vector code and takes as long as the FFT.

use std::f64::consts::PI;
use std::sync::Arc;

use pulp::Arch;
use rustfft::num_complex::Complex32;
use rustfft::{Fft, FftPlanner};

use super::vector::vectorised;

pub(crate) struct RealFft {
    arch: Arch,
    fft: Arc<dyn Fft<f32>>,
    packed: Box<[Complex32]>,
    scratch: Box<[Complex32]>,
    /// The real and the imaginary parts of `packed`, with its first value again at the end.
    parts: [Box<[f32]>; 2],
    /// Half the cosine and half the sine of each bin's angle.
    turns: [Box<[f32]>; 2],
}

impl RealFft {
    /// `size` is even.
    pub(crate) fn new(size: usize) -> Self {
        let half = size / 2;
        let fft = FftPlanner::new().plan_fft_forward(half);
        let angles = || (0..=half).map(|k| PI * k as f64 / half as f64);
        Self {
            arch: Arch::new(),
            packed: vec![Complex32::ZERO; half].into(),
            scratch: vec![Complex32::ZERO; fft.get_outofplace_scratch_len()].into(),
            parts: [(); 2].map(|()| vec![0.0; half + 1].into()),
            turns: [f64::cos, f64::sin]
                .map(|wave| angles().map(|x| 0.5 * wave(x) as f32).collect()),
            fft,
        }
    }

    /// Fills the bins from 0 Hz to half the rate, and their squared sizes. It spoils `samples`.
    pub(crate) fn transform(
        &mut self,
        samples: &mut [f32],
        bins: &mut [Complex32],
        powers: &mut [f32],
    ) {
        let pairs = pulp::bytemuck::cast_slice_mut(samples);
        self.fft
            .process_outofplace_with_scratch(pairs, &mut self.packed, &mut self.scratch);
        vectorised(
            self.arch,
            #[inline(always)]
            || unpack(&self.packed, &mut self.parts, &self.turns, bins, powers),
        );
    }
}

/// Parts the spectra of the even and the odd samples, and joins them with the delay between.
#[inline(always)]
fn unpack(
    packed: &[Complex32],
    [re, im]: &mut [Box<[f32]>; 2],
    [cos, sin]: &[Box<[f32]>; 2],
    bins: &mut [Complex32],
    powers: &mut [f32],
) {
    for ((re, im), z) in re.iter_mut().zip(im.iter_mut()).zip(packed) {
        (*re, *im) = (z.re, z.im);
    }
    (re[packed.len()], im[packed.len()]) = (re[0], im[0]);
    let mirrored = re.iter().rev().zip(im.iter().rev());
    let inputs = re.iter().zip(&*im).zip(mirrored).zip(cos.iter().zip(sin));
    for ((bin, power), (((a, b), (c, d)), (cos, sin))) in bins.iter_mut().zip(powers).zip(inputs) {
        let odd = (b + d, c - a);
        bin.re = 0.5 * (a + c) + cos * odd.0 + sin * odd.1;
        bin.im = 0.5 * (b - d) + cos * odd.1 - sin * odd.0;
        *power = bin.norm_sqr();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_is_the_discrete_fourier_transform() {
        let mut random = fastrand::Rng::with_seed(1);
        let samples: Vec<f32> = (0..128).map(|_| random.f32() - 0.5).collect();
        let (mut bins, mut powers) = ([Complex32::ZERO; 65], [0.0; 65]);
        RealFft::new(128).transform(&mut samples.clone(), &mut bins, &mut powers);
        for k in 0..65 {
            let term =
                |n: usize| samples[n] * Complex32::cis(-PI as f32 * (k * n % 128) as f32 / 64.0);
            let sum: Complex32 = (0..128).map(term).sum();
            assert!((bins[k] - sum).norm() < 1e-4 && (powers[k] - sum.norm_sqr()).abs() < 1e-3);
        }
    }
}
