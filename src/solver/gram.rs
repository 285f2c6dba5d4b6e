//! The linear system of ADMM's x-update: the rows' Gram matrix plus a diagonal.
//!
//! With time centred on the frame, the Gram matrix of sinusoids under a Hann taper is real, has a
//! closed form, and is nearly banded. It is factorised as L D Lᵀ in blocks of one [`Vector`] squared,
//! so that every step is a small dense product.

use std::f64::consts::PI;

use pulp::Simd;

use super::dictionary::{GRID_ROWS, grid_hz};
use crate::signal::vector::{Vector, WIDTH, add_scaled, vector_of};

/// Sinusoids further apart than this, in cycles a frame, correlate by under 0.0007.
const REACH_CYCLES: f32 = 8.0;

type Submatrix = [Vector; WIDTH];
/// The real and the imaginary parts of [`WIDTH`] rows.
pub(super) type Pair = [Vector; 2];

/// A block whose vectors never straddle two cache lines.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Aligned(Submatrix);

const ZERO: Submatrix = [[0.0; WIDTH]; WIDTH];

/// A row's frequency x in cycles a frame, with sin πx and cos πx.
#[derive(Clone, Copy, Default)]
struct Sinusoids<T> {
    x: T,
    sin: T,
    cos: T,
}

pub(super) struct Gram {
    grid: Box<[Sinusoids<f32>]>,
    chosen: Vec<Sinusoids<Vector>>,
    /// For each block row, the first block column inside the band.
    first: Vec<usize>,
    /// Minus L below the diagonal, its transpose above, and D⁻¹ on it; `stride` to a block row.
    factors: Box<[Aligned]>,
    stride: usize,
    /// The block row of L D that is being worked on.
    work: Box<[Submatrix]>,
}

impl Gram {
    pub(super) fn new(frame_s: f32, max_blocks: usize) -> Self {
        let sinusoid = |row: usize| {
            let x = grid_hz(row as f32) * frame_s;
            let (sin, cos) = (PI * f64::from(x)).sin_cos();
            let (sin, cos) = (sin as f32, cos as f32);
            Sinusoids { x, sin, cos }
        };
        Self {
            grid: (0..GRID_ROWS).map(sinusoid).collect(),
            chosen: Vec::with_capacity(max_blocks),
            first: Vec::with_capacity(max_blocks),
            factors: vec![Aligned(ZERO); max_blocks * max_blocks].into(),
            stride: max_blocks,
            work: vec![ZERO; max_blocks].into(),
        }
    }

    /// Factorises the Gram matrix of `rows`, plus `diagonal`.
    #[inline(always)]
    pub(super) fn factorise<S: Simd>(&mut self, simd: S, rows: &[usize], diagonal: &[Vector]) {
        self.choose(rows);
        let n = self.stride;
        for (i, diagonal) in diagonal.iter().enumerate() {
            for j in self.first[i]..=i {
                let mut block = correlations(&self.chosen[i], &self.chosen[j]);
                for k in self.first[i].max(self.first[j])..j {
                    for (out, left) in block
                        .as_chunks_mut::<4>()
                        .0
                        .iter_mut()
                        .zip(self.work[k].as_chunks().0)
                    {
                        add_product(simd, out, left, &self.factors[k * n + j].0);
                    }
                }
                if j == i {
                    for (r, row) in block.iter_mut().enumerate() {
                        row[r] += diagonal[r];
                    }
                    invert(simd, &mut block);
                    self.factors[i * n + i].0 = block;
                    continue;
                }
                self.work[j] = block;
                let mut lower = ZERO;
                for (out, left) in lower
                    .as_chunks_mut::<4>()
                    .0
                    .iter_mut()
                    .zip(block.as_chunks().0)
                {
                    add_product(simd, out, left, &self.factors[j * n + j].0);
                }
                for (r, row) in lower.iter().enumerate() {
                    self.factors[i * n + j].0[r] = vector_of(|c| -row[c]);
                    self.factors[j * n + i].0[r] = vector_of(|c| -lower[c][r]);
                }
            }
        }
    }

    /// Replaces the right-hand side `x` with the solution.
    #[inline(always)]
    pub(super) fn solve<S: Simd>(&self, simd: S, x: &mut [Pair]) {
        let n = self.stride;
        for i in 0..x.len() {
            let (done, rest) = x.split_at_mut(i);
            for (j, y) in done.iter().enumerate().skip(self.first[i]) {
                add_product(simd, &mut rest[0], y, &self.factors[j * n + i].0);
            }
        }
        for (i, x) in x.iter_mut().enumerate() {
            let y = std::mem::take(x);
            add_product(simd, x, &y, &self.factors[i * n + i].0);
        }
        for i in (0..x.len()).rev() {
            let (rest, done) = x.split_at_mut(i);
            for (j, y) in rest.iter_mut().enumerate().skip(self.first[i]) {
                add_product(simd, y, &done[0], &self.factors[i * n + j].0);
            }
        }
    }

    #[inline(always)]
    fn choose(&mut self, rows: &[usize]) {
        self.chosen.clear();
        self.first.clear();
        for rows in rows.chunks(WIDTH) {
            // Padding lies far from every row and from each other, so it correlates with nothing.
            let mut block = Sinusoids {
                x: vector_of(|i| 1e4 * (i + 1) as f32),
                ..Sinusoids::default()
            };
            for (i, &row) in rows.iter().enumerate() {
                let Sinusoids { x, sin, cos } = self.grid[row];
                (block.x[i], block.sin[i], block.cos[i]) = (x, sin, cos);
            }
            let out_of_reach =
                |low: &Sinusoids<Vector>| block.x[0] - low.x[WIDTH - 1] > REACH_CYCLES;
            self.first.push(self.chosen.partition_point(out_of_reach));
            self.chosen.push(block);
        }
    }
}

/// The Hann taper's transform, sinc(d) / (1 - d²), at each difference d between two blocks.
#[inline(always)]
fn correlations(rows: &Sinusoids<Vector>, columns: &Sinusoids<Vector>) -> Submatrix {
    let mut block = ZERO;
    for (r, out) in block.iter_mut().enumerate() {
        for (c, out) in out.iter_mut().enumerate() {
            let d = rows.x[r] - columns.x[c];
            let sine = rows.sin[r] * columns.cos[c] - rows.cos[r] * columns.sin[c];
            let general = sine / (PI as f32 * d * (1.0 - d * d));
            // At 0 and 1 that is 0 / 0, and the tangent stands in.
            let past_one = d.abs() - 1.0;
            let near_one = if past_one.abs() < 4e-3 {
                0.5 - 0.75 * past_one
            } else {
                general
            };
            *out = if d.abs() < 4e-3 { 1.0 } else { near_one };
        }
    }
    block
}

/// `out += left * right`.
#[inline(always)]
fn add_product<S: Simd, const M: usize>(
    simd: S,
    out: &mut [Vector; M],
    left: &[Vector; M],
    right: &Submatrix,
) {
    // Two chains of sums, so that the vector unit need not wait for its last result.
    let (mut even, mut odd) = (*out, [[0.0; WIDTH]; M]);
    for k in (0..WIDTH).step_by(2) {
        for m in 0..M {
            add_scaled(simd, &mut even[m], left[m][k], &right[k]);
            add_scaled(simd, &mut odd[m], left[m][k + 1], &right[k + 1]);
        }
    }
    for m in 0..M {
        add_scaled(simd, &mut even[m], 1.0, &odd[m]);
    }
    *out = even;
}

/// Gauss-Jordan in place. The block is positive definite, so it needs no pivoting.
#[inline(always)]
fn invert<S: Simd>(simd: S, block: &mut Submatrix) {
    for k in 0..WIDTH {
        let scale = 1.0 / block[k][k];
        let pivot = vector_of(|c| scale * if c == k { 1.0 } else { block[k][c] });
        // One more in column k clears that column in the same step that fills it.
        let step = vector_of(|c| pivot[c] + if c == k { 1.0 } else { 0.0 });
        for row in block.iter_mut() {
            let factor = -row[k];
            add_scaled(simd, row, factor, &step);
        }
        block[k] = pivot;
    }
}
