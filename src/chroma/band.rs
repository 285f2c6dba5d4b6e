//! Cholesky's method for a band matrix, with a right-hand side in each lane.

use pulp::Simd;

use crate::signal::vector::{Vector, WIDTH, add_scaled, vector_of};

/// The factor L. Each row holds the `width` entries that end on the diagonal.
pub(super) struct Band {
    width: usize,
    rows: Vec<f32>,
}

impl Band {
    /// Factorises the positive definite matrix whose entry at a row, and at a column less than
    /// `width` to the left of the diagonal, is `entry(row, column)`.
    pub(super) fn new(size: usize, width: usize, entry: impl Fn(usize, usize) -> f64) -> Self {
        let mut rows = vec![0.0_f64; size * width];
        let at = |row: usize, column: usize| row * width + width - 1 + column - row;
        for row in 0..size {
            let first = (row + 1).saturating_sub(width);
            for column in first..=row {
                let left = |of: usize| &rows[at(of, first)..at(of, column)];
                let rest = entry(row, column) - dot(left(row), left(column));
                rows[at(row, column)] = match column == row {
                    true => rest.sqrt(),
                    false => rest / rows[at(column, column)],
                };
            }
        }
        let rows = rows.into_iter().map(|x| x as f32).collect();
        Self { width, rows }
    }

    /// Replaces `x` by (L Lᵀ)⁻¹ `x`.
    #[inline(always)]
    pub(super) fn solve<S: Simd>(&self, simd: S, x: &mut [Vector]) {
        for n in 0..x.len() {
            let (left, diagonal) = self.row(n);
            // Four sums keep the processor from waiting on one.
            let mut sums = [[0.0; WIDTH]; 4];
            let (entries, known) = (left.as_chunks::<4>(), x[n - left.len()..n].as_chunks::<4>());
            for (entries, known) in entries.0.iter().zip(known.0) {
                for i in 0..4 {
                    add_scaled(simd, &mut sums[i], entries[i], &known[i]);
                }
            }
            for (&entry, known) in entries.1.iter().zip(known.1) {
                add_scaled(simd, &mut sums[0], entry, known);
            }
            x[n] = vector_of(|i| {
                (x[n][i] - sums[0][i] - sums[1][i] - sums[2][i] - sums[3][i]) / diagonal
            });
        }
        for n in (0..x.len()).rev() {
            let (left, diagonal) = self.row(n);
            let solved = vector_of(|i| x[n][i] / diagonal);
            x[n] = solved;
            for (x, &entry) in x[n - left.len()..n].iter_mut().zip(left) {
                add_scaled(simd, x, -entry, &solved);
            }
        }
    }

    #[inline(always)]
    fn row(&self, n: usize) -> (&[f32], f32) {
        let end = (n + 1) * self.width - 1;
        (&self.rows[end - n.min(self.width - 1)..end], self.rows[end])
    }
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    let (a, b) = (a.as_chunks::<8>(), b.as_chunks::<8>());
    let mut sums = [0.0; 8];
    for (a, b) in a.0.iter().zip(b.0) {
        (0..8).for_each(|i| sums[i] += a[i] * b[i]);
    }
    sums.iter().sum::<f64>() + a.1.iter().zip(b.1).map(|(a, b)| a * b).sum::<f64>()
}
