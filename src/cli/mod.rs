//! The command line. It is public only so that the `peach` program can call it.

mod arguments;
mod batch;
mod chroma;
mod console;
mod examples;
mod job;
mod plan;
mod presets;
mod setting_options;

use std::process::ExitCode;

use clap::CommandFactory;

use crate::files;
use arguments::{Arguments, Command};

/// Why the command did not succeed.
#[derive(Debug)]
enum Failure {
    /// The call itself is wrong: status 2.
    Usage(String),
    /// Status 1.
    File(files::Error),
    /// Status 1, and the user has been told.
    Reported,
}

impl From<files::Error> for Failure {
    fn from(error: files::Error) -> Self {
        Self::File(error)
    }
}

/// Runs the command in the process's arguments.
pub fn main() -> ExitCode {
    let outcome = match Arguments::of_process().command {
        Command::Transcribe(arguments) => batch::run(&arguments),
        Command::Chroma(arguments) => chroma::run(&arguments),
        Command::Learn(arguments) => examples::learn(&arguments),
        Command::Preset(command) => presets::run(&command),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "peach", &mut script);
            console::print(&script)
        }
    };
    let (message, status) = match outcome {
        Ok(()) => return ExitCode::SUCCESS,
        Err(Failure::Reported) => return ExitCode::FAILURE,
        Err(Failure::File(error)) => (error.to_string(), 1),
        Err(Failure::Usage(message)) => (message, 2),
    };
    console::say(format_args!("error: {message}"));
    ExitCode::from(status)
}
