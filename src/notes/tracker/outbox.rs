//! Stamps events in samples, and keeps the promises that [`Event`] makes about its stamps.

use crate::event::{Event, EventKind, KEYS, LOWEST_KEY, Sink};

/// Where a frame lies in the input.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Clock {
    /// The end of the frame that the evidence is about, in hops since the reset.
    pub(crate) frame: f64,
    pub(crate) hop_samples: f64,
    /// The resampler's.
    pub(crate) delay_samples: f64,
    pub(crate) decided_sample: u64,
    pub(crate) latency_samples: u64,
}

impl Clock {
    /// The input sample at a time in hops, within the latency.
    pub(crate) fn sample(&self, frame: f64) -> u64 {
        let sample = (frame * self.hop_samples - self.delay_samples).round() as u64;
        sample.clamp(
            self.decided_sample.saturating_sub(self.latency_samples),
            self.decided_sample.saturating_sub(1),
        )
    }
}

pub(super) struct Outbox<'a, S> {
    clock: Clock,
    /// Of the last start or end on each key.
    last_stamps: &'a mut [u64; KEYS],
    sink: &'a mut S,
}

impl<'a, S: Sink> Outbox<'a, S> {
    pub(super) fn new(clock: Clock, last_stamps: &'a mut [u64; KEYS], sink: &'a mut S) -> Self {
        Self {
            clock,
            last_stamps,
            sink,
        }
    }

    pub(super) fn send(&mut self, key_index: usize, frame: f64, kind: EventKind) {
        let last = &mut self.last_stamps[key_index];
        let is_start = matches!(kind, EventKind::On { .. });
        let sample = self.clock.sample(frame).max(*last + u64::from(!is_start));
        if !matches!(kind, EventKind::Change { .. }) {
            *last = sample;
        }
        self.sink.event(Event {
            sample,
            decided_sample: self.clock.decided_sample,
            key: LOWEST_KEY + key_index as u8,
            voice: 0,
            kind,
        });
    }
}
