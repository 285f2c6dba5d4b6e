//! All that follows from a take. With thousands of notes it takes milliseconds, so a job that
//! changes the notes makes it too, and spares the frame.

use std::sync::Arc;

use crate::Note;
use crate::editor::preview::Difference;
use crate::notes::Tonality;
use crate::take::Take;

pub(super) struct Rendition {
    pub notes: Arc<[Note]>,
    /// The key, and whether it is sure.
    pub key: Option<(Tonality, bool)>,
    /// From the notes of the baseline, if there is one.
    pub difference: Option<Difference>,
}

impl Rendition {
    pub fn of(take: &Take, baseline: Option<&[Note]>) -> Self {
        let notes = take.notes();
        Self {
            key: Tonality::of_notes(&notes),
            difference: baseline.map(|baseline| Difference::between(baseline, &notes)),
            notes: notes.into(),
        }
    }
}
