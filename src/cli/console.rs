//! What the user sees. Messages go to standard error, so that standard output can carry a file.

use std::fmt::Display;
use std::io::{self, Write};
use std::path::Path;
use std::sync::mpsc;
use std::thread;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

use super::events;
use super::failure::Failure;
use crate::files;
use crate::files::output::NAMING;

/// The status that shells give a program that Ctrl-C ended.
const INTERRUPTED: i32 = 130;
const STEPS_PER_FILE: u64 = 1000;
/// How long a signal waits for a reader of events that has stalled.
const STALLED: Duration = Duration::from_secs(1);

/// With whatever a terminal would obey, and not show, written out: `\n`, `\u{1b}`.
pub(super) fn as_text(text: impl Display) -> String {
    let turns_direction = |it| matches!(it, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    let shown = |letter: char| match letter.is_control() || turns_direction(letter) {
        true => letter.escape_default().to_string(),
        false => letter.to_string(),
    };
    text.to_string().chars().map(shown).collect()
}

/// Unlike `eprintln!`, it does not panic when nobody is listening.
pub(super) fn say(message: impl Display) {
    let _ = writeln!(io::stderr(), "{}", as_text(message));
}

/// Writes a command's result. A reader that has gone away is no failure.
pub(super) fn print(bytes: &[u8]) -> Result<(), Failure> {
    match io::stdout()
        .write_all(bytes)
        .and_then(|()| io::stdout().flush())
    {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(files::Error::writing(Path::new("standard output"), &error).into())
        }
        _ => Ok(()),
    }
}

/// One bar for all the files, drawn only on a terminal, with messages above it.
#[derive(Clone)]
pub(super) struct Console {
    bar: ProgressBar,
    quiet: bool,
}

impl Console {
    pub(super) fn new(files: usize, quiet: bool) -> Self {
        let steps = files as u64 * STEPS_PER_FILE;
        let bar = if quiet {
            ProgressBar::hidden()
        } else {
            ProgressBar::new(steps)
        };
        let template = "{spinner} {bar:30} {percent:>3}% {elapsed} {wide_msg}";
        bar.set_style(
            ProgressStyle::with_template(template).unwrap_or(ProgressStyle::default_bar()),
        );
        Self { bar, quiet }
    }

    /// Gives the function that takes one file's share done.
    pub(super) fn track(&self, name: &Path) -> impl FnMut(Option<f32>) + use<'_> {
        self.bar.set_message(as_text(name.display()));
        let mut shown = 0;
        move |share| {
            let steps = (share.unwrap_or(0.0) * STEPS_PER_FILE as f32) as u64;
            self.bar.inc(steps.saturating_sub(shown));
            shown = shown.max(steps);
        }
    }

    pub(super) fn inform(&self, message: impl Display) {
        if !self.quiet {
            self.alert(message);
        }
    }

    /// Shown even with `--quiet`.
    pub(super) fn alert(&self, message: impl Display) {
        self.bar.suspend(|| say(message));
    }

    /// Unfinished outputs have no names yet, so a signal need only wait for a rename under way.
    pub(super) fn end_cleanly_on_signals(&self) {
        let console = self.clone();
        // Without the handler a signal still ends the program, only less tidily.
        let _ = ctrlc::set_handler(move || {
            let (closing, closed) = mpsc::channel::<()>();
            let _ = thread::Builder::new().spawn(move || {
                events::close_all();
                drop(closing);
            });
            let _ = closed.recv_timeout(STALLED);
            let _naming = NAMING.write();
            console.close();
            console.alert("interrupted; unfinished files were not written");
            std::process::exit(INTERRUPTED);
        });
    }

    pub(super) fn close(&self) {
        self.bar.finish_and_clear();
    }
}
