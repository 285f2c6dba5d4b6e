//! How long the notes of a single voice are written: near to how they were played, but in few
//! symbols.

use super::Placed;
use super::metre::{EIGHTH, Metre, THIRTY_SECOND};
use crate::rhythm::QUARTER_TICKS;

// The unit of the costs is a quarter note of silence that is written as sound.
/// For a quarter note of sound that is written as silence.
const CUT_COST: f32 = 1.6;
const REST_COST: f32 = 0.6;
const TIE_COST: f32 = 0.3;
/// A note that ends within this time of the next one's start was played before it, not with it.
const SLUR_S: f64 = 0.03;
/// An entry is ragged if its neighbours are this many times as far away as the eighth is.
const RAGGED_RATIO: i64 = 3;

/// Where a note or chord that starts on `onset` and rings for `ring_ticks` is written to end.
pub(super) fn end(onset: i64, ring_ticks: f32, next_onset: Option<i64>, metre: &Metre) -> i64 {
    let heard = (onset + ring_ticks.round() as i64).min(next_onset.unwrap_or(i64::MAX));
    let around = |step: i64| [0, step].map(|up| heard - heard.rem_euclid(step) + up);
    let [_, bar_end] = around(metre.bar_ticks);
    // Rests after the next bar line are the same for every choice.
    let horizon = next_onset.map_or(bar_end, |next| next.min(bar_end));
    // Half a beat would cut across a triplet.
    let is_plain = onset % THIRTY_SECOND == 0 && horizon % THIRTY_SECOND == 0;
    let eighths = around(EIGHTH).into_iter().filter(|_| is_plain);
    let cost = |&end: &i64| {
        let longer = (end - heard) as f32 / QUARTER_TICKS as f32;
        longer.max(-CUT_COST * longer)
            + TIE_COST * metre.symbols(onset..end, false) as f32
            + REST_COST * metre.symbols(end..horizon, true) as f32
    };
    (around(metre.beat_ticks).into_iter().chain(eighths))
        .chain([horizon])
        .filter(|end| (onset + 1..=horizon).contains(end))
        .min_by(|a, b| cost(a).total_cmp(&cost(b)))
        .unwrap_or(horizon)
}

/// Parts the notes of one place into grace notes, in order, and those that sound on.
pub(super) fn graces_and_chord(notes: &[Placed]) -> (Vec<Placed>, Vec<Placed>) {
    let last_s = notes.iter().map(|it| it.onset_s).fold(f64::MIN, f64::max);
    let is_grace = |it: &Placed| it.onset_s < last_s - SLUR_S && it.offset_s < last_s + SLUR_S;
    let (mut graces, chord): (Vec<_>, _) = notes.iter().copied().partition(is_grace);
    graces.sort_by(|a, b| a.onset_s.total_cmp(&b.onset_s));
    (graces, chord)
}

/// Moves a ragged entry onto the nearest eighth, if that is within `reach_ticks`. It is ragged, and
/// no rhythm, if the notes on both sides are far away by comparison. `notes` are one player's, by onset.
pub(super) fn tidy_entries(notes: &mut [&mut Placed], reach_ticks: i64) {
    let mut chords = notes.chunk_by_mut(|a, b| a.onset == b.onset).peekable();
    let mut before = None;
    while let Some(chord) = chords.next() {
        let onset = chord[0].onset;
        let early = (-onset).rem_euclid(EIGHTH);
        // Half way between two eighths, the one on a beat is meant.
        let is_early =
            2 * early < EIGHTH || (2 * early == EIGHTH && (onset + early) % QUARTER_TICKS == 0);
        let shift = if is_early { early } else { early - EIGHTH };
        let mut neighbours = before
            .into_iter()
            .chain(chords.peek().map(|next| next[0].onset));
        if shift.abs() <= reach_ticks
            && neighbours.all(|it| (it - onset).abs() >= RAGGED_RATIO * shift.abs())
        {
            chord.iter_mut().for_each(|note| note.onset += shift);
        }
        before = Some(chord[0].onset);
    }
}
