//! The enhanced summary autocorrelation of Tolonen and Karjalainen (2000): PEACH's baseline. It
//! allocates.

mod filters;

use std::f64::consts::TAU;
use std::sync::Arc;

use rustfft::num_complex::Complex32;
use rustfft::{Fft, FftPlanner};

use super::keys::{Found, Keys, chroma_of};
use super::peach::{Classes, Shortcuts};
use super::{Evidence, Method};
use crate::settings::Settings;
use crate::signal::{HISTORY, RATE_HZ, pitch_to_hz};
use crate::solver::HARMONICS;

/// The power to which the spectra's magnitudes are raised.
const COMPRESSION: f32 = 0.67;
/// Lags to a sample, so that a high pitch's short period is still finely measured.
const OVERSAMPLING: usize = 2;
/// Samples before the frame in which the filters settle.
const SETTLING: usize = 256;
/// Salience for a peak as high as the summary at lag zero, at the default κ.
const SALIENCE: f32 = 0.65;

const MAX_PITCHES: usize = 6;

/// Finds the periods in one frame.
pub(crate) struct Periods {
    /// Hamming's.
    taper: Vec<f64>,
    forward: Arc<dyn Fft<f32>>,
    backward: Arc<dyn Fft<f32>>,
}

impl Periods {
    pub(crate) fn new(frame_ms: f32) -> Self {
        let length = ((frame_ms * RATE_HZ as f32 / 1e3) as usize).min(HISTORY);
        let (size, mut planner) = ((2 * length).next_power_of_two(), FftPlanner::new());
        let hamming = |n: usize| 0.54 - 0.46 * (TAU * n as f64 / (length - 1) as f64).cos();
        Self {
            taper: (0..length).map(hamming).collect(),
            forward: planner.plan_fft_forward(size),
            backward: planner.plan_fft_inverse(OVERSAMPLING * size),
        }
    }

    /// Each peak's frequency and height, highest first, for the frame at the end of `samples`. A
    /// period's multiples are removed up to `multiples`.
    pub(crate) fn find(&self, samples: &[f32], multiples: usize) -> Vec<(f32, f32)> {
        let recent = &samples[samples.len().saturating_sub(self.taper.len() + SETTLING)..];
        let enhanced = enhance(&self.summary(recent), multiples);
        let mut peaks = Vec::new();
        for (lag, &[a, b, c]) in enhanced.array_windows().enumerate() {
            if b > a && b >= c {
                let lag = (lag + 1) as f32 + 0.5 * (c - a) / ((b - a) + (b - c));
                peaks.push((OVERSAMPLING as f32 * RATE_HZ as f32 / lag, b));
            }
        }
        peaks.sort_by(|a, b| b.1.total_cmp(&a.1));
        peaks
    }

    /// Both channels' generalised autocorrelations, summed, clipped at zero, and 1 at lag zero.
    fn summary(&self, samples: &[f32]) -> Vec<f32> {
        let mut sum = vec![Complex32::ZERO; self.backward.len()];
        for channel in filters::channels(samples, &self.taper) {
            let frame = channel[channel.len() - self.taper.len()..]
                .iter()
                .zip(&self.taper);
            let mut bins: Vec<Complex32> = frame.map(|(x, w)| ((x * w) as f32).into()).collect();
            bins.resize(self.forward.len(), Complex32::ZERO);
            self.forward.process(&mut bins);
            for (sum, bin) in sum.iter_mut().zip(&bins[..bins.len() / 2]) {
                *sum += bin.norm_sqr().powf(COMPRESSION / 2.0);
            }
        }
        self.backward.process(&mut sum);
        let (lags, scale) = (OVERSAMPLING * self.taper.len(), 1.0 / sum[0].re.max(1e-20));
        sum[..lags]
            .iter()
            .map(|x| (x.re * scale).max(0.0))
            .collect()
    }
}

/// Takes away the summary stretched to twice its length, three times, and so on.
fn enhance(summary: &[f32], multiples: usize) -> Vec<f32> {
    // The peak at lag zero goes first, or its stretched copies would bury the high pitches.
    let lobe = summary.array_windows().take_while(|[a, b]| b < a).count();
    let mut enhanced = summary.to_vec();
    enhanced[..lobe].fill(0.0);
    for factor in 2..=multiples {
        let peaks = enhanced.clone();
        for (lag, height) in enhanced.iter_mut().enumerate() {
            let (below, past) = (lag / factor, (lag % factor) as f32 / factor as f32);
            let stretched = peaks[below] + past * (peaks[below + 1] - peaks[below]);
            *height = (*height - stretched).max(0.0);
        }
    }
    enhanced
}

pub(crate) struct Esacf {
    periods: Periods,
    /// Gives the spectral peaks, from which the notes' loudness and frequency are measured.
    front: Classes,
    keys: Keys,
}

impl Esacf {
    pub(crate) fn new(frame_ms: f32) -> Self {
        Self {
            periods: Periods::new(frame_ms),
            front: Classes::new(frame_ms, Shortcuts::default()),
            keys: Keys::new(frame_ms / 20.0),
        }
    }
}

impl Method for Esacf {
    fn analyse(&mut self, history: &[f32; HISTORY], settings: &Settings, evidence: &mut Evidence) {
        self.front.listen(history);
        let strictness = (settings.kappa / Settings::default().kappa).sqrt();
        let highest_hz = pitch_to_hz(f32::from(settings.highest_key) + 0.5, settings.tuning_hz);
        let found = |(freq_hz, height): (f32, f32)| {
            let on_harmonic = |ratio: f32| ratio > 0.5 && (ratio - ratio.round()).abs() < 0.1;
            let partials = self
                .front
                .peaks()
                .iter()
                .filter(|peak| on_harmonic(peak.freq_hz / freq_hz));
            Found {
                freq_hz,
                amplitude: partials
                    .map(|peak| peak.amplitude.powi(2))
                    .sum::<f32>()
                    .sqrt(),
                salience: SALIENCE * height / strictness,
            }
        };
        let peaks = self.periods.find(history, HARMONICS).into_iter();
        let pitches: Vec<_> = peaks
            .filter(|peak| peak.0 < highest_hz)
            .take(MAX_PITCHES)
            .map(found)
            .collect();
        evidence.chroma = chroma_of(&pitches);
        evidence.peaks.set(self.front.peaks());
        self.keys.update(&pitches, settings.tuning_hz, evidence);
    }

    fn reset(&mut self) {
        self.keys.reset();
    }
}
