//! Building blocks for code that is compiled once for each set of vector instructions.
//!
//! `pulp` picks the set at run time. It reaches only code that is inlined into a
//! [`WithSimd`](pulp::WithSimd) body, which is why the hot functions are `#[inline(always)]`.

use std::ops::{Deref, DerefMut};

use pulp::{Arch, Simd, WithSimd};

/// Values in a [`Vector`].
pub(crate) const WIDTH: usize = 16;
/// One AVX-512 register, two of AVX2 or four of NEON.
pub(crate) type Vector = [f32; WIDTH];

/// Floats that begin on a cache line, since a vector that lies across two takes twice as long to move.
pub(crate) struct Floats {
    /// They lie from `first` on, and are padded to whole vectors.
    room: Box<[f32]>,
    first: usize,
    length: usize,
}

impl Floats {
    pub(crate) fn zeros(length: usize) -> Self {
        let room: Box<[f32]> = vec![0.0; length.next_multiple_of(WIDTH) + WIDTH - 1].into();
        let first = room.as_ptr().addr().wrapping_neg() / size_of::<f32>() % WIDTH;
        Self {
            room,
            first,
            length,
        }
    }

    pub(crate) fn from_fn(length: usize, value: impl Fn(usize) -> f32) -> Self {
        let mut floats = Self::zeros(length);
        for (n, x) in floats.iter_mut().enumerate() {
            *x = value(n);
        }
        floats
    }

    /// With the padding.
    #[inline(always)]
    pub(crate) fn vectors(&self) -> &[Vector] {
        self.room[self.first..].as_chunks().0
    }

    #[inline(always)]
    pub(crate) fn vectors_mut(&mut self) -> &mut [Vector] {
        self.room[self.first..].as_chunks_mut().0
    }
}

impl Deref for Floats {
    type Target = [f32];

    #[inline(always)]
    fn deref(&self) -> &[f32] {
        &self.room[self.first..][..self.length]
    }
}

impl DerefMut for Floats {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [f32] {
        &mut self.room[self.first..][..self.length]
    }
}

/// Runs `work`, an `#[inline(always)]` closure, with the instructions of `arch`. Given straight to
/// `pulp`, a closure is called through a shim that is not inlined, and gets none of them.
#[inline(always)]
pub(crate) fn vectorised(arch: Arch, work: impl FnMut()) {
    struct Work<F>(F);
    impl<F: FnMut()> WithSimd for Work<F> {
        type Output = ();
        #[inline(always)]
        fn with_simd<S: Simd>(mut self, _: S) {
            (self.0)();
        }
    }
    arch.dispatch(Work(work));
}

#[inline(always)]
pub(crate) fn registers<S: Simd>(vector: &Vector) -> &[S::f32s] {
    S::as_simd_f32s(vector).0
}

#[inline(always)]
pub(crate) fn registers_mut<S: Simd>(vector: &mut Vector) -> &mut [S::f32s] {
    S::as_mut_simd_f32s(vector).0
}

/// `sum += factor * vector`.
#[inline(always)]
pub(crate) fn add_scaled<S: Simd>(simd: S, sum: &mut Vector, factor: f32, vector: &Vector) {
    let factor = simd.splat_f32s(factor);
    for (sum, &x) in registers_mut::<S>(sum)
        .iter_mut()
        .zip(registers::<S>(vector))
    {
        *sum = simd.mul_add_e_f32s(factor, x, *sum);
    }
}

/// Like `std::array::from_fn`, but certain to be inlined.
#[inline(always)]
pub(crate) fn vector_of(mut value: impl FnMut(usize) -> f32) -> Vector {
    let mut vector = [0.0; WIDTH];
    for (i, x) in vector.iter_mut().enumerate() {
        *x = value(i);
    }
    vector
}

#[inline(always)]
pub(crate) fn reversed(vector: Vector) -> Vector {
    vector_of(|i| vector[WIDTH - 1 - i])
}

/// The base-2 logarithm of a positive number, within 0.0002, in a form that vectorises.
#[inline(always)]
pub(crate) fn log2(x: f32) -> f32 {
    let bits = x.to_bits() as i32;
    let mantissa = f32::from_bits((bits as u32 & 0x007f_ffff) | 0x3f80_0000);
    // ln m = 2 artanh((m - 1) / (m + 1)), as a series.
    let t = (mantissa - 1.0) / (mantissa + 1.0);
    let series = t * (2.0 + t * t * (2.0 / 3.0 + t * t * 0.43));
    ((bits >> 23) - 127) as f32 + series * std::f32::consts::LOG2_E
}

/// The hyperbolic tangent as a numerator and a denominator, from Lambert's continued fraction.
#[inline(always)]
fn tanh_fraction(x: f32) -> (f32, f32) {
    let x = x.clamp(-4.97, 4.97);
    let s = x * x;
    (
        x * (135_135.0 + s * (17_325.0 + s * (378.0 + s))),
        135_135.0 + s * (62_370.0 + s * (3_150.0 + s * 28.0)),
    )
}

/// The logistic function, within 0.0001.
#[inline(always)]
pub(crate) fn sigmoid(x: f32) -> f32 {
    let (above, below) = tanh_fraction(0.5 * x);
    0.5 + 0.5 * above / below
}

/// The logistic function of `gate` times the hyperbolic tangent of `x`, within 0.0002.
#[inline(always)]
pub(crate) fn gated_tanh(gate: f32, x: f32) -> f32 {
    let (gate, x) = (tanh_fraction(0.5 * gate), tanh_fraction(x));
    0.5 * (gate.0 + gate.1) * x.0 / (gate.1 * x.1)
}

#[cfg(test)]
mod tests {
    /// Otherwise the tests that compare vector code with plain code would compare nothing.
    #[cfg(target_arch = "aarch64")]
    #[test]
    fn arm_runs_neon() {
        assert!(matches!(pulp::Arch::new(), pulp::Arch::Neon(_)));
    }

    #[test]
    fn the_fast_functions_keep_their_stated_error() {
        for step in -2000..2000 {
            let x = step as f32 / 100.0;
            assert!((super::log2(x.exp2()) - x).abs() < 2e-4, "{x}");
            for gate in [-9.0_f32, -1.0, 0.0, 2.0, 30.0] {
                let exact = x.tanh() / (1.0 + (-gate).exp());
                assert!((super::gated_tanh(gate, x) - exact).abs() < 2e-4, "{x}");
            }
            assert!((super::sigmoid(x) - 1.0 / (1.0 + (-x).exp())).abs() < 1e-4);
        }
    }
}
