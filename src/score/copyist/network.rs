//! Two bidirectional LSTM layers over the notes, and two small heads. `training/copyist.py` has its
//! twin, with the same names.

use std::sync::LazyLock;

use safetensors::SafeTensors;

pub(super) static NETWORK: LazyLock<Network> = LazyLock::new(Network::read);

/// One of the built-in file's tensors.
pub(super) fn tensor(name: &str) -> Vec<f32> {
    let file = SafeTensors::deserialize(include_bytes!("../../../assets/copyist.safetensors"));
    let tensor = file.and_then(|file| file.tensor(name));
    let words = tensor.expect("the trainer wrote it").data().as_chunks().0;
    words.iter().map(|&word| f32::from_le_bytes(word)).collect()
}

pub(super) struct Network {
    /// Forward and backward, for each layer.
    lstm: [[Linear; 2]; 2],
    note: Linear,
    hand: Linear,
    end: Linear,
    value: Linear,
}

/// What the network makes of one note.
pub(super) struct Reading {
    pub is_left: bool,
    for_end: Vec<f32>,
}

struct Linear {
    /// By rows, one for each output.
    weights: Vec<f32>,
    biases: Vec<f32>,
}

impl Network {
    fn read() -> Self {
        let layer = |name: &str| Linear {
            weights: tensor(&format!("{name}.weight")),
            biases: tensor(&format!("{name}.bias")),
        };
        Self {
            lstm: [["l0", "l0_reverse"], ["l1", "l1_reverse"]].map(|names| names.map(layer)),
            note: layer("note"),
            hand: layer("hand"),
            end: layer("end"),
            value: layer("value"),
        }
    }

    pub fn read_notes(&self, features: &[Vec<f32>]) -> Vec<Reading> {
        let mut states = features.to_vec();
        for [forward, backward] in &self.lstm {
            let later = lstm(backward, states.iter().rev());
            states = lstm(forward, states.iter());
            for (state, later) in states.iter_mut().zip(later.into_iter().rev()) {
                state.extend(later);
            }
        }
        let read = |(state, features): (&Vec<f32>, &Vec<f32>)| {
            let mut for_hand = self.note.apply(&[&state[..], features].concat());
            let for_end = for_hand.split_off(for_hand.len() / 2);
            for_hand.iter_mut().for_each(|it| *it = it.max(0.0));
            let is_left = self.hand.apply(&for_hand)[0] > 0.0;
            Reading { is_left, for_end }
        };
        states.iter().zip(features).map(read).collect()
    }

    pub fn end_logit(&self, note: &Reading, features: &[f32]) -> f32 {
        let mut hidden = self.end.apply(features);
        for (hidden, own) in hidden.iter_mut().zip(&note.for_end) {
            *hidden = (*hidden + own).max(0.0);
        }
        self.value.apply(&hidden)[0]
    }
}

impl Linear {
    fn apply(&self, input: &[f32]) -> Vec<f32> {
        debug_assert_eq!(self.weights.len(), input.len() * self.biases.len());
        let rows = self.weights.chunks_exact(input.len()).zip(&self.biases);
        rows.map(|(row, bias)| bias + row.iter().zip(input).map(|(w, x)| w * x).sum::<f32>())
            .collect()
    }
}

/// It equals PyTorch's `LSTM`, whose gates come in the order input, forget, cell, output.
fn lstm<'a>(gates: &Linear, inputs: impl Iterator<Item = &'a Vec<f32>>) -> Vec<Vec<f32>> {
    let size = gates.biases.len() / 4;
    let (mut hidden, mut cell) = (vec![0.0; size], vec![0.0; size]);
    let sigmoid = |x: f32| 1.0 / (1.0 + (-x).exp());
    let step = |input: &Vec<f32>| {
        let gates = gates.apply(&[&input[..], &hidden].concat());
        for unit in 0..size {
            let [i, f, g, o] = [0, 1, 2, 3].map(|gate| gates[gate * size + unit]);
            cell[unit] = sigmoid(f) * cell[unit] + sigmoid(i) * g.tanh();
            hidden[unit] = sigmoid(o) * cell[unit].tanh();
        }
        hidden.clone()
    };
    inputs.map(step).collect()
}
