//! Keeps a chord on while the player plays over it, as a piano's sostenuto pedal does.

use crate::event::{Event, EventKind, Frame, Sink, VOICES, voice_index};

/// A foot is not exact and a strum takes time, so notes that start this soon after are caught too.
const GRACE_MS: f32 = 60.0;
/// A caught note follows its string until it is this old, since an attack's pitch is rough.
const SETTLING_MS: f32 = 120.0;
/// The share of the way to each new frequency that a note's mean goes. It evens out a vibrato.
const SMOOTHING: f32 = 0.15;

#[derive(Debug, Clone, Copy)]
struct Note {
    /// Its start, as it was sent.
    start: Event,
    /// What it is held at.
    pressure: f32,
    freq_hz: f32,
    brightness: Option<f32>,
    is_played: bool,
    is_held: bool,
    /// It was played again while it was held, and follows the player until they let go.
    is_replayed: bool,
}

/// It comes after the shaper, so held notes do not count against the polyphony. While it is up it
/// changes no event. Only `new` allocates.
#[derive(Debug, Clone)]
pub(crate) struct Hold {
    samples_per_ms: f32,
    /// Those that sound.
    notes: Vec<Note>,
    /// For each voice and key, when this last ended a note. The next start may be dated earlier.
    ends: Box<[[u64; 128]; VOICES]>,
    /// What the next frame is to do.
    lets_go: bool,
    catches: bool,
    /// While it is down, notes that start up to here are caught.
    catches_until: Option<u64>,
    /// The latest frame's stamps.
    sample: u64,
    decided_sample: u64,
}

impl Hold {
    pub(crate) fn new(sample_rate_hz: u32) -> Self {
        Self {
            samples_per_ms: sample_rate_hz as f32 / 1000.0,
            notes: Vec::with_capacity(128 * VOICES),
            ends: Box::new([[0; 128]; VOICES]),
            lets_go: false,
            catches: false,
            catches_until: None,
            sample: 0,
            decided_sample: 0,
        }
    }

    /// Presses or lifts it, at the end of the next frame.
    pub(crate) fn set(&mut self, is_down: bool) {
        self.catches = is_down && (self.lets_go || self.catches_until.is_none());
        self.lets_go |= !is_down;
    }

    /// Forgets every note, and is up.
    pub(crate) fn reset(&mut self) {
        self.notes.clear();
        self.ends.fill([0; 128]);
        (self.lets_go, self.catches, self.catches_until) = (false, false, None);
        (self.sample, self.decided_sample) = (0, 0);
    }

    /// Ends the notes that only this keeps on.
    pub(crate) fn let_go(&mut self, sink: &mut impl Sink) {
        self.catches_until = None;
        for note in &mut self.notes {
            (note.is_held, note.is_replayed) = (false, false);
        }
        while let Some(place) = self.notes.iter().position(|note| !note.is_played) {
            self.end(place, self.decided_sample.saturating_sub(1), sink);
        }
    }

    pub(crate) fn feeding<'a, S: Sink>(&'a mut self, sink: &'a mut S) -> impl Sink + 'a {
        Feeding { hold: self, sink }
    }

    fn take(&mut self, mut event: Event, sink: &mut impl Sink) {
        self.decided_sample = event.decided_sample;
        let slot = (event.voice, event.key);
        let place = (self.notes.iter()).position(|it| (it.start.voice, it.start.key) == slot);
        let settling = self.samples(SETTLING_MS);
        match (event.kind, place) {
            (EventKind::On { velocity, freq_hz }, _) => {
                let before = place.map(|place| self.end(place, event.sample, sink));
                event.sample = event.sample.max(*self.end_of(&event));
                let note = before.filter(|note| note.is_held).unwrap_or(Note {
                    start: event,
                    pressure: velocity,
                    freq_hz,
                    brightness: event.brightness,
                    is_played: true,
                    is_held: self.catches_until.is_some_and(|it| event.sample <= it),
                    is_replayed: false,
                });
                self.notes.push(Note {
                    start: event,
                    is_played: true,
                    is_replayed: before.is_some_and(|note| note.is_held),
                    ..note
                });
            }
            (EventKind::Change { pressure, freq_hz }, Some(place)) => {
                let note = &mut self.notes[place];
                if note.is_frozen(event.decided_sample, settling) {
                    return;
                }
                if !note.is_replayed {
                    let is_young = event.decided_sample < note.start.decided_sample + settling;
                    let share = if is_young { 1.0 } else { SMOOTHING };
                    note.freq_hz += share * (freq_hz - note.freq_hz);
                    (note.pressure, note.brightness) = (pressure, event.brightness);
                }
            }
            (EventKind::Off { .. }, Some(place)) if self.notes[place].is_held => {
                self.notes[place].is_played = false;
                return;
            }
            (EventKind::Off { .. }, Some(place)) => {
                let start = self.notes.remove(place).start;
                event.sample = event.sample.max(start.sample + 1);
                *self.end_of(&event) = event.sample;
            }
            (_, None) => {}
        }
        sink.event(event);
    }

    /// At the end of a frame.
    fn settle(&mut self, sink: &mut impl Sink) {
        if std::mem::take(&mut self.lets_go) {
            self.let_go(sink);
        }
        let settling = self.samples(SETTLING_MS);
        for note in &self.notes {
            if note.is_frozen(self.decided_sample, settling) {
                let (pressure, freq_hz) = (note.pressure, note.freq_hz);
                let kind = EventKind::Change { pressure, freq_hz };
                sink.event(Event {
                    brightness: note.brightness,
                    ..self.later(note, self.sample, kind)
                });
            }
        }
        if std::mem::take(&mut self.catches) {
            self.catches_until = Some(self.decided_sample + self.samples(GRACE_MS));
            self.notes.iter_mut().for_each(|note| note.is_held = true);
        }
    }

    fn end(&mut self, place: usize, sample: u64, sink: &mut impl Sink) -> Note {
        let note = self.notes.remove(place);
        let freq_hz = note.freq_hz;
        let end = self.later(&note, sample, EventKind::Off { freq_hz });
        *self.end_of(&end) = end.sample;
        sink.event(end);
        note
    }

    /// An event of a note that has started.
    fn later(&self, note: &Note, sample: u64, kind: EventKind) -> Event {
        Event {
            sample: sample.max(note.start.sample + 1),
            decided_sample: self.decided_sample,
            kind,
            brightness: None,
            confidence: None,
            is_sung: false,
            ..note.start
        }
    }

    fn end_of(&mut self, event: &Event) -> &mut u64 {
        &mut self.ends[voice_index(event.voice)][usize::from(event.key.min(127))]
    }

    fn samples(&self, ms: f32) -> u64 {
        (ms * self.samples_per_ms) as u64
    }
}

impl Note {
    /// Whether it keeps its pitch and pressure, whatever its string does. Under MPE it would
    /// otherwise fade with the string.
    fn is_frozen(&self, now: u64, settling: u64) -> bool {
        let follows = self.is_replayed || now < self.start.decided_sample + settling;
        self.is_held && !(self.is_played && follows)
    }
}

struct Feeding<'a, S> {
    hold: &'a mut Hold,
    sink: &'a mut S,
}

impl<S: Sink> Sink for Feeding<'_, S> {
    fn event(&mut self, event: Event) {
        self.hold.take(event, self.sink);
    }

    fn frame(&mut self, frame: &Frame<'_>) {
        (self.hold.sample, self.hold.decided_sample) = (frame.sample, frame.decided_sample);
        self.hold.settle(self.sink);
        self.sink.frame(frame);
    }
}
