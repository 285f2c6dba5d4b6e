//! The spectrum of the newest samples under one window.

use std::f32::consts::PI;

use pulp::Arch;
use realfft::num_complex::Complex32;

use super::RATE_HZ;
use super::real_fft::RealFft;
use super::vector::{Floats, Vector, WIDTH, vector_of, vectorised};

/// A windowed, zero-padded FFT, scaled so that a sine's peak is its amplitude. These are the
/// positive frequencies of the analytic signal, with time zero at the window's top.
pub(crate) struct Spectrum {
    arch: Arch,
    fft: RealFft,
    window: Box<[f32]>,
    /// Samples from the window's start to its top.
    rise: usize,
    padded: Floats,
    /// The real and the imaginary parts of the bins.
    parts: [Floats; 2],
    powers: Floats,
}

impl Spectrum {
    /// The window is half a Hann up for `rise` samples and half a Hann down for `fall`. A short
    /// fall hears the newest samples sooner, and leaks more.
    pub(crate) fn new(rise: usize, fall: usize, fft_size: usize) -> Self {
        let gain = 4.0 / (rise + fall) as f32;
        let up = (0..rise).map(|n| 0.5 - 0.5 * (PI * n as f32 / rise as f32).cos());
        let down = (0..fall).map(|n| 0.5 + 0.5 * (PI * n as f32 / fall as f32).cos());
        Self {
            window: up.chain(down).map(|w| w * gain).collect(),
            rise,
            padded: Floats::zeros(fft_size),
            parts: [(); 2].map(|()| Floats::zeros(fft_size / 2 + 1)),
            powers: Floats::zeros(fft_size / 2 + 1),
            arch: Arch::new(),
            fft: RealFft::new(fft_size),
        }
    }

    /// Transforms the end of `history`.
    pub(crate) fn update(&mut self, history: &[f32]) {
        vectorised(
            self.arch,
            #[inline(always)]
            || self.transform::<true>(history),
        );
    }

    /// The same for the powers alone.
    pub(crate) fn update_powers(&mut self, history: &[f32]) {
        vectorised(
            self.arch,
            #[inline(always)]
            || self.transform::<false>(history),
        );
    }

    #[inline(always)]
    fn transform<const KEEPS_PARTS: bool>(&mut self, history: &[f32]) {
        let frame = &history[history.len() - self.window.len()..];
        let (before, after) = frame.split_at(self.rise);
        let (up, down) = self.window.split_at(self.rise);
        let (head, rest) = self.padded.split_at_mut(after.len());
        let (zeros, tail) = rest.split_at_mut(rest.len() - before.len());
        for (out, samples, window) in [(head, after, down), (tail, before, up)] {
            for ((out, x), w) in out.iter_mut().zip(samples).zip(window) {
                *out = x * w;
            }
        }
        zeros.fill(0.0);
        let [reals, imaginaries] = self.parts.each_mut().map(|part| &mut **part);
        let powers = &mut *self.powers;
        self.fft.transform(
            &mut self.padded,
            #[inline(always)]
            |first, re, im| {
                let power = vector_of(|i| re[i] * re[i] + im[i] * im[i]);
                powers[first..][..WIDTH].copy_from_slice(&power);
                if KEEPS_PARTS {
                    reals[first..][..WIDTH].copy_from_slice(&re);
                    imaginaries[first..][..WIDTH].copy_from_slice(&im);
                }
            },
        );
    }

    /// The real and the imaginary parts of the bins.
    pub(crate) fn parts(&self) -> [&[Vector]; 2] {
        self.parts.each_ref().map(Floats::vectors)
    }

    /// Squared amplitude of each bin.
    pub(crate) fn powers(&self) -> &[f32] {
        &self.powers
    }

    #[inline(always)]
    pub(crate) fn top_power(&self) -> f32 {
        // Floats that are not negative order as their bits do, and that search vectorises.
        f32::from_bits(
            self.powers
                .iter()
                .fold(0, |top, power| power.to_bits().max(top)),
        )
    }

    pub(crate) fn bin_hz(&self) -> f32 {
        RATE_HZ as f32 / self.padded.len() as f32
    }

    /// How many bins make the window's own resolution, one over its length.
    pub(crate) fn padding(&self) -> usize {
        self.padded.len() / self.window.len()
    }

    /// The value between bins, by Lagrange's cubic. Good to 0.1% with fourfold padding.
    pub(crate) fn at(&self, freq_hz: f32) -> Complex32 {
        let position = freq_hz / self.bin_hz();
        let k = (position as usize).clamp(1, self.powers.len() - 3);
        let t = position - k as f32;
        let [re, im] = self.parts.each_ref().map(|part| &part[k - 1..k + 3]);
        let y: [Complex32; 4] = std::array::from_fn(|n| Complex32::new(re[n], im[n]));
        y[0] * (-t * (t - 1.0) * (t - 2.0) / 6.0)
            + y[1] * ((t + 1.0) * (t - 1.0) * (t - 2.0) / 2.0)
            + y[2] * (-(t + 1.0) * t * (t - 2.0) / 2.0)
            + y[3] * ((t + 1.0) * t * (t - 1.0) / 6.0)
    }
}
