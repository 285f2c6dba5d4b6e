//! The playing head: how hard a key's note was played, by what, and when it ended.

use pulp::Arch;

use super::active::MOST_ACTIVE;
use super::head::{NARROW, WIDE};
use super::layer::{Layer, value};
use crate::model::Model;
use crate::signal::vector::WIDTH;

const TIMBRE: usize = 32;
/// In the order of training/layout.py.
pub(crate) type PlayingOutputs = [f32; 5];

pub(super) struct PlayingHead {
    timbre: Layer,
    hidden: Layer,
    out: Layer,
    rounds: ([[i16; TIMBRE]; MOST_ACTIVE], [[i16; NARROW]; MOST_ACTIVE]),
    outputs: [PlayingOutputs; MOST_ACTIVE],
}

impl PlayingHead {
    pub(super) fn new(arch: Arch, model: &'static Model) -> Self {
        let layer = |name| Layer::new(arch, model.layer(name), MOST_ACTIVE);
        Self {
            timbre: layer("playing.timbre"),
            hidden: layer("playing.hidden"),
            out: layer("playing.out"),
            rounds: ([[0; _]; _], [[0; _]; _]),
            outputs: [[0.0; _]; _],
        }
    }

    /// `partials` is the layer that has read each key's partials, and `rows` are the live head's.
    pub(super) fn run<const M: usize>(
        &mut self,
        partials: &Layer,
        rows: &[[i16; WIDE]],
        memory: &[[i16; M]],
        scene: &[i16],
    ) -> &[PlayingOutputs] {
        let count = rows.len();
        let (timbre, hidden) = (&mut self.rounds.0[..count], &mut self.rounds.1[..count]);
        (self.timbre).rectify(timbre, |row, out| out.push(partials.inputs(row)));
        self.hidden.rectify(hidden, |row, out| {
            out.push(&timbre[row]);
            out.push(&rows[row]);
            out.push(&memory[row]);
            out.push(scene);
        });
        let sums = self.out.apply(count, |row, out| out.push(&hidden[row]));
        for (outputs, sums) in self.outputs.iter_mut().zip(sums.chunks(WIDTH)) {
            *outputs = std::array::from_fn(|n| value(sums[n]));
        }
        &self.outputs[..count]
    }
}
