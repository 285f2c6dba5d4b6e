//! From the notes' weights to how much likelier each is than a rest.

use super::dictionary::NoteWeights;
use crate::event::{PIANO_KEYS, VOICES};
use crate::settings::Settings;

/// At the default κ, a note is as likely as a rest with this share of the strongest note's weight,
const REST_SHARE: f32 = 0.18;
/// but never with less weight than this, which noise reaches.
const LEAST_REST_WEIGHT: f32 = 0.04;
/// Added to both sides of the odds, as a share of the rest's weight, so that one frame without a
/// note cannot rule it out.
const FLOOR: f32 = 0.25;
/// A frame under this share of the recent peak may be the room's tail, and counts for less.
const TAIL_SHARE: f32 = 0.25;
/// How much of that peak lasts from one frame to the next.
const PEAK_MEMORY: f32 = 0.99;

#[derive(Default)]
pub(super) struct Odds {
    recent_peak: f32,
}

impl Odds {
    /// Takes a frame's amplitude into the recent peak.
    pub(super) fn remember(&mut self, amplitude: f32) {
        self.recent_peak = (self.recent_peak * PEAK_MEMORY).max(amplitude);
    }

    /// Natural logarithms, for a frame of this amplitude.
    pub(super) fn of(&self, weights: &NoteWeights, amplitude: f32, kappa: f32) -> NoteWeights {
        let presence = (amplitude / (TAIL_SHARE * self.recent_peak.max(1e-9))).min(1.0);
        let top = weights.as_flattened().iter().copied().fold(0.0, f32::max);
        let strictness = (kappa / Settings::default().kappa).sqrt();
        let rest = strictness * (REST_SHARE * top).max(LEAST_REST_WEIGHT);
        let mut odds = [[(FLOOR / (1.0 + FLOOR)).ln(); PIANO_KEYS]; VOICES];
        for k in 0..PIANO_KEYS {
            // Some of each note's weight leaks to the other sources on its key.
            let owner = weights.iter().fold(0.0, |top: f32, keys| top.max(keys[k]));
            for (odds, weights) in odds
                .iter_mut()
                .zip(weights)
                .filter(|(_, keys)| keys[k] > 0.0)
            {
                let weight = presence * weights[k] * (weights[k] / owner);
                odds[k] = ((weight / rest + FLOOR) / (1.0 + FLOOR)).ln();
            }
        }
        odds
    }
}

/// The evidence for each key in its strongest source, from 0 to 1. Even odds give a half.
pub(super) fn candidates(odds: &NoteWeights) -> [f32; PIANO_KEYS] {
    std::array::from_fn(|k| {
        let top = odds.iter().fold(f32::MIN, |top, keys| top.max(keys[k]));
        (0.5 + top / 3.0).clamp(0.0, 1.0)
    })
}
