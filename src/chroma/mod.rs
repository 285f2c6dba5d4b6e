//! Chroma by block sparsity: CEBS, and CEAMS with its spline envelopes.
//!
//! After Juhlin, Kronvall, Swärd and Jakobsson, "Sparse chroma estimation for harmonic
//! non-stationary audio". CEBS is the case of one flat spline, so both run on one solver.

mod admm;
mod band;
mod dictionary;
mod splines;
#[cfg(test)]
mod tests;

use admm::{Solver, Tuning};
use dictionary::Dictionary;
use splines::Splines;

use crate::error::Error;
use crate::settings::Settings;
use crate::signal::vector::{Vector, WIDTH};
use crate::signal::{Framer, HISTORY, HOP, RATE_HZ};
use crate::solver::Effort;

/// A frame whose RMS level is under -100 dBFS is silence.
const SILENCE: f32 = 1e-5;
/// The envelopes' power is summed over one sample in this many.
const PROBE: usize = 96;
/// This keeps the little that the penalties leave of a noise from being blown up.
const MAX_GAIN: f32 = 3.0;

/// How a [`ChromaEstimator`] models the partials within a frame.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum ChromaMethod {
    /// They are steady, so the chroma moves in steps, from frame to frame.
    Cebs,
    /// They swell and fade, so the chroma is a smooth curve that follows attacks.
    Ceams,
}

impl ChromaMethod {
    /// The frame, the samples from one frame to the next, and the penalties.
    fn design(self) -> (Splines, usize, Tuning) {
        let tuning = |gamma| Tuning {
            lambda: 0.005,
            gamma,
            rho: 3.0,
            effort: Effort {
                tolerance: 0.003,
                max_iterations: 60,
            },
        };
        match self {
            // 24 ms: in longer frames, the upper partials of real notes drift out of phase.
            Self::Cebs => (
                Splines {
                    spans: 1,
                    span: 384,
                    order: 1,
                },
                160,
                tuning(0.3),
            ),
            // 84 ms under nine splines.
            Self::Ceams => (
                Splines {
                    spans: 7,
                    span: 192,
                    order: 3,
                },
                960,
                tuning(0.25),
            ),
        }
    }
}

/// Turns samples into the amplitudes of the twelve pitch classes, C first. Each is the root of the
/// summed squares of the class's partials, so a full-scale sine has 1.
///
/// It works on about a second of audio at a time, and allocates: it has no place on an audio
/// thread. Its memory does not grow, and its output does not depend on how the audio is cut up.
///
/// ```
/// use peach::{ChromaEstimator, ChromaMethod};
///
/// let a4: Vec<f32> = (0..8_000)
///     .map(|n| 0.5 * (std::f32::consts::TAU * 440.0 * n as f32 / 16e3).sin())
///     .collect();
/// let mut rows = Vec::new();
/// let mut keep = |_time_s: f64, chroma: &[f32; 12]| rows.push(*chroma);
/// let mut estimator = ChromaEstimator::new(16_000, ChromaMethod::Ceams, 440.0, 0.01)?;
/// estimator.push(&a4, &mut keep);
/// estimator.finish(&mut keep);
/// assert!((rows[25][9] - 0.5).abs() < 0.05);
/// # Ok::<(), peach::Error>(())
/// ```
pub struct ChromaEstimator {
    framer: Framer,
    input_rate_hz: f64,
    solver: Solver,
    /// Samples from one frame to the next. Each frame speaks for that many, at its middle.
    hop: usize,
    step_s: f64,
    /// From the start of the next frame on, at the engine's rate.
    audio: Vec<f32>,
    frames_done: usize,
    rows_done: u64,
}

impl ChromaEstimator {
    /// An estimator for mono audio at 8 to 384 kHz, with A4 at `tuning_hz`, that gives a row every
    /// `step_s`: from a millisecond to a minute.
    pub fn new(
        sample_rate_hz: u32,
        method: ChromaMethod,
        tuning_hz: f32,
        step_s: f64,
    ) -> Result<Self, Error> {
        let framer = Framer::new(sample_rate_hz)?;
        let (splines, hop, tuning) = method.design();
        let tuning_hz = Settings {
            tuning_hz,
            ..Settings::default()
        }
        .sanitised()
        .tuning_hz;
        Ok(Self {
            framer,
            input_rate_hz: sample_rate_hz.into(),
            solver: Solver::new(Dictionary::new(splines, tuning_hz), tuning),
            hop,
            step_s: if step_s > 0.001 {
                step_s.min(60.0)
            } else {
                0.001
            },
            audio: vec![0.0; (splines.frame() - hop) / 2],
            frames_done: 0,
            rows_done: 0,
        })
    }

    /// Reads `samples`, of any length, and calls `row` with each time, in seconds, that they settle.
    pub fn push(&mut self, mut samples: &[f32], row: &mut impl FnMut(f64, &[f32; 12])) {
        while self.framer.advance(&mut samples) {
            self.audio.extend(&self.framer.history()[HISTORY - HOP..]);
            if self.audio.len() >= self.frame() + (WIDTH - 1) * self.hop {
                self.run_frames(row);
            }
        }
    }

    /// Marks the end of the audio, and gives the rows up to there.
    pub fn finish(mut self, row: &mut impl FnMut(f64, &[f32; 12])) {
        let end_s = self.framer.samples_read() as f64 / self.input_rate_hz;
        while self.next_row_s() < end_s {
            self.push(&[0.0; 64], &mut |time_s, chroma| {
                if time_s < end_s {
                    row(time_s, chroma);
                }
            });
        }
    }

    fn frame(&self) -> usize {
        self.solver.dictionary.splines.frame()
    }

    fn next_row_s(&self) -> f64 {
        self.rows_done as f64 * self.step_s
    }

    /// The next row's place in the resampled audio.
    fn next_row_sample(&self) -> usize {
        let delay_s = self.framer.delay_samples() / self.input_rate_hz;
        ((self.next_row_s() + delay_s) * f64::from(RATE_HZ)) as usize
    }

    /// Solves a frame in each lane, and gives their rows.
    fn run_frames(&mut self, row: &mut dyn FnMut(f64, &[f32; 12])) {
        let (y, norms) = self.unit_frames();
        self.solver.solve(&y);
        let margin = (self.frame() - self.hop) / 2;
        for (lane, norm) in norms.into_iter().enumerate() {
            let gain = norm * self.lost_gain(&y, lane);
            let start = self.frames_done * self.hop;
            while self.next_row_sample() < start + self.hop {
                let n = margin + self.next_row_sample() - start;
                let powers = self.solver.dictionary.class_powers(&self.solver.z, lane, n);
                row(self.next_row_s(), &powers.map(|power| gain * power.sqrt()));
                self.rows_done += 1;
            }
            self.frames_done += 1;
        }
        self.audio.drain(..WIDTH * self.hop);
    }

    /// The frames at unit norm, so that the penalties suit any level, and the norms that they had.
    fn unit_frames(&self) -> (Vec<Vector>, Vector) {
        let mut y = vec![[0.0; WIDTH]; self.frame()];
        let mut norms = [0.0; WIDTH];
        for (lane, norm) in norms.iter_mut().enumerate() {
            let frame = &self.audio[lane * self.hop..][..y.len()];
            *norm = frame.iter().map(|x| x * x).sum::<f32>().sqrt();
            if *norm > SILENCE * (frame.len() as f32).sqrt() {
                y.iter_mut()
                    .zip(frame)
                    .for_each(|(y, x)| y[lane] = x / *norm);
            }
        }
        (y, norms)
    }

    /// The factor that gives the envelopes the power of all that they explain. They fall short of it
    /// by what the penalties take off, and wherever two classes share one partial.
    fn lost_gain(&self, y: &[Vector], lane: usize) -> f32 {
        let Solver {
            dictionary, z, az, ..
        } = &self.solver;
        let (mut cross, mut fit_energy) = (0.0, f32::MIN_POSITIVE);
        for (y, fit) in y.iter().zip(az) {
            cross += y[lane] * fit[lane];
            fit_energy += fit[lane] * fit[lane];
        }
        let places = (PROBE / 2..y.len()).step_by(PROBE);
        let powers: f32 = places
            .flat_map(|n| dictionary.class_powers(z, lane, n))
            .sum();
        let envelope_energy = powers * PROBE as f32 / 2.0 + f32::MIN_POSITIVE;
        (cross * cross / fit_energy / envelope_energy)
            .sqrt()
            .min(MAX_GAIN)
    }
}
