//! A short frame of the analytic signal.

use std::f32::consts::PI;
use std::sync::Arc;

use rustfft::num_complex::Complex32;
use rustfft::{Fft, FftPlanner};

use super::{HISTORY, RATE_HZ, TOP_HZ};

/// The samples that are transformed. The frame lies in their middle, clear of the fading ends.
const SPAN: usize = 1024;

pub(crate) struct Analytic {
    forward: Arc<dyn Fft<f32>>,
    backward: Arc<dyn Fft<f32>>,
}

impl Analytic {
    /// With no negative frequencies, half the samples hold it all.
    pub(crate) const RATE_HZ: f32 = RATE_HZ as f32 / 2.0;
    /// 30 ms.
    pub(crate) const LENGTH: usize = 240;
    /// From the newest sample back to the frame's centre.
    pub(crate) const LAG_S: f32 = SPAN as f32 / 2.0 / RATE_HZ as f32;

    pub(crate) fn new() -> Self {
        let mut planner = FftPlanner::new();
        Self {
            forward: planner.plan_fft_forward(SPAN),
            backward: planner.plan_fft_inverse(SPAN / 2),
        }
    }

    /// A sine in `history` becomes a complex sinusoid of the same amplitude.
    pub(crate) fn frame(&self, history: &[f32; HISTORY]) -> Vec<Complex32> {
        let margin = SPAN / 2 - Self::LENGTH;
        let faded = |(n, x): (usize, &f32)| {
            let inside = (n.min(SPAN - n) as f32 / margin as f32).min(1.0);
            Complex32::from(x * (1.0 - (PI * inside).cos()) / SPAN as f32)
        };
        let mut bins: Vec<_> = history[HISTORY - SPAN..]
            .iter()
            .enumerate()
            .map(faded)
            .collect();
        self.forward.process(&mut bins);
        bins.truncate((TOP_HZ / RATE_HZ as f32 * SPAN as f32) as usize);
        bins.resize(SPAN / 2, Complex32::ZERO);
        self.backward.process(&mut bins);
        bins[margin / 2..][..Self::LENGTH].to_vec()
    }
}
