//! What a user can do to notes.

use std::ops::Range;

use crate::notes::{CurvePoint, Note};
use crate::rhythm::Timeline;

/// No edit leaves a note shorter.
const SHORTEST_S: f64 = 0.02;
/// Notes that overlap by less than this follow one another.
const LEGATO_S: f64 = 0.08;

/// Distances in time are in quarter notes, so that they mean the same all along a tempo map.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Change {
    Delete,
    Move {
        quarters: f64,
        semitones: i8,
    },
    MoveStart {
        quarters: f64,
    },
    MoveEnd {
        quarters: f64,
    },
    /// From 0 to 1.
    SetVelocity(f32),
    AddVelocity(f32),
    Split {
        time_s: f64,
    },
    /// Makes one note of a line, on the key of its longest note. Of chords, it joins each key.
    Join,
}

impl Change {
    pub(super) fn reshapes(self) -> bool {
        matches!(
            self,
            Self::MoveStart { .. } | Self::MoveEnd { .. } | Self::Split { .. } | Self::Join
        )
    }

    /// What becomes of `notes`, which are in order of onset.
    pub fn applied(self, notes: Vec<Note>, timeline: &Timeline) -> Vec<Note> {
        let later = |time_s, quarters: f64| {
            // The way there and back would not give the very same time.
            if quarters == 0.0 {
                time_s
            } else {
                timeline
                    .time_s(timeline.quarters_at(time_s) + quarters)
                    .max(0.0)
            }
        };
        let each = |change: &dyn Fn(&Note) -> Note| notes.iter().map(change).collect();
        match self {
            Self::Delete => Vec::new(),
            Self::Move {
                quarters,
                semitones,
            } => each(&|note| {
                let onset_s = later(note.onset_s, quarters);
                let offset_s = later(note.offset_s, quarters).max(onset_s + SHORTEST_S);
                Note {
                    onset_s,
                    offset_s,
                    ..transposed(note.clone(), semitones)
                }
            }),
            Self::MoveStart { quarters } => each(&|note| {
                let latest_s = (note.offset_s - SHORTEST_S).max(note.onset_s);
                over(
                    note,
                    later(note.onset_s, quarters).min(latest_s)..note.offset_s,
                )
            }),
            Self::MoveEnd { quarters } => each(&|note| {
                over(
                    note,
                    note.onset_s..later(note.offset_s, quarters).max(note.onset_s + SHORTEST_S),
                )
            }),
            Self::SetVelocity(velocity) => each(&|note| with_velocity(note, velocity)),
            Self::AddVelocity(more) => each(&|note| with_velocity(note, note.velocity + more)),
            Self::Split { time_s } => notes.iter().flat_map(|note| split(note, time_s)).collect(),
            Self::Join => join(notes),
        }
    }
}

pub(super) fn moved_key(key: u8, semitones: i8) -> u8 {
    key.saturating_add_signed(semitones).min(127)
}

pub(super) fn transposed(note: Note, semitones: i8) -> Note {
    let key = moved_key(note.key, semitones);
    note.on_key(key)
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

fn with_velocity(note: &Note, velocity: f32) -> Note {
    let mut changed = note.clone();
    changed.velocity = velocity.clamp(1.0 / 127.0, 1.0);
    for point in &mut changed.curve {
        point.pressure = (point.pressure * changed.velocity / note.velocity.max(1e-3)).min(1.0);
    }
    changed
}

fn split(note: &Note, time_s: f64) -> Vec<Note> {
    if (note.onset_s + SHORTEST_S..note.offset_s - SHORTEST_S).contains(&time_s) {
        vec![
            over(note, note.onset_s..time_s),
            over(note, time_s..note.offset_s),
        ]
    } else {
        vec![note.clone()]
    }
}

fn join(mut notes: Vec<Note>) -> Vec<Note> {
    let length_s = |note: &Note| note.offset_s - note.onset_s;
    let follows =
        |pair: &[Note]| pair[0].offset_s - pair[1].onset_s < LEGATO_S.min(length_s(&pair[0]) / 2.0);
    if notes.windows(2).all(follows)
        && let Some(&Note { key, freq_hz, .. }) = notes
            .iter()
            .max_by(|a, b| length_s(a).total_cmp(&length_s(b)))
    {
        notes
            .iter_mut()
            .for_each(|note| (note.key, note.freq_hz) = (key, freq_hz));
    }
    notes.sort_by_key(|note| note.key);
    notes.dedup_by(|next, first| {
        let same = next.key == first.key;
        if same {
            extend(first, next);
        }
        same
    });
    notes
}
