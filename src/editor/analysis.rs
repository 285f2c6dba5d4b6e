//! The menu of what the editor works out after the notes are sent: voices and chroma.

use egui::Ui;

use super::chromagram::{Chromagram, VIEWS};
use super::parts::Parts;
use super::widgets;
use crate::VOICES;

const MENU_TIP: &str = "Split the notes into voices, and choose the chroma of a frozen picture.";
const VOICES_TIP: &str = "The most instruments to tell apart by their sound. Each gets a colour, and a track in the \
    saved file. The live notes stay as they are played.";

#[derive(Default)]
pub struct Analysis {
    pub parts: Parts,
    pub chromagram: Chromagram,
}

impl Analysis {
    /// Returns whether the user has just chosen a view that needs a frozen picture.
    pub fn menu(&mut self, ui: &mut Ui) -> bool {
        let mut freeze = false;
        let menu = ui.menu_button("Analysis", |ui| {
            // A menu's own padding is too tight for a row of digits.
            ui.spacing_mut().button_padding.x = 8.0;
            widgets::heading(ui, "Voices");
            ui.horizontal(|ui| {
                for most in 1..=VOICES {
                    let chosen = self.parts.most == most;
                    if widgets::toggle(ui, chosen, &most.to_string(), VOICES_TIP).clicked() {
                        self.parts.most = most;
                    }
                }
            });
            ui.add_space(4.0);
            widgets::heading(ui, "Chroma");
            ui.horizontal(|ui| {
                for (method, name, tip) in VIEWS {
                    if widgets::toggle(ui, self.chromagram.method == method, name, tip).clicked() {
                        self.chromagram.method = method;
                        freeze = method.is_some();
                    }
                }
            });
        });
        menu.response.on_hover_text(MENU_TIP);
        freeze
    }

    /// Drops the results and ends the work, but keeps the user's choices.
    pub fn forget(&mut self) {
        self.parts.forget();
        self.chromagram.forget();
    }
}
