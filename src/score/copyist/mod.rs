//! Which hand plays each note of a piano piece, and where a copyist would end it. A small network
//! has learned both from printed scores. Its features are those of `training/copyist.py`.

mod network;

use network::NETWORK;

use super::Placed;
use super::metre::{EIGHTH, Metre, THIRTY_SECOND};
use crate::rhythm::QUARTER_TICKS;

/// A note may end on so many of the next onsets, beats and bar lines, or after one of these values.
const NEXT_ONSETS: usize = 8;
const NEXT_BEATS: i64 = 4;
const NEXT_BARS: i64 = 2;
const PLAIN_TICKS: [i64; 4] = [12, 24, 48, 96];
const TRIPLET_TICKS: [i64; 4] = [8, 16, 32, 64];
/// The interval to a hand that plays nothing.
const FAR_SEMITONES: u8 = 24;
const LOOK_ONSETS: usize = 32;
const NEIGHBOURS: usize = 8;

/// What is known of a note's way onto the page.
pub(super) struct Advice {
    pub is_left: bool,
    /// The ticks where it may end, rising, and minus the log of the probability of each. Notes that
    /// start together have the same ticks, and the first is no later than the next onset.
    pub ends: Vec<(i64, f32)>,
}

/// `notes` are by onset and then by key, with no two alike in both.
pub(super) fn advise(notes: &[Placed], metre: &Metre) -> Vec<Advice> {
    let piece = Piece::new(notes, metre);
    let features: Vec<_> = piece.indices().map(|it| piece.note_features(it)).collect();
    let readings = NETWORK.read_notes(&features);
    let is_left: Vec<bool> = readings.iter().map(|reading| reading.is_left).collect();
    let advise = |(chord, index)| {
        let ahead = piece.intervals_ahead(chord, index, &is_left);
        let logit = |end| {
            let features = piece.end_features(chord, &notes[index], end, &ahead);
            (end, NETWORK.end_logit(&readings[index], &features))
        };
        let mut ends: Vec<_> = piece.candidate_ends(chord).into_iter().map(logit).collect();
        let top = ends.iter().map(|end| end.1).fold(f32::MIN, f32::max);
        let log_sum = top + ends.iter().map(|end| (end.1 - top).exp()).sum::<f32>().ln();
        ends.iter_mut().for_each(|end| end.1 = log_sum - end.1);
        Advice {
            is_left: is_left[index],
            ends,
        }
    };
    piece.indices().map(advise).collect()
}

/// Here a chord is all the notes of one onset.
struct Piece<'a> {
    notes: &'a [Placed],
    metre: &'a Metre,
    onsets: Vec<i64>,
    /// Each chord's first note, and then the count of notes.
    firsts: Vec<usize>,
}

impl<'a> Piece<'a> {
    fn new(notes: &'a [Placed], metre: &'a Metre) -> Self {
        let (mut onsets, mut firsts) = (Vec::new(), vec![0]);
        for chord in notes.chunk_by(|a, b| a.onset == b.onset) {
            firsts.push(firsts[onsets.len()] + chord.len());
            onsets.push(chord[0].onset);
        }
        Self {
            notes,
            metre,
            onsets,
            firsts,
        }
    }

    /// Each note's chord, and its own index.
    fn indices(&self) -> impl Iterator<Item = (usize, usize)> {
        let chords = self.firsts.windows(2).enumerate();
        chords.flat_map(|(chord, pair)| (pair[0]..pair[1]).map(move |index| (chord, index)))
    }

    /// Past the last chord, a quarter note after it.
    fn onset(&self, chord: usize) -> i64 {
        let after_all = self.onsets[self.onsets.len() - 1] + QUARTER_TICKS;
        self.onsets.get(chord).copied().unwrap_or(after_all)
    }

    fn note_features(&self, (chord, index): (usize, usize)) -> Vec<f32> {
        let note = &self.notes[index];
        let (key, quarter) = (f32::from(note.key), QUARTER_TICKS as f32);
        let near: [f32; 2 * NEIGHBOURS + 1] = std::array::from_fn(|step| {
            let other = (index + step).saturating_sub(NEIGHBOURS);
            self.notes[other.min(self.notes.len() - 1)].key.into()
        });
        let earlier = chord.checked_sub(1).map(|chord| self.onsets[chord]);
        let before = earlier.map_or(quarter, |onset| (note.onset - onset) as f32);
        let after = (self.onset(chord + 1) - note.onset) as f32;
        let (first, end) = (self.firsts[chord], self.firsts[chord + 1]);
        vec![
            (key - 60.0) / 12.0,
            (key - near[NEIGHBOURS - 1]) / 12.0,
            (key - near[NEIGHBOURS + 1]) / 12.0,
            (key - near.iter().sum::<f32>() / near.len() as f32) / 12.0,
            (near.into_iter().fold(key, f32::max) - key) / 12.0,
            (key - near.into_iter().fold(key, f32::min)) / 12.0,
            (index == first).into(),
            (index + 1 == end).into(),
            log_scale((end - first) as f32),
            log_scale(before / quarter),
            log_scale(after / quarter),
            log_scale(4.0 * after * note.ring_s() / note.ring_ticks),
            log_scale(note.ring_ticks / quarter),
            log_scale(note.ring_ticks / after),
            log_scale(2.0 * note.ring_s()),
            (note.onset % self.metre.bar_ticks == 0).into(),
            (note.onset % self.metre.beat_ticks == 0).into(),
            (note.onset % EIGHTH == 0).into(),
        ]
    }

    fn candidate_ends(&self, chord: usize) -> Vec<i64> {
        let onset = self.onsets[chord];
        let lines =
            |step: i64, count| (1..=count).map(move |n| (onset.div_euclid(step) + n) * step);
        let is_plain = onset % THIRTY_SECOND == 0;
        let values = if is_plain { PLAIN_TICKS } else { TRIPLET_TICKS };
        let mut ends: Vec<i64> = (1..=NEXT_ONSETS)
            .map(|later| self.onset(chord + later))
            .chain(lines(self.metre.beat_ticks, NEXT_BEATS))
            .chain(lines(self.metre.bar_ticks, NEXT_BARS))
            .chain(values.map(|ticks| onset + ticks))
            .collect();
        ends.sort_unstable();
        ends.dedup();
        ends
    }

    /// The note's nearest interval in its own hand, at each of the next onsets.
    fn intervals_ahead(
        &self,
        chord: usize,
        index: usize,
        is_left: &[bool],
    ) -> [u8; LOOK_ONSETS + 1] {
        std::array::from_fn(|later| {
            let edges = self.firsts.get(chord + later + 1..chord + later + 3);
            let others = edges.map_or(0..0, |edges| edges[0]..edges[1]);
            let own = others.filter(|&other| is_left[other] == is_left[index]);
            let nearest = own.map(|other| self.notes[other].key.abs_diff(self.notes[index].key));
            nearest
                .min()
                .map_or(FAR_SEMITONES, |it| it.min(FAR_SEMITONES - 1))
        })
    }

    fn end_features(&self, chord: usize, note: &Placed, end: i64, ahead: &[u8]) -> [f32; 19] {
        let place = self.onsets.binary_search(&end);
        let passed = (place.unwrap_or_else(|next| next) - chord - 1).min(LOOK_ONSETS);
        let interval = place.map_or(FAR_SEMITONES, |_| ahead[passed]);
        let interval_passed = ahead[..passed].iter().fold(FAR_SEMITONES, |a, &b| a.min(b));
        let own_passed = ahead[..passed]
            .iter()
            .filter(|&&it| it < FAR_SEMITONES)
            .count();
        let (length, bar) = (end - note.onset, self.metre.bar_ticks);
        let stretch = length as f32 / note.ring_ticks;
        let is_doubling = |shortest: i64, count| (0..count).any(|n| length == shortest << n);
        [
            log_scale(length as f32 / QUARTER_TICKS as f32),
            log_scale(stretch),
            log_scale(stretch).abs(),
            (2.0 * (stretch - 1.0) * note.ring_s()).clamp(-2.0, 2.0),
            is_doubling(THIRTY_SECOND, 7).into(),
            is_doubling(3 * THIRTY_SECOND, 5).into(),
            (end % bar == 0).into(),
            (end % self.metre.beat_ticks == 0).into(),
            ((end - 1).div_euclid(bar) > note.onset.div_euclid(bar)).into(),
            (note.onset % length == 0).into(),
            place.is_ok().into(),
            log_scale(1.0 + passed as f32),
            (interval < FAR_SEMITONES).into(),
            f32::from(interval) / 12.0,
            (interval <= 2).into(),
            (own_passed == 0).into(),
            log_scale(1.0 + own_passed as f32),
            f32::from(interval_passed) / 12.0,
            (interval_passed == 0).into(),
        ]
    }
}

/// A ratio on a log scale, from -2.5 to 2.5.
fn log_scale(ratio: f32) -> f32 {
    ratio.clamp(1.0 / 32.0, 32.0).log2() / 2.0
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_gives_the_trainers_own_results() {
        let rows = network::tensor("check");
        let rows = rows.as_chunks::<7>().0;
        let note = |&[onset, key, ring_ticks, ring_s, ..]: &[f32; 7]| Placed {
            onset: onset as i64,
            key: key as u8,
            voice: 0,
            ring_ticks,
            onset_s: 0.0,
            offset_s: ring_s.into(),
        };
        let notes: Vec<Placed> = rows.iter().map(note).collect();
        let advice = advise(&notes, &Metre::new("3/4".parse().unwrap()));
        assert!(advice.len() > 50);
        for (advice, &[.., is_left, end, cost]) in advice.iter().zip(rows) {
            let best = advice
                .ends
                .iter()
                .min_by(|a, b| a.1.total_cmp(&b.1))
                .unwrap();
            assert_eq!((advice.is_left, best.0), (is_left == 1.0, end as i64));
            assert!((best.1 - cost).abs() < 1e-3, "{best:?} {cost}");
        }
    }
}
