//! Makes a change of setting a change of the take in view, and undo a change of the settings.

use std::sync::Arc;

use egui::Ui;

use super::audio::Audio;
use crate::editor::panel::Panel;
use crate::editor::widgets;
use crate::plugin::lock::lock;
use crate::take::{ControlValues, Document, Gesture, Recipe};
use crate::{Engine, Examples, Mode, Preset};

/// Changes of setting with less than this between them are one step of undo. A host may pass a
/// preset on one parameter at a time, and a held key repeats.
const PAUSE_S: f64 = 0.4;

/// Only a change from what it has seen counts, so to show a take does not change it.
#[derive(Default)]
pub(super) struct Controls {
    seen: Option<Seen>,
    /// The values that undo has asked the host for, until they arrive.
    awaited: Option<ControlValues>,
    /// When the latest change was made or asked for.
    changed_s: f64,
    now_s: f64,
    /// The document's count of loaded states. The settings that come with one are no change.
    loads: u64,
}

#[derive(Clone)]
pub(super) struct Seen {
    values: ControlValues,
    taught: Arc<[Examples]>,
}

impl Seen {
    pub fn of(panel: &Panel) -> Self {
        Self {
            values: ControlValues {
                preset: panel.preset,
                input: panel.params.input.value().into(),
                chosen: lock(&panel.params.saved.chosen_preset).clone(),
            },
            taught: panel.shared.taught.list(),
        }
    }

    /// For the audio of a file.
    pub fn recipe(&self, mode: Mode) -> Recipe {
        let ControlValues { preset, input, .. } = self.values;
        Recipe {
            preset: Some(preset),
            mode,
            input: Some(input),
            taught: (preset.settings.engine == Engine::Example).then(|| self.taught.clone()),
        }
    }

    pub fn transposition(&self) -> i8 {
        self.values.preset.shaping.transpose
    }

    fn shows(&self, values: &ControlValues) -> bool {
        self.values.input == values.input && give_same_notes(&self.values.preset, &values.preset)
    }

    fn is_like(&self, other: &Self) -> bool {
        self.shows(&other.values) && Arc::ptr_eq(&self.taught, &other.taught)
    }
}

pub(super) fn give_same_notes(one: &Preset, other: &Preset) -> bool {
    one.engine_settings() == other.engine_settings() && one.shaping == other.shaping
}

impl Controls {
    /// For a take that was made with these settings.
    pub fn having_seen(seen: Seen) -> Self {
        Self {
            seen: Some(seen),
            ..Self::default()
        }
    }

    /// Whether a change is yet to be followed.
    pub fn is_behind(&self, panel: &Panel) -> bool {
        self.seen
            .as_ref()
            .is_some_and(|seen| !seen.is_like(&Seen::of(panel)))
    }

    /// Call it in every frame while the take is in view. While it `waits`, changes gather. Returns
    /// whether it has followed one.
    pub fn follow(
        &mut self,
        ui: &Ui,
        panel: &Panel,
        document: &Document,
        audio: &Audio,
        waits: bool,
    ) -> bool {
        let is_held;
        (self.now_s, is_held) = ui.input(|input| (input.time, input.pointer.any_down()));
        // The clock starts again with each window.
        let has_paused = (self.now_s - self.changed_s).abs() > PAUSE_S;
        if has_paused && !is_held {
            document.end(Gesture::Settings);
        }
        let now = Seen::of(panel);
        let is_loaded = std::mem::replace(&mut self.loads, document.loads()) != self.loads;
        let has_arrived = self.awaited.take_if(|awaited| now.shows(awaited)).is_some();
        if is_loaded || has_arrived {
            self.seen = None;
        }
        let seen = self.seen.get_or_insert_with(|| now.clone());
        // A preset may be picked or saved with no change of setting.
        if (now.values.chosen.as_ref()).is_some_and(|(_, preset)| *preset == seen.values.preset) {
            seen.values.chosen.clone_from(&now.values.chosen);
        }
        if seen.is_like(&now) || waits || (self.awaited.is_some() && !has_paused) {
            return false;
        }
        let before = std::mem::replace(seen, now.clone());
        (self.awaited, self.changed_s) = (None, self.now_s);
        apply(document, audio, before, &now, None);
        true
    }

    /// Like any change of setting, it applies all that the controls show.
    pub fn set_mode(&mut self, mode: Mode, panel: &Panel, document: &Document, audio: &Audio) {
        let now = Seen::of(panel);
        let before = self
            .seen
            .replace(now.clone())
            .unwrap_or_else(|| now.clone());
        document.end(Gesture::Settings);
        apply(document, audio, before, &now, Some(mode));
        document.end(Gesture::Settings);
    }

    /// Takes a `step` through the take's undo, and sets the controls as they were then.
    pub fn step(
        &mut self,
        step: fn(&Document, &ControlValues) -> Option<ControlValues>,
        panel: &Panel,
        document: &Document,
        audio: &Audio,
    ) {
        let now = self
            .awaited
            .clone()
            .unwrap_or_else(|| Seen::of(panel).values);
        let Some(mut then) = step(document, &now) else {
            return;
        };
        // What did not change the take stays as it is.
        then.preset.midi.channel = now.preset.midi.channel;
        then.preset.midi.split_channel = now.preset.midi.split_channel;
        if audio.recording.is_none() {
            let transpose = then.preset.shaping.transpose;
            then = now;
            then.preset.shaping.transpose = transpose;
        }
        panel.params.set_preset(panel.setter, &then.preset);
        widgets::set(panel.setter, &panel.params.input, then.input.into());
        *lock(&panel.params.saved.chosen_preset) = then.chosen.clone();
        (self.awaited, self.changed_s) = (Some(then), self.now_s);
    }
}

/// With no audio, nothing but the transposition can change.
fn apply(document: &Document, audio: &Audio, before: Seen, now: &Seen, mode: Option<Mode>) {
    let has_audio = audio.recording.is_some();
    let transposes = has_audio || before.transposition() != now.transposition();
    let switches_input = before.values.input != now.values.input;
    document.edit_settings(before.values, |take| {
        if transposes {
            take.work.transpose_to(now.transposition());
        }
        if has_audio {
            let mut recipe = now.recipe(mode.unwrap_or(take.recipe.mode));
            let can_switch = audio.input.is_some() && audio.trouble.is_none();
            if !(can_switch && (switches_input || take.recipe.input.is_some())) {
                recipe.input = take.recipe.input;
            }
            take.recipe = recipe;
        }
    });
}
