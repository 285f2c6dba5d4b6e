//! A layer's numbers, laid out as the decoder's products read them.

use std::collections::BTreeMap;

use pulp::bytemuck::{Pod, cast_slice, cast_slice_mut};

use super::{ACTIVATION_BITS, Tensors};

/// Outputs in a vector, which fills one cache line.
const WIDTH: usize = 16;

/// The outputs are padded with zeros to whole vectors.
pub(crate) struct Packed {
    /// From `first` on, the weights as `[vector][pair of inputs][output][input]`, then the biases.
    words: Box<[i32]>,
    first: usize,
    vectors: usize,
    pairs: usize,
}

impl Packed {
    /// `matrices` are `[output][input]`, and stand side by side.
    fn new(outputs: usize, matrices: &[&[i16]], biases: &[i16]) -> Self {
        let pairs = matrices.iter().map(|matrix| matrix.len()).sum::<usize>() / outputs / 2;
        let vectors = outputs.div_ceil(WIDTH);
        let mut words: Box<[i32]> = vec![0; (vectors * (pairs + 1) + 1) * WIDTH].into();
        // So that no vector lies across two cache lines.
        let first = words.as_ptr().addr().wrapping_neg() / size_of::<i32>() % WIDTH;
        let (weights, sums) = words[first..].split_at_mut(vectors * pairs * WIDTH);
        let weights: &mut [[i16; 2]] = cast_slice_mut(weights);
        for output in 0..outputs {
            let row = matrices.iter().flat_map(|matrix| {
                let inputs = matrix.len() / outputs;
                &matrix[output * inputs..][..inputs]
            });
            for (input, &weight) in row.enumerate() {
                let vector = output / WIDTH * pairs + input / 2;
                weights[vector * WIDTH + output % WIDTH][input % 2] = weight;
            }
        }
        for (sum, &bias) in sums.iter_mut().zip(biases) {
            *sum = i32::from(bias) << ACTIVATION_BITS;
        }
        Self {
            words,
            first,
            vectors,
            pairs,
        }
    }

    pub(crate) fn weights<T: Pod>(&self) -> &[T] {
        cast_slice(&self.words[self.first..][..self.vectors * self.pairs * WIDTH])
    }

    /// On the scale of sums.
    pub(crate) fn biases<T: Pod>(&self) -> &[T] {
        let first = self.first + self.vectors * self.pairs * WIDTH;
        cast_slice(&self.words[first..][..self.vectors * WIDTH])
    }
}

/// Each dense layer, each LSTM's gates as one layer, and each table of biases for the keys.
pub(super) fn layers(tensors: &Tensors) -> BTreeMap<String, Packed> {
    let values = |name: String| tensors.get(&name).map_or(&[][..], |(_, values)| values);
    let is_lstm = |name: &str| tensors.contains_key(&format!("{name}.input.weight"));
    let layers = tensors.iter().filter_map(|(name, (shape, own))| {
        let (name, packed) = if let Some(lstm) = name.strip_suffix(".input.weight") {
            let hidden = values(format!("{lstm}.hidden.weight"));
            let biases = values(format!("{lstm}.input.bias"));
            (lstm, Packed::new(shape[0], &[own, hidden], biases))
        } else if name.strip_suffix(".hidden.weight").is_some_and(is_lstm) {
            return None;
        } else if let Some(dense) = name.strip_suffix(".weight") {
            let biases = values(format!("{dense}.bias"));
            (dense, Packed::new(shape[0], &[own], biases))
        } else if name.ends_with("_bias") {
            (name.as_str(), Packed::new(own.len(), &[], own))
        } else {
            return None;
        };
        Some((name.to_owned(), packed))
    });
    layers.collect()
}
