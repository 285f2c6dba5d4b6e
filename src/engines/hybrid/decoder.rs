//! The learned causal decoder. training/model.py is its twin, and says why it has this shape.

use pulp::{Arch, Simd, WithSimd};

use super::axis::{BINS, LOWEST_SEMITONE, SEMITONES};
use super::features::CHANNELS;
use super::layer::{Layer, Weights};
use crate::event::{KEYS, LOWEST_KEY};
use crate::signal::vector::{Lane, WIDTH, lane_of, sigmoid, tanh};

/// Semitones from a key to the places that it reads.
const PARTIALS: [isize; 18] = [
    -19, -12, -7, -5, -1, 0, 1, 7, 12, 16, 19, 24, 28, 31, 34, 36, 38, 40,
];
/// Semitones to the keys that can explain a key away.
const RIVALS: [isize; 14] = [-28, -24, -19, -12, -7, -5, -2, -1, 1, 2, 7, 12, 19, 24];
/// Of a key's channels, the first few are told to its rivals and the next are pooled over all keys.
const TOLD: usize = 4;
const POOLED: usize = 8;
const CONTEXT: usize = TOLD * RIVALS.len() + POOLED;
/// Widths, in lanes.
const WIDE: usize = 4;
const MEMORY: usize = 3;
const GATES: usize = 4 * MEMORY;

/// `new` sizes every buffer, so `step` never allocates.
pub(crate) struct Decoder {
    arch: Arch,
    local: Layer<1>,
    partials: Layer<WIDE>,
    before: Layer<MEMORY>,
    memory: Layer<GATES>,
    after: Layer<MEMORY>,
    out: Layer<1>,
    /// The LSTM's output and its cell.
    state: Box<[[[Lane; MEMORY]; 2]]>,
    /// The next layer's input, a row for each key.
    inputs: Vec<f32>,
}

impl Decoder {
    /// `weights` is a file that training/export.py wrote.
    pub(crate) fn new(arch: Arch, weights: &[u8]) -> Self {
        let mut weights = Weights::new(weights);
        let memory = MEMORY * WIDTH;
        Self {
            arch,
            local: weights.layer(5 * CHANNELS, SEMITONES, false),
            partials: weights.layer(PARTIALS.len() * WIDTH, KEYS, true),
            before: weights.layer(WIDE * WIDTH + CONTEXT, KEYS, false),
            memory: weights.layer(2 * memory, KEYS, false),
            after: weights.layer(memory + CONTEXT, KEYS, false),
            out: weights.layer(memory, KEYS, false),
            state: vec![Default::default(); KEYS].into(),
            inputs: vec![0.0; KEYS * PARTIALS.len() * WIDTH],
        }
    }

    pub(crate) fn reset(&mut self) {
        self.state.fill(Default::default());
    }

    /// For each key, the logits of three lags of sounding, of a recent stroke, and of its ages.
    pub(crate) fn step(&mut self, features: &[[u8; BINS]; CHANNELS]) -> &[Lane] {
        struct Step<'a>(&'a mut Decoder, &'a [[u8; BINS]; CHANNELS]);
        impl WithSimd for Step<'_> {
            type Output = ();
            #[inline(always)]
            fn with_simd<S: Simd>(self, simd: S) {
                self.0.read_keys(simd, self.1);
                self.0.remember(simd);
            }
        }
        self.arch.dispatch(Step(self, features));
        self.out.outputs.as_flattened()
    }

    #[inline(always)]
    fn read_keys<S: Simd>(&mut self, simd: S, features: &[[u8; BINS]; CHANNELS]) {
        // A semitone reads its three bins and one more at each side.
        let bins = &mut self.inputs.as_chunks_mut::<CHANNELS>().0[..BINS + 2];
        (bins[0], bins[BINS + 1]) = ([0.0; CHANNELS], [0.0; CHANNELS]);
        for (bin, out) in bins[1..=BINS].iter_mut().enumerate() {
            for (out, channel) in out.iter_mut().zip(features) {
                *out = f32::from(channel[bin]);
            }
        }
        self.local.apply(simd, &self.inputs, 3 * CHANNELS, true);

        let first = usize::from(LOWEST_KEY) - LOWEST_SEMITONE;
        let rows = self
            .inputs
            .as_chunks_mut::<WIDTH>()
            .0
            .chunks_exact_mut(PARTIALS.len());
        for (key, row) in rows.enumerate() {
            for (tap, offset) in row.iter_mut().zip(PARTIALS) {
                let place = self
                    .local
                    .outputs
                    .get((first + key).wrapping_add_signed(offset));
                *tap = place.map_or([0.0; WIDTH], |place| place[0]);
            }
        }
        self.partials
            .apply(simd, &self.inputs, PARTIALS.len() * WIDTH, true);
        let stride = with_rivals(&self.partials.outputs, &mut self.inputs);
        self.before.apply(simd, &self.inputs, stride, true);
    }

    #[inline(always)]
    fn remember<S: Simd>(&mut self, simd: S) {
        let rows = self
            .inputs
            .as_chunks_mut::<WIDTH>()
            .0
            .chunks_exact_mut(2 * MEMORY);
        for ((row, news), [output, _]) in rows.zip(&self.before.outputs).zip(&self.state) {
            row[..MEMORY].copy_from_slice(news);
            row[MEMORY..].copy_from_slice(output);
        }
        self.memory
            .apply(simd, &self.inputs, 2 * MEMORY * WIDTH, false);
        let keys = self.memory.outputs.iter().zip(&mut self.state);
        for ((gates, [output, cell]), news) in keys.zip(&mut self.before.outputs) {
            let gates = gates.as_flattened().as_chunks::<{ MEMORY * WIDTH }>().0;
            let (cell, output) = (cell.as_flattened_mut(), output.as_flattened_mut());
            for i in 0..MEMORY * WIDTH {
                let [admit, keep, new, show] = [gates[0][i], gates[1][i], gates[2][i], gates[3][i]];
                // A cell that only ever adds would take as long to come back.
                cell[i] = (sigmoid(keep) * cell[i] + sigmoid(admit) * tanh(new)).clamp(-64.0, 64.0);
                output[i] = sigmoid(show) * tanh(cell[i]);
                news.as_flattened_mut()[i] += output[i];
            }
        }
        let stride = with_rivals(&self.before.outputs, &mut self.inputs);
        self.after.apply(simd, &self.inputs, stride, true);
        let heard = self.after.outputs.as_flattened().as_flattened();
        self.out.apply(simd, heard, MEMORY * WIDTH, false);
    }
}

/// Writes a row for each key: its own channels, what its rivals tell it, and the pooled channels.
/// Returns a row's length.
#[inline(always)]
fn with_rivals<const N: usize>(keys: &[[Lane; N]], rows: &mut [f32]) -> usize {
    let mut largest = keys[0][0];
    for key in keys {
        largest = lane_of(|i| {
            if key[0][i] > largest[i] {
                key[0][i]
            } else {
                largest[i]
            }
        });
    }
    let stride = N * WIDTH + CONTEXT;
    for (k, (key, row)) in keys.iter().zip(rows.chunks_exact_mut(stride)).enumerate() {
        let (own, context) = row.split_at_mut(N * WIDTH);
        let (told, pooled) = context.split_at_mut(CONTEXT - POOLED);
        own.copy_from_slice(key.as_flattened());
        for (told, offset) in told.as_chunks_mut::<TOLD>().0.iter_mut().zip(RIVALS) {
            let rival = keys.get(k.wrapping_add_signed(offset));
            told.copy_from_slice(&rival.map_or(&[0.0; WIDTH], |rival| &rival[0])[..TOLD]);
        }
        pooled.copy_from_slice(&largest[TOLD..TOLD + POOLED]);
    }
    stride
}
