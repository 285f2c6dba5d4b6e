//! Checks the pitch of a live note before it leaves. The decoder's first guess can be a third of a
//! semitone out, which would choose the wrong key for a note that is played a little off.

use super::held::refined;
use super::keys::is_between_keys;
use super::onset::Onset;
use crate::engines::hybrid::axis::A4_HZ;
use crate::settings::Settings;
use crate::signal::{HOP, Peak, RATE_HZ, hz_to_pitch, pitch_to_hz, repeating_hz};

/// No pitch is known from fewer periods.
const LEAST_PERIODS: f32 = 2.0;
/// A key is in doubt if the first periods lie further than this from the decoder's pitch.
const AGREEING_SEMITONES: f32 = 0.45;
/// A note whose key is in doubt waits until this age, when the peaks can measure it. They move it
/// by no more than this.
const MEASURABLE_FRAMES: f32 = 4.0;
const MEASURED_SEMITONES: f32 = 0.2;
/// The spectra trail a bass note's falling attack for this many periods. It waits while its latest
/// periods lie this far under the decoder's pitch.
const FALLING_PERIODS: f32 = 6.0;
const FALLEN_SEMITONES: f32 = 0.25;

/// The onset at its measured pitch, or none while its key is in doubt.
pub(super) fn measured(
    onset: Onset,
    history: &[f32],
    peaks: &[Peak],
    settings: &Settings,
) -> Option<Onset> {
    let samples = ((onset.age + 0.5) * HOP as f32) as usize;
    let sound = &history[history.len().saturating_sub(samples)..];
    let near_hz = pitch_to_hz(onset.pitch, A4_HZ);
    let periods = sound.len() as f32 * near_hz / RATE_HZ as f32;
    if onset.age >= MEASURABLE_FRAMES {
        if periods < FALLING_PERIODS && has_fallen(sound, onset.pitch) {
            return None;
        }
        let near = |pitch: &f32| (pitch - onset.pitch).abs() < MEASURED_SEMITONES;
        let pitch = refined(onset.pitch, peaks, std::iter::empty()).filter(near);
        let pitch = pitch.unwrap_or(onset.pitch);
        return Some(Onset { pitch, ..onset });
    }
    let pitch = first_hz(sound, near_hz).map_or(onset.pitch, |hz| hz_to_pitch(hz, A4_HZ));
    let is_in_doubt = periods < LEAST_PERIODS
        || is_between_keys(pitch, settings)
        || (pitch - onset.pitch).abs() > AGREEING_SEMITONES;
    (!is_in_doubt).then_some(Onset { pitch, ..onset })
}

/// Whether the latest periods lie clearly under the decoder's pitch.
fn has_fallen(sound: &[f32], pitch: f32) -> bool {
    let limit_hz = pitch_to_hz(pitch - FALLEN_SEMITONES, A4_HZ);
    let near_hz = pitch_to_hz(pitch - 2.0 * FALLEN_SEMITONES, A4_HZ);
    let span = (LEAST_PERIODS * RATE_HZ as f32 / near_hz) as usize;
    let latest = &sound[sound.len().saturating_sub(span)..];
    repeating_hz(latest, near_hz).is_some_and(|latest_hz| latest_hz < limit_hz)
}

/// The frequency of the first periods that are clear, since a wide vibrato soon leaves its key.
fn first_hz(sound: &[f32], near_hz: f32) -> Option<f32> {
    const MILLISECOND: usize = RATE_HZ as usize / 1000;
    let span = ((LEAST_PERIODS * RATE_HZ as f32 / near_hz) as usize).max(6 * MILLISECOND);
    let mut ends = (0..sound.len()).step_by(MILLISECOND).chain([sound.len()]);
    ends.find_map(|end| repeating_hz(&sound[end.saturating_sub(span)..end], near_hz))
}
