//! The work on one frame, in stages that each keep their own state.

use super::axis::{BINS, key_bin};
use super::decoder::{Active, Decoder, MOST_ACTIVE, Outputs, PlayingOutputs, Row};
use super::features::{Features, Input};
use super::sinusoids::Sinusoids;
use crate::engines::Activity;
use crate::settings::Settings;
use crate::signal::{HISTORY, Peaks};

/// What the stages have made of a frame. If it is not active, only its level holds.
#[derive(Clone)]
pub(super) struct Analysis {
    pub(super) activity: Activity,
    pub(super) level_db: f32,
    pub(super) input: Input,
    /// Of the short window and of the middle one, on the axis.
    pub(super) powers: [[f32; BINS]; 2],
    pub(super) active: Active,
    /// For each active key.
    pub(super) rows: [Row; MOST_ACTIVE],
    pub(super) outputs: [Outputs; MOST_ACTIVE],
    pub(super) playing: [PlayingOutputs; MOST_ACTIVE],
    pub(super) peaks: Peaks,
}

impl Analysis {
    /// Of a key's first six partials together. The shortest window shows an onset's soonest.
    pub(super) fn amplitude(&self, key_index: usize) -> f32 {
        let power = |step| {
            self.powers[0]
                .get(key_bin(key_index) + step)
                .unwrap_or(&0.0)
        };
        [0, 36, 57, 72, 84, 93]
            .into_iter()
            .map(power)
            .sum::<f32>()
            .sqrt()
    }

    pub(super) fn silence() -> Self {
        Self {
            activity: Activity::Idle,
            level_db: f32::MIN,
            input: Input::SILENCE,
            powers: [[0.0; _]; _],
            active: Active::NONE,
            rows: [[0; _]; _],
            outputs: [[0.0; _]; _],
            playing: [[0.0; _]; _],
            peaks: Peaks::default(),
        }
    }
}

pub(super) trait Stage: Send {
    /// Adds its part, from the end of `history` and from the parts of the stages before it.
    fn analyse(&mut self, history: &[f32; HISTORY], settings: &Settings, frame: &mut Analysis);

    fn forget(&mut self);

    fn step(&mut self, history: &[f32; HISTORY], settings: &Settings, frame: &mut Analysis) {
        match frame.activity {
            Activity::Active => self.analyse(history, settings, frame),
            Activity::Stopping => self.forget(),
            Activity::Idle => {}
        }
    }
}

impl Stage for Features {
    fn analyse(&mut self, history: &[f32; HISTORY], _: &Settings, frame: &mut Analysis) {
        frame.input.clone_from(self.update(history));
        frame.powers = self.powers();
    }

    fn forget(&mut self) {
        self.reset();
    }
}

impl Stage for Decoder {
    fn analyse(&mut self, _: &[f32; HISTORY], _: &Settings, frame: &mut Analysis) {
        let decoded = self.step(&frame.input);
        frame.active = decoded.active;
        frame.rows[..decoded.rows.len()].copy_from_slice(decoded.rows);
        frame.outputs[..decoded.outputs.len()].copy_from_slice(decoded.outputs);
        frame.playing[..decoded.playing.len()].copy_from_slice(decoded.playing);
    }

    fn forget(&mut self) {
        self.reset();
    }
}

impl Stage for Sinusoids {
    fn analyse(&mut self, history: &[f32; HISTORY], settings: &Settings, frame: &mut Analysis) {
        self.find(history, settings, &mut frame.peaks);
    }

    fn forget(&mut self) {}
}
