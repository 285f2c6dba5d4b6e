//! Sparse coding under the Kullback-Leibler divergence, by the multiplicative updates of
//! Smaragdis (2011): the weights w ≥ 0, summing to 1, for which F w is nearest to a spectrum f.

use pulp::{Arch, Simd, WithSimd};

use crate::signal::vector::{Vector, WIDTH, add_scaled};

/// Added to F w, so that a bin which no atom reaches divides by no zero.
const MODEL_FLOOR: f32 = 1e-9;

/// How the updates run.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Updates {
    pub(crate) iterations: u32,
    /// The paper's λ: the reward for a large ℓ₂ norm.
    pub(crate) lambda: f32,
    /// Every second update is raised to this power; the paper has 1. A long step alone would
    /// oscillate, and the plain step between damps that for any power under 5.
    pub(crate) stride: i32,
    /// An atom that is losing weight leaves once it has less than this.
    pub(crate) least_weight: f32,
}

/// The atoms F, of `VECTORS` × [`WIDTH`] bins each, and their weights. `solve` never allocates.
pub(crate) struct SparseKl<const VECTORS: usize> {
    arch: Arch,
    atoms: Box<[Aligned<VECTORS>]>,
    /// Each update scales an atom's gain by this, so that one under 1 must fit better to stay.
    priors: Box<[f32]>,
    /// F w for equal weights, where every solve starts.
    mean: [Vector; VECTORS],
    /// Each atom that is still in play, in order, with its weight.
    weights: Vec<(usize, f32)>,
}

/// On a cache line's edge, so that no vector straddles two.
#[repr(align(64))]
struct Aligned<const VECTORS: usize>([Vector; VECTORS]);

impl<const VECTORS: usize> SparseKl<VECTORS> {
    /// Takes each atom, which sums to 1, with its prior.
    pub(crate) fn new(arch: Arch, atoms: impl Iterator<Item = ([Vector; VECTORS], f32)>) -> Self {
        let (atoms, priors): (Vec<_>, Vec<_>) =
            atoms.map(|(atom, prior)| (Aligned(atom), prior)).unzip();
        let mut mean = [[0.0; WIDTH]; VECTORS];
        for atom in &atoms {
            for (mean, bin) in mean
                .as_flattened_mut()
                .iter_mut()
                .zip(atom.0.as_flattened())
            {
                *mean += bin / atoms.len() as f32;
            }
        }
        Self {
            arch,
            weights: Vec::with_capacity(atoms.len()),
            atoms: atoms.into(),
            priors: priors.into(),
            mean,
        }
    }

    /// The atoms that explain `spectrum`, which sums to 1, and their weights. After each update,
    /// `adjust` gets its number and may scale the weights.
    pub(crate) fn solve(
        &mut self,
        spectrum: &[Vector; VECTORS],
        updates: Updates,
        adjust: impl FnMut(u32, &mut [(usize, f32)]),
    ) -> &[(usize, f32)] {
        self.arch.dispatch(Solve {
            solver: self,
            spectrum,
            updates,
            adjust,
        });
        &self.weights
    }

    /// w ⊙ Fᵀ (f ⊘ F w).
    #[inline(always)]
    fn fit<S: Simd>(&mut self, simd: S, ratios: &[Vector; VECTORS], power: i32, least_weight: f32) {
        let mut kept = 0;
        for place in 0..self.weights.len() {
            let (atom, weight) = self.weights[place];
            let gain = dot(simd, &self.atoms[atom].0, ratios) * self.priors[atom];
            let weight = (0..power).fold(weight, |weight, _| weight * gain.min(1e3));
            self.weights[kept] = (atom, weight);
            kept += usize::from(weight > least_weight || gain >= 1.0);
        }
        self.weights.truncate(kept);
    }

    /// w + λ w² / Σ w².
    #[inline(always)]
    fn sparsify(&mut self, lambda: f32) {
        let squares: f32 = self.weights.iter().map(|(_, w)| w * w).sum();
        let scale = lambda / squares.max(f32::MIN_POSITIVE);
        self.weights
            .iter_mut()
            .for_each(|(_, w)| *w += scale * *w * *w);
    }

    #[inline(always)]
    fn normalise(&mut self) {
        let sum: f32 = self.weights.iter().map(|(_, w)| w).sum();
        let scale = 1.0 / sum.max(f32::MIN_POSITIVE);
        // The floor keeps the products with the atoms clear of denormals.
        self.weights
            .iter_mut()
            .for_each(|(_, w)| *w = (*w * scale).max(1e-15));
    }

    /// F w.
    #[inline(always)]
    fn model<S: Simd>(&self, simd: S) -> [Vector; VECTORS] {
        let mut model = [[0.0; WIDTH]; VECTORS];
        for &(atom, weight) in &self.weights {
            for (sum, vector) in model.iter_mut().zip(&self.atoms[atom].0) {
                add_scaled(simd, sum, weight, vector);
            }
        }
        model
    }
}

struct Solve<'a, const VECTORS: usize, A> {
    solver: &'a mut SparseKl<VECTORS>,
    spectrum: &'a [Vector; VECTORS],
    updates: Updates,
    adjust: A,
}

impl<const VECTORS: usize, A: FnMut(u32, &mut [(usize, f32)])> WithSimd for Solve<'_, VECTORS, A> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) {
        let (solver, updates) = (self.solver, self.updates);
        let count = solver.atoms.len();
        solver.weights.clear();
        solver
            .weights
            .extend((0..count).map(|atom| (atom, 1.0 / count as f32)));
        for iteration in 0..updates.iterations {
            let mut ratios = if iteration == 0 {
                solver.mean
            } else {
                solver.model(simd)
            };
            for (ratio, f) in ratios
                .as_flattened_mut()
                .iter_mut()
                .zip(self.spectrum.as_flattened())
            {
                *ratio = f / (*ratio + MODEL_FLOOR);
            }
            let power = if iteration % 2 == 1 {
                updates.stride
            } else {
                1
            };
            solver.fit(simd, &ratios, power, updates.least_weight);
            solver.normalise();
            solver.sparsify(updates.lambda);
            (self.adjust)(iteration, &mut solver.weights);
            solver.normalise();
        }
    }
}

#[inline(always)]
fn dot<S: Simd, const VECTORS: usize>(
    simd: S,
    a: &[Vector; VECTORS],
    b: &[Vector; VECTORS],
) -> f32 {
    const { assert!(VECTORS.is_multiple_of(4)) };
    let [a, b] = [a, b].map(|vectors| S::as_simd_f32s(vectors.as_flattened()).0.as_chunks::<4>().0);
    // Four sums, so that no multiplication waits for the one before.
    let mut sums = [simd.splat_f32s(0.0); 4];
    for (a, b) in a.iter().zip(b) {
        for i in 0..4 {
            sums[i] = simd.mul_add_e_f32s(a[i], b[i], sums[i]);
        }
    }
    let halves = [
        simd.add_f32s(sums[0], sums[1]),
        simd.add_f32s(sums[2], sums[3]),
    ];
    simd.reduce_sum_f32s(simd.add_f32s(halves[0], halves[1]))
}

#[cfg(test)]
mod tests {
    use super::*;

    type Spectrum = [Vector; 4];

    const PRINTED: Updates = Updates {
        iterations: 20,
        lambda: 0.2,
        stride: 1,
        least_weight: 0.0,
    };

    /// Peaky, and summing to 1.
    fn random(rng: &mut fastrand::Rng) -> Spectrum {
        let bins: Spectrum =
            [[(); WIDTH]; 4].map(|vector| vector.map(|()| rng.f32().powi(6) + 1e-4));
        let sum: f32 = bins.as_flattened().iter().sum();
        bins.map(|vector| vector.map(|bin| bin / sum))
    }

    fn solve(arch: Arch, atoms: &[Spectrum], f: &Spectrum, updates: Updates) -> Vec<f64> {
        let mut solver = SparseKl::new(arch, atoms.iter().map(|&atom| (atom, 1.0)));
        let mut w = vec![0.0; atoms.len()];
        for &(atom, weight) in solver.solve(f, updates, |_, _| {}) {
            w[atom] = weight.into();
        }
        w
    }

    /// Fᵀ (f ⊘ F w), densely and in double precision.
    fn gains(atoms: &[Spectrum], f: &Spectrum, w: &[f64]) -> Vec<f64> {
        let at = |spectrum: &Spectrum, bin: usize| f64::from(spectrum.as_flattened()[bin]);
        let model = |bin| {
            atoms
                .iter()
                .zip(w)
                .map(|(atom, w)| w * at(atom, bin))
                .sum::<f64>()
        };
        let ratios: Vec<f64> = (0..64).map(|bin| at(f, bin) / model(bin)).collect();
        let gain = |atom| (0..64).map(|bin| at(atom, bin) * ratios[bin]).sum();
        atoms.iter().map(gain).collect()
    }

    #[test]
    fn it_follows_the_papers_three_steps_with_and_without_vectors() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..10 {
            let atoms: Vec<_> = (0..rng.usize(1..90)).map(|_| random(&mut rng)).collect();
            let f = random(&mut rng);
            let mut w = vec![1.0 / atoms.len() as f64; atoms.len()];
            for _ in 0..20 {
                w = w
                    .iter()
                    .zip(gains(&atoms, &f, &w))
                    .map(|(w, gain)| w * gain)
                    .collect();
                let squares: f64 = w.iter().map(|w| w * w).sum();
                w = w.iter().map(|w| w + 0.2 * w * w / squares).collect();
                let sum: f64 = w.iter().sum();
                w = w.iter().map(|w| w / sum).collect();
            }
            for arch in [Arch::new(), Arch::Scalar] {
                let found = solve(arch, &atoms, &f, PRINTED);
                assert!(found.iter().zip(&w).all(|(a, b)| (a - b).abs() < 1e-4));
            }
        }
    }

    #[test]
    fn long_strides_and_pruning_reach_the_optimum() {
        let mut rng = fastrand::Rng::with_seed(2);
        let updates = Updates {
            iterations: 401,
            lambda: 0.0,
            stride: 4,
            least_weight: 1e-9,
        };
        for _ in 0..10 {
            let atoms: Vec<_> = (0..30).map(|_| random(&mut rng)).collect();
            let f = random(&mut rng);
            let w = solve(Arch::new(), &atoms, &f, updates);
            // At the optimum no gain is above 1, and an atom with weight has exactly 1.
            for (w, gain) in w.iter().zip(gains(&atoms, &f, &w)) {
                assert!(gain < 1.005 && w * (1.0 - gain) < 1e-4, "{w} {gain}");
            }
        }
    }

    #[test]
    fn no_atoms_and_an_empty_spectrum_give_no_weights() {
        let atom = random(&mut fastrand::Rng::with_seed(3));
        assert!(solve(Arch::new(), &[], &atom, PRINTED).is_empty());
        assert_eq!(
            solve(Arch::new(), &[atom], &[[0.0; WIDTH]; 4], PRINTED),
            [0.0]
        );
    }
}
