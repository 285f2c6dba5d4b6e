//! An LSTM for each active key, all with the same weights. training/lstm.py is its twin.

use pulp::Arch;

use super::active::{Active, MOST_ACTIVE};
use super::layer::{Layer, activation, value};
use crate::model::Packed;
use crate::signal::vector::{gated_tanh, sigmoid, vectorised};

/// Without a limit, a cell that grew through a long note would take as long again to decay.
pub(super) const LARGEST_CELL: f32 = 64.0;

pub(super) struct Lstm<const N: usize> {
    gates: Layer,
    /// The keys of the last step, and for each its output and its cell.
    active: Active,
    outputs: [[i16; N]; MOST_ACTIVE],
    cells: [[[f32; N]; MOST_ACTIVE]; 2],
    /// Which of the `cells` are the last step's. The others are the next one's.
    last: usize,
}

impl<const N: usize> Lstm<N> {
    pub(super) fn new(arch: Arch, gates: &'static Packed) -> Self {
        Self {
            gates: Layer::new(arch, gates, MOST_ACTIVE),
            active: Active::NONE,
            outputs: [[0; N]; _],
            cells: [[[0.0; N]; _]; _],
            last: 0,
        }
    }

    pub(super) fn reset(&mut self) {
        self.active = Active::NONE;
    }

    /// A key that was not active in the last step starts from zero.
    pub(super) fn step<const M: usize>(
        &mut self,
        active: &Active,
        inputs: &[[i16; M]],
    ) -> &[[i16; N]] {
        let (before, arch) = (&self.active, self.gates.arch());
        let [first, second] = &mut self.cells;
        let (cells, next) = if self.last == 0 {
            (first, second)
        } else {
            (second, first)
        };
        let previous = |row: usize| before.row(active.key(row));
        let sums = self.gates.apply(
            active.len(),
            #[inline(always)]
            |row, out| {
                out.push(&inputs[row]);
                out.push(previous(row).map_or(&[0; N], |row| &self.outputs[row]));
            },
        );
        let rows = sums.as_chunks::<N>().0.as_chunks::<4>().0;
        vectorised(
            arch,
            #[inline(always)]
            || {
                for (row, [input, forget, output, candidate]) in rows.iter().enumerate() {
                    let old = previous(row).map_or(&[0.0; N], |row| &cells[row]);
                    let (cell, hidden) = (&mut next[row], &mut self.outputs[row]);
                    for i in 0..N {
                        let kept = sigmoid(value(forget[i])) * old[i];
                        let added = gated_tanh(value(input[i]), value(candidate[i]));
                        cell[i] = (kept + added).clamp(-LARGEST_CELL, LARGEST_CELL);
                        hidden[i] = activation(gated_tanh(value(output[i]), cell[i]));
                    }
                }
            },
        );
        (self.active, self.last) = (*active, 1 - self.last);
        &self.outputs[..active.len()]
    }
}
