//! The standalone program: a host for the plugin. It is public only so that `peach-standalone` can
//! call it.
//!
//! The window writes a [`Choice`] of devices into the [`DeviceState`]. The [`supervisor`] opens them,
//! runs an [`instrument`] in their callback, and writes back a report. What the MIDI input hears
//! goes to the [`control`], which sets the parameters.

mod arguments;
mod audio;
mod choice;
mod control;
mod device_state;
mod dialog;
mod exit;
mod instrument;
mod midi;
mod parameters;
mod priority;
mod session;
mod supervisor;

use std::error::Error;
use std::io::{self, Write};
use std::process::ExitCode;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::Duration;

use clap::Parser;
use nice_plug::context::gui::GuiContext;
use nice_plug::editor::{Editor, EditorHandle};
use nice_plug_egui::EguiEditorHandle;

use crate::files::PresetFolder;
use crate::plugin::Peach;
use crate::plugin::lock::lock;
use arguments::Arguments;
use choice::Choice;
use control::Control;
use device_state::DeviceState;
use dialog::Dialog;
use parameters::Direct;
use session::Session;
use supervisor::Supervision;

const AUTOSAVE: Duration = Duration::from_secs(5);

/// Runs the program with the process's arguments, until its window closes or it is told to end.
pub fn main() -> ExitCode {
    match run(&Arguments::parse()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            say(&format!("error: {error}"));
            ExitCode::FAILURE
        }
    }
}

fn run(arguments: &Arguments) -> Result<(), Box<dyn Error>> {
    if arguments.asks_for_list() {
        let list = supervisor::list(&arguments.applied_to(Choice::default()));
        return Ok(io::stdout().write_all(list.as_bytes())?);
    }
    #[cfg(target_os = "macos")]
    let _client = midi::watch_ports();
    let plugin = Peach::default();
    let session = Session::open(arguments.session.clone(), &plugin.params);
    let state = Arc::new(DeviceState::new(
        arguments.applied_to(session.devices().clone()),
        plugin.shared.clone(),
    ));
    state.set_monitoring(arguments.monitor);
    state.is_saved.store(session.is_kept(), Relaxed);

    let control = Arc::new(Control::new(
        &plugin,
        PresetFolder::of_user(),
        session.mappings.clone(),
    ));
    let program = Arc::new(Program {
        supervision: Supervision::start(plugin.twin(), state.clone(), control.clone())?,
        control: control.clone(),
        session: Mutex::new(Some(session)),
        state: state.clone(),
    });
    let closing = program.clone();
    exit::before(move || closing.close());
    let saving = program.clone();
    thread::Builder::new().spawn(move || {
        loop {
            thread::sleep(AUTOSAVE);
            if let Some(session) = &mut *lock(&saving.session) {
                saving.save(session);
            }
        }
    })?;

    let shown = show_window(&plugin, Dialog::new(state, control));
    program.close();
    shown.map_err(|error| format!("cannot open the window: {error}").into())
}

/// What must be put away however the program ends.
struct Program {
    state: Arc<DeviceState>,
    supervision: Supervision,
    control: Arc<Control>,
    /// There is none once the program has closed.
    session: Mutex<Option<Session>>,
}

impl Program {
    /// Ends every note, lets go of the devices and saves. Whoever calls it second waits for that.
    fn close(&self) {
        self.supervision.stop();
        let mut session = lock(&self.session);
        if let Some(session) = &mut session.take() {
            self.save(session);
        }
        self.state.is_closed.store(true, Relaxed);
    }

    fn save(&self, session: &mut Session) {
        session.mappings = self.control.mappings();
        // What the flags ask for holds for one run.
        session.save(self.state.choice_made_in_window());
        self.state.is_saved.store(session.is_kept(), Relaxed);
    }
}

fn show_window(plugin: &Peach, dialog: Dialog) -> Result<(), Box<dyn Error>> {
    let editor =
        crate::editor::in_window(plugin, Some(Box::new(dialog))).ok_or("there is no editor")?;
    // SAFETY: this is the process's only window, and it is not open yet.
    unsafe { editor.assume_standalone_in_process() };
    let context = GuiContext::new(Arc::new(Direct(plugin.params.clone())));
    let spawned = editor.spawn(None, false, None, context, None)?;
    Ok(EguiEditorHandle::run_until_closed(spawned.window)?)
}

/// Writes a line for whoever watches the terminal. Unlike `eprintln!`, it survives one that has gone.
fn say(text: &str) {
    let _ = writeln!(io::stderr(), "{text}");
}
