//! The decoder's last layers: two rounds in which the keys hear their competitors, then the outputs.

use pulp::Arch;

use super::active::{Active, MOST_ACTIVE};
use super::layer::{Layer, value};
use crate::model::Model;

/// The width of a key's row before the heads, and within them.
pub(super) const WIDE: usize = 96;
pub(super) const NARROW: usize = 64;
/// In the order of training/layout.py, and padded to whole vectors.
pub(crate) const OUTPUTS: usize = 32;
pub(crate) type Outputs = [f32; OUTPUTS];

/// Its first round has `N` channels.
pub(super) struct Head<const N: usize> {
    first: Layer,
    second: Layer,
    out: Layer,
    rounds: ([[i16; N]; MOST_ACTIVE], [[i16; NARROW]; MOST_ACTIVE]),
    outputs: [Outputs; MOST_ACTIVE],
}

impl<const N: usize> Head<N> {
    pub(super) fn new(arch: Arch, model: &'static Model, name: &str) -> Self {
        let layer = |part| Layer::new(arch, model.layer(&format!("{name}.{part}")), MOST_ACTIVE);
        Self {
            first: layer("first"),
            second: layer("second"),
            out: layer("out"),
            rounds: ([[0; _]; _], [[0; _]; _]),
            outputs: [[0.0; _]; _],
        }
    }

    /// Returns the first round's rows, and the outputs.
    pub(super) fn run<const M: usize>(
        &mut self,
        active: &Active,
        rows: &[[i16; WIDE]],
        memory: &[[i16; M]],
    ) -> (&[[i16; N]], &[Outputs]) {
        let count = active.len();
        let (first, second) = (&mut self.rounds.0[..count], &mut self.rounds.1[..count]);
        self.first.rectify(
            first,
            #[inline(always)]
            |row, out| {
                out.push(&rows[row]);
                out.push(&memory[row]);
                active.push_context(row, memory, out);
            },
        );
        self.second.rectify(
            second,
            #[inline(always)]
            |row, out| {
                out.push(&first[row]);
                active.push_context(row, first, out);
            },
        );
        let sums = self.out.apply(
            count,
            #[inline(always)]
            |row, out| out.push(&second[row]),
        );
        for (output, sum) in self.outputs.as_flattened_mut().iter_mut().zip(sums) {
            *output = value(*sum);
        }
        (first, &self.outputs[..count])
    }
}
