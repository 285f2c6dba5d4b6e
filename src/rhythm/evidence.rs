//! What the network believes of each chord, as scores for the search. A score is a weighted
//! log probability: neighbours' beliefs are far from independent, so each counts for less than one.

use std::array;
use std::sync::LazyLock;

use super::features;
use super::metre::{BEAT_TICKS, Metre, SLOTS};
use super::network;
use super::onsets::Chord;
use crate::notes::Note;

const VALUES: usize = 24;
const PERIODS: usize = 20;
pub(super) const SHORTEST_BEAT_S: f32 = 0.2;
pub(super) const LONGEST_BEAT_S: f32 = 2.6;
const PERIODS_PER_OCTAVE: f32 = 5.0;

const SLOT_WEIGHT: f32 = 1.0;
const VALUE_WEIGHT: f32 = 0.45;
const PERIOD_WEIGHT: f32 = 0.22;
/// Of which beat of the bar it is, for a chord on the beat and for one between beats.
const ON_BEAT_WEIGHT: f32 = 0.6;
const OFF_BEAT_WEIGHT: f32 = 0.2;
/// Of how many beats the bar has.
const COUNT_WEIGHT: f32 = 0.2;
/// A stray has no value and no time to meet, and gets this instead.
const STRAY_SCORE: f32 = -0.7;
/// What a piece gains if it starts on a bar line or in the beat before one, as most do.
const START_SCORE: f32 = 5.0;
const UPBEAT_SCORE: f32 = 3.0;
/// The network is never trusted to rule anything out further than this.
const LEAST_PROBABILITY: f32 = 0.0012;
/// A tempo that the user gives is met within about this many octaves.
const GUIDE_OCTAVES: f32 = 0.11;
/// The lieder's beats are often slower than anyone would count. A plain beat that is longer than
/// this costs each chord so many nats for each octave.
const SLOW_BEAT_S: f32 = 0.8;
const SLOW_COST: f32 = 1.0;

/// The class of each note value in ticks, at four to the octave.
static VALUE_CLASSES: LazyLock<[u8; 128]> = LazyLock::new(|| {
    array::from_fn(|ticks| ((4.0 * (ticks as f32).log2()).round() as u8).clamp(4, 27) - 4)
});

/// The belief about one chord.
#[derive(Clone)]
pub(super) struct Evidence {
    pub time_s: f64,
    /// The number of its notes.
    pub size: usize,
    /// Log probabilities: of each slot of a plain beat, then of a dotted one, then of being a stray,
    /// which is an ornament, the rest of a rolled chord or a wrong note.
    slots: [f32; 2 * SLOTS + 1],
    /// Of each beat of a bar of two, three and four.
    beats: [f32; 9],
    /// Of a bar of two, three and four.
    counts: [f32; 3],
    /// Of the note value that leads to it.
    values: [f32; VALUES],
    /// Of the beat's length.
    periods: [f32; PERIODS],
    /// The period class from which a plain beat is too slow. None is if the tempo was given.
    slow_class: f32,
}

/// The metre and the beat's length are those that the user gave.
pub(super) fn of(
    notes: &[Note],
    chords: &[Chord],
    metre: Option<Metre>,
    beat_s: Option<f64>,
) -> Vec<Evidence> {
    let logits = network::run(&features::of(notes, chords, metre, beat_s));
    let evidence = |(chord, logits): (&Chord, Vec<f32>)| {
        let mut logits = &logits[..];
        let (slots, beats) = (log_softmax(&mut logits), log_softmax::<9>(&mut logits));
        let (values, mut periods) = (log_softmax(&mut logits), log_softmax(&mut logits));
        if let Some(beat_s) = beat_s {
            let given = period_class(beat_s as f32);
            let octaves = |class| (class as f32 - given) / PERIODS_PER_OCTAVE;
            periods = array::from_fn(|class| -0.5 * (octaves(class) / GUIDE_OCTAVES).powi(2));
        }
        let counts =
            [0..2, 2..5, 5..9].map(|bar| beats[bar].iter().map(|x| x.exp()).sum::<f32>().ln());
        Evidence {
            time_s: chord.time_s,
            size: chord.notes.len(),
            slots,
            beats,
            counts,
            values,
            periods,
            slow_class: beat_s.map_or(period_class(SLOW_BEAT_S), |_| f32::INFINITY),
        }
    };
    chords.iter().zip(logits).map(evidence).collect()
}

impl Evidence {
    /// The same belief about a chord at another time.
    pub fn at(&self, time_s: f64) -> Self {
        Self {
            time_s,
            ..self.clone()
        }
    }

    /// Forgets the bars and doubts the beats, for where the user has said that they were wrong.
    pub fn doubt(&mut self) {
        self.beats =
            [2_f32, 2.0, 3.0, 3.0, 3.0, 4.0, 4.0, 4.0, 4.0].map(|count| -(3.0 * count).ln());
        self.counts = [-3_f32.ln(); 3];
        self.slots = self.slots.map(|belief| belief / 2.0);
    }

    pub fn slot_score(&self, metre: Metre, slot: usize) -> f32 {
        SLOT_WEIGHT * self.slots[usize::from(metre.is_compound) * SLOTS + slot]
    }

    /// The same for a tick of the beat, which may be no slot.
    pub fn tick_score(&self, metre: Metre, tick: f64) -> f32 {
        let slot = metre
            .slot_ticks()
            .iter()
            .position(|&slot| f64::from(slot) == tick);
        slot.map_or(SLOT_WEIGHT * LEAST_PROBABILITY.ln(), |slot| {
            self.slot_score(metre, slot)
        })
    }

    pub fn stray_score(&self) -> f32 {
        SLOT_WEIGHT * self.slots[2 * SLOTS] + STRAY_SCORE
    }

    /// For lying on or after a beat of the bar, counted from 0.
    pub fn beat_score(&self, metre: Metre, beat: i32, is_on_it: bool) -> f32 {
        let weight = if is_on_it {
            ON_BEAT_WEIGHT
        } else {
            OFF_BEAT_WEIGHT
        };
        let count = self.counts.get((metre.count as usize).wrapping_sub(2));
        weight * self.beat_odds(metre, beat) + COUNT_WEIGHT * count.unwrap_or(&0.0)
    }

    /// The log of how much likelier that beat is than by chance.
    pub fn beat_odds(&self, metre: Metre, beat: i32) -> f32 {
        let count = metre.count as usize;
        if let Some(first) = [0, 2, 5].get(count.wrapping_sub(2)) {
            let chance = -[2_f32.ln(), 3_f32.ln(), 4_f32.ln()][count - 2];
            return self.beats[first + beat as usize] - self.counts[count - 2] - chance;
        }
        // Other bars have only their first beat to go by.
        let first = (self.beats[0].exp() + self.beats[2].exp() + self.beats[5].exp()).min(0.99);
        (if beat == 0 {
            first / 0.3
        } else {
            (1.0 - first) / 0.7
        })
        .ln()
    }

    pub fn value_score(&self, ticks: i32) -> f32 {
        VALUE_WEIGHT * self.values[usize::from(VALUE_CLASSES[ticks.clamp(0, 127) as usize])]
    }

    /// `class` is from [`period_class`].
    pub fn period_score(&self, class: f32, is_compound: bool) -> f32 {
        let below = (class as usize).min(PERIODS - 2);
        let part = (class - below as f32).clamp(0.0, 1.0);
        let belief = self.periods[below] + part * (self.periods[below + 1] - self.periods[below]);
        // A dotted beat is as slow as the plain one with the same eighths.
        let dotted = f32::from(is_compound) * 1.5_f32.log2();
        let slow_octaves = (class - self.slow_class) / PERIODS_PER_OCTAVE - dotted;
        PERIOD_WEIGHT * belief - SLOW_COST * slow_octaves.max(0.0)
    }

    /// How probable the network holds a place in the beat to be.
    pub fn slot_probability(&self, metre: Metre, tick: i32) -> f32 {
        let slot = metre
            .slot_ticks()
            .binary_search(&tick.rem_euclid(BEAT_TICKS));
        slot.map_or(0.0, |slot| {
            self.slots[usize::from(metre.is_compound) * SLOTS + slot].exp()
        })
    }
}

/// For the first chord's tick.
pub(super) fn start_score(metre: Metre, tick: i32) -> f32 {
    match (-tick).rem_euclid(metre.bar_ticks()) {
        0 => START_SCORE,
        1..=BEAT_TICKS => UPBEAT_SCORE,
        _ => 0.0,
    }
}

pub(super) fn can_be_tapped(beat_s: f64) -> bool {
    (SHORTEST_BEAT_S..LONGEST_BEAT_S).contains(&(beat_s as f32))
}

pub(super) fn period_class(beat_s: f32) -> f32 {
    PERIODS_PER_OCTAVE * (beat_s / SHORTEST_BEAT_S).log2()
}

/// Of the next `N` logits, which it takes off.
fn log_softmax<const N: usize>(logits: &mut &[f32]) -> [f32; N] {
    let (own, rest) = logits.split_at(N);
    *logits = rest;
    let most = own.iter().copied().fold(f32::MIN, f32::max);
    let odds: [f32; N] = array::from_fn(|class| (own[class] - most).exp());
    let total: f32 = odds.iter().sum();
    odds.map(|odds| (odds / total + LEAST_PROBABILITY).ln())
}
