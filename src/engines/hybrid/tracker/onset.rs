//! A note that the decoder's outputs would start. Times are in frames.

use crate::engines::hybrid::outputs::{
    AGES, FrameOutputs, KeyOutputs, LOOKBACK_LAG, PITCHED_LAG, nearest_key_index,
};
use crate::model::Thresholds;
use crate::tracking::logit;

/// Onsets on one pitch that are closer than this are one.
pub(super) const REPEAT_FRAMES: f64 = 4.0;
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
    /// How hard it was played, unless no onset was heard.
    pub(super) played_db: Option<f32>,
    /// Over zero if the user listens for such a note.
    pub(super) wanted: f32,
    pub(super) is_sung: bool,
}

impl Onset {
    /// What a key has heard of an onset since the last one, which was `since` frames ago.
    pub(super) fn fresh(
        key_index: usize,
        output: &KeyOutputs,
        since: f64,
        thresholds: &Thresholds,
    ) -> Option<Self> {
        if !output.hears_onset() {
            return None;
        }
        let (probability, age) = within(output, 0, ages_after_last(since));
        (probability > thresholds.least_onset).then_some(Self {
            key_index,
            probability,
            age,
            pitch: output.note_pitch,
            glided: output.glided,
            provisional: false,
            amplitude: output.amplitude,
            played_db: Some(output.played_db),
            wanted: output.wanted,
            is_sung: output.sung > 0.0,
        })
    }

    /// A note that has sounded for `frames` with no onset heard: it faded in, or was slid to slowly.
    pub(super) fn onsetless(key_index: usize, output: &KeyOutputs, frames: u32) -> Self {
        Self {
            key_index,
            probability: output.lookback,
            age: frames as f32 + LOOKBACK_LAG as f32,
            pitch: output.note_pitch,
            glided: 1.0,
            provisional: false,
            amplitude: output.amplitude,
            played_db: None,
            wanted: output.wanted,
            is_sung: output.sung > 0.0,
        }
    }

    /// A held note's track that has been steady at another pitch for `frames`.
    pub(super) fn moved(pitch: f32, frames: u32, amplitude: f32) -> Self {
        Self {
            key_index: nearest_key_index(pitch),
            probability: 1.0,
            age: frames as f32 + PITCHED_LAG as f32,
            pitch,
            glided: 1.0,
            provisional: false,
            amplitude,
            played_db: None,
            wanted: 1.0,
            is_sung: false,
        }
    }

    /// A fundamental that has just appeared.
    pub(super) fn entering(key_index: usize, output: &KeyOutputs) -> Self {
        Self {
            key_index,
            probability: output.pitched,
            age: PITCHED_LAG as f32,
            pitch: output.pitch,
            glided: 0.0,
            provisional: true,
            amplitude: output.amplitude,
            played_db: output.hears_onset().then_some(output.played_db),
            wanted: output.wanted,
            is_sung: output.sung > 0.0,
        }
    }

    /// Whether a key beside it is surer of another note that began with it.
    pub(super) fn has_surer_neighbour(&self, outputs: &FrameOutputs) -> bool {
        let keys = [-1, 1].map(|step| self.key_index.checked_add_signed(step));
        let mut neighbours = keys.into_iter().filter_map(|key| outputs.key(key?));
        neighbours.any(|neighbour| {
            let (probability, age) = within(neighbour, 0, AGES);
            let is_another = (neighbour.note_pitch - self.pitch).abs() > 0.5;
            is_another
                && probability > self.probability
                && f64::from(age - self.age).abs() < REPEAT_FRAMES
        })
    }

    pub(super) fn logit(&self) -> f32 {
        logit(self.probability)
    }
}

/// How many of a key's ages belong to a new onset, if the last was `since` frames ago.
pub(super) fn ages_after_last(since: f64) -> usize {
    (since - REPEAT_FRAMES + 1.0) as usize
}

/// The probability of an onset from `youngest` frames old to under `oldest`, and its age.
pub(super) fn within(output: &KeyOutputs, youngest: usize, oldest: usize) -> (f32, f32) {
    let ages = output.onset.iter().zip(0_u8..).take(oldest).skip(youngest);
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
