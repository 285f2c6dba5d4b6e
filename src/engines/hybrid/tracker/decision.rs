//! Decides which notes start in a frame. Times are in frames, and thresholds are logits.

use super::first_pitch::measured;
use super::held::{Held, SAME_SEMITONES};
use super::hindsight::reviewed;
use super::knobs::Knobs;
use super::line::Line;
use super::onset::{Onset, REPEAT_FRAMES};
use crate::engines::hybrid::outputs::{FrameOutputs, KeyOutputs, Window};
use crate::event::{LOWEST_PIANO_KEY, PIANO_KEYS};
use crate::model::Thresholds;
use crate::settings::{Listen, Mode, Settings};
use crate::tracking::logit;

/// A note with no onset starts once its frame probability has stayed high for so many frames.
const ONSETLESS_FRAMES: u32 = 8;
/// Meanwhile its amplitude must have grown so many times, or it is only an old note coming to light.
/// A singer needs no swell, since a choir slurs from chord to chord.
const SWELL: f32 = 2.0;

/// A new note a semitone from one that rings beats with it, which is much like a new attack on both.
/// The old one then needs so many logits more.
const BEATING: f32 = 4.0;
/// Studio mode weighs an onset's partials this much later, when the last note has gone.
const SETTLING_FRAMES: usize = 3;

/// What is remembered of one key.
#[derive(Clone, Copy)]
struct Memory {
    /// When its last note began, and when that was decided.
    started: f64,
    decided: f64,
    /// For how long it has been sure of a note that is not held. There is no count from a note's
    /// start until the screen next drops its key, since that would only be the same note again.
    onsetless_frames: Option<u32>,
    /// Its amplitude when that count began.
    first_amplitude: f32,
    /// Its hazard of sending a note, summed since it began to hear an onset.
    hazard: f32,
    /// What λ and κ add to its thresholds.
    penalty: f32,
    /// Whether its onset would have been sure enough at the knobs' defaults.
    was_sure: bool,
}

impl Memory {
    const FRESH: Self = Self {
        onsetless_frames: Some(0),
        ..Self::of(f64::MIN, f64::MIN)
    };

    const fn of(started: f64, decided: f64) -> Self {
        Self {
            started,
            decided,
            onsetless_frames: None,
            first_amplitude: 0.0,
            hazard: 0.0,
            penalty: 0.0,
            was_sure: false,
        }
    }
}

pub(super) struct Decision {
    pub(super) mode: Mode,
    thresholds: &'static Thresholds,
    keys: [Memory; PIANO_KEYS],
    knobs: Knobs,
    line: Line,
    now: f64,
}

impl Decision {
    pub(super) fn new(mode: Mode, thresholds: &'static Thresholds) -> Self {
        Self {
            mode,
            thresholds,
            keys: [Memory::FRESH; _],
            knobs: Knobs::new(),
            line: Line::new(),
            now: 0.0,
        }
    }

    pub(super) fn reset(&mut self) {
        (self.keys, self.line, self.now) = ([Memory::FRESH; _], Line::new(), 0.0);
    }

    /// Takes a new frame, in which the `held` notes sound.
    pub(super) fn hear(&mut self, window: &Window, held: &[Held], settings: &Settings, now: f64) {
        let outputs = window.ahead(0);
        self.now = now;
        self.line.hear(outputs);
        self.knobs.hear(window.ahead(SETTLING_FRAMES), settings);
        let sure = self.usual_threshold(settings);
        for (key, memory) in self.keys.iter_mut().enumerate() {
            let before = std::mem::replace(memory, Memory::of(memory.started, memory.decided));
            let Some(output) = outputs.key(key) else {
                memory.onsetless_frames = Some(0);
                continue;
            };
            memory.penalty = self.knobs.penalty(key);
            if let Some(onset) = Onset::fresh(key, output, now - before.started, self.thresholds) {
                memory.hazard = before.hazard + output.send.exp().ln_1p();
                memory.was_sure = before.was_sure || onset.logit() > sure;
            }
            let penalty = memory.penalty.max(0.0);
            let is_held =
                holds(held, output.note_pitch) || held.iter().any(|held| held.tracking_key == key);
            let is_sure = passes(
                output.lookback.min(output.frame),
                self.thresholds.onsetless,
                penalty,
            );
            let counts = is_sure && !is_held && output.is_wanted();
            let counted = |frames: u32| if counts { frames.saturating_add(1) } else { 0 };
            memory.first_amplitude = match before.onsetless_frames {
                Some(1..) => before.first_amplitude,
                _ => output.amplitude,
            };
            // What the knobs have turned down must not come in late for having no onset.
            let is_turned_down = memory.was_sure && penalty > 0.0;
            memory.onsetless_frames = before
                .onsetless_frames
                .filter(|_| !is_turned_down)
                .map(counted);
        }
    }

    /// The logit that an onset must pass at the knobs' defaults.
    fn usual_threshold(&self, settings: &Settings) -> f32 {
        let thresholds = self.thresholds;
        match self.mode {
            Mode::Live => thresholds.sure + thresholds.response * (settings.response - 0.5),
            Mode::Studio => {
                thresholds.studio + thresholds.one_line * f32::from(settings.monophonic)
            }
        }
    }

    /// Takes the surest of the notes that are due, with the frame at which it began.
    pub(super) fn take_due(
        &mut self,
        window: &Window,
        held: &[Held],
        settings: &Settings,
    ) -> Option<(Onset, f64)> {
        let outputs = window.ahead(0);
        let is_free = |key: usize| self.keys[key].decided < self.now;
        let free = outputs.keys().filter(|(key, _)| is_free(*key));
        let due = free.filter_map(|(key, output)| {
            self.with_onset(key, output, window, held, settings)
                .or_else(|| self.onsetless(key, output, outputs, held, settings))
        });
        let wanted = due.filter(|onset| onset.wanted > 0.0);
        let onset = wanted.max_by(|a, b| a.probability.total_cmp(&b.probability))?;
        let frame = self.now - f64::from(onset.age) - 0.5;
        self.started(&onset, frame, outputs);
        Some((onset, frame))
    }

    /// Keeps the keys that hear a note from starting it again.
    pub(super) fn started(&mut self, onset: &Onset, frame: f64, outputs: &FrameOutputs) {
        // The key beside it hears the same note, if that lies between them.
        for key in onset.key_index.saturating_sub(1)..PIANO_KEYS.min(onset.key_index + 2) {
            let own = f32::from(LOWEST_PIANO_KEY) + key as f32;
            let says = outputs.key(key).map_or(own, |output| output.note_pitch);
            let near = |pitch: f32| (pitch - onset.pitch).abs() < SAME_SEMITONES;
            if key == onset.key_index || near(says) || near(own) {
                self.keys[key] = Memory::of(frame, self.now);
            }
        }
    }

    fn with_onset(
        &self,
        key: usize,
        output: &KeyOutputs,
        window: &Window,
        held: &[Held],
        settings: &Settings,
    ) -> Option<Onset> {
        let (memory, outputs) = (self.keys[key], window.ahead(0));
        let since = self.now - memory.started;
        let thresholds = self.thresholds;
        let onset = Onset::fresh(key, output, since, thresholds)?;
        let retrigger = match holds(held, onset.pitch) {
            true if onset.has_surer_neighbour(outputs) => thresholds.retrigger + BEATING,
            true => thresholds.retrigger,
            false => 0.0,
        };
        let penalty = memory.penalty;
        let threshold = self.usual_threshold(settings) + retrigger + penalty;
        if self.mode == Mode::Studio {
            return reviewed(onset, window, since).filter(|onset| onset.logit() > threshold);
        }
        let is_singer = output.sung > 0.0 || settings.listen == Listen::Voice;
        // A raised knob leaves the moment alone, so a note that is sure enough leaves no later.
        let offset = thresholds.response * (settings.response - 0.5) + penalty.min(0.0);
        if memory.hazard.ln() < thresholds.send + offset || onset.logit() < threshold {
            None
        } else if is_singer && settings.monophonic && settings.glide_semitones <= 0.0 {
            self.line.settled(onset, settings, thresholds)
        } else {
            measured(onset, &outputs.peaks, settings)
        }
    }

    /// A note whose onset was not heard, or need not be waited for.
    fn onsetless(
        &self,
        key: usize,
        output: &KeyOutputs,
        outputs: &FrameOutputs,
        held: &[Held],
        settings: &Settings,
    ) -> Option<Onset> {
        let memory = self.keys[key];
        // What rings on under one line's note is no new note.
        let is_covered = settings.monophonic && held.iter().any(|held| held.is_on_its_key(outputs));
        if let Some(frames @ ONSETLESS_FRAMES..) = memory.onsetless_frames
            && !is_covered
            && (output.sung > 0.0 || output.amplitude > SWELL * memory.first_amplitude)
        {
            return Some(Onset::onsetless(key, output, frames));
        }
        // A line that may bend starts at once, and bends to wherever it settles.
        let may_bend = settings.monophonic && settings.glide_semitones > 0.0;
        let is_rested = held.is_empty() && self.now - memory.started > REPEAT_FRAMES;
        let enters = self.mode == Mode::Live && may_bend && is_rested;
        let is_sure = passes(
            output.pitched,
            self.thresholds.entering,
            memory.penalty.max(0.0),
        );
        (enters && is_sure).then(|| Onset::entering(key, output))
    }
}

/// Whether a probability passes another by more than a penalty.
fn passes(probability: f32, least: f32, penalty: f32) -> bool {
    probability > least && logit(probability) - logit(least) >= penalty
}

fn holds(held: &[Held], pitch: f32) -> bool {
    held.iter().any(|held| held.is_on(pitch))
}
