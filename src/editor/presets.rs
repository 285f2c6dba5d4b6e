//! The preset menu, and saving the user's own.

use egui::{ComboBox, Role, Ui, WidgetInfo};

use super::Panel;
use super::prompt::{Answer, Prompt};
use super::status::Notices;
use super::widgets::{self, dim, set};
use crate::files::PresetFolder;
use crate::plugin::params::scale_index;
use crate::{Instrument, Preset};

const MENU_TIP: &str = "An instrument sets λ, κ, the response, the range, the polyphony and the shortest note. Your \
    own presets hold the tuning, the gate, the scale and the MIDI settings too.";

pub struct Presets {
    folder: Option<PresetFolder>,
    /// The user's presets, as of the last time that the menu was opened.
    names: Vec<String>,
    /// The preset that was picked or saved last.
    chosen: Option<(String, Preset)>,
    naming: Option<Prompt>,
}

impl Presets {
    pub fn new(folder: Option<PresetFolder>) -> Self {
        Self {
            folder,
            names: Vec::new(),
            chosen: None,
            naming: None,
        }
    }

    pub fn show(&mut self, ui: &mut Ui, panel: &Panel, notices: &mut Notices) {
        ui.label(dim("Preset"));
        let list = ComboBox::from_id_salt("presets")
            .width(190.0)
            .height(420.0)
            .truncate();
        let shown = list
            .selected_text(self.title(&panel.preset))
            .show_ui(ui, |ui| self.list(ui, panel, notices));
        let menu = shown.response.on_hover_text(MENU_TIP);
        menu.widget_info(|| WidgetInfo::labeled(Role::ComboBox, true, "Presets"));
        let save = widgets::button(
            ui,
            "Save preset…",
            "Keep these settings under a name, for the command line too.",
        );
        if menu.clicked() || save.clicked() {
            self.names = self
                .folder
                .as_ref()
                .map(PresetFolder::names)
                .unwrap_or_default();
        }
        if save.clicked() {
            self.naming = Some(Prompt::new("Name the preset", ""));
        }
        let verb = |name: &str| {
            if self.names.iter().any(|taken| taken == name) {
                "Replace"
            } else {
                "Save"
            }
        };
        if let Some(Answer::Text(name)) = Prompt::show(&mut self.naming, ui, verb) {
            match self.save(&name, &panel.preset) {
                Ok(()) => notices.tell(format!("Saved the preset {name}.")),
                Err(error) => notices.warn(error),
            }
        }
    }

    fn title(&self, current: &Preset) -> String {
        match &self.chosen {
            Some((name, preset)) if preset == current => name.clone(),
            Some((name, _)) => format!("{name}, changed"),
            None if *current == Preset::default() => "Default".into(),
            None => {
                let fitting = Instrument::ALL
                    .iter()
                    .find(|&&instrument| applied(instrument, current) == *current);
                fitting
                    .map_or("Custom", |instrument| instrument.name())
                    .into()
            }
        }
    }

    fn list(&mut self, ui: &mut Ui, panel: &Panel, notices: &mut Notices) {
        let mut picked = None;
        if ui.selectable_label(false, "Default").clicked() {
            picked = Some(("Default".to_owned(), Preset::default()));
        }
        for &instrument in Instrument::ALL {
            if ui.selectable_label(false, instrument.name()).clicked() {
                picked = Some((instrument.name().into(), applied(instrument, &panel.preset)));
            }
        }
        if let Some(folder) = self.folder.as_ref().filter(|_| !self.names.is_empty()) {
            ui.separator();
            for name in self
                .names
                .iter()
                .filter(|name| ui.selectable_label(false, *name).clicked())
            {
                match folder.load(name) {
                    Ok(preset) => picked = Some((name.clone(), preset)),
                    Err(error) => notices.warn(error.to_string()),
                }
            }
        }
        if let Some((_, preset)) = &picked {
            send(panel, preset);
            self.chosen = picked;
        }
    }

    fn save(&mut self, name: &str, preset: &Preset) -> Result<(), String> {
        let folder = self
            .folder
            .as_ref()
            .ok_or("This user has no folder for settings.")?;
        folder
            .save(name, preset)
            .map_err(|error| error.to_string())?;
        self.chosen = Some((name.into(), *preset));
        Ok(())
    }
}

fn applied(instrument: Instrument, preset: &Preset) -> Preset {
    let mut preset = *preset;
    instrument.apply(&mut preset);
    preset
}

/// Gives the host each parameter that the preset changes.
fn send(
    &Panel { setter, params, .. }: &Panel,
    Preset {
        settings,
        shaping,
        midi,
    }: &Preset,
) {
    set(setter, &params.engine, settings.engine.into());
    set(setter, &params.lambda, settings.lambda.log10());
    set(setter, &params.kappa, settings.kappa.log10());
    set(setter, &params.response, settings.response);
    set(setter, &params.gate_db, settings.gate_db);
    set(setter, &params.tuning_hz, settings.tuning_hz);
    set(setter, &params.lowest_key, settings.lowest_key.into());
    set(setter, &params.highest_key, settings.highest_key.into());
    set(setter, &params.root, shaping.root.into());
    set(setter, &params.scale, scale_index(shaping.scale));
    set(setter, &params.transpose, shaping.transpose.into());
    set(setter, &params.polyphony, shaping.polyphony.into());
    set(setter, &params.shortest_ms, shaping.shortest_ms);
    set(setter, &params.velocity_curve, shaping.velocity_curve);
    set(setter, &params.bend, midi.bend.into());
    set(setter, &params.midi_channel, midi.channel.into());
}
