//! The decoder's vector instructions, for each kind of CPU.

use pulp::{Arch, NullaryFnOnce};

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
        impl<M: Multiply> NullaryFnOnce for With<'_, M> {
            type Output = ();
            #[inline(always)]
            fn call(self) {
                self.0.run_with(self.1);
            }
        }
        match arch {
            #[cfg(target_arch = "x86_64")]
            Arch::V4(unit) => match x86::Vnni::try_new() {
                Some(fused) => fused.vectorize(With(self, fused)),
                None => unit.vectorize(With(self, unit)),
            },
            #[cfg(target_arch = "x86_64")]
            Arch::V3(unit) => unit.vectorize(With(self, unit)),
            #[cfg(target_arch = "aarch64")]
            Arch::Neon(unit) => unit.vectorize(With(self, unit)),
            _ => self.run_with(Portable),
        }
    }

    #[inline(always)]
    fn run_with<M: Multiply>(mut self, unit: M) {
        let mut vector = 0;
        while vector < self.biases.len() {
            vector += match next_part(self.biases.len() - vector, M::TILE_VECTORS) {
                3 if M::TILE_VECTORS >= 3 => self.columns::<3, M>(unit, vector),
                2 if M::TILE_VECTORS >= 2 => self.columns::<2, M>(unit, vector),
                _ => self.columns::<1, M>(unit, vector),
            };
        }
    }

    /// `C` vectors of every row's sums. Returns `C`.
    #[inline(always)]
    fn columns<const C: usize, M: Multiply>(&mut self, unit: M, vector: usize) -> usize {
        let (mut row, rows) = (0, self.inputs.len() / self.pairs());
        while row < rows {
            let part = next_part(rows - row, M::TILE_ROWS);
            match part {
                6 if M::TILE_ROWS >= 6 => self.tile::<6, C>(unit, row, vector),
                5 if M::TILE_ROWS >= 5 => self.tile::<5, C>(unit, row, vector),
                4 => self.tile::<4, C>(unit, row, vector),
                3 => self.tile::<3, C>(unit, row, vector),
                2 => self.tile::<2, C>(unit, row, vector),
                _ => self.tile::<1, C>(unit, row, vector),
            }
            row += part;
        }
        C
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

/// How many of those that are `left` to take next. The last two parts are made even, since a small
/// tile has too few sums to keep the multipliers busy.
#[inline(always)]
fn next_part(left: usize, most: usize) -> usize {
    if left <= most {
        left
    } else {
        left.div_ceil(2).min(most)
    }
}

trait Multiply: Copy {
    /// The largest tile whose sums fit in the registers.
    const TILE_ROWS: usize = 4;
    const TILE_VECTORS: usize = 1;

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
    use std::arch::asm;
    use std::arch::x86_64::__m512i;

    use pulp::x86::{V3, V4};
    use pulp::{cast, i16x16, i32x8};

    use super::{Multiply, Pairs, Sums};

    pulp::simd_type!({
        /// AVX-512 that multiplies and adds in one instruction.
        pub(super) struct Vnni {
            pub(super) avx512f: f!("avx512f"),
            pub(super) avx512bw: f!("avx512bw"),
            pub(super) avx512vnni: f!("avx512vnni"),
        }
    });

    impl Multiply for Vnni {
        const TILE_ROWS: usize = 6;
        const TILE_VECTORS: usize = 3;

        #[inline(always)]
        fn multiply_add(self, sums: &mut Sums, inputs: [i16; 2], weights: &Pairs) {
            let inputs = self.avx512f._mm512_set1_epi32(cast(inputs));
            // SAFETY: a `Vnni` exists only on a CPU that has these instructions.
            *sums = cast(unsafe { fused(cast(*sums), inputs, cast(*weights)) });
        }
    }

    /// LLVM splits `_mm512_dpwssd_epi32` into a product and a sum again, which is slower here.
    #[inline]
    #[target_feature(enable = "avx512f,avx512vnni")]
    fn fused(mut sums: __m512i, inputs: __m512i, weights: __m512i) -> __m512i {
        // SAFETY: it touches nothing but these three registers.
        unsafe {
            asm!(
                "vpdpwssd {}, {}, {}",
                inout(zmm_reg) sums,
                in(zmm_reg) inputs,
                in(zmm_reg) weights,
                options(pure, nomem, nostack, preserves_flags),
            );
        }
        sums
    }

    impl Multiply for V4 {
        const TILE_VECTORS: usize = 2;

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

    /// The largest tiles, on any CPU.
    #[derive(Clone, Copy)]
    struct Wide;

    impl Multiply for Wide {
        const TILE_ROWS: usize = 6;
        const TILE_VECTORS: usize = 3;

        fn multiply_add(self, sums: &mut Sums, inputs: [i16; 2], weights: &Pairs) {
            Portable.multiply_add(sums, inputs, weights);
        }
    }

    #[test]
    fn every_tile_gives_the_plain_product() {
        const PAIRS: usize = 3;
        let input = |row: usize, n: usize| (row * 131 + n * 17) as i16 - 500;
        let weight = |output: usize, n: usize| (output * 29 + n * n * 53) as i16 - 1500;
        let runs: [fn(Product<'_>); _] = [
            #[cfg(target_arch = "x86_64")]
            |product| match pulp::x86::V4::try_new() {
                Some(unit) => product.run_with(unit),
                None => product.run_with(Portable),
            },
            |product| product.run(Arch::new()),
            |product| product.run_with(Portable),
            |product| product.run_with(Wide),
        ];
        for (rows, vectors) in (0..=13).flat_map(|rows| (1..=9).map(move |v| (rows, v))) {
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
