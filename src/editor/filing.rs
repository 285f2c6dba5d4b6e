//! Audio files in, and MIDI, scores and audio out.

use std::path::PathBuf;
use std::sync::atomic::Ordering::Relaxed;

use egui::{Button, CursorIcon, Sense, Ui};

use super::chooser::{Chooser, Purpose};
use super::export::Export;
use super::job::Job;
use super::live::Live;
use super::notices::{Notices, counted};
use super::take::{NewFile, OpenTake};
use super::take_list::TakeList;
use super::{Panel, score_menu, widgets};
use crate::ScoreSettings;

const SAVE_AUDIO_TIP: &str = "Save the audio of a take that you have just played, as a WAV file. The take then finds it there next time.";

pub struct Filing {
    chooser: Chooser,
    opening: Option<Job<NewFile>>,
    /// What is to be saved, and where once the user has said.
    wanted: Option<(Source, Format, Option<PathBuf>)>,
    pub score: ScoreSettings,
    saving: Option<Job<String>>,
    /// The take whose audio is to be saved, and the work on it.
    audio_of: u64,
    saving_audio: Vec<Job<String>>,
    /// Whether the window can drag a file out.
    pub can_drag: bool,
    /// The notes that the user has begun to drag and a name for their file, for the window to take.
    pub dragged: Option<(Export, String)>,
    /// A file that was dropped on the window.
    pub dropped: Option<PathBuf>,
}

#[derive(Clone, Copy)]
pub enum Format {
    Midi,
    Score,
}

enum Source {
    /// The live notes as they were when the user asked.
    Live(Box<OpenTake>),
    Take(u64),
}

impl Filing {
    pub fn new(chooser: Chooser) -> Self {
        Self {
            chooser,
            opening: None,
            wanted: None,
            score: ScoreSettings::default(),
            saving: None,
            audio_of: 0,
            saving_audio: Vec::new(),
            can_drag: false,
            dragged: None,
            dropped: None,
        }
    }

    /// How far a file that is being opened has come.
    pub fn progress(&self) -> Option<f32> {
        self.opening
            .as_ref()
            .map(|job| job.progress.share.load(Relaxed))
    }

    /// Stops opening a file, and returns whether one was being opened.
    pub fn cancel(&mut self) -> bool {
        self.opening.take().is_some()
    }

    pub fn ask_for_audio(&mut self) {
        if !self.chooser.is_open() {
            self.chooser.open(Purpose::OpenAudio);
        }
    }

    pub fn ask_where_to_save(
        &mut self,
        format: Format,
        takes: &TakeList,
        live: &Live,
        panel: &Panel,
        notices: &mut Notices,
    ) {
        if self.chooser.is_open() {
            return;
        }
        let source = match takes.shown() {
            Some(open) => Some(Source::Take(open.take().id)),
            None => live.snapshot(panel).map(|open| Source::Live(open.into())),
        };
        match source
            .as_ref()
            .and_then(|source| source.take(takes))
            .filter(|open| !open.notes().is_empty())
        {
            Some(open) => self.chooser.open(match format {
                Format::Midi => Purpose::SaveMidi(file_name(open, "mid")),
                Format::Score => Purpose::SaveScore(file_name(open, "musicxml")),
            }),
            None => notices.warn("There are no notes to save."),
        }
        self.wanted = source.map(|source| (source, format, None));
    }

    fn ask_where_to_save_audio(&mut self, open: &OpenTake) {
        if !self.chooser.is_open() {
            self.audio_of = open.take().id;
            self.chooser
                .open(Purpose::SaveAudio(file_name(open, "wav")));
        }
    }

    /// Takes the user's answers, and gives a file's take once it has been transcribed.
    pub fn update(
        &mut self,
        ui: &Ui,
        takes: &TakeList,
        panel: &Panel,
        notices: &mut Notices,
    ) -> Option<OpenTake> {
        match (self.chooser.show(ui), &mut self.wanted) {
            (Some((Purpose::OpenAudio, path)), _) => self.dropped = Some(path),
            (Some((Purpose::SaveMidi(_) | Purpose::SaveScore(_), path)), Some((.., place))) => {
                *place = Some(path)
            }
            (Some((Purpose::SaveAudio(_), path)), _) => {
                let open = takes.get(self.audio_of);
                self.saving_audio
                    .extend(open.and_then(|open| open.save_audio(path)));
            }
            _ => {}
        }
        if let Some(path) = self.dropped.take() {
            self.opening = Some(NewFile::open(path, panel));
        }
        // A take that is being transcribed again is saved once its notes have settled.
        let is_ready = |(source, _, path): &mut (Source, Format, Option<PathBuf>)| {
            path.is_some() && source.take(takes).is_none_or(|open| !open.is_busy(panel))
        };
        if let Some((source, format, Some(path))) = self.wanted.take_if(is_ready) {
            match source
                .take(takes)
                .and_then(|open| Export::new(open, panel.preset.midi))
            {
                Some(export) => {
                    let score = self.score.clone();
                    self.saving = Some(Job::start(move |_| match format {
                        Format::Midi => export.save(&path),
                        Format::Score => export.save_score(&path, score),
                    }));
                }
                None => notices.warn("There are no notes to save."),
            }
        }
        let audio = self.saving_audio.extract_if(.., |job| job.is_finished());
        for outcome in audio
            .map(Job::outcome)
            .chain(Job::finished(&mut self.saving))
        {
            match outcome {
                Ok(done) => notices.tell(done),
                Err(error) => notices.warn(error),
            }
        }
        let opened = Job::finished(&mut self.opening)?
            .map_err(|error| notices.warn(error))
            .ok()?;
        let warning = opened.warnings.first().cloned();
        let open = OpenTake::opened(opened);
        match warning {
            Some(warning) => notices.warn(format!("{}: {warning}", open.take().name)),
            None => notices.tell(format!(
                "Found {} in {}. Press Play to hear them.",
                counted(open.notes().len()),
                open.take().name
            )),
        }
        Some(open)
    }

    /// From right to left.
    pub fn tools(
        &mut self,
        ui: &mut Ui,
        takes: &TakeList,
        live: &Live,
        panel: &Panel,
        notices: &mut Notices,
    ) {
        let shown = takes.shown();
        let (text, what) = match shown.is_some_and(|open| open.selection().is_boxed) {
            true => ("Save selection…", "the selected notes"),
            false => ("Save MIDI…", "all the notes"),
        };
        let is_split = shown.is_some() || !live.parts.is_pending();
        if self.can_drag {
            let is_settled = is_split && !shown.is_some_and(|open| open.is_busy(panel));
            let handle = ui
                .add_enabled(is_settled, Button::new("Drag MIDI").sense(Sense::drag()))
                .on_hover_cursor(CursorIcon::Grab)
                .on_disabled_hover_text(
                    "The notes can be dragged once they have been transcribed.",
                );
            if handle.dragged() {
                ui.ctx().set_cursor_icon(CursorIcon::Grabbing);
            }
            if handle
                .on_hover_text(format!("Drag {what} to a track, as a MIDI file."))
                .drag_started()
            {
                let snapshot = shown.is_none().then(|| live.snapshot(panel)).flatten();
                let open = shown.or(snapshot.as_ref());
                self.dragged = open.and_then(|open| {
                    Some((
                        Export::new(open, panel.preset.midi)?,
                        file_name(open, "mid"),
                    ))
                });
                if self.dragged.is_none() {
                    notices.warn("There are no notes to drag.");
                }
            }
        }
        let menu = widgets::commands(ui, widgets::opener("Save"), |ui| {
            ui.set_width(190.0);
            let idle = !self.chooser.is_open();
            for (format, text, keys, kind) in [
                (Format::Midi, text, "Ctrl+S", "a MIDI file"),
                (
                    Format::Score,
                    "Save score…",
                    "",
                    "MusicXML, for a notation program",
                ),
            ] {
                let entry = widgets::entry(ui, idle && is_split, text, keys);
                if entry
                    .on_hover_text(format!("Save {what} as {kind}."))
                    .clicked()
                {
                    self.ask_where_to_save(format, takes, live, panel, notices);
                }
            }
            if let Some(open) = shown
                && widgets::entry(ui, idle && open.can_save_audio(), "Save audio…", "")
                    .on_hover_text(SAVE_AUDIO_TIP)
                    .on_disabled_hover_text(SAVE_AUDIO_TIP)
                    .clicked()
            {
                self.ask_where_to_save_audio(open);
            }
            ui.separator();
            let preset = shown.and_then(|open| open.take().recipe.preset);
            score_menu::show(
                ui,
                &mut self.score,
                preset.unwrap_or(panel.preset).instrument(),
            );
        });
        menu.on_hover_text(format!("Save {what} as MIDI or as a score."))
            .accessible_name("Save menu");
    }

    pub fn open_button(&mut self, ui: &mut Ui) {
        let tip = "Make a take of an audio file (Ctrl+O).";
        if widgets::button_if(ui, !self.chooser.is_open(), "Open audio…", tip).clicked() {
            self.ask_for_audio();
        }
    }
}

impl Source {
    fn take<'a>(&'a self, takes: &'a TakeList) -> Option<&'a OpenTake> {
        match self {
            Self::Live(open) => Some(open),
            Self::Take(id) => takes.get(*id),
        }
    }
}

/// The take's name, without its audio's extension or what no file system takes.
fn file_name(open: &OpenTake, ending: &str) -> String {
    let take = open.take();
    let extension = take
        .file
        .as_ref()
        .and_then(|path| path.extension()?.to_str());
    let name = extension.map_or(take.name.clone(), |end| {
        take.name.replace(&format!(".{end}"), "")
    });
    let name: String = name
        .replace(|c: char| c.is_control() || r#"/\:*?"<>|"#.contains(c), "-")
        .chars()
        .take(60)
        .collect();
    format!("{}.{ending}", if name.is_empty() { "Peach" } else { &name })
}
