//! The learned causal decoder. training/model.py is its twin, and says why it has this shape.

use pulp::{Arch, Simd, WithSimd};

use super::axis::{BINS, LOWEST_SEMITONE, SEMITONES};
use super::features::CHANNELS;
use super::layer::{ACTIVATION_BITS, Activations, Layer, Weights, activation, value};
use super::multiply::{Multiply, Portable};
use crate::event::{KEYS, LOWEST_KEY};
use crate::signal::vector::{Lane, WIDTH, gated_tanh, sigmoid};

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
    buffers: Box<Buffers>,
}

struct Buffers {
    /// The next layer's input, a row for each key.
    inputs: [i16; KEYS * PARTIALS.len() * WIDTH],
    semitones: [[Activations; 1]; SEMITONES],
    wide: [[Activations; WIDE]; KEYS],
    keys: [[Activations; MEMORY]; KEYS],
    /// The LSTM's output and its cell: all that lasts from frame to frame.
    remembered: [[Activations; MEMORY]; KEYS],
    cells: [[Lane; MEMORY]; KEYS],
    logits: [Lane; KEYS],
}

impl Decoder {
    /// `weights` is a file that training/export.py wrote.
    pub(crate) fn new(arch: Arch, weights: &[u8]) -> Self {
        let mut weights = Weights::new(weights);
        let memory = MEMORY * WIDTH;
        Self {
            arch,
            local: weights.layer(5 * CHANNELS, SEMITONES, false),
            partials: weights
                .layer(PARTIALS.len() * WIDTH, KEYS, true)
                .after_rectifier(),
            before: weights
                .layer(WIDE * WIDTH + CONTEXT, KEYS, false)
                .after_rectifier(),
            memory: weights.layer(2 * memory, KEYS, false).after_rectifier(),
            after: weights.layer(memory + CONTEXT, KEYS, false),
            out: weights.layer(memory, KEYS, false),
            buffers: Box::new(Buffers {
                inputs: [0; _],
                semitones: [[[0; _]; _]; _],
                wide: [[[0; _]; _]; _],
                keys: [[[0; _]; _]; _],
                remembered: [[[0; _]; _]; _],
                cells: [[[0.0; _]; _]; _],
                logits: [[0.0; _]; _],
            }),
        }
    }

    pub(crate) fn reset(&mut self) {
        self.buffers.remembered.fill(Default::default());
        self.buffers.cells.fill(Default::default());
    }

    /// For each key, the logits of three lags of sounding, of a recent stroke, and of its ages.
    pub(crate) fn step(&mut self, features: &[[u8; BINS]; CHANNELS]) -> &[Lane] {
        struct Run<'a, M>(&'a mut Decoder, M, &'a [[u8; BINS]; CHANNELS]);
        impl<M: Multiply> WithSimd for Run<'_, M> {
            type Output = ();
            #[inline(always)]
            fn with_simd<S: Simd>(self, _: S) {
                self.0.run(self.1, self.2);
            }
        }
        match self.arch {
            #[cfg(target_arch = "x86_64")]
            Arch::V4(unit) => Simd::vectorize(unit, Run(self, unit, features)),
            #[cfg(target_arch = "x86_64")]
            Arch::V3(unit) => Simd::vectorize(unit, Run(self, unit, features)),
            _ => Run(self, Portable, features).with_simd(pulp::Scalar::new()),
        }
        &self.buffers.logits
    }

    #[inline(always)]
    fn run(&mut self, unit: impl Multiply, features: &[[u8; BINS]; CHANNELS]) {
        self.read_partials(unit, features);
        let Buffers {
            inputs, wide, keys, ..
        } = &mut *self.buffers;
        let stride = with_rivals(wide, inputs);
        self.before.rectify(unit, inputs, stride, keys);
        self.remember(unit);
        let Buffers {
            inputs,
            keys,
            logits,
            ..
        } = &mut *self.buffers;
        let stride = with_rivals(keys, inputs);
        self.after.rectify(unit, inputs, stride, keys);
        let sums = self
            .out
            .apply(unit, keys.as_flattened().as_flattened(), MEMORY * WIDTH);
        for (logit, &sum) in logits
            .as_flattened_mut()
            .iter_mut()
            .zip(sums.as_flattened().as_flattened())
        {
            *logit = value(sum);
        }
    }

    #[inline(always)]
    fn read_partials(&mut self, unit: impl Multiply, features: &[[u8; BINS]; CHANNELS]) {
        let Buffers {
            inputs,
            semitones,
            wide,
            ..
        } = &mut *self.buffers;
        // A semitone reads its three bins and one more at each side. A byte of 64 counts as 1.
        let bins = &mut inputs.as_chunks_mut::<CHANNELS>().0[..BINS + 2];
        (bins[0], bins[BINS + 1]) = ([0; CHANNELS], [0; CHANNELS]);
        for (bin, out) in bins[1..=BINS].iter_mut().enumerate() {
            for (out, channel) in out.iter_mut().zip(features) {
                *out = i16::from(channel[bin]) << (ACTIVATION_BITS - 6);
            }
        }
        self.local.rectify(unit, inputs, 3 * CHANNELS, semitones);

        let first = usize::from(LOWEST_KEY) - LOWEST_SEMITONE;
        let rows = inputs
            .as_chunks_mut::<WIDTH>()
            .0
            .chunks_exact_mut(PARTIALS.len());
        for (key, row) in rows.enumerate() {
            for (tap, &offset) in row.iter_mut().zip(&PARTIALS) {
                let place = semitones.get((first + key).wrapping_add_signed(offset));
                *tap = *place.map_or(&[0; WIDTH], |place| &place[0]);
            }
        }
        self.partials
            .rectify(unit, inputs, PARTIALS.len() * WIDTH, wide);
    }

    /// One step of each key's LSTM, whose output is added to its input.
    #[inline(always)]
    fn remember(&mut self, unit: impl Multiply) {
        let Buffers {
            inputs,
            keys,
            remembered,
            cells,
            ..
        } = &mut *self.buffers;
        let rows = inputs
            .as_chunks_mut::<WIDTH>()
            .0
            .chunks_exact_mut(2 * MEMORY);
        for ((row, news), remembered) in rows.zip(&*keys).zip(&*remembered) {
            row[..MEMORY].copy_from_slice(news);
            row[MEMORY..].copy_from_slice(remembered);
        }
        let gates = self.memory.apply(unit, inputs, 2 * MEMORY * WIDTH);
        for (k, gates) in gates.iter().enumerate() {
            let gates = gates.as_flattened().as_chunks::<{ MEMORY * WIDTH }>().0;
            let (cell, output) = (
                cells[k].as_flattened_mut(),
                remembered[k].as_flattened_mut(),
            );
            let news = keys[k].as_flattened_mut();
            for i in 0..MEMORY * WIDTH {
                let gate = |n: usize| value(gates[n][i]);
                let [admit, keep, new, show] = [gate(0), gate(1), gate(2), gate(3)];
                // A cell that only ever adds would take as long to come back.
                cell[i] = (sigmoid(keep) * cell[i] + gated_tanh(admit, new)).clamp(-64.0, 64.0);
                output[i] = activation(gated_tanh(show, cell[i]));
                news[i] = news[i].saturating_add(output[i]);
            }
        }
    }
}

/// Writes a row for each key: its own channels, what its rivals tell it, and the pooled channels.
/// Returns a row's length.
#[inline(always)]
fn with_rivals<const N: usize>(keys: &[[Activations; N]; KEYS], rows: &mut [i16]) -> usize {
    let mut largest = keys[0][0];
    for key in keys {
        for (largest, &x) in largest.iter_mut().zip(&key[0]) {
            *largest = x.max(*largest);
        }
    }
    let stride = N * WIDTH + CONTEXT;
    for (k, (key, row)) in keys.iter().zip(rows.chunks_exact_mut(stride)).enumerate() {
        let (own, context) = row.split_at_mut(N * WIDTH);
        let (told, pooled) = context.split_at_mut(CONTEXT - POOLED);
        own.copy_from_slice(key.as_flattened());
        for (told, &offset) in told.as_chunks_mut::<TOLD>().0.iter_mut().zip(&RIVALS) {
            let rival = keys.get(k.wrapping_add_signed(offset));
            told.copy_from_slice(&rival.map_or(&[0; WIDTH], |rival| &rival[0])[..TOLD]);
        }
        pooled.copy_from_slice(&largest[TOLD..TOLD + POOLED]);
    }
    stride
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engines::hybrid::WEIGHTS;

    /// training/export.py wrote the frames, and what its own decoder made of the last.
    #[test]
    fn the_logits_are_the_trainers_with_and_without_vector_code() {
        let fixture = include_bytes!("../../../tests/fixtures/decoder.bin");
        let (frames, logits) = fixture.split_at(fixture.len() - KEYS * size_of::<Lane>());
        let expected = logits
            .as_chunks()
            .0
            .iter()
            .map(|&bytes| f32::from_le_bytes(bytes));
        assert!(
            expected
                .clone()
                .step_by(WIDTH)
                .any(|sounding| sounding > 0.0)
        );
        let arches = [
            Arch::new(),
            Arch::Scalar,
            #[cfg(target_arch = "x86_64")]
            pulp::x86::V3::try_new().map_or(Arch::Scalar, Arch::V3),
        ];
        for arch in arches {
            let (mut decoder, mut found) = (Decoder::new(arch, WEIGHTS), Vec::new());
            for frame in frames.as_chunks::<BINS>().0.as_chunks::<CHANNELS>().0 {
                found = decoder.step(frame).as_flattened().to_vec();
            }
            let errors = found
                .iter()
                .zip(expected.clone())
                .map(|(a, b)| (a - b).abs());
            let worst = errors.fold(0.0, f32::max);
            assert!(found.len() == KEYS * WIDTH && worst < 0.05, "{worst}");
        }
    }
}
