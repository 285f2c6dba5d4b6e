//! The middle of the editor: the roll, on the live notes or on a take.

mod bars;

use std::sync::atomic::Ordering::Relaxed;

use egui::{Align, Key, Layout, Modifiers, ProgressBar, Ui, UiBuilder};

use super::chooser::Chooser;
use super::chromagram::Chromagram;
use super::filing::{Filing, Format};
use super::focus::Focus;
use super::live::Live;
use super::notices::Notices;
use super::take::{Monitor, OpenTake};
use super::take_list::TakeList;
use super::wheel::Moment;
use super::{Panel, fretboard, theme, widgets};
use crate::Instrument;
use crate::plugin::lock::lock;
use crate::plugin::playback::Remote;

pub struct Stage {
    live: Live,
    takes: TakeList,
    monitor: Monitor,
    chromagram: Chromagram,
    /// Until the user chooses, a guitar's or a bass's take has one.
    wants_fretboard: Option<bool>,
    pub filing: Filing,
}

impl Stage {
    pub fn new(chooser: Chooser) -> Self {
        Self {
            live: Live::default(),
            takes: TakeList::default(),
            monitor: Monitor::default(),
            chromagram: Chromagram::default(),
            wants_fretboard: None,
            filing: Filing::new(chooser),
        }
    }

    /// The take in view.
    pub fn take(&self) -> Option<&OpenTake> {
        self.takes.shown()
    }

    /// Lets go of what belongs to the window.
    pub fn close(&mut self, remote: &Remote) {
        self.live.close();
        self.chromagram.forget();
        if let Some(open) = self.takes.shown_mut() {
            open.leave(remote);
            open.enter(remote);
        }
    }

    /// Collects finished work, starts what is due, and takes the keys.
    pub fn update(&mut self, ui: &Ui, panel: &Panel, focus: Focus, notices: &mut Notices) {
        self.takes.update(panel, notices);
        if let Some(open) = self.filing.update(ui, &self.takes, panel, notices) {
            self.present(open, panel);
        }
        match self.takes.shown_mut() {
            Some(open) => open.follow(ui, panel, notices),
            None => {
                self.chromagram.method = None;
                self.live.update(ui, panel, notices);
            }
        }
        let audio = self.takes.shown().and_then(OpenTake::recording);
        self.chromagram.update(audio, &panel.preset, notices);
        if focus != Focus::Dialog {
            self.take_keys(ui, panel, focus, notices);
        }
    }

    fn take_keys(&mut self, ui: &Ui, panel: &Panel, focus: Focus, notices: &mut Notices) {
        let remote = &panel.shared.remote;
        let pressed = |modifiers, key| ui.input_mut(|input| input.consume_key(modifiers, key));
        if pressed(Modifiers::COMMAND, Key::O) {
            self.filing.ask_for_audio();
        }
        if pressed(Modifiers::COMMAND, Key::S) {
            self.filing
                .ask_where_to_save(Format::Midi, &self.takes, &self.live, panel, notices);
        }
        if let Some(open) = self.takes.shown_mut() {
            open.take_shortcuts(ui, panel);
            if focus == Focus::Roll {
                open.take_roll_keys(ui, remote);
            }
        }
        // Each press undoes the latest of these that holds.
        if focus == Focus::Roll
            && pressed(Modifiers::NONE, Key::Escape)
            && !self.filing.cancel()
            && !self.takes.shown_mut().is_some_and(OpenTake::escape)
            && !remote.playing.swap(false, Relaxed)
        {
            self.go_live(panel);
        }
    }

    fn present(&mut self, open: OpenTake, panel: &Panel) {
        let id = self.takes.add(open, panel).take().id;
        self.takes.show(Some(id), &panel.shared.remote);
    }

    fn go_live(&mut self, panel: &Panel) {
        self.takes.show(None, &panel.shared.remote);
        self.live.roll.viewport.frozen = false;
    }

    fn freeze(&mut self, panel: &Panel, notices: &mut Notices) {
        match self.live.freeze(panel) {
            Some(open) => self.present(open, panel),
            None => notices.warn("There is nothing to freeze yet. Play something first."),
        }
    }

    fn start_new_take(&mut self, panel: &Panel, notices: &mut Notices) {
        // An idle input's hiss is not worth a take.
        let has_notes = !lock(&panel.shared.history).numbers().is_empty();
        match has_notes.then(|| self.live.freeze(panel)).flatten() {
            Some(open) => notices.tell(format!(
                "What you played is kept as {}.",
                self.takes.add(open, panel).take().name
            )),
            None => notices.tell("Play, and press Freeze when you have finished."),
        }
        self.go_live(panel);
    }

    /// Fills the `ui`, and returns the moment that the wheel should show.
    pub fn show(&mut self, ui: &mut Ui, panel: &Panel, notices: &mut Notices) -> Moment {
        let moment = self.show_take(ui, panel, notices).unwrap_or_else(|| {
            let (moment, selects) = self.live.show(ui, panel);
            if selects {
                self.freeze(panel, notices);
            }
            moment
        });
        let has_audio = self.take().map(|open| open.recording().is_some());
        self.monitor.send(panel, has_audio);
        if let Some(open) = self.takes.shown_mut() {
            open.update(panel, notices);
            open.sound(&panel.shared.remote);
        }
        moment
    }

    fn shows_fretboard(&self) -> bool {
        let instrument = self.take().and_then(OpenTake::instrument);
        let has_frets = matches!(instrument, Some(Instrument::Guitar | Instrument::Bass));
        self.chromagram.method.is_none() && self.wants_fretboard.unwrap_or(has_frets)
    }

    fn show_take(&mut self, ui: &mut Ui, panel: &Panel, notices: &mut Notices) -> Option<Moment> {
        let shows_fretboard = self.shows_fretboard();
        let open = self.takes.shown_mut()?;
        self.chromagram.show(ui, open.span_s(), open.spelling());
        if shows_fretboard {
            let (_, place) = ui.allocate_space(fretboard::size_in(ui.available_size()));
            open.show_fretboard(ui, place, &mut self.filing.score);
        }
        let rest = ui.available_rect_before_wrap();
        let (roll, bar) = rest.split_top_bottom_at_y(rest.bottom() - theme::ROW_HEIGHT);
        let roll = UiBuilder::new().max_rect(roll.with_max_y(roll.bottom() - 6.0));
        let mut moment = open.show(&mut ui.new_child(roll), panel);
        let bar = UiBuilder::new()
            .max_rect(bar)
            .layout(Layout::left_to_right(Align::Center));
        let bar = &mut ui.new_child(bar);
        open.grid_tools(bar, panel, notices);
        bar.with_layout(Layout::right_to_left(Align::Center), |ui| {
            open.edit_tools(ui, panel);
        });
        self.chromagram.restate(&mut moment);
        Some(moment)
    }

    /// Beside the knobs, since it too decides which notes are found.
    pub fn studio_switch(&mut self, ui: &mut Ui, panel: &Panel) {
        if let Some(open) = self.takes.shown_mut() {
            open.studio_switch(ui, panel);
        }
    }

    /// The progress of a transcription, for the status line. Returns whether the user cancels it.
    pub fn progress(&self, ui: &mut Ui) -> bool {
        let opening = self.filing.progress();
        let cancels = opening.is_some()
            && widgets::button(ui, "Cancel", "Stop transcribing the file (Esc).").clicked();
        if let Some(share) = opening.or(self.take().and_then(OpenTake::progress)) {
            ui.visuals_mut().extreme_bg_color = theme::CONTROL;
            ui.add(
                ProgressBar::new(share)
                    .desired_height(6.0)
                    .desired_width(110.0),
            );
            ui.label(widgets::dim("Transcribing"));
        }
        cancels
    }
}
