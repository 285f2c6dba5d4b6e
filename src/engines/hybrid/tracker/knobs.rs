//! What λ and κ ask of a note before it may start, in logits of the decoder's belief.
//!
//! A lasso admits a group when its strength passes its penalty. Here each penalty is weighted by the
//! decoder's odds, so in logarithms belief and strength add: a note that the decoder is sure of may
//! be weak, and one that the solver finds weak must be surer.

use crate::engines::hybrid::division::Division;
use crate::engines::hybrid::outputs::FrameOutputs;
use crate::settings::{KAPPA, LAMBDA, Settings};
use crate::tracking::logit;

/// Logits for each factor of e by which λ or κ is over its default, and under it.
const LAMBDA_SLOPES: [f32; 2] = [1.2, 0.4];
const KAPPA_SLOPES: [f32; 2] = [1.5, 0.6];
/// Logits for each factor of e by which a strength falls short of the knob.
const SHORTFALL_SLOPE: f32 = 5.0;
/// A key is in the dictionary from this probability on. A ghost often shows before its source is sure.
const LEAST_BELIEF: f32 = 0.15;
/// A note may be a ghost of one that lies so many semitones under it: as its second, third or fourth
/// partial, or as the octave below.
const GHOSTS: [isize; 4] = [12, 19, 24, -12];
/// It is no ghost of a note that the decoder is less sure of by more than so many logits.
const SOURCE_DOUBT: f32 = 4.0;

/// A key that the decoder believes in.
struct Candidate {
    key: usize,
    logit: f32,
    /// Of the partials, as an amplitude.
    share: f32,
}

pub(super) struct Knobs {
    lambda: f32,
    kappa: f32,
    division: Division,
    candidates: Vec<Candidate>,
    /// Each pitch class's share, as a part of the strongest's.
    classes: [f32; 12],
}

impl Knobs {
    pub(super) fn new() -> Self {
        Self {
            lambda: LAMBDA.default,
            kappa: KAPPA.default,
            division: Division::new(),
            candidates: Vec::with_capacity(crate::event::PIANO_KEYS),
            classes: [1.0; _],
        }
    }

    pub(super) fn hear(&mut self, outputs: &FrameOutputs, settings: &Settings) {
        (self.lambda, self.kappa) = (settings.lambda, settings.kappa);
        self.candidates.clear();
        if (self.lambda, self.kappa) == (LAMBDA.default, KAPPA.default) {
            return;
        }
        let notes = (outputs.keys()).filter(|(_, note)| note.belief() > LEAST_BELIEF);
        let beliefs = notes.clone().map(|(_, it)| (it.note_pitch, it.belief()));
        self.division.solve(&outputs.powers, beliefs);
        let solved = notes.zip(self.division.amplitudes());
        (self.candidates).extend(solved.map(|((key, note), share)| Candidate {
            key,
            logit: logit(note.belief()),
            share,
        }));
        let mut powers = [0.0; 12];
        for candidate in &self.candidates {
            powers[candidate.key % 12] += candidate.share.powi(2);
        }
        let top = powers.into_iter().fold(f32::MIN_POSITIVE, f32::max);
        self.classes = powers.map(|power| (power / top).sqrt());
    }

    /// It is zero at the defaults, and negative under them.
    pub(super) fn penalty(&self, key: usize) -> f32 {
        let own = self.candidates.iter().find(|it| it.key == key);
        let sources = self.candidates.iter().filter(|other| {
            GHOSTS.contains(&(key as isize - other.key as isize))
                && own.is_none_or(|own| own.logit - other.logit < SOURCE_DOUBT)
        });
        let source = sources.map(|it| it.share).reduce(f32::max);
        // A key that is outside the dictionary has no strength to judge by.
        let class = own.map_or(1.0, |_| self.classes[key % 12]);
        let octave = |source: f32| own.map_or(1.0, |own| own.share / source.max(1e-9));
        let of_kappa = |source| logits(self.kappa, KAPPA.default, KAPPA_SLOPES, octave(source));
        logits(self.lambda, LAMBDA.default, LAMBDA_SLOPES, class) + source.map_or(0.0, of_kappa)
    }
}

fn logits(knob: f32, default: f32, [over, under]: [f32; 2], strength: f32) -> f32 {
    let turned = (knob / default).ln();
    let shortfall = (knob / strength.max(default)).max(1.0).ln();
    over * turned.max(0.0) + under * turned.min(0.0) + SHORTFALL_SLOPE * shortfall
}
