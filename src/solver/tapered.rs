//! The shared Gram matrix under a Hann taper, for solvers that bring their own iteration.

use pulp::{Arch, Simd, WithSimd};

use super::gram::{Gram, Pair};
use crate::signal::vector::{Vector, WIDTH};

pub(crate) struct TaperedRows {
    arch: Arch,
    gram: Gram,
}

impl TaperedRows {
    pub(crate) fn new(frame_s: f32, max_rows: usize) -> Self {
        Self {
            arch: Arch::new(),
            gram: Gram::new(frame_s, max_rows.div_ceil(WIDTH)),
        }
    }

    /// Factorises the Gram matrix of `rows`, plus `diagonal`.
    pub(crate) fn factorise(&mut self, rows: &[usize], diagonal: &[Vector]) {
        self.arch
            .dispatch(Task::Factorise(&mut self.gram, rows, diagonal));
    }

    /// Replaces the right-hand side `x` with the solution.
    pub(crate) fn solve(&self, x: &mut [Pair]) {
        self.arch.dispatch(Task::Solve(&self.gram, x));
    }
}

/// The work that is compiled for each set of vector instructions.
enum Task<'a> {
    Factorise(&'a mut Gram, &'a [usize], &'a [Vector]),
    Solve(&'a Gram, &'a mut [Pair]),
}

impl WithSimd for Task<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        match self {
            Self::Factorise(gram, rows, diagonal) => gram.factorise(simd, rows, diagonal),
            Self::Solve(gram, x) => gram.solve(simd, x),
        }
    }
}
