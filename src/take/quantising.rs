//! Puts a take's notes on its grid, and keeps them out of each other's way.

use std::sync::{Arc, Mutex, PoisonError, Weak};

use super::edits::{Source, is_same_time};
use super::finding::Finding;
use super::work::{Take, Work};
use crate::notes::Note;
use crate::rhythm::{Quantiser, SLIVER_S, Sourced, Timeline};

/// A note on its way to being shown.
pub(super) type Placed = Sourced<Source>;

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

/// The notes are in order of onset, before and after.
pub(super) fn quantise(take: &Take, placed: &mut Vec<Placed>, crowded_out: &mut Vec<Source>) {
    let Some(quantiser) = quantiser(&take.work).filter(|it| it.strength > 0.0) else {
        return;
    };
    let is_monophonic = (take.finding.recipe.preset).is_some_and(|it| it.shaping.polyphony == 1);
    let (found, written) = (&take.finding.notes, written_quarters(take));
    // A note that still starts where it was found has its written place, and a moved one has none.
    let place = |placed: &Placed| {
        let is_there = |note: &Note| is_same_time(note.onset_s, placed.note.onset_s);
        let index = found.partition_point(|it| it.onset_s < placed.note.onset_s && !is_there(it));
        found
            .get(index)
            .filter(|it| is_there(it))
            .map(|_| written[index])
    };
    let is_in_line =
        |placed: &Placed| is_monophonic && matches!(placed.sources[0], Source::Found(_));
    crowded_out.extend(quantiser.arrange(placed, place, is_in_line));
    cut_overlaps(placed, crowded_out);
}

fn quantiser(work: &Work) -> Option<Quantiser<'_>> {
    Some(Quantiser {
        timeline: &work.timeline,
        grid: work.grid?,
        strength: work.strength,
    })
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

/// Where the grid puts one edge of a note, were the note long enough.
pub(super) fn edge_on_grid_s(work: &Work, time_s: f64) -> f64 {
    quantiser(work).map_or(time_s, |it| it.span_s(time_s..time_s, None).start)
}
