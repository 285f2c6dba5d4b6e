//! The group lasso over pitch classes, by ADMM.
//!
//! It minimises ½ ‖y - A z‖² + λ Σ ‖z_c‖, with the error weighted by a Hann taper of unit sum.
//! Atoms share rows, so A = B P, where P adds up each row's atoms. With G = BᴴB and the diagonal
//! D = P Pᵀ, the x-update for v = z - u shrinks to the rows' size:
//! (G + ρ D⁻¹) s = Bᴴy + ρ D⁻¹ P v, then x = v + Pᵀ D⁻¹ (s - P v).

use pulp::{Arch, Simd, WithSimd};
use realfft::num_complex::Complex32;

use super::dictionary::{FAMILIES, GRID_ROWS, class_of};
use super::gram::{Gram, Pair};
use super::membership::Membership;
use super::stopping::{Effort, Outcome, Status};
use crate::event::CHROMA_BINS;
use crate::signal::vector::{Vector, WIDTH, registers, registers_mut, vector_of};

/// Over-relaxation, as in section 3.4.3 of Boyd and others (2011).
const ALPHA: f32 = 1.7;
/// The class of an atom that the dictionary lacks. Such an atom stays at zero.
const NO_CLASS: u8 = CHROMA_BINS as u8;
/// Below this λmax, about -140 dBFS, the frame is silence.
const SILENCE: f32 = 1e-7;

/// The atoms on [`WIDTH`] rows, in units of λmax.
#[derive(Clone, Copy, Default)]
#[repr(C, align(64))]
struct Atoms {
    /// Bᴴy, the rows' correlations with the frame.
    b: Pair,
    /// D⁻¹.
    share: Vector,
    /// 1 where the atom exists.
    exists: [Vector; FAMILIES],
    /// The unshrunk amplitudes.
    x: [Pair; FAMILIES],
    /// The group-sparse amplitudes: the answer.
    z: [Pair; FAMILIES],
    /// The dual variable, over ρ.
    u: [Pair; FAMILIES],
}

/// `new` sizes every buffer, so `solve` never allocates.
pub(crate) struct GroupLasso {
    arch: Arch,
    gram: Gram,
    membership: Membership,
    classes: Box<[[u8; FAMILIES]]>,
    rows: Vec<usize>,
    atoms: Vec<Atoms>,
    /// The last frame's `rows` and `atoms`: the warm start.
    earlier: (Vec<usize>, Vec<Atoms>),
    /// ρ D⁻¹.
    diagonal: Vec<Vector>,
    /// The x-update's right-hand side, then its solution.
    s: Vec<Pair>,
    rho: f32,
    lambda_max: f32,
    strengths: [f32; CHROMA_BINS],
}

impl GroupLasso {
    pub(crate) fn new(arch: Arch, frame_s: f32, max_rows: usize) -> Self {
        let blocks = max_rows.div_ceil(WIDTH);
        let classes_on =
            |row| std::array::from_fn(|f| class_of(row, f).map_or(NO_CLASS, |c| c as u8));
        Self {
            arch,
            gram: Gram::new(frame_s, blocks),
            membership: Membership::new(max_rows),
            classes: (0..GRID_ROWS).map(classes_on).collect(),
            rows: Vec::with_capacity(max_rows),
            atoms: Vec::with_capacity(blocks),
            earlier: (Vec::with_capacity(max_rows), Vec::with_capacity(blocks)),
            diagonal: Vec::with_capacity(blocks),
            s: Vec::with_capacity(blocks),
            rho: 1.0,
            lambda_max: 0.0,
            strengths: [0.0; CHROMA_BINS],
        }
    }

    /// Drops the warm start.
    pub(crate) fn reset(&mut self) {
        self.rows.clear();
        self.atoms.clear();
    }

    /// Solves on `rows` (rising), where `correlation` gives Bᴴy for a row. `lambda` and the
    /// tolerance are shares of λmax.
    pub(crate) fn solve(
        &mut self,
        rows: &[usize],
        correlation: impl Fn(usize) -> Complex32,
        lambda: f32,
        effort: Effort,
    ) -> Outcome {
        struct Iterate<'a>(&'a mut GroupLasso, f32, Effort);
        impl WithSimd for Iterate<'_> {
            type Output = Outcome;
            #[inline(always)]
            fn with_simd<S: Simd>(self, simd: S) -> Outcome {
                self.0.iterate(simd, self.1, self.2)
            }
        }

        self.load(rows, correlation);
        if self.lambda_max < SILENCE {
            self.clear();
            return Outcome {
                status: Status::Converged,
                iterations: 0,
            };
        }
        self.warm_start(RHO * lambda.sqrt());
        let outcome = self.arch.dispatch(Iterate(self, lambda, effort));
        if outcome.status == Status::NumericalError {
            self.clear();
        }
        outcome
    }

    /// Sets the solution to zero.
    fn clear(&mut self) {
        self.reset();
        self.strengths.fill(0.0);
    }

    /// The λ at which the solution vanishes: equation 12.
    #[cfg(test)]
    pub(crate) fn lambda_max(&self) -> f32 {
        self.lambda_max
    }

    /// ‖z_c‖ for each class.
    pub(crate) fn strengths(&self) -> &[f32; CHROMA_BINS] {
        &self.strengths
    }

    /// Each row with its amplitude, summed over the classes that share it.
    pub(crate) fn amplitudes(&self) -> impl Iterator<Item = (usize, Complex32)> {
        let sum = |n| (0..FAMILIES).map(|family| self.amplitude(n, family)).sum();
        self.rows
            .iter()
            .enumerate()
            .map(move |(n, &row)| (row, sum(n)))
    }

    /// The amplitude of one atom on the `n`th row.
    pub(super) fn amplitude(&self, n: usize, family: usize) -> Complex32 {
        get(&self.atoms[n / WIDTH].z[family], n % WIDTH) * self.lambda_max
    }

    fn load(&mut self, rows: &[usize], correlation: impl Fn(usize) -> Complex32) {
        std::mem::swap(&mut self.rows, &mut self.earlier.0);
        std::mem::swap(&mut self.atoms, &mut self.earlier.1);
        self.reset();
        self.rows.extend(rows);
        self.membership.choose(rows);
        let mut powers = [0.0_f32; CHROMA_BINS + 1];
        for rows in rows.chunks(WIDTH) {
            let mut atoms = Atoms {
                share: [1.0; WIDTH],
                ..Atoms::default()
            };
            for (i, &row) in rows.iter().enumerate() {
                let b = correlation(row);
                set(&mut atoms.b, i, b);
                let mut count = 0.0_f32;
                for (family, &class) in self.classes[row].iter().enumerate() {
                    atoms.exists[family][i] = f32::from(class != NO_CLASS);
                    count += atoms.exists[family][i];
                    powers[usize::from(class)] += b.norm_sqr();
                }
                atoms.share[i] = 1.0 / count.max(1.0);
            }
            self.atoms.push(atoms);
        }
        self.lambda_max = powers[..CHROMA_BINS]
            .iter()
            .fold(0.0_f32, |a, &b| a.max(b))
            .sqrt();
        let scale = 1.0 / self.lambda_max.max(SILENCE);
        for atoms in &mut self.atoms {
            atoms
                .b
                .as_flattened_mut()
                .iter_mut()
                .for_each(|b| *b *= scale);
        }
    }

    /// Carries z and u over on the rows that stay. A sinusoid's phase moves between frames, so both
    /// turn as the row's correlation did, and z also grows with it.
    fn warm_start(&mut self, rho: f32) {
        let (old_rows, old_atoms) = &self.earlier;
        let mut m = 0;
        for (n, &row) in self.rows.iter().enumerate() {
            while old_rows.get(m).is_some_and(|&old| old < row) {
                m += 1;
            }
            if old_rows.get(m) != Some(&row) {
                continue;
            }
            let (old, j) = (&old_atoms[m / WIDTH], m % WIDTH);
            let (new, i) = (&mut self.atoms[n / WIDTH], n % WIDTH);
            let change =
                get(&new.b, i) * get(&old.b, j).conj() / (get(&old.b, j).norm_sqr() + 1e-12);
            let growth = change.norm_sqr().sqrt();
            let turn = change / (growth + 1e-12);
            let (z_change, u_change) = (turn * growth.min(2.0), turn * (self.rho / rho));
            for family in 0..FAMILIES {
                set(&mut new.z[family], i, get(&old.z[family], j) * z_change);
                set(&mut new.u[family], i, get(&old.u[family], j) * u_change);
            }
        }
        self.rho = rho;
    }

    #[inline(always)]
    fn iterate<S: Simd>(&mut self, simd: S, lambda: f32, effort: Effort) -> Outcome {
        self.diagonal.clear();
        for atoms in &self.atoms {
            self.diagonal.push(vector_of(|i| self.rho * atoms.share[i]));
        }
        self.gram.factorise(simd, &self.rows, &self.diagonal);
        self.s.resize(self.atoms.len(), Pair::default());
        effort.iterate_until_done(
            #[inline(always)]
            || {
                self.fit_rows(simd);
                self.fit_atoms(simd);
                self.shrink_classes(lambda / self.rho);
                self.update_z_and_u(simd)
            },
        )
    }

    /// Leaves v in x, and D⁻¹ (s - P v) in s.
    #[inline(always)]
    fn fit_rows<S: Simd>(&mut self, simd: S) {
        for ((atoms, s), diagonal) in self.atoms.iter_mut().zip(&mut self.s).zip(&self.diagonal) {
            for (part, s) in s.iter_mut().enumerate() {
                for family in 0..FAMILIES {
                    let (z, u) = (atoms.z[family][part], atoms.u[family][part]);
                    atoms.x[family][part] = vector_of(|i| z[i] - u[i]);
                }
                let v = row_sums(&atoms.x, part);
                *s = vector_of(|i| atoms.b[part][i] + diagonal[i] * v[i]);
            }
        }
        self.gram.solve(simd, &mut self.s);
        for (atoms, s) in self.atoms.iter().zip(&mut self.s) {
            for (part, s) in s.iter_mut().enumerate() {
                let v = row_sums(&atoms.x, part);
                *s = vector_of(|i| atoms.share[i] * (s[i] - v[i]));
            }
        }
    }

    /// Finishes x, and leaves the point to be shrunk in u and its power in the membership.
    #[inline(always)]
    fn fit_atoms<S: Simd>(&mut self, simd: S) {
        let alpha = simd.splat_f32s(ALPHA);
        for (block, (atoms, s)) in self.atoms.iter_mut().zip(&self.s).enumerate() {
            for family in 0..FAMILIES {
                let exists = registers::<S>(&atoms.exists[family]);
                let powers = registers_mut::<S>(&mut self.membership.values[family][block]);
                for (i, power) in powers.iter_mut().enumerate() {
                    *power = simd.splat_f32s(0.0);
                    for (part, s) in s.iter().enumerate() {
                        let x = &mut registers_mut::<S>(&mut atoms.x[family][part])[i];
                        let u = &mut registers_mut::<S>(&mut atoms.u[family][part])[i];
                        let z = registers::<S>(&atoms.z[family][part])[i];
                        *x = simd.mul_add_e_f32s(exists[i], registers::<S>(s)[i], *x);
                        *u = simd.mul_add_e_f32s(alpha, simd.sub_f32s(*x, z), simd.add_f32s(*u, z));
                        *power = simd.mul_add_e_f32s(*u, *u, *power);
                    }
                }
            }
        }
    }

    /// Leaves the group soft threshold in the membership, as a factor for each atom.
    #[inline(always)]
    fn shrink_classes(&mut self, threshold: f32) {
        let mut scales = self.membership.class_sums();
        for (scale, strength) in scales.iter_mut().zip(&mut self.strengths) {
            let norm = scale.sqrt();
            let shrunk = (norm - threshold).max(0.0);
            *scale = shrunk / (norm + f32::MIN_POSITIVE);
            *strength = shrunk * self.lambda_max;
        }
        self.membership.spread(&scales);
    }

    /// Returns the larger of the primal residual ‖x - z‖ and the step that z took.
    #[inline(always)]
    fn update_z_and_u<S: Simd>(&mut self, simd: S) -> f32 {
        let [mut primal, mut step] = [[simd.splat_f32s(0.0); 2]; 2];
        for (block, atoms) in self.atoms.iter_mut().enumerate() {
            for family in 0..FAMILIES {
                let scales = registers::<S>(&self.membership.values[family][block]);
                for (i, &scale) in scales.iter().enumerate() {
                    for part in 0..2 {
                        let x = registers::<S>(&atoms.x[family][part])[i];
                        let z = &mut registers_mut::<S>(&mut atoms.z[family][part])[i];
                        let u = &mut registers_mut::<S>(&mut atoms.u[family][part])[i];
                        let shrunk = simd.mul_f32s(scale, *u);
                        let (gap, moved) = (simd.sub_f32s(x, shrunk), simd.sub_f32s(shrunk, *z));
                        primal[part] = simd.mul_add_e_f32s(gap, gap, primal[part]);
                        step[part] = simd.mul_add_e_f32s(moved, moved, step[part]);
                        (*z, *u) = (shrunk, simd.sub_f32s(*u, shrunk));
                    }
                }
            }
        }
        let primal = simd.reduce_sum_f32s(simd.add_f32s(primal[0], primal[1]));
        primal
            .max(simd.reduce_sum_f32s(simd.add_f32s(step[0], step[1])))
            .sqrt()
    }
}

/// ρ over √λ: the ratio that took the fewest iterations on music.
const RHO: f32 = 1.5;

#[inline(always)]
fn row_sums(families: &[Pair; FAMILIES], part: usize) -> Vector {
    let mut sum = [0.0; WIDTH];
    for family in families {
        sum = vector_of(|i| sum[i] + family[part][i]);
    }
    sum
}

fn get(pair: &Pair, i: usize) -> Complex32 {
    Complex32::new(pair[0][i], pair[1][i])
}

fn set(pair: &mut Pair, i: usize, value: Complex32) {
    (pair[0][i], pair[1][i]) = (value.re, value.im);
}
