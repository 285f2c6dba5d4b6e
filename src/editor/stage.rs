//! The middle of the editor: the roll with its tool bar, on the live notes or on an opened file.

use std::path::PathBuf;
use std::sync::atomic::Ordering::Relaxed;

use egui::{
    Align, Button, ComboBox, CursorIcon, Label, Layout, ProgressBar, RichText, Role, Sense, Ui,
    WidgetInfo,
};

use super::analysis::Analysis;
use super::chooser::{Chooser, Purpose};
use super::chromagram::Audio;
use super::export::{self, Export, Start};
use super::job::Job;
use super::preview::{Difference, Preview, Scene};
use super::roll::Roll;
use super::status::Notices;
use super::take::Take;
use super::wheel::Moment;
use super::widgets;
use super::{Panel, theme};
use crate::plugin::history::History;
use crate::plugin::params::Parameters;
use crate::plugin::shared::lock;
use crate::{Grid, InputChannel, Preset};

const ZOOM_STEP: f64 = 1.6;
const FREEZE_TIP: &str = "Hold the picture still while Peach plays on. Turn a knob to see what it would let in or shut \
    out in the last 20 seconds.";

pub struct Stage {
    live: Roll,
    preview: Preview,
    analysis: Analysis,
    /// The opened file, which takes the place of the live notes.
    take: Option<(Take, Roll)>,
    opening: Option<Job<Take>>,
    /// The settings of the latest transcription, even if it failed or was cancelled.
    tried: Option<(Preset, InputChannel)>,
    chooser: Chooser,
    grid: Option<Grid>,
    /// The notes that wait for a file name.
    export: Option<Export>,
    saving: Option<Job<String>>,
    /// Whether the window can drag a file out.
    pub can_drag: bool,
    /// The notes that the user has begun to drag, for the window to take.
    pub dragged: Option<Export>,
}

impl Stage {
    pub fn new(chooser: Chooser) -> Self {
        let (live, preview) = Default::default();
        Self {
            live,
            preview,
            analysis: Analysis::default(),
            take: None,
            opening: None,
            tried: None,
            chooser,
            grid: None,
            export: None,
            saving: None,
            can_drag: false,
            dragged: None,
        }
    }

    /// Lets go of what belongs to the window.
    pub fn close(&mut self) {
        self.preview = Preview::default();
        self.live = Roll::default();
        self.analysis.forget();
        if let Some((_, roll)) = &mut self.take {
            roll.close();
        }
    }

    /// Collects finished work and starts what is due. Call it while the history is not locked.
    pub fn update(&mut self, ui: &Ui, panel: &Panel, notices: &mut Notices) {
        match self.chooser.show(ui) {
            Some((Purpose::OpenAudio, path)) => self.open(path, panel.params),
            Some((Purpose::SaveMidi(_), path)) => self.save(path, notices),
            None => {}
        }
        match Job::finished(&mut self.saving) {
            Some(Ok(done)) => notices.tell(done),
            Some(Err(error)) => notices.warn(error),
            None => {}
        }
        match Job::finished(&mut self.opening) {
            Some(Ok(take)) => self.adopt(take, notices),
            Some(Err(error)) => notices.warn(error),
            None => {}
        }

        if let Some((take, _)) = &self.take {
            let settled = !ui.input(|input| input.pointer.any_down());
            let outdated = self.tried != Some((panel.preset, panel.params.input.value().into()));
            if settled && outdated && self.opening.is_none() {
                self.open(take.path.clone(), panel.params);
            }
        } else {
            let scene = Scene {
                now_s: ui.input(|input| input.time),
                preset: panel.preset,
                frozen: self.live.viewport.frozen,
                hands_on: ui.input(|input| input.pointer.has_pointer() || input.pointer.any_down()),
                span_s: self.live.viewport.span_s(),
            };
            self.preview.update(scene, panel.shared);
        }
        self.analyse(ui.input(|input| input.time), panel, notices);
    }

    fn analyse(&mut self, now_s: f64, panel: &Panel, notices: &mut Notices) {
        let Analysis { parts, chromagram } = &mut self.analysis;
        let audio = if let Some((take, _)) = &mut self.take {
            parts.update(&mut take.history, now_s, notices);
            Some(Audio::File(
                take.path.clone(),
                panel.params.input.value().into(),
            ))
        } else {
            parts.update(&mut lock(&panel.shared.history), now_s, notices);
            self.preview.frozen_audio().map(Audio::Frozen)
        };
        chromagram.update(audio, &panel.preset, notices);
    }

    pub fn open(&mut self, path: PathBuf, params: &Parameters) {
        let (preset, input) = (params.preset(), params.input.value().into());
        self.tried = Some((preset, input));
        let taught = params.saved.taught.list();
        self.opening = Some(Job::start(move |progress| {
            Take::transcribe(path, &preset, &taught, input, progress)
                .map_err(|error| error.to_string())
        }));
    }

    fn adopt(&mut self, take: Take, notices: &mut Notices) {
        match take.warnings.first() {
            Some(warning) => notices.warn(warning),
            None => notices.tell(format!(
                "Found {} in {}.",
                export::counted(take.history.notes().count()),
                take.name()
            )),
        }
        self.preview = Preview::default();
        let roll = match self.take.take() {
            Some((earlier, roll)) if earlier.path == take.path => {
                self.preview.difference =
                    Some(Difference::between(&earlier.history, &take.history));
                roll
            }
            _ => Roll::of_whole(&take.history),
        };
        self.take = Some((take, roll));
        self.analysis.parts.forget();
    }

    fn save(&mut self, path: PathBuf, notices: &mut Notices) {
        let is_midi = path.extension().is_some_and(|end| {
            ["mid", "midi"]
                .iter()
                .any(|midi| end.eq_ignore_ascii_case(midi))
        });
        // The user has agreed to replace the file that they named, but not this other one.
        let path = if is_midi {
            path
        } else {
            path.with_added_extension("mid")
        };
        if !is_midi && path.exists() {
            notices.warn(format!(
                "{} exists. Give its whole name to replace it.",
                path.display()
            ));
        } else if let Some(export) = self.export.take() {
            self.saving = Some(Job::start(move |_| export.save(&path)));
        }
    }

    /// Fills the `ui`, and returns the moment that the wheel should show.
    pub fn show(
        &mut self,
        ui: &mut Ui,
        panel: &Panel,
        live: &History,
        notices: &mut Notices,
    ) -> Moment {
        ui.horizontal(|ui| {
            self.view_tools(ui, live);
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                self.file_tools(ui, panel, live, notices);
                ui.with_layout(Layout::left_to_right(Align::Center), |ui| self.middle(ui));
            });
        });
        ui.add_space(2.0);
        let (history, roll) = match &mut self.take {
            Some((take, roll)) => (&take.history, roll),
            None => (live, &mut self.live),
        };
        self.analysis.chromagram.show(ui, roll.viewport.span_s());
        let mut moment = roll.show(
            ui,
            history,
            self.preview.difference.as_ref(),
            panel.preset.settings.gate_db,
        );
        self.analysis.chromagram.restate(&mut moment);
        moment
    }

    fn view_tools(&mut self, ui: &mut Ui, live: &History) {
        if self.take.is_some() {
            if widgets::button(
                ui,
                "Back to live",
                "Close the file, and show the live notes again.",
            )
            .clicked()
            {
                (self.take, self.opening, self.preview) = Default::default();
                self.analysis.forget();
            }
        } else if widgets::toggle(ui, self.live.viewport.frozen, "Freeze", FREEZE_TIP).clicked() {
            self.live.viewport.frozen ^= true;
            self.live.selection = None;
        }
        let (history, roll) = match &mut self.take {
            Some((take, roll)) => (&take.history, roll),
            None => (live, &mut self.live),
        };
        for (text, factor, tip) in [
            ("−", 1.0 / ZOOM_STEP, "Zoom out."),
            ("+", ZOOM_STEP, "Zoom in."),
        ] {
            if widgets::button(ui, text, tip).clicked() {
                roll.viewport.zoom(factor, 0.5, &history.span_s());
            }
        }
        if self.analysis.menu(ui) {
            roll.viewport.frozen = true;
        }
        ui.add_space(8.0);
    }

    /// The progress of a file, or else its name.
    fn middle(&mut self, ui: &mut Ui) {
        if let Some(job) = &self.opening {
            let bar = ProgressBar::new(job.progress.share.load(Relaxed)).desired_height(8.0);
            ui.add(bar.desired_width((ui.available_width() - 80.0).min(200.0)))
                .on_hover_text("Transcribing the file.");
            if widgets::button(ui, "Cancel", "Stop transcribing the file.").clicked() {
                self.opening = None;
            }
        } else if let Some((take, _)) = &self.take {
            ui.add(Label::new(RichText::new(take.name()).font(theme::strong(12.5))).truncate());
        }
    }

    fn file_tools(&mut self, ui: &mut Ui, panel: &Panel, live: &History, notices: &mut Notices) {
        let (history, roll, start) = match &self.take {
            Some((take, roll)) => (&take.history, roll, Start::WithAudio),
            None => (live, &self.live, Start::AtBar),
        };
        let (selection, grid) = (roll.selection.as_ref(), self.grid);
        let export = || Export::new(history, selection, start, grid, &panel.preset, panel.shared);
        let (text, what) = match selection {
            Some(_) => ("Save selection…", "the selected notes"),
            None => ("Save MIDI…", "all the notes"),
        };
        let ready = !self.analysis.parts.is_pending();
        if self.can_drag {
            let handle = ui
                .add_enabled(ready, Button::new("Drag").sense(Sense::drag()))
                .on_hover_cursor(CursorIcon::Grab);
            if handle.dragged() {
                ui.ctx().set_cursor_icon(CursorIcon::Grabbing);
            }
            if handle
                .on_hover_text(format!("Drag {what} to a track, as a MIDI file."))
                .drag_started()
            {
                self.dragged = export();
            }
        }
        let tip = format!(
            "Save {what} as a MIDI file at {:.0} BPM.",
            export::tempo_bpm(panel.shared)
        );
        let idle = !self.chooser.is_open();
        if ui
            .add_enabled(idle && ready, Button::new(text))
            .on_hover_text(tip)
            .clicked()
        {
            self.export = export();
            let name = self
                .take
                .as_ref()
                .and_then(|(take, _)| take.path.file_stem()?.to_str())
                .unwrap_or("Peach");
            match self.export {
                Some(_) => self.chooser.open(Purpose::SaveMidi(format!("{name}.mid"))),
                None => notices.warn("There are no notes to save."),
            }
        }

        let name = |grid: Option<Grid>| grid.map_or("off", Grid::name);
        let menu = ComboBox::from_id_salt("grid")
            .width(112.0)
            .selected_text(format!("Quantise {}", name(self.grid)))
            .show_ui(ui, |ui| {
                for grid in std::iter::once(None).chain(Grid::ALL.iter().copied().map(Some)) {
                    ui.selectable_value(&mut self.grid, grid, name(grid));
                }
            });
        let menu = menu
            .response
            .on_hover_text("Quantise the saved notes. The live notes stay as they are played.");
        menu.widget_info(|| WidgetInfo::labeled(Role::ComboBox, true, "Quantise"));

        let tip = "Transcribe an audio file in studio mode, which looks ahead.";
        if ui
            .add_enabled(idle, Button::new("Open audio…"))
            .on_hover_text(tip)
            .clicked()
        {
            self.chooser.open(Purpose::OpenAudio);
        }
    }
}
