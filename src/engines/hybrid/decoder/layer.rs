//! A dense layer applied to many rows at once.
//!
//! The arithmetic is 16-bit fixed point, which vector units multiply twice as fast as floats.

use pulp::Arch;

use super::multiply::{Pairs, Product, Sums};
use crate::model::{ACTIVATION_BITS, Packed, WEIGHT_BITS};
use crate::signal::vector::vectorised;

/// One row's inputs, written part by part.
pub(super) struct Row<'a>(&'a mut [i16]);

impl Row<'_> {
    #[inline(always)]
    pub(super) fn push(&mut self, part: &[i16]) {
        let (head, rest) = std::mem::take(&mut self.0).split_at_mut(part.len());
        head.copy_from_slice(part);
        self.0 = rest;
    }
}

/// It equals `torch.nn.Linear`. `new` sizes every buffer, so it never allocates.
pub(super) struct Layer {
    arch: Arch,
    weights: &'static [Pairs],
    biases: &'static [Sums],
    /// Inputs in a row.
    width: usize,
    inputs: Box<[i16]>,
    sums: Box<[Sums]>,
}

impl Layer {
    /// For up to `rows` rows.
    pub(super) fn new(arch: Arch, layer: &'static Packed, rows: usize) -> Self {
        let (weights, biases): (&[Pairs], &[Sums]) = (layer.weights(), layer.biases());
        let width = 2 * weights.len() / biases.len();
        Self {
            arch,
            weights,
            biases,
            width,
            inputs: vec![0; rows * width].into(),
            sums: vec![Sums::default(); rows * biases.len()].into(),
        }
    }

    /// The sums of `rows` rows, one after another. `fill` writes each row's inputs.
    #[inline(always)]
    pub(super) fn apply(
        &mut self,
        rows: usize,
        mut fill: impl FnMut(usize, &mut Row<'_>),
    ) -> &mut [i32] {
        let inputs = &mut self.inputs[..rows * self.width];
        vectorised(
            self.arch,
            #[inline(always)]
            || {
                for (r, row) in inputs.chunks_exact_mut(self.width).enumerate() {
                    let mut row = Row(row);
                    fill(r, &mut row);
                    debug_assert!(row.0.is_empty());
                }
            },
        );
        let product = Product {
            inputs: inputs.as_chunks().0,
            weights: self.weights,
            biases: self.biases,
            sums: &mut self.sums,
        };
        product.run(self.arch);
        self.sums[..rows * self.biases.len()].as_flattened_mut()
    }

    /// The same, through a rectifier, for as many rows as `out` has.
    #[inline(always)]
    pub(super) fn rectify<const N: usize>(
        &mut self,
        out: &mut [[i16; N]],
        fill: impl FnMut(usize, &mut Row<'_>),
    ) {
        let arch = self.arch;
        rectify(arch, self.apply(out.len(), fill), out.as_flattened_mut());
    }

    /// What a row was last filled with.
    pub(super) fn inputs(&self, row: usize) -> &[i16] {
        &self.inputs[row * self.width..][..self.width]
    }

    pub(super) fn arch(&self) -> Arch {
        self.arch
    }
}

fn rectify(arch: Arch, sums: &[i32], out: &mut [i16]) {
    vectorised(
        arch,
        #[inline(always)]
        || {
            for (out, sum) in out.iter_mut().zip(sums) {
                *out = rectified(*sum);
            }
        },
    );
}

/// The same, after adding to each row of sums its own biases.
pub(super) fn rectify_biased<'a, const N: usize>(
    arch: Arch,
    sums: &[i32],
    biases: impl Fn(usize) -> &'a [i32; N],
    out: &mut [[i16; N]],
) {
    vectorised(
        arch,
        #[inline(always)]
        || {
            for (row, (out, sums)) in out.iter_mut().zip(sums.as_chunks::<N>().0).enumerate() {
                let (mut rectified_row, biases) = ([0; N], biases(row));
                for i in 0..N {
                    rectified_row[i] = rectified(sums[i].wrapping_add(biases[i]));
                }
                *out = rectified_row;
            }
        },
    );
}

#[inline(always)]
fn rectified(sum: i32) -> i16 {
    let rounded = sum.wrapping_add(1 << (WEIGHT_BITS - 1)) >> WEIGHT_BITS;
    rounded.clamp(0, i16::MAX.into()) as i16
}

/// What a sum stands for.
#[inline(always)]
pub(super) fn value(sum: i32) -> f32 {
    sum as f32 / (1 << (ACTIVATION_BITS + WEIGHT_BITS)) as f32
}

/// The activation for a value from -64 to 64.
#[inline(always)]
pub(super) fn activation(value: f32) -> i16 {
    // Adding 1.5 × 2²³ rounds to a whole number and leaves it in the low bits.
    (value * (1 << ACTIVATION_BITS) as f32 + 12_582_912.0).to_bits() as i16
}
