//! What the roll shows and works on, and what it asks for in return.

use std::collections::HashSet;
use std::ops::Range;

use crate::Note;
use crate::editor::preview::Difference;
use crate::plugin::history::History;
use crate::rhythm::Timeline;
use crate::take::Change;

pub struct Sheet<'a> {
    /// The evidence, and the live notes.
    pub history: &'a History,
    /// A take's notes, with its tuning and whether they are split into voices.
    pub notes: &'a [Note],
    pub tuning_hz: f32,
    pub has_voices: bool,
    /// The times that the view can reach.
    pub span_s: Range<f64>,
    pub difference: Option<&'a Difference>,
    pub gate_db: f32,
    /// Why playing would give no notes.
    pub input_trouble: Option<&'a str>,
}

#[derive(Clone, Copy)]
pub struct Drawn<'a> {
    pub note: &'a Note,
    /// Its voice, unless nothing sets it apart from plain notes.
    pub voice: Option<u8>,
    pub tuning_hz: f32,
}

impl Sheet<'_> {
    pub fn notes(&self) -> impl Iterator<Item = Drawn<'_>> {
        let live = self.history.notes().map(|kept| Drawn {
            note: &kept.note,
            voice: kept.shown_voice(),
            tuning_hz: kept.context.tuning_hz,
        });
        live.chain(self.notes.iter().map(|note| Drawn {
            note,
            voice: Some(note.voice).filter(|&voice| self.has_voices || voice > 0),
            tuning_hz: self.tuning_hz,
        }))
    }

    pub fn within(&self, span_s: Range<f64>) -> impl Iterator<Item = Drawn<'_>> {
        self.notes().filter(move |Drawn { note, .. }| {
            note.offset_s >= span_s.start && note.onset_s <= span_s.end
        })
    }

    /// The keys that sounded at a time, lowest first.
    pub fn keys_at(&self, time_s: f64) -> Vec<u8> {
        let live = self
            .history
            .sounding_at(time_s)
            .into_iter()
            .map(|kept| &kept.note);
        let own = self
            .notes
            .iter()
            .filter(|note| (note.onset_s..note.offset_s).contains(&time_s));
        let mut keys: Vec<u8> = live.chain(own).map(|note| note.key).collect();
        keys.sort_unstable();
        keys.dedup();
        keys
    }
}

/// What only a take has.
pub struct Desk<'a> {
    pub timeline: &'a Timeline,
    /// The step that quantising has, and edits with it.
    pub step_quarters: Option<f64>,
    pub selection: &'a mut Selection,
    pub playhead_s: f64,
    pub is_playing: bool,
    pub loop_s: Option<Range<f64>>,
    pub loops: bool,
}

pub enum Action {
    Sound {
        key: u8,
        velocity: f32,
    },
    /// To the selected notes.
    Change(Change),
    Add(Note),
    Seek {
        time_s: f64,
    },
    Loop(Range<f64>),
    Downbeat {
        time_s: f64,
    },
    /// The user has begun to draw a box on the live notes, which needs a take.
    Freeze,
}

/// Notes by their key and onset.
#[derive(Clone, Default)]
pub struct Selection {
    notes: HashSet<(u8, u64)>,
    /// Whether they were chosen with a box, which also chooses what is saved.
    pub is_boxed: bool,
}

impl Selection {
    pub fn of(notes: &[Note]) -> Self {
        Self {
            notes: notes.iter().map(Note::id).collect(),
            is_boxed: false,
        }
    }

    pub fn holds(&self, note: &Note) -> bool {
        !self.notes.is_empty() && self.notes.contains(&note.id())
    }

    pub fn among(&self, notes: &[Note]) -> Vec<Note> {
        notes
            .iter()
            .filter(|note| self.holds(note))
            .cloned()
            .collect()
    }

    /// Selects, in place of each `old` note, the `new` one that sounds on its key in the middle of it.
    /// Onsets move a little when the notes are found again or quantised. Both are in order of onset.
    pub fn carry_over(&mut self, old: &[Note], new: &[Note]) {
        if self.notes.is_empty() {
            return;
        }
        let mut by_key = vec![Vec::new(); 128];
        new.iter()
            .for_each(|note| by_key[usize::from(note.key)].push(note));
        let heir = |note: &Note| {
            let (middle_s, notes) = (
                note.onset_s.midpoint(note.offset_s),
                &by_key[usize::from(note.key)],
            );
            let latest =
                notes[..notes.partition_point(|other| other.onset_s <= middle_s)].last()?;
            (latest.offset_s > note.onset_s).then(|| latest.id())
        };
        self.notes = old
            .iter()
            .filter(|note| self.holds(note))
            .filter_map(heir)
            .collect();
        self.is_boxed &= !self.notes.is_empty();
    }

    pub(super) fn add(&mut self, note: &Note) {
        self.notes.insert(note.id());
    }

    pub(super) fn toggle(&mut self, note: &Note) {
        if !self.notes.remove(&note.id()) {
            self.add(note);
        }
        self.is_boxed &= !self.notes.is_empty();
    }
}
