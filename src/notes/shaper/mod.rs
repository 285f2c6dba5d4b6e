//! Applies a [`Shaping`] to a stream of events.

mod bass_line;
mod part;
mod splitter;

use super::shaping::Shaping;
use crate::event::{Event, Frame, SPLIT_VOICE, Sink, VOICES, voice_index};
use part::Part;
use splitter::Splitter;

/// Splits, snaps, transposes, thins and weighs a transcriber's notes. Only `new` allocates.
///
/// A note's frequency moves with its key, so its bend stays what it was. Every note that starts
/// ends, on the key on which it started, however the settings change. Each voice is shaped apart,
/// so the limit on polyphony holds for each.
///
/// A start that has to wait, for its length, for a place or for the rest of a strum, may be decided later than the
/// transcriber's latency.
#[derive(Debug, Clone)]
pub struct Shaper {
    splitter: Splitter,
    parts: Box<[Part]>,
    /// The parts from here on have had no note since the last reset.
    parts_in_use: usize,
    decided_sample: u64,
    follows_tuning: bool,
}

impl Shaper {
    /// A shaper for events that are stamped at this rate.
    pub fn new(sample_rate_hz: u32, shaping: &Shaping, tuning_hz: f32) -> Self {
        let part = |voice| Part::new(voice, sample_rate_hz, shaping, tuning_hz);
        Self {
            splitter: Splitter::new(sample_rate_hz, shaping),
            parts: (0..VOICES as u8).map(part).collect(),
            parts_in_use: 0,
            decided_sample: 0,
            follows_tuning: false,
        }
    }

    /// Changes the settings. Sounding notes keep their keys.
    pub fn set(&mut self, shaping: &Shaping, tuning_hz: f32) {
        self.splitter.set(shaping);
        for part in &mut self.parts {
            part.set(shaping, tuning_hz);
        }
    }

    /// Has it judge whether a note is sharp against the tuning of the frames, not its own.
    pub(crate) fn follow_tuning(&mut self, follows: bool) {
        self.follows_tuning = follows;
    }

    /// Forgets every note. It sends nothing, so the caller ends the notes that sound.
    pub fn reset(&mut self) {
        self.splitter.reset();
        self.parts.iter_mut().for_each(Part::reset);
        (self.parts_in_use, self.decided_sample) = (0, 0);
    }

    /// The sink to give the transcriber: it hands `sink` shaped events, and frames as they are.
    pub fn feeding<'a, S: Sink>(&'a mut self, sink: &'a mut S) -> impl Sink + 'a {
        Feeding { shaper: self, sink }
    }

    fn take(&mut self, event: Event, sink: &mut impl Sink) {
        self.decided_sample = event.decided_sample;
        let mut index = voice_index(event.voice);
        let second = &mut |event| self.parts[SPLIT_VOICE].take(event, sink);
        if index == 0 && self.splitter.take(&event, second) {
            index = SPLIT_VOICE;
        }
        self.parts_in_use = self.parts_in_use.max(index + 1);
        self.parts[index].take(event, sink);
    }

    fn settle(&mut self, sink: &mut impl Sink) {
        self.splitter.settle(self.decided_sample, &mut |event| {
            self.parts_in_use = self.parts_in_use.max(SPLIT_VOICE + 1);
            self.parts[SPLIT_VOICE].take(event, sink);
        });
        for part in &mut self.parts[..self.parts_in_use] {
            part.settle(self.decided_sample, sink);
        }
    }
}

struct Feeding<'a, S> {
    shaper: &'a mut Shaper,
    sink: &'a mut S,
}

impl<S: Sink> Sink for Feeding<'_, S> {
    fn event(&mut self, event: Event) {
        self.shaper.take(event, self.sink);
    }

    fn frame(&mut self, frame: &Frame<'_>) {
        if self.shaper.follows_tuning {
            for part in &mut self.shaper.parts {
                part.tuning_hz = frame.tuning_hz;
            }
        }
        self.shaper.settle(self.sink);
        self.sink.frame(frame);
    }
}

#[cfg(test)]
mod tests;
