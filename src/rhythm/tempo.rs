//! The beat's period, by a comb filter on the autocorrelation of the onsets.

use super::onsets::{Onset, bell};
use super::signature::TimeSignature;

const LAG_STEP_S: f64 = 0.005;
const LONGEST_LAG_S: f64 = 10.0;
/// How loosely people keep time, and the width over which the autocorrelation's floor is taken.
const JITTER_S: f64 = 0.025;
const FLOOR_S: f64 = 0.25;
/// The beat that listeners tap most readily, 115 a minute. The prior is an octave wide.
const USUAL_PERIOD_S: f64 = 60.0 / 115.0;
/// How far the search reaches from there, and from a period that is given, in octaves.
const WIDE_OCTAVES: f64 = 1.1;
const NARROW_OCTAVES: f64 = 0.1;
const STEP_OCTAVES: f64 = 0.003;
/// A tempo is sure if no rival reaches this share of its score, and that score stands out from
/// chance, which falls with the square root of the number of onsets.
const RIVAL_SHARE: f64 = 0.8;
const SURE_SCORE: f64 = 24.0;
const SURE_ONSETS: usize = 12;

/// Each tooth's lag in beats, and its weight.
type Comb = &'static [(f64, f64)];
const DUPLE: Comb = &[
    (0.25, 0.5),
    (0.5, 1.0),
    (1.0, 1.0),
    (2.0, 1.0),
    (4.0, 1.0),
    (8.0, 1.0),
];
const TRIPLE: Comb = &[
    (0.25, 0.5),
    (0.5, 1.0),
    (1.0, 1.0),
    (2.0, 0.5),
    (3.0, 1.5),
    (6.0, 1.0),
];
const COMPOUND: Comb = &[
    (1.0 / 3.0, 1.0),
    (2.0 / 3.0, 0.5),
    (1.0, 1.0),
    (2.0, 1.0),
    (4.0, 1.0),
];

pub(super) struct Tempo {
    pub period_s: f64,
    pub is_sure: bool,
}

/// There is none if nothing recurs.
pub(super) fn find(
    onsets: &[Onset],
    signature: TimeSignature,
    near_s: Option<f64>,
) -> Option<Tempo> {
    let comb = match signature.count() {
        _ if signature.is_compound() => COMPOUND,
        3 | 6 => TRIPLE,
        _ => DUPLE,
    };
    let correlation = autocorrelation(onsets);
    let at = |lag_s: f64| {
        correlation
            .get((lag_s / LAG_STEP_S).round() as usize)
            .unwrap_or(&0.0)
    };
    let (centre_s, reach) = near_s.map_or((USUAL_PERIOD_S, WIDE_OCTAVES), |near_s| {
        (near_s, NARROW_OCTAVES)
    });
    let steps = (reach / STEP_OCTAVES) as i32;
    let scored = |step: i32| {
        let octaves = f64::from(step) * STEP_OCTAVES;
        let period_s = centre_s * octaves.exp2();
        let score: f64 = comb
            .iter()
            .map(|(beats, weight)| weight * at(beats * period_s))
            .sum();
        (period_s, score * bell(octaves, 1.0))
    };
    let scores: Vec<(f64, f64)> = (-steps..=steps).map(scored).collect();
    let &(period_s, score) = scores.iter().max_by(|a, b| a.1.total_cmp(&b.1))?;
    let is_rival = |&(other_s, other): &(f64, f64)| {
        let octaves = (other_s / period_s).log2();
        (octaves - octaves.round()).abs() > 0.06 && other > RIVAL_SHARE * score
    };
    (score > 0.0).then(|| Tempo {
        period_s,
        is_sure: score * (onsets.len() as f64).sqrt() > SURE_SCORE
            && onsets.len() >= SURE_ONSETS
            && !scores.iter().any(is_rival),
    })
}

/// How much more often than by chance each lag parts two onsets, as a multiple of chance.
fn autocorrelation(onsets: &[Onset]) -> Vec<f64> {
    let mut counts = vec![0.0; (LONGEST_LAG_S / LAG_STEP_S) as usize];
    for (index, first) in onsets.iter().enumerate() {
        for second in &onsets[index + 1..] {
            let lag = ((second.time_s - first.time_s) / LAG_STEP_S).round() as usize;
            let Some(count) = counts.get_mut(lag) else {
                break;
            };
            *count += first.weight * second.weight;
        }
    }
    let span_s = onsets[onsets.len() - 1].time_s - onsets[0].time_s;
    let total = counts.iter().sum::<f64>().max(f64::MIN_POSITIVE);
    let chance = total * LAG_STEP_S / span_s.min(LONGEST_LAG_S);
    let (peaks, floor) = (smoothed(&counts, JITTER_S), smoothed(&counts, FLOOR_S));
    let excess = peaks.iter().zip(floor);
    excess
        .map(|(peak, floor)| (peak - floor) / chance)
        .collect()
}

fn smoothed(values: &[f64], deviation_s: f64) -> Vec<f64> {
    let reach = (3.0 * deviation_s / LAG_STEP_S) as usize;
    let kernel: Vec<f64> = (0..=reach)
        .map(|lag| bell(lag as f64 * LAG_STEP_S, deviation_s))
        .collect();
    let mean_at = |centre: usize| {
        let near = centre.saturating_sub(reach)..values.len().min(centre + reach + 1);
        let (sum, total) = near.fold((0.0, 0.0), |(sum, total), index| {
            let weight = kernel[index.abs_diff(centre)];
            (sum + weight * values[index], total + weight)
        });
        sum / total
    };
    (0..values.len()).map(mean_at).collect()
}
