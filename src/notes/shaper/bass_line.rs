//! Follows the lowest note of each chord, as one line.
//!
//! A strum arrives a note at a time, from either end, and the last chord's bass may still ring when
//! it does. So the line doubles its notes and takes none away: it alone has to wait.

use crate::event::{Event, EventKind};

/// How long a note must have been known, with none found under it, before it is the bass.
const WAIT_MS: f32 = 30.0;
/// A note that is older than this only rings on, and does not become the bass when that stops.
const FRESH_MS: f32 = 200.0;
/// So many fresh notes are a chord.
const CHORD_NOTES: usize = 3;
/// For this long after a bass note under the split key, a chord above the key is only a stroke of
/// the top strings.
const MEMORY_MS: f32 = 1000.0;

#[derive(Debug, Clone, Copy)]
struct Played {
    start: Event,
    has_led: bool,
}

#[derive(Debug, Clone)]
pub(super) struct BassLine {
    samples_per_ms: f32,
    played: [Option<Played>; 128],
    /// The key that sounds, and its frequency.
    sounding: Option<(u8, f32)>,
    /// The latest note's key, and the stamp of its start while it sounds and of its end afterwards.
    latest: Option<(u8, u64)>,
}

impl BassLine {
    pub(super) fn new(sample_rate_hz: u32) -> Self {
        Self {
            samples_per_ms: sample_rate_hz as f32 / 1000.0,
            played: [None; 128],
            sounding: None,
            latest: None,
        }
    }

    pub(super) fn reset(&mut self) {
        self.played.fill(None);
        (self.sounding, self.latest) = (None, None);
    }

    /// Takes each event of each played note.
    pub(super) fn take(&mut self, event: &Event, line: &mut impl FnMut(Event)) {
        let leads = self.sounding.is_some_and(|(key, _)| key == event.key);
        let played = &mut self.played[usize::from(event.key.min(127))];
        match event.kind {
            EventKind::On { .. } => {
                *played = Some(Played {
                    start: *event,
                    has_led: false,
                });
            }
            EventKind::Change { freq_hz, .. } if leads => {
                self.sounding = Some((event.key, freq_hz));
                line(*event);
            }
            EventKind::Change { .. } => {}
            EventKind::Off { freq_hz } => {
                *played = None;
                if leads {
                    self.sounding = Some((event.key, freq_hz));
                    self.end(event, line);
                }
            }
        }
    }

    /// At the end of a frame: starts the lowest note, if it is the bass of a new chord.
    pub(super) fn settle(&mut self, split_key: u8, now: u64, line: &mut impl FnMut(Event)) {
        let is_fresh = |note: &&Played| now <= note.start.decided_sample + self.samples(FRESH_MS);
        let mut notes = self.played.iter().flatten();
        let Some(&Played { start, .. }) = notes.next().filter(|it| !it.has_led).filter(is_fresh)
        else {
            return;
        };
        let is_repeated = self.latest.is_some_and(|(key, _)| key == start.key);
        let has_waited = now >= start.decided_sample + self.samples(WAIT_MS);
        let has_bass = (self.latest)
            .is_some_and(|(key, edge)| key < split_key && now < edge + self.samples(MEMORY_MS));
        let is_chord = 1 + notes.filter(is_fresh).count() >= CHORD_NOTES;
        let may_lead = start.key < split_key || (is_chord && !has_bass);
        if !may_lead || !(has_waited || is_repeated) {
            return;
        }
        let mut start = Event {
            decided_sample: now,
            ..start
        };
        self.end(&start, line);
        start.sample = start.sample.max(self.latest.map_or(0, |(_, edge)| edge));
        self.played[usize::from(start.key.min(127))] = Some(Played {
            start,
            has_led: true,
        });
        if let EventKind::On { freq_hz, .. } = start.kind {
            self.sounding = Some((start.key, freq_hz));
        }
        self.latest = Some((start.key, start.sample));
        line(start);
    }

    /// Ends the note that sounds, at the time of an event.
    fn end(&mut self, at: &Event, line: &mut impl FnMut(Event)) {
        if let Some(((key, freq_hz), (_, edge))) = self.sounding.take().zip(self.latest.as_mut()) {
            *edge = at.sample.max(*edge + 1);
            line(Event {
                sample: *edge,
                key,
                kind: EventKind::Off { freq_hz },
                ..*at
            });
        }
    }

    fn samples(&self, ms: f32) -> u64 {
        (ms * self.samples_per_ms) as u64
    }
}
