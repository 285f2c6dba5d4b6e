//! The fast solver against a plain dense one in f64, and against the optimality conditions.

use std::f64::consts::TAU;

use nalgebra::{DMatrix, DVector};
use pulp::Arch;
use realfft::num_complex::{Complex32, Complex64};

use super::dictionary::{FAMILIES, class_of};
use super::*;
use crate::event::CHROMA_BINS;
use crate::signal::{LOWEST_PEAK_HZ, Peak, RATE_HZ, Spectrum, find_peaks};

const N: usize = 1024;
const THOROUGH: Effort = Effort {
    max_iterations: 3000,
    tolerance: 2e-6,
};

/// The problem written out in full from the samples, with no use of its structure.
struct Dense {
    /// Each atom's place among the rows, its family and its class.
    atoms: Vec<(usize, usize, usize)>,
    gram: DMatrix<f64>,
    correlations: DVector<Complex64>,
}

impl Dense {
    fn new(frame: &[f32], rows: &[usize]) -> Self {
        let time_s = |n: usize| (n as f64 - N as f64 / 2.0) / f64::from(RATE_HZ);
        let taper = |n: usize| (1.0 - (TAU * n as f64 / N as f64).cos()) / N as f64;
        let waves = |part: fn(f64) -> f64| {
            DMatrix::from_fn(N, rows.len(), |n, r| {
                taper(n).sqrt() * part(TAU * f64::from(grid_hz(rows[r] as f32)) * time_s(n))
            })
        };
        let (cos, sin) = (waves(f64::cos), waves(f64::sin));
        let row_gram = cos.transpose() * &cos + sin.transpose() * &sin;
        // The analytic signal is twice the positive frequencies.
        let y = DVector::from_fn(N, |n, _| 2.0 * taper(n).sqrt() * f64::from(frame[n]));
        let (re, im) = (cos.tr_mul(&y), -sin.tr_mul(&y));
        let atoms: Vec<_> = (0..rows.len())
            .flat_map(|r| (0..FAMILIES).filter_map(move |f| Some((r, f, class_of(rows[r], f)?))))
            .collect();
        Self {
            gram: DMatrix::from_fn(atoms.len(), atoms.len(), |i, j| {
                row_gram[(atoms[i].0, atoms[j].0)]
            }),
            correlations: DVector::from_fn(atoms.len(), |i, _| {
                Complex64::new(re[atoms[i].0], im[atoms[i].0])
            }),
            atoms,
        }
    }

    fn class_norms(&self, z: &DVector<Complex64>) -> [f64; CHROMA_BINS] {
        let mut powers = [0.0; CHROMA_BINS];
        for (&(_, _, class), z) in self.atoms.iter().zip(z) {
            powers[class] += z.norm_sqr();
        }
        powers.map(f64::sqrt)
    }

    fn lambda_max(&self) -> f64 {
        self.class_norms(&self.correlations)
            .into_iter()
            .fold(0.0, f64::max)
    }

    /// Aᴴ (y - A z).
    fn pull(&self, z: &DVector<Complex64>) -> DVector<Complex64> {
        &self.correlations - times(&self.gram, z)
    }

    /// Without the constant ½ ‖y‖².
    fn objective(&self, z: &DVector<Complex64>, lambda: f64) -> f64 {
        let twice_b_less_gz = self.pull(z) + &self.correlations;
        let fit = z
            .iter()
            .zip(&twice_b_less_gz)
            .map(|(z, b)| (z.conj() * b).re);
        lambda * self.class_norms(z).iter().sum::<f64>() - 0.5 * fit.sum::<f64>()
    }

    /// Textbook ADMM with a dense inverse.
    fn solve(&self, lambda: f64) -> DVector<Complex64> {
        let (size, rho) = (self.atoms.len(), 0.3);
        let inverse = (&self.gram + DMatrix::identity(size, size) * rho)
            .cholesky()
            .unwrap()
            .inverse();
        let (mut z, mut u) = (DVector::zeros(size), DVector::zeros(size));
        for _ in 0..400 {
            let x = times(
                &inverse,
                &(&self.correlations + (&z - &u) * Complex64::from(rho)),
            );
            let w = x + &u;
            let norms = self.class_norms(&w);
            z = DVector::from_fn(size, |i, _| {
                w[i] * (1.0 - lambda / rho / norms[self.atoms[i].2]).max(0.0)
            });
            u = w - &z;
        }
        z
    }

    fn read(&self, fast: &GroupLasso) -> DVector<Complex64> {
        DVector::from_fn(self.atoms.len(), |i, _| {
            let z = fast.amplitude(self.atoms[i].0, self.atoms[i].1);
            Complex64::new(z.re.into(), z.im.into())
        })
    }

    /// An active class is pulled by exactly λ along itself, and a silent one by at most λ.
    fn worst_violation(&self, z: &DVector<Complex64>, lambda: f64) -> f64 {
        let (norms, pull) = (self.class_norms(z), self.pull(z));
        let off = DVector::from_fn(z.len(), |i, _| {
            pull[i] - z[i] * (lambda / norms[self.atoms[i].2].max(1e-300))
        });
        let classes = self.class_norms(&off).into_iter().zip(norms);
        classes
            .map(|(off, norm)| if norm > 0.0 { off } else { off - lambda })
            .fold(0.0, f64::max)
    }
}

fn times(matrix: &DMatrix<f64>, z: &DVector<Complex64>) -> DVector<Complex64> {
    (matrix * z.map(|z| z.re)).zip_map(&(matrix * z.map(|z| z.im)), Complex64::new)
}

fn front_end(frame: &[f32]) -> (Spectrum, Vec<usize>) {
    let mut spectrum = Spectrum::new(N / 2, N / 2, 4 * N);
    spectrum.update(frame);
    let mut peaks: Vec<Peak> = Vec::new();
    find_peaks(
        &spectrum,
        LOWEST_PEAK_HZ,
        spectrum.top_power() * 1e-4,
        |batch| peaks.extend(batch.peaks()),
    );
    peaks.truncate(20);
    let mut rows = Vec::new();
    prune(peaks.iter(), *FUNDAMENTAL_ROWS.start(), &mut rows);
    (spectrum, rows)
}

fn solver(arch: Arch) -> GroupLasso {
    GroupLasso::new(arch, N as f32 / RATE_HZ as f32, GRID_ROWS)
}

fn solve(
    fast: &mut GroupLasso,
    spectrum: &Spectrum,
    rows: &[usize],
    lambda: f32,
    effort: Effort,
) -> u32 {
    let outcome = fast.solve(rows, |row| spectrum.at(grid_hz(row as f32)), lambda, effort);
    assert_ne!(outcome.status, super::stopping::Status::NumericalError);
    outcome.iterations
}

fn check(fast: &mut GroupLasso, frame: &[f32], share: f32) {
    let (spectrum, rows) = front_end(frame);
    solve(fast, &spectrum, &rows, share, THOROUGH);
    let dense = Dense::new(frame, &rows);
    let (lambda_max, z) = (dense.lambda_max(), dense.read(fast));
    let lambda = f64::from(share) * lambda_max;
    assert!((f64::from(fast.lambda_max()) / lambda_max - 1.0).abs() < 2e-3);
    let (ours, plain) = (
        dense.objective(&z, lambda),
        dense.objective(&dense.solve(lambda), lambda),
    );
    assert!((ours / plain - 1.0).abs() < 1e-4, "{ours} against {plain}");
    let violation = dense.worst_violation(&z, lambda) / lambda_max;
    assert!(violation < 2e-3, "{violation}");
}

fn random_chord(rng: &mut fastrand::Rng, length: usize) -> Vec<f32> {
    let mut audio: Vec<f32> = (0..length).map(|_| 0.01 * (rng.f32() - 0.5)).collect();
    for _ in 0..rng.usize(1..=4) {
        let fundamental_hz = 60.0 * (4.0 * rng.f64()).exp2();
        for harmonic in 1..=rng.u32(1..=7) {
            let (amplitude, phase) = (rng.f64() / f64::from(harmonic), rng.f64());
            let step = fundamental_hz * f64::from(harmonic) / f64::from(RATE_HZ);
            for (n, x) in audio.iter_mut().enumerate() {
                *x += (amplitude * (TAU * (phase + step * n as f64)).cos()) as f32;
            }
        }
    }
    audio
}

#[test]
fn random_problems_reach_the_optimum_with_and_without_vector_code() {
    let mut rng = fastrand::Rng::with_seed(1);
    for arch in [Arch::new(), Arch::Scalar] {
        // One solver serves all, so each problem starts warm from an unrelated one.
        let mut fast = solver(arch);
        for share in [0.01, 0.03, 0.1, 0.3, 0.03, 0.6] {
            check(&mut fast, &random_chord(&mut rng, N), share);
        }
    }
}

#[test]
fn frames_of_recorded_instruments_reach_the_optimum() {
    let bytes = include_bytes!("../../tests/fixtures/recorded-frames.s16");
    let samples = bytes
        .as_chunks()
        .0
        .iter()
        .map(|&b| f32::from(i16::from_le_bytes(b)) / 32768.0);
    let mut fast = solver(Arch::new());
    for frame in samples.collect::<Vec<_>>().chunks(N) {
        check(&mut fast, frame, 0.03);
    }
}

#[test]
#[cfg(feature = "files")]
#[ignore = "needs the recordings that PEACH_CORPUS names"]
fn frames_of_the_corpus_reach_the_optimum() {
    let corpus = std::path::PathBuf::from(std::env::var_os("PEACH_CORPUS").unwrap());
    let mut fast = solver(Arch::new());
    for set in ["ensemble", "guitar", "electric", "piano", "voice"] {
        let files = corpus.join("eval").join(set).read_dir().unwrap();
        let paths = files.map(|file| file.unwrap().path());
        let path = paths
            .filter(|path| path.extension().unwrap() == "flac")
            .min()
            .unwrap();
        let mut audio =
            crate::files::audio::AudioReader::open(&path, crate::InputChannel::Mix).unwrap();
        let (mut framer, mut hops) = (
            crate::signal::Framer::new(audio.sample_rate_hz()).unwrap(),
            0,
        );
        while let Some(mut block) = audio.next_block().unwrap() {
            while framer.advance(&mut block) {
                hops += 1;
                if [200, 350, 500].contains(&hops) {
                    check(&mut fast, framer.history().last_chunk::<N>().unwrap(), 0.03);
                }
            }
        }
        assert!(hops > 350, "{}", path.display());
    }
}

#[test]
fn a_wide_band_of_unpruned_rows_reaches_the_optimum() {
    let frame = random_chord(&mut fastrand::Rng::with_seed(4), N);
    let (spectrum, rows) = (front_end(&frame).0, (300..420).collect::<Vec<_>>());
    let (mut fast, dense) = (solver(Arch::new()), Dense::new(&frame, &rows));
    solve(&mut fast, &spectrum, &rows, 0.1, THOROUGH);
    let violation = dense.worst_violation(&dense.read(&fast), 0.1 * dense.lambda_max());
    assert!(violation < 1e-2 * dense.lambda_max(), "{violation}");
}

#[test]
fn silence_and_lambda_max_give_zero() {
    let (spectrum, rows) = front_end(&random_chord(&mut fastrand::Rng::with_seed(2), N));
    let mut fast = solver(Arch::new());
    solve(&mut fast, &spectrum, &rows, 0.98, THOROUGH);
    assert!(fast.strengths().iter().any(|&strength| strength > 0.0));
    solve(&mut fast, &spectrum, &rows, 1.001, THOROUGH);
    assert_eq!(fast.strengths(), &[0.0; CHROMA_BINS]);
    fast.solve(&rows, |_| Complex32::ZERO, 0.03, THOROUGH);
    assert_eq!(fast.strengths(), &[0.0; CHROMA_BINS]);
}

#[test]
fn the_warm_start_saves_iterations_on_a_held_chord() {
    let audio = random_chord(&mut fastrand::Rng::with_seed(3), N + 3200);
    let effort = Effort {
        max_iterations: 500,
        tolerance: 0.003,
    };
    let [warm, cold] = [true, false].map(|warm| {
        let mut fast = solver(Arch::new());
        let iterations = audio.windows(N).step_by(160).map(|frame| {
            if !warm {
                fast.reset();
            }
            let (spectrum, rows) = front_end(frame);
            solve(&mut fast, &spectrum, &rows, 0.03, effort)
        });
        iterations.sum::<u32>()
    });
    assert!(2 * warm < cold, "{warm} against {cold}");
}

#[test]
fn each_class_holds_each_harmonic_of_its_octaves_once() {
    for fundamental in FUNDAMENTAL_ROWS {
        for harmonic in 1..=HARMONICS {
            let row =
                fundamental + (CHROMA_BINS as f64 * (harmonic as f64).log2()).round() as usize;
            let holders =
                (0..FAMILIES).filter(|&f| class_of(row, f) == Some(fundamental % CHROMA_BINS));
            assert_eq!(holders.count(), 1);
        }
    }
}

#[test]
fn no_step_from_a_smoothed_envelope_lowers_its_cost() {
    let mut rng = fastrand::Rng::with_seed(5);
    for _ in 0..300 {
        let y: [f32; HARMONICS] = std::array::from_fn(|_| (2.0 * rng.f32() - 0.7).max(-0.1));
        let kappa = rng.f32().powi(2);
        let cost = |b: &[f32; HARMONICS]| {
            let fit: f32 = b.iter().zip(y).map(|(b, y)| 0.5 * (b - y).powi(2)).sum();
            let steps: f32 = b.windows(2).map(|pair| (pair[1] - pair[0]).abs()).sum();
            fit + kappa * (b[0] + steps + b[HARMONICS - 1])
        };
        let best = smooth_envelope(&y, kappa);
        assert!(best.iter().all(|&b| b >= 0.0));
        // Every descent direction of total variation moves a run of neighbours together.
        for (from, to) in
            (0..HARMONICS).flat_map(|from| (from..HARMONICS).map(move |to| (from, to)))
        {
            for step in [-0.01, 0.01] {
                let mut moved = best;
                moved[from..=to]
                    .iter_mut()
                    .for_each(|b| *b = (*b + step).max(0.0));
                assert!(cost(&moved) > cost(&best) - 1e-5);
            }
        }
    }
}
