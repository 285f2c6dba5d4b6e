//! The commands that edit a take's notes: buttons, a menu and keys.

use egui::containers::menu::{MenuButton, MenuConfig};
use egui::{Button, Key, Modifiers, PopupCloseBehavior, Ui};

use super::Session;
use crate::Note;
use crate::editor::roll::Selection;
use crate::editor::widgets::{self, dim};
use crate::plugin::playback::Remote;
use crate::signal::pitch_to_hz;
use crate::take::Change;

/// How far an arrow key moves a note while there is no grid, in quarter notes.
const NUDGE_QUARTERS: f64 = 1.0 / 32.0;
const HOW: &str = "Drag a note to move it, an end to lengthen it, or with Ctrl for its velocity. Double-click a note to \
    split it, or a gap to add one. Click the haze to make a note of it.";

impl Session {
    /// Changes the selected notes.
    pub(super) fn change(&mut self, change: Change) {
        let chosen = self.selection.among(&self.notes);
        let changed = self.work(|take| take.change(&chosen, change));
        self.selection = Selection::of(&changed);
    }

    pub(super) fn add(&mut self, mut note: Note) {
        // The engine may have found the instrument to be off the set tuning.
        if let Some(column) = self.evidence.columns(note.onset_s..f64::INFINITY).next() {
            note.freq_hz = pitch_to_hz(note.key.into(), column.tuning_hz);
        }
        self.selection = Selection::of(&self.work(|take| take.add(note)));
    }

    fn step_back(&mut self) {
        if let Some(work) = self.undo.pop() {
            self.redo.push(self.take.swap_work(work));
            self.selection = Selection::default();
            self.worked();
        }
    }

    fn step_forward(&mut self) {
        if let Some(work) = self.redo.pop() {
            self.undo.push(self.take.swap_work(work));
            self.selection = Selection::default();
            self.worked();
        }
    }

    /// From right to left.
    pub fn edit_tools(&mut self, ui: &mut Ui) {
        if widgets::button_if(ui, !self.redo.is_empty(), "Redo", "Do it again (Ctrl+Y).").clicked()
        {
            self.step_forward();
        }
        if widgets::button_if(
            ui,
            !self.undo.is_empty(),
            "Undo",
            "Take the last edit back (Ctrl+Z).",
        )
        .clicked()
        {
            self.step_back();
        }
        let stays_open = MenuConfig::new().close_behavior(PopupCloseBehavior::CloseOnClickOutside);
        let (menu, _) = MenuButton::new("Edit")
            .config(stays_open)
            .ui(ui, |ui| self.edit_menu(ui));
        menu.on_hover_text("Delete, split and join the selected notes, and set their velocity.");
    }

    pub(super) fn edit_menu(&mut self, ui: &mut Ui) {
        ui.set_width(230.0);
        let entry = |ui: &mut Ui, enabled: bool, text: &str, keys: &str| {
            let clicked = ui
                .add_enabled(enabled, Button::new(text).shortcut_text(keys))
                .clicked();
            if clicked {
                ui.close();
            }
            clicked
        };
        let chosen = || self.notes.iter().filter(|note| self.selection.holds(note));
        let (count, time_s) = (chosen().count(), self.playhead_s);
        let can_split = chosen().any(|note| note.onset_s < time_s && time_s < note.offset_s);
        let mut velocity = chosen().map(|note| note.velocity).sum::<f32>() / count.max(1) as f32;
        if entry(ui, true, "Select all", "Ctrl+A") {
            self.selection = Selection::of(&self.notes);
        }
        for (enabled, text, keys, change) in [
            (count > 0, "Delete", "Del", Change::Delete),
            (
                can_split,
                "Split at the playhead",
                "S",
                Change::Split { time_s },
            ),
            (count > 1, "Join", "J", Change::Join),
        ] {
            if entry(ui, enabled, text, keys) {
                self.change(change);
            }
        }
        ui.add_enabled_ui(count > 0, |ui| {
            ui.horizontal(|ui| {
                ui.add_space(ui.spacing().button_padding.x);
                ui.label("Velocity");
                if widgets::slider(ui, "Note velocity", &mut velocity, 0.8, 130.0).changed() {
                    self.change(Change::SetVelocity(velocity));
                }
                if count > 0 {
                    ui.label(format!("{:.0}", 127.0 * velocity));
                }
            });
        });
        ui.separator();
        ui.vertical(|ui| ui.add(egui::Label::new(dim(HOW).size(11.5)).wrap()));
    }

    /// The keys that work wherever the focus is.
    pub fn take_shortcuts(&mut self, ui: &Ui) {
        let pressed = |modifiers, key| ui.input_mut(|input| input.consume_key(modifiers, key));
        if pressed(Modifiers::COMMAND | Modifiers::SHIFT, Key::Z)
            || pressed(Modifiers::COMMAND, Key::Y)
        {
            self.step_forward();
        } else if pressed(Modifiers::COMMAND, Key::Z) {
            self.step_back();
        } else if pressed(Modifiers::COMMAND, Key::A) {
            self.selection = Selection::of(&self.notes);
        }
    }

    /// The keys that other controls need when they have the focus.
    pub fn take_roll_keys(&mut self, ui: &Ui, remote: &Remote) {
        let pressed = |modifiers, key| ui.input_mut(|input| input.consume_key(modifiers, key));
        let (plain, shift) = (Modifiers::NONE, Modifiers::SHIFT);
        if pressed(plain, Key::Space) {
            self.play_or_pause(remote);
        }
        self.loops ^= pressed(plain, Key::L);
        if pressed(plain, Key::Home) {
            remote.seek(0.0);
            self.roll.viewport.scroll_to(0.0, &self.held_s());
        }
        let step = self.step_quarters().unwrap_or(NUDGE_QUARTERS);
        let by = |quarters, semitones| Change::Move {
            quarters,
            semitones,
        };
        // A key alone also matches with Shift, so those with Shift come first.
        for (modifiers, key, change) in [
            (shift, Key::ArrowUp, by(0.0, 12)),
            (shift, Key::ArrowDown, by(0.0, -12)),
            (shift, Key::ArrowRight, Change::MoveEnd { quarters: step }),
            (shift, Key::ArrowLeft, Change::MoveEnd { quarters: -step }),
            (plain, Key::ArrowUp, by(0.0, 1)),
            (plain, Key::ArrowDown, by(0.0, -1)),
            (plain, Key::ArrowRight, by(step, 0)),
            (plain, Key::ArrowLeft, by(-step, 0)),
            (plain, Key::Delete, Change::Delete),
            (plain, Key::Backspace, Change::Delete),
            (
                plain,
                Key::S,
                Change::Split {
                    time_s: self.playhead_s,
                },
            ),
            (plain, Key::J, Change::Join),
        ] {
            if pressed(modifiers, key) {
                self.change(change);
                if let (Key::ArrowUp | Key::ArrowDown, [note]) =
                    (key, &self.selection.among(&self.notes)[..])
                {
                    remote.sound(note.key, note.velocity);
                }
            }
        }
    }

    /// Drops a drag, or else the selection and the marks. Returns whether there was any of them.
    pub fn escape(&mut self) -> bool {
        if self.roll.cancel_drag() {
            return true;
        }
        let had_selection = self.notes.iter().any(|note| self.selection.holds(note));
        self.selection = Selection::default();
        self.comparison.take().is_some() || had_selection
    }
}
