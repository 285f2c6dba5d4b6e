//! The decoder's log-frequency axis, and how evenly spaced bins fall on it.
//!
//! The axis is fixed at A4 = 440 Hz. The decoder finds pitches between the keys as well as on
//! them, so the tuning matters only when a key is chosen.

use std::ops::Range;

use crate::signal::vector::{log2, vector_of};
use crate::signal::{PeakBatch, pitch_to_hz};

/// MIDI number of the axis' first semitone, which is also the lowest key.
const LOWEST_SEMITONE: usize = 21;
pub(super) const SEMITONES: usize = 96;
/// Three to a semitone, the middle one on the key.
pub(crate) const BINS: usize = 3 * SEMITONES;
pub(crate) const A4_HZ: f32 = 440.0;

/// The bin on a key, counted from the lowest key.
pub(super) fn key_bin(key_index: usize) -> usize {
    3 * key_index + 1
}

/// The place of a MIDI pitch on the axis.
pub(super) fn pitch_bin(pitch: f32) -> f32 {
    3.0 * (pitch - LOWEST_SEMITONE as f32) + 1.0
}

/// The frequency at a place on the axis.
pub(super) fn bin_to_hz(bin: f32) -> f32 {
    pitch_to_hz(LOWEST_SEMITONE as f32 + (bin - 1.0) / 3.0, A4_HZ)
}

/// Raises the two bins around each peak towards its amplitude, the nearer one more.
#[inline(always)]
pub(super) fn mark(powers: &mut [f32; BINS], peaks: &PeakBatch) {
    let a4_bin = 3.0 * (69 - LOWEST_SEMITONE) as f32 + 1.0;
    let positions = vector_of(|i| a4_bin + 36.0 * log2(peaks.freqs_hz[i] / A4_HZ));
    let bins = vector_of(|i| positions[i].floor());
    // Steep weights, so that the position still shows after the logarithm.
    let power = |i: usize, weight: f32| (peaks.amplitudes[i] * weight * weight).powi(2);
    let below = vector_of(|i| power(i, 1.0 - (positions[i] - bins[i])));
    let above = vector_of(|i| power(i, positions[i] - bins[i]));
    for i in 0..peaks.count {
        let bin = bins[i] as i32 as usize;
        if let Some([low, high, ..]) = powers.get_mut(bin..) {
            (*low, *high) = (larger(*low, below[i]), larger(*high, above[i]));
        }
    }
}

/// One instruction, where `f32::max` takes three to pass over a NaN.
#[inline(always)]
fn larger(a: f32, b: f32) -> f32 {
    if b > a { b } else { a }
}

/// Of one value or more. The runs that it compares may overlap, which spares a loop over the rest.
#[inline(always)]
fn largest(values: &[f32]) -> f32 {
    let Some(&(mut tops)) = values.last_chunk::<4>() else {
        return larger(
            larger(values[0], values[values.len() / 2]),
            values[values.len() - 1],
        );
    };
    for run in values.as_chunks::<4>().0 {
        for i in 0..4 {
            tops[i] = larger(tops[i], run[i]);
        }
    }
    larger(larger(tops[0], tops[2]), larger(tops[1], tops[3]))
}

/// Resamples evenly spaced values, such as an FFT's bins, onto the axis: by interpolation where
/// they are sparse, and by their maximum where they are dense. Past their end it gives 0.
pub(super) struct Warp {
    /// A bin, a value, and the share of the next value.
    between: Vec<(u16, u16, f32)>,
    /// A bin, and the range of its values.
    largest: Vec<(u16, Range<u16>)>,
}

impl Warp {
    /// `index` gives a frequency's place among the `length` values.
    pub(super) fn new(length: usize, index: impl Fn(f32) -> f32) -> Self {
        let (mut between, mut largest) = (Vec::new(), Vec::new());
        for bin in 0..BINS as u16 {
            let [a, centre, b] =
                [-0.5, 0.0, 0.5].map(|step| index(bin_to_hz(f32::from(bin) + step)));
            let (low, high) = (a.min(b), a.max(b));
            if high >= (length - 1) as f32 {
                continue;
            }
            if high - low < 1.5 {
                between.push((bin, centre as u16, centre.fract()));
            } else {
                largest.push((bin, low.ceil() as u16..high.ceil() as u16));
            }
        }
        Self { between, largest }
    }

    #[inline(always)]
    pub(super) fn read(&self, values: &[f32], out: &mut [f32; BINS]) {
        out.fill(0.0);
        for &(bin, k, share) in &self.between {
            let pair = &values[k.into()..][..2];
            out[usize::from(bin)] = pair[0] + share * (pair[1] - pair[0]);
        }
        for (bin, range) in &self.largest {
            out[usize::from(*bin)] = largest(&values[range.start.into()..range.end.into()]);
        }
    }
}
