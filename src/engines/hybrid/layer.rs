//! A dense layer applied to many rows at once, and the file that its weights come from.

use pulp::Simd;

use crate::signal::vector::{Lane, WIDTH, add_scaled, lane_of};

/// A lane that never straddles two cache lines.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Aligned(Lane);

/// `N` lanes of outputs.
pub(super) struct Layer<const N: usize> {
    /// For each input.
    weights: Box<[[Aligned; N]]>,
    /// For each row.
    biases: Box<[[Lane; N]]>,
    /// For each row.
    pub(super) outputs: Box<[[Lane; N]]>,
}

impl<const N: usize> Layer<N> {
    /// Row r's inputs start at `inputs[r * stride]`.
    #[inline(always)]
    pub(super) fn apply<S: Simd>(&mut self, simd: S, inputs: &[f32], stride: usize, rectify: bool) {
        // A tile's sums must all fit in registers.
        if S::F32_LANES == WIDTH && N.is_multiple_of(4) {
            self.apply_tiles::<S, 6, 4>(simd, inputs, stride);
        } else if S::F32_LANES == WIDTH && N.is_multiple_of(3) {
            self.apply_tiles::<S, 6, 3>(simd, inputs, stride);
        } else if S::F32_LANES >= 8 || S::REGISTER_COUNT >= 32 {
            self.apply_tiles::<S, 6, 1>(simd, inputs, stride);
        } else {
            self.apply_tiles::<S, 2, 1>(simd, inputs, stride);
        }
        if rectify {
            for y in self.outputs.as_flattened_mut().as_flattened_mut() {
                *y = if *y > 0.0 { *y } else { 0.0 };
            }
        }
    }

    #[inline(always)]
    fn apply_tiles<S: Simd, const ROWS: usize, const LANES: usize>(
        &mut self,
        simd: S,
        inputs: &[f32],
        stride: usize,
    ) {
        debug_assert!(self.outputs.len().is_multiple_of(ROWS));
        let count = self.weights.len();
        for first in 0..N / LANES {
            let tiles = self.outputs.as_chunks_mut::<ROWS>().0.iter_mut();
            for (tile, (outputs, biases)) in
                tiles.zip(self.biases.as_chunks::<ROWS>().0).enumerate()
            {
                let mut rows = [&inputs[..count]; ROWS];
                let mut sums = [[[0.0; WIDTH]; LANES]; ROWS];
                for r in 0..ROWS {
                    rows[r] = &inputs[(tile * ROWS + r) * stride..][..count];
                    sums[r].copy_from_slice(&biases[r][first * LANES..][..LANES]);
                }
                for k in 0..count {
                    let weights = &self.weights[k][first * LANES..][..LANES];
                    for (sums, row) in sums.iter_mut().zip(rows) {
                        for l in 0..LANES {
                            add_scaled(simd, &mut sums[l], row[k], &weights[l].0);
                        }
                    }
                }
                for r in 0..ROWS {
                    outputs[r][first * LANES..][..LANES].copy_from_slice(&sums[r]);
                }
            }
        }
    }
}

/// Little-endian f32s: for each layer, its weights input by input, then its biases.
pub(super) struct Weights<'a>(std::slice::Iter<'a, [u8; 4]>);

impl<'a> Weights<'a> {
    pub(super) fn new(bytes: &'a [u8]) -> Self {
        Self(bytes.as_chunks().0.iter())
    }

    /// The next layer. Its rows share one bias, unless `bias_for_each_row`.
    pub(super) fn layer<const N: usize>(
        &mut self,
        inputs: usize,
        rows: usize,
        bias_for_each_row: bool,
    ) -> Layer<N> {
        let weights = (0..inputs).map(|_| self.lanes().map(Aligned)).collect();
        let biases = if bias_for_each_row {
            (0..rows).map(|_| self.lanes()).collect()
        } else {
            vec![self.lanes(); rows]
        };
        Layer {
            weights,
            outputs: biases.clone().into(),
            biases: biases.into(),
        }
    }

    fn lanes<const N: usize>(&mut self) -> [Lane; N] {
        std::array::from_fn(|_| {
            lane_of(|_| {
                self.0
                    .next()
                    .map_or(0.0, |&bytes| f32::from_le_bytes(bytes))
            })
        })
    }
}
