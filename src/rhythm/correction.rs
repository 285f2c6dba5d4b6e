//! Moves one bar line, and lets the bars after it follow.

use super::evidence::{self, Evidence};
use super::free;
use super::metre::Metre;
use super::onsets::{self, Chord};
use super::timeline::Timeline;
use crate::notes::Note;

/// A chord or a beat this near to the bar line is on it.
const ON_LINE_S: f64 = 0.06;
/// The bar before keeps at least this much of each beat.
const SHORTEST_S: f64 = 0.1;

impl Timeline {
    /// The same up to the bar before `line_quarters`, with that line at `time_s` and the later ones
    /// found again from there. The notes are in order of onset. There is none if the bar before would
    /// have no room.
    pub fn with_bar_line(&self, line_quarters: f64, time_s: f64, notes: &[Note]) -> Option<Self> {
        let (bar, beat) = (
            self.signature.bar_quarters(),
            self.signature.beat_quarters(),
        );
        let (count, before) = ((bar / beat).round() as usize, line_quarters - bar);
        if time_s < self.time_s(before) + SHORTEST_S * count as f64 {
            return None;
        }
        let chords = onsets::of(notes);
        let first_s = chords.first().map_or(time_s, |chord| chord.time_s);
        let last_s = chords
            .last()
            .map_or(time_s, |chord| chord.time_s.max(time_s));
        let first = (self.quarters_at(first_s).min(before).min(0.0) / beat).floor() as i64;
        let mut beats_s = Vec::from_iter(
            (first..(before / beat).round() as i64).map(|index| self.time_s(index as f64 * beat)),
        );
        beats_s.extend(self.refitted_bar_s(before, time_s, count, &chords));
        let later = self.resumed(time_s, notes, &chords);
        let end = (later.quarters_at(last_s) / beat).ceil() as i64;
        beats_s.extend((0..=end.max(1)).map(|index| later.time_s(index as f64 * beat)));
        let downbeat_s = beats_s[first.unsigned_abs() as usize];
        Self::new(beats_s, beat, downbeat_s, self.signature)
    }

    /// The beats of the bar from `line_quarters`, once it ends at `end_s`. They stay where they were,
    /// but for those with least played on them, or more in the longest gaps.
    fn refitted_bar_s(
        &self,
        line_quarters: f64,
        end_s: f64,
        count: usize,
        chords: &[Chord],
    ) -> Vec<f64> {
        let beat = self.signature.beat_quarters();
        let room = ((self.quarters_at(end_s) - line_quarters) / beat)
            .round()
            .max(1.0) as u32;
        let mut beats_s = Vec::from_iter(
            (0..room).map(|index| self.time_s(line_quarters + f64::from(index) * beat)),
        );
        let is_played = |beat_s: f64| {
            let next = chords.partition_point(|chord| chord.time_s < beat_s - ON_LINE_S);
            chords
                .get(next)
                .is_some_and(|chord| chord.time_s < beat_s + ON_LINE_S)
        };
        while beats_s.len() > count {
            let silent = (1..beats_s.len()).rfind(|&index| !is_played(beats_s[index]));
            beats_s.remove(silent.unwrap_or(beats_s.len() - 1));
        }
        while beats_s.len() < count {
            let gap_s = |index: usize| beats_s.get(index + 1).unwrap_or(&end_s) - beats_s[index];
            let longest = (0..beats_s.len())
                .max_by(|&a, &b| gap_s(a).total_cmp(&gap_s(b)))
                .unwrap_or(0);
            beats_s.insert(longest + 1, beats_s[longest] + gap_s(longest) / 2.0);
        }
        beats_s
    }

    /// The bars from a downbeat at `time_s` on.
    fn resumed(&self, time_s: f64, notes: &[Note], chords: &[Chord]) -> Self {
        let (metre, quarters) = Metre::of(self.signature);
        let (at, bar) = (self.quarters_at(time_s), self.signature.bar_quarters());
        let beat_s =
            (self.time_s(at + 2.0 * bar) - self.time_s(at - 2.0 * bar)) * quarters / (4.0 * bar);
        let mut evidence = evidence::of(notes, chords, Some(metre), Some(beat_s));
        let earlier = evidence.partition_point(|chord| chord.time_s < time_s + ON_LINE_S);
        let start = evidence.get(earlier).map(|chord| chord.at(time_s));
        evidence.splice(..earlier, start);
        evidence.iter_mut().for_each(Evidence::doubt);
        let found = || {
            free::read(&evidence, metre, Some(beat_s as f32)).timeline(
                &evidence,
                self.signature,
                quarters,
            )
        };
        (!evidence.is_empty())
            .then(found)
            .flatten()
            .unwrap_or(Self::steady(
                60.0 * quarters / beat_s,
                time_s,
                self.signature,
            ))
    }
}
