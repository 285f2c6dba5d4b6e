//! Chooses the key for a pitch.

use crate::engines::hybrid::axis::A4_HZ;
use crate::event::{HIGHEST_PIANO_KEY, LOWEST_PIANO_KEY};
use crate::settings::Settings;
use crate::tracking::is_in_range;

/// A pitch this far from its nearest key lies between two, in semitones.
const BETWEEN_SEMITONES: f32 = 0.4;

/// A pitch at A4 = 440 Hz, in the tuning of the settings.
fn tuned(pitch: f32, settings: &Settings) -> f32 {
    pitch - 12.0 * (settings.tuning_hz / A4_HZ).log2()
}

/// How far a pitch lies from its nearest key, in semitones.
pub(super) fn off_key(pitch: f32, settings: &Settings) -> f32 {
    let tuned = tuned(pitch, settings);
    (tuned - tuned.round()).abs()
}

/// How far a pitch lies from a key.
pub(super) fn semitones_from(key_index: usize, pitch: f32, settings: &Settings) -> f32 {
    (tuned(pitch, settings) - f32::from(LOWEST_PIANO_KEY) - key_index as f32).abs()
}

pub(super) fn is_between_keys(pitch: f32, settings: &Settings) -> bool {
    off_key(pitch, settings) > BETWEEN_SEMITONES
}

/// The nearest key, counted from the lowest, or the other neighbour if the pitch lies between two
/// and only that one is in the scale. There is none outside the range.
pub(super) fn key_index(pitch: f32, settings: &Settings) -> Option<usize> {
    // A piano's last keys are stretched so far that they can pass half way to keys that it lacks.
    let tuned = tuned(pitch, settings).clamp(LOWEST_PIANO_KEY.into(), HIGHEST_PIANO_KEY.into());
    let nearest = tuned.round() as u8;
    let other = (tuned.round() + (tuned - tuned.round()).signum()) as u8;
    let in_scale = |key: u8| settings.scale_mask >> (key % 12) & 1 == 1;
    let settled = is_between_keys(pitch, settings) && !in_scale(nearest) && in_scale(other);
    let key = if settled { other } else { nearest };
    let index = usize::from(key.checked_sub(LOWEST_PIANO_KEY)?);
    is_in_range(index, settings).then_some(index)
}
