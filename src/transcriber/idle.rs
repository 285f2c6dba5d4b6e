//! Lets an engine stop work while its input stays under the gate.

use super::detector::Input;
use crate::engines::Activity;
use crate::tracking::GATE_HYSTERESIS_DB;

/// After this many frames under the gate, an engine is idle until the input comes back.
const IDLE_FRAMES: u32 = 50;
/// How far under the gate that is, when no note sounds. A learned gate is 6 dB over the noise.
const MARGIN_DB: f32 = 3.0;

#[derive(Default)]
pub(super) struct Idle {
    quiet_frames: u32,
}

impl Idle {
    /// `silent` says that no note sounds.
    pub(super) fn step(&mut self, input: &Input<'_>, silent: bool) -> Activity {
        let margin_db = if silent {
            MARGIN_DB
        } else {
            GATE_HYSTERESIS_DB
        };
        self.quiet_frames = if input.level_db < input.settings.gate_db - margin_db {
            self.quiet_frames.saturating_add(1)
        } else {
            0
        };
        match self.quiet_frames {
            ..IDLE_FRAMES => Activity::Active,
            IDLE_FRAMES => Activity::Stopping,
            _ => Activity::Idle,
        }
    }

    pub(super) fn is_idle(&self) -> bool {
        self.quiet_frames >= IDLE_FRAMES
    }

    /// Whether it has been idle for as long again.
    pub(super) fn is_long_idle(&self) -> bool {
        self.quiet_frames > 2 * IDLE_FRAMES
    }
}
