//! The playing head: how hard a key's note was played, by what, and when it ended.

use pulp::Arch;

use super::active::{Active, MOST_ACTIVE};
use super::head::{NARROW, Outputs, WIDE};
use super::layer::{Layer, value};
use crate::event::PIANO_KEYS;
use crate::model::Model;
use crate::settings::Mode;
use crate::signal::vector::WIDTH;

const TIMBRE: usize = 32;
/// Live, a key can start or hold a note only if its logit of an onset, a note or a fundamental is
/// well over this. The head runs on those keys, and for long enough afterwards to date an end.
const AUDIBLE: f32 = -2.0;
const LINGERING_FRAMES: u8 = 6;
/// What a key is given in which the head does not run: its note is not released.
const UNHEARD: PlayingOutputs = [0.0, 0.0, 0.0, f32::MIN, 0.0];
/// In the order of training/layout.py.
pub(crate) type PlayingOutputs = [f32; 5];

pub(super) struct PlayingHead {
    mode: Mode,
    /// For each key, the frames for which the head has yet to run.
    frames_left: [u8; PIANO_KEYS],
    /// The rows on which it runs in this frame.
    chosen: Vec<usize>,
    timbre: Layer,
    hidden: Layer,
    out: Layer,
    rounds: ([[i16; TIMBRE]; MOST_ACTIVE], [[i16; NARROW]; MOST_ACTIVE]),
    outputs: [PlayingOutputs; MOST_ACTIVE],
}

impl PlayingHead {
    pub(super) fn new(arch: Arch, model: &'static Model, mode: Mode) -> Self {
        let layer = |name| Layer::new(arch, model.layer(name), MOST_ACTIVE);
        Self {
            mode,
            frames_left: [0; _],
            chosen: Vec::with_capacity(MOST_ACTIVE),
            timbre: layer("playing.timbre"),
            hidden: layer("playing.hidden"),
            out: layer("playing.out"),
            rounds: ([[0; _]; _], [[0; _]; _]),
            outputs: [[0.0; _]; _],
        }
    }

    pub(super) fn reset(&mut self) {
        self.frames_left.fill(0);
    }

    /// Picks the rows by the live head's `outputs`. The studio head may yet hear a note in any.
    pub(super) fn choose(&mut self, active: &Active, outputs: &[Outputs]) {
        self.frames_left = self.frames_left.map(|frames| frames.saturating_sub(1));
        self.chosen.clear();
        for (row, outputs) in outputs.iter().enumerate() {
            let frames_left = &mut self.frames_left[active.key(row)];
            if self.mode == Mode::Studio || outputs[..4].iter().any(|&logit| logit > AUDIBLE) {
                *frames_left = LINGERING_FRAMES;
            }
            self.chosen.extend((*frames_left > 0).then_some(row));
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
        let (chosen, count) = (&self.chosen, self.chosen.len());
        let (timbre, hidden) = (&mut self.rounds.0[..count], &mut self.rounds.1[..count]);
        (self.timbre).rectify(
            timbre,
            #[inline(always)]
            |n, out| out.push(partials.inputs(chosen[n])),
        );
        self.hidden.rectify(
            hidden,
            #[inline(always)]
            |n, out| {
                out.push(&timbre[n]);
                out.push(&rows[chosen[n]]);
                out.push(&memory[chosen[n]]);
                out.push(scene);
            },
        );
        let sums = self.out.apply(
            count,
            #[inline(always)]
            |n, out| out.push(&hidden[n]),
        );
        self.outputs.fill(UNHEARD);
        for (&row, sums) in chosen.iter().zip(sums.chunks(WIDTH)) {
            self.outputs[row] = std::array::from_fn(|n| value(sums[n]));
        }
        &self.outputs[..rows.len()]
    }
}
