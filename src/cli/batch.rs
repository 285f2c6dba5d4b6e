//! `peach transcribe`: shares the files among threads, and carries on past those that fail.

use std::num::NonZero;
use std::panic::{self, AssertUnwindSafe};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::thread;

use super::arguments::Transcribe;
use super::console::Console;
use super::failure::Failure;
use super::plan::{Job, Plan, check_terminal, plan};
use super::{examples, job, presets};
use crate::files::Error;
use crate::files::model::load_model;
use crate::files::request::rhythm;
use crate::{Options, Scale};

pub(super) fn run(arguments: &Transcribe) -> Result<(), Failure> {
    let mut preset = presets::resolve(&arguments.settings)?;
    preset.settings.model = arguments.model.as_deref().map(load_model).transpose()?;
    let taught = examples::load(arguments, &mut preset)?;
    let instrument = arguments.settings.instrument();
    (arguments.engraving)
        .check(arguments.writes_score(), instrument.or(preset.instrument()))
        .map_err(Failure::Usage)?;
    let Plan { jobs, failures } = plan(arguments).map_err(Failure::Usage)?;
    jobs.iter().try_for_each(check_terminal)?;
    let console = Console::new(jobs.len(), arguments.quiet);
    console.end_cleanly_on_signals();
    // A panic is reported as its file's error.
    panic::set_hook(Box::new(|_| {}));
    failures
        .iter()
        .for_each(|error| console.alert(format_args!("error: {error}")));

    let cores = || thread::available_parallelism().map_or(1, NonZero::get);
    let threads = arguments
        .threads
        .map_or_else(cores, |threads| threads as usize);
    let needs_bars = arguments.writes_score() || arguments.chords.is_some();
    let bars = rhythm::resolve(arguments.tempo, arguments.time_signature, needs_bars);
    let options = Options {
        preset,
        instrument,
        mode: arguments.mode.into(),
        taught,
        voices: arguments.voices as usize,
        auto_lambda: arguments.settings.auto_lambda,
        auto_kappa: arguments.settings.auto_kappa(&preset),
        tempo_bpm: bars.tempo_bpm,
        near_bpm: bars.near_bpm,
        time_signature: bars.time_signature,
        auto_time_signature: bars.auto_time_signature,
        auto_dynamics: arguments.settings.auto_dynamics,
        auto_key: arguments.settings.auto_key
            || (needs_bars && preset.shaping.scale == Scale::Chromatic),
        quantise: arguments.quantise,
        quantise_strength: arguments.quantise_strength as f32 / 100.0,
        keep_curves: false,
        // More threads would hold the events back.
        threaded: threads > jobs.len() && arguments.events.is_none(),
    };
    let needs_the_whole = options.voices > 1
        || options.auto_key
        || options.auto_dynamics
        || options.quantise.is_some();
    if arguments.events.is_some() && needs_the_whole {
        console.alert("warning: --voices, --key auto, --dynamics auto and --quantise come too late for --events");
    }
    let (next, failed) = (AtomicUsize::new(0), AtomicUsize::new(0));
    let work = || {
        while let Some(job) = jobs.get(next.fetch_add(1, Relaxed)) {
            if let Err(error) = run_job(job, arguments, &options, &console) {
                console.alert(format_args!("error: {error}"));
                failed.fetch_add(1, Relaxed);
            }
        }
    };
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
    options: &Options,
    console: &Console,
) -> Result<(), Error> {
    let mut progress = console.track(&job.input);
    let work = AssertUnwindSafe(|| job::run(job, arguments, options, console, &mut progress));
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
