//! Decides which notes start in a frame. Times are in frames, and thresholds are logits.

use super::first_pitch::measured;
use super::held::{Held, SAME_SEMITONES};
use super::hindsight::reviewed;
use super::line::Line;
use super::onset::{Onset, REPEAT_FRAMES};
use crate::engines::hybrid::heard::{Heard, Unit, Window};
use crate::event::{LOWEST_PIANO_KEY, PIANO_KEYS};
use crate::settings::{Mode, Settings};

/// Live, a note leaves when the decoder's summed hazard of sending it passes the first, and its
/// probability the second.
const SEND: f32 = -1.0;
const SURE: f32 = 1.6;
/// `Response` moves both by this much from end to end.
const RESPONSE: f32 = 4.0;
/// Studio mode's threshold, and what it adds for a source that plays one line.
const STUDIO: f32 = 0.0;
const ONE_LINE: f32 = 1.6;
/// Added to the probability's threshold for a key that already sounds.
const RETRIGGER: f32 = 1.1;
/// Added to every threshold for each decibel by which a frame is less than `FAINT_DB` over the gate.
const FAINT: f32 = 0.2;
const FAINT_DB: f32 = 10.0;
/// A unit that is this sure of a note for this many frames starts one without an onset.
const UNANNOUNCED_PROBABILITY: f32 = 0.75;
const UNANNOUNCED_FRAMES: u32 = 8;
/// A line that may bend starts on a fundamental that is this probable.
const ENTERING_PROBABILITY: f32 = 0.8;
/// A unit starts no second note within this long of deciding on one.
const REFRACTORY_FRAMES: f64 = 3.0;

/// What is remembered of one unit.
#[derive(Clone, Copy)]
struct Memory {
    /// When its last note began, and when that was decided.
    started: f64,
    decided: f64,
    /// For how long it has been sure of a note that is not held.
    unannounced_frames: u32,
    /// Its hazard of sending a note, summed since it began to hear an onset.
    hazard: f32,
}

impl Memory {
    const fn of(started: f64, decided: f64) -> Self {
        Self {
            started,
            decided,
            unannounced_frames: 0,
            hazard: 0.0,
        }
    }
}

pub(super) struct Decision {
    pub(super) mode: Mode,
    units: [Memory; PIANO_KEYS],
    line: Line,
    now: f64,
}

impl Decision {
    pub(super) fn new(mode: Mode) -> Self {
        Self {
            mode,
            units: [Memory::of(f64::MIN, f64::MIN); _],
            line: Line::new(),
            now: 0.0,
        }
    }

    pub(super) fn reset(&mut self) {
        *self = Self::new(self.mode);
    }

    /// Takes a new frame, in which the `held` notes sound.
    pub(super) fn hear(&mut self, heard: &Heard, held: &[Held], now: f64) {
        self.now = now;
        self.line.hear(heard);
        for (key, memory) in self.units.iter_mut().enumerate() {
            let before = std::mem::replace(memory, Memory::of(memory.started, memory.decided));
            let Some(unit) = heard.unit(key) else {
                continue;
            };
            if Onset::fresh(key, unit, now - before.started).is_some() {
                memory.hazard = before.hazard + unit.send.exp().ln_1p();
            }
            let is_held = holds(held, unit.note_pitch) || held.iter().any(|held| held.home == key);
            if unit.sounded.min(unit.sounding) > UNANNOUNCED_PROBABILITY && !is_held {
                memory.unannounced_frames = before.unannounced_frames.saturating_add(1);
            }
        }
    }

    /// Takes the surest of the notes that are due, with the frame at which it began.
    pub(super) fn take_due(
        &mut self,
        (window, history): (&Window, &[f32]),
        held: &[Held],
        settings: &Settings,
    ) -> Option<(Onset, f64)> {
        let heard = window.ahead(0);
        let is_free = |key: usize| self.now - self.units[key].decided >= REFRACTORY_FRAMES;
        let free = heard.units().filter(|(key, _)| is_free(*key));
        let due = free.filter_map(|(key, unit)| {
            self.announced(key, unit, (window, history), held, settings)
                .or_else(|| self.unannounced(key, unit, heard, held, settings))
        });
        let onset = due.max_by(|a, b| a.probability.total_cmp(&b.probability))?;
        let frame = self.now - f64::from(onset.age) - 0.5;
        self.started(&onset, frame, heard);
        Some((onset, frame))
    }

    /// Keeps the units that hear a note from starting it again.
    pub(super) fn started(&mut self, onset: &Onset, frame: f64, heard: &Heard) {
        // The unit beside it hears the same note, if that lies between them.
        for key in onset.key_index.saturating_sub(1)..PIANO_KEYS.min(onset.key_index + 2) {
            let own = f32::from(LOWEST_PIANO_KEY) + key as f32;
            let says = heard.unit(key).map_or(own, |unit| unit.note_pitch);
            let near = |pitch: f32| (pitch - onset.pitch).abs() < SAME_SEMITONES;
            if key == onset.key_index || near(says) || near(own) {
                self.units[key] = Memory::of(frame, self.now);
            }
        }
    }

    fn announced(
        &self,
        key: usize,
        unit: &Unit,
        (window, history): (&Window, &[f32]),
        held: &[Held],
        settings: &Settings,
    ) -> Option<Onset> {
        let (memory, heard) = (self.units[key], window.ahead(0));
        let since = self.now - memory.started;
        let onset = Onset::fresh(key, unit, since)?;
        let retrigger = RETRIGGER * f32::from(holds(held, onset.pitch));
        let offset = FAINT * (settings.gate_db + FAINT_DB - heard.level_db).max(0.0);
        if self.mode == Mode::Studio {
            let threshold = STUDIO + ONE_LINE * f32::from(settings.monophonic) + retrigger + offset;
            return reviewed(onset, window, since).filter(|onset| onset.logit() > threshold);
        }
        let offset = offset + RESPONSE * (settings.response - 0.5);
        if memory.hazard.ln() < SEND + offset || onset.logit() < SURE + retrigger + offset {
            None
        } else if settings.monophonic && settings.glide_semitones <= 0.0 {
            self.line.settled(onset, settings)
        } else {
            measured(onset, history, &heard.peaks, settings)
        }
    }

    /// A note whose onset was not heard, or need not be waited for.
    fn unannounced(
        &self,
        key: usize,
        unit: &Unit,
        heard: &Heard,
        held: &[Held],
        settings: &Settings,
    ) -> Option<Onset> {
        let memory = self.units[key];
        // What rings on under one line's note is no new note.
        let is_covered = settings.monophonic && held.iter().any(|held| held.is_at_home(heard));
        if memory.unannounced_frames >= UNANNOUNCED_FRAMES && !is_covered {
            return Some(Onset::unannounced(key, unit, memory.unannounced_frames));
        }
        // A line that may bend starts at once, and bends to wherever it settles.
        let may_bend = settings.monophonic && settings.glide_semitones > 0.0;
        let is_rested = held.is_empty() && self.now - memory.started > REPEAT_FRAMES;
        let enters = self.mode == Mode::Live && may_bend && is_rested;
        (enters && unit.pitched > ENTERING_PROBABILITY).then(|| Onset::entering(key, unit))
    }
}

fn holds(held: &[Held], pitch: f32) -> bool {
    held.iter().any(|held| held.is_on(pitch))
}
