//! Holds a live note back while its key is in doubt.

use super::held::refined;
use super::keys::is_between_keys;
use super::onset::Onset;
use crate::engines::hybrid::axis::A4_HZ;
use crate::settings::Settings;
use crate::signal::{HOP_S, Peak, pitch_to_hz};

/// No pitch is known from fewer periods.
const LEAST_PERIODS: f32 = 1.5;
/// The decoder's first pitch may be a little out. A note between two keys therefore waits until
/// this age, when the peaks can measure it.
const MEASURABLE_FRAMES: f32 = 4.0;

/// The onset at its measured pitch, or none while its key is in doubt.
pub(super) fn measured(onset: Onset, peaks: &[Peak], settings: &Settings) -> Option<Onset> {
    let age_s = (onset.age + 0.5) * HOP_S;
    if age_s * pitch_to_hz(onset.pitch, A4_HZ) < LEAST_PERIODS {
        return None;
    }
    if !is_between_keys(onset.pitch, settings) {
        return Some(onset);
    }
    let pitch = refined(onset.pitch, peaks, std::iter::empty()).unwrap_or(onset.pitch);
    (onset.age >= MEASURABLE_FRAMES).then_some(Onset { pitch, ..onset })
}
