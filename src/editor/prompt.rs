//! Small windows that ask for a line of text, or for a yes or no.

use egui::{Align, Button, Frame, Id, Key, Layout, Modal, RichText, TextEdit, Ui};

use super::theme;
use super::widgets::select_all;

/// The verb for a text that names something which exists. Only its button answers, not Enter.
pub const REPLACE: &str = "Replace";

pub struct Prompt {
    title: &'static str,
    text: String,
    has_focus: bool,
    /// Set until the text has been selected, so that typing replaces it.
    selects: bool,
}

pub enum Answer {
    Text(String),
    Cancelled,
}

impl Prompt {
    pub fn new(title: &'static str, text: &str) -> Self {
        Self {
            title,
            text: text.into(),
            has_focus: false,
            selects: false,
        }
    }

    pub fn renaming(title: &'static str, name: &str) -> Self {
        Self {
            selects: true,
            ..Self::new(title, name)
        }
    }

    /// Shows the prompt in `slot`, if any, until it is answered. `verb` names the button for a text.
    pub fn show(
        slot: &mut Option<Self>,
        ui: &Ui,
        verb: impl Fn(&str) -> &'static str,
    ) -> Option<Answer> {
        let prompt = slot.as_mut()?;
        let shown = modal(prompt.title).show(ui.ctx(), |ui| prompt.contents(ui, verb));
        let dismissed = shown.should_close().then_some(Answer::Cancelled);
        shown.inner.or(dismissed).inspect(|_| *slot = None)
    }

    fn contents(&mut self, ui: &mut Ui, verb: impl Fn(&str) -> &'static str) -> Option<Answer> {
        ui.set_width(420.0);
        ui.spacing_mut().item_spacing.y = 10.0;
        let title = ui.label(RichText::new(self.title).font(theme::strong(14.0)));
        let text_box = TextEdit::singleline(&mut self.text)
            .desired_width(f32::INFINITY)
            .margin(6);
        let text_box = ui.add(text_box).labelled_by(title.id);
        if !self.has_focus {
            self.has_focus = text_box.has_focus();
            text_box.request_focus();
        }
        if self.has_focus && std::mem::take(&mut self.selects) {
            select_all(ui, text_box.id, &self.text);
        }
        let entered = text_box.lost_focus() && ui.input(|input| input.key_pressed(Key::Enter));
        let text = self.text.trim();
        let replaces = verb(text) == REPLACE;
        if replaces {
            ui.colored_label(
                theme::WARNING,
                "That exists already. Press Replace, or give another name.",
            );
            self.has_focus &= !entered;
        }
        let buttons = ui.with_layout(Layout::right_to_left(Align::Min), |ui| {
            let confirm = ui.add_enabled(!text.is_empty(), Button::new(verb(text)).selected(true));
            (
                confirm.clicked() || (entered && !text.is_empty() && !replaces),
                ui.button("Cancel").clicked(),
            )
        });
        match buttons.inner {
            (true, _) => Some(Answer::Text(text.into())),
            (_, true) => Some(Answer::Cancelled),
            _ => None,
        }
    }
}

/// Asks before something that cannot be undone. Call it in each frame until it gives the answer.
pub fn confirm(ui: &Ui, title: &str, text: &str, verb: &str) -> Option<bool> {
    let shown = modal("confirm").show(ui.ctx(), |ui| {
        ui.set_width(360.0);
        ui.spacing_mut().item_spacing.y = 10.0;
        ui.label(RichText::new(title).font(theme::strong(14.0)));
        ui.label(text);
        let buttons = ui.with_layout(Layout::right_to_left(Align::Min), |ui| {
            let yes = ui.add(Button::new(verb).selected(true)).clicked();
            (ui.button("Cancel").clicked() || yes).then_some(yes)
        });
        buttons.inner
    });
    let dismissed = shown.should_close().then_some(false);
    shown.inner.or(dismissed)
}

pub fn modal(name: &str) -> Modal {
    let frame = Frame::new()
        .fill(theme::PANEL)
        .stroke((1.0, theme::RAISED))
        .corner_radius(theme::RADIUS);
    Modal::new(Id::unique(name)).frame(frame.inner_margin(16))
}
