//! Turns the verdicts about taught sources into notes, in a voice for each source.

use super::is_in_range;
use crate::engines::Evidence;
use crate::engines::example::{Decision, Verdict};
use crate::event::{PIANO_KEYS, Pitch, VOICES};
use crate::settings::Settings;
use crate::tracking::{Note, Outbox};

#[derive(Clone)]
struct Part {
    notes: [Option<Note>; PIANO_KEYS],
    /// When its latest note ended, in frames.
    ended: f64,
}

const SILENT: Part = Part {
    notes: [None; PIANO_KEYS],
    ended: 0.0,
};

/// The notes that sound in each voice.
pub(crate) struct Parts {
    parts: Box<[Part]>,
    /// What a note listens to: the frame's peaks, and the amplitudes of its own source.
    evidence: Box<Evidence>,
    pitches: Vec<Pitch>,
}

impl Parts {
    pub(crate) fn new() -> Self {
        Self {
            parts: vec![SILENT; VOICES].into(),
            evidence: Box::new(Evidence::silence()),
            pitches: Vec::with_capacity(VOICES * PIANO_KEYS),
        }
    }

    pub(crate) fn reset(&mut self) {
        self.parts.fill(SILENT);
    }

    /// Ends every note at `frame`.
    pub(crate) fn end_all(&mut self, frame: f64, outbox: &mut Outbox<'_>) {
        for (voice, part) in (0..).zip(&mut self.parts) {
            for note in part.notes.iter_mut().filter_map(Option::take) {
                outbox.send_in(voice, note.key_index, frame, note.end());
            }
        }
    }

    /// Takes the decision about the frame `now`, and returns its pitches, lowest first.
    pub(crate) fn step(
        &mut self,
        decision: &Decision<'_>,
        settings: &Settings,
        now: f64,
        outbox: &mut Outbox<'_>,
    ) -> &[Pitch] {
        self.pitches.clear();
        self.evidence.as_mut().clone_from(decision.view);
        let tuning_hz = settings.tuning_hz;
        let wanted = |k: usize, verdict: &Verdict| verdict.sounds && is_in_range(k, settings);
        for (voice, part) in (0..).zip(&mut self.parts) {
            let (verdicts, chords) = decision.source(voice.into());
            for (k, verdict) in verdicts.iter().enumerate() {
                let over = verdict.retriggered || !wanted(k, verdict);
                if let Some(note) = part.notes[k].take_if(|_| over) {
                    let shut_out = verdict.sounds && !verdict.retriggered;
                    let age_frames = if shut_out { 0 } else { verdict.age_frames };
                    part.ended = (now - f64::from(age_frames)).max(note.onset + 1.0);
                    outbox.send_in(voice, k, part.ended, note.end());
                }
            }
            for (k, verdict) in verdicts.iter().enumerate().filter(|&(k, it)| wanted(k, it)) {
                self.evidence.keys[k].amplitude = verdict.amplitude;
                if let Some(note) = &mut part.notes[k] {
                    note.listen(k, self.evidence.sound(k), &[], tuning_hz, now);
                    outbox.send_in(voice, k, now, note.change());
                } else if decision.view.level_db >= settings.gate_db {
                    let earliest = if chords { 0.0 } else { part.ended };
                    let onset = (now - f64::from(verdict.age_frames)).max(earliest);
                    self.evidence.keys[k].amplitude = verdict.attack;
                    let note = part.notes[k].insert(Note::new(k, onset, tuning_hz));
                    note.listen(k, self.evidence.sound(k), &[], tuning_hz, now);
                    outbox.send_in(voice, k, onset, note.start());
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
