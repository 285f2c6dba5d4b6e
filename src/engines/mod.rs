//! The methods that turn a frame of audio into evidence about each key.

pub(crate) mod esacf;
mod evidence;
pub(crate) mod example;
pub(crate) mod hybrid;
mod keys;
pub(crate) mod paper;
pub(crate) mod peach;
pub(crate) mod pebs;
mod persistence;

pub(crate) use evidence::{AGES, Evidence, KeyEvidence, LAG_FRAMES};

use crate::settings::Settings;
use crate::signal::HISTORY;

/// A method whose evidence the note tracker reads. Once made, a real-time one never allocates.
pub(crate) trait Method: Send {
    /// Fills in `evidence`, all but its level, for the frame at the end of `history`.
    fn analyse(&mut self, history: &[f32; HISTORY], settings: &Settings, evidence: &mut Evidence);

    /// Forgets all earlier frames.
    fn reset(&mut self);
}

/// Whether an engine works on a frame.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Activity {
    Active,
    /// The first idle frame, in which it forgets what it has heard.
    Stopping,
    Idle,
}
