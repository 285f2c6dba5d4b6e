//! Notes that were copied, for any take to paste.

use std::sync::{Arc, Mutex};

use crate::Note;
use crate::plugin::lock::lock;
use crate::take::Take;

/// A copy is the same clipboard. It holds times in quarter notes from the first onset, and
/// frequencies as multiples of A4, so that the notes fit another tempo and tuning.
#[derive(Clone, Default)]
pub struct Clipboard(Arc<Mutex<Vec<Note>>>);

impl Clipboard {
    pub(super) fn is_empty(&self) -> bool {
        lock(&self.0).is_empty()
    }

    /// They are in order of onset. To copy none leaves it as it was.
    pub(super) fn copy(&self, mut notes: Vec<Note>, take: &Take) {
        let timeline = &take.work.timeline;
        let Some(first) = notes.first().map(|note| timeline.quarters_at(note.onset_s)) else {
            return;
        };
        for note in &mut notes {
            note.onset_s = timeline.quarters_at(note.onset_s) - first;
            note.offset_s = timeline.quarters_at(note.offset_s) - first;
            retune(note, take.finding.tuning_hz.recip());
        }
        *lock(&self.0) = notes;
    }

    /// The notes from a time on, or from the nearest step of the take's grid.
    pub(super) fn notes_at(&self, time_s: f64, take: &Take) -> Vec<Note> {
        let timeline = &take.work.timeline;
        let step_s = (take.work.step_quarters()).map(|step| timeline.nearest_s(time_s, step));
        let first = timeline.quarters_at(step_s.unwrap_or(time_s).max(0.0));
        let mut notes = lock(&self.0).clone();
        for note in &mut notes {
            note.onset_s = timeline.time_s(first + note.onset_s).max(0.0);
            note.offset_s = timeline.time_s(first + note.offset_s);
            let length_s = (note.offset_s - note.onset_s) as f32;
            note.curve.retain(|point| point.after_s < length_s);
            retune(note, take.finding.tuning_hz);
        }
        notes
    }
}

fn retune(note: &mut Note, factor: f32) {
    note.freq_hz *= factor;
    for point in &mut note.curve {
        point.freq_hz *= factor;
    }
}
