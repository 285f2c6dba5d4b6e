//! The command line. It is public only so that the `peach` program can call it.

mod arguments;
mod batch;
mod chroma;
mod console;
mod events;
mod examples;
mod failure;
mod job;
mod plan;
mod presets;
mod score_options;
mod setting_options;
mod watcher;

use std::process::ExitCode;

use clap::CommandFactory;

use arguments::{Arguments, Command};
use failure::Failure;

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
