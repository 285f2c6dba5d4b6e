//! From the pitches that an engine finds in each frame to steady evidence about each key.

use super::Evidence;
use super::persistence::Persistence;
use crate::event::{CHROMA_BINS, LOWEST_PIANO_KEY, PIANO_KEYS};
use crate::signal::hz_to_pitch;
use crate::solver::grid_position;

/// A pitch in one frame.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Found {
    pub(crate) freq_hz: f32,
    /// Of its partials together.
    pub(crate) amplitude: f32,
    /// How much it looks like a note, on the scale that [`Persistence`] takes.
    pub(crate) salience: f32,
}

pub(super) struct Keys {
    keys: [Persistence; PIANO_KEYS],
    /// From the newest sample back to the frame's centre, in hops.
    lag_frames: f32,
}

impl Keys {
    pub(super) fn new(lag_frames: f32) -> Self {
        let keys = [Persistence::default(); PIANO_KEYS];
        Self { keys, lag_frames }
    }

    pub(super) fn reset(&mut self) {
        *self = Self::new(self.lag_frames);
    }

    pub(super) fn update(&mut self, pitches: &[Found], tuning_hz: f32, evidence: &mut Evidence) {
        let (mut amplitudes, mut saliences) = ([0.0_f32; PIANO_KEYS], [0.0_f32; PIANO_KEYS]);
        for pitch in pitches {
            let key = hz_to_pitch(pitch.freq_hz, tuning_hz).round() as usize;
            if let Some(k) = key
                .checked_sub(LOWEST_PIANO_KEY.into())
                .filter(|&k| k < PIANO_KEYS)
            {
                amplitudes[k] = amplitudes[k].hypot(pitch.amplitude);
                saliences[k] += pitch.salience;
            }
        }
        self.update_keys(&saliences, &amplitudes, evidence);
    }

    /// The same, for pitches that are already summed on their keys.
    pub(super) fn update_keys(
        &mut self,
        saliences: &[f32; PIANO_KEYS],
        amplitudes: &[f32; PIANO_KEYS],
        evidence: &mut Evidence,
    ) {
        let sounded = self.keys.each_ref().map(Persistence::sounds);
        for (k, key) in self.keys.iter_mut().enumerate() {
            let beside_note = [k.wrapping_sub(1), k + 1]
                .iter()
                .any(|&n| sounded.get(n) == Some(&true));
            evidence.keys[k] =
                key.update(saliences[k], amplitudes[k], beside_note, self.lag_frames);
        }
    }
}

/// The chroma of an engine that has no pitch classes of its own.
pub(super) fn chroma_of(pitches: &[Found]) -> [f32; CHROMA_BINS] {
    let mut chroma = [0.0_f32; CHROMA_BINS];
    for pitch in pitches {
        let class = grid_position(pitch.freq_hz).round() as usize % CHROMA_BINS;
        chroma[class] = chroma[class].hypot(pitch.amplitude);
    }
    chroma
}
