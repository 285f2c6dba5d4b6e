//! Applies a [`Shaping`] to the events of one voice.
//!
//! A *played* note is one that the transcriber found. It waits until it is long enough and there
//! is room for it, and then holds a *sent* key, alone or with others that snap to the same one.

use crate::event::{Event, EventKind, SPLIT_VOICE, Sink};
use crate::notes::shaping::Shaping;

/// Notes that start this close together are one chord, and neither is the newer.
const CHORD_MS: f32 = 30.0;
/// How long a note that was kept out must deserve a place before it gets one. Without the wait,
/// the ragged end of a chord would set off a run of blips.
const RETURN_MS: f32 = 50.0;
/// A note that has sent no change for this long is fading, and no longer defends its place.
const UNHEARD_MS: f32 = 15.0;
/// A difference in loudness, on the scale of velocity, that settles which of two notes matters.
const CLEARLY_LOUDER: f32 = 0.1;

#[derive(Debug, Clone, Copy)]
struct Played {
    /// Its onset; once it has been kept out, the last time at which it was.
    since: u64,
    /// The stamp of its latest event.
    latest: u64,
    /// When that event was decided.
    heard: u64,
    velocity: f32,
    pressure: f32,
    freq_hz: f32,
    brightness: Option<f32>,
    confidence: Option<f32>,
    is_sung: bool,
    kept_out: bool,
    holds: Option<u8>,
}

#[derive(Debug, Clone, Copy, Default)]
struct Sent {
    /// The played key whose bends and pressure it follows, while it sounds.
    leader: Option<u8>,
    /// The stamp of its start while it sounds, and of its end afterwards.
    edge: u64,
    /// Ends are dated back, but never so far that the note becomes too short.
    earliest_end: u64,
}

#[derive(Debug, Clone)]
pub(super) struct Part {
    voice: u8,
    shaping: Shaping,
    pub(super) tuning_hz: f32,
    samples_per_ms: f32,
    decided_sample: u64,
    played: [Option<Played>; 128],
    sent: [Sent; 128],
}

impl Part {
    pub(super) fn new(voice: u8, sample_rate_hz: u32, shaping: &Shaping, tuning_hz: f32) -> Self {
        Self {
            voice,
            shaping: *shaping,
            tuning_hz,
            samples_per_ms: sample_rate_hz as f32 / 1000.0,
            decided_sample: 0,
            played: [None; 128],
            sent: [Sent::default(); 128],
        }
    }

    pub(super) fn set(&mut self, shaping: &Shaping, tuning_hz: f32) {
        self.shaping = *shaping;
        self.tuning_hz = tuning_hz;
    }

    pub(super) fn reset(&mut self) {
        self.decided_sample = 0;
        self.played.fill(None);
        self.sent.fill(Sent::default());
    }

    pub(super) fn take(&mut self, event: Event, sink: &mut impl Sink) {
        let key = event.key.min(127);
        self.decided_sample = event.decided_sample;
        match event.kind {
            EventKind::On { velocity, freq_hz } => {
                self.release(key, event.sample, freq_hz, sink);
                self.played[usize::from(key)] = Some(Played {
                    since: event.sample,
                    latest: event.sample,
                    heard: event.decided_sample,
                    velocity,
                    pressure: velocity,
                    freq_hz,
                    brightness: event.brightness,
                    confidence: event.confidence,
                    is_sung: event.is_sung,
                    kept_out: false,
                    holds: None,
                });
                // Under a limit the frame's other notes must be seen first, to choose among them.
                if self.shaping.limit().is_none() {
                    self.admit(key, sink);
                }
            }
            EventKind::Change { pressure, freq_hz } => {
                if let Some(note) = &mut self.played[usize::from(key)] {
                    note.brightness = event.brightness;
                }
                self.follow(key, event.sample, pressure, freq_hz, sink);
            }
            EventKind::Off { freq_hz } => {
                if let Some(note) = &mut self.played[usize::from(key)] {
                    note.latest = event.sample;
                    self.admit(key, sink);
                }
                self.release(key, event.sample, freq_hz, sink);
            }
        }
    }

    fn follow(&mut self, key: u8, sample: u64, pressure: f32, freq_hz: f32, sink: &mut impl Sink) {
        let Some(note) = &mut self.played[usize::from(key)] else {
            return;
        };
        (note.latest, note.pressure, note.freq_hz) = (sample, pressure, freq_hz);
        note.heard = self.decided_sample;
        if let Some(held) = note.holds
            && self.sent[usize::from(held)].leader == Some(key)
        {
            let kind = EventKind::Change {
                pressure: self.shaping.loudness(pressure),
                freq_hz: moved(freq_hz, key, held),
            };
            self.send(held, sample, kind, sink);
        }
    }

    /// Ends a played note. Its key sounds on while another note holds it.
    fn release(&mut self, key: u8, sample: u64, freq_hz: f32, sink: &mut impl Sink) {
        let Some(held) = self.played[usize::from(key)]
            .take()
            .and_then(|note| note.holds)
        else {
            return;
        };
        let sent = self.sent[usize::from(held)];
        if sent.leader != Some(key) {
            return;
        }
        let heir = self
            .notes()
            .find(|(_, note)| note.holds == Some(held))
            .map(|(key, _)| key);
        self.sent[usize::from(held)].leader = heir;
        if heir.is_none() {
            let kind = EventKind::Off {
                freq_hz: moved(freq_hz, key, held),
            };
            self.send(held, sample.max(sent.earliest_end), kind, sink);
        }
    }

    /// At the end of a frame: enforces a lowered limit, and tries the waiting notes, loudest first.
    pub(super) fn settle(&mut self, decided_sample: u64, sink: &mut impl Sink) {
        self.decided_sample = decided_sample;
        while self
            .shaping
            .limit()
            .is_some_and(|limit| self.sounding().count() > limit)
            && let Some((weakest, _)) = self.weakest()
        {
            let now = self.notes().map(|(_, note)| note.latest).max().unwrap_or(0);
            self.evict(
                weakest,
                now.max(self.sent[usize::from(weakest)].earliest_end),
                sink,
            );
        }
        let mut tried = [false; 128];
        while let Some((key, _)) = self
            .notes()
            .filter(|(key, note)| note.holds.is_none() && !tried[usize::from(*key)])
            .max_by(|a, b| a.1.pressure.total_cmp(&b.1.pressure))
        {
            tried[usize::from(key)] = true;
            self.admit(key, sink);
        }
    }

    /// Starts a waiting note, if it is long enough and has a place or can win one.
    fn admit(&mut self, key: u8, sink: &mut impl Sink) {
        let Some(mut note) = self.played[usize::from(key)].filter(|note| note.holds.is_none())
        else {
            return;
        };
        let target = self.target(key, note.freq_hz);
        let on_target = self.sent[usize::from(target)];
        let doubled = on_target.leader.is_some();
        let full = self
            .shaping
            .limit()
            .is_some_and(|limit| self.sounding().count() >= limit);
        let weakest = self.weakest().filter(|_| full && !doubled);

        if doubled && (note.kept_out || self.is_chord(&note, target)) {
            note.holds = Some(target);
        } else if !self.deserves_place(&note, weakest) {
            (note.kept_out, note.since) = (true, note.latest);
        } else {
            let loser = if doubled {
                Some(target)
            } else {
                weakest.map(|(key, _)| key)
            };
            let shortest = self.shortest();
            let room_from = loser.map_or_else(
                || self.room_from(),
                |loser| self.sent[usize::from(loser)].earliest_end,
            );
            let start = note.since.max(on_target.edge).max(room_from);
            let wait = if note.kept_out {
                shortest.max(self.samples(RETURN_MS))
            } else {
                shortest
            };
            if note.latest >= start + wait {
                if let Some(loser) = loser {
                    self.evict(loser, start, sink);
                }
                self.start(key, &note, target, start, sink);
                note.holds = Some(target);
            }
        }
        self.played[usize::from(key)] = Some(note);
    }

    /// The key that is sent for a played note.
    fn target(&self, key: u8, freq_hz: f32) -> u8 {
        let target = self.shaping.key(key, freq_hz, self.tuning_hz);
        match usize::from(self.voice) {
            SPLIT_VOICE => (target.saturating_add_signed(self.shaping.split_semitones())).min(127),
            _ => target,
        }
    }

    /// A new note wins unless it is clearly the softer, as a stray overtone is. One that was kept
    /// out must be clearly the louder, and not a string that is only ringing on.
    fn deserves_place(&self, note: &Played, weakest: Option<(u8, f32)>) -> bool {
        let ringing_on = note.pressure < note.velocity - CLEARLY_LOUDER || self.is_fading(note);
        if note.kept_out && ringing_on {
            return false;
        }
        weakest.is_none_or(|(weakest, weakest_pressure)| {
            if note.kept_out || self.is_chord(note, weakest) {
                note.pressure > weakest_pressure + CLEARLY_LOUDER
            } else {
                note.pressure.max(note.velocity) >= weakest_pressure - CLEARLY_LOUDER
            }
        })
    }

    fn is_chord(&self, note: &Played, sent_key: u8) -> bool {
        note.since <= self.sent[usize::from(sent_key)].edge + self.samples(CHORD_MS)
    }

    /// The earliest start that keeps within the limit, given the notes that have ended since.
    fn room_from(&self) -> u64 {
        let Some(limit) = self.shaping.limit() else {
            return 0;
        };
        let mut ends = self
            .sent
            .map(|sent| sent.leader.map_or(sent.edge, |_| u64::MAX));
        *ends.select_nth_unstable_by(limit - 1, |a, b| b.cmp(a)).1
    }

    fn start(&mut self, key: u8, note: &Played, target: u8, start: u64, sink: &mut impl Sink) {
        self.sent[usize::from(target)] = Sent {
            leader: Some(key),
            edge: start,
            earliest_end: start + self.shortest().max(1),
        };
        let kind = EventKind::On {
            velocity: self.shaping.loudness(note.velocity),
            freq_hz: moved(note.freq_hz, key, target),
        };
        self.send(target, start, kind, sink);
    }

    /// Ends a sent key while its notes are still played. They go back to waiting.
    fn evict(&mut self, sent_key: u8, sample: u64, sink: &mut impl Sink) {
        let leader = self.sent[usize::from(sent_key)].leader.take();
        let mut freq_hz = 0.0;
        for (key, note) in (0..128).zip(&mut self.played) {
            if let Some(note) = note.as_mut().filter(|note| note.holds == Some(sent_key)) {
                (note.holds, note.kept_out, note.since) = (None, true, note.latest);
                if leader == Some(key) {
                    freq_hz = moved(note.freq_hz, key, sent_key);
                }
            }
        }
        self.send(sent_key, sample, EventKind::Off { freq_hz }, sink);
    }

    fn send(&mut self, key: u8, sample: u64, kind: EventKind, sink: &mut impl Sink) {
        if let EventKind::Off { .. } = kind {
            self.sent[usize::from(key)].edge = sample;
        }
        let leader = self.sent[usize::from(key)].leader;
        let note = leader.and_then(|leader| self.played[usize::from(leader)]);
        let is_start = matches!(kind, EventKind::On { .. });
        sink.event(Event {
            sample,
            decided_sample: self.decided_sample,
            key,
            voice: self.voice,
            kind,
            brightness: note.and_then(|note| note.brightness),
            confidence: note.filter(|_| is_start).and_then(|note| note.confidence),
            is_sung: is_start && note.is_some_and(|note| note.is_sung),
        });
    }

    fn notes(&self) -> impl Iterator<Item = (u8, &Played)> {
        (0..128)
            .zip(&self.played)
            .filter_map(|(key, note)| Some((key, note.as_ref()?)))
    }

    /// Each sounding key, with its loudness.
    fn sounding(&self) -> impl Iterator<Item = (u8, f32)> {
        (0..128).zip(&self.sent).filter_map(|(key, sent)| {
            let note = self.played[usize::from(sent.leader?)]?;
            Some((
                key,
                if self.is_fading(&note) {
                    0.0
                } else {
                    note.pressure
                },
            ))
        })
    }

    fn is_fading(&self, note: &Played) -> bool {
        note.heard + self.samples(UNHEARD_MS) < self.decided_sample
    }

    fn weakest(&self) -> Option<(u8, f32)> {
        self.sounding().min_by(|a, b| a.1.total_cmp(&b.1))
    }

    fn shortest(&self) -> u64 {
        self.samples(Shaping::SHORTEST.clamp(self.shaping.shortest_ms))
    }

    fn samples(&self, ms: f32) -> u64 {
        (ms * self.samples_per_ms) as u64
    }
}

fn moved(freq_hz: f32, from_key: u8, to_key: u8) -> f32 {
    freq_hz * ((f32::from(to_key) - f32::from(from_key)) / 12.0).exp2()
}
