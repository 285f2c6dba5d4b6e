//! Asks the user for a file: in the system's dialog, or in a prompt where there is none.

mod pin;

use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, Receiver, TryRecvError};
use std::time::{Duration, Instant};
use std::{env, thread};

use egui::{Context, Id, Ui};
use nice_plug_egui::baseview::WindowContext;
use rfd::FileDialog;

use super::prompt::{Answer, Prompt, REPLACE};
use crate::files::AUDIO_EXTENSIONS;

/// A dialog that is gone sooner was never shown: on Linux that needs a desktop portal or `zenity`.
const QUICKEST_CANCEL: Duration = Duration::from_millis(700);

#[derive(Clone, PartialEq)]
pub enum Purpose {
    OpenAudio,
    /// With the name to suggest.
    SaveMidi(String),
    SaveScore(String),
    SaveAudio(String),
}

pub struct Chooser {
    use_system_dialog: bool,
    /// Where the last file was.
    folder: Option<PathBuf>,
    purpose: Purpose,
    /// A dialog with the editor's window as its parent, as of the last frame.
    parented: FileDialog,
    dialog: Option<Receiver<(Option<PathBuf>, Duration)>>,
    prompt: Option<Prompt>,
}

/// Has every chooser in this context keep its dialog in front of the window. On macOS rfd puts it
/// in front of all, and would look the window up later, when it may be gone.
pub fn set_parent(context: &Context, window: &WindowContext) {
    if !cfg!(target_os = "macos") {
        let parented = FileDialog::new().set_parent(window);
        context.data_mut(|data| data.insert_temp(Id::NULL, parented));
    }
}

impl Chooser {
    pub fn new(use_system_dialog: bool) -> Self {
        Self {
            use_system_dialog,
            folder: env::home_dir(),
            purpose: Purpose::OpenAudio,
            parented: FileDialog::new(),
            dialog: None,
            prompt: None,
        }
    }

    /// One that asks in the same way, for another part of the editor.
    pub fn another(&self) -> Self {
        Self::new(self.use_system_dialog)
    }

    pub fn is_open(&self) -> bool {
        self.dialog.is_some() || self.prompt.is_some()
    }

    pub fn open(&mut self, purpose: Purpose) {
        self.purpose = purpose.clone();
        if !self.use_system_dialog {
            return self.open_prompt(None);
        }
        let (answer, dialog) = mpsc::channel();
        let folder = self.folder.clone().unwrap_or_default();
        let parented = self.parented.clone();
        // It blocks until the user answers, so it cannot be a job, which is waited for.
        pin::library_at(set_parent as *const _);
        let _ = thread::Builder::new()
            .name("peach-dialog".into())
            .spawn(move || {
                let (opened, dialog) = (Instant::now(), parented.set_directory(folder));
                let path = match purpose {
                    Purpose::OpenAudio => dialog
                        .add_filter("Audio", AUDIO_EXTENSIONS)
                        .add_filter("All files", &["*"])
                        .pick_file(),
                    Purpose::SaveAudio(name) => dialog
                        .add_filter("WAV", &["wav"])
                        .set_file_name(name)
                        .save_file(),
                    Purpose::SaveScore(name) => dialog
                        .add_filter("MusicXML", &["musicxml"])
                        .set_file_name(name)
                        .save_file(),
                    Purpose::SaveMidi(name) => dialog
                        .add_filter("MIDI", &["mid"])
                        .set_file_name(name)
                        .save_file(),
                };
                answer.send((path, opened.elapsed()))
            });
        self.dialog = Some(dialog);
    }

    /// Gives the file in the frame in which it is chosen.
    pub fn show(&mut self, ui: &Ui) -> Option<(Purpose, PathBuf)> {
        self.parented = ui.data(|data| data.get_temp(Id::NULL)).unwrap_or_default();
        let verb = |text: &str| match self.purpose {
            Purpose::OpenAudio => "Open",
            _ if self.purpose.completed(typed_path(text)).exists() => REPLACE,
            _ => "Save",
        };
        let path = match Prompt::show(&mut self.prompt, ui, verb) {
            Some(Answer::Text(text)) => typed_path(&text),
            _ => self.dialog_answer()?,
        };
        let path = self.purpose.completed(path);
        self.folder = path.parent().map(Path::to_path_buf);
        Some((self.purpose.clone(), path))
    }

    fn dialog_answer(&mut self) -> Option<PathBuf> {
        let (path, shown_for) = match self.dialog.as_ref()?.try_recv() {
            Ok(answer) => answer,
            Err(TryRecvError::Disconnected) => (None, Duration::ZERO),
            Err(TryRecvError::Empty) => return None,
        };
        self.dialog = None;
        if path.is_none() && shown_for < QUICKEST_CANCEL {
            self.open_prompt(None);
        }
        // The system has asked before replacing the file that was named, but not one with an extension added.
        if let Some(named) = &path
            && let whole = self.purpose.completed(named.clone())
            && whole != *named
            && whole.exists()
        {
            self.open_prompt(Some(whole));
            return None;
        }
        path
    }

    fn open_prompt(&mut self, path: Option<PathBuf>) {
        let (title, name) = match &self.purpose {
            Purpose::OpenAudio => ("Path of the audio file", ""),
            Purpose::SaveMidi(name) => ("Path of the MIDI file", name.as_str()),
            Purpose::SaveScore(name) => ("Path of the score", name.as_str()),
            Purpose::SaveAudio(name) => ("Path of the WAV file", name.as_str()),
        };
        let path = path.unwrap_or_else(|| self.folder.clone().unwrap_or_default().join(name));
        self.prompt = Some(Prompt::new(title, &path.to_string_lossy()));
    }
}

impl Purpose {
    /// A file to save gets its format's extension, unless it has one of them.
    fn completed(&self, path: PathBuf) -> PathBuf {
        let extensions: &[&str] = match self {
            Self::OpenAudio => return path,
            Self::SaveMidi(_) => &["mid", "midi"],
            Self::SaveScore(_) => &["musicxml", "xml"],
            Self::SaveAudio(_) => &["wav"],
        };
        match path.extension() {
            Some(end) if extensions.iter().any(|it| end.eq_ignore_ascii_case(it)) => path,
            _ => path.with_added_extension(extensions[0]),
        }
    }
}

/// A path as it is typed or pasted: perhaps in quotes, perhaps from the home folder.
fn typed_path(text: &str) -> PathBuf {
    let text = text.trim_matches(['"', '\'']);
    env::home_dir()
        .unwrap_or_default()
        .join(text.strip_prefix("~/").unwrap_or(text))
}
