//! The work on one frame, in stages that each keep their own state.

use super::decoder::{Active, Decoder, MOST_ACTIVE, Outputs, PlayingOutputs, Row};
use super::features::{Features, Input};
use super::veto::Veto;
use crate::engines::Activity;
use crate::event::{CHROMA_BINS, PIANO_KEYS};
use crate::settings::Settings;
use crate::signal::{HISTORY, Peaks};

/// What the stages have made of a frame. If it is not active, only its level holds.
#[derive(Clone)]
pub(super) struct Analysis {
    pub(super) activity: Activity,
    pub(super) level_db: f32,
    pub(super) input: Input,
    /// For each key, of its partials together and of its fundamental alone.
    pub(super) amplitudes: [f32; PIANO_KEYS],
    fundamentals: [f32; PIANO_KEYS],
    pub(super) active: Active,
    /// For each active key.
    pub(super) rows: [Row; MOST_ACTIVE],
    pub(super) outputs: [Outputs; MOST_ACTIVE],
    pub(super) playing: [PlayingOutputs; MOST_ACTIVE],
    pub(super) vetoes: [f32; MOST_ACTIVE],
    pub(super) chroma: [f32; CHROMA_BINS],
    pub(super) peaks: Peaks,
}

impl Analysis {
    pub(super) fn silence() -> Self {
        Self {
            activity: Activity::Idle,
            level_db: f32::MIN,
            input: Input::SILENCE,
            amplitudes: [0.0; _],
            fundamentals: [0.0; _],
            active: Active::NONE,
            rows: [[0; _]; _],
            outputs: [[0.0; _]; _],
            playing: [[0.0; _]; _],
            vetoes: [0.0; _],
            chroma: [0.0; _],
            peaks: Peaks::default(),
        }
    }
}

pub(super) trait Stage: Send {
    /// Adds its part, from the end of `history` and from the parts of the stages before it.
    fn analyse(&mut self, history: &[f32; HISTORY], settings: &Settings, frame: &mut Analysis);

    fn forget(&mut self);

    /// Whether the last frame left work that the next would otherwise begin with.
    fn has_deferred_work(&self) -> bool {
        false
    }

    fn do_deferred_work(&mut self) {}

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
        frame.amplitudes = std::array::from_fn(|key| self.amplitude(key));
        frame.fundamentals = std::array::from_fn(|key| self.fundamental(key));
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

impl Stage for Veto {
    fn analyse(&mut self, history: &[f32; HISTORY], settings: &Settings, frame: &mut Analysis) {
        self.update(history, settings, &frame.fundamentals);
        for (row, veto) in frame.vetoes[..frame.active.len()].iter_mut().enumerate() {
            *veto = self.logits(frame.active.key(row), settings);
        }
        frame.chroma = *self.chroma();
        frame.peaks.set(self.peaks());
    }

    fn forget(&mut self) {
        self.reset();
    }

    fn has_deferred_work(&self) -> bool {
        self.has_deferred()
    }

    fn do_deferred_work(&mut self) {
        self.solve_deferred();
    }
}
