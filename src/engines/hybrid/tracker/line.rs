//! Follows a source that plays one line: how its pitch moves, and where it has settled before.

use super::keys::off_key;
use super::onset::Onset;
use crate::engines::hybrid::outputs::{FrameOutputs, KeyOutputs};
use crate::model::Thresholds;
use crate::settings::Settings;

/// The pitch's movement is taken over this many frames.
const SPAN: usize = 4;
/// A note waits for its pitch to settle from the first age to the second. A younger one has had no
/// time to move.
const SHORTEST_WAIT_FRAMES: f32 = 2.0;
const LONGEST_WAIT_FRAMES: f32 = 16.0;
/// The pitches that were held are remembered in bins of this many to a semitone, for about this
/// many frames of singing.
const BINS: usize = 5;
const MEMORY_FRAMES: f32 = 1000.0;
/// They draw a new note from about this far, against this many frames that draw it nowhere.
const PULL_SEMITONES: f32 = 0.35;
const PRIOR_FRAMES: f32 = 10.0;

pub(super) struct Line {
    /// The fundamental in the last frames, newest first.
    contour: [Option<f32>; SPAN],
    /// The frames that were held at each pitch of the octave.
    held_frames: [f32; 12 * BINS],
}

impl Line {
    pub(super) const fn new() -> Self {
        Self {
            contour: [None; _],
            held_frames: [0.0; _],
        }
    }

    pub(super) fn hear(&mut self, outputs: &FrameOutputs) {
        let best = outputs
            .wanted()
            .max_by(|a, b| a.pitched.total_cmp(&b.pitched));
        self.contour.rotate_right(1);
        self.contour[0] = best
            .filter(|output| output.pitched > 0.5)
            .map(|output| output.pitch);
        let is_held =
            |output: &&KeyOutputs| output.lookback > 0.5 && output.onset.iter().sum::<f32>() < 0.5;
        if let Some(output) = best.filter(is_held) {
            for frames in &mut self.held_frames {
                *frames *= 1.0 - 1.0 / MEMORY_FRAMES;
            }
            self.held_frames[(output.note_pitch * BINS as f32).round() as usize % (12 * BINS)] +=
                1.0;
        }
    }

    /// The onset at the pitch that it is heading for, once that is clear. So a clean entry leaves
    /// at once, and a scoop is waited out.
    pub(super) fn settled(
        &self,
        onset: Onset,
        settings: &Settings,
        thresholds: &Thresholds,
    ) -> Option<Onset> {
        let mut known = self.contour.iter().flatten();
        let ends = known.next().zip(known.last());
        let moved = ends.map_or(0.0, |(new, old)| (new - old).abs());
        let pitch = self.drawn(onset.pitch);
        let is_steady = moved + off_key(pitch, settings) < thresholds.settled_semitones;
        let is_clear = is_steady && onset.age >= SHORTEST_WAIT_FRAMES;
        (is_clear || onset.age >= LONGEST_WAIT_FRAMES).then_some(Onset { pitch, ..onset })
    }

    /// A pitch moved towards those that were held before, since a tune comes back to its notes.
    fn drawn(&self, pitch: f32) -> f32 {
        let (mut sum, mut moment) = (PRIOR_FRAMES, 0.0);
        let centre = (pitch * BINS as f32).round() as usize;
        for bin in centre - BINS..=centre + BINS {
            let distance = bin as f32 / BINS as f32 - pitch;
            let nearness = (-0.5 * (distance / PULL_SEMITONES).powi(2)).exp();
            let weight = self.held_frames[bin % (12 * BINS)] * nearness;
            (sum, moment) = (sum + weight, moment + weight * distance);
        }
        pitch + moment / sum
    }
}
