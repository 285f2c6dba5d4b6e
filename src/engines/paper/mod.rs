//! PEACH as its paper prints it, with λ cross-validated in every frame. It is slow, and allocates.

mod estimator;
mod mapping;
mod music;

pub(crate) use estimator::{Estimate, Estimator};
pub(crate) use mapping::Mapping;

use super::keys::{Found, Keys};
use super::{Evidence, Method};
use crate::settings::Settings;
use crate::signal::{Analytic, HISTORY, HOP, RATE_HZ};
use crate::solver::{HARMONICS, fundamental_rows};

/// The paper's frames do not overlap, so each stands for this many hops.
const HOPS: usize = 3;

pub(crate) struct Paper {
    estimator: Estimator,
    /// The last frame's answer, and the hops that it has stood for.
    held: Option<(Estimate, Vec<Found>)>,
    hops: usize,
    keys: Keys,
}

impl Paper {
    pub(crate) fn new() -> Self {
        Self {
            estimator: Estimator::new(),
            held: None,
            hops: 0,
            keys: Keys::new(
                Analytic::LAG_S * RATE_HZ as f32 / HOP as f32 + (HOPS - 1) as f32 / 2.0,
            ),
        }
    }
}

impl Method for Paper {
    fn analyse(&mut self, history: &[f32; HISTORY], settings: &Settings, evidence: &mut Evidence) {
        if self.hops == 0 {
            self.held = None;
        }
        self.hops = (self.hops + 1) % HOPS;
        let (estimate, pitches) = self.held.get_or_insert_with(|| {
            let estimate = self.estimator.estimate(history, HARMONICS);
            // The default setting stands for the printed κ.
            let kappa = Mapping::TUNED.kappa * settings.kappa / Settings::default().kappa;
            let mapping = Mapping {
                kappa,
                ..Mapping::TUNED
            };
            let pitches = mapping.pitches::<HARMONICS>(
                &estimate.chroma,
                &estimate.components,
                fundamental_rows(settings),
            );
            (estimate, pitches)
        });
        evidence.chroma = estimate.chroma;
        evidence.peaks.set(&estimate.components);
        self.keys.update(pitches, settings.tuning_hz, evidence);
    }

    fn reset(&mut self) {
        self.hops = 0;
        self.keys.reset();
    }
}
