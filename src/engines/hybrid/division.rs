//! The solver's problem for one frame: its dictionary is the notes that the decoder believes in,
//! and its data the spectrum that the decoder has read.

use super::axis::{A4_HZ, BINS, pitch_bin};
use crate::event::{CHROMA_BINS, PIANO_KEYS};
use crate::signal::pitch_to_hz;
use crate::solver::{HARMONICS, Share, divide, grid_position};

/// Bins from a fundamental to each harmonic ℓ: 36 log₂ ℓ.
const HARMONIC_BINS: [f32; HARMONICS] = [
    0.0, 36.0, 57.06, 72.0, 83.59, 93.06, 101.06, 108.0, 114.12, 119.59,
];
/// Partials that are closer than the window's resolution make one peak.
const RESOLUTION_HZ: f32 = 18.0;
/// Stands for a partial above the axis. Its amplitude is zero.
const SILENT: usize = BINS;

pub(super) struct Division {
    pitches: Vec<f32>,
    shares: Vec<Share>,
}

impl Division {
    pub(super) fn new() -> Self {
        Self {
            pitches: Vec::with_capacity(PIANO_KEYS),
            shares: Vec::with_capacity(PIANO_KEYS),
        }
    }

    /// Divides the `powers` among notes, each with its pitch and the probability that it sounds.
    pub(super) fn solve(&mut self, powers: &[f32; BINS], notes: impl Iterator<Item = (f32, f32)>) {
        self.pitches.clear();
        self.shares.clear();
        let mut amplitudes = [0.0; BINS + 1];
        for (pitch, belief) in notes.take(PIANO_KEYS) {
            let (first_bin, freq_hz) = (pitch_bin(pitch), pitch_to_hz(pitch, A4_HZ));
            let partials = std::array::from_fn(|l| {
                let bins_per_hz = 36.0 * std::f32::consts::LOG2_E / ((l + 1) as f32 * freq_hz);
                let reach = ((RESOLUTION_HZ * bins_per_hz) as usize).max(1);
                let partial = top(powers, (first_bin + HARMONIC_BINS[l] + 0.5) as usize, reach);
                amplitudes[partial] = powers.get(partial).map_or(0.0, |power| power.sqrt());
                partial as u16
            });
            self.pitches.push(pitch);
            // A note that is in doubt pays up to twice as much for a partial.
            self.shares.push(Share::new(partials, 2.0 / (1.0 + belief)));
        }
        divide(&mut self.shares, &amplitudes);
    }

    /// Of each note's own share, in their order.
    pub(super) fn amplitudes(&self) -> impl Iterator<Item = f32> {
        self.shares.iter().map(Share::amplitude)
    }

    /// The solution by pitch class. A note between two classes is in both.
    pub(super) fn chroma(&self) -> [f32; CHROMA_BINS] {
        let mut powers = [0.0; CHROMA_BINS];
        for (&pitch, amplitude) in self.pitches.iter().zip(self.amplitudes()) {
            let position = grid_position(pitch_to_hz(pitch, A4_HZ));
            let (class, above) = (position as usize, position.fract());
            powers[class % CHROMA_BINS] += ((1.0 - above) * amplitude).powi(2);
            powers[(class + 1) % CHROMA_BINS] += (above * amplitude).powi(2);
        }
        powers.map(f32::sqrt)
    }
}

/// The top of the peak that a bin lies on, or the highest point within reach of it.
fn top(powers: &[f32; BINS], mut bin: usize, reach: usize) -> usize {
    if bin >= BINS {
        return SILENT;
    }
    for _ in 0..reach {
        let (below, above) = (bin.saturating_sub(1), (bin + 1).min(BINS - 1));
        let higher = if powers[above] > powers[below] {
            above
        } else {
            below
        };
        if powers[higher] <= powers[bin] {
            break;
        }
        bin = higher;
    }
    bin
}
