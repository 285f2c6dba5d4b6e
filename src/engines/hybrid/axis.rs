//! The decoder's log-frequency axis, and how an FFT's bins fall on it.

use crate::event::LOWEST_KEY;
use crate::signal::pitch_to_hz;
use crate::signal::vector::log2;

/// MIDI number of the axis' first semitone.
pub(super) const LOWEST_SEMITONE: usize = 21;
pub(super) const SEMITONES: usize = 96;
/// Three to a semitone, the middle one on the key.
pub(crate) const BINS: usize = 3 * SEMITONES;

/// The bin on a key, counted from the lowest key.
pub(super) fn key_bin(key_index: usize) -> usize {
    3 * (usize::from(LOWEST_KEY) + key_index - LOWEST_SEMITONE) + 1
}

/// Where a frequency falls on the axis, in bins.
#[inline(always)]
pub(super) fn position(freq_hz: f32, tuning_hz: f32) -> f32 {
    3.0 * (69 - LOWEST_SEMITONE) as f32 + 1.0 + 36.0 * log2(freq_hz / tuning_hz)
}

/// Raises the two bins around `position` towards `amplitude`, the nearer one more.
#[inline(always)]
pub(super) fn mark(powers: &mut [f32; BINS], position: f32, amplitude: f32) {
    if position >= 0.0 && position < (BINS - 1) as f32 {
        let bin = position as usize;
        let above = position - bin as f32;
        // Steep weights, so that the position still shows after the logarithm.
        for (power, weight) in powers[bin..].iter_mut().zip([1.0 - above, above]) {
            *power = power.max((amplitude * weight * weight).powi(2));
        }
    }
}

/// Reads one FFT size onto the axis: between bins where they are sparse, and the largest of them
/// where they are dense.
pub(super) struct Warp {
    bin_hz: f32,
    /// For each sparse bin of the axis, the FFT bin below it and the share of the next.
    sparse: Vec<(usize, f32)>,
    /// The edges of the dense ones, in FFT bins.
    edges: Vec<usize>,
}

impl Warp {
    pub(super) fn new(bin_hz: f32) -> Self {
        Self {
            bin_hz,
            sparse: Vec::with_capacity(BINS),
            edges: Vec::with_capacity(BINS + 1),
        }
    }

    pub(super) fn tune(&mut self, tuning_hz: f32) {
        let at = |bin: f32| {
            pitch_to_hz(LOWEST_SEMITONE as f32 + (bin - 1.0) / 3.0, tuning_hz) / self.bin_hz
        };
        self.sparse.clear();
        self.edges.clear();
        for bin in 0..=BINS {
            let (low, centre) = (at(bin as f32 - 0.5), at(bin as f32));
            if centre - low < 0.75 && bin < BINS {
                self.sparse.push((centre as usize, centre.fract()));
            } else {
                self.edges.push(low.ceil() as usize);
            }
        }
    }

    #[inline(always)]
    pub(super) fn read(&self, powers: &[f32], out: &mut [f32; BINS]) {
        let (sparse, dense) = out.split_at_mut(self.sparse.len());
        for (out, &(k, share)) in sparse.iter_mut().zip(&self.sparse) {
            *out = powers[k] + share * (powers[k + 1] - powers[k]);
        }
        for (out, edges) in dense.iter_mut().zip(self.edges.windows(2)) {
            let mut top = 0.0;
            for &power in &powers[edges[0]..edges[1]] {
                top = if power > top { power } else { top };
            }
            *out = top;
        }
    }
}
