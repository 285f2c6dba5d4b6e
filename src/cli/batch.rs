//! `peach transcribe`: shares the files among threads, and carries on past those that fail.

use std::io::IsTerminal;
use std::num::NonZero;
use std::panic::{self, AssertUnwindSafe};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::thread;

use super::arguments::Transcribe;
use super::console::Console;
use super::plan::{Job, Plan, Product, plan};
use super::{Failure, examples, job, presets};
use crate::Examples;
use crate::files::Error;
use crate::files::output::{NAMING, is_standard_stream};
use crate::presets::Preset;

/// The status that shells give a program that Ctrl-C ended.
const INTERRUPTED: i32 = 130;

pub(super) fn run(arguments: &Transcribe) -> Result<(), Failure> {
    let mut preset = presets::resolve(&arguments.settings)?;
    let taught = examples::load(arguments, &mut preset)?;
    let Plan { jobs, failures } = plan(arguments).map_err(Failure::Usage)?;
    jobs.iter().try_for_each(check_terminal)?;
    let console = Console::new(jobs.len(), arguments.quiet);
    end_cleanly_on_signals(console.clone());
    // A panic is reported as its file's error.
    panic::set_hook(Box::new(|_| {}));
    failures
        .iter()
        .for_each(|error| console.alert(format_args!("error: {error}")));

    let (next, failed) = (AtomicUsize::new(0), AtomicUsize::new(0));
    let work = || {
        while let Some(job) = jobs.get(next.fetch_add(1, Relaxed)) {
            if let Err(error) = run_job(job, arguments, &preset, &taught, &console) {
                console.alert(format_args!("error: {error}"));
                failed.fetch_add(1, Relaxed);
            }
        }
    };
    let cores = || thread::available_parallelism().map_or(1, NonZero::get);
    let threads = arguments
        .threads
        .map_or_else(cores, |threads| threads as usize);
    thread::scope(|scope| {
        for _ in 1..threads.min(jobs.len()) {
            // If the system has no thread to give, the others take over its share.
            let _ = thread::Builder::new().spawn_scoped(scope, work);
        }
        work();
    });
    console.close();

    let failed = failed.into_inner();
    if failed > 0 && jobs.len() > 1 {
        console.alert(format_args!("{failed} of {} files failed", jobs.len()));
    }
    if failed + failures.len() == 0 {
        Ok(())
    } else {
        Err(Failure::Reported)
    }
}

fn run_job(
    job: &Job,
    arguments: &Transcribe,
    preset: &Preset,
    taught: &[Examples],
    console: &Console,
) -> Result<(), Error> {
    let mut progress = console.track(&job.input);
    let work =
        AssertUnwindSafe(|| job::run(job, arguments, *preset, taught, console, &mut progress));
    let outcome = panic::catch_unwind(work).unwrap_or_else(|panic| {
        let text = panic.downcast_ref::<String>().map(String::as_str);
        let text = text
            .or(panic.downcast_ref::<&str>().copied())
            .unwrap_or("unknown");
        Err(Error::new(
            &job.input,
            format!("a fault in Peach stopped the work: {text}"),
        ))
    });
    progress(Some(1.0));
    outcome
}

/// A terminal neither gives audio nor can show a binary file.
pub(super) fn check_terminal(job: &Job) -> Result<(), Failure> {
    let is_table = |product| matches!(product, Product::Notes | Product::Pitches | Product::Chroma);
    let prints_binary = job
        .destinations
        .iter()
        .any(|to| is_standard_stream(&to.path) && !is_table(to.product));
    if is_standard_stream(&job.input) && std::io::stdin().is_terminal() {
        Err(Failure::Usage(
            "- reads audio from a pipe, and there is none".to_owned(),
        ))
    } else if prints_binary && std::io::stdout().is_terminal() {
        Err(Failure::Usage(
            "only tables can go to a terminal: name a file or a pipe".to_owned(),
        ))
    } else {
        Ok(())
    }
}

/// Unfinished outputs have no names yet, so it is enough to let those that are being named finish.
pub(super) fn end_cleanly_on_signals(console: Console) {
    // Without the handler a signal still ends the program, only less tidily.
    let _ = ctrlc::set_handler(move || {
        let _naming = NAMING.write();
        console.close();
        console.alert("interrupted; unfinished files were not written");
        std::process::exit(INTERRUPTED);
    });
}
