//! Puts newly found notes in place of the old ones over a span of time.

use std::ops::Range;

use crate::notes::{CurvePoint, Note, sort};

/// A note that is cut at an edge of the span is dropped if less than this is left.
const SLIVER_S: f64 = 0.02;

/// `new` inside the span and `old` outside. A key that sounds across an edge in both is one note.
pub(crate) fn splice(old: &[Note], new: &[Note], span_s: Range<f64>) -> Vec<Note> {
    let head = switch(old, new, span_s.start);
    if span_s.end.is_finite() {
        switch(&head, old, span_s.end)
    } else {
        head
    }
}

/// `before` up to a time, and `after` from then on.
fn switch(before: &[Note], after: &[Note], time_s: f64) -> Vec<Note> {
    let crosses = |note: &&Note| note.onset_s < time_s && note.offset_s >= time_s;
    let mut notes: Vec<Note> = before
        .iter()
        .filter(|note| note.offset_s < time_s)
        .cloned()
        .collect();
    let ended = notes.len();
    notes.extend(
        before
            .iter()
            .filter(crosses)
            .map(|note| over(note, note.onset_s..time_s)),
    );
    for note in after.iter().filter(crosses) {
        let rest = over(note, time_s..note.offset_s);
        match notes[ended..]
            .iter_mut()
            .find(|first| (first.key, first.voice) == (note.key, note.voice))
        {
            Some(first) => extend(first, &rest),
            None => notes.extend((note.offset_s - time_s >= SLIVER_S).then_some(rest)),
        }
    }
    notes.extend(after.iter().filter(|note| note.onset_s >= time_s).cloned());
    sort(&mut notes);
    notes
}

/// The note over another span. Its pitch track stays where it is in time.
pub(super) fn over(note: &Note, span_s: Range<f64>) -> Note {
    let (lead_s, length_s) = (
        (note.onset_s - span_s.start) as f32,
        (span_s.end - span_s.start) as f32,
    );
    let shifted = note.curve.iter().map(|&point| CurvePoint {
        after_s: point.after_s + lead_s,
        ..point
    });
    Note {
        onset_s: span_s.start,
        offset_s: span_s.end,
        curve: shifted
            .filter(|point| (0.0..length_s).contains(&point.after_s))
            .collect(),
        ..*note
    }
}

/// Makes `note` go on to the end of `next`, with that one's pitch track.
pub(super) fn extend(note: &mut Note, next: &Note) {
    let offset_s = note.offset_s.max(next.offset_s);
    let known_s = note.curve.last().map_or(-1.0, |point| point.after_s);
    let rest = over(next, note.onset_s..offset_s).curve;
    note.curve
        .extend(rest.into_iter().filter(|point| point.after_s > known_s));
    note.offset_s = offset_s;
}
