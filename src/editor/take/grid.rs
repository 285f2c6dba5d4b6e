//! The controls for a take's tempo, metre, downbeat, key and quantising.

use std::sync::Arc;

use egui::containers::menu::{MenuButton, MenuConfig};
use egui::{
    Align, Button, ComboBox, DragValue, Layout, PopupCloseBehavior, RichText, Role, Ui, WidgetInfo,
};

use super::capture;
use super::view::View;
use crate::Grid;
use crate::editor::notices::Notices;
use crate::editor::panel::Panel;
use crate::editor::theme;
use crate::editor::widgets::{self, dim};
use crate::notes::Tonality;
use crate::rhythm::{Guide, TEMPO_BPM, TimeSignature, Timeline};
use crate::take::{Document, Gesture, TempoSource, Work};

const SIGNATURES: [(u8, u8); 11] = [
    (2, 2),
    (2, 4),
    (3, 4),
    (4, 4),
    (5, 4),
    (6, 4),
    (3, 8),
    (6, 8),
    (7, 8),
    (9, 8),
    (12, 8),
];
/// A longer pause starts a new run of taps, and it takes this many to give a tempo.
const LONGEST_TAP_S: f64 = 2.0;
const FEWEST_TAPS: usize = 3;
const MOST_TAPS: usize = 9;
const TEMPO_TIP: &str =
    "The tempo in quarter notes a minute. Drag it, or click and type. The notes keep their times.";
const TAP_TIP: &str = "Tap the beat. Peach takes the tempo near it that fits the notes best.";
const KEY_TIP: &str = "The key, for the file's key signature. It moves no note. One with a question mark is a guess, \
    and is left out of the file until you pick it.";

/// The times of the latest run of taps.
#[derive(Default)]
pub(super) struct Taps(Vec<f64>);

pub(super) struct GridTools<'a> {
    pub document: &'a Document,
    pub view: &'a mut View,
    pub taps: &'a mut Taps,
    pub playhead_s: f64,
}

impl GridTools<'_> {
    pub fn show(&mut self, ui: &mut Ui, panel: &Panel, notices: &mut Notices) {
        self.tempo_tools(ui, panel, notices);
        self.bar_tools(ui);
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            self.quantise_menu(ui);
            self.key_menu(ui);
        });
    }

    pub fn move_downbeat(&mut self, time_s: f64) {
        self.edit(Gesture::Edit, |work| {
            Arc::make_mut(&mut work.timeline).move_downbeat(time_s);
            // A grid that the user has touched is not found again unasked.
            if work.tempo_source != TempoSource::Host {
                work.tempo_source = TempoSource::User;
            }
        });
    }

    pub fn move_bar_line(&mut self, quarters: f64, time_s: f64) {
        let notes = self.view.take().played_notes();
        if let Some(timeline) = self.work().timeline.with_bar_line(quarters, time_s, &notes) {
            self.set_timeline(timeline, TempoSource::User);
        }
    }

    fn work(&self) -> &Work {
        &self.view.take().work
    }

    fn edit(&mut self, gesture: Gesture, change: impl FnOnce(&mut Work)) {
        self.document.edit(gesture, |take| change(&mut take.work));
        self.view.refresh(self.document, None);
    }

    fn set_timeline(&mut self, timeline: Timeline, source: TempoSource) {
        self.edit(Gesture::Edit, |work| {
            (work.timeline, work.tempo_source) = (timeline.into(), source)
        });
    }

    fn set_steady(&mut self, tempo_bpm: f64, signature: TimeSignature, source: TempoSource) {
        self.set_timeline(
            Timeline::steady(tempo_bpm, self.work().timeline.downbeat_s(), signature),
            source,
        );
    }

    /// In the notes as they were played, since quantised ones would only confirm the grid.
    fn find(
        &self,
        signature: Option<TimeSignature>,
        near_bpm: Option<f64>,
    ) -> Option<(Timeline, TempoSource)> {
        let take = self.view.take();
        let guide = Guide {
            signature,
            near_bpm,
            is_file: take.file.is_some(),
        };
        capture::found_timeline(&take.played_notes(), guide)
    }

    fn tempo_tools(&mut self, ui: &mut Ui, panel: &Panel, notices: &mut Notices) {
        let timeline = &self.work().timeline;
        let (signature, now_bpm) = (timeline.signature, timeline.tempo_bpm());
        let mut tempo_bpm = now_bpm;
        let field = DragValue::new(&mut tempo_bpm)
            .range(TEMPO_BPM)
            .clamp_existing_to_range(false)
            .speed(0.1)
            .fixed_decimals(1)
            .update_while_editing(false);
        let field = ui
            .add_sized([54.0, theme::ROW_HEIGHT], field)
            .on_hover_text(TEMPO_TIP);
        let field = field.accessible_name("Tempo");
        // Leaving the field gives back the rounded number that it showed.
        if (tempo_bpm - now_bpm).abs() > 0.0501 {
            // Free playing is followed near a typed tempo.
            let guides = !self.work().timeline.is_steady() && !field.dragged();
            match guides
                .then(|| self.find(Some(signature), Some(tempo_bpm)))
                .flatten()
            {
                Some((timeline, _)) => self.set_timeline(timeline, TempoSource::User),
                None => self.set_steady(tempo_bpm, signature, TempoSource::User),
            }
        }
        self.source_menu(ui, panel, notices);
        if widgets::button(ui, "Tap", TAP_TIP).clicked() {
            self.tap(ui.input(|input| input.time));
        }
        for (text, factor, tip) in [
            ("½", 0.5, "Halve the tempo."),
            ("×2", 2.0, "Double the tempo."),
        ] {
            if widgets::button(ui, text, tip).clicked()
                && let Some(timeline) = self.work().timeline.scaled(factor)
            {
                self.set_timeline(timeline, TempoSource::User);
            }
        }
    }

    fn source_menu(&mut self, ui: &mut Ui, panel: &Panel, notices: &mut Notices) {
        let timeline = self.work().timeline.clone();
        let (word, tip) = match self.work().tempo_source {
            TempoSource::Host => ("host", "The take was played to the host's transport."),
            TempoSource::Unsure => (
                "unsure",
                "The bars may well be wrong. Pick the time signature, tap the beat, or drag a bar's number to its note.",
            ),
            TempoSource::Assumed => ("guess", "The notes show no tempo. Tap it or type it."),
            _ if !timeline.is_steady() => (
                "free",
                "The bars follow the playing, and this is the mean tempo. The file gets a tempo map.",
            ),
            TempoSource::Found => (
                "found",
                "The tempo and the time signature were found in the notes.",
            ),
            TempoSource::User => ("set", "You have set the tempo."),
        };
        let is_doubtful = matches!(
            self.work().tempo_source,
            TempoSource::Unsure | TempoSource::Assumed
        );
        let text = RichText::new(format!("BPM, {word}")).color(if is_doubtful {
            theme::WARNING
        } else {
            theme::DIM
        });
        let menu = ComboBox::from_id_salt("tempo source")
            .width(0.0)
            .selected_text(text)
            .show_ui(ui, |ui| {
                ui.style_mut().wrap_mode = Some(egui::TextWrapMode::Extend);
                if ui.selectable_label(false, "Find it in the notes").clicked() {
                    match self.find(None, None) {
                        Some((timeline, source)) => self.set_timeline(timeline, source),
                        None => notices.warn("These notes show no tempo. Tap it or type it."),
                    }
                }
                if ui.selectable_label(false, "Use the host's").clicked() {
                    let (tempo_bpm, signature) = panel.shared.host.metre();
                    self.set_steady(tempo_bpm, signature, TempoSource::User);
                }
                if ui
                    .add_enabled(
                        !timeline.is_steady(),
                        Button::selectable(false, "Make it steady"),
                    )
                    .clicked()
                {
                    self.set_steady(timeline.tempo_bpm(), timeline.signature, TempoSource::User);
                }
                if ui
                    .selectable_label(false, "Start bar 1 at the playhead")
                    .clicked()
                {
                    self.move_downbeat(self.playhead_s);
                }
            });
        menu.response
            .on_hover_text(tip)
            .widget_info(|| WidgetInfo::labeled(Role::ComboBox, true, "Tempo source"));
    }

    fn tap(&mut self, now_s: f64) {
        if self
            .taps
            .0
            .last()
            .is_some_and(|last_s| now_s - last_s > LONGEST_TAP_S)
        {
            self.taps.0.clear();
            self.document.end(Gesture::Taps);
        }
        self.taps.0.push(now_s);
        let taps_s = &self.taps.0[self.taps.0.len().saturating_sub(MOST_TAPS)..];
        if taps_s.len() >= FEWEST_TAPS {
            let signature = self.work().timeline.signature;
            let tempo_bpm = 60.0 * signature.pulse_quarters() * (taps_s.len() - 1) as f64
                / (now_s - taps_s[0]).max(0.1);
            let timeline = match self.find(Some(signature), Some(tempo_bpm)) {
                Some((timeline, _)) => timeline,
                None => Timeline::steady(tempo_bpm, self.work().timeline.downbeat_s(), signature),
            };
            self.edit(Gesture::Taps, |work| {
                (work.timeline, work.tempo_source) = (timeline.into(), TempoSource::User);
            });
        }
    }

    fn bar_tools(&mut self, ui: &mut Ui) {
        let timeline = self.work().timeline.clone();
        let list = ComboBox::from_id_salt("signature").width(0.0).height(400.0);
        let menu = list
            .selected_text(timeline.signature.to_string())
            .show_ui(ui, |ui| {
                for signature in SIGNATURES
                    .into_iter()
                    .filter_map(|(count, unit)| TimeSignature::new(count, unit))
                {
                    if ui
                        .selectable_label(signature == timeline.signature, signature.to_string())
                        .clicked()
                    {
                        self.set_signature(signature);
                    }
                }
            });
        menu.response
            .on_hover_text("The time signature.")
            .widget_info(|| WidgetInfo::labeled(Role::ComboBox, true, "Time signature"));
        ui.label(dim("Bar 1"));
        for (text, beats, name) in [
            ("‹", -1.0, "Downbeat earlier"),
            ("›", 1.0, "Downbeat later"),
        ] {
            let tip =
                format!("{name} by one beat. You can also drag bar 1's flag along the ruler.");
            if widgets::button(ui, text, &tip)
                .accessible_name(name)
                .clicked()
            {
                self.move_downbeat(timeline.time_s(beats * timeline.signature.beat_quarters()));
            }
        }
    }

    /// Bars that were found are found again, as another metre has other downbeats.
    fn set_signature(&mut self, signature: TimeSignature) {
        let (mut timeline, source) = (
            Timeline::clone(&self.work().timeline),
            self.work().tempo_source,
        );
        timeline.signature = signature;
        let was_found = matches!(source, TempoSource::Found | TempoSource::Unsure);
        let (timeline, source) = was_found
            .then(|| self.find(Some(signature), None))
            .flatten()
            .unwrap_or((timeline, source));
        self.set_timeline(timeline, source);
    }

    fn key_menu(&mut self, ui: &mut Ui) {
        let found = match self.view.shown().key {
            Some((key, true)) => key.to_string(),
            Some((key, false)) => format!("{key}?"),
            None => "No key".into(),
        };
        let mut key = self.work().key;
        let text = key.map_or(found.clone(), |key| key.to_string());
        let menu = ComboBox::from_id_salt("key signature")
            .width(88.0)
            .height(330.0)
            .selected_text(text)
            .show_ui(ui, |ui| {
                ui.style_mut().wrap_mode = Some(egui::TextWrapMode::Extend);
                ui.selectable_value(&mut key, None, format!("As found: {found}"));
                for choice in Tonality::all() {
                    ui.selectable_value(&mut key, Some(choice), choice.to_string());
                }
            });
        menu.response
            .on_hover_text(KEY_TIP)
            .widget_info(|| WidgetInfo::labeled(Role::ComboBox, true, "Key signature"));
        if key != self.work().key {
            self.edit(Gesture::Edit, |work| work.key = key);
        }
    }

    fn quantise_menu(&mut self, ui: &mut Ui) {
        let name = |grid: Option<Grid>| grid.map_or("off", Grid::name);
        let before = (self.work().grid, self.work().strength);
        let (mut grid, mut strength) = before;
        let button = Button::new(format!("Quantise {}", name(grid))).selected(grid.is_some());
        let stays_open = MenuConfig::new().close_behavior(PopupCloseBehavior::CloseOnClickOutside);
        let (menu, _) = MenuButton::from_button(button)
            .config(stays_open)
            .ui(ui, |ui| {
                ui.set_width(190.0);
                for choice in std::iter::once(None).chain(Grid::ALL.iter().copied().map(Some)) {
                    if ui
                        .selectable_value(&mut grid, choice, name(choice))
                        .clicked()
                    {
                        ui.close();
                    }
                }
                ui.separator();
                ui.horizontal(|ui| {
                    ui.label(dim("Strength"));
                    widgets::slider(ui, "Quantise strength", &mut strength, 1.0, 80.0);
                    ui.label(format!("{:.0} %", 100.0 * strength));
                });
            });
        menu.on_hover_text("Move the notes to a grid, as you see, hear and save them. Off brings back the playing.")
            .accessible_name("Quantise");
        if (grid, strength) != before {
            self.edit(Gesture::Edit, |work| {
                (work.grid, work.strength) = (grid, strength)
            });
        }
    }
}
