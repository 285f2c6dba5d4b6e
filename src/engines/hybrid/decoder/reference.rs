//! The decoder in plain floats, to read and to test the fixed-point one against. Its names are
//! those of training/model.py.

use std::collections::BTreeMap;

use super::active::{COMPETING, CONTEXT, MOST_ACTIVE};
use super::lstm::LARGEST_CELL;
use super::screen::{self, HALF};
use super::{FIRST_TAPS, SECOND_TAPS};
use crate::engines::hybrid::axis::SEMITONES;
use crate::engines::hybrid::features::Input;
use crate::event::PIANO_KEYS;
use crate::model::{self, Model, Tensors, WEIGHT_BITS};

/// A row of channels for each active key.
pub(super) type Rows = BTreeMap<usize, Vec<f32>>;
/// An LSTM's output and its cell.
type State = [Rows; 2];

pub(super) struct Reference {
    tensors: Tensors,
    scores: [f32; PIANO_KEYS],
    scene: State,
    memory: State,
}

pub(super) struct Frame {
    /// What the studio head reads.
    pub(super) rows: Rows,
    pub(super) live: Rows,
    pub(super) playing: Rows,
}

impl Reference {
    pub(super) fn new() -> Self {
        Self {
            tensors: model::parse(model::BUILT_IN_FILE).unwrap().0,
            scores: [Model::built_in().thresholds.screen; _],
            scene: State::default(),
            memory: State::default(),
        }
    }

    pub(super) fn step(&mut self, input: &Input) -> Frame {
        let places = Vec::from_iter((0..=screen::SILENCE).map(|place| self.local(input, place)));
        let read = |key: usize, taps: &[isize], channels: std::ops::Range<usize>| {
            let places = taps.iter().map(|&tap| &places[screen::place(key, tap)]);
            Vec::from_iter(places.flat_map(|place| &place[channels.clone()]).copied())
        };
        let active = self.screen(|key| read(key, &screen::TAPS, 0..CONTEXT));
        let partials = Rows::from_iter(active.iter().map(|&key| {
            let second = read(key, &SECOND_TAPS, HALF..2 * HALF);
            (key, [read(key, &FIRST_TAPS, 0..HALF), second].concat())
        }));
        let keys = map(&partials, |key, x| {
            relu(self.biased("key_bias", key, self.linear("partials", x)))
        });

        let mean = |c: usize| places[..SEMITONES].iter().map(|x| x[c]).sum::<f32>() / 96.0;
        let summed = |c: usize| keys.values().map(|x| x[CONTEXT + c]).sum::<f32>() / 8.0;
        let scalars = [f32::from(input.level) / 64.0, active.len() as f32 / 16.0];
        let summary = (0..2 * HALF).map(mean).chain((0..HALF).map(summed));
        let summary = Rows::from([(0, summary.chain(scalars).collect())]);
        self.scene = self.lstm("scene", &summary, &self.scene);
        let scene = &self.scene[0][&0];

        let mixed = map(&keys, |key, x| {
            relu(self.linear("mix", &[x, &context(&keys, key), scene].concat()))
        });
        self.memory = self.lstm("memory", &mixed, &self.memory);
        let (rows, live) = self.head("live", &mixed, &self.memory[0]);
        let playing = map(&partials, |key, x| {
            let timbre = relu(self.linear("playing.timbre", x));
            let inputs = [&timbre[..], &rows[&key], &self.memory[0][&key], scene].concat();
            self.linear("playing.out", &relu(self.linear("playing.hidden", &inputs)))
        });
        Frame {
            rows,
            live,
            playing,
        }
    }

    /// The studio head's outputs for the first of `frames`, having read back from the last.
    pub(super) fn studio(&self, frames: &[Frame]) -> Rows {
        let back = |state, frame: &Frame| self.lstm("backward", &frame.rows, &state);
        let [future, _] = frames.iter().rev().fold(State::default(), back);
        self.head("studio", &frames[0].rows, &future).1
    }

    pub(super) fn largest_cell(&self) -> f32 {
        let cells = self.memory[1].values().chain(self.scene[1].values());
        cells.flatten().fold(0.0, |top, x| x.abs().max(top))
    }

    /// A semitone reads its three bins and one more at each side.
    fn local(&self, input: &Input, place: usize) -> Vec<f32> {
        let bytes = (0..5).flat_map(|n| {
            let bin = (3 * place + n).wrapping_sub(1);
            (input.channels.iter()).map(move |channel| channel.get(bin).copied().unwrap_or(0))
        });
        let x = Vec::from_iter(bytes.map(|byte| (f32::from(byte) - 96.0) / 64.0));
        relu(self.linear("local", &x))
    }

    /// The keys that may sound.
    fn screen(&mut self, taps: impl Fn(usize) -> Vec<f32>) -> Vec<usize> {
        self.scores = std::array::from_fn(|key| {
            let hidden = self.biased("screen_bias", key, self.linear("screen_hidden", &taps(key)));
            let logit = self.linear("screen_out", &relu(hidden))[0];
            logit.min(screen::CAP).max(self.scores[key] - screen::FADE)
        });
        let mut ranked = self.scores;
        ranked.sort_by(|a, b| b.total_cmp(a));
        let too_weak = ranked[MOST_ACTIVE].max(Model::built_in().thresholds.screen);
        Vec::from_iter((0..PIANO_KEYS).filter(|&key| self.scores[key] > too_weak))
    }

    /// The first round's rows, and the outputs.
    fn head(&self, name: &str, x: &Rows, memory: &Rows) -> (Rows, Rows) {
        let first = map(x, |key, x| {
            let inputs = [x, &memory[&key], &context(memory, key)].concat();
            relu(self.linear(&format!("{name}.first"), &inputs))
        });
        let outputs = map(&first, |key, x| {
            let inputs = [x, &context(&first, key)].concat();
            let second = relu(self.linear(&format!("{name}.second"), &inputs));
            self.linear(&format!("{name}.out"), &second)
        });
        (first, outputs)
    }

    /// It equals `torch.nn.LSTMCell`, but for the order of the gates and the limit on the cell. A
    /// key that was not active in the last step starts from zero.
    fn lstm(&self, name: &str, x: &Rows, [outputs, cells]: &State) -> State {
        let sigmoid = |x: f32| 1.0 / (1.0 + (-x).exp());
        let mut next = State::default();
        for (key, x) in x {
            let mut sums = self.linear(&format!("{name}.input"), x);
            let size = sums.len() / 4;
            let zeros = vec![0.0; size];
            let [h, c] = [outputs, cells].map(|rows| rows.get(key).unwrap_or(&zeros));
            let recurrent = self.linear(&format!("{name}.hidden"), h);
            sums.iter_mut().zip(recurrent).for_each(|(a, b)| *a += b);
            let (h, c): (Vec<f32>, Vec<f32>) = (0..size)
                .map(|n| {
                    let [i, f, o, g] = [0, 1, 2, 3].map(|gate| sums[gate * size + n]);
                    let c = sigmoid(f) * c[n] + sigmoid(i) * g.tanh();
                    let c = c.clamp(-LARGEST_CELL, LARGEST_CELL);
                    (sigmoid(o) * c.tanh(), c)
                })
                .unzip();
            next[0].insert(*key, h);
            next[1].insert(*key, c);
        }
        next
    }

    /// It equals `torch.nn.Linear`.
    fn linear(&self, name: &str, x: &[f32]) -> Vec<f32> {
        let (shape, weights) = &self.tensors[&format!("{name}.weight")];
        assert_eq!(shape[1], x.len(), "{name}");
        let biases = self.tensors.get(&format!("{name}.bias"));
        let sums = weights.chunks(x.len()).enumerate().map(|(output, row)| {
            let products = row.iter().zip(x).map(|(&weight, x)| value(weight) * x);
            products.sum::<f32>() + biases.map_or(0.0, |(_, biases)| value(biases[output]))
        });
        sums.collect()
    }

    /// With a key's own biases added.
    fn biased(&self, table: &str, key: usize, x: Vec<f32>) -> Vec<f32> {
        let biases = &self.tensors[table].1[key * x.len()..];
        Vec::from_iter(x.iter().zip(biases).map(|(x, &bias)| x + value(bias)))
    }
}

fn value(weight: i16) -> f32 {
    f32::from(weight) / (1 << WEIGHT_BITS) as f32
}

fn relu(x: Vec<f32>) -> Vec<f32> {
    x.into_iter().map(|x| x.max(0.0)).collect()
}

fn map(rows: &Rows, f: impl Fn(usize, &[f32]) -> Vec<f32>) -> Rows {
    rows.iter().map(|(&key, x)| (key, f(key, x))).collect()
}

/// The first channels of a key's competitors, and zeros for those that are not active.
fn context(rows: &Rows, key: usize) -> Vec<f32> {
    let competitors = COMPETING.map(|interval| rows.get(&key.wrapping_add_signed(interval)));
    let channels = competitors.map(|row| row.map_or(&[0.0; CONTEXT][..], |row| &row[..CONTEXT]));
    channels.concat()
}
