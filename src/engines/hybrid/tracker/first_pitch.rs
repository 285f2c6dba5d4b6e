//! Holds a live note back while its key is in doubt.

use super::held::refined;
use super::keys::is_between_keys;
use super::onset::Onset;
use crate::engines::hybrid::axis::A4_HZ;
use crate::settings::Settings;
use crate::signal::{HOP, Peak, RATE_HZ, hz_to_pitch, pitch_to_hz, repeating_hz};

/// No pitch is known from fewer periods.
const LEAST_PERIODS: f32 = 2.0;
/// The decoder's first pitch may be a little out. A note between two keys therefore waits until
/// this age, when the peaks can measure it.
const MEASURABLE_FRAMES: f32 = 4.0;
/// For this many periods the spectra can mistake a low note, or trail its falling attack. It waits
/// while its latest periods lie this far off the decoder's pitch.
const UNSURE_PERIODS: f32 = 6.0;
const LOW_PITCH: f32 = 50.0;
const OFF_SEMITONES: f32 = 0.25;

/// The onset at its measured pitch, or none while its key is in doubt.
pub(super) fn measured(
    onset: Onset,
    history: &[f32],
    peaks: &[Peak],
    settings: &Settings,
) -> Option<Onset> {
    let samples = ((onset.age + 0.5) * HOP as f32) as usize;
    let sound = &history[history.len().saturating_sub(samples)..];
    let periods = sound.len() as f32 * pitch_to_hz(onset.pitch, A4_HZ) / RATE_HZ as f32;
    let is_unsure = onset.pitch < LOW_PITCH && periods < UNSURE_PERIODS;
    if periods < LEAST_PERIODS || (is_unsure && disagrees(sound, onset.pitch)) {
        return None;
    }
    if !is_between_keys(onset.pitch, settings) {
        return Some(onset);
    }
    let pitch = refined(onset.pitch, peaks, std::iter::empty()).unwrap_or(onset.pitch);
    (onset.age >= MEASURABLE_FRAMES).then_some(Onset { pitch, ..onset })
}

/// Whether the latest periods lie clearly off the decoder's pitch.
fn disagrees(sound: &[f32], pitch: f32) -> bool {
    let span = LEAST_PERIODS * RATE_HZ as f32 / pitch_to_hz(pitch - 2.0 * OFF_SEMITONES, A4_HZ);
    let latest = &sound[sound.len().saturating_sub(span as usize)..];
    [-OFF_SEMITONES, OFF_SEMITONES].into_iter().any(|off| {
        let latest_hz = repeating_hz(latest, pitch_to_hz(pitch + 2.0 * off, A4_HZ));
        latest_hz.is_some_and(|latest_hz| (hz_to_pitch(latest_hz, A4_HZ) - pitch) / off > 1.0)
    })
}
