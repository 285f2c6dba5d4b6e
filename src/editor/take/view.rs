//! A take's notes as they are shown, with the roll and the selection.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

use super::muting::Muting;
use crate::Note;
use crate::editor::preview::Difference;
use crate::editor::roll::{Roll, Selection};
use crate::editor::spelling::Spelling;
use crate::notes::Tonality;
use crate::take::{Document, Shown, Source, Take};

/// A key that is only a guess names the notes once they have this many pitch classes. With fewer,
/// the guess changes from one edit to the next.
const SPELLED_CLASSES: u32 = 5;

/// All that follows from one state of a take. With thousands of notes it takes milliseconds, so a
/// job that changes the notes makes it too, and spares the frame.
pub(super) struct Rendition {
    pub take: Arc<Take>,
    shown: Shown,
    /// The notes from before the latest changes of setting, and how the present ones differ.
    comparison: Option<(Arc<[Note]>, Difference)>,
    /// The times of the audio and of all the notes, which edits may have taken past its end.
    end_s: f64,
    classes: u32,
    /// Those that have notes, in order.
    voices: Vec<u8>,
}

impl Rendition {
    pub fn of(take: Arc<Take>, baseline: Option<Arc<[Note]>>) -> Self {
        let shown = Shown::of(&take);
        let classes = (shown.notes.iter()).fold(0_u16, |set, note| set | 1 << (note.key % 12));
        Self {
            comparison: baseline.map(|before| {
                let difference = Difference::between(&before, &shown.notes);
                (before, difference)
            }),
            end_s: (shown.notes.iter()).fold(take.length_s, |end_s, note| end_s.max(note.offset_s)),
            classes: classes.count_ones(),
            voices: BTreeSet::from_iter(shown.notes.iter().map(|note| note.voice))
                .into_iter()
                .collect(),
            shown,
            take,
        }
    }
}

pub(super) struct View {
    rendition: Rendition,
    pub roll: Roll,
    pub selection: Selection,
    pub muting: Muting,
}

impl View {
    pub fn new(take: Arc<Take>, roll: Roll) -> Self {
        Self {
            rendition: Rendition::of(take, None),
            roll,
            selection: Selection::default(),
            muting: Muting::default(),
        }
    }

    /// The state that is shown.
    pub fn take(&self) -> &Arc<Take> {
        &self.rendition.take
    }

    pub fn shown(&self) -> &Shown {
        &self.rendition.shown
    }

    pub fn notes(&self) -> &Arc<[Note]> {
        &self.shown().notes
    }

    /// Catches up with the document. A job may have made the rendition that it needs.
    pub fn refresh(&mut self, document: &Document, made: Option<Rendition>) {
        let take = document.take();
        if Arc::ptr_eq(&take, self.take()) {
            return;
        }
        if take.shows_same_notes(self.take()) && take.length_s == self.take().length_s {
            self.rendition.take = take;
            return;
        }
        // The marks are for a change of setting, and any other change ends them.
        let baseline = self
            .baseline()
            .filter(|_| take.work.acts_as(&self.take().work));
        let fits = |made: &Rendition| {
            let own = made.comparison.as_ref().map(|(before, _)| before.as_ptr());
            made.take.shows_same_notes(&take) && own == baseline.as_ref().map(|it| it.as_ptr())
        };
        let rendition = match made.filter(fits) {
            Some(made) => Rendition { take, ..made },
            None => Rendition::of(take, baseline),
        };
        self.selection
            .carry_over(&self.rendition.shown.notes, &rendition.shown.notes);
        self.muting.keep_to(&rendition.voices);
        self.rendition = rendition;
    }

    pub fn select(&mut self, sources: Vec<Source>) {
        self.selection = Selection::of_sources(&self.rendition.shown, sources);
    }

    /// From now on, marks how the notes differ from these.
    pub fn begin_comparison(&mut self) {
        let notes = self.notes().clone();
        self.rendition
            .comparison
            .get_or_insert((notes, Difference::default()));
    }

    /// Returns whether there was one.
    pub fn end_comparison(&mut self) -> bool {
        self.rendition.comparison.take().is_some()
    }

    pub fn baseline(&self) -> Option<Arc<[Note]>> {
        (self.rendition.comparison.as_ref()).map(|(before, _)| before.clone())
    }

    /// The parts that the roll needs at once.
    pub fn for_roll(&mut self) -> (&mut Roll, &mut Selection, &[Note], Option<&Difference>) {
        let Rendition {
            shown, comparison, ..
        } = &self.rendition;
        let difference = comparison.as_ref().map(|(_, difference)| difference);
        (
            &mut self.roll,
            &mut self.selection,
            &shown.notes,
            difference,
        )
    }

    /// The key for a file's signature: the user's, or else one that was found for sure.
    pub fn key(&self) -> Option<Tonality> {
        let found = self
            .shown()
            .key
            .and_then(|(key, is_sure)| is_sure.then_some(key));
        self.take().work.key.or(found)
    }

    /// A guess such as Db major always counts, since its name is in sight beside the notes.
    pub fn spelling(&self) -> Spelling {
        let counts = |key: &Tonality| {
            self.rendition.classes >= SPELLED_CLASSES || matches!(key.tonic, 1 | 3 | 6 | 8 | 10)
        };
        let guess = self.shown().key.map(|(key, _)| key).filter(counts);
        Spelling::of(self.key().or(guess))
    }

    pub fn voices(&self) -> &[u8] {
        &self.rendition.voices
    }

    pub fn end_s(&self) -> f64 {
        self.rendition.end_s
    }

    /// The times that the roll can reach.
    pub fn reach_s(&self) -> Range<f64> {
        let view_s = self.roll.viewport.span_s();
        0.0..self.end_s().max(view_s.end - view_s.start)
    }

    /// About a time, if that is in view.
    pub fn zoom(&mut self, factor: f64, time_s: f64) {
        let view_s = self.roll.viewport.span_s();
        let share = Some((time_s - view_s.start) / (view_s.end - view_s.start));
        let share = share.filter(|share| (0.0..=1.0).contains(share));
        self.roll
            .viewport
            .zoom(factor, share.unwrap_or(0.5), &self.reach_s());
    }
}
