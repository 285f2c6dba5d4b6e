//! Peach as a program of its own: from an audio input to a MIDI port, with the plugin's editor.

use std::env;
use std::process::ExitCode;

use nice_plug::prelude::nice_export_standalone_with_args;

/// Defaults that suit live playing. Without JACK, the plugin library would buffer 150 ms of input.
const DEFAULTS: [(&[&str], &str); 2] = [
    (&["--input-latency"], "0.012"),
    (&["--period-size", "-p"], "256"),
];

fn main() -> ExitCode {
    #[cfg(unix)]
    exit_on_signals();
    let mut args: Vec<String> = env::args_os()
        .map(|arg| arg.to_string_lossy().into())
        .collect();
    for (names, value) in DEFAULTS {
        if !args
            .iter()
            .any(|arg| names.iter().any(|name| arg.starts_with(name)))
        {
            args.push(format!("{}={value}", names[0]));
        }
    }
    if nice_export_standalone_with_args::<peach::Peach, _>(args) {
        ExitCode::SUCCESS
    } else {
        ExitCode::FAILURE
    }
}

/// The plugin library catches Ctrl-C and then ignores it while a window is open. Signals that are
/// blocked before any other thread starts come here instead.
#[cfg(unix)]
fn exit_on_signals() {
    use nix::sys::signal::{SigSet, Signal};

    let signals = SigSet::from_iter([Signal::SIGINT, Signal::SIGTERM, Signal::SIGHUP]);
    if signals.thread_block().is_ok() {
        std::thread::spawn(move || {
            signals
                .wait()
                .map(|signal| std::process::exit(128 + signal as i32))
        });
    }
}
