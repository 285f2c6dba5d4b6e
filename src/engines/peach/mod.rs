//! PEACH (Kronvall, Elvander, Adalbjörnsson and Jakobsson, 2016), with nothing learned.

mod classes;
mod octaves;

pub(crate) use classes::{Classes, Shortcuts};
pub(crate) use octaves::Octaves;

use super::keys::Keys;
use super::{Evidence, Method};
use crate::event::PIANO_KEYS;
use crate::settings::Settings;
use crate::signal::{HISTORY, overloaded};

/// This share of the fundamental counts as an overtone, so that a pure tone can be a note.
const LONE_FUNDAMENTAL: f32 = 0.1;
/// Salience is relative to the frame's largest amplitude, or to this share of the recent peak if that
/// is more. Otherwise the noise in a rest would become notes.
const QUIET: f32 = 0.7;
/// The recent amplitudes are forgotten at 9 dB a second.
const FORGETTING: f32 = 0.99;

pub(crate) struct Peach {
    classes: Classes,
    octaves: Octaves,
    keys: Keys,
    /// The largest recent amplitude.
    loudest: f32,
}

impl Peach {
    pub(crate) fn new(frame_ms: f32, shortcuts: Shortcuts) -> Self {
        Self {
            classes: Classes::new(frame_ms, shortcuts),
            octaves: Octaves::new(),
            keys: Keys::new(frame_ms / 20.0),
            loudest: 0.0,
        }
    }
}

impl Method for Peach {
    fn analyse(&mut self, history: &[f32; HISTORY], settings: &Settings, evidence: &mut Evidence) {
        self.classes.set_range(settings);
        self.classes.update(history, settings.lambda);
        // A κ below the default splits a note between its octaves, and the note is lost. So the
        // solver gets no less than the default, and κ also scales the threshold for a note.
        let usual = Settings::default().kappa;
        self.octaves
            .update(&self.classes, settings.kappa.max(usual));
        let strictness = (settings.kappa / usual).powf(0.3);
        self.classes.report(evidence);
        if !overloaded(history) {
            self.loudest = (self.loudest * FORGETTING).max(self.octaves.largest());
        }
        let reference = strictness * self.octaves.largest().max(QUIET * self.loudest).max(1e-9);
        let (mut amplitudes, mut saliences) = ([0.0_f32; PIANO_KEYS], [0.0_f32; PIANO_KEYS]);
        for candidate in self.octaves.candidates() {
            if let Some(key) = candidate.key_index(settings.tuning_hz) {
                amplitudes[key] = amplitudes[key].hypot(candidate.amplitude());
                saliences[key] += salience(&candidate.harmonics) / reference;
            }
        }
        self.keys.update_keys(&saliences, &amplitudes, evidence);
    }

    fn reset(&mut self) {
        self.classes.reset();
        self.loudest = 0.0;
        self.keys.reset();
    }
}

/// How much a candidate looks like a note: a fundamental, and overtones to back it.
fn salience(harmonics: &[f32]) -> f32 {
    let overtones: f32 = harmonics[1..].iter().sum();
    (harmonics[0] * (overtones + LONE_FUNDAMENTAL * harmonics[0])).sqrt()
}
