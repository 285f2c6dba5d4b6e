//! Turns the verdicts about taught sources into notes, in a voice for each source.

use super::Tracker;
use super::note::Note;
use super::outbox::{Clock, Outbox};
use crate::engines::Evidence;
use crate::engines::example::{Decision, Verdict};
use crate::event::{Event, KEYS, LOWEST_KEY, Pitch, Sink, VOICES};
use crate::settings::Settings;

#[derive(Clone)]
struct Part {
    notes: [Option<Note>; KEYS],
    last_stamps: [u64; KEYS],
    /// When its latest note ended, in frames.
    ended: f64,
}

const SILENT: Part = Part {
    notes: [None; KEYS],
    last_stamps: [0; KEYS],
    ended: 0.0,
};

/// Stands in for the [`Tracker`] while sources are followed.
pub(crate) struct Parts {
    parts: Box<[Part]>,
    /// Whether it has taken over from the tracker.
    active: bool,
    /// What a note listens to: the frame's peaks, and the amplitudes of its own source.
    evidence: Box<Evidence>,
    pitches: Vec<Pitch>,
}

impl Parts {
    pub(crate) fn new() -> Self {
        Self {
            parts: vec![SILENT; VOICES].into(),
            active: false,
            evidence: Box::new(Evidence::silence()),
            pitches: Vec::with_capacity(VOICES * KEYS),
        }
    }

    pub(crate) fn reset(&mut self) {
        self.parts.fill(SILENT);
        self.active = false;
    }

    /// Takes over from the tracker, or hands back to it, and ends the notes of the one that
    /// leaves. Both play voice 0, so its stamps go along. Returns whether anything changed.
    pub(crate) fn set_active(
        &mut self,
        active: bool,
        tracker: &mut Tracker,
        clock: Clock,
        sink: &mut impl Sink,
    ) -> bool {
        if std::mem::replace(&mut self.active, active) == active {
            return false;
        }
        if active {
            tracker.end_all(clock, sink);
            self.parts[0].last_stamps = tracker.last_stamps;
        } else {
            self.end_all(clock, sink);
            tracker.last_stamps = self.parts[0].last_stamps;
        }
        true
    }

    /// Ends every note at the clock's frame.
    pub(crate) fn end_all(&mut self, clock: Clock, sink: &mut impl Sink) {
        for (voice, part) in (0..).zip(&mut self.parts) {
            let mut sink = |event| sink.event(Event { voice, ..event });
            let mut outbox = Outbox::new(clock, &mut part.last_stamps, &mut sink);
            for note in part.notes.iter_mut().filter_map(Option::take) {
                outbox.send(note.key_index, clock.frame, note.end());
            }
        }
    }

    /// Takes the decision about the clock's frame, and returns its pitches, lowest first.
    pub(crate) fn step(
        &mut self,
        decision: &Decision<'_>,
        settings: &Settings,
        clock: Clock,
        sink: &mut impl Sink,
    ) -> &[Pitch] {
        self.pitches.clear();
        self.evidence.as_mut().clone_from(decision.view);
        let (now, tuning_hz) = (clock.frame, settings.tuning_hz);
        let keys = settings.lowest_key..=settings.highest_key;
        let wanted =
            |k: usize, verdict: &Verdict| verdict.sounds && keys.contains(&(LOWEST_KEY + k as u8));
        for (voice, part) in (0..).zip(&mut self.parts) {
            let (verdicts, chords) = decision.source(voice.into());
            let mut sink = |event| sink.event(Event { voice, ..event });
            let mut outbox = Outbox::new(clock, &mut part.last_stamps, &mut sink);
            for (k, verdict) in verdicts.iter().enumerate() {
                let over = verdict.struck_again || !wanted(k, verdict);
                if let Some(note) = part.notes[k].take_if(|_| over) {
                    let shut_out = verdict.sounds && !verdict.struck_again;
                    let age_frames = if shut_out { 0 } else { verdict.age_frames };
                    part.ended = (now - f64::from(age_frames)).max(note.onset + 1.0);
                    outbox.send(k, part.ended, note.end());
                }
            }
            for (k, verdict) in verdicts.iter().enumerate().filter(|&(k, it)| wanted(k, it)) {
                self.evidence.keys[k].amplitude = verdict.amplitude;
                if let Some(note) = &mut part.notes[k] {
                    note.listen(k, &self.evidence, &[], tuning_hz, now);
                    outbox.send(k, now, note.change());
                } else if decision.view.level_db >= settings.gate_db {
                    let earliest = if chords { 0.0 } else { part.ended };
                    let onset = (now - f64::from(verdict.age_frames)).max(earliest);
                    self.evidence.keys[k].amplitude = verdict.attack;
                    let note = part.notes[k].insert(Note::new(k, onset, tuning_hz));
                    note.listen(k, &self.evidence, &[], tuning_hz, now);
                    outbox.send(k, onset, note.start());
                }
                self.pitches.extend(part.notes[k].map(|note| Pitch {
                    voice,
                    ..note.pitch()
                }));
            }
        }
        self.pitches
            .sort_unstable_by_key(|pitch| (pitch.key, pitch.voice));
        &self.pitches
    }
}
