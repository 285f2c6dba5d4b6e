//! A take on the editor's desk: with its audio, its evidence, its undo and the work under way.

mod capture;
mod editing;
mod grid;
mod opening;
mod rendition;
mod retranscription;
mod transport;
mod voices;

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use egui::Ui;

use super::Panel;
use super::job::Job;
use super::preview::Difference;
use super::roll::{Action, Desk, Roll, Selection, Sheet};
use super::status::Notices;
use super::wheel::Moment;
use crate::notes::{BrightnessCurves, Tonality};
use crate::plugin::history::History;
use crate::plugin::playback::{Clip, Remote};
use crate::take::{Recording, Take, Work};
use crate::{InputChannel, Note};
pub use capture::capture;
pub use opening::Opened;
use rendition::Rendition;
use retranscription::{Request, Retranscription};
pub use transport::Monitor;
use voices::Voices;

/// How much of a take Auto judges by.
const AUTO_S: f64 = 30.0;

pub struct Session {
    pub take: Take,
    /// What is shown, heard and saved.
    pub notes: Arc<[Note]>,
    pub audio: Option<Arc<Recording>>,
    pub roll: Roll,
    pub selection: Selection,
    /// The frames behind the notes, without the notes.
    evidence: History,
    found_key: Option<(Tonality, bool)>,
    undo: Vec<Work>,
    redo: Vec<Work>,
    /// Set while the pointer that made the latest change is down, so that a drag is one step of undo.
    is_mid_gesture: bool,
    /// The notes from before the latest changes of setting, and how the present ones differ.
    comparison: Option<(Arc<[Note]>, Difference)>,
    /// The settings when the take was shown or last transcribed. Only a change from them counts.
    asked: Option<Request>,
    retranscription: Option<Retranscription>,
    /// The side of its file that was last asked for.
    input: Option<InputChannel>,
    reopening: Option<Job<Opened>>,
    voices: Voices,
    playhead_s: f64,
    loop_s: Option<Range<f64>>,
    loops: bool,
    taps_s: Vec<f64>,
    /// Set when the player, or the project, lacks the latest changes.
    is_unheard: bool,
    is_unsaved: bool,
}

impl Session {
    /// For a take that comes from a project, without its audio.
    pub fn new(take: Take) -> Self {
        let mut session = Self {
            roll: Roll::of_whole(take.length_s),
            take,
            notes: Arc::default(),
            audio: None,
            selection: Selection::default(),
            evidence: History::unlimited(),
            found_key: None,
            undo: Vec::new(),
            redo: Vec::new(),
            is_mid_gesture: false,
            comparison: None,
            asked: None,
            retranscription: None,
            input: None,
            reopening: None,
            voices: Voices::default(),
            playhead_s: 0.0,
            loop_s: None,
            loops: false,
            taps_s: Vec::new(),
            is_unheard: true,
            is_unsaved: false,
        };
        session.refresh();
        session
    }

    /// For a take of what was played over a span of a history.
    pub fn played(take: Take, mut history: History, span_s: Range<f64>, roll: Roll) -> Self {
        let audio =
            Some(history.audio.cut(span_s.clone())).filter(|audio| !audio.span_s().is_empty());
        history.keep_evidence(span_s);
        Self {
            audio: audio.map(Arc::new),
            evidence: history,
            playhead_s: roll.viewport.span_s().start.clamp(0.0, take.length_s),
            roll,
            is_unsaved: true,
            ..Self::new(take)
        }
    }

    pub fn opened(opened: Opened) -> Option<Self> {
        let (take, evidence) = opened.transcription?;
        Some(Self {
            audio: Some(Arc::new(opened.audio)),
            evidence,
            asked: Some(opened.request),
            input: Some(opened.input),
            is_unsaved: true,
            ..Self::new(take)
        })
    }

    /// Takes the form that a loaded state gives it. Undo brings the present work back.
    pub fn restore(&mut self, take: Take) {
        if take != self.take {
            self.undo.push(std::mem::replace(&mut self.take, take).work);
            (self.retranscription, self.comparison, self.asked) = (None, None, None);
            self.refresh();
        }
    }

    pub fn rename(&mut self, name: String) {
        (self.take.name, self.is_unsaved) = (name, true);
    }

    /// Whether its notes are about to change.
    pub fn is_busy(&self) -> bool {
        self.retranscription.is_some() || self.voices.is_pending()
    }

    /// How far the work on it has come, if there is any.
    pub fn progress(&self) -> Option<f32> {
        let reopening = self.reopening.as_ref().map(|job| &job.progress);
        let progress = reopening.or(self.retranscription.as_ref().map(|work| &work.job.progress));
        progress.map(|progress| progress.share.load(Relaxed))
    }

    /// The key for the file's signature: the user's, or else one that was found for sure.
    pub fn key(&self) -> Option<Tonality> {
        let found = self
            .found_key
            .and_then(|(key, is_sure)| is_sure.then_some(key));
        self.take.work.key.or(found)
    }

    /// The A4 that the engine had found by the end of the audio.
    pub fn found_tuning_hz(&self) -> Option<f32> {
        self.evidence.found_tuning_hz()
    }

    /// That of the notes as they were last transcribed for MPE. A project does not keep it.
    pub fn brightness(&self) -> &BrightnessCurves {
        &self.evidence.brightness
    }

    /// The span in which there is audio to hear and to transcribe again.
    fn audible_s(&self) -> Option<Range<f64>> {
        let span_s = self.audio.as_ref()?.span_s();
        Some(span_s.start.max(0.0)..span_s.end.min(self.take.length_s))
    }

    /// The samples of the loop, or else of what is in view, and their rate.
    pub fn excerpt(&self) -> Option<(Vec<f32>, u32)> {
        let (audio, audible_s) = (self.audio.as_ref()?, self.audible_s()?);
        let span_s = self.active_loop_s().unwrap_or(self.roll.viewport.span_s());
        let start_s = span_s.start.max(audible_s.start);
        let end_s = span_s.end.min(audible_s.end).min(start_s + AUTO_S);
        Some((audio.read(start_s..end_s).collect(), audio.sample_rate_hz()))
    }

    /// What the status line says of it.
    pub fn summary(&self, panel: &Panel) -> String {
        let notes = super::export::counted(self.notes.len());
        let keeper = panel.shell.map_or("The project", |_| "Peach");
        let audio = match (self.audible_s(), &self.take.file) {
            (None, _) if self.reopening.is_some() => "Its audio is being read.".into(),
            (None, _) => "It has no audio, so only Transpose and Bend still change it.".into(),
            (Some(span_s), _) if span_s.end - span_s.start < self.take.length_s - 1.0 => {
                format!(
                    "Its audio is held from {} to {} only.",
                    transport::clock(span_s.start),
                    transport::clock(span_s.end)
                )
            }
            _ if self.own_settings(panel).is_some() => {
                "It was made with other settings. Change any, and all those shown apply.".into()
            }
            _ if panel.shell.is_some_and(|shell| !shell.keeps_takes) => {
                "Takes last until Peach quits, so save the MIDI of those that you want.".into()
            }
            (_, Some(_)) => format!("{keeper} keeps them, your edits, and the path of the audio."),
            (_, None) => format!("{keeper} keeps them and your edits, but not the audio."),
        };
        format!("{notes}. {audio}")
    }

    /// Call it when the take comes into view.
    pub fn enter(&mut self, remote: &Remote) {
        self.is_unheard = true;
        remote.seek(self.playhead_s);
    }

    /// Call it when the take goes out of view.
    pub fn leave(&mut self, remote: &Remote) {
        remote.playing.store(false, Relaxed);
        // So that a take which is deleted lets go of its audio.
        remote.load(Clip::default());
        (self.asked, self.comparison) = (None, None);
        self.roll.close();
    }

    /// Collects finished work, and gives the project what has changed. Call it in every frame.
    pub fn collect(&mut self, panel: &Panel, notices: &mut Notices) {
        self.collect_file(notices);
        self.collect_notes(notices);
        self.split_voices(notices);
        if std::mem::take(&mut self.is_unsaved) {
            panel.params.saved.takes.put(self.take.clone());
        }
    }

    /// Starts the work that the settings call for. Call it in every frame while the take is in view.
    pub fn follow(&mut self, ui: &Ui, panel: &Panel) {
        self.is_mid_gesture &= ui.input(|input| input.pointer.any_down());
        self.playhead_s = panel.shared.remote.position_s();
        self.follow_input(panel);
        self.follow_settings(panel);
    }

    /// Gives the player what has changed.
    pub fn sound(&mut self, remote: &Remote) {
        remote.set_loop(
            self.loops
                .then(|| self.loop_s.clone().unwrap_or(0.0..self.end_s())),
        );
        if std::mem::take(&mut self.is_unheard) {
            let lengths_s = self.notes.iter().map(|note| note.offset_s - note.onset_s);
            remote.load(Clip {
                notes: self.notes.clone(),
                longest_s: lengths_s.fold(0.0, f64::max),
                brightness: self.evidence.brightness.clone(),
                audio: self.audio.clone(),
                length_s: self.end_s(),
                tuning_hz: self.take.tuning_hz,
            });
        }
    }

    /// Fills the `ui` with the roll, and returns the moment that the wheel should show.
    pub fn show(&mut self, ui: &mut Ui, panel: &Panel) -> Moment {
        let remote = &panel.shared.remote;
        let sheet = Sheet {
            history: &self.evidence,
            notes: &self.notes,
            tuning_hz: self.take.tuning_hz,
            has_voices: !self.take.parts.is_empty(),
            span_s: self.held_s(),
            difference: self.comparison.as_ref().map(|(_, difference)| difference),
            gate_db: panel.preset.settings.gate_db,
            input_trouble: None,
        };
        let desk = Desk {
            timeline: &self.take.work.timeline,
            step_quarters: self.step_quarters(),
            selection: &mut self.selection,
            playhead_s: self.playhead_s,
            is_playing: remote.playing.load(Relaxed),
            loop_s: self.loop_s.clone(),
            loops: self.loops,
        };
        let shown = self.roll.show(ui, &sheet, Some(desk));
        for action in shown.actions {
            match action {
                Action::Sound { key, velocity } => remote.sound(key, velocity),
                Action::Change(change) => self.change(change),
                Action::Add(note) => self.add(note),
                Action::Seek { time_s } => remote.seek(time_s.clamp(0.0, self.end_s())),
                Action::Loop(span_s) => self.set_loop(span_s, remote),
                Action::Downbeat { time_s } => self.move_downbeat(time_s),
                Action::Freeze => {}
            }
        }
        shown.response.context_menu(|ui| self.edit_menu(ui));
        shown.moment
    }

    /// About the playhead, if that is in view.
    pub fn zoom(&mut self, factor: f64) {
        let view_s = self.roll.viewport.span_s();
        let share = Some((self.playhead_s - view_s.start) / (view_s.end - view_s.start));
        let share = share
            .filter(|share| (0.0..=1.0).contains(share))
            .unwrap_or(0.5);
        self.roll.viewport.zoom(factor, share, &self.held_s());
    }

    /// The times that the view can reach.
    fn held_s(&self) -> Range<f64> {
        let view_s = self.roll.viewport.span_s();
        0.0..self.end_s().max(view_s.end - view_s.start)
    }

    /// Edits may have taken notes past the end of the audio.
    fn end_s(&self) -> f64 {
        let last = self.notes.iter().rev().take(64);
        last.map(|note| note.offset_s)
            .fold(self.take.length_s, f64::max)
    }

    fn active_loop_s(&self) -> Option<Range<f64>> {
        self.loop_s.clone().filter(|_| self.loops)
    }

    fn step_quarters(&self) -> Option<f64> {
        self.take.work.grid.map(|grid| grid.step_s(60.0))
    }

    /// Does something that undo can take back.
    fn work<T>(&mut self, change: impl FnOnce(&mut Take) -> T) -> T {
        let before = self.take.work.clone();
        let outcome = change(&mut self.take);
        if self.take.work != before {
            if !std::mem::replace(&mut self.is_mid_gesture, true) {
                self.undo.push(before);
            }
            self.redo.clear();
            self.worked();
        }
        outcome
    }

    fn worked(&mut self) {
        (self.comparison, self.is_unsaved) = (None, true);
        self.refresh();
    }

    /// Brings all that follows from the take up to date.
    fn refresh(&mut self) {
        self.adopt(Rendition::of(&self.take, self.baseline().as_deref()));
    }

    fn baseline(&self) -> Option<Arc<[Note]>> {
        self.comparison.as_ref().map(|(before, _)| before.clone())
    }

    fn adopt(
        &mut self,
        Rendition {
            notes,
            key,
            difference,
        }: Rendition,
    ) {
        self.selection.carry_over(&self.notes, &notes);
        self.comparison = self.baseline().zip(difference);
        (self.notes, self.found_key, self.is_unheard) = (notes, key, true);
    }
}
