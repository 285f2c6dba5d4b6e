//! The take that is being played: the roll on the live history.

use egui::Ui;

use super::Panel;
use super::parts::Parts;
use super::preview::{Preview, Scene};
use super::roll::{Action, Roll, Sheet};
use super::status::Notices;
use super::take::{Session, capture};
use super::wheel::Moment;
use crate::plugin::lock::lock;

#[derive(Default)]
pub struct Live {
    pub roll: Roll,
    pub parts: Parts,
    preview: Preview,
}

impl Live {
    /// Lets go of what belongs to the picture.
    pub fn close(&mut self) {
        (self.roll, self.preview) = Default::default();
        self.parts.forget();
    }

    pub fn update(&mut self, ui: &Ui, panel: &Panel, notices: &mut Notices) {
        let (now_s, view_s) = (ui.input(|input| input.time), self.roll.viewport.span_s());
        let start_s = {
            let mut history = lock(&panel.shared.history);
            self.parts.update(&mut history, now_s, notices);
            history.span_s().start
        };
        let scene = Scene {
            now_s,
            preset: panel.preset,
            hands_on: ui.input(|input| input.pointer.has_pointer() || input.pointer.any_down()),
            span_s: view_s.start.max(start_s)..view_s.end,
        };
        self.preview.update(scene, panel.shared);
    }

    /// A take of the notes so far, which stay where they are.
    pub fn snapshot(&self, panel: &Panel) -> Option<Session> {
        let captured = capture(
            &lock(&panel.shared.history),
            &panel.preset,
            panel.shared.host.metre(),
        );
        captured.map(|(take, _)| Session::new(take))
    }

    /// Moves all that has been played into a take, with the same view, and starts afresh.
    pub fn freeze(&mut self, panel: &Panel) -> Option<Session> {
        let mut history = lock(&panel.shared.history);
        let (mut take, span_s) = capture(&history, &panel.preset, panel.shared.host.metre())?;
        take.most_voices = self.parts.most;
        let roll = std::mem::take(&mut self.roll).frozen(span_s.clone());
        let mut session = Session::played(take, history.hand_over(), span_s, roll);
        if self.parts.most > 1 {
            session.set_most_voices(self.parts.most);
        }
        self.close();
        Some(session)
    }

    /// Fills the `ui`. Returns the moment for the wheel, and whether the user has begun to select.
    pub fn show(&mut self, ui: &mut Ui, panel: &Panel) -> (Moment, bool) {
        let history = lock(&panel.shared.history);
        let sheet = Sheet {
            history: &history,
            notes: &[],
            tuning_hz: panel.preset.settings.tuning_hz,
            has_voices: false,
            span_s: history.span_s(),
            difference: self.preview.difference.as_ref(),
            gate_db: panel.preset.settings.gate_db,
            input_trouble: panel.shell.and_then(|shell| shell.input_trouble.as_deref()),
        };
        let (shown, mut selects) = (self.roll.show(ui, &sheet, None), false);
        for action in shown.actions {
            match action {
                Action::Sound { key, velocity } => panel.shared.remote.sound(key, velocity),
                Action::Freeze => selects = true,
                _ => {}
            }
        }
        (shown.moment, selects)
    }
}
