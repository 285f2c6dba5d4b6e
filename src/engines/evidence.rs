//! What every engine says about a frame.

use super::peach::Classes;
use crate::event::{CHROMA_BINS, KEYS};
use crate::signal::Peak;

/// How many frames back a stroke can be placed.
pub(crate) const AGES: usize = 12;
/// How far behind the newest sample each of [`KeyEvidence::sounding`] looks, in frames.
pub(crate) const LAG_FRAMES: [f32; 3] = [1.5, 5.0, 11.0];
/// The lowest peaks are kept, for measuring frequencies.
const PEAKS: usize = 64;

#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct KeyEvidence {
    /// The chance that the key sounded at each of [`LAG_FRAMES`]. Later views are surer.
    pub(crate) sounding: [f32; 3],
    /// The chance that its latest stroke fell in this frame, in the one before, and so on.
    pub(crate) struck: [f32; AGES],
    /// Of its partials together, where a full-scale sine has 1.
    pub(crate) amplitude: f32,
}

#[derive(Debug, Clone)]
pub(crate) struct Evidence {
    pub(crate) keys: [KeyEvidence; KEYS],
    pub(crate) chroma: [f32; CHROMA_BINS],
    pub(crate) level_db: f32,
    peaks: [Peak; PEAKS],
    peak_count: usize,
}

impl Evidence {
    pub(crate) fn silence() -> Self {
        Self {
            keys: [KeyEvidence::default(); KEYS],
            chroma: [0.0; CHROMA_BINS],
            level_db: f32::MIN,
            peaks: [Peak::default(); PEAKS],
            peak_count: 0,
        }
    }

    /// Takes the chroma and the peaks.
    pub(super) fn read_solver(&mut self, classes: &Classes) {
        self.chroma = *classes.lasso().strengths();
        self.set_peaks(classes.peaks());
    }

    /// `peaks` are lowest first.
    pub(super) fn set_peaks(&mut self, peaks: &[Peak]) {
        self.peak_count = peaks.len().min(PEAKS);
        self.peaks[..self.peak_count].copy_from_slice(&peaks[..self.peak_count]);
    }

    /// Lowest first.
    pub(crate) fn peaks(&self) -> &[Peak] {
        &self.peaks[..self.peak_count]
    }
}
