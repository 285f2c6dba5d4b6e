//! The controls for a take's tempo, metre, downbeat, key and quantising.

use std::sync::Arc;

use egui::{DragValue, RichText, Ui};

use super::capture;
use super::view::View;
use crate::Grid;
use crate::editor::key_menu::{self, Signature};
use crate::editor::notices::Notices;
use crate::editor::panel::Panel;
use crate::editor::theme;
use crate::editor::widgets::{self, dim};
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
        self.tempo_menu(ui, panel, notices);
        self.quantise_menu(ui);
        self.key_menu(ui, panel);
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

    fn tempo_tools(&mut self, ui: &mut Ui) {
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

    fn tempo_menu(&mut self, ui: &mut Ui, panel: &Panel, notices: &mut Notices) {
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
        let (signature, tempo_bpm) = (timeline.signature, timeline.tempo_bpm());
        let colour = if is_doubtful {
            theme::WARNING
        } else {
            theme::TEXT
        };
        let text = RichText::new(format!("{signature}, {tempo_bpm:.0} BPM, {word}")).color(colour);
        let menu = widgets::sheet(ui, widgets::opener(text), |ui| {
            ui.set_width(262.0);
            widgets::heading(ui, "Tempo");
            ui.horizontal(|ui| self.tempo_tools(ui));
            ui.add_space(4.0);
            widgets::heading(ui, "Bars");
            self.bar_tools(ui);
            ui.separator();
            self.tempo_commands(ui, panel, notices);
        });
        menu.on_hover_text(tip).accessible_name("Tempo and bars");
    }

    fn tempo_commands(&mut self, ui: &mut Ui, panel: &Panel, notices: &mut Notices) {
        let timeline = self.work().timeline.clone();
        if widgets::entry(ui, true, "Find it in the notes", "").clicked() {
            match self.find(None, None) {
                Some((timeline, source)) => self.set_timeline(timeline, source),
                None => notices.warn("These notes show no tempo. Tap it or type it."),
            }
        }
        if widgets::entry(ui, true, "Use the host's", "").clicked() {
            let (tempo_bpm, signature) = panel.shared.host.metre();
            self.set_steady(tempo_bpm, signature, TempoSource::User);
        }
        if widgets::entry(ui, !timeline.is_steady(), "Make it steady", "").clicked() {
            self.set_steady(timeline.tempo_bpm(), timeline.signature, TempoSource::User);
        }
        if widgets::entry(ui, true, "Start bar 1 at the playhead", "").clicked() {
            self.move_downbeat(self.playhead_s);
        }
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
        for row in SIGNATURES.chunks(6) {
            ui.horizontal(|ui| {
                ui.spacing_mut().item_spacing.x = 2.0;
                ui.spacing_mut().button_padding.x = 2.0;
                for signature in row
                    .iter()
                    .filter_map(|&(count, unit)| TimeSignature::new(count, unit))
                {
                    let name = signature.to_string();
                    let choice =
                        widgets::wide(&name, 42.0).selected(signature == timeline.signature);
                    if ui
                        .add(choice)
                        .on_hover_text("The time signature.")
                        .clicked()
                    {
                        self.set_signature(signature);
                    }
                }
            });
        }
        ui.horizontal(|ui| self.downbeat_tools(ui, &timeline));
    }

    fn downbeat_tools(&mut self, ui: &mut Ui, timeline: &Timeline) {
        ui.label(dim("Start bar 1 a beat"));
        for (text, beats, name) in [
            ("Earlier", -1.0, "Downbeat earlier"),
            ("Later", 1.0, "Downbeat later"),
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

    fn key_menu(&mut self, ui: &mut Ui, panel: &Panel) {
        let mut key = self.work().key;
        let signature = Signature {
            found: self.view.shown().key,
            chosen: &mut key,
        };
        key_menu::show(ui, panel, Some(signature));
        if key != self.work().key {
            self.edit(Gesture::Edit, |work| work.key = key);
        }
    }

    fn quantise_menu(&mut self, ui: &mut Ui) {
        let name = |grid: Option<Grid>| grid.map_or("off", Grid::name);
        let before = (self.work().grid, self.work().strength);
        let (mut grid, mut strength) = before;
        let opener = widgets::opener(format!("Quantise {}", name(grid))).selected(grid.is_some());
        let menu = widgets::commands(ui, opener, |ui| {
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
