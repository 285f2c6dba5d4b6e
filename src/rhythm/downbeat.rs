//! Which beat starts the bar: the one with the accents and the changes of harmony.

use super::beats::best;
use super::onsets::{Onset, bell};
use super::timeline::Timeline;
use crate::notes::Note;

/// How near to a bar line an onset must be, in quarter notes.
const NEAR_QUARTERS: f64 = 0.12;
/// The weights of the change of harmony and of starting on the bar line, where the accents have 1.
const HARMONY_WEIGHT: f64 = 2.0;
const START_WEIGHT: f64 = 0.25;

/// The time of the first downbeat that the notes reach. Any before it are a pickup.
pub(super) fn find(timeline: &Timeline, onsets: &[Onset], notes: &[Note]) -> f64 {
    let bar = timeline.signature.bar_quarters();
    let beat = timeline.signature.beat_quarters();
    let origin = timeline.quarters_at(timeline.anchors().0[0]);
    let first = timeline.quarters_at(onsets[0].time_s);
    let first_beat = origin + ((first - origin) / beat - 0.25).ceil() * beat;
    let total: f64 = onsets.iter().map(|onset| onset.accent).sum();
    let score = |line: f64| {
        let near = |onset: &Onset| {
            let after = timeline.quarters_at(onset.time_s) - line;
            bell(after - (after / bar).round() * bar, NEAR_QUARTERS)
        };
        let accents: f64 = onsets.iter().map(|onset| onset.accent * near(onset)).sum();
        accents / total
            + HARMONY_WEIGHT * harmonic_change(timeline, notes, line)
            + START_WEIGHT * near(&onsets[0])
    };
    let lines = (0..(bar / beat).round() as u32).map(|count| first_beat + f64::from(count) * beat);
    timeline.time_s(best(lines, score).unwrap_or(first_beat))
}

/// The mean cosine distance between the pitch classes of neighbouring bars, with a bar line at
/// `line`. Bars that straddle the chord changes resemble each other more.
fn harmonic_change(timeline: &Timeline, notes: &[Note], line: f64) -> f64 {
    let bar_of = |note: &Note| {
        let after = timeline.quarters_at(note.onset_s) - line + 2.0 * NEAR_QUARTERS;
        (after / timeline.signature.bar_quarters()).floor()
    };
    let chroma = |bar: &[Note]| {
        let mut classes = [1e-6; 12];
        for note in bar {
            classes[usize::from(note.key % 12)] += note.offset_s - note.onset_s;
        }
        let norm = classes.iter().map(|x| x * x).sum::<f64>().sqrt();
        classes.map(|x| x / norm)
    };
    let bars: Vec<[f64; 12]> = notes
        .chunk_by(|a, b| bar_of(a) == bar_of(b))
        .map(chroma)
        .collect();
    let distance =
        |pair: &[[f64; 12]]| 1.0 - pair[0].iter().zip(pair[1]).map(|(a, b)| a * b).sum::<f64>();
    bars.windows(2).map(distance).sum::<f64>() / (bars.len().max(2) - 1) as f64
}
