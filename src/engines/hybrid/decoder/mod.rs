//! The decoder, in fixed point. training/model.py is its twin, and says why it has this shape.

mod active;
mod head;
mod layer;
mod lstm;
mod multiply;
mod playing;
#[cfg(test)]
mod reference;
mod screen;
mod studio;
#[cfg(test)]
mod tests;

pub(crate) use active::{Active, MOST_ACTIVE};
pub(crate) use head::Outputs;
pub(crate) use playing::PlayingOutputs;
pub(crate) use studio::Studio;

use pulp::Arch;

use super::features::Input;
use crate::model::{ACTIVATION_BITS, Model};
use crate::settings::Mode;
use crate::signal::vector::vectorised;
use active::CONTEXT;
use head::{Head, WIDE};
use layer::{Layer, activation, rectify_biased};
use lstm::Lstm;
use playing::PlayingHead;
use screen::{BYTE_BITS, HALF, Screen};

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

/// What the causal layers made of a frame, with a row for each active key.
pub(crate) struct Decoded<'a> {
    pub(crate) active: Active,
    pub(crate) outputs: &'a [Outputs],
    pub(crate) playing: &'a [PlayingOutputs],
    pub(crate) rows: &'a [Row],
}

/// `new` sizes every buffer, so `step` never allocates.
pub(crate) struct Decoder {
    screen: Screen,
    partials: Layer,
    key_biases: &'static [[i32; WIDE]],
    scene: Lstm<SCENE>,
    mix: Layer,
    memory: Lstm<MEMORY>,
    head: Head<WIDE>,
    playing: PlayingHead,
    rows: [[[i16; WIDE]; MOST_ACTIVE]; 2],
}

impl Decoder {
    pub(crate) fn new(arch: Arch, model: &'static Model, mode: Mode) -> Self {
        Self {
            screen: Screen::new(arch, model),
            partials: Layer::new(arch, model.layer("partials"), MOST_ACTIVE),
            key_biases: model.layer("key_bias").biases(),
            scene: Lstm::new(arch, model.layer("scene")),
            mix: Layer::new(arch, model.layer("mix"), MOST_ACTIVE),
            memory: Lstm::new(arch, model.layer("memory")),
            head: Head::new(arch, model, "live"),
            playing: PlayingHead::new(arch, model, mode),
            rows: [[[0; _]; _]; _],
        }
    }

    pub(crate) fn reset(&mut self) {
        self.screen.reset();
        self.scene.reset();
        self.memory.reset();
        self.playing.reset();
    }

    pub(crate) fn step(&mut self, input: &Input) -> Decoded<'_> {
        let active = self.screen.step(input);
        self.read_partials(&active);
        let mut summary = [0; SUMMARY];
        vectorised(
            self.mix.arch(),
            #[inline(always)]
            || summary = self.summary(&active, input.level),
        );
        let scene = self.scene.step(&Active::of(0..1), &[summary])[0];
        let [keys, mixed] = &mut self.rows;
        self.mix.rectify(
            &mut mixed[..active.len()],
            #[inline(always)]
            |row, out| {
                out.push(&keys[row]);
                active.push_context(row, keys, out);
                out.push(&scene);
            },
        );
        let memory = self.memory.step(&active, mixed);
        let (rows, outputs) = self.head.run(&active, mixed, memory);
        self.playing.choose(&active, outputs);
        Decoded {
            active,
            outputs,
            playing: self.playing.run(&self.partials, rows, memory, &scene),
            rows,
        }
    }

    fn read_partials(&mut self, active: &Active) {
        let arch = self.partials.arch();
        let sums = self.partials.apply(
            active.len(),
            #[inline(always)]
            |row, out| {
                let local = |tap| self.screen.local(active.key(row), tap);
                for tap in FIRST_TAPS {
                    out.push(&local(tap)[..HALF]);
                }
                for tap in SECOND_TAPS {
                    out.push(&local(tap)[HALF..]);
                }
            },
        );
        let biases = |row| &self.key_biases[active.key(row)];
        rectify_biased(arch, sums, biases, &mut self.rows[0]);
    }

    /// The whole frame in brief: its local channels, its active keys, and its level.
    #[inline(always)]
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
