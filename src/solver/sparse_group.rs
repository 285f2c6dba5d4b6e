//! The sparse group lasso with a penalty for each atom and each group, by ADMM.
//!
//! It minimises ½ ‖y - B P z‖² + Σ ψ_j |z_j| + Σ ψ_g ‖z_g‖, where P adds up the atoms that share a
//! row of B. As in [`admm`](super::admm), the x-update solves (BᴴB + ρ D⁻¹) s = Bᴴy + ρ D⁻¹ P v on
//! the rows alone. The caller brings that solve, so any taper or subset of samples will do.

use realfft::num_complex::Complex32;

use super::gram::Pair;
use super::stopping::{Effort, Outcome, Status};
use crate::signal::vector::{Vector, WIDTH};

/// Over-relaxation, as in section 3.4.3 of Boyd and others (2011).
const ALPHA: f32 = 1.7;
/// Stands for the count of atoms on a row that has none, and so holds that row at zero.
const NO_ATOMS: f32 = 1e-6;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Atom {
    /// Its place among the rows.
    pub(crate) row: usize,
    /// Its number within its group, such as its harmonic.
    pub(crate) member: usize,
    /// Its amplitude: the answer.
    pub(crate) z: Complex32,
    /// z plus the scaled dual variable: the point that is shrunk.
    w: Complex32,
    psi: f32,
}

#[derive(Debug, Clone)]
struct Group {
    name: usize,
    atoms: std::ops::Range<usize>,
    psi: f32,
}

/// It allocates only past its capacity.
#[derive(Debug, Clone, Default)]
pub(crate) struct SparseGroupLasso {
    atoms: Vec<Atom>,
    groups: Vec<Group>,
    rho: f32,
    /// D: the atoms on each row.
    counts: Vec<f32>,
    /// ρ D⁻¹.
    diagonal: Vec<Vector>,
    /// P v, for v = z - u.
    sums: Vec<Complex32>,
    /// x - v, which all atoms on a row share.
    steps: Vec<Complex32>,
    s: Vec<Pair>,
}

impl SparseGroupLasso {
    pub(crate) fn with_capacity(rows: usize, groups: usize, atoms: usize) -> Self {
        Self {
            atoms: Vec::with_capacity(atoms),
            groups: Vec::with_capacity(groups),
            rho: 1.0,
            counts: Vec::with_capacity(rows),
            diagonal: Vec::with_capacity(rows.div_ceil(WIDTH)),
            sums: Vec::with_capacity(rows),
            steps: Vec::with_capacity(rows),
            s: Vec::with_capacity(rows.div_ceil(WIDTH)),
        }
    }

    /// Starts a problem on so many rows, with no groups yet.
    pub(crate) fn clear(&mut self, rows: usize) {
        self.atoms.clear();
        self.groups.clear();
        self.counts.clear();
        self.counts.resize(rows, NO_ATOMS);
        self.sums.resize(rows, Complex32::ZERO);
        self.steps.resize(rows, Complex32::ZERO);
        self.s.resize(rows.div_ceil(WIDTH), Pair::default());
    }

    /// `members` gives each atom's number and its row.
    pub(crate) fn add_group(&mut self, name: usize, members: impl Iterator<Item = (usize, usize)>) {
        let start = self.atoms.len();
        for (member, row) in members {
            self.counts[row] += 1.0;
            self.atoms.push(Atom {
                row,
                member,
                z: Complex32::ZERO,
                w: Complex32::ZERO,
                psi: 0.0,
            });
        }
        let atoms = start..self.atoms.len();
        self.groups.push(Group {
            name,
            atoms,
            psi: 0.0,
        });
    }

    /// Fixes ρ and drops the warm start. Returns the diagonal to add to BᴴB before factorising.
    pub(crate) fn restart(&mut self, rho: f32) -> &[Vector] {
        self.rho = rho;
        self.zero();
        self.diagonal.clear();
        self.diagonal.resize(self.s.len(), [1.0; WIDTH]);
        for (entry, count) in self
            .diagonal
            .as_flattened_mut()
            .iter_mut()
            .zip(&self.counts)
        {
            *entry = rho / count;
        }
        &self.diagonal
    }

    /// Sets ψ_g from each group's name, and ψ_j from that name and the atom's number.
    pub(crate) fn penalise(
        &mut self,
        of_group: impl Fn(usize) -> f32,
        of_atom: impl Fn(usize, usize) -> f32,
    ) {
        for group in &mut self.groups {
            group.psi = of_group(group.name);
            for atom in &mut self.atoms[group.atoms.clone()] {
                atom.psi = of_atom(group.name, atom.member);
            }
        }
    }

    /// Goes on from the last solution. `b` is Bᴴy, and
    /// `solve_rows` applies the inverse of BᴴB plus the diagonal. The tolerance has the units of `b`.
    pub(crate) fn solve(
        &mut self,
        b: &[Complex32],
        effort: Effort,
        mut solve_rows: impl FnMut(&mut [Pair]),
    ) -> Outcome {
        // The penalties may have changed, so shrink once before the first step.
        self.steps.fill(Complex32::ZERO);
        self.step_and_shrink(0.0);
        let outcome = effort.iterate_until_done(|| {
            self.fit_rows(b, &mut solve_rows);
            self.step_and_shrink(ALPHA)
        });
        if outcome.status == Status::NumericalError {
            self.zero();
        }
        outcome
    }

    fn zero(&mut self) {
        for atom in &mut self.atoms {
            (atom.z, atom.w) = (Complex32::ZERO, Complex32::ZERO);
        }
    }

    /// Each group's name and atoms.
    pub(crate) fn groups(&self) -> impl Iterator<Item = (usize, &[Atom])> {
        let groups = self.groups.iter();
        groups.map(|group| (group.name, &self.atoms[group.atoms.clone()]))
    }

    /// The atoms that are not zero.
    pub(crate) fn active(&self) -> impl Iterator<Item = &Atom> {
        self.atoms.iter().filter(|atom| atom.z != Complex32::ZERO)
    }

    /// ‖y‖² - ‖y - B P z‖². At the optimum the residual's correlation with the fit is the penalty,
    /// so this needs no Gram matrix.
    pub(crate) fn explained_power(&self, b: &[Complex32]) -> f32 {
        let share = |atom: &Atom| (atom.z.conj() * (b[atom.row] + (atom.w - atom.z) * self.rho)).re;
        self.active().map(share).sum()
    }

    fn fit_rows(&mut self, b: &[Complex32], solve_rows: &mut impl FnMut(&mut [Pair])) {
        let diagonal = self.diagonal.as_flattened();
        self.s.fill(Pair::default());
        for (n, ((b, sum), weight)) in b.iter().zip(&self.sums).zip(diagonal).enumerate() {
            let (pair, right) = (&mut self.s[n / WIDTH], b + sum * weight);
            (pair[0][n % WIDTH], pair[1][n % WIDTH]) = (right.re, right.im);
        }
        solve_rows(&mut self.s);
        let rows = self.steps.iter_mut().zip(&self.sums).zip(&self.counts);
        for (n, ((step, sum), count)) in rows.enumerate() {
            let pair = &self.s[n / WIDTH];
            *step = (Complex32::new(pair[0][n % WIDTH], pair[1][n % WIDTH]) - sum) / count;
        }
    }

    /// The updates of x, z and u in one pass. Returns ‖x - z‖ from before z moved, which is zero
    /// only at the optimum.
    fn step_and_shrink(&mut self, alpha: f32) -> f32 {
        let (mut gap, per_rho) = (0.0, 1.0 / self.rho);
        self.sums.fill(Complex32::ZERO);
        for group in &self.groups {
            let atoms = &mut self.atoms[group.atoms.clone()];
            let mut power = 0.0;
            for atom in atoms.iter_mut() {
                let x_less_z = atom.z - atom.w + self.steps[atom.row];
                gap += x_less_z.norm_sqr();
                atom.w += x_less_z * alpha;
                atom.z = atom.w;
                if atom.psi > 0.0 {
                    atom.z *= shrinkage(atom.w.norm_sqr(), atom.psi * per_rho);
                }
                power += atom.z.norm_sqr();
            }
            let scale = shrinkage(power, group.psi * per_rho);
            for atom in atoms {
                atom.z *= scale;
                self.sums[atom.row] += atom.z * 2.0 - atom.w;
            }
        }
        f32::sqrt(gap)
    }
}

/// The soft threshold, as a factor on a vector of this squared norm.
fn shrinkage(power: f32, threshold: f32) -> f32 {
    if power > threshold * threshold {
        1.0 - threshold / power.sqrt()
    } else {
        0.0
    }
}

/// ‖z‖ over `atoms`.
pub(crate) fn norm(atoms: &[Atom]) -> f32 {
    let powers = atoms.iter().map(|atom| atom.z.norm_sqr());
    powers.sum::<f32>().sqrt()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solver::{TaperedRows, grid_hz};

    const FRAME_S: f32 = 0.064;

    /// The Hann taper's transform, by summing over the frame.
    fn correlation(row: usize, other: usize) -> f32 {
        let cycles = (grid_hz(row as f32) - grid_hz(other as f32)) * FRAME_S;
        let angles = (-200..200_i16).map(|n| std::f32::consts::TAU * f32::from(n) / 400.0);
        angles
            .map(|angle| (1.0 + angle.cos()) * (cycles * angle).cos() / 400.0)
            .sum()
    }

    #[test]
    fn random_problems_meet_the_optimality_conditions() {
        let rows: Vec<usize> = (0..40).map(|n| 300 + 2 * n).collect();
        for seed in 0..5 {
            let mut random = fastrand::Rng::with_seed(seed);
            let mut amplitude = || Complex32::new(random.f32() - 0.5, random.f32() - 0.5) * 2.0;
            let truth = [3, 17, 18, 30].map(|n| (rows[n], amplitude()));
            let heard = |row| {
                truth
                    .iter()
                    .map(|&(at, a)| a * correlation(row, at))
                    .sum::<Complex32>()
            };
            let b: Vec<_> = rows.iter().map(|&row| heard(row)).collect();
            let mut lasso = SparseGroupLasso::default();
            lasso.clear(rows.len());
            for name in 0..15 {
                lasso.add_group(
                    name,
                    (0..4).map(|member| (member, random.usize(..rows.len()))),
                );
            }
            let mut system = TaperedRows::new(FRAME_S, rows.len());
            system.factorise(&rows, lasso.restart(0.5));
            let of_group = |name: usize| 0.05 + 0.02 * name as f32;
            let of_atom = |member: usize| 0.03 * (member + 1) as f32;
            lasso.penalise(of_group, |_, member| of_atom(member));
            let effort = Effort {
                max_iterations: 5000,
                tolerance: 1e-5,
            };
            let mut solve =
                |b: &[Complex32], effort| lasso.solve(b, effort, |x| system.solve(x)).status;
            let hasty = Effort {
                max_iterations: 2,
                ..effort
            };
            assert_eq!(
                solve(&vec![f32::NAN.into(); b.len()], effort),
                Status::NumericalError
            );
            assert_eq!(solve(&b, hasty), Status::IterationLimit);
            assert_eq!(solve(&b, effort), Status::Converged);

            let fit = |row| {
                lasso
                    .active()
                    .map(|a| a.z * correlation(row, rows[a.row]))
                    .sum::<Complex32>()
            };
            let pulls: Vec<_> = rows.iter().map(|&row| heard(row) - fit(row)).collect();
            for (name, atoms) in lasso.groups() {
                let excess = |atom: &Atom| (pulls[atom.row].norm() - of_atom(atom.member)).max(0.0);
                if norm(atoms) == 0.0 {
                    let excess: f32 = atoms.iter().map(|atom| excess(atom).powi(2)).sum();
                    assert!(excess.sqrt() < of_group(name) + 3e-3);
                    continue;
                }
                for atom in atoms {
                    let slope = of_atom(atom.member) / atom.z.norm() + of_group(name) / norm(atoms);
                    let off = match atom.z == Complex32::ZERO {
                        true => excess(atom),
                        false => (pulls[atom.row] - atom.z * slope).norm(),
                    };
                    assert!(off < 3e-3, "seed {seed}: {off}");
                }
            }
            let explained = lasso
                .active()
                .map(|a| (a.z.conj() * (b[a.row] + pulls[a.row])).re);
            let explained: f32 = explained.sum();
            assert!(explained > 0.1 && (lasso.explained_power(&b) - explained).abs() < 0.01);
        }
    }
}
