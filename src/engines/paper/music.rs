//! A frame's sinusoids: frequencies by MUSIC, amplitudes by least squares, their number by BIC.

use std::f64::consts::TAU;
use std::sync::Arc;

use nalgebra::{Cholesky, DMatrix, SymmetricEigen};
use rustfft::num_complex::{Complex32, Complex64};
use rustfft::{Fft, FftPlanner};

use crate::signal::Peak;

/// The covariance matrix's size, which is even.
const LAGS: usize = 120;
/// The most sinusoids that BIC may choose.
const MAX_ORDER: usize = 64;
/// Once this share of the frame is explained, the search ends after so many orders that do no better.
/// Before then BIC may rise for a long time, as it does on many sinusoids of equal size.
const EXPLAINED: f64 = 0.9;
const PATIENCE: usize = 8;
/// Far more than finite input needs. It keeps a NaN from hanging the decomposition.
const MAX_QR_STEPS: usize = 40 * LAGS;
/// Stands in for a pivot that is not positive, as when many frequencies lie too close to tell apart.
const LEAST_PIVOT: f64 = 1e-12;
/// Points of the pseudo-spectrum.
const POINTS: usize = 4096;
/// A residual 50 dB under the frame counts as none, or a clean signal's rounding would be fitted.
const LEAST_RESIDUAL: f64 = 1e-5;

pub(super) struct Music {
    fft: Arc<dyn Fft<f32>>,
}

impl Music {
    pub(super) fn new() -> Self {
        Self {
            fft: FftPlanner::new().plan_fft_forward(POINTS),
        }
    }

    /// The sinusoids of an analytic signal, lowest first, at the order that minimises equation 11.
    pub(super) fn sinusoids(&self, frame: &[Complex32], rate_hz: f32) -> Vec<Peak> {
        let y: Vec<_> = frame
            .iter()
            .map(|y| Complex64::new(y.re.into(), y.im.into()))
            .collect();
        let (n, power) = (
            y.len() as f64,
            y.iter().map(Complex64::norm_sqr).sum::<f64>(),
        );
        let bic = |order: usize, explained: f64| {
            let variance = (power - explained).max(LEAST_RESIDUAL * power) / n;
            2.0 * n * variance.ln() + (5 * order + 1) as f64 * n.ln()
        };
        let mut best = (bic(0, 0.0), Vec::new());
        let (mut last_order, mut inside) = (MAX_ORDER, vec![0.0; POINTS]);
        for (order, vector) in (1..=MAX_ORDER).zip(eigenvectors(real_covariance(&y))) {
            if order > last_order || bic(order, power) >= best.0 {
                break;
            }
            self.add_projections(&vector, &mut inside);
            let omegas = highest_peaks(&inside, order);
            let Some((amplitudes, explained)) = least_squares(&y, &omegas) else {
                continue;
            };
            if bic(order, explained) < best.0 {
                let peaks = omegas
                    .iter()
                    .zip(amplitudes)
                    .map(|(omega, amplitude)| Peak {
                        freq_hz: (omega / TAU) as f32 * rate_hz,
                        amplitude: amplitude.norm() as f32,
                    });
                best = (bic(order, explained), peaks.collect());
                if explained > EXPLAINED * power {
                    last_order = order + PATIENCE;
                }
            }
        }
        best.1
    }

    /// Adds each frequency's squared projection on one more eigenvector. Where the sum peaks, the
    /// projection on the noise subspace has its dips.
    fn add_projections(&self, real: &[f64], inside: &mut [f32]) {
        let mut vector = vec![Complex32::ZERO; POINTS];
        for i in 0..LAGS / 2 {
            vector[i] = Complex32::new(real[i] as f32, real[LAGS / 2 + i] as f32);
            vector[LAGS - 1 - i] = vector[i].conj();
        }
        self.fft.process(&mut vector);
        for (sum, projection) in inside.iter_mut().zip(vector) {
            *sum += projection.norm_sqr();
        }
    }
}

/// The unit eigenvectors, with the largest eigenvalue first.
fn eigenvectors(matrix: DMatrix<f64>) -> Vec<Vec<f64>> {
    let Some(eigen) = SymmetricEigen::try_new(matrix, f64::EPSILON, MAX_QR_STEPS) else {
        return Vec::new();
    };
    let mut pairs: Vec<_> = eigen
        .eigenvalues
        .iter()
        .zip(eigen.eigenvectors.column_iter())
        .collect();
    pairs.sort_by(|a, b| b.0.total_cmp(a.0));
    pairs
        .iter()
        .map(|(_, vector)| vector.iter().copied().collect())
        .collect()
}

/// The forward-backward covariance, in the basis of conjugate-symmetric vectors, where it is real.
fn real_covariance(y: &[Complex64]) -> DMatrix<f64> {
    let mut columns = Vec::new();
    for x in y.windows(LAGS) {
        let pairs = || x.iter().zip(x.iter().rev()).take(LAGS / 2);
        let odd = pairs().map(|(a, b)| (b - a) * Complex64::I);
        let turned = pairs().map(|(a, b)| a + b).chain(odd);
        columns.extend(turned.clone().map(|x| x.re).chain(turned.map(|x| x.im)));
    }
    let snapshots = DMatrix::from_vec(LAGS, columns.len() / LAGS, columns);
    &snapshots * snapshots.transpose()
}

/// In radians a sample, lowest first.
fn highest_peaks(curve: &[f32], count: usize) -> Vec<f64> {
    let mut peaks = Vec::new();
    for (k, &[a, b, c]) in curve.array_windows().enumerate() {
        if b > a && b >= c {
            let shift = 0.5 * (c - a) / ((b - a) + (b - c));
            peaks.push((
                b + 0.25 * (c - a) * shift,
                (k + 1) as f64 + f64::from(shift),
            ));
        }
    }
    peaks.sort_by(|a, b| b.0.total_cmp(&a.0));
    peaks.truncate(count);
    peaks.sort_by(|a, b| a.1.total_cmp(&b.1));
    peaks
        .iter()
        .map(|peak| TAU * peak.1 / curve.len() as f64)
        .collect()
}

/// The amplitudes, and the energy that they explain. With time centred, the Gram matrix is the
/// real Dirichlet kernel.
fn least_squares(y: &[Complex64], omegas: &[f64]) -> Option<(Vec<Complex64>, f64)> {
    let n = y.len() as f64;
    let phasors =
        |turns: f64| -> Vec<_> { omegas.iter().map(|w| Complex64::cis(turns * w)).collect() };
    let (steps, halves, ends) = (phasors(1.0), phasors(0.5), phasors(n / 2.0));
    let mut b = vec![Complex64::ZERO; omegas.len()];
    for y in y {
        b.iter_mut()
            .zip(&steps)
            .for_each(|(b, step)| *b = *b * step + y);
    }
    for ((b, half), end) in b.iter_mut().zip(&halves).zip(&ends) {
        *b *= half * end.conj();
    }
    let entry =
        |i: usize, j: usize| (ends[i] * ends[j].conj()).im / (halves[i] * halves[j].conj()).im;
    let order = omegas.len();
    let gram = DMatrix::from_fn(order, order, |i, j| if i == j { n } else { entry(i, j) });
    let parts = Cholesky::new_with_substitute(gram, LEAST_PIVOT)?.solve(&DMatrix::from_fn(
        order,
        2,
        |i, part| [b[i].re, b[i].im][part],
    ));
    let amplitudes: Vec<_> = parts
        .row_iter()
        .map(|row| Complex64::new(row[0], row[1]))
        .collect();
    let explained = amplitudes
        .iter()
        .zip(&b)
        .map(|(a, b)| (a.conj() * b).re)
        .sum();
    Some((amplitudes, explained))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn frame(sinusoids: &[(f32, f32)], noise: f32) -> Vec<Complex32> {
        let mut random = fastrand::Rng::with_seed(2);
        let sample = |t: u16| {
            let angle = |hz: f32| hz * (1.0 + f32::from(t) * TAU as f32 / 8e3);
            let sum: Complex32 = sinusoids
                .iter()
                .map(|&(hz, a)| Complex32::cis(angle(hz)) * a)
                .sum();
            sum + Complex32::new(random.f32() - 0.5, random.f32() - 0.5) * noise
        };
        (0..240).map(sample).collect()
    }

    #[test]
    fn it_counts_and_measures_sinusoids_closer_than_an_fft_resolves() {
        let sinusoids = [(440.0, 1.0), (462.0, 0.7), (1234.5, 0.1), (6000.0, 0.4)];
        for noise in [0.0, 0.03] {
            let found = Music::new().sinusoids(&frame(&sinusoids, noise), 8e3);
            assert_eq!(found.len(), sinusoids.len());
            for (peak, (freq_hz, amplitude)) in found.iter().zip(sinusoids) {
                assert!((peak.freq_hz - freq_hz).abs() < 0.5, "{peak:?}");
                assert!((peak.amplitude / amplitude - 1.0).abs() < 0.05, "{peak:?}");
            }
        }
    }

    #[test]
    fn noise_and_silence_have_none() {
        for noise in [0.0, 1.0] {
            assert!(Music::new().sinusoids(&frame(&[], noise), 8e3).is_empty());
        }
    }
}
