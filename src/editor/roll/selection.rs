//! The notes of a take that the user has chosen.

use std::collections::HashSet;

use crate::Note;
use crate::take::{Shown, Source};

/// Notes by their key and onset.
#[derive(Clone, Default)]
pub struct Selection {
    notes: HashSet<(u8, u64)>,
    /// Whether they were chosen with a box, which also chooses what is saved.
    pub is_boxed: bool,
    /// What an edit has just made of them. On their way past other notes they may be hidden, or
    /// shown as one with another, and the next edit must find them all the same.
    sources: Option<Vec<Source>>,
}

impl Selection {
    pub fn of(notes: &[Note]) -> Self {
        Self {
            notes: notes.iter().map(Note::id).collect(),
            ..Self::default()
        }
    }

    pub fn of_sources(shown: &Shown, sources: Vec<Source>) -> Self {
        Self {
            notes: shown.notes_of(&sources).into_iter().map(Note::id).collect(),
            is_boxed: false,
            sources: Some(sources),
        }
    }

    pub fn sources(&self, shown: &Shown) -> Vec<Source> {
        (self.sources.clone()).unwrap_or_else(|| shown.sources(|note| self.holds(note)))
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
        self.sources = None;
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
        self.sources = None;
    }

    pub(super) fn toggle(&mut self, note: &Note) {
        self.sources = None;
        if !self.notes.remove(&note.id()) {
            self.add(note);
        }
        self.is_boxed &= !self.notes.is_empty();
    }
}
