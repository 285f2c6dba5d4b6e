//! Studio mode's part of the decoder: an LSTM that runs backwards in time, and a head of its own.

use pulp::Arch;

use super::active::{Active, MOST_ACTIVE};
use super::head::{Head, NARROW, Outputs, WIDE};
use super::lstm::Lstm;
use crate::model::Model;

const BACKWARD: usize = 48;
/// Frames that are decoded at a time, and the least that the backward LSTM has read past them.
const BLOCK: usize = 32;
const FUTURE: usize = 32;
const SPAN: usize = BLOCK + FUTURE;

pub(crate) struct Studio {
    backward: Lstm<BACKWARD>,
    head: Head<NARROW>,
    /// A ring of what the live head made of each frame.
    frames: Box<[(Active, [[i16; WIDE]; MOST_ACTIVE])]>,
    pushed: usize,
}

impl Studio {
    /// The longest that a frame waits to be decoded.
    pub(crate) const DELAY_FRAMES: usize = SPAN - 1;
    pub(crate) const BLOCK_FRAMES: usize = BLOCK;

    pub(crate) fn new(arch: Arch, model: &'static Model) -> Self {
        Self {
            backward: Lstm::new(arch, model.layer("backward")),
            head: Head::new(arch, model, "studio"),
            frames: vec![(Active::NONE, [[0; _]; _]); SPAN].into(),
            pushed: 0,
        }
    }

    pub(crate) fn reset(&mut self) {
        self.frames
            .iter_mut()
            .for_each(|frame| frame.0 = Active::NONE);
        self.pushed = 0;
    }

    /// Takes a frame. When that ends a block, `decoded` gets the outputs of each of an earlier
    /// block's frames, and how many frames ago it was pushed.
    pub(crate) fn push(
        &mut self,
        active: &Active,
        rows: &[[i16; WIDE]],
        mut decoded: impl FnMut(usize, &[Outputs]),
    ) {
        let newest = self.pushed % SPAN;
        self.frames[newest].0 = *active;
        self.frames[newest].1[..rows.len()].copy_from_slice(rows);
        self.pushed = newest + 1;
        if !self.pushed.is_multiple_of(BLOCK) {
            return;
        }
        self.backward.reset();
        for ago in 0..SPAN {
            let (active, rows) = &self.frames[(newest + SPAN - ago) % SPAN];
            if active.len() == 0 {
                self.backward.reset();
                continue;
            }
            let future = self.backward.step(active, rows);
            if ago >= FUTURE {
                decoded(ago, self.head.run(active, rows, future).1);
            }
        }
    }
}
