//! The likeliest notes of one source through the last frames, by Viterbi's algorithm.
//!
//! Scores are natural logarithms. Each state carries its own past, so nothing is traced back.

use crate::event::PIANO_KEYS;

/// Whether a key sounded: bit 0 is for the newest frame, bit 1 for the one before, and so on.
pub(super) type Past = u32;
const REMEMBERED: usize = Past::BITS as usize;
/// The state of a line that plays no key.
const REST: usize = PIANO_KEYS;
/// What it costs a line to start or stop, to change its key, and to move each semitone.
const LINE_EDGE_COST: f32 = 10.0;
const CHANGE_COST: f32 = 3.0;
const SEMITONE_COST: f32 = 1.8;
/// What it costs a note of a chord to start or stop.
const CHORD_EDGE_COST: f32 = 6.0;

pub(super) enum Path {
    /// One key at a time.
    Line(Box<[State<[u8; REMEMBERED]>; PIANO_KEYS + 1]>),
    /// Each key by itself: off and on.
    Chords(Box<[[State<Past>; 2]; PIANO_KEYS]>),
}

#[derive(Clone, Copy)]
pub(super) struct State<P> {
    score: f32,
    past: P,
}

/// Below any score that matters, and finite.
const NEVER: f32 = -1e6;

impl Path {
    pub(super) fn new(chords: bool) -> Self {
        if chords {
            Self::Chords(Box::new(silent_chords()))
        } else {
            Self::Line(Box::new(silent_line()))
        }
    }

    pub(super) fn reset(&mut self) {
        match self {
            Self::Line(states) => **states = silent_line(),
            Self::Chords(keys) => **keys = silent_chords(),
        }
    }

    /// Takes each key's log odds against a rest, and gives each key's likeliest past.
    pub(super) fn step(&mut self, odds: &[f32; PIANO_KEYS]) -> [Past; PIANO_KEYS] {
        match self {
            Self::Line(states) => step_line(states, odds),
            Self::Chords(keys) => std::array::from_fn(|k| step_key(&mut keys[k], odds[k])),
        }
    }
}

fn silent_line() -> [State<[u8; REMEMBERED]>; PIANO_KEYS + 1] {
    std::array::from_fn(|state| State {
        score: if state == REST { 0.0 } else { NEVER },
        past: [REST as u8; REMEMBERED],
    })
}

fn silent_chords() -> [[State<Past>; 2]; PIANO_KEYS] {
    [[0.0, NEVER].map(|score| State { score, past: 0 }); PIANO_KEYS]
}

/// What it costs a line to go from one state to another. Melodies move mostly by step.
fn cost(from: usize, to: usize) -> f32 {
    if from == to {
        0.0
    } else if from == REST || to == REST {
        LINE_EDGE_COST
    } else {
        CHANGE_COST + SEMITONE_COST * from.abs_diff(to) as f32
    }
}

fn step_line(
    states: &mut [State<[u8; REMEMBERED]>; PIANO_KEYS + 1],
    odds: &[f32; PIANO_KEYS],
) -> [Past; PIANO_KEYS] {
    let before = *states;
    let leader = best(before.iter().map(|state| state.score));
    for (to, state) in states.iter_mut().enumerate() {
        let arriving = |from: usize| before[from].score - cost(from, to);
        let from = best((0..=REST).map(arriving));
        state.score = arriving(from) - before[leader].score + odds.get(to).unwrap_or(&0.0);
        state.past[0] = to as u8;
        state.past[1..].copy_from_slice(&before[from].past[..REMEMBERED - 1]);
    }
    let mut pasts = [0; PIANO_KEYS];
    let leader = best(states.iter().map(|state| state.score));
    for (age, &key) in states[leader].past.iter().enumerate() {
        if let Some(past) = pasts.get_mut(usize::from(key)) {
            *past |= 1 << age;
        }
    }
    pasts
}

fn step_key(states: &mut [State<Past>; 2], odds: f32) -> Past {
    let before = *states;
    let top = before[0].score.max(before[1].score);
    for (to, state) in states.iter_mut().enumerate() {
        let arriving =
            |from: usize| before[from].score - if from == to { 0.0 } else { CHORD_EDGE_COST };
        let from = best((0..2).map(arriving));
        state.score = arriving(from) - top + to as f32 * odds;
        state.past = before[from].past << 1 | to as Past;
    }
    states[best(states.iter().map(|state| state.score))].past
}

/// The place of the highest score.
fn best(scores: impl Iterator<Item = f32>) -> usize {
    let higher = |top: (usize, f32), next: (usize, f32)| if next.1 > top.1 { next } else { top };
    scores.enumerate().fold((0, f32::MIN), higher).0
}
