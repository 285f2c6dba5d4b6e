//! Finds where a key that never stopped sounding is played again.

/// A retrigger follows a trough this many times softer than the peak, and rises as much. Beats
/// between two players' partials stay under it.
const DEPTH: f32 = 3.5;
/// It comes back to this share of the peak.
const RECOVERY: f32 = 0.4;
/// A retrigger climbs out of its trough within this many frames.
const RISE_FRAMES: u32 = 12;
/// A note's own attack may be uneven for this long.
pub(super) const ATTACK_FRAMES: u32 = 10;

/// The loudness of one note so far.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Envelope {
    frames: u32,
    peak: f32,
    /// The least since the peak, and how many frames ago that was.
    trough: f32,
    trough_frames: u32,
}

impl Envelope {
    /// Takes the next amplitude. If that completes a retrigger, gives its age in frames.
    pub(super) fn update(&mut self, amplitude: f32) -> Option<u32> {
        self.frames = self.frames.saturating_add(1);
        self.trough_frames += 1;
        if self.frames > ATTACK_FRAMES + self.trough_frames
            && self.peak > DEPTH * self.trough
            && amplitude > DEPTH * self.trough
            && amplitude > RECOVERY * self.peak
        {
            let age = self.trough_frames;
            *self = Self {
                frames: age,
                peak: amplitude,
                trough: amplitude,
                trough_frames: 0,
            };
            return Some(age);
        }
        if amplitude <= self.trough
            || self.trough_frames > RISE_FRAMES
            || self.frames <= ATTACK_FRAMES
        {
            (self.trough, self.trough_frames) = (amplitude, 0);
        }
        self.peak = self.peak.max(amplitude);
        None
    }
}
