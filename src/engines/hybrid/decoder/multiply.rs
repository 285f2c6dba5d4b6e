//! The decoder's vector instructions, for each kind of CPU.

use pulp::{Arch, Simd, WithSimd};

use crate::signal::vector::WIDTH;

pub(super) type Sums = [i32; WIDTH];

/// For each of a vector's outputs, the weights of two inputs.
pub(super) type Pairs = [[i16; 2]; WIDTH];

/// A product of matrices, added to a bias.
pub(super) struct Product<'a> {
    /// `[row][pair]`
    pub(super) inputs: &'a [[i16; 2]],
    /// `[vector][pair]`
    pub(super) weights: &'a [Pairs],
    /// `[vector]`
    pub(super) biases: &'a [Sums],
    /// `[row][vector]`
    pub(super) sums: &'a mut [Sums],
}

impl Product<'_> {
    /// The sums wrap on overflow, and are the same on every CPU.
    pub(super) fn run(self, arch: Arch) {
        struct With<'a, M>(Product<'a>, M);
        impl<M: Multiply> WithSimd for With<'_, M> {
            type Output = ();
            #[inline(always)]
            fn with_simd<S: Simd>(self, _: S) {
                self.0.run_with(self.1);
            }
        }
        match arch {
            #[cfg(target_arch = "x86_64")]
            Arch::V4(unit) => Simd::vectorize(unit, With(self, unit)),
            #[cfg(target_arch = "x86_64")]
            Arch::V3(unit) => Simd::vectorize(unit, With(self, unit)),
            #[cfg(target_arch = "aarch64")]
            Arch::Neon(unit) => Simd::vectorize(unit, With(self, unit)),
            _ => With(self, Portable).with_simd(pulp::Scalar::new()),
        }
    }

    #[inline(always)]
    fn run_with<M: Multiply>(mut self, unit: M) {
        let mut vector = 0;
        while M::HAS_32_REGISTERS && vector + 2 <= self.biases.len() {
            self.columns::<2>(unit, vector);
            vector += 2;
        }
        for vector in vector..self.biases.len() {
            self.columns::<1>(unit, vector);
        }
    }

    /// `C` vectors of every row's sums.
    #[inline(always)]
    fn columns<const C: usize>(&mut self, unit: impl Multiply, vector: usize) {
        let rows = self.inputs.len() / self.pairs();
        for row in (0..rows).step_by(4) {
            match rows - row {
                1 => self.tile::<1, C>(unit, row, vector),
                2 => self.tile::<2, C>(unit, row, vector),
                3 => self.tile::<3, C>(unit, row, vector),
                _ => self.tile::<4, C>(unit, row, vector),
            }
        }
    }

    /// The sums of `R` rows by `C` vectors stay in registers, so each value is fetched once for all.
    #[inline(always)]
    fn tile<const R: usize, const C: usize>(
        &mut self,
        unit: impl Multiply,
        row: usize,
        vector: usize,
    ) {
        let pairs = self.pairs();
        let (mut inputs, mut weights) = ([&self.inputs[..pairs]; R], [&self.weights[..pairs]; C]);
        let mut sums = [[[0; WIDTH]; C]; R];
        for r in 0..R {
            inputs[r] = &self.inputs[(row + r) * pairs..][..pairs];
            sums[r].copy_from_slice(&self.biases[vector..][..C]);
        }
        for (c, weights) in weights.iter_mut().enumerate() {
            *weights = &self.weights[(vector + c) * pairs..][..pairs];
        }
        for pair in 0..pairs {
            for (sums, inputs) in sums.iter_mut().zip(inputs) {
                for (sums, weights) in sums.iter_mut().zip(weights) {
                    unit.multiply_add(sums, inputs[pair], &weights[pair]);
                }
            }
        }
        for (r, sums) in sums.iter().enumerate() {
            self.sums[(row + r) * self.biases.len() + vector..][..C].copy_from_slice(sums);
        }
    }

    #[inline(always)]
    fn pairs(&self) -> usize {
        self.weights.len() / self.biases.len()
    }
}

trait Multiply: Copy {
    /// Each of a whole vector.
    const HAS_32_REGISTERS: bool = false;

    /// Adds the weighted `inputs` to each sum.
    fn multiply_add(self, sums: &mut Sums, inputs: [i16; 2], weights: &Pairs);
}

/// Plain code, which the compiler vectorises for the baseline of the target.
#[derive(Clone, Copy)]
struct Portable;

impl Multiply for Portable {
    #[inline(always)]
    fn multiply_add(self, sums: &mut Sums, inputs: [i16; 2], weights: &Pairs) {
        for (sum, weights) in sums.iter_mut().zip(weights) {
            let product = |n: usize| i32::from(inputs[n]).wrapping_mul(weights[n].into());
            *sum = sum.wrapping_add(product(0).wrapping_add(product(1)));
        }
    }
}

#[cfg(target_arch = "x86_64")]
mod x86 {
    use pulp::x86::{V3, V4};
    use pulp::{cast, i16x16, i32x8};

    use super::{Multiply, Pairs, Sums};

    impl Multiply for V4 {
        const HAS_32_REGISTERS: bool = true;

        #[inline(always)]
        fn multiply_add(self, sums: &mut Sums, inputs: [i16; 2], weights: &Pairs) {
            let inputs = cast(self.splat_i32x16(cast(inputs)));
            let products = self.multiply_wrapping_add_adjacent_i16x32(inputs, cast(*weights));
            *sums = cast(self.wrapping_add_i32x16(cast(*sums), products));
        }
    }

    impl Multiply for V3 {
        #[inline(always)]
        fn multiply_add(self, sums: &mut Sums, inputs: [i16; 2], weights: &Pairs) {
            let inputs = cast(self.splat_i32x8(cast(inputs)));
            let (mut halves, weights): ([i32x8; 2], [i16x16; 2]) = (cast(*sums), cast(*weights));
            for (half, weights) in halves.iter_mut().zip(weights) {
                let products = self.multiply_wrapping_add_adjacent_i16x16(inputs, weights);
                *half = self.wrapping_add_i32x8(*half, products);
            }
            *sums = cast(halves);
        }
    }
}

#[cfg(target_arch = "aarch64")]
mod arm {
    use std::arch::aarch64::{int16x8x2_t, int32x4_t};

    use pulp::aarch64::Neon;
    use pulp::cast;

    use super::{Multiply, Pairs, Sums};

    /// NEON cannot add neighbouring products as it multiplies. So the load parts each pair, and each
    /// input has a widening multiply-add of its own.
    impl Multiply for Neon {
        #[inline(always)]
        fn multiply_add(self, sums: &mut Sums, inputs: [i16; 2], weights: &Pairs) {
            let neon = self.neon;
            let inputs = neon.vreinterpret_s16_s32(neon.vdup_n_s32(cast(inputs)));
            let mut halves: [[int32x4_t; 2]; 2] = cast(*sums);
            for ([low, high], weights) in halves.iter_mut().zip(weights.as_chunks::<8>().0) {
                // SAFETY: it reads 16 values, which these 8 pairs are.
                let int16x8x2_t(first, second) = unsafe { neon.vld2q_s16(weights.as_ptr().cast()) };
                *low = neon.vmlal_lane_s16::<0>(*low, neon.vget_low_s16(first), inputs);
                *low = neon.vmlal_lane_s16::<1>(*low, neon.vget_low_s16(second), inputs);
                *high = neon.vmlal_high_lane_s16::<0>(*high, first, inputs);
                *high = neon.vmlal_high_lane_s16::<1>(*high, second, inputs);
            }
            *sums = cast(halves);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The tiles of AVX-512, on any CPU.
    #[derive(Clone, Copy)]
    struct Wide;

    impl Multiply for Wide {
        const HAS_32_REGISTERS: bool = true;

        fn multiply_add(self, sums: &mut Sums, inputs: [i16; 2], weights: &Pairs) {
            Portable.multiply_add(sums, inputs, weights);
        }
    }

    #[test]
    fn every_tile_gives_the_plain_product() {
        const PAIRS: usize = 3;
        let input = |row: usize, n: usize| (row * 131 + n * 17) as i16 - 500;
        let weight = |output: usize, n: usize| (output * 29 + n * n * 53) as i16 - 1500;
        let runs: [fn(Product<'_>); 3] = [
            |product| product.run(Arch::new()),
            |product| product.run_with(Portable),
            |product| product.run_with(Wide),
        ];
        for (rows, vectors) in (0..=9).flat_map(|rows| (1..=5).map(move |v| (rows, v))) {
            let inputs = (0..rows * 2 * PAIRS).map(|i| input(i / (2 * PAIRS), i % (2 * PAIRS)));
            let inputs = Vec::from_iter(inputs);
            let weights = Vec::from_iter((0..vectors * PAIRS).map(|i| {
                let (first, n) = (i / PAIRS * WIDTH, i % PAIRS * 2);
                std::array::from_fn(|lane| [n, n + 1].map(|n| weight(first + lane, n)))
            }));
            let biases = Vec::from_iter(0..(vectors * WIDTH) as i32);
            let mut expected = biases.repeat(rows);
            for (i, sum) in expected.iter_mut().enumerate() {
                let (row, output) = (i / biases.len(), i % biases.len());
                let product = |n| i32::from(input(row, n)) * i32::from(weight(output, n));
                *sum += (0..2 * PAIRS).map(product).sum::<i32>();
            }
            for run in runs {
                let mut sums = vec![Sums::default(); rows * vectors];
                run(Product {
                    inputs: inputs.as_chunks().0,
                    weights: &weights,
                    biases: biases.as_chunks().0,
                    sums: &mut sums,
                });
                assert_eq!(sums.as_flattened(), expected, "{rows} by {vectors}");
            }
        }
    }
}
