//! Sets one hand's notes in at most two voices, and so settles how long each is written.

use std::ops::Range;

use super::Placed;
use super::metre::Metre;

// The costs are in the unit of the copyist's: minus the log of a probability.
/// For each tied head, and for a gap in a voice.
const TIE_COST: f32 = 0.7;
const REST_COST: f32 = 0.8;
/// For each stem in the lower voice.
const LOWER_VOICE_COST: f32 = 0.3;
/// For each semitone that a voice moves, up to an octave.
const LEAP_COST: f32 = 0.04;
/// For a note on the wrong side of the other voice.
const CROSSING_COST: f32 = 2.0;
/// The search keeps so many ways, and tries so many ends for each stem.
const BEAM_WIDTH: usize = 16;
const TRIED_ENDS: usize = 4;

/// A note with the ticks where it may end, and the cost of each.
pub(super) type Choices<'a> = (&'a Placed, &'a [(i64, f32)]);

/// Some of the hand's notes, by their indices, and where they end.
#[derive(Clone)]
pub(super) struct Stem {
    pub notes: Range<usize>,
    pub end: i64,
}

/// One way to write the notes so far.
#[derive(Clone, Default)]
struct Way {
    cost: f32,
    /// Its index among the ways of the onset before.
    source: usize,
    /// The latest stem of the upper voice and of the lower one.
    stems: [Option<Stem>; 2],
}

/// The upper and the lower voice. `notes` are by onset and then by key.
pub(super) fn voices(notes: &[Choices], metre: &Metre) -> [Vec<Stem>; 2] {
    let (mut steps, mut first) = (vec![vec![Way::default()]], 0);
    for chord in notes.chunk_by(|a, b| a.0.onset == b.0.onset) {
        let chord = first..first + chord.len();
        first = chord.end;
        steps.push(advance(&steps[steps.len() - 1], notes, chord, metre));
    }
    let (mut voices, mut index) = ([Vec::<Stem>::new(), Vec::new()], 0);
    for ways in steps.iter().rev() {
        for (voice, stem) in voices.iter_mut().zip(&ways[index].stems) {
            let is_new = |stem: &Stem| voice.last().is_none_or(|later| later.notes != stem.notes);
            voice.extend(stem.clone().filter(is_new));
        }
        index = ways[index].source;
    }
    voices.iter_mut().for_each(|voice| voice.reverse());
    voices
}

/// The best ways on through one more chord, cheapest first. Each leaves a voice free for the next.
fn advance(ways: &[Way], notes: &[Choices], chord: Range<usize>, metre: &Metre) -> Vec<Way> {
    let onset = notes[chord.start].0.onset;
    let next_onset = notes.get(chord.end).map_or(i64::MAX, |next| next.0.onset);
    let ends = notes[chord.start].1.iter();
    let ties: Vec<usize> = ends
        .map(|it| metre.symbols(onset..it.0, false) - 1)
        .collect();
    let mut next = Vec::new();
    for split in chord.start..=chord.end {
        let [uppers, lowers] =
            [split..chord.end, chord.start..split].map(|own| stems(notes, own, &ties, next_onset));
        for (source, way) in ways.iter().enumerate() {
            for (upper, lower) in uppers
                .iter()
                .flat_map(|a| lowers.iter().map(move |b| (a, b)))
            {
                let new = [upper.0.as_ref(), lower.0.as_ref()];
                let stems = [0, 1].map(|voice| new[voice].or(way.stems[voice].as_ref()).cloned());
                let leaves_room = stems.iter().any(|stem| is_free(stem, next_onset));
                if let Some(cost) = way.cost_of(new, notes, onset).filter(|_| leaves_room) {
                    let cost = way.cost - ways[0].cost + cost + upper.1 + lower.1;
                    next.push(Way {
                        cost,
                        source,
                        stems,
                    });
                }
            }
        }
    }
    next.sort_by(|a, b| a.cost.total_cmp(&b.cost));
    let mut kept: Vec<Way> = Vec::new();
    let state = |way: &Way| {
        way.stems
            .clone()
            .map(|it| it.map(|stem| (stem.notes, stem.end)))
    };
    for way in next {
        if kept.len() < BEAM_WIDTH && kept.iter().all(|other| state(other) != state(&way)) {
            kept.push(way);
        }
    }
    kept
}

fn is_free(stem: &Option<Stem>, tick: i64) -> bool {
    stem.as_ref().is_none_or(|stem| stem.end <= tick)
}

/// The likeliest stems for some notes of a chord, with their costs. One ends by the next onset.
fn stems(
    notes: &[Choices],
    own: Range<usize>,
    ties: &[usize],
    next_onset: i64,
) -> Vec<(Option<Stem>, f32)> {
    let Some((_, ends)) = notes[own.clone()].first() else {
        return vec![(None, 0.0)];
    };
    let cost = |choice: usize| {
        let costs = notes[own.clone()].iter().map(|note| note.1[choice].1);
        costs.sum::<f32>() + TIE_COST * (ties[choice] * own.len()) as f32
    };
    let mut ends: Vec<(i64, f32)> = (0..ends.len()).map(|it| (ends[it].0, cost(it))).collect();
    ends.sort_by(|a, b| a.1.total_cmp(&b.1));
    let in_time = ends.iter().position(|end| end.0 <= next_onset);
    let tried = |&(rank, end): &(usize, (i64, f32))| {
        Some(rank) == in_time || (rank < TRIED_ENDS && end.1.is_finite())
    };
    let stem = |(_, (end, cost))| {
        let notes = own.clone();
        (Some(Stem { notes, end }), cost)
    };
    ends.into_iter()
        .enumerate()
        .filter(tried)
        .map(stem)
        .collect()
}

impl Way {
    /// What the voice-leading costs, unless a voice is still held or the two stems would be one.
    fn cost_of(&self, new: [Option<&Stem>; 2], notes: &[Choices], onset: i64) -> Option<f32> {
        if matches!(new, [Some(upper), Some(lower)] if upper.end == lower.end) {
            return None;
        }
        let key = |stem: &Stem| f32::from(notes[stem.notes.end - 1].0.key);
        let mut cost = 0.0;
        for (voice, stem) in (0..2).filter_map(|voice| Some((voice, new[voice]?))) {
            cost += match &self.stems[voice] {
                Some(last) if last.end > onset => return None,
                Some(last) if last.end == onset => {
                    LEAP_COST * (key(stem) - key(last)).abs().min(12.0)
                }
                _ => REST_COST,
            };
            let is_lower = voice == 1;
            let held = self.stems[1 - voice].as_ref().filter(|it| it.end > onset);
            let crosses = held.is_some_and(|held| (key(stem) > key(held)) == is_lower);
            cost += CROSSING_COST * f32::from(crosses) + LOWER_VOICE_COST * f32::from(is_lower);
        }
        Some(cost)
    }
}
