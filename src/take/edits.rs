//! Edits as a layer over the found notes, which may be found again a little differently.

use std::ops::Range;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::notes::Note;

/// Two notes that start within this are the same note, found twice.
const SAME_ONSET_S: f64 = 0.05;
/// Times that lie this close differ only by rounding, in a tempo map or in a project.
const ROUNDING_US: i64 = 20;

/// Where a note comes from: its place among the found notes, or among the edits.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Source {
    Found(usize),
    Edit(usize),
}

/// The list only grows, so that an edit keeps its place.
#[derive(Debug, Clone, Default, PartialEq)]
pub(super) struct Edits(pub Vec<Edit>);

/// A note that the user has added, changed or deleted.
#[derive(Debug, Clone)]
pub(super) struct Edit {
    /// As it was found or added. Later changes leave it alone, and the steps of undo share it.
    pub note: Arc<Note>,
    /// A note that was found has one, which hides it there.
    pub mask: Option<Mask>,
    pub shift: Shift,
    pub fate: Fate,
    /// The voice that the user has given it.
    pub voice: Option<u8>,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(super) struct Mask {
    /// Whether the keys below and above had notes of their own at that onset. If not, a note that
    /// turns up there is this one, moved by the scale or the tuning.
    pub spares: [bool; 2],
    /// The taught source that played it, if the notes were of several.
    pub voice: Option<u8>,
}

/// The sum of the changes to a note. It has no limits, and whole numbers add up exactly, so a
/// change and its inverse leave nothing.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(super) struct Shift {
    pub semitones: i64,
    /// Of the whole note, with its pitch track.
    pub time_us: i64,
    /// Of each edge on top of that.
    pub start_us: i64,
    pub end_us: i64,
    /// In millionths of full velocity.
    pub velocity_ppm: i64,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Fate {
    Shown,
    /// What it lay on stays hidden too.
    Deleted,
    /// Another edit has taken its place.
    Replaced,
    /// It is back as it was found, so the edit does nothing.
    Withdrawn,
}

impl Shift {
    pub fn to_array(self) -> [i64; 5] {
        [
            self.semitones,
            self.time_us,
            self.start_us,
            self.end_us,
            self.velocity_ppm,
        ]
    }

    pub fn from_array([semitones, time_us, start_us, end_us, velocity_ppm]: [i64; 5]) -> Self {
        Self {
            semitones,
            time_us,
            start_us,
            end_us,
            velocity_ppm,
        }
    }

    pub fn is_none(self) -> bool {
        let times_us = [self.time_us, self.start_us, self.end_us];
        (self.semitones, self.velocity_ppm) == (0, 0)
            && times_us.iter().all(|time_us| time_us.abs() < ROUNDING_US)
    }
}

pub(super) fn micros(time_s: f64) -> i64 {
    (time_s * 1e6).round() as i64
}

pub(super) fn seconds(time_us: i64) -> f64 {
    time_us as f64 / 1e6
}

pub(super) fn is_same_time(one_s: f64, other_s: f64) -> bool {
    micros(one_s - other_s).abs() < ROUNDING_US
}

impl PartialEq for Edit {
    fn eq(&self, other: &Self) -> bool {
        let rest = |edit: &Self| (edit.mask, edit.shift, edit.fate, edit.voice);
        rest(self) == rest(other)
            && (Arc::ptr_eq(&self.note, &other.note) || self.note == other.note)
    }
}

impl Edit {
    pub fn added(note: Note, shift: Shift) -> Self {
        Self {
            note: note.into(),
            mask: None,
            shift,
            fate: Fate::Shown,
            voice: None,
        }
    }

    /// It may lie off the keyboard.
    pub fn key(&self) -> i64 {
        i64::from(self.note.key) + self.shift.semitones
    }

    /// It may start before 0 s, and end before it starts.
    pub fn span_s(&self) -> Range<f64> {
        let Shift {
            time_us,
            start_us,
            end_us,
            ..
        } = self.shift;
        self.note.onset_s + seconds(time_us + start_us)
            ..self.note.offset_s + seconds(time_us + end_us)
    }
}

/// The found notes, in order of onset, for looking up.
pub(super) struct Found<'a> {
    notes: &'a [Note],
    has_voices: bool,
}

impl<'a> Found<'a> {
    pub fn new(notes: &'a [Note]) -> Self {
        let has_voices = notes.iter().any(|note| note.voice > 0);
        Self { notes, has_voices }
    }

    /// An edit that leaves a found note as it is.
    pub fn edit_of(&self, index: usize) -> Edit {
        let note = &self.notes[index];
        let has_note = |step: i64| {
            let at_onset_s = note.onset_s..note.onset_s;
            self.covered(i64::from(note.key) + step, at_onset_s)
                .next()
                .is_some()
        };
        let mask = Mask {
            spares: [-1, 1].map(has_note),
            voice: self.has_voices.then_some(note.voice),
        };
        Edit {
            mask: Some(mask),
            ..Edit::added(note.clone(), Shift::default())
        }
    }

    /// The place of this very note, if it is among them.
    pub fn place_of(&self, note: &Note) -> Option<usize> {
        let rounding_s = seconds(ROUNDING_US);
        self.starting(note.onset_s - rounding_s..note.onset_s + rounding_s)
            .find(|&index| {
                let other = &self.notes[index];
                (other.key, other.voice, other.velocity) == (note.key, note.voice, note.velocity)
                    && is_same_time(other.offset_s, note.offset_s)
            })
    }

    /// When each starts among the edits. One that they hide does not.
    pub fn onsets_s(&self, edits: &Edits) -> Vec<Option<f64>> {
        let mut onsets_s = Vec::from_iter(self.notes.iter().map(|note| Some(note.onset_s)));
        for edit in edits.0.iter().filter(|edit| edit.fate != Fate::Withdrawn) {
            let mut hide = |index: usize, voice: Option<u8>| {
                if !self.has_voices || voice.is_none_or(|it| it == self.notes[index].voice) {
                    onsets_s[index] = None;
                }
            };
            if let Some(mask) = edit.mask {
                for index in self.masked(&edit.note, mask) {
                    hide(index, mask.voice);
                }
            }
            // The engine may find a note that the user has put there, and it must not sound twice.
            let is_placed = edit.mask.is_none() || !edit.shift.is_none();
            if edit.fate != Fate::Replaced && is_placed {
                for index in self.covered(edit.key(), edit.span_s()) {
                    hide(index, Some(edit.note.voice));
                }
            }
        }
        // A found note that would cut off most of an edited one starts at its end instead. A later
        // one keeps its place in the rhythm.
        for edit in edits.0.iter().filter(|edit| edit.fate == Fate::Shown) {
            let Range { start, end } = edit.span_s();
            for index in self.starting(start..start.midpoint(end)) {
                let note = &self.notes[index];
                if (i64::from(note.key), note.voice) == (edit.key(), edit.note.voice) {
                    onsets_s[index] = onsets_s[index].map(|onset_s| onset_s.max(end));
                }
            }
        }
        onsets_s
    }

    /// Those that stand for a note which was found before.
    fn masked(&self, note: &Note, mask: Mask) -> Vec<usize> {
        if let Some(index) = self.place_of(note) {
            return vec![index];
        }
        let key = i64::from(note.key);
        let mut indices = Vec::from_iter(self.covered(key, note.onset_s..note.offset_s));
        if indices.is_empty() {
            for (step, _) in [-1, 1]
                .into_iter()
                .zip(mask.spares)
                .filter(|(_, spares)| !spares)
            {
                indices.extend(self.covered(key + step, note.onset_s..note.onset_s));
            }
        }
        indices
    }

    /// The notes of a key that start with a span, or lie mostly inside it.
    fn covered(&self, key: i64, Range { start, end }: Range<f64>) -> impl Iterator<Item = usize> {
        let reach_s = (end - start).max(SAME_ONSET_S);
        self.starting(start - reach_s..start + reach_s)
            .filter(move |&index| {
                let note = &self.notes[index];
                let shared_s = note.offset_s.min(end) - note.onset_s.max(start);
                let together = (note.onset_s - start).abs() < SAME_ONSET_S && note.offset_s > start;
                i64::from(note.key) == key
                    && (together || 2.0 * shared_s > note.offset_s - note.onset_s)
            })
    }

    fn starting(&self, span_s: Range<f64>) -> Range<usize> {
        let place = |time_s: f64| self.notes.partition_point(|note| note.onset_s < time_s);
        place(span_s.start)..place(span_s.end)
    }
}
