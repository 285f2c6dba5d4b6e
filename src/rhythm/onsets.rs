//! The moments at which notes start.

use std::ops::Range;

use crate::notes::Note;

/// Notes that start within this are one chord.
const TOGETHER_S: f64 = 0.045;
/// So is a strum up to this long, while its notes follow each other this closely.
const STRUM_S: f64 = 0.12;
const STRUM_STEP_S: f64 = 0.028;
/// So are two hands up to this far apart, if that is a small share of the gaps on both sides.
const HANDS_S: f64 = 0.11;
const HANDS_SHARE: f64 = 0.4;
/// A note that leads to one this few semitones away is one of a line, and not of the other hand.
const STEP_KEYS: u8 = 2;

/// One note or more that start together.
#[derive(Debug, Clone)]
pub(super) struct Chord {
    /// The mean of their onsets.
    pub time_s: f64,
    pub notes: Range<usize>,
}

impl Chord {
    fn new(notes: &[Note], span: Range<usize>) -> Self {
        let sum_s: f64 = notes[span.clone()].iter().map(|note| note.onset_s).sum();
        Self {
            time_s: sum_s / span.len() as f64,
            notes: span,
        }
    }
}

/// The notes are in order of onset.
pub(super) fn of(notes: &[Note]) -> Vec<Chord> {
    let chord = |span| Chord::new(notes, span);
    let strokes = Vec::from_iter(strokes(notes).into_iter().map(chord));
    let gap_s = |to: usize| match (strokes.get(to.wrapping_sub(1)), strokes.get(to)) {
        (Some(before), Some(after)) => after.time_s - before.time_s,
        _ => f64::INFINITY,
    };
    let mut chords: Vec<Chord> = Vec::with_capacity(strokes.len());
    for (index, stroke) in strokes.iter().enumerate() {
        let is_held_into = |last: &&mut Chord| {
            let is_apart = |held: &Note| {
                notes[stroke.notes.clone()]
                    .iter()
                    .all(|note| note.key.abs_diff(held.key) > STEP_KEYS)
            };
            gap_s(index) < HANDS_S.min(HANDS_SHARE * gap_s(index - 1).min(gap_s(index + 1)))
                && (notes[last.notes.clone()].iter())
                    .any(|held| held.offset_s > stroke.time_s + TOGETHER_S && is_apart(held))
        };
        match chords.last_mut().filter(is_held_into) {
            Some(last) => *last = chord(last.notes.start..stroke.notes.end),
            None => chords.push(stroke.clone()),
        }
    }
    chords
}

/// The same chords, where their notes have moved in time.
pub(super) fn timed_by(notes: &[Note], chords: &[Chord]) -> Vec<Chord> {
    Vec::from_iter(
        chords
            .iter()
            .map(|chord| Chord::new(notes, chord.notes.clone())),
    )
}

/// The runs of notes that are struck or strummed at once.
fn strokes(notes: &[Note]) -> Vec<Range<usize>> {
    let mut spans: Vec<Range<usize>> = Vec::new();
    for (index, note) in notes.iter().enumerate() {
        let joins = |span: &&mut Range<usize>| {
            let [spread_s, step_s] =
                [span.start, index - 1].map(|other| note.onset_s - notes[other].onset_s);
            spread_s < TOGETHER_S || (spread_s < STRUM_S && step_s < STRUM_STEP_S)
        };
        match spans.last_mut().filter(joins) {
            Some(span) => span.end += 1,
            None => spans.push(index..index + 1),
        }
    }
    spans
}

pub(super) fn median(mut values: Vec<f64>) -> Option<f64> {
    values.sort_by(f64::total_cmp);
    values.get(values.len() / 2).copied()
}
