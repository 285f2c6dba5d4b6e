//! The menu of what the editor works out after the notes are sent: voices and chroma.

use egui::Ui;
use egui::containers::menu::MenuButton;

use super::chromagram::VIEWS;
use super::widgets;
use crate::{ChromaMethod, VOICES};

const MENU_TIP: &str =
    "Split the notes into voices, and choose a take's picture of the twelve pitch classes.";
const VOICES_TIP: &str = "The most instruments to tell apart by their sound. Each gets a colour, and a track in the \
    saved file. The live notes stay as they are played.";
const NO_AUDIO_TIP: &str = "Voices are told apart by their sound, and this take has no audio.";

/// Its button is lit, and gives the number, while the notes are split into voices.
pub fn menu(
    ui: &mut Ui,
    most_voices: &mut usize,
    can_split: impl Fn(usize) -> bool,
    chroma: &mut Option<ChromaMethod>,
) {
    let text = match *most_voices {
        1 => "Analysis".into(),
        most => format!("{most} voices"),
    };
    let button = egui::Button::new(text).selected(*most_voices > 1);
    let (menu, _) = MenuButton::from_button(button).ui(ui, |ui| {
        // A menu's own padding is too tight for a row of digits.
        ui.spacing_mut().button_padding.x = 8.0;
        widgets::heading(ui, "Voices");
        ui.horizontal(|ui| {
            for most in 1..=VOICES {
                let choice = egui::Button::new(most.to_string()).selected(*most_voices == most);
                let choice = ui
                    .add_enabled(can_split(most), choice)
                    .on_hover_text(VOICES_TIP);
                if choice.on_disabled_hover_text(NO_AUDIO_TIP).clicked() {
                    *most_voices = most;
                }
            }
        });
        ui.add_space(4.0);
        widgets::heading(ui, "Pitch classes (chroma)");
        for (method, name, tip) in VIEWS {
            if widgets::toggle(ui, *chroma == method, name, tip).clicked() {
                *chroma = method;
            }
        }
    });
    menu.on_hover_text(MENU_TIP).accessible_name("Analysis");
}
