//! The transform of real samples, from a complex FFT of half the size.
//!
//! `realfft` does the same, but its last pass has no vector code and takes as long as the FFT.

use std::f64::consts::PI;
use std::sync::{Arc, OnceLock};

use pulp::bytemuck::cast_slice_mut;
use rustfft::{Fft, FftPlanner};

use super::vector::{Floats, Vector, WIDTH, reversed, vector_of};

/// All transforms of a size have the same, so many instances share it in the CPU's cache too.
struct Plan {
    fft: Arc<dyn Fft<f32>>,
    /// Half the cosine and half the sine of each bin's angle, up to the middle bin.
    turns: [Floats; 2],
}

impl Plan {
    fn of(size: usize) -> &'static Self {
        static PLANS: [OnceLock<Plan>; usize::BITS as usize] = [const { OnceLock::new() }; _];
        assert!(size.is_power_of_two() && size >= 4 * WIDTH);
        PLANS[size.ilog2() as usize].get_or_init(|| Self {
            fft: FftPlanner::new().plan_fft_forward(size / 2),
            turns: [f64::cos, f64::sin].map(|wave| {
                let turn = |k| 0.5 * wave(2.0 * PI * k as f64 / size as f64) as f32;
                Floats::from_fn(size / 4 + WIDTH, turn)
            }),
        })
    }
}

pub(crate) struct RealFft {
    plan: &'static Plan,
    /// The complex FFT, with its first value again at the end.
    packed: Floats,
    scratch: Floats,
}

impl RealFft {
    /// `size` is a power of two, from 64 up.
    pub(crate) fn new(size: usize) -> Self {
        let plan = Plan::of(size);
        Self {
            plan,
            packed: Floats::zeros(size + 2),
            scratch: Floats::zeros(2 * plan.fft.get_outofplace_scratch_len()),
        }
    }

    /// Gives `take` the real and the imaginary parts of every bin from 0 Hz to half the rate, a
    /// vector at a time, with the number of its first bin. Some come twice. It spoils `samples`.
    #[inline(always)]
    pub(crate) fn transform(
        &mut self,
        samples: &mut [f32],
        mut take: impl FnMut(usize, Vector, Vector),
    ) {
        let (half, packed) = (samples.len() / 2, &mut *self.packed);
        self.plan.fft.process_outofplace_with_scratch(
            cast_slice_mut(samples),
            cast_slice_mut(&mut packed[..2 * half]),
            cast_slice_mut(&mut self.scratch),
        );
        packed.copy_within(..2, 2 * half);
        let [cos, sin] = self.plan.turns.each_ref().map(|turns| turns.vectors());
        // This parts the spectra of the even and the odd samples, and joins them with the delay
        // between. A bin and its mirror image are the sum and the difference of the same two terms.
        for (block, (cos, sin)) in cos.iter().zip(sin).enumerate() {
            let (low, high) = (block * WIDTH, half + 1 - (block + 1) * WIDTH);
            let (own, mirror) = (
                &packed[2 * low..][..2 * WIDTH],
                &packed[2 * high..][..2 * WIDTH],
            );
            let (a, b) = (vector_of(|i| own[2 * i]), vector_of(|i| own[2 * i + 1]));
            let c = reversed(vector_of(|i| mirror[2 * i]));
            let d = reversed(vector_of(|i| mirror[2 * i + 1]));
            let even_re = vector_of(|i| 0.5 * (a[i] + c[i]));
            let even_im = vector_of(|i| 0.5 * (b[i] - d[i]));
            let odd_re = vector_of(|i| cos[i] * (b[i] + d[i]) + sin[i] * (c[i] - a[i]));
            let odd_im = vector_of(|i| cos[i] * (c[i] - a[i]) - sin[i] * (b[i] + d[i]));
            take(
                low,
                vector_of(|i| even_re[i] + odd_re[i]),
                vector_of(|i| even_im[i] + odd_im[i]),
            );
            take(
                high,
                reversed(vector_of(|i| even_re[i] - odd_re[i])),
                reversed(vector_of(|i| odd_im[i] - even_im[i])),
            );
        }
    }
}

#[cfg(test)]
mod tests {
    use rustfft::num_complex::Complex32;

    use super::*;

    #[test]
    fn it_is_the_discrete_fourier_transform() {
        let mut random = fastrand::Rng::with_seed(1);
        let samples: Vec<f32> = (0..128).map(|_| random.f32() - 0.5).collect();
        let mut bins = [Complex32::ZERO; 65];
        RealFft::new(128).transform(&mut samples.clone(), |first, re, im| {
            for i in 0..WIDTH {
                bins[first + i] = Complex32::new(re[i], im[i]);
            }
        });
        for (k, bin) in bins.iter().enumerate() {
            let term =
                |n: usize| samples[n] * Complex32::cis(-PI as f32 * (k * n % 128) as f32 / 64.0);
            let sum: Complex32 = (0..128).map(term).sum();
            assert!((bin - sum).norm() < 1e-4);
        }
    }
}
