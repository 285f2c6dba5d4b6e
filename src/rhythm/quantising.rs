//! Moves notes onto a grid, each to its written place if the grid has that. What was played one note
//! at a time stays so.

use std::ops::Range;

use super::timeline::Timeline;
use crate::notes::{Grid, Note, untangle};

/// A note moves to its written place from up to this many steps away.
const REACH_STEPS: f64 = 0.7;
/// Notes that overlap by less than this follow one another.
const LEGATO_S: f64 = 0.08;
/// Notes that start closer than this start together.
pub(crate) const SLIVER_S: f64 = 0.001;

/// A grid on some bars.
#[derive(Clone, Copy)]
pub(crate) struct Quantiser<'a> {
    pub timeline: &'a Timeline,
    pub grid: Grid,
    /// From 0, which moves nothing, to 1.
    pub strength: f32,
}

/// A note with what it stands for. Notes that become one keep all their sources.
pub(crate) struct Sourced<S> {
    pub note: Note,
    pub sources: Vec<S>,
}

impl<S> Sourced<S> {
    pub fn new(note: Note, source: S) -> Self {
        Self {
            note,
            sources: vec![source],
        }
    }
}

/// A note on the grid, with what the playing says of it.
struct Quantised<S> {
    placed: Sourced<S>,
    played_s: Range<f64>,
    /// Whether it was the only note of its voice at the time.
    is_in_line: bool,
    is_left_out: bool,
}

fn length_s(span_s: &Range<f64>) -> f64 {
    span_s.end - span_s.start
}

/// Whether `next`, which starts no earlier, comes after `first` and not with it.
pub(crate) fn follows(first: &Note, next: &Note) -> bool {
    first.offset_s - next.onset_s < LEGATO_S.min((first.offset_s - first.onset_s) / 2.0)
}

impl Quantiser<'_> {
    /// As [`quantise`](crate::quantise), for notes in order of onset. If they are from a source that
    /// `is_monophonic`, each voice is a line even where its notes overlap.
    pub fn quantise(self, notes: &mut Vec<Note>, is_monophonic: bool) {
        if self.strength > 0.0 {
            let written = self.timeline.written_quarters(notes);
            let placed = notes.drain(..).zip(written);
            let mut placed = Vec::from_iter(placed.map(|(note, at)| Sourced::new(note, at)));
            self.arrange(&mut placed, |it| Some(it.sources[0]), |_| is_monophonic);
            notes.extend(placed.into_iter().map(|it| it.note));
            untangle(notes);
        }
    }

    /// Moves notes that are in order of onset, and leaves them in order of voice. Those of one key that
    /// land together become one. It returns the sources of those for which a line has no room.
    pub fn arrange<S>(
        self,
        placed: &mut Vec<Sourced<S>>,
        written_quarters: impl Fn(&Sourced<S>) -> Option<f64>,
        is_in_line: impl Fn(&Sourced<S>) -> bool,
    ) -> Vec<S> {
        placed.sort_by_key(|placed| placed.note.voice);
        let alone = alone_in_voice(placed);
        let quantised = placed.drain(..).zip(alone).map(|(mut placed, is_alone)| {
            let played_s = placed.note.onset_s..placed.note.offset_s;
            let span_s = self.span_s(played_s.clone(), written_quarters(&placed));
            (placed.note.onset_s, placed.note.offset_s) = (span_s.start, span_s.end);
            Quantised {
                is_in_line: is_alone || is_in_line(&placed),
                placed,
                played_s,
                is_left_out: false,
            }
        });
        let (mut notes, mut left_out) = (Vec::from_iter(quantised), Vec::new());
        merge_repeats(&mut notes);
        for voice in notes.chunk_by_mut(|a, b| a.placed.note.voice == b.placed.note.voice) {
            let mut line = Vec::from_iter(voice.iter_mut().filter(|note| note.is_in_line));
            share_out_steps(&mut line, self.timeline, self.step_quarters());
            line.retain(|note| !note.is_left_out);
            for index in 1..line.len() {
                let next_s = line[index].placed.note.onset_s;
                let note = &mut line[index - 1].placed.note;
                note.offset_s = note.offset_s.min(next_s);
            }
        }
        for note in notes {
            match note.is_left_out {
                true => left_out.extend(note.placed.sources),
                false => placed.push(note.placed),
            }
        }
        left_out
    }

    /// Where it puts a note that has no other near it. That lasts at least a step, and does not move to
    /// before 0 s.
    pub fn span_s(self, span_s: Range<f64>, written_quarters: Option<f64>) -> Range<f64> {
        let (timeline, step) = (self.timeline, self.step_quarters());
        let [start, end] = [span_s.start, span_s.end].map(|it| timeline.quarters_at(it) / step);
        let is_usable = |written: &f64| {
            (written - written.round()).abs() < 1e-6 && (written - start).abs() < REACH_STEPS
        };
        let first = written_quarters
            .map(|quarters| quarters / step)
            .filter(is_usable)
            .unwrap_or(start)
            .round();
        let slack = 1.0 - f64::from(self.strength.clamp(0.0, 1.0));
        let towards_s =
            |played: f64, line: f64| timeline.time_s(step * (line + slack * (played - line)));
        let start_s = towards_s(start, first).max(0.0);
        start_s..towards_s(end, end.round().max(first + 1.0)).max(start_s + 1e-3)
    }

    fn step_quarters(self) -> f64 {
        // At 60 BPM a second is a quarter note.
        self.grid.step_s(60.0)
    }
}

/// The notes are in order of voice, and then of onset.
fn alone_in_voice<S>(placed: &[Sourced<S>]) -> Vec<bool> {
    let (mut alone, mut ends_last) = (vec![true; placed.len()], 0);
    for index in 1..placed.len() {
        let (before, note) = (&placed[ends_last].note, &placed[index].note);
        if before.voice == note.voice && !follows(before, note) {
            (alone[ends_last], alone[index]) = (false, false);
        }
        if before.voice != note.voice || note.offset_s > before.offset_s {
            ends_last = index;
        }
    }
    alone
}

/// It leaves the notes in order of voice, and then as they were played.
fn merge_repeats<S>(notes: &mut Vec<Quantised<S>>) {
    let place = |it: &Quantised<S>| {
        (
            it.placed.note.voice,
            it.placed.note.key,
            it.placed.note.onset_s,
        )
    };
    notes.sort_by_key(|it| (it.placed.note.voice, it.placed.note.key));
    notes.dedup_by(|later, earlier| {
        let together = place(later) == place(earlier);
        if together {
            let (note, next) = (&mut earlier.placed.note, &later.placed.note);
            note.offset_s = note.offset_s.max(next.offset_s);
            note.velocity = note.velocity.max(next.velocity);
            earlier.played_s.end += length_s(&later.played_s);
            earlier.is_in_line &= later.is_in_line;
            earlier.placed.sources.append(&mut later.placed.sources);
        }
        together
    });
    notes.sort_by(|a, b| {
        (a.placed.note.voice.cmp(&b.placed.note.voice))
            .then(a.played_s.start.total_cmp(&b.played_s.start))
    });
}

/// Of a line's notes that land on one step, the longest keeps it. The one before and the one after
/// take the steps beside it, if those are free and they lasted half a step. The rest are left out.
fn share_out_steps<S>(line: &mut [&mut Quantised<S>], timeline: &Timeline, step_quarters: f64) {
    let (mut first, mut taken_s) = (0, f64::NEG_INFINITY);
    while first < line.len() {
        let step_s = line[first].placed.note.onset_s;
        let together = line[first..]
            .iter()
            .take_while(|it| it.placed.note.onset_s - step_s < SLIVER_S);
        let end = first + together.count();
        let next_s = line
            .get(end)
            .map_or(f64::INFINITY, |it| it.placed.note.onset_s);
        let played_s = |index: &usize| length_s(&line[*index].played_s);
        let longest = (first..end)
            .max_by(|a, b| played_s(a).total_cmp(&played_s(b)))
            .unwrap_or(first);
        let [before_s, after_s, beyond_s] = [-1.0, 1.0, 2.0]
            .map(|steps| timeline.time_s(timeline.quarters_at(step_s) + steps * step_quarters));
        let free_s = (taken_s + SLIVER_S).max(0.0)..next_s - SLIVER_S;
        taken_s = step_s;
        for index in (first..end).filter(|&index| index != longest) {
            let is_real = length_s(&line[index].played_s) >= (after_s - step_s) / 2.0;
            let note = &mut line[index].placed.note;
            if is_real && index + 1 == longest && free_s.contains(&before_s) {
                (note.onset_s, note.offset_s) = (before_s, step_s);
            } else if is_real && index == longest + 1 && free_s.contains(&after_s) {
                (note.onset_s, note.offset_s) = (after_s, note.offset_s.max(beyond_s));
                taken_s = after_s;
            } else {
                line[index].is_left_out = true;
            }
        }
        first = end;
    }
}
