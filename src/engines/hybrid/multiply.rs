//! The decoder's vector instructions, for each kind of CPU.

use crate::signal::vector::WIDTH;

pub(super) type Sums = [i32; WIDTH];

/// For each of a lane's outputs, the weights of two inputs.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub(super) struct Pairs(pub(super) [[i16; 2]; WIDTH]);

pub(super) trait Multiply: Copy {
    const LANES_IN_REGISTERS: usize;

    /// Adds the weighted `inputs` to each sum, wrapping on overflow.
    fn multiply_add(self, sums: &mut Sums, inputs: [i16; 2], weights: &Pairs);

    /// A bit for each pair of `inputs` that is not all zero.
    #[inline(always)]
    fn used_pairs(self, inputs: &[i16; WIDTH]) -> u8 {
        let pairs = inputs.as_chunks::<2>().0.iter();
        pairs.rfold(0, |bits, &pair| bits << 1 | u8::from(pair != [0; 2]))
    }
}

/// Plain code, which the compiler vectorises for the baseline of the target.
#[derive(Clone, Copy)]
pub(super) struct Portable;

impl Multiply for Portable {
    const LANES_IN_REGISTERS: usize = 4;

    #[inline(always)]
    fn multiply_add(self, sums: &mut Sums, inputs: [i16; 2], weights: &Pairs) {
        for (sum, weights) in sums.iter_mut().zip(&weights.0) {
            let product = |n: usize| i32::from(inputs[n]).wrapping_mul(weights[n].into());
            *sum = sum.wrapping_add(product(0).wrapping_add(product(1)));
        }
    }
}

#[cfg(target_arch = "x86_64")]
mod x86 {
    use pulp::x86::{V3, V4};
    use pulp::{cast, i16x16, i32x8};

    use super::{Multiply, Pairs, Sums, WIDTH};

    impl Multiply for V4 {
        const LANES_IN_REGISTERS: usize = 32;

        #[inline(always)]
        fn multiply_add(self, sums: &mut Sums, inputs: [i16; 2], weights: &Pairs) {
            let inputs = cast(self.splat_i32x16(cast(inputs)));
            let products = self.multiply_wrapping_add_adjacent_i16x32(inputs, cast(weights.0));
            *sums = cast(self.wrapping_add_i32x16(cast(*sums), products));
        }

        #[inline(always)]
        fn used_pairs(self, inputs: &[i16; WIDTH]) -> u8 {
            V3::used_pairs(*self, inputs)
        }
    }

    impl Multiply for V3 {
        const LANES_IN_REGISTERS: usize = 8;

        #[inline(always)]
        fn multiply_add(self, sums: &mut Sums, inputs: [i16; 2], weights: &Pairs) {
            let inputs = cast(self.splat_i32x8(cast(inputs)));
            let (mut halves, weights): ([i32x8; 2], [i16x16; 2]) = (cast(*sums), cast(weights.0));
            for (half, weights) in halves.iter_mut().zip(weights) {
                let products = self.multiply_wrapping_add_adjacent_i16x16(inputs, weights);
                *half = self.wrapping_add_i32x8(*half, products);
            }
            *sums = cast(halves);
        }

        #[inline(always)]
        fn used_pairs(self, inputs: &[i16; WIDTH]) -> u8 {
            let unused = self.cmp_eq_i32x8(cast(*inputs), self.splat_i32x8(0));
            !self.avx._mm256_movemask_ps(cast(unused)) as u8
        }
    }
}
