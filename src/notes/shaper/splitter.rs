//! Chooses the notes of the second voice, for a [`Split`].

use super::bass_line::BassLine;
use crate::event::{Event, EventKind};
use crate::notes::shaping::{Shaping, Split};

#[derive(Debug, Clone)]
pub(super) struct Splitter {
    split: Split,
    split_key: u8,
    /// The played keys whose notes have gone to the second voice. Each stays there until it ends.
    is_moved: [bool; 128],
    bass: BassLine,
}

impl Splitter {
    pub(super) fn new(sample_rate_hz: u32, shaping: &Shaping) -> Self {
        Self {
            split: shaping.split,
            split_key: shaping.split_key,
            is_moved: [false; 128],
            bass: BassLine::new(sample_rate_hz),
        }
    }

    pub(super) fn set(&mut self, shaping: &Shaping) {
        (self.split, self.split_key) = (shaping.split, shaping.split_key);
    }

    pub(super) fn reset(&mut self) {
        self.is_moved.fill(false);
        self.bass.reset();
    }

    /// Takes an event of the first voice, and says whether it moves to the second. `second` gets
    /// the events of notes that are doubled there.
    pub(super) fn take(&mut self, event: &Event, second: &mut impl FnMut(Event)) -> bool {
        let is_moved = &mut self.is_moved[usize::from(event.key.min(127))];
        if let EventKind::On { .. } = event.kind {
            *is_moved = match self.split {
                Split::BelowKey => event.key < self.split_key,
                Split::Voice => event.is_sung,
                Split::Off | Split::LowestNote => false,
            };
        }
        if !*is_moved {
            self.bass.take(event, second);
        }
        *is_moved
    }

    /// At the end of a frame.
    pub(super) fn settle(&mut self, decided_sample: u64, second: &mut impl FnMut(Event)) {
        if self.split == Split::LowestNote {
            self.bass.settle(self.split_key, decided_sample, second);
        }
    }
}
