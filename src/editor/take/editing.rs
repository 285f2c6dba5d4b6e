//! The commands that edit a take's notes: buttons, a menu and keys.

use egui::{Button, Key, Modifiers, Ui};

use super::clipboard::Clipboard;
use super::view::View;
use crate::Note;
use crate::editor::roll::Selection;
use crate::editor::theme;
use crate::editor::widgets::{self, dim};
use crate::event::voice_index;
use crate::plugin::history::History;
use crate::plugin::playback::Remote;
use crate::signal::pitch_to_hz;
use crate::take::{Change, Document, Gesture, Shown, Source, Take};

/// How far an arrow key moves a note while there is no grid, in quarter notes.
const NUDGE_QUARTERS: f64 = 1.0 / 32.0;
const HOW: &str = "Drag a note to move it, an end to lengthen it, or with Ctrl for its velocity. Double-click a note to \
    split it, or a gap to add one. Click the haze to make a note of it.";

pub(super) struct EditTools<'a> {
    pub document: &'a Document,
    pub view: &'a mut View,
    pub evidence: &'a History,
    pub clipboard: &'a Clipboard,
    pub playhead_s: f64,
}

impl EditTools<'_> {
    /// Changes the selected notes.
    pub fn change(&mut self, change: Change) {
        let chosen = self.view.selection.sources(self.view.shown());
        self.edit(|take, shown| take.change(shown, &chosen, change));
    }

    pub fn add(&mut self, mut note: Note) {
        // The engine may have found the instrument to be off the set tuning.
        if let Some(column) = self.evidence.columns(note.onset_s..f64::INFINITY).next() {
            note.freq_hz = pitch_to_hz(note.key.into(), column.tuning_hz);
        }
        self.edit(|take, _| vec![take.add(note)]);
    }

    pub fn select_all(&mut self) {
        self.view.selection = Selection::of(self.view.notes());
    }

    fn copy(&mut self) {
        self.clipboard.copy(
            self.view.selection.among(self.view.notes()),
            self.view.take(),
        );
    }

    fn cut(&mut self) {
        self.copy();
        self.change(Change::Delete);
    }

    fn paste(&mut self) {
        let notes = self.clipboard.notes_at(self.playhead_s, self.view.take());
        if !notes.is_empty() {
            self.edit(|take, _| take.paste(notes));
        }
    }

    /// Selects the notes that the `change` gives.
    fn edit(&mut self, change: impl FnOnce(&mut Take, &Shown) -> Vec<Source>) {
        let view = &*self.view;
        let changed = self.document.edit(Gesture::Edit, |take| {
            // The host may have loaded a state since the notes were drawn.
            take.shows_same_notes(view.take())
                .then(|| change(take, view.shown()))
        });
        self.view.refresh(self.document, None);
        self.view.select(changed.unwrap_or_default());
    }

    pub fn menu_button(&mut self, ui: &mut Ui) {
        let menu = widgets::commands(ui, widgets::opener("Edit"), |ui| self.menu(ui));
        menu.on_hover_text(
            "Copy, paste, delete, split and join the selected notes, and set their velocity.",
        )
        .accessible_name("Edit");
    }

    pub fn menu(&mut self, ui: &mut Ui) {
        ui.set_width(230.0);
        let entry = |ui: &mut Ui, enabled: bool, text: &str, keys: &str| {
            widgets::entry(ui, enabled, text, keys).clicked()
        };
        let chosen = || {
            self.view
                .notes()
                .iter()
                .filter(|note| self.view.selection.holds(note))
        };
        let (count, time_s) = (chosen().count(), self.playhead_s);
        let can_split = chosen().any(|note| note.onset_s < time_s && time_s < note.offset_s);
        let mut velocity = chosen().map(|note| note.velocity).sum::<f32>() / count.max(1) as f32;
        if entry(ui, true, "Select all", "Ctrl+A") {
            self.select_all();
        }
        if entry(ui, count > 0, "Cut", "Ctrl+X") {
            self.cut();
        }
        if entry(ui, count > 0, "Copy", "Ctrl+C") {
            self.copy();
        }
        if entry(
            ui,
            !self.clipboard.is_empty(),
            "Paste at the playhead",
            "Ctrl+V",
        ) {
            self.paste();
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
        let key = (self.view.take().work.key).or(self.view.shown().key.map(|(key, _)| key));
        let text = key.map_or("Snap to the key".into(), |key| format!("Snap to {key}"));
        let scope = if count > 0 { "selected" } else { "all" };
        if let (true, Some(key)) = (entry(ui, key.is_some(), &text, scope), key) {
            let selection = self.view.selection.clone();
            self.edit(|take, shown| {
                take.snap(shown, |note| count == 0 || selection.holds(note), key)
            });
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
        // The smallest window has no room for both.
        if self.view.take().has_voices() {
            self.voice_rows(ui, count > 0);
        } else {
            ui.vertical(|ui| ui.add(egui::Label::new(dim(HOW).size(11.5)).wrap()));
        }
    }

    /// A row for each voice that has notes, or that the split has room for.
    fn voice_rows(&mut self, ui: &mut Ui, has_selection: bool) {
        let (take, playing) = (self.view.take(), self.view.voices().to_vec());
        let count = (take.work.most_voices as u8).max(playing.last().map_or(0, |last| last + 1));
        for voice in 0..count {
            let (index, name) = (voice_index(voice), format!("Voice {}", voice + 1));
            ui.horizontal(|ui| {
                ui.add_space(ui.spacing().button_padding.x);
                let label = egui::RichText::new(&name).color(theme::VOICES[index]);
                ui.add_sized([48.0, theme::ROW_HEIGHT], egui::Label::new(label));
                ui.spacing_mut().button_padding.x = 5.0;
                let muting = &mut self.view.muting;
                for (is_on, text, tip) in [
                    (
                        &mut muting.muted[index],
                        "Mute",
                        "Leave this voice out of what is played. It is still saved.",
                    ),
                    (
                        &mut muting.soloed[index],
                        "Solo",
                        "Play only the voices that have Solo on.",
                    ),
                ] {
                    let can_be = playing.len() > 1 && playing.contains(&voice);
                    let button = ui.add_enabled(can_be, Button::new(text).selected(*is_on));
                    *is_on ^= button
                        .on_hover_text(tip)
                        .accessible_name(format!("{text} {name}"))
                        .clicked();
                }
                let tip = "Move the selected notes to this voice.";
                if widgets::button_if(ui, has_selection, "Move here", tip)
                    .accessible_name(format!("Move to {name}"))
                    .clicked()
                {
                    self.change(Change::SetVoice(voice));
                }
            });
        }
    }

    pub fn take_keys(&mut self, ui: &Ui, remote: &Remote) {
        let pressed = |modifiers, key| ui.input_mut(|input| input.consume_key(modifiers, key));
        for (key, command) in [
            (Key::X, Self::cut as fn(&mut Self)),
            (Key::C, Self::copy),
            (Key::V, Self::paste),
        ] {
            if pressed(Modifiers::COMMAND, key) {
                command(self);
            }
        }
        let (plain, shift) = (Modifiers::NONE, Modifiers::SHIFT);
        let step = self
            .view
            .take()
            .work
            .step_quarters()
            .unwrap_or(NUDGE_QUARTERS);
        let by = |quarters, semitones| Change::Move {
            quarters,
            semitones,
        };
        // A key alone also matches with Shift, so those with Shift come first.
        for (modifiers, key, change) in [
            (shift, Key::ArrowUp, by(0.0, 12)),
            (shift, Key::ArrowDown, by(0.0, -12)),
            (shift, Key::ArrowRight, Change::Lengthen { quarters: step }),
            (shift, Key::ArrowLeft, Change::Lengthen { quarters: -step }),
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
                    (key, &self.view.selection.among(self.view.notes())[..])
                {
                    remote.sound(note.key, note.velocity);
                }
            }
        }
    }
}
