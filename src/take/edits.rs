//! Edits as a layer over the found notes, which may be found again a little differently.

use std::sync::Arc;

use super::change::{moved_key, transposed};
use crate::notes::{Note, cut_overlaps};
use crate::signal::pitch_to_hz;

/// Two notes that start within this are the same note, found twice.
const SAME_ONSET_S: f64 = 0.05;

/// A note that the user changes is masked, and its new form is added.
#[derive(Debug, Clone, Default, PartialEq)]
pub(super) struct Edits {
    pub masks: Vec<Mask>,
    /// Shared with the steps of undo.
    pub added: Vec<Arc<Note>>,
}

/// Where a found note was taken away.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Mask {
    pub key: u8,
    pub onset_s: f64,
    pub offset_s: f64,
    /// Whether the keys below and above had notes of their own at that onset. If not, a note that
    /// turns up there is this one, moved by the scale or the tuning.
    pub spares: [bool; 2],
    /// The taught source that played it, if the notes were of several.
    pub voice: Option<u8>,
}

impl Edits {
    /// `found` is in order of onset, and so is the result.
    pub fn applied(&self, found: &[Note], tuning_hz: f32) -> Vec<Note> {
        let (mut hidden, has_voices) = (vec![false; found.len()], has_voices(found));
        let mut hide = |indices: Vec<usize>, voice: Option<u8>| {
            for index in indices {
                hidden[index] |= !has_voices || voice.is_none_or(|it| it == found[index].voice);
            }
        };
        for mask in &self.masks {
            let mut indices = covered(found, mask.key, mask.onset_s, mask.offset_s);
            if indices.is_empty() {
                for (step, _) in [-1, 1]
                    .into_iter()
                    .zip(mask.spares)
                    .filter(|(_, spares)| !spares)
                {
                    indices.extend(covered(
                        found,
                        moved_key(mask.key, step),
                        mask.onset_s,
                        mask.onset_s,
                    ));
                }
            }
            hide(indices, mask.voice);
        }
        for note in &self.added {
            let indices = covered(found, note.key, note.onset_s, note.offset_s);
            hide(indices, Some(note.voice));
        }
        let kept = found.iter().zip(hidden).filter(|(_, hidden)| !hidden);
        let mut notes: Vec<Note> = kept.map(|(note, _)| note.clone()).collect();
        if !self.added.is_empty() {
            self.make_room(&mut notes);
            notes.extend(self.added.iter().map(|note| tuned(note, tuning_hz)));
            cut_overlaps(&mut notes);
        }
        notes
    }

    /// A found note that would cut off most of an added one starts at its end instead. A later
    /// one keeps its place in the rhythm. `found` is in order of onset.
    fn make_room(&self, found: &mut [Note]) {
        let onsets_s = Vec::from_iter(found.iter().map(|note| note.onset_s));
        let place = |time_s: f64| onsets_s.partition_point(|&onset_s| onset_s < time_s);
        for added in &self.added {
            let middle_s = added.onset_s.midpoint(added.offset_s);
            for note in &mut found[place(added.onset_s)..place(middle_s)] {
                if (note.key, note.voice) == (added.key, added.voice) {
                    note.onset_s = note.onset_s.max(added.offset_s);
                }
            }
        }
    }

    /// `old` are among the [`applied`](Self::applied) notes.
    pub fn replace(&mut self, old: &[&Note], new: &[Note], found: &[Note]) {
        let own: std::collections::HashSet<_> = self.added.iter().map(|note| note.id()).collect();
        let going: std::collections::HashSet<_> = old.iter().map(|note| note.id()).collect();
        self.added.retain(|note| !going.contains(&note.id()));
        let has_voices = has_voices(found);
        // An added note uncovers what it lay on when it moves on, but not when it is deleted.
        for note in old
            .iter()
            .filter(|note| new.is_empty() || !own.contains(&note.id()))
        {
            let has_note = |step| {
                !covered(found, moved_key(note.key, step), note.onset_s, note.onset_s).is_empty()
            };
            self.masks.push(Mask {
                key: note.key,
                onset_s: note.onset_s,
                offset_s: note.offset_s,
                spares: [-1, 1].map(has_note),
                voice: has_voices.then_some(note.voice),
            });
        }
        self.added.extend(new.iter().cloned().map(Arc::new));
    }

    pub fn transpose(&mut self, semitones: i8) {
        for mask in &mut self.masks {
            mask.key = moved_key(mask.key, semitones);
        }
        for note in &mut self.added {
            *note = Arc::new(transposed(Note::clone(note), semitones));
        }
    }
}

fn has_voices(found: &[Note]) -> bool {
    found.iter().any(|note| note.voice > 0)
}

/// The notes of a key that start with a span, or lie mostly inside it.
fn covered(notes: &[Note], key: u8, onset_s: f64, offset_s: f64) -> Vec<usize> {
    let place = |time_s: f64| notes.partition_point(|note| note.onset_s < time_s);
    let reach_s = (offset_s - onset_s).max(SAME_ONSET_S);
    let is_covered = |&index: &usize| {
        let note = &notes[index];
        let shared_s = note.offset_s.min(offset_s) - note.onset_s.max(onset_s);
        let together = (note.onset_s - onset_s).abs() < SAME_ONSET_S && note.offset_s > onset_s;
        note.key == key && (together || 2.0 * shared_s > note.offset_s - note.onset_s)
    };
    (place(onset_s - reach_s)..place(onset_s + reach_s))
        .filter(is_covered)
        .collect()
}

fn tuned(note: &Note, tuning_hz: f32) -> Note {
    let mut note = note.clone();
    if note.freq_hz == 0.0 {
        note.freq_hz = pitch_to_hz(note.key.into(), tuning_hz);
    }
    note
}
