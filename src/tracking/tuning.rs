//! Finds an instrument's own A4 from the notes that it plays.
//!
//! Each note's distance from its key is an angle, since +50 and -50 cents are the same tuning. The
//! offset follows their mean as far as they agree, so one bent note or an unsteady singer moves
//! nothing.

use std::f32::consts::TAU;

use realfft::num_complex::Complex32;

use crate::event::{LOWEST_PIANO_KEY, PIANO_KEYS, Pitch};
use crate::settings::{Engine, Settings, TUNING};
use crate::signal::hz_to_pitch;

/// A note counts once, over these of its frames: after its attack, and before any bend.
const COUNTED_FRAMES: std::ops::Range<u8> = 3..23;
/// How many notes are remembered, for an instrument and for one line, which may drift.
const MEMORY_NOTES: f32 = 24.0;
const LINE_MEMORY_NOTES: f32 = 2.0;
/// The mean counts this many notes that agree with nothing.
const PRIOR_NOTES: f32 = 0.5;
/// The offset starts to follow the mean when that is this long, and follows it wholly from this much more.
const AGREEMENT: f32 = 0.55;
const AGREEMENT_RANGE: f32 = 0.2;
/// How far the offset may go before the other neighbouring tuning is taken, in semitones.
const REACH: f32 = 0.51;
const LINE_REACH: f32 = 1.0;
/// That is counted from this much sharp: plucked strings start sharp and their partials are stretched,
/// so a guitar that is tuned to A4 measures about 5 cents over it, and a piano none.
const USUAL_SHARPNESS: f32 = 0.03;
/// After a rest this long, a line starts again from the nearest tuning.
const REST_FRAMES: u32 = 300;

pub(crate) struct Tuning {
    /// The weighted sum of the notes' angles at the default A4, and of their weights.
    sum: Complex32,
    notes: f32,
    /// In semitones from the default A4. There is none until some notes agree.
    offset: Option<f32>,
    /// How many frames each key has sounded for.
    frames: [u8; PIANO_KEYS],
    rest_frames: u32,
}

impl Tuning {
    pub(crate) const fn new() -> Self {
        Self {
            sum: Complex32::ZERO,
            notes: 0.0,
            offset: None,
            frames: [0; _],
            rest_frames: 0,
        }
    }

    /// The A4 that keys are chosen by.
    pub(crate) fn a4_hz(&self, settings: &Settings) -> f32 {
        // Taught examples already hold their instrument's own tuning, which would count twice.
        let follows = settings.auto_tuning && settings.engine != Engine::Example;
        match self.offset {
            Some(offset) if follows => TUNING.default * (offset / 12.0).exp2(),
            _ => settings.tuning_hz,
        }
    }

    /// Takes the pitches of one frame.
    pub(crate) fn hear(&mut self, pitches: impl Iterator<Item = Pitch>, settings: &Settings) {
        let before = std::mem::replace(&mut self.frames, [0; _]);
        self.rest_frames = self.rest_frames.saturating_add(1);
        for pitch in pitches {
            let key = usize::from(pitch.key.saturating_sub(LOWEST_PIANO_KEY)).min(PIANO_KEYS - 1);
            let drifts = settings.monophonic && self.rest_frames < REST_FRAMES;
            (self.frames[key], self.rest_frames) = (before[key].saturating_add(1), 0);
            if COUNTED_FRAMES.contains(&before[key]) {
                self.count(pitch.freq_hz, settings);
            }
            self.wrap(if drifts { LINE_REACH } else { REACH }, settings);
        }
    }

    fn count(&mut self, freq_hz: f32, settings: &Settings) {
        let weight = 1.0 / COUNTED_FRAMES.len() as f32;
        let memory = if settings.monophonic {
            LINE_MEMORY_NOTES
        } else {
            MEMORY_NOTES
        };
        let kept = 1.0 - weight / memory;
        let angle = TAU * hz_to_pitch(freq_hz, TUNING.default).fract();
        self.sum = self.sum * kept + Complex32::from_polar(weight, angle);
        self.notes = self.notes * kept + weight;
        let agreement = self.sum.norm() / (self.notes + PRIOR_NOTES);
        let trust = ((agreement - AGREEMENT) / AGREEMENT_RANGE).clamp(0.0, 1.0);
        let given = given_offset(settings);
        let offset = self.offset.unwrap_or(given);
        let to_mean = self.sum.arg() / TAU - offset;
        // Where the notes disagree, the given tuning is the better guess.
        let step =
            4.0 * trust * (to_mean - to_mean.round()) + (1.0 - trust) * (given - offset) / memory;
        if trust > 0.0 || self.offset.is_some() {
            self.offset = Some(offset + weight * step);
        }
    }

    fn wrap(&mut self, reach: f32, settings: &Settings) {
        if let Some(offset) = &mut self.offset {
            let distance = *offset - given_offset(settings) - USUAL_SHARPNESS;
            if distance.abs() > reach {
                *offset -= distance.round();
            }
        }
    }
}

fn given_offset(settings: &Settings) -> f32 {
    12.0 * (settings.tuning_hz / TUNING.default).log2()
}
