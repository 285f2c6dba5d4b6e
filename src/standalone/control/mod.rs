//! Lets pedals and knobs set the parameters, as a DAW's MIDI learn does.

mod mapping;
pub mod page;

use std::collections::BTreeMap;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex};

use nice_plug::prelude::*;

use super::midi::{Message, Receiver};
use super::parameters::Direct;
use super::say;
use crate::files::PresetFolder;
use crate::plugin::Peach;
use crate::plugin::lock::lock;
use crate::plugin::params::Parameters;
use crate::plugin::shared::Shared;
use crate::{Engine, Instrument};
pub use mapping::Mapping;
use mapping::{Action, DOWN, FULL, Kind, Source, Target};

const HOLD: &str = "hold";

/// The window edits it, and the MIDI input's thread plays it. The audio thread never touches it.
pub struct Control {
    params: Arc<Parameters>,
    shared: Arc<Shared>,
    folder: Option<PresetFolder>,
    table: Mutex<Table>,
}

#[derive(Clone, Default)]
struct Table {
    mappings: Vec<Mapping>,
    /// What the next source will be mapped to.
    learning: Option<Target>,
    /// The last value of each source, and the last source.
    values: BTreeMap<Source, u8>,
    latest: Option<Source>,
}

impl Control {
    pub fn new(plugin: &Peach, folder: Option<PresetFolder>, mappings: Vec<Mapping>) -> Self {
        let control = Self {
            params: plugin.params.clone(),
            shared: plugin.shared.clone(),
            folder,
            table: Mutex::new(Table {
                mappings,
                ..Table::default()
            }),
        };
        // The session may have been saved with a foot on it, and the first press must count.
        control.set(HOLD, 0);
        control
    }

    pub fn mappings(&self) -> Vec<Mapping> {
        lock(&self.table).mappings.clone()
    }

    /// In the order in which program changes count them.
    fn presets(&self) -> Vec<Target> {
        let built_in = Instrument::ALL.iter().map(|it| it.name().into());
        let own = self.folder.iter().flat_map(PresetFolder::names);
        (built_in
            .map(Target::Instrument)
            .chain(own.map(Target::Preset)))
        .collect()
    }

    fn parameter(&self, id: &str) -> Option<ParamPtr> {
        let mut all = self.params.param_map().into_iter();
        all.find_map(|(own, param, _)| (own == id).then_some(param))
    }

    fn name(&self, target: &Target) -> String {
        match target {
            Target::Parameter(id) => (self.parameter(id))
                // SAFETY: the pointer points into `self.params`, which is borrowed throughout.
                .map_or(id.clone(), |param| unsafe { param.name().into() }),
            Target::Panic => "Panic".into(),
            Target::Instrument(name) | Target::Preset(name) => format!("Preset: {name}"),
        }
    }

    fn set(&self, id: &str, value: u8) {
        if let Some(param) = self.parameter(id) {
            let share = f32::from(value) / f32::from(FULL);
            // SAFETY: the pointer points into `self.params`, which is borrowed throughout.
            unsafe { param._internal_set_normalized_value(share) };
        }
    }

    fn press(&self, target: &Target) {
        match target {
            Target::Parameter(id) => self.step(id),
            Target::Panic => self.shared.panic.store(true, Relaxed),
            Target::Instrument(name) | Target::Preset(name) => {
                if let Err(cause) = self.pick(name, matches!(target, Target::Instrument(_))) {
                    self.warn(format!("The preset {name} was not loaded. {cause}."));
                }
            }
        }
    }

    /// To the next value, and from the last to the first. One with no steps goes from end to end.
    fn step(&self, id: &str) {
        if let Some(param) = self.parameter(id) {
            // SAFETY: the pointer points into `self.params`, which is borrowed throughout.
            unsafe {
                let steps = param.step_count().unwrap_or(1) as f32;
                let step = (param.unmodulated_normalized_value() * steps).round();
                param._internal_set_normalized_value((step + 1.0) % (steps + 1.0) / steps);
            }
        }
    }

    /// As the preset menu does.
    fn pick(&self, name: &str, is_built_in: bool) -> Result<(), String> {
        let mut preset = self.params.preset();
        if is_built_in {
            let instrument = Instrument::ALL.iter().find(|it| it.name() == name);
            instrument
                .ok_or("There is none of that name")?
                .apply_in_full(&mut preset);
            if preset.settings.engine == Engine::Example {
                preset.settings.engine = Engine::default();
            }
        } else {
            let folder = self
                .folder
                .as_ref()
                .ok_or("There is no folder for settings")?;
            let (own, warning) = folder
                .load_with_warning(name)
                .map_err(|it| it.to_string())?;
            warning.into_iter().for_each(|text| self.warn(text));
            preset = own;
        }
        let direct = Direct(self.params.clone());
        self.params.set_preset(&ParamSetter::new(&direct), &preset);
        *lock(&self.params.saved.chosen_preset) = Some((name.into(), preset));
        Ok(())
    }

    fn warn(&self, text: String) {
        say(&text);
        *lock(&self.params.saved.warning) = Some(text);
    }
}

impl Receiver for Control {
    /// Learns a message from the MIDI input, or acts on it. It may read a preset's file.
    fn take(&self, message: Message) {
        let Some((source, value)) = Source::of(message) else {
            return;
        };
        let mut table = lock(&self.table);
        table.latest = Some(source);
        let before = table.values.insert(source, value);
        // The end of a note may be that of the pad that was learned last.
        if (source.kind != Kind::Note || value > 0)
            && let Some(target) = table.learning.take()
        {
            return table.learn(source, target);
        }
        let mappings = table.mappings.clone();
        drop(table);

        // Some switches send nothing but full at each press.
        let is_pressed =
            value >= DOWN && before.is_none_or(|it| it < DOWN || it.min(value) == FULL);
        let own = || mappings.iter().filter(|it| it.source == source);
        for Mapping { target, action, .. } in own() {
            match (target, action) {
                (Target::Parameter(id), Action::Follow) => self.set(id, value),
                (Target::Parameter(id), Action::Invert) => self.set(id, FULL - value),
                _ if is_pressed => self.press(target),
                _ => {}
            }
        }
        let counts = !mappings.iter().any(|it| it.source.kind == Kind::Program);
        if source.kind == Kind::Program
            && counts
            && let Some(preset) = self.presets().get(usize::from(source.number))
        {
            self.press(preset);
        }
    }

    /// A foot that was on Hold could never lift it.
    fn let_go(&self) {
        let mut table = lock(&self.table);
        let values = std::mem::take(&mut table.values);
        let hold = Target::Parameter(HOLD.into());
        let holds = |it: &Mapping| it.target == hold && values.contains_key(&it.source);
        if table.mappings.iter().any(holds) {
            self.set(HOLD, 0);
        }
    }
}

impl Table {
    /// A target has one source. A source may have several targets, but only one preset.
    fn learn(&mut self, source: Source, target: Target) {
        (self.mappings).retain(|it| {
            !(it.source == source
                && it.target != target
                && it.target.is_preset()
                && target.is_preset())
        });
        let place = self.mappings.iter().position(|it| it.target == target);
        let action = match (source.kind, place.map(|place| &self.mappings[place])) {
            // A program change has no value to follow.
            (Kind::Program, _) => Action::Step,
            (_, Some(old)) if old.source.kind != Kind::Program => old.action,
            _ => Action::Follow,
        };
        let mapping = Mapping {
            source,
            target,
            action,
        };
        match place {
            Some(place) => self.mappings[place] = mapping,
            None => self.mappings.push(mapping),
        }
    }
}

#[cfg(test)]
mod tests;
