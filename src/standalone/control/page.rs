//! The list of mappings, with Learn.

use egui::{Button, ComboBox, Label, Role, ScrollArea, Ui, WidgetInfo};
use nice_plug::prelude::Params;

use super::mapping::{Action, Kind, Target};
use super::{Control, Mapping};
use crate::editor::theme;
use crate::editor::widgets::{self, dim};
use crate::plugin::lock::lock;

const NAME_WIDTH: f32 = 140.0;
const SOURCE_WIDTH: f32 = 160.0;
const ACTION_WIDTH: f32 = 90.0;
const LIST_HEIGHT: f32 = 250.0;
const WAITING: &str = "Press or move it now";
/// What a foot is most likely wanted for.
const FIRST: [&str; 3] = ["hold", "split", "bypass"];
const ACTIONS: [(Action, &str); 3] = [
    (Action::Follow, "Follows"),
    (Action::Invert, "Inverted"),
    (Action::Step, "Toggles"),
];
const ACTION_TIP: &str = "Follows: on while the pedal is down, or wherever the knob is. Inverted: for a pedal \
    that is wired the other way. Toggles: each press switches, or takes the next choice.";

/// What the user does to the table.
enum Edit {
    Learn(Option<Target>),
    Act(Target, Action),
    Remove(Target),
}

#[derive(Default)]
pub struct Page {
    /// As of the last time that their menu was opened.
    presets: Vec<Target>,
}

impl Page {
    /// `has_input` says whether anything could be learned.
    pub fn show(&mut self, ui: &mut Ui, control: &Control, has_input: bool) {
        let (table, mut edit) = (lock(&control.table).clone(), None);
        let is_new = |target: &&Target| table.mappings.iter().all(|it| it.target != **target);
        let new = table.learning.as_ref().filter(is_new);
        let list = ScrollArea::vertical().max_height(LIST_HEIGHT);
        // The dialog would otherwise keep the height that it opened with.
        let list = list.min_scrolled_height(LIST_HEIGHT).stick_to_bottom(true);
        list.show(ui, |ui| {
            let known = table.mappings.iter().map(|it| (&it.target, Some(it)));
            for (index, (target, mapping)) in known.chain(new.map(|it| (it, None))).enumerate() {
                let is_learning = table.learning.as_ref() == Some(target);
                let name = control.name(target);
                ui.push_id(index, |ui| {
                    ui.horizontal(|ui| row(ui, &name, target, mapping, is_learning, &mut edit));
                });
            }
        });
        ui.add_space(4.0);
        ui.horizontal(|ui| {
            ui.add_enabled_ui(has_input, |ui| self.menus(ui, control, &mut edit));
            ui.label(dim(match table.latest {
                _ if !has_input => "There is no MIDI input.".into(),
                Some(source) => format!("Heard {source}"),
                None => "Nothing heard yet".into(),
            }));
        });
        if !table
            .mappings
            .iter()
            .any(|it| it.source.kind == Kind::Program)
        {
            ui.add_space(4.0);
            let text = "Until one is learned, program changes pick the presets by their numbers in Learn a preset.";
            ui.add(Label::new(dim(text)).wrap());
        }
        if let Some(edit) = edit {
            apply(control, edit);
        }
    }

    /// A pedal must not be learned behind the user's back.
    pub fn close(&self, control: &Control) {
        apply(control, Edit::Learn(None));
    }

    fn menus(&mut self, ui: &mut Ui, control: &Control, edit: &mut Option<Edit>) {
        let tip = "Choose what to control, then press the switch or move the knob.";
        menu(ui, "Learn a control", tip, edit, || {
            let mut ids = Vec::from_iter(control.params.param_map().into_iter().map(|it| it.0));
            ids.sort_by_key(|id| FIRST.iter().position(|it| it == id).unwrap_or(FIRST.len()));
            let mut targets = Vec::from_iter(ids.into_iter().map(Target::Parameter));
            targets.insert(FIRST.len(), Target::Panic);
            let mut named = Vec::from_iter(targets.into_iter().map(|it| (control.name(&it), it)));
            named[FIRST.len() + 1..].sort_by(|a, b| a.0.cmp(&b.0));
            named
        });
        let tip =
            "Choose a preset, then send the program change or press the switch that picks it.";
        let is_open = menu(ui, "Learn a preset", tip, edit, || {
            if self.presets.is_empty() {
                self.presets = control.presets();
            }
            let numbered = (1..)
                .zip(&self.presets)
                .filter_map(|(number, it)| match it {
                    Target::Instrument(name) | Target::Preset(name) => {
                        Some((format!("{number}  {name}"), it.clone()))
                    }
                    _ => None,
                });
            numbered.collect()
        });
        if !is_open {
            self.presets.clear();
        }
    }
}

/// Says whether it is open.
fn menu(
    ui: &mut Ui,
    label: &str,
    tip: &str,
    edit: &mut Option<Edit>,
    entries: impl FnOnce() -> Vec<(String, Target)>,
) -> bool {
    let list = ComboBox::from_id_salt(label).height(300.0);
    let list = list.selected_text(label).show_ui(ui, |ui| {
        for (name, target) in entries() {
            if ui.selectable_label(false, name).clicked() {
                *edit = Some(Edit::Learn(Some(target)));
            }
        }
    });
    let response = list.response.on_hover_text(tip);
    response.widget_info(|| WidgetInfo::labeled(Role::ComboBox, ui.is_enabled(), label));
    list.inner.is_some()
}

fn row(
    ui: &mut Ui,
    name: &str,
    target: &Target,
    mapping: Option<&Mapping>,
    is_learning: bool,
    edit: &mut Option<Edit>,
) {
    cell(ui, NAME_WIDTH, |ui| {
        ui.add(Label::new(name).truncate());
    });
    let (text, tip) = match mapping.filter(|_| !is_learning) {
        Some(mapping) => (mapping.source.to_string(), "Click to learn another."),
        None => (WAITING.into(), "Click to stop learning."),
    };
    let button = Button::new(text).selected(is_learning);
    let button = ui.add_sized([SOURCE_WIDTH, theme::ROW_HEIGHT], button);
    if button.on_hover_text(tip).clicked() {
        *edit = Some(Edit::Learn((!is_learning).then(|| target.clone())));
    }
    let Some(mapping) = mapping else { return };
    cell(ui, ACTION_WIDTH, |ui| {
        if matches!(target, Target::Parameter(_)) && mapping.source.kind != Kind::Program {
            action_menu(ui, mapping, edit);
        }
    });
    if widgets::button(ui, "Remove", "Forget this mapping.").clicked() {
        *edit = Some(Edit::Remove(target.clone()));
    }
}

fn cell(ui: &mut Ui, width: f32, contents: impl FnOnce(&mut Ui)) {
    ui.scope(|ui| {
        ui.set_width(width);
        contents(ui);
    });
}

fn action_menu(ui: &mut Ui, mapping: &Mapping, edit: &mut Option<Edit>) {
    let shown = ACTIONS.iter().find(|it| it.0 == mapping.action);
    let list = ComboBox::from_id_salt("action").width(ACTION_WIDTH);
    let list = list
        .selected_text(shown.map_or("", |it| it.1))
        .show_ui(ui, |ui| {
            for (action, name) in ACTIONS {
                if ui
                    .selectable_label(action == mapping.action, name)
                    .clicked()
                {
                    *edit = Some(Edit::Act(mapping.target.clone(), action));
                }
            }
        });
    let response = list.response.on_hover_text(ACTION_TIP);
    response.widget_info(|| WidgetInfo::labeled(Role::ComboBox, true, "Action"));
}

fn apply(control: &Control, edit: Edit) {
    let mut table = lock(&control.table);
    match edit {
        Edit::Learn(target) => table.learning = target,
        Edit::Act(target, action) => {
            let own = table.mappings.iter_mut().filter(|it| it.target == target);
            own.for_each(|it| it.action = action);
        }
        Edit::Remove(target) => {
            table.mappings.retain(|it| it.target != target);
            table.learning.take_if(|it| *it == target);
        }
    }
}
