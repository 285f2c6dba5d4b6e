//! A small window that asks for one line of text.

use egui::{Align, Button, Frame, Id, Key, Layout, Modal, RichText, TextEdit, Ui};

use super::theme;

pub struct Prompt {
    title: &'static str,
    text: String,
    has_focus: bool,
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
        }
    }

    /// Shows the prompt in `slot`, if any, until it is answered. `verb` names the button for a text.
    pub fn show(
        slot: &mut Option<Self>,
        ui: &Ui,
        verb: impl Fn(&str) -> &'static str,
    ) -> Option<Answer> {
        let prompt = slot.as_mut()?;
        let modal =
            Modal::new(Id::unique(prompt.title)).frame(Frame::popup(ui.style()).inner_margin(16));
        let shown = modal.show(ui.ctx(), |ui| prompt.contents(ui, verb));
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
        let entered = text_box.lost_focus() && ui.input(|input| input.key_pressed(Key::Enter));
        let text = self.text.trim();
        let buttons = ui.with_layout(Layout::right_to_left(Align::Min), |ui| {
            let confirm = ui.add_enabled(!text.is_empty(), Button::new(verb(text)).selected(true));
            (
                confirm.clicked() || (entered && !text.is_empty()),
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
