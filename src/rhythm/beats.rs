//! Where the beats fall, given about how far apart they are.

use std::f64::consts::TAU;

use rustfft::num_complex::Complex64;

use super::onsets::{Onset, bell};
use super::signature::TimeSignature;
use super::timeline::Timeline;

/// How far the exact period may lie from the rough one, as a share.
const PERIOD_SLACK: f64 = 0.025;
/// The playing is steady if one grid fits it this well, as a share of how well a tempo map does.
const STEADY_SHARE: f64 = 0.5;
/// A take with more beats is first searched on this many, to bound the work.
const SEARCHED_BEATS: f64 = 256.0;
const PHASES: u32 = 48;
const JITTER_S: f64 = 0.03;
/// How strongly the first onset is taken for a beat, as a share of all the accents.
const FIRST_ONSET_SHARE: f64 = 0.08;
const FRAME_S: f64 = 0.01;
/// The cost of a beat's squared log ratio to the beat before, and to the mean period.
const CHANGE_COST: f64 = 30.0;
const DRIFT_COST: f64 = 4.0;

/// The times of the beats, or of just two if one grid fits all the onsets.
pub(super) fn find(onsets: &[Onset], rough_s: f64) -> Vec<f64> {
    let (period_s, tracked_s) = (steady_period_s(onsets, rough_s), track(onsets, rough_s));
    let map = Timeline::new(tracked_s.clone(), 1.0, 0.0, TimeSignature::default());
    let map_fit = map.map_or(0.0, |map| {
        let in_beats = |&onset: &Onset| Onset {
            time_s: map.quarters_at(onset.time_s),
            ..onset
        };
        coherence(&Vec::from_iter(onsets.iter().map(in_beats)), 1.0)
    });
    if coherence(onsets, period_s) < STEADY_SHARE * map_fit {
        return tracked_s;
    }
    let beat_s = phase_s(onsets, period_s);
    vec![beat_s, beat_s + period_s]
}

fn steady_period_s(onsets: &[Onset], rough_s: f64) -> f64 {
    let start_s = onsets[0].time_s;
    let beats = ((onsets[onsets.len() - 1].time_s - start_s) / rough_s).max(1.0);
    let searched =
        onsets.partition_point(|onset| onset.time_s < start_s + SEARCHED_BEATS * rough_s);
    let mut period_s = best_period_s(
        &onsets[..searched],
        rough_s,
        PERIOD_SLACK,
        beats.min(SEARCHED_BEATS),
    );
    if searched < onsets.len() {
        period_s = best_period_s(onsets, period_s, 0.25 / SEARCHED_BEATS, beats);
    }
    period_s
}

fn best_period_s(onsets: &[Onset], near_s: f64, slack: f64, beats: f64) -> f64 {
    // From one step to the next, the last beat moves by a hundredth of a beat.
    let steps = (100.0 * beats * slack).ceil() as i32;
    let periods_s =
        (-steps..=steps).map(|step| near_s * (1.0 + slack * f64::from(step) / f64::from(steps)));
    best(periods_s, |period_s| coherence(onsets, period_s)).unwrap_or(near_s)
}

/// The onsets' Fourier magnitude at the beat and at its halves, thirds and quarters.
fn coherence(onsets: &[Onset], period_s: f64) -> f64 {
    let mut sums = [Complex64::ZERO; 4];
    for onset in onsets {
        let turn = Complex64::cis(TAU * onset.time_s / period_s);
        let mut term = Complex64::from(onset.weight);
        for sum in &mut sums {
            term *= turn;
            *sum += term;
        }
    }
    sums.iter().map(Complex64::norm_sqr).sum::<f64>().sqrt()
}

/// The time of a beat.
fn phase_s(onsets: &[Onset], period_s: f64) -> f64 {
    let miss_s = |onset: &Onset, beat_s: f64, step_s: f64| {
        let after_s = onset.time_s - beat_s;
        after_s - (after_s / step_s).round() * step_s
    };
    let near = |onset: &Onset, beat_s, step_s| bell(miss_s(onset, beat_s, step_s), JITTER_S);
    let total: f64 = onsets.iter().map(|onset| onset.accent).sum();
    let score = |beat_s: f64| {
        let fit = |onset: &Onset| {
            onset.accent
                * (near(onset, beat_s, period_s) + 0.5 * near(onset, beat_s, period_s / 2.0))
        };
        onsets.iter().map(fit).sum::<f64>()
            + FIRST_ONSET_SHARE * total * near(&onsets[0], beat_s, period_s)
    };
    let phases_s =
        (0..PHASES).map(|step| onsets[0].time_s + period_s * f64::from(step) / f64::from(PHASES));
    let rough_s = best(phases_s, score).unwrap_or(0.0);
    let (mut sum_s, mut weights) = (0.0, f64::MIN_POSITIVE);
    for onset in onsets {
        let weight = onset.weight * near(onset, rough_s, period_s / 2.0);
        sum_s += weight * miss_s(onset, rough_s, period_s / 2.0);
        weights += weight;
    }
    rough_s + sum_s / weights
}

/// Follows a changing tempo by dynamic programming: each frame keeps the best run of beats that
/// ends on it. A beat gains from the onsets on it and midway to it, and pays for changing pace.
fn track(onsets: &[Onset], period_s: f64) -> Vec<f64> {
    let (start_s, strength) = (onsets[0].time_s, envelope(onsets));
    let period = period_s / FRAME_S;
    let (shortest, longest) = (
        ((0.6 * period) as usize).max(1),
        (1.7 * period) as usize + 1,
    );
    let log_ratios: Vec<f64> = (0..=longest)
        .map(|length| (length as f64 / period).ln())
        .collect();
    // For each frame, the run's score and the length of its last beat, which is 0 for its first.
    let mut runs: Vec<(f64, usize)> = Vec::with_capacity(strength.len());
    for frame in 0..strength.len() {
        let extended = (shortest..=longest.min(frame)).map(|length| {
            let (score, before) = runs[frame - length];
            let change = if before == 0 {
                0.0
            } else {
                log_ratios[length] - log_ratios[before]
            };
            let cost = CHANGE_COST * change.powi(2) + DRIFT_COST * log_ratios[length].powi(2);
            (score + 0.3 * strength[frame - length / 2] - cost, length)
        });
        let fresh = ((frame as f64) < period).then_some((0.0, 0));
        let (score, length) = extended
            .chain(fresh)
            .max_by(|a, b| a.0.total_cmp(&b.0))
            .unwrap_or_default();
        runs.push((score + strength[frame], length));
    }
    let last = runs.len().saturating_sub(period as usize + 1)..runs.len();
    let earlier = |&frame: &usize| (runs[frame].1 > 0).then(|| frame - runs[frame].1);
    let frames = std::iter::successors(best(last, |frame| runs[frame].0), earlier);
    let mut beats_s: Vec<f64> = frames
        .map(|frame| on_onset(onsets, start_s + frame as f64 * FRAME_S))
        .collect();
    beats_s.reverse();
    beats_s
}

/// The onsets' strength in each frame from the first to the last. A usual onset peaks at 1.
fn envelope(onsets: &[Onset]) -> Vec<f64> {
    let place = |onset: &Onset| (onset.time_s - onsets[0].time_s) / FRAME_S;
    let mean = onsets
        .iter()
        .map(|onset| onset.weight + onset.accent)
        .sum::<f64>()
        / onsets.len() as f64;
    let mut strength = vec![0.0; place(&onsets[onsets.len() - 1]) as usize + 2];
    for onset in onsets {
        let centre = place(onset);
        for (frame, value) in strength
            .iter_mut()
            .enumerate()
            .skip((centre - 8.0) as usize)
            .take(17)
        {
            *value += (onset.weight + onset.accent) / mean
                * bell((frame as f64 - centre) * FRAME_S, JITTER_S);
        }
    }
    strength
}

/// The onset that was played for a beat, or else the beat.
fn on_onset(onsets: &[Onset], beat_s: f64) -> f64 {
    let next = onsets.partition_point(|onset| onset.time_s < beat_s - JITTER_S);
    let played_s = onsets.get(next).map(|onset| onset.time_s);
    played_s
        .filter(|time_s| *time_s < beat_s + JITTER_S)
        .unwrap_or(beat_s)
}

pub(super) fn best<T: Copy>(
    choices: impl Iterator<Item = T>,
    score: impl Fn(T) -> f64,
) -> Option<T> {
    let scored = choices.map(|choice| (choice, score(choice)));
    scored
        .max_by(|a, b| a.1.total_cmp(&b.1))
        .map(|(choice, _)| choice)
}
