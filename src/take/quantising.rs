//! Puts a take's notes on its grid, and keeps them out of each other's way.

use std::ops::Range;
use std::sync::{Arc, Mutex, PoisonError, Weak};

use super::edits::{Source, is_same_time};
use super::finding::Finding;
use super::work::{Take, Work};
use crate::notes::Note;
use crate::rhythm::Timeline;

/// Notes that overlap by less than this follow one another.
const LEGATO_S: f64 = 0.08;
/// Of two notes of a key that start closer together, only the longer is shown.
const SLIVER_S: f64 = 0.001;

/// A note on its way to being shown.
pub(super) struct Placed {
    pub note: Note,
    pub sources: Vec<Source>,
}

impl Placed {
    pub fn new(note: Note, source: Source) -> Self {
        Self {
            note,
            sources: vec![source],
        }
    }
}

/// A note on the grid, with what the playing says of it.
struct Quantised {
    placed: Placed,
    played_s: Range<f64>,
    /// Whether it was the only note of its voice at the time.
    is_in_line: bool,
    is_left_out: bool,
}

fn length_s(span_s: &Range<f64>) -> f64 {
    span_s.end - span_s.start
}

/// Whether `next`, which starts no earlier, comes after `first` and not with it.
pub(super) fn follows(first: &Note, next: &Note) -> bool {
    first.offset_s - next.onset_s < LEGATO_S.min((first.offset_s - first.onset_s) / 2.0)
}

/// A key holds one note at a time in each voice, so each ends where the next starts. It leaves the
/// notes in order of onset.
pub(super) fn cut_overlaps(placed: &mut Vec<Placed>, crowded_out: &mut Vec<Source>) {
    placed.sort_by(|Placed { note: a, .. }, Placed { note: b, .. }| {
        ((a.voice, a.key).cmp(&(b.voice, b.key))).then(a.onset_s.total_cmp(&b.onset_s))
    });
    placed.dedup_by(|later, earlier| {
        let (next, note) = (&later.note, &mut earlier.note);
        if (note.voice, note.key) != (next.voice, next.key) {
            return false;
        }
        if next.onset_s - note.onset_s >= SLIVER_S {
            note.offset_s = note.offset_s.min(next.onset_s);
            return false;
        }
        // Rounding must not decide which of the two is shown.
        let shows_later = match is_same_time(next.offset_s, note.offset_s) {
            true => later.sources > earlier.sources,
            false => next.offset_s > note.offset_s,
        };
        if shows_later {
            std::mem::swap(later, earlier);
        }
        crowded_out.append(&mut later.sources);
        true
    });
    placed.sort_by(|Placed { note: a, .. }, Placed { note: b, .. }| {
        a.onset_s.total_cmp(&b.onset_s).then(a.key.cmp(&b.key))
    });
}

/// The notes are in order of onset, before and after. Those of one key that land together become
/// one, and what was played one note at a time stays so.
pub(super) fn quantise(take: &Take, placed: &mut Vec<Placed>, crowded_out: &mut Vec<Source>) {
    let work = &take.work;
    let Some(step_quarters) = work.step_quarters().filter(|_| work.strength > 0.0) else {
        return;
    };
    let is_monophonic = (take.finding.recipe.preset).is_some_and(|it| it.shaping.polyphony == 1);
    placed.sort_by_key(|placed| placed.note.voice);
    let alone = alone_in_voice(placed);
    let (found, written) = (&take.finding.notes, written_quarters(take));
    let quantised = placed.drain(..).zip(alone).map(|(mut placed, is_alone)| {
        let played_s = placed.note.onset_s..placed.note.offset_s;
        // A note that still starts where it was found has its written place, and a moved one has none.
        let index = found.binary_search_by(|note| note.onset_s.total_cmp(&played_s.start));
        let written = index.ok().map(|index| written[index]);
        Range {
            start: placed.note.onset_s,
            end: placed.note.offset_s,
        } = on_grid(work, played_s.clone(), written);
        let is_found = matches!(placed.sources[0], Source::Found(_));
        Quantised {
            placed,
            played_s,
            is_in_line: is_alone || (is_monophonic && is_found),
            is_left_out: false,
        }
    });
    let mut notes = Vec::from_iter(quantised);
    merge_repeats(&mut notes);
    for voice in notes.chunk_by_mut(|a, b| a.placed.note.voice == b.placed.note.voice) {
        let mut line = Vec::from_iter(voice.iter_mut().filter(|note| note.is_in_line));
        share_out_steps(&mut line, work, step_quarters);
        line.retain(|note| !note.is_left_out);
        for index in 1..line.len() {
            let next_s = line[index].placed.note.onset_s;
            let note = &mut line[index - 1].placed.note;
            note.offset_s = note.offset_s.min(next_s);
        }
    }
    for note in notes {
        match note.is_left_out {
            true => crowded_out.extend(note.placed.sources),
            false => placed.push(note.placed),
        }
    }
    cut_overlaps(placed, crowded_out);
}

/// The written place of each found note. Edits leave those as they are, and should not wait for
/// them, so the latest are kept.
fn written_quarters(take: &Take) -> Arc<[f64]> {
    type Kept = (Weak<Finding>, Weak<Timeline>, Arc<[f64]>);
    static LATEST: Mutex<Option<Kept>> = Mutex::new(None);
    let (finding, timeline) = (
        Arc::downgrade(&take.finding),
        Arc::downgrade(&take.work.timeline),
    );
    let mut latest = LATEST.lock().unwrap_or_else(PoisonError::into_inner);
    latest.take_if(|kept| !(kept.0.ptr_eq(&finding) && kept.1.ptr_eq(&timeline)));
    let written = || {
        take.work
            .timeline
            .written_quarters(&take.finding.notes)
            .into()
    };
    latest
        .get_or_insert_with(|| (finding, timeline, written()))
        .2
        .clone()
}

/// Where the grid puts a note that has no other near it.
fn on_grid(work: &Work, span_s: Range<f64>, written_quarters: Option<f64>) -> Range<f64> {
    match work.grid {
        Some(grid) => (work.timeline).on_grid_s(span_s, written_quarters, grid, work.strength),
        None => span_s,
    }
}

/// Where the grid puts one edge of a note, were the note long enough.
pub(super) fn edge_on_grid_s(work: &Work, time_s: f64) -> f64 {
    on_grid(work, time_s..time_s, None).start
}

/// The notes are in order of voice, and then of onset.
fn alone_in_voice(placed: &[Placed]) -> Vec<bool> {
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
fn merge_repeats(notes: &mut Vec<Quantised>) {
    let place = |it: &Quantised| {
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
fn share_out_steps(line: &mut [&mut Quantised], work: &Work, step_quarters: f64) {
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
        let [before_s, after_s, beyond_s] = [-1.0, 1.0, 2.0].map(|steps| {
            work.timeline
                .time_s(work.timeline.quarters_at(step_s) + steps * step_quarters)
        });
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
