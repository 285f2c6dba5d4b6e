//! Names the chords over time. Each beat is compared with each chord, and Viterbi's algorithm finds
//! the likeliest series, in which changes are few and fall on strong beats.

mod chord;
#[cfg(test)]
mod tests;

use std::ops::Range;

pub use chord::Chord;
use chord::*;

use crate::notes::{Note, Tonality};
use crate::rhythm::Timeline;

// A beat's fit to a chord is the cosine between its pitch classes and the chord's. The rest is in that unit.
/// The kinds that are told apart, and what each loses for being rare.
const KINDS: [(&Kind, f32); 13] = [
    (&MAJOR, 0.0),
    (&MINOR, 0.0),
    (&SEVENTH, 0.02),
    (&MINOR_SEVENTH, 0.04),
    (&MAJOR_SEVENTH, 0.04),
    (&SIXTH, 0.07),
    (&MINOR_SIXTH, 0.09),
    (&HALF_DIMINISHED, 0.07),
    (&DIMINISHED, 0.1),
    (&DIMINISHED_SEVENTH, 0.1),
    (&AUGMENTED, 0.12),
    (&SUSPENDED_FOURTH, 0.19),
    (&SUSPENDED_SECOND, 0.19),
];
/// For the root in the bass, and for the fifth, with which a bass line often alternates.
const ROOT_BONUS: f32 = 0.15;
const FIFTH_BONUS: f32 = 0.05;
/// For a triad that lies in the key.
const KEY_BONUS: f32 = 0.05;
/// What a change costs on a bar line, in the middle of a bar, and on another beat.
const CHANGE_COSTS: [f32; 3] = [0.15, 0.45, 0.65];
/// The fit of no chord to a beat with notes, and to a silent one.
const NO_CHORD_FITS: [f32; 2] = [0.45, 0.12];
/// A note counts for so much more in the beat where it is struck.
const STRUCK_BEATS: f32 = 0.2;
/// A note that starts this share of a beat early belongs to that beat.
const EARLY_BEATS: f64 = 0.12;
/// A beat's lowest note counts less as the bass for each semitone above the lowest within some beats.
const BASS_SEMITONES: f32 = 8.0;
const BASS_BEATS: usize = 2;
/// Another note than the root is named as the bass if it has this share of it.
const INVERSION_SHARE: f32 = 0.7;

/// A stretch of time with one chord, or with none.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct ChordSpan {
    /// When it starts: on a beat, or at 0 s.
    pub onset_s: f64,
    /// When the next starts.
    pub offset_s: f64,
    /// There is none in silence, or where the notes make no chord.
    pub chord: Option<Chord>,
}

/// What sounds in one beat.
#[derive(Clone, Copy, Default)]
struct Beat {
    /// How much of each pitch class there is, up to 1.
    chroma: [f32; 12],
    /// The sum of their squares.
    energy: f32,
    lowest_key: Option<u8>,
    /// How surely that key is the bass, up to 1.
    bass_weight: f32,
}

/// A chord before it is spelled: its root's pitch class, its kind and what that loses.
type Candidate = (u8, &'static Kind, f32);

/// The spans follow one another from 0 s to the end of the last note. With no notes there is none.
pub(crate) fn find_chords_in(notes: &[Note], timeline: &Timeline, key: Tonality) -> Vec<ChordSpan> {
    let beat_quarters = timeline.signature.beat_quarters();
    let beat_at = |time_s| timeline.quarters_at(time_s) / beat_quarters;
    let Some(end_s) = notes.iter().map(|note| note.offset_s).reduce(f64::max) else {
        return Vec::new();
    };
    let first = notes.iter().map(|note| beat_at(note.onset_s) + EARLY_BEATS);
    let first = first.fold(f64::INFINITY, f64::min).floor();
    let beats = beats(notes, |time_s| beat_at(time_s) - first);
    let per_bar = (timeline.signature.bar_quarters() / beat_quarters).round() as i64;
    let change_cost = |index: usize| match (first as i64 + index as i64).rem_euclid(per_bar) {
        0 => CHANGE_COSTS[0],
        // Each of two beats, or of three, may have a chord of its own.
        beat if per_bar <= 3 || 2 * beat == per_bar => CHANGE_COSTS[1],
        _ => CHANGE_COSTS[2],
    };
    let mut path = likeliest(&beats, key, change_cost);
    name_power_chords(&mut path, &beats);

    let time_s = |index: usize| timeline.time_s((first + index as f64) * beat_quarters);
    let (mut starts, mut index) = (vec![(0.0, None)], 0);
    for run in path.chunk_by(|a, b| a == b) {
        let chord = run[0].and_then(|it| named(it, &beats[index..index + run.len()], key));
        let onset_s = time_s(index).max(0.0);
        starts.pop_if(|last| last.0 + 0.01 > onset_s);
        if starts.last().is_none_or(|last| last.1 != chord) && onset_s < end_s {
            starts.push((if starts.is_empty() { 0.0 } else { onset_s }, chord));
        }
        index += run.len();
    }
    let ends_s = starts.iter().skip(1).map(|start| start.0).chain([end_s]);
    let span = |(&(onset_s, chord), offset_s)| ChordSpan {
        onset_s,
        offset_s,
        chord,
    };
    starts.iter().zip(ends_s).map(span).collect()
}

fn beats(notes: &[Note], beat_at: impl Fn(f64) -> f64) -> Vec<Beat> {
    let mut beats = Vec::new();
    for note in notes {
        // Its start is pulled onto the beat, and its end back from one that it only rings into.
        let Range { start, end } = beat_at(note.onset_s)..beat_at(note.offset_s);
        let first = (start + EARLY_BEATS) as usize;
        let last = ((end - 2.0 * EARLY_BEATS) as usize).max(first);
        beats.resize(beats.len().max(last + 1), Beat::default());
        for (index, beat) in (first..).zip(&mut beats[first..=last]) {
            let share = (end.min(index as f64 + 1.0) - start.max(index as f64)).max(0.0) as f32;
            let class = &mut beat.chroma[usize::from(note.key % 12)];
            *class = (*class + share + STRUCK_BEATS * f32::from(index == first)).min(1.0);
            beat.lowest_key = Some(beat.lowest_key.map_or(note.key, |key| key.min(note.key)));
        }
    }
    for index in 0..beats.len() {
        beats[index].energy = beats[index].chroma.iter().map(|it| it * it).sum();
        let near =
            &beats[index.saturating_sub(BASS_BEATS)..beats.len().min(index + BASS_BEATS + 1)];
        let floor = near.iter().filter_map(|beat| beat.lowest_key).min();
        if let Some((key, floor)) = beats[index].lowest_key.zip(floor) {
            beats[index].bass_weight = (-(f32::from(key - floor) / BASS_SEMITONES).powi(2)).exp();
        }
    }
    beats
}

impl Beat {
    fn fit(&self, candidate: Option<Candidate>) -> f32 {
        let (Some((root, kind, loss)), Some(lowest)) = (candidate, self.lowest_key) else {
            let fit = NO_CHORD_FITS[usize::from(self.lowest_key.is_none())];
            return if candidate.is_none() { fit } else { 0.0 };
        };
        let own = kind
            .semitones
            .iter()
            .map(|it| self.chroma[usize::from((root + it) % 12)]);
        let bass = match (lowest % 12 + 12 - root) % 12 {
            0 => ROOT_BONUS,
            7 => FIFTH_BONUS,
            _ => 0.0,
        };
        own.sum::<f32>() / (self.energy * kind.semitones.len() as f32).sqrt()
            + bass * self.bass_weight
            - loss
    }
}

fn likeliest(
    beats: &[Beat],
    key: Tonality,
    change_cost: impl Fn(usize) -> f32,
) -> Vec<Option<Candidate>> {
    let candidate = |root: u8, (kind, loss): (&'static Kind, f32)| {
        let is_in_key = kind.semitones.iter().take(3).all(|it| key.has(root + it));
        Some((root, kind, loss - KEY_BONUS * f32::from(is_in_key)))
    };
    let chords = (0..12).flat_map(|root| KINDS.map(|kind| candidate(root, kind)));
    let candidates: Vec<Option<Candidate>> = chords.chain([None]).collect();
    let best = |totals: &[f32]| (0..totals.len()).max_by(|&a, &b| totals[a].total_cmp(&totals[b]));
    // Totals are counted from the best, which is where every change comes from.
    let (mut totals, mut steps) = (vec![0.0; candidates.len()], Vec::new());
    for (index, beat) in beats.iter().enumerate() {
        let leader = best(&totals).unwrap_or(0);
        let (lead, cost) = (totals[leader], change_cost(index));
        steps.push((
            leader,
            Vec::from_iter(totals.iter().map(|total| total - lead < -cost)),
        ));
        for (total, &candidate) in totals.iter_mut().zip(&candidates) {
            *total = (*total - lead).max(-cost) + beat.fit(candidate);
        }
    }
    let (mut state, mut path) = (best(&totals).unwrap_or(0), Vec::new());
    for (leader, has_changed) in steps.iter().rev() {
        path.push(candidates[state]);
        if has_changed[state] {
            state = *leader;
        }
    }
    path.reverse();
    path
}

/// Players often leave out a third that they have in mind. It is a power chord only if they always do.
fn name_power_chords(path: &mut [Option<Candidate>], beats: &[Beat]) {
    let mut has_third = [false; 12];
    for (candidate, beat) in path.iter().zip(beats) {
        if let Some((root, kind, _)) = *candidate {
            let third = (root + kind.semitones[1]) % 12;
            has_third[usize::from(root)] |= beat.chroma[usize::from(third)] > 0.0;
        }
    }
    for (root, kind, _) in path.iter_mut().flatten() {
        if [&MAJOR, &MINOR].contains(kind) && !has_third[usize::from(*root)] {
            *kind = &POWER;
        }
    }
}

/// One pitch class alone is no chord.
fn named((root, kind, _): Candidate, beats: &[Beat], key: Tonality) -> Option<Chord> {
    let class = |semitones: u8| (root + semitones) % 12;
    let is_heard = |&&it: &&u8| {
        beats
            .iter()
            .any(|beat| beat.chroma[usize::from(class(it))] > 0.0)
    };
    let as_bass = |semitones: u8| -> f32 {
        let has = |beat: &&Beat| beat.lowest_key.map(|key| key % 12) == Some(class(semitones));
        beats.iter().filter(has).map(|beat| beat.bass_weight).sum()
    };
    let least = INVERSION_SHARE * beats.iter().map(|beat| beat.bass_weight).sum::<f32>();
    let bass = kind
        .semitones
        .iter()
        .copied()
        .find(|&it| as_bass(it) >= least);
    let chord = Chord::new(root, kind, bass.unwrap_or(0), key.sharps());
    (kind.semitones.iter().filter(is_heard).count() > 1).then_some(chord)
}
