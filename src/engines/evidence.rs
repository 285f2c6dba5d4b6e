//! What an engine with nothing learned says about a frame.

use crate::event::{CHROMA_BINS, PIANO_KEYS};
use crate::signal::Peaks;

/// How many frames back an onset can be placed.
pub(crate) const AGES: usize = 12;
/// How far behind the newest sample each of [`KeyEvidence::sounding`] looks, in frames.
pub(crate) const LAG_FRAMES: [f32; 3] = [1.5, 5.0, 11.0];

#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct KeyEvidence {
    /// The probability that the key sounded at each of [`LAG_FRAMES`]. Longer lags are more reliable.
    pub(crate) sounding: [f32; 3],
    /// The probability that its latest onset fell in this frame, in the one before, and so on.
    pub(crate) onset: [f32; AGES],
    /// Of its partials together, where a full-scale sine has 1.
    pub(crate) amplitude: f32,
}

#[derive(Debug, Clone)]
pub(crate) struct Evidence {
    pub(crate) keys: [KeyEvidence; PIANO_KEYS],
    pub(crate) chroma: [f32; CHROMA_BINS],
    pub(crate) level_db: f32,
    pub(crate) peaks: Peaks,
}

impl Evidence {
    pub(crate) fn silence() -> Self {
        Self {
            keys: [KeyEvidence::default(); PIANO_KEYS],
            chroma: [0.0; CHROMA_BINS],
            level_db: f32::MIN,
            peaks: Peaks::default(),
        }
    }
}

impl Evidence {
    /// A key's amplitude, and the frame's peaks.
    pub(crate) fn sound(&self, key_index: usize) -> (f32, &[crate::signal::Peak]) {
        (self.keys[key_index].amplitude, &self.peaks)
    }
}
