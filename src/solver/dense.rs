//! A dense real matrix, for Gram matrices that have no band.

use pulp::{Arch, Simd, WithSimd};

use super::gram::Pair;
use crate::signal::vector::{Vector, WIDTH, add_scaled};

/// Row by row, with both sizes rounded up to whole vectors.
#[derive(Debug, Clone)]
pub(crate) struct Matrix {
    arch: Arch,
    vectors: Vec<Vector>,
    /// Vectors in a row.
    stride: usize,
}

impl Matrix {
    pub(crate) fn zeros(rows: usize, columns: usize) -> Self {
        let stride = columns.div_ceil(WIDTH).max(1);
        Self {
            arch: Arch::new(),
            vectors: vec![[0.0; WIDTH]; rows.next_multiple_of(WIDTH) * stride],
            stride,
        }
    }

    pub(crate) fn row(&self, row: usize) -> &[Vector] {
        &self.vectors[row * self.stride..][..self.stride]
    }

    pub(crate) fn set(&mut self, row: usize, column: usize, value: f32) {
        self.vectors[row * self.stride + column / WIDTH][column % WIDTH] = value;
    }

    /// Adds `weight` v vᵀ.
    pub(crate) fn add_outer(&mut self, weight: f32, v: &[Vector]) {
        self.arch.dispatch(Task::AddOuter(self, weight, v));
    }

    /// Adds `diagonal` and inverts.
    pub(crate) fn invert_with(&mut self, diagonal: &[Vector]) {
        let rows = self.vectors.chunks_mut(self.stride).enumerate();
        for ((k, row), entry) in rows.zip(diagonal.as_flattened()) {
            row.as_flattened_mut()[k] += entry;
        }
        self.arch.dispatch(Task::Invert(self));
    }

    /// Sets `out` to Mᵀ x.
    pub(crate) fn apply(&self, x: &[Pair], out: &mut [Pair]) {
        self.arch.dispatch(Task::Apply(self, x, out));
    }

    /// Gauss-Jordan. The matrix is positive definite, so it needs no pivoting.
    #[inline(always)]
    fn invert<S: Simd>(&mut self, simd: S) {
        let stride = self.stride;
        let mut pivot = vec![[0.0; WIDTH]; stride];
        for k in 0..self.vectors.len() / stride {
            pivot.copy_from_slice(self.row(k));
            let entries = pivot.as_flattened_mut();
            let scale = 1.0 / std::mem::replace(&mut entries[k], 1.0);
            entries.iter_mut().for_each(|entry| *entry *= scale);
            for row in self.vectors.chunks_mut(stride) {
                let factor = row.as_flattened()[k];
                add_row(simd, row, -factor, &pivot);
                row.as_flattened_mut()[k] = -factor * scale;
            }
            self.vectors[k * stride..][..stride].copy_from_slice(&pivot);
        }
    }

    #[inline(always)]
    fn multiply<S: Simd>(&self, simd: S, x: &[Pair], out: &mut [Pair]) {
        out.fill(Pair::default());
        for (rows, x) in self.vectors.chunks_exact(WIDTH * self.stride).zip(x) {
            for (j, out) in out.iter_mut().enumerate() {
                let [mut re, mut im] = *out;
                for k in 0..WIDTH {
                    let vector = &rows[k * self.stride + j];
                    add_scaled(simd, &mut re, x[0][k], vector);
                    add_scaled(simd, &mut im, x[1][k], vector);
                }
                *out = [re, im];
            }
        }
    }
}

/// The work that is compiled for each set of vector instructions.
enum Task<'a> {
    AddOuter(&'a mut Matrix, f32, &'a [Vector]),
    Invert(&'a mut Matrix),
    Apply(&'a Matrix, &'a [Pair], &'a mut [Pair]),
}

impl WithSimd for Task<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        match self {
            Self::AddOuter(matrix, weight, v) => {
                for (row, x) in matrix
                    .vectors
                    .chunks_mut(matrix.stride)
                    .zip(v.as_flattened())
                {
                    add_row(simd, row, weight * x, v);
                }
            }
            Self::Invert(matrix) => matrix.invert(simd),
            Self::Apply(matrix, x, out) => matrix.multiply(simd, x, out),
        }
    }
}

#[inline(always)]
fn add_row<S: Simd>(simd: S, sums: &mut [Vector], factor: f32, vectors: &[Vector]) {
    for (sum, vector) in sums.iter_mut().zip(vectors) {
        add_scaled(simd, sum, factor, vector);
    }
}
