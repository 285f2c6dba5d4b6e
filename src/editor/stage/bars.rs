//! The stage's controls: the way between the live notes and the takes, and the tool bar.

use egui::{Align, Layout, Ui};

use super::Stage;
use crate::editor::gate::Gate;
use crate::editor::notices::Notices;
use crate::editor::take_list::Command;
use crate::editor::{Panel, key_menu, theme, view_menu, widgets};
use crate::plugin::lock::lock;

const FREEZE_TIP: &str = "Make a take of what you have played, to hear it, tune the knobs on it, edit it and keep it. \
    Peach goes on sending notes meanwhile.";
const LIVE_TIP: &str = "Show the live notes again (Esc). The take stays in the list.";
const SYNTH_TIP: &str = "Hear your notes on a built-in synth, with no routing.";
const HOLD_TIP: &str = "Keep the sounding chord on while you play over it. Map a footswitch to it, to have \
    your hands free.";
const METER_WIDTH: f32 = 130.0;

impl Stage {
    /// For the header.
    pub fn take_tools(&mut self, ui: &mut Ui, panel: &Panel, notices: &mut Notices) {
        let (text, tip) = match self.take() {
            Some(_) => ("Back to live", LIVE_TIP),
            None => ("Freeze", FREEZE_TIP),
        };
        let button = ui.add_sized([92.0, theme::ROW_HEIGHT], egui::Button::new(text));
        if button.on_hover_text(tip).clicked() {
            match self.take() {
                Some(_) => self.go_live(panel),
                None => self.freeze(panel, notices),
            }
        }
        match self.takes.menu(ui, panel) {
            Some(Command::NewTake) => self.start_new_take(panel, notices),
            Some(Command::OpenAudio) => self.filing.ask_for_audio(),
            None => {}
        }
    }

    /// What is heard on the left, and what is seen and saved on the right.
    pub fn tool_bar(&mut self, ui: &mut Ui, panel: &Panel, gate: &Gate, notices: &mut Notices) {
        ui.horizontal_centered(|ui| {
            match self.takes.shown_mut() {
                Some(open) => open.transport_tools(ui, &panel.shared.remote, &mut self.monitor),
                None => playing_tools(ui, panel, gate),
            }
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                (self.filing).tools(ui, &self.takes, &self.live, panel, notices);
                self.view_menu(ui, panel);
                if self.take().is_none() {
                    self.filing.open_button(ui);
                }
            });
        });
    }

    fn view_menu(&mut self, ui: &mut Ui, panel: &Panel) {
        let scale_percent = &panel.params.saved.editor_scale_percent;
        let most_voices =
            (self.take()).map_or(self.live.parts.most, |open| open.take().work.most_voices);
        let mut choices = view_menu::Choices {
            zoom: 1.0,
            most_voices,
            chroma: self.chromagram.method,
            fretboard: self.shows_fretboard(),
            scale_percent: *lock(scale_percent),
        };
        let percent_before = choices.scale_percent;
        let can_split = |most| self.take().is_none_or(|open| open.can_split_into(most));
        view_menu::show(ui, &mut choices, self.take().is_some(), can_split);

        if choices.scale_percent != percent_before {
            *lock(scale_percent) = choices.scale_percent;
        }
        // The two take turns, so that the roll keeps its height.
        if choices.fretboard != self.shows_fretboard() {
            self.wants_fretboard = Some(choices.fretboard);
            choices.chroma = None;
        }
        self.chromagram.method = choices.chroma;
        match self.takes.shown_mut() {
            Some(open) if choices.zoom != 1.0 => open.zoom(choices.zoom),
            Some(open) if choices.most_voices != most_voices => {
                open.set_most_voices(choices.most_voices)
            }
            Some(_) => {}
            None if choices.zoom != 1.0 => {
                let held_s = lock(&panel.shared.history).span_s();
                self.live.roll.viewport.zoom(choices.zoom, 0.5, &held_s);
            }
            None => self.live.parts.most = choices.most_voices,
        }
    }
}

/// What a player reaches for between two phrases.
fn playing_tools(ui: &mut Ui, panel: &Panel, gate: &Gate) {
    widgets::switch(ui, panel.setter, &panel.params.synth, SYNTH_TIP);
    widgets::switch(ui, panel.setter, &panel.params.hold, HOLD_TIP);
    key_menu::show(ui, panel, None);
    ui.add_space(10.0);
    ui.label(widgets::dim("Input"));
    gate.meter(ui, METER_WIDTH, panel.params.gate_db.value());
}
