//! The solver, at the user's λ and κ: its chroma, and what it takes off each key's logits.

use super::axis::A4_HZ;
use crate::engines::peach::{Classes, Octaves, Shortcuts};
use crate::event::{CHROMA_BINS, LOWEST_PIANO_KEY, PIANO_KEYS};
use crate::settings::{FRAME, KAPPA, LAMBDA, Mode, Settings};
use crate::signal::{Peak, pitch_to_hz};
use crate::solver::grid_position;

/// The solver runs in one frame of this many, from its last solution.
const SOLVE_FRAMES: u32 = 3;
/// Logits taken off a key for each factor of e by which λ or κ exceeds the key's share.
const STRICTNESS: f32 = 5.0;
/// Logits taken off every key for each factor of e by which λ or κ exceeds its default.
const BIAS: f32 = 0.25;
/// How much of a key's share lasts from one frame to the next, so that beats do not chop a note.
const SHARE_MEMORY: f32 = 0.97;
const CLASS_BINS: usize = CHROMA_BINS / 12;

pub(crate) struct Veto {
    classes: Classes,
    octaves: Octaves,
    mode: Mode,
    frames_to_solve: u32,
    /// Whether a solve since the reset has left a solution to show.
    is_solved: bool,
    /// The λ and κ of a solve that is due for the last frame.
    deferred: Option<(f32, f32)>,
    /// For each note name from the lowest key's, its share of λmax. It is 0 outside the solution.
    strengths: [f32; 12],
    /// The amplitude that the solution gives each key.
    amplitudes: [f32; PIANO_KEYS],
    /// For each key, the λ and the κ up to which the solver would keep it.
    shares: [[f32; 2]; PIANO_KEYS],
}

impl Veto {
    pub(crate) fn new(mode: Mode, shortcuts: Shortcuts) -> Self {
        Self {
            classes: Classes::new(FRAME.default, shortcuts),
            octaves: Octaves::new(),
            mode,
            frames_to_solve: 0,
            is_solved: false,
            deferred: None,
            strengths: [0.0; _],
            amplitudes: [0.0; _],
            shares: [[0.0; _]; _],
        }
    }

    pub(super) fn reset(&mut self) {
        self.classes.reset();
        (self.is_solved, self.deferred) = (false, None);
        (self.frames_to_solve, self.shares) = (0, [[0.0; _]; _]);
    }

    /// Reads the end of `history`. `fundamentals` are the amplitudes at the keys' own frequencies.
    pub(crate) fn update(
        &mut self,
        history: &[f32],
        settings: &Settings,
        fundamentals: &[f32; PIANO_KEYS],
    ) {
        self.solve_deferred();
        self.classes.set_range(settings);
        self.classes.find_peaks(history);
        if self.frames_to_solve == 0 {
            self.deferred = Some((settings.lambda, settings.kappa));
            self.frames_to_solve = SOLVE_FRAMES;
        }
        // Up to the knobs' defaults only the chroma needs the solution, so no live note waits for it.
        let vetoes = settings.lambda > LAMBDA.default || settings.kappa > KAPPA.default;
        if vetoes || !self.is_solved || self.mode == Mode::Studio {
            self.solve_deferred();
        }
        self.frames_to_solve -= 1;
        let peaks = self.classes.peaks().iter();
        let largest = peaks.fold(1e-9, |top, peak| peak.amplitude.max(top));
        for (key, shares) in self.shares.iter_mut().enumerate() {
            let (strength, own) = (self.strengths[key % 12], fundamentals[key] / largest);
            // A class enters the lasso's path at about its strength plus the λ that it was found
            // at. One that is shut out is judged by its fundamental, and falls short of λ.
            let class = if strength > 0.0 {
                strength + settings.lambda - LAMBDA.default
            } else {
                own.min(settings.lambda)
            };
            let now = [class, own.max(self.amplitudes[key] / largest)];
            for (share, now) in shares.iter_mut().zip(now) {
                *share = (*share * SHARE_MEMORY).max(now.min(1.0)).max(1e-6);
            }
        }
    }

    /// What the knobs take off a key's logits.
    pub(super) fn logits(&self, key_index: usize, settings: &Settings) -> f32 {
        let [class, octave] = self.shares[key_index];
        logits(settings.lambda, LAMBDA.default, class)
            + logits(settings.kappa, KAPPA.default, octave)
    }

    pub(super) fn chroma(&self) -> &[f32; CHROMA_BINS] {
        self.classes.lasso().strengths()
    }

    pub(super) fn peaks(&self) -> &[Peak] {
        self.classes.peaks()
    }

    pub(super) fn has_deferred(&self) -> bool {
        self.deferred.is_some()
    }

    pub(super) fn solve_deferred(&mut self) {
        let Some((lambda, kappa)) = self.deferred.take() else {
            return;
        };
        self.classes.solve(lambda);
        self.is_solved = true;
        self.amplitudes.fill(0.0);
        // Up to its default, κ vetoes no octave whatever the solution is.
        if kappa > KAPPA.default {
            self.octaves.update(&self.classes, kappa);
            for candidate in self.octaves.candidates() {
                if let Some(key) = candidate.key_index(A4_HZ) {
                    self.amplitudes[key] = self.amplitudes[key].max(candidate.amplitude());
                }
            }
        }
        // A name takes in a bin of each neighbour, as the decoder's keys do.
        let lowest_hz = pitch_to_hz(f32::from(LOWEST_PIANO_KEY) - 0.625, A4_HZ);
        let first = grid_position(4.0 * lowest_hz).round() as usize;
        let lasso = self.classes.lasso();
        self.strengths = std::array::from_fn(|name| {
            let bins = (0..CLASS_BINS + 3).map(|bin| first + CLASS_BINS * name + bin);
            let strengths = bins.map(|bin| lasso.strengths()[bin % CHROMA_BINS]);
            strengths.sum::<f32>() / lasso.lambda_max().max(1e-9)
        });
    }
}

/// It is zero at the knob's default, where the solver is a worse judge than the decoder, and never
/// falls as the knob rises.
fn logits(knob: f32, default: f32, share: f32) -> f32 {
    // Half the share already costs something, so that the whole travel of the knob is heard.
    let shortfall = knob / (0.5 * share).max(default);
    BIAS * (knob / default).ln() + STRICTNESS * shortfall.max(1.0).ln()
}
