//! What is new in a spectrum: the part that the notes already ringing do not predict.
//!
//! A steady partial turns by the same angle from each frame to the next. Taking that prediction
//! away uncovers a soft note under a loud chord, and a key struck again while it rings.

use realfft::num_complex::Complex32;

/// How much of the measured turn is kept from one frame to the next.
const MEMORY: f32 = 0.5;
/// Frames ahead of the longer prediction.
const REACH: usize = 3;

pub(super) struct Novelty {
    previous: Box<[Complex32]>,
    /// Each bin times the conjugate of its last value, smoothed.
    turn: Box<[Complex32]>,
    next: Box<[Complex32]>,
    /// A ring of predictions made [`REACH`] frames ahead; `due` is this frame's.
    later: [Box<[Complex32]>; REACH],
    due: usize,
    /// Power of the error of the prediction from one frame back, and from [`REACH`].
    errors: [Box<[f32]>; 2],
}

impl Novelty {
    pub(super) fn new(bins: usize) -> Self {
        let zeros = || vec![Complex32::ZERO; bins].into_boxed_slice();
        Self {
            previous: zeros(),
            turn: zeros(),
            next: zeros(),
            later: std::array::from_fn(|_| zeros()),
            due: 0,
            errors: std::array::from_fn(|_| vec![0.0; bins].into()),
        }
    }

    pub(super) fn reset(&mut self) {
        let state = [&mut self.previous, &mut self.turn, &mut self.next];
        for bins in state.into_iter().chain(&mut self.later) {
            bins.fill(Complex32::ZERO);
        }
    }

    #[inline(always)]
    pub(super) fn update(&mut self, bins: &[Complex32]) -> &[Box<[f32]>; 2] {
        let later = &mut self.later[self.due];
        self.due = (self.due + 1) % REACH;
        for (errors, predicted) in self.errors.iter_mut().zip([&self.next, &*later]) {
            for ((error, x), predicted) in errors.iter_mut().zip(bins).zip(predicted) {
                *error = (x - predicted).norm_sqr();
            }
        }
        for ((turn, x), previous) in self.turn.iter_mut().zip(bins).zip(&self.previous) {
            // The small constant keeps silence from decaying into denormals.
            *turn = *turn * MEMORY + x * previous.conj() + 1e-16;
        }
        self.previous.copy_from_slice(bins);
        let predictions = self.next.iter_mut().zip(later.iter_mut());
        for (((next, later), x), turn) in predictions.zip(bins).zip(&self.turn) {
            let step = turn * (1.0 / (turn.norm_sqr() + 1e-36).sqrt());
            *next = x * step;
            *later = *next * step * step;
        }
        &self.errors
    }
}
