//! A note that the decoder's outputs would start. Times are in frames.

use super::super::rules::logit;
use crate::engines::hybrid::heard::{PITCHED_LAG, SOUNDED_LAG, Unit, nearest_key_index};

/// Onsets on one pitch that are closer than this are one.
pub(super) const REPEAT_FRAMES: f64 = 6.0;
/// A less probable onset is not looked at.
const LEAST_PROBABILITY: f32 = 0.3;
/// An onset is dated at this quantile of its ages. Their mean would be dragged far back by a
/// little doubt.
const AGE_QUANTILE: f32 = 0.5;

#[derive(Debug, Clone, Copy)]
pub(super) struct Onset {
    pub(super) key_index: usize,
    pub(super) probability: f32,
    pub(super) age: f32,
    pub(super) pitch: f32,
    /// The probability that it was reached by a glide, with no new attack.
    pub(super) glided: f32,
    /// Only a fundamental has been heard, and it may yet move.
    pub(super) provisional: bool,
    pub(super) amplitude: f32,
}

impl Onset {
    /// What a unit has heard of an onset since the last one, which was `since` frames ago.
    pub(super) fn fresh(key_index: usize, unit: &Unit, since: f64) -> Option<Self> {
        if !unit.hears_onset() {
            return None;
        }
        let (probability, age) = within(unit, 0, ages_after_last(since));
        (probability > LEAST_PROBABILITY).then_some(Self {
            key_index,
            probability,
            age,
            pitch: unit.note_pitch,
            glided: unit.glided,
            provisional: false,
            amplitude: unit.amplitude,
        })
    }

    /// A note that has sounded for `frames` with no onset heard: it faded in, or was slid to slowly.
    pub(super) fn unannounced(key_index: usize, unit: &Unit, frames: u32) -> Self {
        Self {
            key_index,
            probability: unit.sounded,
            age: frames as f32 + SOUNDED_LAG as f32,
            pitch: unit.note_pitch,
            glided: 1.0,
            provisional: false,
            amplitude: unit.amplitude,
        }
    }

    /// A held note's track that has rested at another pitch for `frames`.
    pub(super) fn strayed(pitch: f32, frames: u32, amplitude: f32) -> Self {
        Self {
            key_index: nearest_key_index(pitch),
            probability: 1.0,
            age: frames as f32 + PITCHED_LAG as f32,
            pitch,
            glided: 1.0,
            provisional: false,
            amplitude,
        }
    }

    /// A fundamental that has just appeared.
    pub(super) fn entering(key_index: usize, unit: &Unit) -> Self {
        Self {
            key_index,
            probability: unit.pitched,
            age: PITCHED_LAG as f32,
            pitch: unit.pitch,
            glided: 0.0,
            provisional: true,
            amplitude: unit.amplitude,
        }
    }

    pub(super) fn logit(&self) -> f32 {
        logit(self.probability)
    }
}

/// How many of a unit's ages belong to a new onset, if the last was `since` frames ago.
pub(super) fn ages_after_last(since: f64) -> usize {
    (since - REPEAT_FRAMES + 1.0) as usize
}

/// The probability of an onset from `youngest` frames old to under `oldest`, and its age.
pub(super) fn within(unit: &Unit, youngest: usize, oldest: usize) -> (f32, f32) {
    let ages = unit.onset.iter().zip(0_u8..).take(oldest).skip(youngest);
    let sum: f32 = ages.clone().map(|(probability, _)| probability).sum();
    let mut left = AGE_QUANTILE * sum;
    for (probability, age) in ages {
        if left < *probability {
            return (sum, f32::from(age) - 0.5 + left / probability);
        }
        left -= probability;
    }
    (sum, 0.0)
}
