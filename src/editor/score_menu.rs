//! The choices that shape a saved score.

use egui::containers::menu::SubMenuButton;
use egui::{Slider, Ui};

use super::widgets;
use crate::{Instrument, Layout, ScoreSettings, StringTuning};

/// `instrument` is what the notes were transcribed as.
pub fn show(ui: &mut Ui, settings: &mut ScoreSettings, instrument: Option<Instrument>) {
    let (menu, _) = SubMenuButton::new("Staves of a score")
        .config(widgets::stays_open())
        .ui(ui, |ui| choices(ui, settings, instrument));
    menu.on_hover_text("The staves of a saved score, and the tuning and capo of its tablature.")
        .accessible_name("Staves");
}

fn choices(ui: &mut Ui, settings: &mut ScoreSettings, instrument: Option<Instrument>) {
    ui.set_width(300.0);
    widgets::heading(ui, "Layout");
    ui.horizontal_wrapped(|ui| {
        for &layout in Layout::ALL {
            ui.selectable_value(&mut settings.layout, layout, layout.name());
        }
    });
    ui.checkbox(&mut settings.chord_symbols, "Chord symbols");
    let Some(usual) = settings.layout.for_instrument(instrument).usual_tuning() else {
        return;
    };
    ui.separator();
    widgets::heading(ui, "Tuning");
    let fits = |tuning: &StringTuning| tuning.is_bass() == usual.is_bass();
    ui.horizontal_wrapped(|ui| {
        for &(name, tuning) in StringTuning::NAMED.iter().filter(|named| fits(&named.1)) {
            let is_chosen = tuning == settings.tuning.filter(fits).unwrap_or(usual);
            if ui.selectable_label(is_chosen, name).clicked() {
                settings.tuning = Some(tuning);
            }
        }
    });
    capo(ui, settings);
}

pub fn capo(ui: &mut Ui, settings: &mut ScoreSettings) {
    ui.horizontal(|ui| {
        let label = ui.label(widgets::dim("Capo"));
        let slider = Slider::new(&mut settings.capo, 0..=ScoreSettings::HIGHEST_CAPO);
        ui.add(slider).labelled_by(label.id);
    });
}

/// A guitar's tuning that was chosen for another take is of no use to a bass.
pub fn fitted(mut settings: ScoreSettings, instrument: Option<Instrument>) -> ScoreSettings {
    let usual = settings.layout.for_instrument(instrument).usual_tuning();
    settings
        .tuning
        .take_if(|own| usual.is_none_or(|usual| usual.is_bass() != own.is_bass()));
    settings
}
