//! Puts the parts of a take in the editor together.

use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use egui::{Key, Modifiers, Rect, Ui};

use super::audio::{Audio, Evidence};
use super::clipboard::Clipboard;
use super::controls::{Controls, give_same_notes};
use super::editing::EditTools;
use super::grid::{GridTools, Taps};
use super::jobs::Jobs;
use super::reading::NewFile;
use super::saving;
use super::transport::{Monitor, Transport, clock};
use super::view::View;
use crate::editor::fretboard::{FretboardView, Playing};
use crate::editor::job::Job;
use crate::editor::notices::{Notices, counted};
use crate::editor::panel::Panel;
use crate::editor::roll::{Action, Chords, Contents, Editing, Roll, Selection};
use crate::editor::sparsity::BUTTON_WIDTH;
use crate::editor::spelling::Spelling;
use crate::editor::wheel::Moment;
use crate::editor::widgets;
use crate::notes::{BrightnessCurves, Tonality};
use crate::plugin::history::History;
use crate::plugin::playback::Remote;
use crate::take::{ControlValues, Document, Gesture, Recording, Take};
use crate::{Instrument, Mode, Note, Preset, ScoreSettings};

/// How much of a take Auto judges by.
const AUTO_S: f64 = 30.0;
const STUDIO_TIP: &str = "Transcribe the take in studio mode, which looks ahead and makes fewer mistakes. Your edits stay.";

pub struct OpenTake {
    pub document: Document,
    pub clipboard: Clipboard,
    audio: Audio,
    controls: Controls,
    jobs: Jobs,
    transport: Transport,
    view: View,
    chords: Chords,
    fretboard: FretboardView,
    taps: Taps,
}

impl OpenTake {
    /// For a take that comes from a project, without its audio.
    pub fn new(document: Document) -> Self {
        let take = document.take();
        let roll = Roll::of_whole(take.length_s);
        Self {
            document,
            clipboard: Clipboard::default(),
            audio: Audio::default(),
            controls: Controls::default(),
            jobs: Jobs::default(),
            transport: Transport::default(),
            view: View::new(take, roll),
            chords: Chords::default(),
            fretboard: FretboardView::default(),
            taps: Taps::default(),
        }
    }

    /// For a take of what was played over a span of a history.
    pub fn played(take: Take, mut history: History, span_s: Range<f64>, roll: Roll) -> Self {
        let mut open = Self::new(Document::new(take));
        let (recording, take) = (history.audio.cut(span_s.clone()), open.document.take());
        open.audio.recording = (!recording.span_s().is_empty()).then(|| recording.into());
        history.keep_evidence(span_s);
        open.audio.add(Evidence {
            history,
            recipe: take.recipe.clone(),
            transposition: take.finding.transposition,
        });
        open.transport.playhead_s = roll.viewport.span_s().start.clamp(0.0, take.length_s);
        open.view.roll = roll;
        open
    }

    pub fn opened(
        NewFile {
            take, audio, seen, ..
        }: NewFile,
    ) -> Self {
        let mut open = Self::new(Document::new(take));
        open.controls = Controls::having_seen(seen);
        (open.audio.recording, open.audio.input) =
            (Some(audio.recording.into()), Some(audio.input));
        audio
            .evidence
            .into_iter()
            .for_each(|evidence| open.audio.add(evidence));
        open
    }

    /// The take as it is shown.
    pub fn take(&self) -> &Take {
        self.view.take()
    }

    /// What is shown, heard and saved.
    pub fn notes(&self) -> &[Note] {
        self.view.notes()
    }

    pub fn selection(&self) -> &Selection {
        &self.view.selection
    }

    pub fn recording(&self) -> Option<Arc<Recording>> {
        self.audio.recording.clone()
    }

    /// The times that are in view.
    pub fn span_s(&self) -> Range<f64> {
        self.view.roll.viewport.span_s()
    }

    /// The key for a file's signature: the user's, or else one that was found for sure.
    pub fn key(&self) -> Option<Tonality> {
        self.view.key()
    }

    /// What it was transcribed as.
    pub fn instrument(&self) -> Option<Instrument> {
        self.take().recipe.preset?.instrument()
    }

    pub fn spelling(&self) -> Spelling {
        self.view.spelling()
    }

    /// The A4 that the engine had found by the end of the audio.
    pub fn found_tuning_hz(&self) -> Option<f32> {
        self.audio.evidence.found_tuning_hz()
    }

    /// That of the notes as they were last transcribed for MPE. A project does not keep it.
    pub fn brightness(&self) -> &BrightnessCurves {
        &self.audio.evidence.brightness
    }

    /// Whether its notes are about to change.
    pub fn is_busy(&self, panel: &Panel) -> bool {
        self.jobs.is_busy(&self.document) || self.controls.is_behind(panel)
    }

    /// How far the work on it has come, if there is any.
    pub fn progress(&self) -> Option<f32> {
        self.jobs.progress()
    }

    /// The samples of the loop, or else of what is in view, and their rate.
    pub fn excerpt(&self) -> Option<(Vec<f32>, u32)> {
        let (audio, audible_s) = (self.recording()?, self.audio.span_s(self.take())?);
        let span_s = self.transport.marked_loop_s().unwrap_or(self.span_s());
        let start_s = span_s.start.max(audible_s.start);
        let end_s = span_s.end.min(audible_s.end).min(start_s + AUTO_S);
        Some((audio.read(start_s..end_s).collect(), audio.sample_rate_hz()))
    }

    /// The settings that its notes were found with, if the next change would replace them unseen.
    pub fn own_settings(&self, panel: &Panel) -> Option<Preset> {
        let mut own = self.take().recipe.preset?;
        own.shaping.transpose = self.take().work.transposition();
        let is_settled = self.audio.recording.is_some() && !self.is_busy(panel);
        (is_settled && !give_same_notes(&own, &panel.preset)).then_some(own)
    }

    /// What the status line says of it.
    pub fn summary(&self, panel: &Panel) -> String {
        let (take, notes) = (self.take(), counted(self.notes().len()));
        let keeper = panel.shell.map_or("The project", |_| "Peach");
        let audio = match (self.audio.span_s(take), &take.file) {
            (None, _) if self.jobs.is_reading() => "Its audio is being read.".into(),
            (None, _) => self.audio.trouble.clone().unwrap_or_else(|| {
                "It has no audio, so only Transpose and Bend still change it.".into()
            }),
            (Some(span_s), _) if span_s.end - span_s.start < take.length_s - 1.0 => {
                format!(
                    "Its audio is held from {} to {} only.",
                    clock(span_s.start),
                    clock(span_s.end)
                )
            }
            _ if self.own_settings(panel).is_some() => {
                "It was made with other settings. Change any, and all those shown apply.".into()
            }
            _ if panel.shell.is_some_and(|shell| !shell.keeps_takes) => {
                "Takes last until Peach quits, so save the MIDI of those that you want.".into()
            }
            (_, Some(_)) => format!("{keeper} keeps them, your edits, and the path of the audio."),
            (_, None) => {
                format!("{keeper} keeps them and your edits, but not the audio unless you save it.")
            }
        };
        format!("{notes}. {audio}")
    }

    /// Whether it was played since Peach started, and so has audio that came from no file.
    pub fn can_save_audio(&self) -> bool {
        self.audio.recording.is_some() && self.audio.input.is_none()
    }

    pub fn save_audio(&self, path: PathBuf) -> Option<Job<String>> {
        let held_s = self.audio.span_s(self.take())?;
        Some(saving::save(
            self.document.clone(),
            self.recording()?,
            held_s,
            path,
        ))
    }

    pub fn rename(&mut self, name: String) {
        self.document.amend(|take| take.name = name);
        self.view.refresh(&self.document, None);
    }

    /// Voices are told apart by their sound. Without it, there is only the split that was made.
    pub fn can_split_into(&self, most_voices: usize) -> bool {
        let take = self.take();
        self.audio.recording.is_some()
            || most_voices == take.work.most_voices
            || take.finding.is_split_for(most_voices)
    }

    pub fn set_most_voices(&mut self, most: usize) {
        self.document
            .edit(Gesture::Edit, |take| take.work.most_voices = most);
    }

    /// Call it when the take comes into view.
    pub fn enter(&mut self, remote: &Remote) {
        // Its file may be back.
        self.audio.trouble = None;
        self.transport.enter(remote);
    }

    /// Call it when the take goes out of view.
    pub fn leave(&mut self, remote: &Remote) {
        self.transport.leave(remote);
        self.controls = Controls::default();
        self.document.end(Gesture::Settings);
        self.view.end_comparison();
        self.view.roll.close();
    }

    /// Collects finished work, and starts what is due. Call it in every frame.
    pub fn update(&mut self, panel: &Panel, notices: &mut Notices) {
        let Self {
            document,
            audio,
            jobs,
            transport,
            view,
            ..
        } = self;
        jobs.collect(document, audio, view, notices);
        view.refresh(document, None);
        audio.transpose_to(view.take().work.transposition());
        jobs.start(document, audio, view, panel, |audible_s| {
            transport.urgent_s(view, &panel.shared.remote, audible_s)
        });
    }

    /// Follows the settings and the player. Call it in every frame while the take is in view.
    pub fn follow(&mut self, ui: &Ui, panel: &Panel, notices: &mut Notices) {
        let Self {
            document,
            audio,
            controls,
            jobs,
            ..
        } = self;
        if !ui.input(|input| input.pointer.any_down()) {
            document.end(Gesture::Edit);
        }
        self.transport.playhead_s = panel.shared.remote.position_s();
        let has_audio = audio.recording.is_some();
        if !has_audio {
            jobs.read_file(document, audio, panel);
        }
        if controls.follow(ui, panel, document, audio, !has_audio && jobs.is_reading()) && has_audio
        {
            self.view.begin_comparison();
        }
        jobs.read_file(document, audio, panel);
        self.update(panel, notices);
    }

    /// Gives the player what has changed.
    pub fn sound(&mut self, remote: &Remote) {
        self.transport.send(&self.view, &self.audio, remote);
    }

    /// Fills the `ui` with the roll, and returns the moment that the wheel should show.
    pub fn show(&mut self, ui: &mut Ui, panel: &Panel) -> Moment {
        let remote = &panel.shared.remote;
        let (take, span_s, spelling) = (
            self.view.take().clone(),
            self.view.reach_s(),
            self.spelling(),
        );
        let silent = self.view.muting.silent();
        let chords = (self.chords).of(self.view.notes(), &take.work.timeline, self.view.key());
        let (roll, selection, notes, difference) = self.view.for_roll();
        let contents = Contents {
            history: &self.audio.evidence,
            notes,
            tuning_hz: take.finding.tuning_hz,
            has_voices: take.is_split(),
            silent,
            spelling,
            span_s,
            difference,
            gate_db: panel.preset.settings.gate_db,
            input_trouble: None,
        };
        let editing = Editing {
            audio: self.audio.recording.as_ref(),
            timeline: &take.work.timeline,
            chords: &chords,
            step_quarters: take.work.step_quarters(),
            selection,
            playhead_s: self.transport.playhead_s,
            is_playing: remote.playing.load(Relaxed),
            loop_s: self.transport.loop_s.clone(),
            loops: self.transport.loops,
        };
        let shown = roll.show(ui, &contents, Some(editing));
        for action in shown.actions {
            match action {
                Action::Sound { key, velocity } => remote.sound(key, velocity),
                Action::Change(change) => self.edit().change(change),
                Action::Add(note) => self.edit().add(note),
                Action::Seek { time_s } => remote.seek(time_s.clamp(0.0, self.view.end_s())),
                Action::Loop(span_s) => self.transport.set_loop(span_s, &self.view, remote),
                Action::Downbeat { time_s } => self.grid().move_downbeat(time_s),
                Action::BarLine { quarters, time_s } => self.grid().move_bar_line(quarters, time_s),
                Action::Freeze => {}
            }
        }
        shown.response.context_menu(|ui| self.edit().menu(ui));
        shown.moment
    }

    pub fn show_fretboard(&mut self, ui: &Ui, rect: Rect, score: &mut ScoreSettings) {
        let playing = Playing {
            notes: self.transport.heard().unwrap_or(self.view.notes()),
            playhead_s: self.transport.playhead_s,
            instrument: self.instrument(),
            spelling: self.spelling(),
        };
        self.fretboard.show(ui, rect, &playing, score);
    }

    /// About the playhead, if that is in view.
    pub fn zoom(&mut self, factor: f64) {
        self.view.zoom(factor, self.transport.playhead_s);
    }

    pub fn transport_tools(&mut self, ui: &mut Ui, remote: &Remote, monitor: &mut Monitor) {
        self.transport.tools(ui, &self.view, remote);
        monitor.tools(ui, self.audio.recording.is_some());
    }

    /// From right to left.
    pub fn edit_tools(&mut self, ui: &mut Ui, panel: &Panel) {
        if widgets::button_if(
            ui,
            self.document.can_redo(),
            "Redo",
            "Do it again (Ctrl+Y).",
        )
        .clicked()
        {
            self.step(Document::redo, panel);
        }
        let tip = "Take the last edit or change of setting back (Ctrl+Z).";
        if widgets::button_if(ui, self.document.can_undo(), "Undo", tip).clicked() {
            self.step(Document::undo, panel);
        }
        self.edit().menu_button(ui);
    }

    pub fn studio_switch(&mut self, ui: &mut Ui, panel: &Panel) {
        let is_studio = self.take().recipe.mode == Mode::Studio;
        let studio = ui
            .add_enabled(
                self.audio.recording.is_some(),
                widgets::wide("Studio", BUTTON_WIDTH).selected(is_studio),
            )
            .on_hover_text(STUDIO_TIP)
            .on_disabled_hover_text("This take has no audio to transcribe.");
        if studio.clicked() {
            let mode = if is_studio { Mode::Live } else { Mode::Studio };
            self.controls
                .set_mode(mode, panel, &self.document, &self.audio);
            self.view.begin_comparison();
        }
    }

    pub fn grid_tools(&mut self, ui: &mut Ui, panel: &Panel, notices: &mut Notices) {
        self.grid().show(ui, panel, notices);
    }

    /// The keys that work wherever the focus is.
    pub fn take_shortcuts(&mut self, ui: &Ui, panel: &Panel) {
        let pressed = |modifiers, key| ui.input_mut(|input| input.consume_key(modifiers, key));
        if pressed(Modifiers::COMMAND | Modifiers::SHIFT, Key::Z)
            || pressed(Modifiers::COMMAND, Key::Y)
        {
            self.step(Document::redo, panel);
        } else if pressed(Modifiers::COMMAND, Key::Z) {
            self.step(Document::undo, panel);
        } else if pressed(Modifiers::COMMAND, Key::A) {
            self.edit().select_all();
        }
    }

    /// The keys that other controls need when they have the focus.
    pub fn take_roll_keys(&mut self, ui: &Ui, remote: &Remote) {
        self.transport.take_keys(ui, &mut self.view, remote);
        self.edit().take_keys(ui, remote);
    }

    /// Drops a drag, or else the selection and the marks. Returns whether there was any of them.
    pub fn escape(&mut self) -> bool {
        if self.view.roll.cancel_drag() {
            return true;
        }
        let selection = std::mem::take(&mut self.view.selection);
        self.view.end_comparison() || self.notes().iter().any(|note| selection.holds(note))
    }

    fn step(
        &mut self,
        step: fn(&Document, &ControlValues) -> Option<ControlValues>,
        panel: &Panel,
    ) {
        self.controls.step(step, panel, &self.document, &self.audio);
        self.view.selection = Selection::default();
        self.view.end_comparison();
        self.view.refresh(&self.document, None);
    }

    fn edit(&mut self) -> EditTools<'_> {
        EditTools {
            document: &self.document,
            view: &mut self.view,
            evidence: &self.audio.evidence,
            clipboard: &self.clipboard,
            playhead_s: self.transport.playhead_s,
        }
    }

    fn grid(&mut self) -> GridTools<'_> {
        GridTools {
            document: &self.document,
            view: &mut self.view,
            taps: &mut self.taps,
            playhead_s: self.transport.playhead_s,
        }
    }
}
