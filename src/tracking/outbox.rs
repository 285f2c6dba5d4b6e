//! Stamps events in samples, and keeps the promises that [`Event`] makes about its stamps.

use super::Tuning;
use crate::event::{
    Event, EventKind, Frame, LOWEST_PIANO_KEY, PIANO_KEYS, Pitch, Sink, VOICES, voice_index,
};
use crate::settings::Settings;

/// The stamp of the last start or end, for each voice and key.
pub(crate) type Stamps = [[u64; PIANO_KEYS]; VOICES];

/// How frames map to input samples.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Clock {
    pub(crate) hop_samples: f64,
    /// The resampler's.
    pub(crate) delay_samples: f64,
    pub(crate) decided_sample: u64,
    pub(crate) latency_samples: u64,
}

/// Where an engine sends its output. Times are in frames since the transcriber's reset.
pub(crate) struct Outbox<'a> {
    clock: Clock,
    stamps: &'a mut Stamps,
    /// It hears each frame's pitches, unless the engine foresees them.
    tuning: Option<(&'a mut Tuning, &'a Settings)>,
    sink: &'a mut dyn Sink,
}

impl<'a> Outbox<'a> {
    pub(crate) fn new(clock: Clock, stamps: &'a mut Stamps, sink: &'a mut dyn Sink) -> Self {
        Self {
            clock,
            stamps,
            tuning: None,
            sink,
        }
    }

    pub(crate) fn with_tuning(self, tuning: &'a mut Tuning, settings: &'a Settings) -> Self {
        let tuning = Some((tuning, settings));
        Self { tuning, ..self }
    }

    /// Lets the tuning follow pitches that lie ahead, in place of those that are shown next.
    pub(crate) fn foresee(&mut self, pitches: impl Iterator<Item = Pitch>) {
        if let Some((tuning, settings)) = self.tuning.take() {
            tuning.hear(pitches, settings);
        }
    }

    /// The input sample at a time, kept within the latency.
    pub(crate) fn sample(&self, frame: f64) -> u64 {
        let clock = &self.clock;
        let sample = (frame * clock.hop_samples - clock.delay_samples).round() as u64;
        sample.clamp(
            clock.decided_sample.saturating_sub(clock.latency_samples),
            clock.decided_sample.saturating_sub(1),
        )
    }

    /// Sends an event in voice 0.
    pub(crate) fn send(&mut self, key_index: usize, frame: f64, kind: EventKind) {
        self.send_in(0, key_index, frame, kind);
    }

    /// Sends a start in voice 0, with the probability that it is right and whether it is sung.
    pub(crate) fn start(
        &mut self,
        key_index: usize,
        frame: f64,
        kind: EventKind,
        confidence: f32,
        is_sung: bool,
    ) {
        let event = self.stamped(0, key_index, frame, kind);
        let confidence = Some(confidence);
        self.sink.event(Event {
            confidence,
            is_sung,
            ..event
        });
    }

    pub(crate) fn send_in(&mut self, voice: u8, key_index: usize, frame: f64, kind: EventKind) {
        let event = self.stamped(voice, key_index, frame, kind);
        self.sink.event(event);
    }

    fn stamped(&mut self, voice: u8, key_index: usize, frame: f64, kind: EventKind) -> Event {
        let sample = self.sample(frame);
        let last = &mut self.stamps[voice_index(voice)][key_index];
        let is_start = matches!(kind, EventKind::On { .. });
        let sample = sample.max(*last + u64::from(!is_start));
        if !matches!(kind, EventKind::Change { .. }) {
            *last = sample;
        }
        Event {
            sample,
            decided_sample: self.clock.decided_sample,
            key: LOWEST_PIANO_KEY + key_index as u8,
            voice,
            kind,
            brightness: None,
            confidence: None,
            is_sung: false,
        }
    }

    /// Sends the view of a frame, after its events.
    pub(crate) fn show(&mut self, frame: &Frame<'_>) {
        self.foresee(frame.pitches.iter().copied());
        self.sink.frame(&Frame {
            decided_sample: self.clock.decided_sample,
            ..*frame
        });
    }
}
