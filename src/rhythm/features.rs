//! What the network is told about each chord: its timing, weight, voices and harmony, each against
//! its neighbours'. Nothing here depends on the key of the piece.

use std::array;
use std::ops::Range;

use super::metre::Metre;
use super::onsets::{Chord, median};
use crate::notes::Note;

pub(super) const FEATURES: usize = 88;
/// How many chords on either side are a chord's neighbours.
const NEAR: usize = 8;
/// No gap or note counts as longer.
const LONGEST_S: f64 = 4.0;
/// A voice moves on to a note within this many semitones.
const VOICE_REACH: f64 = 4.0;

type Chroma = [f64; 12];

/// One chord by itself.
struct Summary<'a> {
    time_s: f64,
    notes: &'a [Note],
    low: &'a Note,
    high: &'a Note,
    velocity: f64,
    chroma: Chroma,
}

struct Piece<'a> {
    chords: Vec<Summary<'a>>,
    /// Before each chord, and after the last.
    gaps_s: Vec<f64>,
    usual_gap_s: f64,
    /// The sum of the chroma before each chord, and of all.
    chroma_sums: Vec<Chroma>,
    offsets_s: Vec<f64>,
}

/// A row for each chord. A metre and a beat's length are passed on if the user gave them.
pub(super) fn of(
    notes: &[Note],
    chords: &[Chord],
    metre: Option<Metre>,
    beat_s: Option<f64>,
) -> Vec<[f32; FEATURES]> {
    let piece = Piece::new(notes, chords);
    let mut row = Vec::with_capacity(FEATURES);
    let features = |index| {
        row.clear();
        let gaps_s = piece.gaps_s[piece.around(index, NEAR)].to_vec();
        let local_s = median(gaps_s).unwrap_or(piece.usual_gap_s);
        piece.timing(index, local_s, &mut row);
        piece.weight(index, local_s, &mut row);
        piece.voices(index, local_s, &mut row);
        piece.harmony(index, &mut row);
        piece.repeats(index, &mut row);
        piece.guide(index, metre, beat_s, &mut row);
        debug_assert_eq!(row.len(), FEATURES);
        array::from_fn(|column| row[column].clamp(-3.0, 3.0) as f32)
    };
    (0..chords.len()).map(features).collect()
}

impl<'a> Piece<'a> {
    fn new(notes: &'a [Note], chords: &[Chord]) -> Self {
        let summary = |chord: &Chord| {
            let notes = &notes[chord.notes.clone()];
            let mut chroma = [0.0; 12];
            for note in notes {
                chroma[usize::from(note.key % 12)] += length_s(note).min(1.0).sqrt();
            }
            Summary {
                time_s: chord.time_s,
                notes,
                low: notes
                    .iter()
                    .min_by_key(|note| note.key)
                    .unwrap_or(&notes[0]),
                high: notes
                    .iter()
                    .max_by_key(|note| note.key)
                    .unwrap_or(&notes[0]),
                velocity: (notes.iter().map(|note| f64::from(note.velocity))).fold(0.0, f64::max),
                chroma,
            }
        };
        let chords = Vec::from_iter(chords.iter().map(summary));
        let gap_s = |pair: &[Summary]| (pair[1].time_s - pair[0].time_s).clamp(0.03, LONGEST_S);
        let mut gaps_s = Vec::from_iter(chords.windows(2).map(gap_s));
        let usual_gap_s = median(gaps_s.clone()).unwrap_or(0.25);
        gaps_s.insert(0, usual_gap_s);
        gaps_s.extend(
            chords
                .last()
                .map(|chord| length_s(chord.high).max(usual_gap_s)),
        );
        let mut chroma_sums = vec![[0.0; 12]];
        for (index, chord) in chords.iter().enumerate() {
            chroma_sums.push(array::from_fn(|class| {
                chroma_sums[index][class] + chord.chroma[class]
            }));
        }
        let mut offsets_s = Vec::from_iter(notes.iter().map(|note| note.offset_s));
        offsets_s.sort_by(f64::total_cmp);
        Self {
            chords,
            gaps_s,
            usual_gap_s,
            chroma_sums,
            offsets_s,
        }
    }

    fn around(&self, index: usize, reach: usize) -> Range<usize> {
        index.saturating_sub(reach)..(index + reach + 1).min(self.chords.len())
    }

    /// How far a chord stands above its neighbours' mean.
    fn excess(&self, index: usize, value: impl Fn(&Summary) -> f64) -> f64 {
        let near = &self.chords[self.around(index, NEAR)];
        value(&self.chords[index]) - near.iter().map(&value).sum::<f64>() / near.len() as f64
    }

    fn timing(&self, index: usize, local_s: f64, row: &mut Vec<f64>) {
        let (before_s, after_s) = (self.gaps_s[index], self.gaps_s[index + 1]);
        row.extend([after_s / 0.25, self.usual_gap_s / 0.25, local_s / 0.25].map(f64::ln));
        row.extend([after_s / before_s, before_s / local_s, after_s / local_s].map(f64::ln));
        row.extend(
            [0.33, 0.5, 0.67, 1.0, 1.5, 2.0, 3.0].map(|at| near_ratio(after_s / before_s, at)),
        );
        row.extend(
            [0.5, 0.67, 1.0, 1.5, 2.0, 3.0, 4.0].map(|at| near_ratio(after_s / local_s, at)),
        );
        // Two gaps on one side that fill the gap on the other.
        let earlier_s = self.gaps_s[index.saturating_sub(1)];
        let later_s = self.gaps_s[(index + 2).min(self.chords.len())];
        row.extend(
            [
                (earlier_s + before_s) / after_s,
                (after_s + later_s) / before_s,
            ]
            .map(|ratio| near_ratio(ratio, 1.0)),
        );
        row.push(((after_s + later_s) / (earlier_s + before_s)).ln());
        row.extend([before_s, after_s].map(|gap_s| 2.0 * (-gap_s / 0.08).exp()));
        row.extend([index == 0, index + 1 == self.chords.len()].map(|is| 3.0 * f64::from(is)));
    }

    fn weight(&self, index: usize, local_s: f64, row: &mut Vec<f64>) {
        let chord = &self.chords[index];
        let size = |chord: &Summary| (chord.notes.len() as f64).ln();
        let longest = |chord: &Summary| chord.notes.iter().map(length_s).fold(0.0, f64::max).ln();
        let ended = |by_s: f64| {
            self.offsets_s
                .partition_point(|&end_s| end_s < chord.time_s + by_s)
        };
        row.extend([
            size(chord),
            f64::from(chord.high.key - chord.low.key) / 15.0,
            2.0 * self.excess(index, size),
            8.0 * self.excess(index, |chord| chord.velocity),
            self.excess(index, longest),
            longest(chord) - self.gaps_s[index + 1].ln(),
            (length_s(chord.low) / local_s).ln(),
            (length_s(chord.high) / local_s).ln(),
            ((ended(0.1) - ended(-0.08)) as f64).ln_1p(),
            15.0 * (chord.time_s - chord.notes[0].onset_s),
        ]);
        let earlier = &self.chords[index.saturating_sub(2 * NEAR)..index];
        let held = (earlier.iter().flat_map(|chord| chord.notes))
            .filter(|note| note.offset_s > chord.time_s + 0.1);
        row.push((held.count() as f64).ln_1p());
    }

    /// The bass and the top line. How long each waits for its next note shows even under the pedal.
    fn voices(&self, index: usize, local_s: f64, row: &mut Vec<f64>) {
        let chord = &self.chords[index];
        let near = self.around(index, 3 * NEAR);
        let (earlier, later) = (
            &self.chords[near.start..index],
            &self.chords[index + 1..near.end],
        );
        let wait = |other: Option<&Summary>| {
            let wait_s = other.map_or(LONGEST_S, |other| (other.time_s - chord.time_s).abs());
            (wait_s.clamp(0.03, LONGEST_S) / local_s).ln() - 0.5
        };
        let outward: [fn(&Summary) -> f64; 2] = [
            |chord| 55.0 - f64::from(chord.low.key),
            |chord| f64::from(chord.high.key) - 67.0,
        ];
        for height in outward {
            let own = height(chord);
            let steps = [earlier.last(), later.first()]
                .map(|other| other.map_or(0.0, |other| own - height(other)));
            row.extend([own / 12.0, self.excess(index, height) / 7.0]);
            row.extend(steps.map(|step| step.signum() * (step.abs() / 2.0).ln_1p()));
            row.push(f64::from(steps[0] == 0.0));
            let continues = |other: &&Summary| height(other) >= own - VOICE_REACH;
            row.extend(
                [
                    earlier.iter().rfind(continues),
                    later.iter().find(continues),
                ]
                .map(wait),
            );
            row.push(wait(later.iter().find(|other| height(other) >= own)));
        }
    }

    fn chroma(&self, chords: Range<usize>) -> Chroma {
        let (from, to) = (self.chroma_sums[chords.start], self.chroma_sums[chords.end]);
        let sum: Chroma = array::from_fn(|class| to[class] - from[class]);
        let norm = sum.iter().map(|x| x * x).sum::<f64>().sqrt().max(1e-6);
        sum.map(|x| x / norm)
    }

    fn harmony(&self, index: usize, row: &mut Vec<f64>) {
        let chord = &self.chords[index];
        let at = |after_s: f64| {
            self.chords
                .partition_point(|other| other.time_s < chord.time_s + after_s)
        };
        let by_count = [1, 2, 3, 4, 8]
            .map(|count| index.saturating_sub(count)..(index + count).min(self.chords.len()));
        let by_time = [0.5, 1.0, 2.0].map(|reach_s| at(-reach_s - 0.05)..at(reach_s - 0.05));
        for span in by_count.into_iter().chain(by_time) {
            let (before, after) = (self.chroma(span.start..index), self.chroma(index..span.end));
            row.push(1.5 - 3.0 * before.iter().zip(after).map(|(a, b)| a * b).sum::<f64>());
        }
        // The bass's place in the key, the top's, and the chord's inversion.
        let key = self.chroma(self.around(index, 8 * NEAR));
        let coming = self.chroma(index..(index + 4).min(self.chords.len()));
        let above = |chroma: &Chroma, note: &Note, interval: usize| {
            chroma[(usize::from(note.key) + interval) % 12]
        };
        row.extend([0, 2, 4, 5, 7].map(|interval| 5.0 * above(&key, chord.low, interval) - 1.3));
        row.extend([0, 5, 7].map(|interval| 5.0 * above(&key, chord.high, interval) - 1.3));
        row.extend([5, 7].map(|interval| 3.0 * above(&coming, chord.low, interval)));
        row.push(3.0 * above(&coming, chord.high, 0) - 1.5);
    }

    /// How well the figure around a chord repeats so many chords later.
    fn repeats(&self, index: usize, row: &mut Vec<f64>) {
        let step =
            |at: usize| i32::from(self.chords[at].low.key) - i32::from(self.chords[at - 1].low.key);
        for lag in [2, 3, 4, 6, 8, 12] {
            let near = self.around(index, NEAR);
            let pairs = near.start.max(1 + lag / 2)
                ..near
                    .end
                    .min(self.chords.len().saturating_sub(lag - lag / 2));
            let likeness = |at: usize| {
                let (a, b) = (step(at - lag / 2), step(at - lag / 2 + lag));
                f64::from(a.signum() == b.signum()) + f64::from((a - b).abs() <= 1) - 0.8
            };
            row.push(2.0 * pairs.clone().map(likeness).sum::<f64>() / pairs.len().max(1) as f64);
        }
    }

    fn guide(&self, index: usize, metre: Option<Metre>, beat_s: Option<f64>, row: &mut Vec<f64>) {
        row.push(metre.map_or(0.0, |metre| if metre.is_compound { 1.5 } else { -1.5 }));
        row.extend(
            [2, 3, 4].map(|count| 1.5 * f64::from(metre.is_some_and(|metre| metre.count == count))),
        );
        row.extend(beat_s.map_or([0.0; 5], |beat_s| {
            let beats = self.gaps_s[index + 1] / beat_s;
            [
                1.0,
                (beat_s / 0.7).ln(),
                beats.ln() + 0.8,
                near_ratio(beats, 0.5),
                near_ratio(beats, 0.33),
            ]
        }));
    }
}

fn length_s(note: &Note) -> f64 {
    (note.offset_s - note.onset_s).clamp(0.03, LONGEST_S)
}

/// A bell on the logarithm.
fn near_ratio(ratio: f64, centre: f64) -> f64 {
    1.5 * (-0.5 * ((ratio / centre).ln() / 0.15).powi(2)).exp()
}
