//! PEACH's group lasso as printed: no taper, a path of λ, and cross-validation over the samples.
//!
//! With time centred on the frame, the samples at t and -t give two real equations in the
//! amplitudes' real parts, and the same two in their imaginary parts. Folds keep such pairs together,
//! so every Gram matrix is real.

use std::f64::consts::TAU;

use realfft::num_complex::{Complex32, Complex64};

use super::dense::Matrix;
use super::gram::Pair;
use super::{Effort, FUNDAMENTAL_ROWS, Outcome, SparseGroupLasso, grid_hz, harmonic_step};
use crate::event::CHROMA_BINS;
use crate::signal::vector::WIDTH;

/// The paper's R and S.
pub(crate) const FOLDS: usize = 10;
pub(crate) const STEPS: usize = 12;
/// One ρ serves the whole path, so that one factorisation does.
const RHO: f32 = 0.1;
/// For each λ. A step starts from the one before, so the work adds up along the path.
const MAX_ITERATIONS: u32 = 12;
/// As a share of λ.
const TOLERANCE: f32 = 0.3;

/// A step's λ as a share of λmax, from 0.56 down to 0.001.
pub(crate) fn path_lambda(step: usize) -> f32 {
    10_f32.powf(-3.0 * (step + 1) as f32 / STEPS as f32)
}

/// One frame's problem.
#[derive(Clone)]
pub(crate) struct Path {
    /// A row for each real equation: the cosines at each t > 0, each followed by the sines.
    design: Matrix,
    /// The real part is the equation's right side for the amplitudes' real parts, and so on.
    targets: Vec<Complex32>,
    gram: Matrix,
    b: Vec<Complex32>,
    lambda_max: f32,
    lasso: SparseGroupLasso,
}

/// The problem on some of the samples.
pub(crate) struct Factorised {
    inverse: Matrix,
    b: Vec<Complex32>,
}

/// Each fold's mean squared error on the samples that it left out, at each step of the path, as a
/// share of the frame's power.
pub(crate) struct Validation(pub(crate) [[f32; STEPS]; FOLDS]);

impl Path {
    /// `frame` is an analytic signal of even length, and `rows` lie on the dictionary's grid. Gives
    /// `None` for silence.
    pub(crate) fn new(
        frame: &[Complex32],
        rate_hz: f32,
        rows: &[usize],
        harmonics: usize,
    ) -> Option<Self> {
        let cycles: Vec<f32> = rows
            .iter()
            .map(|&row| grid_hz(row as f32) / rate_hz)
            .collect();
        let (design, targets) = (real_design(frame.len(), &cycles), real_targets(frame));
        let mut gram = Matrix::zeros(rows.len(), rows.len());
        let mut b = vec![Complex32::ZERO; rows.len()];
        for (equation, &target) in targets.iter().enumerate() {
            add_equation(&mut gram, &mut b, 1.0, design.row(equation), target);
        }
        let lasso = classes(rows, harmonics);
        let powers = lasso
            .groups()
            .map(|(_, atoms)| atoms.iter().map(|atom| b[atom.row].norm_sqr()).sum());
        let lambda_max = powers.fold(0.0, f32::max).sqrt();
        (lambda_max > 1e-7).then_some(Self {
            design,
            targets,
            gram,
            b,
            lambda_max,
            lasso,
        })
    }

    /// Algorithm 1, lines 4 to 11.
    pub(crate) fn cross_validate(&mut self) -> Validation {
        Validation(std::array::from_fn(|fold| self.validate(fold)))
    }

    /// The same, with half the folds on a second thread.
    pub(crate) fn cross_validate_on_two_threads(&mut self) -> Validation {
        let (mut twin, mut errors) = (self.clone(), [[0.0; STEPS]; FOLDS]);
        let (first, second) = errors.split_at_mut(FOLDS / 2);
        let run = |path: &mut Self, from: usize, errors: &mut [[f32; STEPS]]| {
            for (fold, errors) in (from..).zip(errors) {
                *errors = path.validate(fold);
            }
        };
        let helped = std::thread::scope(|scope| {
            let helper = std::thread::Builder::new()
                .spawn_scoped(scope, || run(&mut twin, FOLDS / 2, second));
            run(self, 0, first);
            helper.is_ok()
        });
        if !helped {
            run(self, FOLDS / 2, second);
        }
        Validation(errors)
    }

    fn validate(&mut self, fold: usize) -> [f32; STEPS] {
        let problem = self.factorise(Some(fold));
        std::array::from_fn(|step| {
            self.solve(&problem, path_lambda(step));
            self.held_out_error(fold)
        })
    }

    /// Inverts the system without one fold's samples, or with all, and starts from zero.
    pub(crate) fn factorise(&mut self, without: Option<usize>) -> Factorised {
        let (mut inverse, mut b) = (self.gram.clone(), self.b.clone());
        for equation in without.into_iter().flat_map(|fold| self.equations_of(fold)) {
            add_equation(
                &mut inverse,
                &mut b,
                -1.0,
                self.design.row(equation),
                self.targets[equation],
            );
        }
        inverse.invert_with(self.lasso.restart(RHO));
        Factorised { inverse, b }
    }

    /// Goes on from the last solution to the one at `lambda`, a share of λmax.
    pub(crate) fn solve(&mut self, problem: &Factorised, lambda: f32) -> Outcome {
        let lambda = lambda * self.lambda_max;
        self.lasso.penalise(|_| lambda, |_, _| 0.0);
        let effort = Effort {
            max_iterations: MAX_ITERATIONS,
            tolerance: TOLERANCE * lambda,
        };
        let mut right = vec![Pair::default(); self.b.len().div_ceil(WIDTH)];
        self.lasso.solve(&problem.b, effort, |s| {
            right.copy_from_slice(s);
            problem.inverse.apply(&right, s);
        })
    }

    /// Its groups are named by their pitch classes.
    pub(crate) fn lasso(&self) -> &SparseGroupLasso {
        &self.lasso
    }

    /// Each row's amplitude, summed over the classes that share it.
    pub(crate) fn amplitudes(&self) -> Vec<Complex32> {
        let mut amplitudes = vec![Complex32::ZERO; self.b.len()];
        for atom in self.lasso.active() {
            amplitudes[atom.row] += atom.z;
        }
        amplitudes
    }

    /// Folds by the golden ratio are even in size, and have no period that could alias.
    fn equations_of(&self, fold: usize) -> impl Iterator<Item = usize> + use<> {
        let fold_of = |pair: usize| ((pair as f64 * 0.618_034).fract() * FOLDS as f64) as usize;
        (0..self.targets.len()).filter(move |equation| fold_of(equation / 2) == fold)
    }

    fn held_out_error(&self, fold: usize) -> f32 {
        let amplitudes = self.amplitudes();
        let (mut error, mut count) = (0.0, 0.0);
        for equation in self.equations_of(fold) {
            let row = self.design.row(equation).as_flattened();
            let fit: Complex32 = amplitudes.iter().zip(row).map(|(a, x)| a * x).sum();
            error += (self.targets[equation] - fit).norm_sqr();
            count += 1.0;
        }
        let power: f32 = self.targets.iter().map(Complex32::norm_sqr).sum();
        error / count * self.targets.len() as f32 / power
    }
}

impl Validation {
    /// The mean over the folds.
    pub(crate) fn error(&self, step: usize) -> f32 {
        self.0.iter().map(|fold| fold[step]).sum::<f32>() / FOLDS as f32
    }

    /// The step with the least error.
    pub(crate) fn best_step(&self) -> usize {
        let by_error = |a: &usize, b: &usize| self.error(*a).total_cmp(&self.error(*b));
        (0..STEPS).min_by(by_error).unwrap_or(0)
    }

    /// The standard error of a step's mean.
    pub(crate) fn standard_error(&self, step: usize) -> f32 {
        let mean = self.error(step);
        let squares: f32 = self.0.iter().map(|fold| (fold[step] - mean).powi(2)).sum();
        (squares / (FOLDS * (FOLDS - 1)) as f32).sqrt()
    }
}

/// The real equations' left sides for sinusoids of these frequencies, in cycles a sample. Each
/// column has unit norm.
pub(crate) fn real_design(length: usize, cycles: &[f32]) -> Matrix {
    let scale = (2.0 / length as f32).sqrt();
    let mut design = Matrix::zeros(length, cycles.len());
    for (n, &cycles) in cycles.iter().enumerate() {
        let omega = TAU * f64::from(cycles);
        let (mut phasor, turn) = (Complex64::cis(omega / 2.0), Complex64::cis(omega));
        for pair in 0..length / 2 {
            design.set(2 * pair, n, scale * phasor.re as f32);
            design.set(2 * pair + 1, n, scale * phasor.im as f32);
            phasor *= turn;
        }
    }
    design
}

/// Their right sides, whose squared norm is the frame's mean power.
pub(crate) fn real_targets(frame: &[Complex32]) -> Vec<Complex32> {
    let scale = (0.5 / frame.len() as f32).sqrt();
    let (before, after) = frame.split_at(frame.len() / 2);
    let pairs = after.iter().zip(before.iter().rev());
    let targets = pairs.flat_map(|(late, early)| [late + early, (early - late) * Complex32::I]);
    targets.map(|target| target * scale).collect()
}

fn add_equation(
    gram: &mut Matrix,
    b: &mut [Complex32],
    weight: f32,
    row: &[[f32; WIDTH]],
    target: Complex32,
) {
    gram.add_outer(weight, row);
    for (b, x) in b.iter_mut().zip(row.as_flattened()) {
        *b += target * (weight * x);
    }
}

/// Equation 8 with its doubles removed: a class has one atom on each row that any of its octaves
/// has a harmonic on.
fn classes(rows: &[usize], harmonics: usize) -> SparseGroupLasso {
    let mut atoms = Vec::new();
    for step in (1..=harmonics).map(harmonic_step) {
        for (n, row) in rows.iter().enumerate() {
            let fundamental = row
                .checked_sub(step)
                .filter(|row| FUNDAMENTAL_ROWS.contains(row));
            atoms.extend(fundamental.map(|row| (row % CHROMA_BINS, n)));
        }
    }
    atoms.sort_unstable();
    atoms.dedup();
    let mut lasso = SparseGroupLasso::default();
    lasso.clear(rows.len());
    for class in atoms.chunk_by(|a, b| a.0 == b.0) {
        lasso.add_group(class[0].0, class.iter().map(|atom| atom.1).enumerate());
    }
    lasso
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solver::norm;

    const RATE_HZ: f32 = 8_000.0;
    const LENGTH: usize = 60;

    fn sinusoid(row: usize, t: usize) -> Complex32 {
        let from_centre = t as f64 - (LENGTH - 1) as f64 / 2.0;
        let turns = f64::from(grid_hz(row as f32) / RATE_HZ) * from_centre;
        Complex32::cis((TAU * turns.fract()) as f32)
    }

    /// Three harmonics in uniform noise, and the rows around them and around two more.
    fn problem(noise: f32) -> (Vec<Complex32>, Vec<usize>) {
        let mut random = fastrand::Rng::with_seed(4);
        let sample = |t| {
            let tone = sinusoid(480, t) + sinusoid(576, t) * Complex32::I - sinusoid(632, t) * 0.5;
            tone + Complex32::new(random.f32() - 0.5, random.f32() - 0.5) * noise
        };
        let rows = [480, 530, 576, 632, 700]
            .into_iter()
            .flat_map(|row| row - 2..row + 2);
        ((0..LENGTH).map(sample).collect(), rows.collect())
    }

    #[test]
    fn each_fold_meets_the_optimality_conditions_on_its_own_samples() {
        let (frame, rows) = problem(0.5);
        let mut path = Path::new(&frame, RATE_HZ, &rows, 10).unwrap();
        for (fold, share) in [(None, 0.3), (None, 0.01), (Some(3), 0.05)] {
            let factorised = path.factorise(fold);
            for _ in 0..3000 {
                path.solve(&factorised, share);
            }
            let pairs = fold
                .into_iter()
                .flat_map(|fold| path.equations_of(fold))
                .map(|n| n / 2);
            let left_out: Vec<_> = pairs
                .flat_map(|n| [LENGTH / 2 + n, LENGTH / 2 - 1 - n])
                .collect();
            let (amplitudes, mut pulls) = (path.amplitudes(), vec![Complex32::ZERO; rows.len()]);
            for t in (0..LENGTH).filter(|t| !left_out.contains(t)) {
                let fit: Complex32 = rows
                    .iter()
                    .zip(&amplitudes)
                    .map(|(&row, a)| a * sinusoid(row, t))
                    .sum();
                for (pull, &row) in pulls.iter_mut().zip(&rows) {
                    *pull += (frame[t] - fit) * sinusoid(row, t).conj() / LENGTH as f32;
                }
            }
            let lambda = share * path.lambda_max;
            for (_, atoms) in path.lasso().groups() {
                let size = norm(atoms);
                let off = atoms
                    .iter()
                    .map(|atom| (pulls[atom.row] / lambda - atom.z / size.max(1e-30)).norm_sqr());
                let (off, allowed) = (
                    off.sum::<f32>().sqrt(),
                    if size > 0.0 { 0.02 } else { 1.02 },
                );
                assert!(off < allowed, "{fold:?} {share}: {off}");
            }
        }
    }

    #[test]
    fn the_solution_vanishes_at_lambda_max_and_not_before() {
        let (frame, rows) = problem(0.5);
        let mut path = Path::new(&frame, RATE_HZ, &rows, 10).unwrap();
        for (share, vanishes) in [(1.02, true), (0.98, false)] {
            let whole = path.factorise(None);
            for _ in 0..1000 {
                path.solve(&whole, share);
            }
            assert_eq!(path.lasso().active().count() == 0, vanishes);
        }
    }

    #[test]
    fn the_least_held_out_error_is_about_the_share_of_noise() {
        let (frame, rows) = problem(2.0);
        let validation = Path::new(&frame, RATE_HZ, &rows, 10)
            .unwrap()
            .cross_validate();
        let (noise, tone) = (2.0 * 4.0 / 12.0, 2.25);
        let ratio = validation.error(validation.best_step()) / (noise / (noise + tone));
        assert!((0.8..1.5).contains(&ratio), "{ratio}");
        assert!(validation.best_step() < STEPS - 1);
    }

    #[test]
    fn a_second_thread_changes_nothing() {
        let (frame, rows) = problem(2.0);
        let mut path = Path::new(&frame, RATE_HZ, &rows, 10).unwrap();
        assert_eq!(
            path.cross_validate().0,
            path.cross_validate_on_two_threads().0
        );
    }

    #[test]
    fn silence_has_no_path() {
        assert!(Path::new(&[Complex32::ZERO; LENGTH], RATE_HZ, &[480], 10).is_none());
        assert!(Path::new(&problem(0.0).0, RATE_HZ, &[], 10).is_none());
    }
}
