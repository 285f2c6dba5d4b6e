//! The choices that shape a saved score.

use egui::containers::menu::SubMenuButton;
use egui::{Button, Slider, Ui};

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
    let chosen = settings.tuning.filter(fits).unwrap_or(usual);
    if let Some(tuning) = pick_tuning(ui, usual.is_bass(), chosen) {
        settings.tuning = Some(tuning);
    }
    capo(ui, settings);
}

/// A button for each named tuning of a guitar or a bass. Returns the one that was clicked.
pub fn pick_tuning(ui: &mut Ui, is_bass: bool, chosen: StringTuning) -> Option<StringTuning> {
    let mut picked = None;
    ui.horizontal_wrapped(|ui| {
        let named = StringTuning::NAMED.iter();
        for &(name, tuning) in named.filter(|named| named.1.is_bass() == is_bass) {
            let button = Button::new(name).selected(tuning == chosen);
            if ui.add(button).clicked() {
                picked = Some(tuning);
            }
        }
    });
    picked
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
