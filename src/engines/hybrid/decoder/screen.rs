//! The layers that run on every semitone: local features, and the screen that picks the keys
//! which are worth the rest of the decoder.

use pulp::Arch;

use super::active::{Active, CONTEXT, MOST_ACTIVE};
use super::layer::{Layer, rectify_biased, value};
use crate::engines::hybrid::axis::{BINS, SEMITONES};
use crate::engines::hybrid::features::{CHANNELS, Input};
use crate::event::PIANO_KEYS;
use crate::model::{ACTIVATION_BITS, Model};
use crate::signal::vector::vectorised;

/// Half of a semitone's local channels.
pub(super) const HALF: usize = 16;
/// Semitones from a key to the places that the screen reads.
pub(super) const TAPS: [isize; 12] = [-12, -1, 0, 1, 7, 12, 19, 24, 28, 31, 34, 36];
/// A key is active while its logit, capped, and fading by this much a frame, is over the threshold.
pub(super) const CAP: f32 = 2.0;
pub(super) const FADE: f32 = 0.3;
/// The byte that counts as 0. One more by 2 to the power of `BYTE_BITS` counts as 1.
const BYTE_ZERO: i16 = 96;
pub(super) const BYTE_BITS: u32 = 6;
/// This place reads only the padding after the axis, and stands for all that is off the axis.
pub(super) const SILENCE: usize = SEMITONES + 1;
const PADDED_BINS: usize = 3 * SILENCE + 5;

pub(super) struct Screen {
    local: Layer,
    hidden: Layer,
    key_biases: &'static [[i32; HALF]],
    out: Layer,
    bins: [[i16; CHANNELS]; PADDED_BINS],
    places: [[i16; 2 * HALF]; SILENCE + 1],
    keys: [[i16; HALF]; PIANO_KEYS],
    scores: [f32; PIANO_KEYS],
    threshold: f32,
}

impl Screen {
    pub(super) fn new(arch: Arch, model: &'static Model) -> Self {
        Self {
            local: Layer::new(arch, model.layer("local"), SILENCE + 1),
            hidden: Layer::new(arch, model.layer("screen_hidden"), PIANO_KEYS),
            key_biases: model.layer("screen_bias").biases(),
            // Only the first output is used.
            out: Layer::new(arch, model.layer("screen_out"), PIANO_KEYS),
            bins: [[centred(0); _]; _],
            places: [[0; _]; _],
            keys: [[0; _]; _],
            scores: [model.thresholds.screen; _],
            threshold: model.thresholds.screen,
        }
    }

    pub(super) fn reset(&mut self) {
        self.scores.fill(self.threshold);
    }

    pub(super) fn step(&mut self, input: &Input) -> Active {
        let arch = self.hidden.arch();
        vectorised(
            arch,
            #[inline(always)]
            || interleave(&input.channels, &mut self.bins[1..=BINS]),
        );
        // A semitone reads its three bins and one more at each side.
        self.local.rectify(
            &mut self.places,
            #[inline(always)]
            |place, out| {
                out.push(self.bins[3 * place..][..5].as_flattened());
            },
        );
        let sums = self.hidden.apply(
            PIANO_KEYS,
            #[inline(always)]
            |key, out| {
                for tap in TAPS {
                    out.push(&self.places[place(key, tap)][..CONTEXT]);
                }
            },
        );
        rectify_biased(arch, sums, |key| &self.key_biases[key], &mut self.keys);
        let logits = self.out.apply(
            PIANO_KEYS,
            #[inline(always)]
            |key, out| out.push(&self.keys[key]),
        );
        for (score, &logit) in self.scores.iter_mut().zip(logits.iter().step_by(HALF)) {
            *score = value(logit).min(CAP).max(*score - FADE);
        }
        let mut threshold = self.threshold;
        if self
            .scores
            .iter()
            .filter(|&&score| score > threshold)
            .count()
            > MOST_ACTIVE
        {
            let mut ranked = self.scores;
            threshold = *ranked
                .select_nth_unstable_by(MOST_ACTIVE, |a, b| b.total_cmp(a))
                .1;
        }
        Active::of((0..PIANO_KEYS).filter(|&key| self.scores[key] > threshold))
    }

    /// The local channels at an interval from a key.
    #[inline(always)]
    pub(super) fn local(&self, key: usize, semitones: isize) -> &[i16; 2 * HALF] {
        &self.places[place(key, semitones)]
    }

    /// Their mean over the axis.
    #[inline(always)]
    pub(super) fn mean(&self) -> [i16; 2 * HALF] {
        let mut sums = [SEMITONES as i32 / 2; 2 * HALF];
        for place in &self.places[..SEMITONES] {
            for (sum, &x) in sums.iter_mut().zip(place) {
                *sum += i32::from(x);
            }
        }
        sums.map(|sum| (sum / SEMITONES as i32) as i16)
    }
}

/// Four channels at a time, which the compiler does with vector code.
#[inline(always)]
fn interleave(channels: &[[u8; BINS]; CHANNELS], bins: &mut [[i16; CHANNELS]]) {
    for (group, [a, b, c, d]) in channels.as_chunks().0.iter().enumerate() {
        let mut fours = [[0; 4]; BINS];
        for (bin, four) in fours.iter_mut().enumerate() {
            *four = [
                centred(a[bin]),
                centred(b[bin]),
                centred(c[bin]),
                centred(d[bin]),
            ];
        }
        for (out, four) in bins.iter_mut().zip(fours) {
            out.as_chunks_mut().0[group] = four;
        }
    }
}

#[inline(always)]
fn centred(byte: u8) -> i16 {
    (i16::from(byte) - BYTE_ZERO) << (ACTIVATION_BITS - BYTE_BITS)
}

#[inline(always)]
pub(super) fn place(key: usize, semitones: isize) -> usize {
    let place = key.wrapping_add_signed(semitones);
    if place < SEMITONES { place } else { SILENCE }
}
