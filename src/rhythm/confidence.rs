//! How likely a reading's bar lines are to be right, by a logistic regression on the validation set.

use super::evidence::Evidence;
use super::metre::{BEAT_TICKS, Metre};
use super::reading::Reading;

const BIAS: f32 = -1.04;
/// Of each of [`signs`].
const WEIGHTS: [f32; 5] = [-1.54, 1.09, 0.46, 1.48, 0.1];

/// `all` are the readings that `best` was chosen from.
pub(super) fn of<'a>(
    best: &Reading,
    evidence: &[Evidence],
    all: impl Iterator<Item = &'a Reading>,
) -> f32 {
    let signs = signs(best, evidence, all);
    let log_odds = BIAS
        + signs
            .iter()
            .zip(WEIGHTS)
            .map(|(sign, weight)| sign * weight)
            .sum::<f32>();
    1.0 / (1.0 + (-log_odds).exp())
}

/// How well the network agrees with the places in the beat; how far ahead the reading is of the same
/// with other downbeats, and of another kind of metre; its score for each chord; and how much
/// there is to go by.
fn signs<'a>(
    best: &Reading,
    evidence: &[Evidence],
    all: impl Iterator<Item = &'a Reading>,
) -> [f32; 5] {
    let (metre, count) = (best.metre, evidence.len() as f32);
    let mean = |value: &dyn Fn(&Evidence, i32) -> f32| {
        evidence
            .iter()
            .zip(&best.ticks)
            .map(|(chord, &tick)| value(chord, tick))
            .sum::<f32>()
            / count
    };
    let odds = |shift: i32| {
        mean(&|chord, tick| {
            chord.beat_odds(
                metre,
                (tick.div_euclid(BEAT_TICKS) + shift).rem_euclid(metre.count),
            )
        })
    };
    let shifted = (1..metre.count).map(odds).fold(-3.0, f32::max);
    let kind = |metre: Metre| (metre.is_compound, metre.count == 3);
    let rivals = all.filter(|rival| kind(rival.metre) != kind(metre));
    let lead = rivals
        .map(|rival| (best.score - rival.score) as f32 / count)
        .fold(0.5, f32::min);
    [
        mean(&|chord, tick| chord.slot_probability(metre, tick)),
        (odds(0) - shifted).min(3.0),
        lead,
        (best.score as f32 / count).min(1.0),
        count.min(200.0).ln(),
    ]
}
