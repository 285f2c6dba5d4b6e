//! The solver's graded output and three spectra, read by a small learned decoder.

pub(crate) mod axis;
pub(crate) mod decoder;
pub(crate) mod features;
mod layer;
mod multiply;
mod novelty;

use super::peach::Shortcuts;
use super::{AGES, Evidence, KeyEvidence, Method};
use crate::event::{CHROMA_BINS, KEYS, LOWEST_KEY};
use crate::settings::Settings;
use crate::signal::vector::Lane;
use crate::signal::{HISTORY, pitch_to_hz};
use crate::solver::grid_position;
use decoder::Decoder;
use features::Features;

pub(crate) const WEIGHTS: &[u8] = include_bytes!("../../../assets/decoder.bin");

/// Logits taken off a key for each factor of e by which λ or κ exceeds the key's share.
const STRICTNESS: f32 = 5.0;
/// Logits added to every key for each factor of e by which λ or κ is under the solver's own.
const LENIENCE: f32 = 0.25;
/// How much of a key's share lasts from one frame to the next, so that beats do not chop a note.
const SHARE_MEMORY: f32 = 0.97;

pub(crate) struct Hybrid {
    features: Features,
    decoder: Decoder,
    /// For each key, its class's share of λmax and its own share of the largest amplitude.
    shares: [[f32; 2]; KEYS],
}

impl Hybrid {
    pub(crate) fn new(shortcuts: Shortcuts, weights: &[u8]) -> Self {
        Self {
            features: Features::new(shortcuts),
            decoder: Decoder::new(shortcuts.arch, weights),
            shares: [[0.0; 2]; KEYS],
        }
    }

    /// A class enters the lasso's path at about its strength plus the λ that it was found at, so
    /// one solve tells which classes any higher λ would admit. The same goes for κ.
    fn measure_shares(&mut self, tuning_hz: f32) {
        let (lasso, octaves) = (self.features.classes.lasso(), &self.features.octaves);
        let mut amplitudes = [0.0_f32; KEYS];
        for candidate in octaves.candidates() {
            if let Some(key) = candidate.key_index(tuning_hz) {
                amplitudes[key] = amplitudes[key].max(candidate.amplitude());
            }
        }
        let first_class =
            grid_position(pitch_to_hz(f32::from(LOWEST_KEY) - 0.5, tuning_hz)).round() as usize;
        let classes: [f32; 12] = std::array::from_fn(|semitone| {
            let strengths =
                (0..8).map(|c| lasso.strengths()[(first_class + 8 * semitone + c) % CHROMA_BINS]);
            strengths.sum::<f32>() / lasso.lambda_max().max(1e-9)
        });
        for (key, shares) in self.shares.iter_mut().enumerate() {
            let amplitude = amplitudes[key].max(self.features.fundamental(key));
            let now = [classes[key % 12], amplitude / octaves.largest().max(1e-9)];
            for (share, now) in shares.iter_mut().zip(now) {
                *share = (*share * SHARE_MEMORY).max(now.min(1.0)).max(1e-6);
            }
        }
    }
}

impl Method for Hybrid {
    fn analyse(&mut self, history: &[f32; HISTORY], settings: &Settings, evidence: &mut Evidence) {
        self.features.solve(history);
        evidence.read_solver(&self.features.classes);
        self.features.describe(history, settings.tuning_hz);
        self.measure_shares(settings.tuning_hz);
        let logits = self.decoder.step(self.features.bytes());
        for (key, out) in evidence.keys.iter_mut().enumerate() {
            let [class, octave] = self.shares[key];
            let doubt = doubt(settings.lambda, features::LAMBDA, class)
                + doubt(settings.kappa, features::KAPPA, octave);
            *out = chances(&logits[key], doubt, self.features.amplitude(key));
        }
    }

    fn reset(&mut self) {
        self.features.reset();
        self.decoder.reset();
        self.shares = [[0.0; 2]; KEYS];
    }
}

/// What a knob takes off a key's logits. It is zero at the solver's own setting, and never falls
/// as the knob rises.
fn doubt(knob: f32, solved_at: f32, share: f32) -> f32 {
    if knob == solved_at {
        return 0.0;
    }
    // Half the share already costs something, so that the whole travel of the knob is heard.
    let shortfall = knob / (0.5 * share).max(solved_at);
    LENIENCE * (knob / solved_at).ln() + STRICTNESS * shortfall.max(1.0).ln()
}

fn chances(logits: &Lane, doubt: f32, amplitude: f32) -> KeyEvidence {
    /// Below this logit, a chance changes no decision.
    const NEGLIGIBLE: f32 = -6.0;
    let chance = |logit: f32| {
        if logit < NEGLIGIBLE {
            0.0
        } else {
            1.0 / (1.0 + (-logit).exp())
        }
    };
    let [now, recently, earlier, struck] = [0, 1, 2, 3].map(|i| chance(logits[i] - doubt));
    let mut ages = [0.0; AGES];
    if struck > 0.0 {
        let top = logits[4..]
            .iter()
            .fold(f32::MIN, |top, &logit| top.max(logit));
        ages = std::array::from_fn(|age| (logits[4 + age] - top).max(-30.0).exp());
        let scale = struck / ages.iter().sum::<f32>();
        ages = ages.map(|share| share * scale);
    }
    KeyEvidence {
        sounding: [now, recently, earlier],
        struck: ages,
        amplitude,
    }
}
