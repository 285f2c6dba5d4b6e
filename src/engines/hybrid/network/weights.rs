//! The file that training/weights.py writes. It is laid out as the products read it, so every
//! instance works on the one copy in the program, and they share it in the CPU's cache too.

use pulp::Arch;
use pulp::bytemuck::cast_slice;

use super::layer::Layer;
use super::multiply::Sums;
use crate::signal::vector::WIDTH;

/// For each layer its weights, as `[vector][pair]`, then its biases. All are little-endian.
pub(crate) type WeightsFile = &'static [Sums];

pub(crate) fn built_in_weights() -> WeightsFile {
    /// So that no vector lies across two cache lines.
    #[repr(align(64))]
    struct Aligned<T: ?Sized>(T);
    static FILE: &Aligned<[u8]> = &Aligned(*include_bytes!("../../../../assets/decoder.bin"));
    const _: () = assert!(cfg!(target_endian = "little"));
    cast_slice(&FILE.0)
}

/// Hands out the file's parts in order.
pub(super) struct Weights {
    pub(super) arch: Arch,
    pub(super) rest: WeightsFile,
}

impl Weights {
    /// The next layer, for up to `rows` rows. `width` is even, and `outputs` fill whole vectors.
    pub(super) fn layer(&mut self, width: usize, outputs: usize, rows: usize) -> Layer {
        let vectors = outputs / WIDTH;
        let weights = cast_slice(self.take(vectors * width / 2));
        Layer::new(self.arch, weights, self.take(vectors), rows)
    }

    /// The next values, on the scale of sums.
    pub(super) fn biases(&mut self, count: usize) -> &'static [i32] {
        self.take(count / WIDTH).as_flattened()
    }

    fn take(&mut self, vectors: usize) -> &'static [Sums] {
        let (taken, rest) = self.rest.split_at(vectors);
        self.rest = rest;
        taken
    }
}
