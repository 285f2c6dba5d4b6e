//! The one place where a take is held, with its undo. The project saves it from here, and the
//! editor changes it here.
//!
//! A step of undo holds no found notes. It holds the recipe, and the notes come back from the
//! first finding, from one of the latest, or else from the audio.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use super::finding::{Finding, Recipe};
use super::patch::Patch;
use super::stored;
use super::work::{Take, Work};
use crate::InputChannel;
use crate::presets::Preset;

/// So many findings are kept beside the first, so that going back to one needs no wait.
const RECENT_FINDINGS: usize = 4;

/// A copy is the same document. The audio thread never touches it.
#[derive(Clone)]
pub(crate) struct Document(Arc<Mutex<Contents>>);

/// The changes of one gesture are one step of undo.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Gesture {
    /// A click, a drag or a key.
    Edit,
    Taps,
    Settings,
}

/// What the editor's controls showed, for undo to put back.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct ControlValues {
    pub preset: Preset,
    pub input: InputChannel,
    /// The preset that was picked or saved last, and its name.
    pub chosen: Option<(String, Preset)>,
}

struct Contents {
    /// Its finding may be a draft.
    take: Arc<Take>,
    /// The notes that the take was made or loaded with. The audio might not give them again.
    first: Arc<Finding>,
    /// The latest finding that is whole.
    settled: Arc<Finding>,
    /// Each with the first finding that it goes with, newest first.
    recent: VecDeque<(Arc<Finding>, Arc<Finding>)>,
    undo: Vec<Step>,
    redo: Vec<Step>,
    /// The gesture that made the latest step, until it ends, and the take before it.
    gesture: Option<(Gesture, Arc<Take>)>,
    /// The stored form. Until the take changes, it is the very text that was loaded.
    text: Arc<OnceLock<String>>,
    loads: u64,
}

/// Another state of the take.
struct Step {
    first: Arc<Finding>,
    recipe: Recipe,
    /// Without its edits, which the patch gives.
    work: Work,
    patch: Patch,
    /// There are some if the step came with a change of setting.
    controls: Option<ControlValues>,
}

impl Step {
    fn back(from: &Take, to: &Take, first: Arc<Finding>, controls: Option<ControlValues>) -> Self {
        Self {
            first,
            recipe: to.recipe.clone(),
            work: Work {
                edits: Default::default(),
                timeline: to.work.timeline.clone(),
                ..to.work
            },
            patch: Patch::between(&from.work.edits, &to.work.edits),
            controls,
        }
    }
}

impl Document {
    pub fn new(take: Take) -> Self {
        Self(Arc::new(Mutex::new(Contents {
            first: take.finding.clone(),
            settled: take.finding.clone(),
            take: take.into(),
            recent: VecDeque::new(),
            undo: Vec::new(),
            redo: Vec::new(),
            gesture: None,
            text: Arc::default(),
            loads: 0,
        })))
    }

    /// For a take that was read from this text.
    pub fn loaded(take: Take, text: &str) -> Self {
        let document = Self::new(take);
        document.lock().text = Arc::new(text.to_owned().into());
        document
    }

    /// The take as it is now. A later change makes another, and leaves this one alone.
    pub fn take(&self) -> Arc<Take> {
        self.lock().take.clone()
    }

    /// Its stored form, which never holds a draft.
    pub fn to_text(&self) -> String {
        let (take, settled, text) = {
            let contents = self.lock();
            (
                contents.take.clone(),
                contents.settled.clone(),
                contents.text.clone(),
            )
        };
        text.get_or_init(|| stored::write(&take, &settled)).clone()
    }

    /// Takes the form that a loaded state gives it. Undo brings the present one back.
    pub fn load(&self, mut take: Take, text: &str) {
        if self.to_text() == text {
            return;
        }
        let settled = self.lock().settled.clone();
        let has_same_finding = stored::is_same(&settled, &take.finding);
        let mut contents = self.lock();
        let first = contents.first.clone();
        if has_same_finding {
            (take.recipe, take.finding) = (settled.recipe.clone(), settled);
        } else {
            contents.first = take.finding.clone();
        }
        // Audio that was saved since then stays with the take.
        let keeps_file = take.file.is_none() && contents.take.file.is_some();
        if keeps_file {
            take.held_s.clone_from(&contents.take.held_s);
            (take.file, take.fingerprint) = (contents.take.file.clone(), contents.take.fingerprint);
        }
        let step = Step::back(&take, &contents.take, first, None);
        contents.undo.push(step);
        contents.redo.clear();
        (contents.settled, contents.gesture) = (take.finding.clone(), None);
        contents.loads += 1;
        contents.put(take);
        if !keeps_file {
            contents.text = Arc::new(text.to_owned().into());
        }
    }

    /// How many loaded states have changed it.
    pub fn loads(&self) -> u64 {
        self.lock().loads
    }

    /// Changes the work or the recipe, in a way that undo takes back.
    pub fn edit<T>(&self, gesture: Gesture, change: impl FnOnce(&mut Take) -> T) -> T {
        self.lock().edit(gesture, None, change)
    }

    /// The same for a change of setting, from controls that showed these values.
    pub fn edit_settings(&self, before: ControlValues, change: impl FnOnce(&mut Take)) {
        self.lock().edit(Gesture::Settings, Some(before), change);
    }

    /// The next change of this kind is a step of its own.
    pub fn end(&self, gesture: Gesture) {
        self.lock().gesture.take_if(|(open, _)| *open == gesture);
    }

    /// Changes something that is no step of undo, such as the name. It must leave the edits alone.
    pub fn amend(&self, change: impl FnOnce(&mut Take)) {
        let mut contents = self.lock();
        let mut take = Take::clone(&contents.take);
        change(&mut take);
        contents.put(take);
    }

    pub fn can_undo(&self) -> bool {
        !self.lock().undo.is_empty()
    }

    pub fn can_redo(&self) -> bool {
        !self.lock().redo.is_empty()
    }

    /// The controls show `now`. Gives what they should show instead, if the step changed them.
    pub fn undo(&self, now: &ControlValues) -> Option<ControlValues> {
        let mut contents = self.lock();
        let step = contents.undo.pop()?;
        let (back, controls) = contents.go_to(step, now);
        contents.redo.push(back);
        controls
    }

    pub fn redo(&self, now: &ControlValues) -> Option<ControlValues> {
        let mut contents = self.lock();
        let step = contents.redo.pop()?;
        let (back, controls) = contents.go_to(step, now);
        contents.undo.push(back);
        controls
    }

    /// The notes that stay where there is no audio to find them in again.
    pub fn first_finding(&self) -> Arc<Finding> {
        self.lock().first.clone()
    }

    /// Whether the take has the notes that its recipe asks for.
    pub fn is_found(&self) -> bool {
        self.lock().is_found()
    }

    /// Shows notes that are only partly found, until the whole finding comes. Like that, they count
    /// only if the take still has the `first` finding that the work began with.
    pub fn draft(&self, first: &Arc<Finding>, draft: Arc<Finding>) {
        let mut contents = self.lock();
        if Arc::ptr_eq(first, &contents.first) && !contents.is_found() {
            Arc::make_mut(&mut contents.take).finding = draft;
        }
    }

    pub fn drop_draft(&self) {
        let mut contents = self.lock();
        let settled = contents.settled.clone();
        Arc::make_mut(&mut contents.take).finding = settled;
    }

    /// Takes a whole finding, or one with a new split.
    pub fn settle(&self, first: &Arc<Finding>, finding: Arc<Finding>) {
        let mut contents = self.lock();
        contents.recent.push_front((first.clone(), finding));
        contents.recent.truncate(RECENT_FINDINGS);
        let take = Take::clone(&contents.take);
        contents.put(take);
    }

    /// How many findings and parts of patches undo holds.
    #[cfg(test)]
    pub fn undo_size(&self) -> usize {
        let contents = self.lock();
        let steps = contents.undo.iter().chain(&contents.redo);
        contents.recent.len() + steps.map(|step| step.patch.len()).sum::<usize>()
    }

    /// A take stays whole through a panic, since a change is made to a copy.
    fn lock(&self) -> MutexGuard<'_, Contents> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Contents {
    fn is_found(&self) -> bool {
        self.settled.recipe.finds_same_notes(&self.take.recipe)
    }

    fn edit<T>(
        &mut self,
        gesture: Gesture,
        controls: Option<ControlValues>,
        change: impl FnOnce(&mut Take) -> T,
    ) -> T {
        let is_same = |one: &Take, other: &Take| {
            one.work == other.work && one.recipe.finds_same_notes(&other.recipe)
        };
        let mut take = Take::clone(&self.take);
        let outcome = change(&mut take);
        if is_same(&take, &self.take) {
            return outcome;
        }
        let (before, controls) = match self.gesture.take() {
            Some((open, before)) if open == gesture => {
                (before, self.undo.pop().and_then(|step| step.controls))
            }
            _ => (self.take.clone(), controls),
        };
        if !is_same(&take, &before) {
            self.undo
                .push(Step::back(&take, &before, self.first.clone(), controls));
            self.gesture = Some((gesture, before));
        }
        self.redo.clear();
        self.put(take);
        outcome
    }

    /// Gives the step back, and the step's controls.
    fn go_to(&mut self, step: Step, now: &ControlValues) -> (Step, Option<ControlValues>) {
        let edits = step.patch.applied(&self.take.work.edits);
        let mut take = Take {
            recipe: step.recipe,
            work: Work { edits, ..step.work },
            ..Take::clone(&self.take)
        };
        let controls = step.controls.as_ref().map(|_| now.clone());
        let back = Step::back(&take, &self.take, self.first.clone(), controls);
        if !Arc::ptr_eq(&step.first, &self.first) {
            (take.finding, self.settled) = (step.first.clone(), step.first.clone());
            self.first = step.first;
        }
        self.gesture = None;
        self.put(take);
        (back, step.controls)
    }

    /// Makes it the take, with the notes that it asks for if they are at hand.
    fn put(&mut self, mut take: Take) {
        let recent = self
            .recent
            .iter()
            .filter(|(first, _)| Arc::ptr_eq(first, &self.first));
        let known = [&self.settled, &self.first]
            .into_iter()
            .chain(recent.map(|(_, it)| it));
        let fitting = known.filter(|finding| finding.recipe.finds_same_notes(&take.recipe));
        if let Some(best) =
            fitting.min_by_key(|finding| !finding.is_split_for(take.work.most_voices))
        {
            take.finding = best.clone();
            self.settled = take.finding.clone();
        }
        (self.take, self.text) = (take.into(), Arc::default());
    }
}
