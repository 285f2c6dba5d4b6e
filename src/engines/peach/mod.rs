//! PEACH (Kronvall, Elvander, Adalbjörnsson and Jakobsson, 2016), with nothing learned.

mod classes;
mod octaves;
mod persistence;

pub(crate) use classes::{Classes, Shortcuts};
pub(crate) use octaves::Octaves;

use super::{Evidence, Method};
use crate::event::KEYS;
use crate::settings::Settings;
use crate::signal::HISTORY;
use persistence::Persistence;

/// A fundamental backs itself by this share, so that a pure tone can be a note.
const LONE_FUNDAMENTAL: f32 = 0.1;
pub(crate) struct Peach {
    classes: Classes,
    octaves: Octaves,
    keys: [Persistence; KEYS],
    /// From the newest sample back to the frame's centre, in hops.
    lag_frames: f32,
}

impl Peach {
    pub(crate) fn new(frame_ms: f32, shortcuts: Shortcuts) -> Self {
        Self {
            classes: Classes::new(frame_ms, shortcuts),
            octaves: Octaves::new(),
            keys: [Persistence::default(); KEYS],
            lag_frames: frame_ms / 20.0,
        }
    }
}

impl Method for Peach {
    fn analyse(&mut self, history: &[f32; HISTORY], settings: &Settings, evidence: &mut Evidence) {
        self.classes.update(history, settings.lambda);
        self.octaves.update(&self.classes, settings.kappa);
        evidence.read_solver(&self.classes);
        let (mut amplitudes, mut saliences) = ([0.0_f32; KEYS], [0.0_f32; KEYS]);
        for candidate in self.octaves.candidates() {
            if let Some(key) = candidate.key_index(settings.tuning_hz) {
                amplitudes[key] = amplitudes[key].hypot(candidate.amplitude());
                saliences[key] += salience(&candidate.harmonics) / self.octaves.largest().max(1e-9);
            }
        }
        for (k, key) in self.keys.iter_mut().enumerate() {
            evidence.keys[k] = key.update(saliences[k], amplitudes[k], self.lag_frames);
        }
    }

    fn reset(&mut self) {
        self.classes.reset();
        self.keys = [Persistence::default(); KEYS];
    }
}

/// How much a candidate looks like a note: a fundamental, and overtones to back it.
fn salience(harmonics: &[f32]) -> f32 {
    let overtones: f32 = harmonics[1..].iter().sum();
    (harmonics[0] * (overtones + LONE_FUNDAMENTAL * harmonics[0])).sqrt()
}
