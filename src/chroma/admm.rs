//! Equation 12 by ADMM, for a frame in each lane.
//!
//! It minimises ½ ‖y - A z‖² + λ Σ ‖z_atom‖ + γ Σ ‖z_class‖. Setting the gradient of equation 16
//! to zero gives (AᵀA + ρI) x = Aᵀy + ρ (z - u). A has many more columns than rows, so that is
//! solved as x = z - u + Aᵀw with (A Aᵀ + ρI) w = y - A (z - u), a band matrix that is the same for
//! every frame. And as A x = y - ρw, A u can be carried along: only the sparse z is synthesised.

use pulp::{Arch, Simd, WithSimd};

use super::band::Band;
use super::dictionary::{Amplitudes, BLOCK_ATOMS, Dictionary, ZERO};
use crate::signal::vector::{Vector, WIDTH, vector_of};
use crate::solver::{Effort, Outcome};

/// Over-relaxation, as in section 3.4.3 of Boyd and others (2011).
const ALPHA: f32 = 1.7;

/// The penalties, for frames of unit norm, and how hard to work.
#[derive(Debug, Clone, Copy)]
pub(super) struct Tuning {
    pub(super) lambda: f32,
    pub(super) gamma: f32,
    pub(super) rho: f32,
    /// Its tolerance bounds how far z and u move in the last iteration.
    pub(super) effort: Effort,
}

pub(super) struct Solver {
    pub(super) dictionary: Dictionary,
    tuning: Tuning,
    band: Band,
    /// The sparse amplitudes: the answer.
    pub(super) z: Vec<Amplitudes>,
    /// z + u, which the soft thresholds split into the two.
    p: Vec<Amplitudes>,
    /// A z: the frame as the answer explains it.
    pub(super) az: Vec<Vector>,
    ap: Vec<Vector>,
    w: Vec<Vector>,
    /// The factor by which each atom's own threshold shrinks it.
    shrinkage: Vec<Vector>,
}

impl Solver {
    pub(super) fn new(dictionary: Dictionary, tuning: Tuning) -> Self {
        let (frame, width) = (dictionary.splines.frame(), dictionary.splines.width());
        let band = {
            let outer = dictionary.outer_product();
            let ridge = |row, column| f64::from(row == column) * f64::from(tuning.rho);
            Band::new(frame, width, |row, column| {
                outer(row, column) + ridge(row, column)
            })
        };
        Self {
            tuning,
            band,
            z: vec![ZERO; dictionary.blocks()],
            p: vec![ZERO; dictionary.blocks()],
            az: vec![[0.0; WIDTH]; frame],
            ap: vec![[0.0; WIDTH]; frame],
            w: vec![[0.0; WIDTH]; frame],
            shrinkage: vec![[0.0; WIDTH]; dictionary.atoms.len()],
            dictionary,
        }
    }

    pub(super) fn solve(&mut self, y: &[Vector]) -> Outcome {
        struct Iterate<'a>(&'a mut Solver, &'a [Vector]);
        impl WithSimd for Iterate<'_> {
            type Output = Outcome;
            #[inline(always)]
            fn with_simd<S: Simd>(self, simd: S) -> Outcome {
                self.0.iterate(simd, self.1)
            }
        }

        self.z.fill(ZERO);
        self.p.fill(ZERO);
        self.az.fill([0.0; WIDTH]);
        self.ap.fill([0.0; WIDTH]);
        Arch::new().dispatch(Iterate(self, y))
    }

    #[inline(always)]
    fn iterate<S: Simd>(&mut self, simd: S, y: &[Vector]) -> Outcome {
        let effort = self.tuning.effort;
        effort.iterate_until_done(
            #[inline(always)]
            || {
                self.fit_signal(simd, y);
                let step = self.fit_amplitudes(simd);
                self.shrink();
                self.dictionary.synthesise(simd, &self.z, &mut self.az);
                step
            },
        )
    }

    /// Finds w, and moves A p as p is about to move.
    #[inline(always)]
    fn fit_signal<S: Simd>(&mut self, simd: S, y: &[Vector]) {
        for (n, w) in self.w.iter_mut().enumerate() {
            *w = vector_of(|i| y[n][i] - 2.0 * self.az[n][i] + self.ap[n][i]);
        }
        self.band.solve(simd, &mut self.w);
        for (n, ap) in self.ap.iter_mut().enumerate() {
            let ax = vector_of(|i| y[n][i] - self.tuning.rho * self.w[n][i]);
            *ap = vector_of(|i| ap[i] + ALPHA * (ax[i] - self.az[n][i]));
        }
    }

    /// Moves p by x - z, and returns the largest norm of that among the frames.
    #[inline(always)]
    fn fit_amplitudes<S: Simd>(&mut self, simd: S) -> f32 {
        let mut squares = [0.0; WIDTH];
        for (block, (p, z)) in self.p.iter_mut().zip(&self.z).enumerate() {
            let correlations = self.dictionary.correlate(simd, block, &self.w);
            for ((p, z), correlation) in p.iter_mut().zip(z).zip(&correlations) {
                let step = vector_of(|i| correlation[i] - (p[i] - z[i]));
                squares = vector_of(|i| squares[i] + step[i] * step[i]);
                *p = vector_of(|i| p[i] + ALPHA * step[i]);
            }
        }
        squares.into_iter().fold(0.0, f32::max).sqrt()
    }

    /// The soft threshold of each atom (equation 29), then of each class (equation 30).
    #[inline(always)]
    fn shrink(&mut self) {
        let Tuning {
            lambda, gamma, rho, ..
        } = self.tuning;
        let count = self.dictionary.splines.count();
        let place = |atom: usize| (atom / BLOCK_ATOMS * count, atom % BLOCK_ATOMS * 2);
        let mut class_powers = [[0.0; WIDTH]; 12];
        for (index, atom) in self.dictionary.atoms.iter().enumerate() {
            let (first, column) = place(index);
            let mut power = [0.0; WIDTH];
            for p in &self.p[first..first + count] {
                power = vector_of(|i| power[i] + p[column][i].powi(2) + p[column + 1][i].powi(2));
            }
            let factor = soft_threshold(&power, atom.weight * lambda / rho);
            let class = &mut class_powers[atom.class];
            *class = vector_of(|i| class[i] + power[i] * factor[i] * factor[i]);
            self.shrinkage[index] = factor;
        }
        for (index, atom) in self.dictionary.atoms.iter().enumerate() {
            let (first, column) = place(index);
            let of_class = soft_threshold(&class_powers[atom.class], gamma / rho);
            let factor = vector_of(|i| of_class[i] * self.shrinkage[index][i]);
            for block in first..first + count {
                for column in column..column + 2 {
                    self.z[block][column] = vector_of(|i| factor[i] * self.p[block][column][i]);
                }
            }
        }
    }
}

/// The factor that takes `threshold` off the norm of a vector of this power.
#[inline(always)]
fn soft_threshold(power: &Vector, threshold: f32) -> Vector {
    vector_of(|i| (1.0 - threshold / (power[i].sqrt() + 1e-20)).max(0.0))
}
