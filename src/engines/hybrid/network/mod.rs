//! The decoder's network. training/model.py is its twin, and says why it has this shape.

mod active;
mod head;
mod layer;
mod lstm;
mod multiply;
mod screen;
mod studio;
mod weights;

pub(crate) use active::{Active, MOST_ACTIVE};
pub(crate) use head::Outputs;
pub(crate) use studio::Studio;
pub(crate) use weights::{WeightsFile, built_in_weights};

use pulp::Arch;

use super::features::Input;
use crate::event::PIANO_KEYS;
use active::{CONTEXT, CONTEXT_WIDTH};
use head::{Head, WIDE};
use layer::{ACTIVATION_BITS, Layer, activation, rectify};
use lstm::Lstm;
use screen::{BYTE_BITS, HALF, Screen};
use weights::Weights;

/// Semitones from a key to the places where it reads the first half of the local channels, and
/// the second.
const FIRST_TAPS: [isize; 23] = [
    -24, -19, -12, -7, -5, -2, -1, 0, 1, 2, 4, 7, 12, 16, 19, 24, 28, 31, 34, 36, 38, 40, 43,
];
const SECOND_TAPS: [isize; 9] = [-12, -1, 0, 1, 11, 12, 13, 19, 24];
/// The widths of each key's LSTM, of the scene's, and of the scene's input.
const MEMORY: usize = 64;
const SCENE: usize = 32;
const SUMMARY: usize = 3 * HALF + 2;

/// What the live head passes to [`Studio`] for one key.
pub(crate) type Row = [i16; WIDE];

/// What the causal network made of a frame, with a row for each active key.
pub(crate) struct Decoded<'a> {
    pub(crate) active: Active,
    pub(crate) outputs: &'a [Outputs],
    pub(crate) rows: &'a [Row],
}

/// `new` sizes every buffer, so `step` never allocates.
pub(crate) struct Network {
    screen: Screen,
    partials: Layer,
    key_biases: &'static [i32],
    scene: Lstm<SCENE>,
    mix: Layer,
    memory: Lstm<MEMORY>,
    head: Head<WIDE>,
    rows: [[[i16; WIDE]; MOST_ACTIVE]; 2],
}

impl Network {
    pub(crate) fn new(arch: Arch, file: WeightsFile, studio: bool) -> (Self, Option<Studio>) {
        let weights = &mut Weights { arch, rest: file };
        let taps = FIRST_TAPS.len() + SECOND_TAPS.len();
        let network = Self {
            screen: Screen::new(weights),
            partials: weights.layer(taps * HALF, WIDE, MOST_ACTIVE),
            key_biases: weights.biases(PIANO_KEYS * WIDE),
            scene: Lstm::new(weights, SUMMARY),
            mix: weights.layer(WIDE + CONTEXT_WIDTH + SCENE, WIDE, MOST_ACTIVE),
            memory: Lstm::new(weights, WIDE),
            head: Head::new(weights, MEMORY),
            rows: [[[0; _]; _]; _],
        };
        (network, studio.then(|| Studio::new(weights)))
    }

    pub(crate) fn reset(&mut self) {
        self.screen.reset();
        self.scene.reset();
        self.memory.reset();
    }

    pub(crate) fn step(&mut self, input: &Input) -> Decoded<'_> {
        let active = self.screen.step(input);
        self.read_partials(&active);
        let summary = self.summary(&active, input.level);
        let scene = self.scene.step(&Active::of(0..1), &[summary])[0];
        let [keys, mixed] = &mut self.rows;
        self.mix.rectify(&mut mixed[..active.len()], |row, out| {
            out.push(&keys[row]);
            active.push_context(row, keys, out);
            out.push(&scene);
        });
        let memory = self.memory.step(&active, mixed);
        let (rows, outputs) = self.head.run(&active, mixed, memory);
        Decoded {
            active,
            outputs,
            rows,
        }
    }

    fn read_partials(&mut self, active: &Active) {
        let arch = self.partials.arch();
        let sums = self.partials.apply(active.len(), |row, out| {
            let local = |tap| self.screen.local(active.key(row), tap);
            for tap in FIRST_TAPS {
                out.push(&local(tap)[..HALF]);
            }
            for tap in SECOND_TAPS {
                out.push(&local(tap)[HALF..]);
            }
        });
        for (row, sums) in sums.chunks_exact_mut(WIDE).enumerate() {
            for (sum, bias) in sums
                .iter_mut()
                .zip(&self.key_biases[active.key(row) * WIDE..])
            {
                *sum = sum.wrapping_add(*bias);
            }
        }
        rectify(arch, sums, self.rows[0].as_flattened_mut());
    }

    /// The whole frame in brief: its local channels, its active keys, and its level.
    fn summary(&self, active: &Active, level: u8) -> [i16; SUMMARY] {
        let mut summary = [0; SUMMARY];
        summary[..2 * HALF].copy_from_slice(&self.screen.mean());
        for (channel, out) in summary[2 * HALF..3 * HALF].iter_mut().enumerate() {
            let rows = self.rows[0][..active.len()].iter();
            let sum: i32 = rows.map(|row| i32::from(row[CONTEXT + channel])).sum();
            *out = ((sum + 4) / 8).min(i16::MAX.into()) as i16;
        }
        summary[3 * HALF] = i16::from(level) << (ACTIVATION_BITS - BYTE_BITS);
        summary[3 * HALF + 1] = activation(active.len() as f32 / 16.0);
        summary
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engines::hybrid::axis::BINS;
    use crate::engines::hybrid::features::CHANNELS;

    /// The live outputs of the last frame and the studio's of the first, for every key.
    fn decode(arch: Arch, frames: &[u8]) -> [[Outputs; PIANO_KEYS]; 2] {
        let (mut network, studio) = Network::new(arch, built_in_weights(), true);
        let (mut studio, mut found) = (studio.unwrap(), [[[0.0; _]; _]; 2]);
        let by_key = |active: Active, outputs: &[Outputs]| {
            std::array::from_fn(|key| active.row(key).map_or([0.0; _], |row| outputs[row]))
        };
        let (mut frames, mut first) = (frames.chunks(BINS * CHANNELS + 1), None);
        for n in 0..=Studio::DELAY_FRAMES {
            let Some(bytes) = frames.next() else {
                studio.push(&Active::NONE, &[], |ago, outputs| {
                    if ago == n {
                        found[1] = by_key(first.unwrap(), outputs);
                    }
                });
                continue;
            };
            let channel = |c| std::array::from_fn(|bin| bytes[bin * CHANNELS + c]);
            let decoded = network.step(&Input {
                channels: std::array::from_fn(channel),
                level: bytes[BINS * CHANNELS],
            });
            first.get_or_insert(decoded.active);
            found[0] = by_key(decoded.active, decoded.outputs);
            studio.push(&decoded.active, decoded.rows, |_, _| {});
        }
        found
    }

    /// training/weights.py wrote the frames, and what its own network made of them.
    #[test]
    fn the_outputs_are_the_trainers_with_and_without_vector_code() {
        let fixture = include_bytes!("../../../../tests/fixtures/decoder.bin");
        let (frames, outputs) =
            fixture.split_at(fixture.len() - 2 * PIANO_KEYS * size_of::<Outputs>());
        let outputs = outputs.as_chunks().0.iter();
        let expected: Vec<f32> = outputs.map(|&bytes| f32::from_le_bytes(bytes)).collect();
        for half in expected.chunks(expected.len() / 2) {
            assert!(half.iter().any(|&logit| logit > 1.0));
        }
        let arches = [
            Arch::new(),
            Arch::Scalar,
            #[cfg(target_arch = "x86_64")]
            pulp::x86::V3::try_new().map_or(Arch::Scalar, Arch::V3),
        ];
        for arch in arches {
            let found = decode(arch, frames);
            let errors = found.as_flattened().as_flattened().iter().zip(&expected);
            let worst = errors.map(|(a, b)| (a - b).abs()).fold(0.0, f32::max);
            assert!(worst < 0.05, "{worst}");
        }
    }
}
