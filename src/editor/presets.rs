//! The preset menu, and saving the user's own.

use egui::{ComboBox, Role, Ui, WidgetInfo};

use super::Panel;
use super::notices::Notices;
use super::prompt::{Answer, Prompt, REPLACE};
use super::widgets;
use crate::files::PresetFolder;
use crate::plugin::lock::lock;
use crate::{Engine, Instrument, Preset};

const WIDTH: f32 = 160.0;
const MENU_TIP: &str = "The preset. An instrument sets the range, the polyphony and whom to listen for, and resets λ, κ, the \
    response and the shortest note. Your own presets hold every other setting too.";

pub struct Presets {
    folder: Option<PresetFolder>,
    /// The user's presets, as of the last time that the menu was opened.
    names: Vec<String>,
    was_open: bool,
    is_first_frame: bool,
    naming: Option<Prompt>,
}

impl Presets {
    pub fn new(folder: Option<PresetFolder>) -> Self {
        Self {
            folder,
            names: Vec::new(),
            was_open: false,
            is_first_frame: true,
            naming: None,
        }
    }

    pub fn show(&mut self, ui: &mut Ui, panel: &Panel, notices: &mut Notices) {
        let chosen = &panel.params.saved.chosen_preset;
        if std::mem::take(&mut self.is_first_frame) && lock(chosen).is_none() {
            *lock(chosen) = self.saved_as(&panel.preset);
        }
        let list = ComboBox::from_id_salt("presets")
            .width(WIDTH)
            .height(460.0)
            .truncate();
        let title = Self::title(lock(chosen).as_ref(), &panel.preset);
        let shown = ui
            .allocate_ui([WIDTH, ui.available_height()].into(), |ui| {
                list.selected_text(title)
                    .show_ui(ui, |ui| self.list(ui, panel, notices))
            })
            .inner;
        self.was_open = shown.inner.is_some();
        let menu = shown.response.on_hover_text(MENU_TIP);
        menu.widget_info(|| WidgetInfo::labeled(Role::ComboBox, true, "Presets"));
        let verb = |name: &str| {
            let taken = self.folder.as_ref().and_then(|folder| folder.find(name));
            taken.map_or("Save", |_| REPLACE)
        };
        if let Some(Answer::Text(name)) = Prompt::show(&mut self.naming, ui, verb) {
            let preset = without_sources(panel.preset);
            match self.save(&name, &preset, panel) {
                Ok(()) if preset != panel.preset => notices.tell(format!(
                    "Saved the preset {name} with the usual engine, as taught sources stay with the project."
                )),
                Ok(()) => notices.tell(format!("Saved the preset {name}.")),
                Err(error) => notices.warn(error),
            }
        }
    }

    /// The user's preset that has these settings. An older project keeps only the settings.
    fn saved_as(&self, current: &Preset) -> Option<(String, Preset)> {
        let folder = self
            .folder
            .as_ref()
            .filter(|_| *current != Preset::full())?;
        let is_current = |name: &String| folder.load(name).is_ok_and(|it| it == *current);
        Some((folder.names().into_iter().find(is_current)?, *current))
    }

    fn read_names(&mut self) {
        self.names = self
            .folder
            .as_ref()
            .map(PresetFolder::names)
            .unwrap_or_default();
    }

    fn title(chosen: Option<&(String, Preset)>, current: &Preset) -> String {
        match chosen {
            Some((name, preset)) if preset == current => name.clone(),
            Some((name, _)) => format!("{name}, changed"),
            None if *current == Preset::full() => "Default".into(),
            None => {
                let fitting = Instrument::ALL
                    .iter()
                    .find(|&&instrument| applied(instrument, current) == *current);
                match fitting {
                    // What an instrument sets is as in the default, so something else has changed.
                    Some(&instrument) if applied(instrument, &Preset::full()) == Preset::full() => {
                        "Default, changed"
                    }
                    Some(instrument) => instrument.name(),
                    None => "Custom",
                }
                .into()
            }
        }
    }

    fn list(&mut self, ui: &mut Ui, panel: &Panel, notices: &mut Notices) {
        // Before the first row, since the menu keeps the height that it opens with.
        if !self.was_open {
            self.read_names();
        }
        let tip = "Keep these settings under a name, for the command line too.";
        let save = widgets::entry(ui, true, "Save preset…", "");
        if save.on_hover_text(tip).clicked() {
            self.naming = Some(Prompt::new("Name the preset", ""));
        }
        ui.separator();
        let mut picked = None;
        if ui.selectable_label(false, "Default").clicked() {
            picked = Some(("Default".to_owned(), Preset::full()));
        }
        for (title, monophonic) in [("Chords", false), ("One line", true)] {
            widgets::heading(ui, title);
            for &instrument in Instrument::ALL
                .iter()
                .filter(|it| it.is_monophonic() == monophonic)
            {
                if ui.selectable_label(false, instrument.name()).clicked() {
                    picked = Some((instrument.name().into(), applied(instrument, &panel.preset)));
                }
            }
        }
        if let Some(folder) = self.folder.as_ref().filter(|_| !self.names.is_empty()) {
            ui.separator();
            for name in self
                .names
                .iter()
                .filter(|name| ui.selectable_label(false, *name).clicked())
            {
                match folder.load_with_warning(name) {
                    Ok((preset, warning)) => {
                        picked = Some((name.clone(), preset));
                        warning.into_iter().for_each(|text| notices.warn(text));
                    }
                    Err(error) => notices.warn(error.to_string()),
                }
            }
        }
        if let Some((_, preset)) = &picked {
            panel.params.set_preset(panel.setter, preset);
            *lock(&panel.params.saved.chosen_preset) = picked;
        }
    }

    fn save(&self, name: &str, preset: &Preset, panel: &Panel) -> Result<(), String> {
        let folder = self
            .folder
            .as_ref()
            .ok_or("This user has no folder for settings.")?;
        folder
            .save(name, preset)
            .map_err(|error| error.to_string())?;
        *lock(&panel.params.saved.chosen_preset) = Some((name.into(), *preset));
        Ok(())
    }
}

fn applied(instrument: Instrument, preset: &Preset) -> Preset {
    let mut preset = without_sources(*preset);
    instrument.apply_in_full(&mut preset);
    preset
}

/// A preset holds no taught source, and without one the Example engine finds no note.
fn without_sources(mut preset: Preset) -> Preset {
    if preset.settings.engine == Engine::Example {
        preset.settings.engine = Engine::default();
    }
    preset
}
