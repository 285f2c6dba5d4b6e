//! Two layers of bidirectional LSTM over a piece's chords. It equals `Network` in
//! `training/rhythm/train_rhythm.py`, which also gives the layout of the weights.

use std::sync::LazyLock;

use pulp::Arch;

use super::features::FEATURES;
use crate::signal::vector::vectorised;

/// They err on different pieces, so their mean is surer than either.
static NETWORKS: LazyLock<[[Layer; 6]; 2]> = LazyLock::new(|| {
    let mut words = include_bytes!("../../assets/rhythm.bin").as_chunks().0;
    std::array::from_fn(|_| std::array::from_fn(|_| Layer::read(&mut words)))
});

/// An affine map.
struct Layer {
    arch: Arch,
    bias: Vec<f32>,
    /// By input, then by output.
    weights: Vec<f32>,
}

/// The logits of each chord.
pub(super) fn run(features: &[[f32; FEATURES]]) -> Vec<Vec<f32>> {
    let [one, other] = NETWORKS.each_ref().map(|layers| run_one(layers, features));
    let mean = |(one, other): (Vec<f32>, Vec<f32>)| {
        Vec::from_iter(one.into_iter().zip(other).map(|(a, b)| a.midpoint(b)))
    };
    one.into_iter().zip(other).map(mean).collect()
}

fn run_one([entry, lstms @ .., exit]: &[Layer; 6], features: &[[f32; FEATURES]]) -> Vec<Vec<f32>> {
    let rectified = |row: Vec<f32>| Vec::from_iter(row.into_iter().map(|x| x.max(0.0)));
    let mut rows = Vec::from_iter(features.iter().map(|row| rectified(entry.apply(row))));
    for [forward, backward] in lstms.as_chunks().0 {
        let (ahead, behind) = (forward.lstm(rows.iter()), backward.lstm(rows.iter().rev()));
        let both = ahead.into_iter().zip(behind.into_iter().rev());
        rows = both
            .map(|(ahead, behind)| [ahead, behind].concat())
            .collect();
    }
    rows.iter().map(|row| exit.apply(row)).collect()
}

impl Layer {
    fn read(words: &mut &[[u8; 4]]) -> Self {
        let [inputs, outputs] = [0, 1].map(|at| u32::from_le_bytes(words[at]) as usize);
        let (own, rest) = words[2..].split_at((1 + inputs) * outputs);
        *words = rest;
        let mut bias = Vec::from_iter(own.iter().copied().map(f32::from_le_bytes));
        let weights = bias.split_off(outputs);
        Self {
            arch: Arch::new(),
            bias,
            weights,
        }
    }

    fn apply(&self, input: &[f32]) -> Vec<f32> {
        let mut output = self.bias.clone();
        add_product(self.arch, &self.weights, input, &mut output);
        output
    }

    /// The hidden state after each input, where this layer gives the gates in PyTorch's order.
    fn lstm<'a>(&self, inputs: impl Iterator<Item = &'a Vec<f32>>) -> Vec<Vec<f32>> {
        let size = self.bias.len() / 4;
        let (mut hidden, mut cell) = (vec![0.0; size], vec![0.0; size]);
        let sigmoid = |x: f32| 1.0 / (1.0 + (-x).exp());
        let tanh = |x: f32| 2.0 * sigmoid(2.0 * x) - 1.0;
        let step = |input: &Vec<f32>| {
            let gates = self.apply(&[&input[..], &hidden].concat());
            for unit in 0..size {
                let [input, forget, new, output] =
                    [0, 1, 2, 3].map(|gate| gates[gate * size + unit]);
                cell[unit] = sigmoid(forget) * cell[unit] + sigmoid(input) * tanh(new);
                hidden[unit] = sigmoid(output) * tanh(cell[unit]);
            }
            hidden.clone()
        };
        inputs.map(step).collect()
    }
}

/// Four inputs at a time, since it is storing the sums that takes longest.
fn add_product(arch: Arch, weights: &[f32], input: &[f32], sums: &mut [f32]) {
    vectorised(
        arch,
        #[inline(always)]
        || {
            let size = sums.len();
            for (x, weights) in input
                .as_chunks::<4>()
                .0
                .iter()
                .zip(weights.chunks_exact(4 * size))
            {
                let [a, b, c, d] = [0, 1, 2, 3].map(|row| &weights[row * size..][..size]);
                for at in 0..size {
                    sums[at] += x[0] * a[at] + x[1] * b[at] + x[2] * c[at] + x[3] * d[at];
                }
            }
        },
    );
}
