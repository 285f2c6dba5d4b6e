//! PEBS on its paper's own dictionary: 130 pitches 1 Hz apart, with every harmonic up to 4 kHz.

use realfft::num_complex::Complex32;

use crate::engines::pebs::{Expectation, Heard, heard};
use crate::signal::vector::WIDTH;
use crate::solver::{Effort, Matrix, SparseGroupLasso, real_design, real_targets};

/// Of the complex samples.
pub const RATE_HZ: usize = 8_000;
/// The fundamentals, in Hz.
pub const PITCHES: std::ops::Range<usize> = 160..290;
const KERNEL_HZ: f32 = 2.5;
const RHO: f32 = 1.0;
const EFFORT: Effort = Effort {
    max_iterations: 150,
    tolerance: 0.003,
};

/// Each atom that is not zero: its pitch in Hz, its harmonic counted from 1, and its amplitude.
pub type Atoms = Vec<(usize, usize, Complex32)>;

/// The problem for frames of one even length.
pub struct Simulation {
    lasso: SparseGroupLasso,
    rows: usize,
    /// B, Δ⁻¹ Bᵀ and (I + B Δ⁻¹ Bᵀ)⁻¹ for the diagonal Δ: the parts of Woodbury's identity, since
    /// there are far fewer samples than rows.
    design: Matrix,
    scaled: Matrix,
    core: Matrix,
    diagonal: Vec<f32>,
}

fn harmonics(pitch_hz: usize) -> usize {
    RATE_HZ / 2 / pitch_hz
}

impl Simulation {
    /// Builds and factorises the dictionary.
    pub fn new(length: usize) -> Self {
        let partials = |pitch| (1..=harmonics(pitch)).map(move |l| l * pitch);
        let mut rows_hz: Vec<usize> = PITCHES.flat_map(partials).collect();
        rows_hz.sort_unstable();
        rows_hz.dedup();
        let (rows, mut lasso) = (rows_hz.len(), SparseGroupLasso::default());
        lasso.clear(rows);
        for pitch in PITCHES {
            let places = partials(pitch).map(|hz| rows_hz.partition_point(|&row| row < hz));
            lasso.add_group(pitch, places.enumerate());
        }
        let diagonal = lasso.restart(RHO).as_flattened().to_vec();
        let cycles: Vec<f32> = rows_hz
            .iter()
            .map(|&hz| hz as f32 / RATE_HZ as f32)
            .collect();
        let design = real_design(length, &cycles);
        let (mut scaled, mut core) = (Matrix::zeros(rows, length), Matrix::zeros(length, length));
        for (row, &entry) in diagonal[..rows].iter().enumerate() {
            for t in 0..length {
                scaled.set(row, t, design.row(t).as_flattened()[row] / entry);
            }
            core.add_outer(entry, scaled.row(row));
        }
        core.invert_with(&vec![[1.0; WIDTH]; length.div_ceil(WIDTH)]);
        Self {
            lasso,
            rows,
            design,
            scaled,
            core,
            diagonal,
        }
    }

    /// The last frame's plain estimate with λ_L = `lambda` and λ_GL = `lambda` √L, and its adaptive
    /// one, with penalties from the plain estimates of all the frames.
    pub fn solve(&mut self, frames: &[Vec<Complex32>], lambda: f32) -> [Atoms; 2] {
        let (mut initial, mut b, mut power) = (Vec::<Heard>::new(), Vec::new(), 0.0);
        for frame in frames {
            let targets = real_targets(frame);
            power = targets.iter().map(Complex32::norm_sqr).sum();
            b = vec![Complex32::ZERO; self.rows];
            for (t, target) in targets.iter().enumerate() {
                let row = self.design.row(t).as_flattened();
                b.iter_mut().zip(row).for_each(|(b, x)| *b += target * x);
            }
            self.lasso.restart(RHO);
            self.lasso.penalise(
                |pitch| lambda * (harmonics(pitch) as f32).sqrt(),
                |_, _| lambda,
            );
            self.iterate(&b);
            initial.extend(heard(&self.lasso, 1.0));
        }
        let plain = self.atoms();
        // ‖y - W ã‖ over N, since the squared error here is a mean.
        let length = frames.first().map_or(1, Vec::len) as f32;
        let sigma = ((power - self.lasso.explained_power(&b)).max(0.0) / length).sqrt();
        let mut expectation = Expectation::new(PITCHES.end, harmonics(PITCHES.start), KERNEL_HZ);
        expectation.update(initial.iter(), 1.0 / frames.len() as f32);
        self.lasso.penalise(
            |pitch| sigma * expectation.group_weight(pitch),
            |pitch, l| sigma * expectation.atom_weight(pitch, l),
        );
        self.iterate(&b);
        [plain, self.atoms()]
    }

    fn iterate(&mut self, b: &[Complex32]) {
        let mut samples = vec![Default::default(); self.core.row(0).len()];
        let (mut solved, mut rows) = (
            samples.clone(),
            vec![Default::default(); self.rows.div_ceil(WIDTH)],
        );
        self.lasso.solve(b, EFFORT, |x| {
            self.scaled.apply(x, &mut samples);
            self.core.apply(&samples, &mut solved);
            self.design.apply(&solved, &mut rows);
            for (n, entry) in self.diagonal.iter().enumerate() {
                for (x, fit) in x[n / WIDTH].iter_mut().zip(&rows[n / WIDTH]) {
                    x[n % WIDTH] = (x[n % WIDTH] - fit[n % WIDTH]) / entry;
                }
            }
        });
    }

    fn atoms(&self) -> Atoms {
        let groups = self.lasso.groups();
        let atoms =
            groups.flat_map(|(pitch, atoms)| atoms.iter().map(move |a| (pitch, a.member + 1, a.z)));
        atoms.filter(|atom| atom.2 != Complex32::ZERO).collect()
    }
}
