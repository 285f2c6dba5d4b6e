//! Where a pitch track has become steady. A slow slur has no onset, and a live note may leave before
//! its scoop has ended, so this is all that shows such a note to be on the wrong key.

/// A track is steady while it stays this near its mean, in semitones. A wide vibrato never is.
const STEADY_SEMITONES: f32 = 0.3;
/// The mean is over about this many frames.
const MEAN_FRAMES: u32 = 12;

#[derive(Debug, Clone, Copy)]
pub(super) struct SteadyPitch {
    pub(super) pitch: f32,
    pub(super) frames: u32,
}

impl SteadyPitch {
    pub(super) fn at(pitch: f32) -> Self {
        Self { pitch, frames: 0 }
    }

    pub(super) fn follow(&mut self, pitch: f32) {
        if (pitch - self.pitch).abs() < STEADY_SEMITONES {
            self.frames = self.frames.saturating_add(1);
            self.pitch += (pitch - self.pitch) / self.frames.min(MEAN_FRAMES) as f32;
        } else {
            *self = Self::at(pitch);
        }
    }
}
