//! The take that is being played: the roll on the live history.

use egui::Ui;

use super::Panel;
use super::notices::Notices;
use super::parts::Parts;
use super::preview::{Preview, Scene};
use super::roll::{Action, Contents, Roll};
use super::spelling::Spelling;
use super::take::{OpenTake, capture};
use super::wheel::Moment;
use crate::notes::Tonality;
use crate::plugin::lock::lock;
use crate::take::Document;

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
    pub fn snapshot(&self, panel: &Panel) -> Option<OpenTake> {
        let (take, _) = capture(&lock(&panel.shared.history), panel, self.parts.most)?;
        Some(OpenTake::new(Document::new(take)))
    }

    /// Moves all that has been played into a take, with the same view, and starts afresh.
    pub fn freeze(&mut self, panel: &Panel) -> Option<OpenTake> {
        let mut history = lock(&panel.shared.history);
        let (take, span_s) = capture(&history, panel, self.parts.most)?;
        let roll = std::mem::take(&mut self.roll).frozen(span_s.clone());
        let open = OpenTake::played(take, history.hand_over(), span_s, roll);
        self.close();
        Some(open)
    }

    /// Fills the `ui`. Returns the moment for the wheel, and whether the user has begun to select.
    pub fn show(&mut self, ui: &mut Ui, panel: &Panel) -> (Moment, bool) {
        let history = lock(&panel.shared.history);
        let shaping = panel.preset.shaping;
        let key = Tonality::of_scale(shaping.root, shaping.scale);
        let contents = Contents {
            history: &history,
            notes: &[],
            tuning_hz: panel.preset.settings.tuning_hz,
            has_voices: false,
            silent: Default::default(),
            spelling: Spelling::of(key.map(|key| key.transposed(shaping.transpose))),
            span_s: history.span_s(),
            difference: self.preview.difference.as_ref(),
            gate_db: panel.preset.settings.gate_db,
            input_trouble: panel.shell.and_then(|shell| shell.input_trouble.as_deref()),
        };
        let (shown, mut selects) = (self.roll.show(ui, &contents, None), false);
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
