//! The note that a patch of haze would have been.

use std::ops::Range;

use super::contents::Contents;
use crate::Note;
use crate::plugin::history::Column;

/// Of 255. Fainter haze can hardly be seen.
const FAINTEST: u8 = 24;
/// A candidate lasts while its evidence keeps this share of what it has at the pointer.
const EDGE_SHARE: f32 = 0.35;
/// It goes on over a dip that is shorter than this.
const DIP_S: f64 = 0.035;
const FRAME_S: f64 = 0.01;
const SHORTEST_S: f64 = 0.05;
const LONGEST_S: f64 = 8.0;
/// It was turned down, so it is softer than the notes around it.
const SOFTER: f32 = 0.85;
const USUAL_VELOCITY: f32 = 0.7;

/// What a setting has just shut out at this place, or else what the engine turned down there.
pub fn at(contents: &Contents, time_s: f64, key: u8) -> Option<Note> {
    let mut shut_out = contents
        .difference
        .iter()
        .flat_map(|difference| &difference.shut_out);
    let span_s =
        match shut_out.find(|stretch| stretch.key == key && stretch.span_s.contains(&time_s)) {
            Some(stretch) => stretch.span_s.clone(),
            None => haze_s(contents, time_s, key)?,
        };
    Some(Note::plain(
        key,
        span_s,
        SOFTER * velocity_near(contents, time_s),
        0.0,
    ))
}

/// The mean velocity of the notes around a time.
pub fn velocity_near(contents: &Contents, time_s: f64) -> f32 {
    let near = contents.within(time_s - 2.0..time_s + 2.0);
    let (sum, count) = near.fold((0.0, 0.0), |(sum, count), drawn| {
        (sum + drawn.note.velocity, count + 1.0)
    });
    if count > 0.0 {
        sum / count
    } else {
        USUAL_VELOCITY
    }
}

fn haze_s(contents: &Contents, time_s: f64, key: u8) -> Option<Range<f64>> {
    let mut free_s = (time_s - LONGEST_S).max(0.0)..time_s + LONGEST_S;
    for note in contents.notes.iter().filter(|note| note.key == key) {
        if note.onset_s > time_s {
            free_s.end = free_s.end.min(note.onset_s);
        } else {
            free_s.start = free_s.start.max(note.offset_s);
        }
    }
    let near = contents.history.columns(
        (time_s - 2.0 * FRAME_S).max(free_s.start)..(time_s + 2.0 * FRAME_S).min(free_s.end),
    );
    let peak = near
        .map(|column| column.evidence(key))
        .max()
        .filter(|&peak| peak >= FAINTEST)?;
    let edge_s = |columns: &mut dyn Iterator<Item = &Column>| {
        let mut edge_s = time_s;
        for column in
            columns.filter(|column| f32::from(column.evidence(key)) >= EDGE_SHARE * f32::from(peak))
        {
            if (column.time_s - edge_s).abs() > DIP_S {
                break;
            }
            edge_s = column.time_s;
        }
        edge_s
    };
    let start_s = edge_s(&mut contents.history.columns(free_s.start..time_s).rev());
    let end_s =
        (edge_s(&mut contents.history.columns(time_s..free_s.end)) + FRAME_S).min(free_s.end);
    (end_s - start_s >= SHORTEST_S).then_some(start_s..end_s)
}
