//! The menu of how things are shown: the zoom, voices, strips beside the roll, and the scale.

use egui::{Button, Ui};

use super::chromagram::VIEWS;
use super::widgets;
use crate::{ChromaMethod, VOICES};

const ZOOM_STEP: f64 = 1.6;
const MENU_TIP: &str =
    "Zoom, colour the voices, show more of a take, and choose the size of the interface.";
const VOICES_TIP: &str = "The most instruments to tell apart by their sound. Each gets a colour, and a track in the \
    saved file. The live notes stay as they are played.";
const NO_AUDIO_TIP: &str = "Voices are told apart by their sound, and this take has no audio.";
/// In per cent.
pub const SCALES: [u16; 5] = [100, 125, 150, 175, 200];

pub struct Choices {
    /// How many times wider the user wants things.
    pub zoom: f64,
    pub most_voices: usize,
    pub chroma: Option<ChromaMethod>,
    pub fretboard: bool,
    /// With none, the scale follows the window.
    pub scale_percent: Option<u16>,
}

/// Its button gives the number while the notes are split into voices.
pub fn show(ui: &mut Ui, choices: &mut Choices, is_take: bool, can_split: impl Fn(usize) -> bool) {
    let text = match choices.most_voices {
        1 => "View".into(),
        most => format!("View: {most} voices"),
    };
    let menu = widgets::sheet(ui, widgets::opener(text), |ui| {
        ui.spacing_mut().item_spacing.x = 3.0;
        section(ui, "Time", |ui| {
            for (text, factor) in [("Zoom out", 1.0 / ZOOM_STEP), ("Zoom in", ZOOM_STEP)] {
                if widgets::button(ui, text, "Or scroll over the roll with Ctrl.").clicked() {
                    choices.zoom = factor;
                }
            }
        });
        section(ui, "Voices", |ui| {
            for most in 1..=VOICES {
                let choice = Button::new(most.to_string()).selected(choices.most_voices == most);
                let choice = ui.add_enabled(can_split(most), choice);
                let choice = choice.on_hover_text(VOICES_TIP);
                if choice.on_disabled_hover_text(NO_AUDIO_TIP).clicked() {
                    choices.most_voices = most;
                }
            }
        });
        if is_take {
            section(ui, "For guitar and bass", |ui| {
                let tip = "Show where to play the notes at the playhead.";
                choices.fretboard ^=
                    widgets::toggle(ui, choices.fretboard, "Fretboard", tip).clicked();
            });
            section(ui, "Pitch classes over time", |ui| {
                for (method, name, tip) in VIEWS {
                    if widgets::toggle(ui, choices.chroma == method, name, tip).clicked() {
                        choices.chroma = method;
                    }
                }
            });
        }
        section(ui, "Size of the interface", |ui| scales(ui, choices));
    });
    menu.on_hover_text(MENU_TIP).accessible_name("View");
}

fn scales(ui: &mut Ui, choices: &mut Choices) {
    ui.spacing_mut().button_padding.x = 6.0;
    for percent in std::iter::once(None).chain(SCALES.map(Some)) {
        let (text, tip) = match percent {
            Some(percent) => (format!("{percent} %"), "The window grows if it must."),
            None => ("Fit".into(), "Everything is larger in a large window."),
        };
        if widgets::toggle(ui, choices.scale_percent == percent, &text, tip).clicked() {
            choices.scale_percent = percent;
            ui.close();
        }
    }
}

fn section(ui: &mut Ui, title: &str, row: impl FnOnce(&mut Ui)) {
    widgets::heading(ui, title);
    ui.allocate_ui_with_layout(
        egui::vec2(310.0, super::theme::ROW_HEIGHT),
        egui::Layout::left_to_right(egui::Align::Center),
        row,
    );
    ui.add_space(4.0);
}
