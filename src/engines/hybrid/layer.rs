//! A dense layer applied to many rows at once, and the file that its weights come from.
//!
//! The arithmetic is 16-bit fixed point, which vector units multiply twice as fast as floats, and
//! which gives the same sums on every CPU. Its error is well under that of training's bfloat16.

use super::multiply::{Multiply, Pairs, Sums};
use crate::signal::vector::WIDTH;

/// Bits after the point. Activations reach ±64, weights ±8 and sums ±1024.
pub(super) const ACTIVATION_BITS: u32 = 9;
const WEIGHT_BITS: u32 = 12;

pub(super) type Activations = [i16; WIDTH];

/// `N` lanes of outputs.
pub(super) struct Layer<const N: usize> {
    /// For each two inputs.
    weights: Box<[[Pairs; N]]>,
    /// For each row.
    biases: Box<[[Sums; N]]>,
    sums: Box<[[Sums; N]]>,
    rectified_inputs: bool,
}

impl<const N: usize> Layer<N> {
    /// Has it skip the inputs that are zero. They must come in whole lanes.
    pub(super) fn after_rectifier(self) -> Self {
        Self {
            rectified_inputs: true,
            ..self
        }
    }

    /// Each row's sums. Row r's inputs start at `inputs[r * stride]`.
    #[inline(always)]
    pub(super) fn apply<M: Multiply>(
        &mut self,
        unit: M,
        inputs: &[i16],
        stride: usize,
    ) -> &[[Sums; N]] {
        // A quarter to a half of a wide layer's rectified inputs are zero. With AVX-512, the largest
        // would gain less by skipping them than it loses in fetching its weights for each row.
        let in_cache = size_of::<[Pairs; 4]>() * self.weights.len() <= 16 << 10;
        let skips = self.rectified_inputs && (in_cache || M::LANES_IN_REGISTERS < 32);
        // A tile's sums must all fit in registers.
        if skips && N.is_multiple_of(4) {
            self.apply_rows::<M, 4>(unit, inputs, stride);
        } else if skips && N.is_multiple_of(3) {
            self.apply_rows::<M, 3>(unit, inputs, stride);
        } else if M::LANES_IN_REGISTERS >= 32 && N.is_multiple_of(4) {
            self.apply_tiles::<M, 4, 4>(unit, inputs, stride);
        } else if M::LANES_IN_REGISTERS >= 32 && N.is_multiple_of(3) {
            self.apply_tiles::<M, 6, 3>(unit, inputs, stride);
        } else if M::LANES_IN_REGISTERS >= 8 {
            self.apply_tiles::<M, 4, 1>(unit, inputs, stride);
        } else {
            self.apply_tiles::<M, 2, 1>(unit, inputs, stride);
        }
        &self.sums
    }

    /// The same, rectified into the next layer's activations.
    #[inline(always)]
    pub(super) fn rectify<M: Multiply>(
        &mut self,
        unit: M,
        inputs: &[i16],
        stride: usize,
        out: &mut [[Activations; N]],
    ) {
        let sums = self
            .apply(unit, inputs, stride)
            .as_flattened()
            .as_flattened();
        for (out, sum) in out
            .as_flattened_mut()
            .as_flattened_mut()
            .iter_mut()
            .zip(sums)
        {
            let rounded = sum.wrapping_add(1 << (WEIGHT_BITS - 1)) >> WEIGHT_BITS;
            *out = rounded.clamp(0, i16::MAX.into()) as i16;
        }
    }

    #[inline(always)]
    fn apply_rows<M: Multiply, const LANES: usize>(
        &mut self,
        unit: M,
        inputs: &[i16],
        stride: usize,
    ) {
        const SPAN: usize = u64::BITS as usize;
        for first in 0..N / LANES {
            for (r, (outputs, biases)) in self.sums.iter_mut().zip(&self.biases).enumerate() {
                let mut sums = [Sums::default(); LANES];
                sums.copy_from_slice(&biases[first * LANES..][..LANES]);
                let row = &inputs[r * stride..][..2 * self.weights.len()];
                for (part, weights) in row.chunks(2 * SPAN).zip(self.weights.chunks(SPAN)) {
                    let mut used = 0;
                    for lane in part.as_chunks().0.iter().rev() {
                        used = used << 8 | u64::from(unit.used_pairs(lane));
                    }
                    let pairs = &part.as_chunks().0[..weights.len()];
                    while used != 0 {
                        let k = used.trailing_zeros() as usize;
                        used &= used - 1;
                        let weights = &weights[k][first * LANES..][..LANES];
                        for l in 0..LANES {
                            unit.multiply_add(&mut sums[l], pairs[k], &weights[l]);
                        }
                    }
                }
                outputs[first * LANES..][..LANES].copy_from_slice(&sums);
            }
        }
    }

    #[inline(always)]
    fn apply_tiles<M: Multiply, const ROWS: usize, const LANES: usize>(
        &mut self,
        unit: M,
        inputs: &[i16],
        stride: usize,
    ) {
        debug_assert!(self.sums.len().is_multiple_of(ROWS));
        let count = self.weights.len();
        for first in 0..N / LANES {
            let tiles = self.sums.as_chunks_mut::<ROWS>().0.iter_mut();
            for (tile, (outputs, biases)) in
                tiles.zip(self.biases.as_chunks::<ROWS>().0).enumerate()
            {
                let mut rows = [&inputs.as_chunks::<2>().0[..count]; ROWS];
                let mut sums = [[Sums::default(); LANES]; ROWS];
                for r in 0..ROWS {
                    rows[r] = &inputs[(tile * ROWS + r) * stride..].as_chunks().0[..count];
                    sums[r].copy_from_slice(&biases[r][first * LANES..][..LANES]);
                }
                for k in 0..count {
                    let weights = &self.weights[k][first * LANES..][..LANES];
                    for (sums, row) in sums.iter_mut().zip(rows) {
                        for l in 0..LANES {
                            unit.multiply_add(&mut sums[l], row[k], &weights[l]);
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

/// What a sum stands for.
#[inline(always)]
pub(super) fn value(sum: i32) -> f32 {
    sum as f32 / (1 << (ACTIVATION_BITS + WEIGHT_BITS)) as f32
}

/// The activation for a value from -1 to 1.
#[inline(always)]
pub(super) fn activation(value: f32) -> i16 {
    // Adding 1.5 × 2²³ rounds to a whole number and leaves it in the low bits.
    (value * (1 << ACTIVATION_BITS) as f32 + 12_582_912.0).to_bits() as i16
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
        let pairs = |_| {
            let (even, odd) = (self.lanes::<N>(WEIGHT_BITS), self.lanes::<N>(WEIGHT_BITS));
            let pair =
                |l: usize, i: usize| [even[l][i], odd[l][i]].map(|w| w.clamp(-32767, 32767) as i16);
            std::array::from_fn(|l| Pairs(std::array::from_fn(|i| pair(l, i))))
        };
        let weights = (0..inputs / 2).map(pairs).collect();
        let bits = ACTIVATION_BITS + WEIGHT_BITS;
        let biases: Box<[_]> = if bias_for_each_row {
            (0..rows).map(|_| self.lanes(bits)).collect()
        } else {
            vec![self.lanes(bits); rows].into()
        };
        Layer {
            weights,
            sums: biases.clone(),
            biases,
            rectified_inputs: false,
        }
    }

    fn lanes<const N: usize>(&mut self, bits: u32) -> [Sums; N] {
        let mut next = || {
            self.0
                .next()
                .map_or(0.0, |&bytes| f32::from_le_bytes(bytes))
        };
        std::array::from_fn(|_| {
            std::array::from_fn(|_| (next() * (1 << bits) as f32).round() as i32)
        })
    }
}
