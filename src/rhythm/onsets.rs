//! The moments at which notes start.

use std::ops::Range;

use crate::notes::Note;

/// Notes that start within this are one chord, perhaps strummed.
const CHORD_S: f64 = 0.06;
/// A note adds no weight for lasting longer.
const LONG_S: f64 = 1.0;

#[derive(Debug, Clone, Copy)]
pub(super) struct Onset {
    pub time_s: f64,
    /// Higher for more notes and longer ones.
    pub weight: f64,
    /// The same, leaning to the bass, which marks the strong beats.
    pub accent: f64,
}

/// `notes` are in order of onset.
pub(super) fn of(mut notes: &[Note]) -> Vec<Onset> {
    let mean_key = notes.iter().map(|note| f64::from(note.key)).sum::<f64>() / notes.len() as f64;
    let length_s = |note: &Note| (note.offset_s - note.onset_s).clamp(0.01, LONG_S);
    let mut onsets = Vec::new();
    while let Some(first) = notes.first() {
        let count = notes.partition_point(|note| note.onset_s < first.onset_s + CHORD_S);
        let (chord, rest) = notes.split_at(count.max(1));
        let depth = |note: &Note| {
            ((mean_key - f64::from(note.key)) / 6.0)
                .clamp(-2.0, 2.0)
                .exp2()
        };
        let deep_s: f64 = chord.iter().map(|note| length_s(note) * depth(note)).sum();
        onsets.push(Onset {
            time_s: chord.iter().map(|note| note.onset_s).sum::<f64>() / chord.len() as f64,
            weight: chord.iter().map(length_s).sum::<f64>().sqrt(),
            accent: deep_s.sqrt(),
        });
        notes = rest;
    }
    onsets
}

/// A Gaussian that is 1 at 0.
pub(super) fn bell(distance: f64, deviation: f64) -> f64 {
    (-0.5 * (distance / deviation).powi(2)).exp()
}

/// Which of these rising times make each chord. A strum goes on for as long as its notes keep coming.
pub(super) fn chords(times_s: &[f64]) -> Vec<Range<usize>> {
    const TOGETHER_S: f64 = 0.045;
    const STRUM_STEP_S: f64 = 0.028;
    const STRUM_S: f64 = 0.12;
    let mut chords: Vec<Range<usize>> = Vec::new();
    for (index, time_s) in times_s.iter().enumerate() {
        let joins = |chord: &&mut Range<usize>| {
            let spread_s = time_s - times_s[chord.start];
            spread_s < TOGETHER_S
                || (spread_s < STRUM_S && time_s - times_s[index - 1] < STRUM_STEP_S)
        };
        match chords.last_mut().filter(joins) {
            Some(chord) => chord.end += 1,
            None => chords.push(index..index + 1),
        }
    }
    chords
}
