//! What is new in a spectrum: the part that the notes already ringing do not predict.
//!
//! A steady partial turns by the same angle from each frame to the next. Taking that prediction
//! away uncovers a soft note under a loud chord, and a key struck again while it rings.

use realfft::num_complex::Complex32;

use crate::signal::vector::{Floats, Vector, WIDTH};

/// How much of the measured turn is kept from one frame to the next.
const MEMORY: f32 = 0.5;
/// Frames ahead of the longer prediction.
const REACH: usize = 3;

/// The real and the imaginary parts of a vector of bins.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Bins([Vector; 2]);

impl Bins {
    #[inline(always)]
    fn get(&self, i: usize) -> Complex32 {
        Complex32::new(self.0[0][i], self.0[1][i])
    }

    #[inline(always)]
    fn set(&mut self, i: usize, value: Complex32) {
        (self.0[0][i], self.0[1][i]) = (value.re, value.im);
    }
}

#[derive(Clone, Copy, Default)]
struct Memory {
    previous: Bins,
    /// Each bin times the conjugate of its last value, smoothed.
    turn: Bins,
    next: Bins,
    /// A ring of predictions made [`REACH`] frames ahead.
    later: [Bins; REACH],
}

pub(super) struct Novelty {
    memories: Box<[Memory]>,
    /// This frame's place in the rings.
    due: usize,
    /// Power of the error of the prediction from one frame back, and from [`REACH`].
    errors: [Floats; 2],
}

impl Novelty {
    pub(super) fn new(bins: usize) -> Self {
        Self {
            memories: vec![Memory::default(); bins.div_ceil(WIDTH)].into(),
            due: 0,
            errors: [(); 2].map(|()| Floats::zeros(bins)),
        }
    }

    pub(super) fn reset(&mut self) {
        self.memories.fill(Memory::default());
    }

    #[inline(always)]
    pub(super) fn update(&mut self, [re, im]: [&[Vector]; 2]) -> &[Floats; 2] {
        self.due = (self.due + 1) % REACH;
        let [near, far] = self.errors.each_mut().map(Floats::vectors_mut);
        let blocks = (re.iter().zip(im)).zip(near.iter_mut().zip(far));
        for (memory, ((re, im), (near, far))) in self.memories.iter_mut().zip(blocks) {
            let (now, mut errors) = (Bins([*re, *im]), ([0.0; WIDTH], [0.0; WIDTH]));
            let (mut turns, mut next, mut later) =
                (memory.turn, memory.next, memory.later[self.due]);
            for i in 0..WIDTH {
                let x = now.get(i);
                errors.0[i] = (x - next.get(i)).norm_sqr();
                errors.1[i] = (x - later.get(i)).norm_sqr();
                // The small constant keeps silence from decaying into denormals.
                let turn = turns.get(i) * MEMORY + x * memory.previous.get(i).conj() + 1e-16;
                let step = turn * (1.0 / (turn.norm_sqr() + 1e-36).sqrt());
                turns.set(i, turn);
                next.set(i, x * step);
                later.set(i, x * step * step * step);
            }
            (memory.previous, memory.turn, memory.next) = (now, turns, next);
            (memory.later[self.due], (*near, *far)) = (later, errors);
        }
        &self.errors
    }
}
