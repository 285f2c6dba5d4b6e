//! `peach chroma`: the pitch classes of one file over time.

use std::path::Path;

use super::arguments::{Chroma, FRAME_MS, MethodName};
use super::console::Console;
use super::failure::Failure;
use super::plan::{Destination, Job, Product, check_overwrites, check_terminal, has_extension};
use super::watcher::Watcher;
use crate::chroma::{ChromaEstimator, ChromaMethod};
use crate::event::Frame;
use crate::files::audio::AudioReader;
use crate::files::output::{self, Output};
use crate::files::plot::{self, Chromagram};
use crate::files::{Error, csv};
use crate::presets::Preset;
use crate::settings::Engine;
use crate::transcript::Options;

pub(super) fn run(arguments: &Chroma) -> Result<(), Failure> {
    let (method, method_name) = match arguments.method {
        MethodName::Peach => (None, "PEACH"),
        MethodName::Cebs => (Some(ChromaMethod::Cebs), "CEBS"),
        MethodName::Ceams => (Some(ChromaMethod::Ceams), "CEAMS"),
    };
    if method.is_none() && arguments.step_ms != FRAME_MS {
        return Err(Failure::Usage(format!(
            "the peach method has a row every {FRAME_MS} ms: --step-ms needs cebs or ceams"
        )));
    }
    let job = Job {
        input: arguments.input.clone(),
        destinations: arguments
            .output
            .iter()
            .map(|path| destination(path))
            .collect::<Result<_, _>>()?,
    };
    check_overwrites(std::slice::from_ref(&job), &[]).map_err(Failure::Usage)?;
    check_terminal(&job)?;

    let console = Console::new(1, arguments.quiet);
    console.end_cleanly_on_signals();
    let outcome = write(&job, arguments, method, method_name, &console);
    console.close();
    Ok(outcome?)
}

fn destination(path: &Path) -> Result<Destination, Failure> {
    if has_extension(path, &["mid", "midi", "jpg", "jpeg", "svg", "pdf"]) {
        return Err(Failure::Usage(format!(
            "{}: chroma is written as .csv or .png",
            path.display()
        )));
    }
    Ok(Destination {
        product: if has_extension(path, &["png"]) {
            Product::Plot
        } else {
            Product::Chroma
        },
        option: "-o",
        path: path.to_owned(),
        in_chosen_folder: false,
        optional: false,
    })
}

fn write(
    job: &Job,
    arguments: &Chroma,
    method: Option<ChromaMethod>,
    method_name: &str,
    console: &Console,
) -> Result<(), Error> {
    let audio = AudioReader::open(&job.input, arguments.channel.into())?;
    let name = audio.path().to_owned();
    let mut outputs = Outputs::create(&job.destinations)?;
    for warning in job.destinations.iter().filter_map(Destination::misnaming) {
        console.alert(format_args!("warning: {warning}"));
    }
    let progress = console.track(&job.input);
    let (duration_s, warnings) = match method {
        Some(method) => estimate(audio, method, arguments, &mut outputs, progress)?,
        None => watch_solver(audio, arguments, &mut outputs, progress)?,
    };
    let file_name = name.file_name().unwrap_or_default().to_string_lossy();
    outputs.finish(&format!("{file_name} by {method_name}"), duration_s)?;
    let name = name.display();
    for warning in warnings {
        console.alert(format_args!("warning: {name}: {warning}"));
    }
    console.inform(format_args!(
        "{name}: wrote the chroma of {duration_s:.1} s"
    ));
    Ok(())
}

/// The audio's length in seconds, and what was wrong with its file.
type Read = (f64, Vec<String>);

fn estimate(
    mut audio: AudioReader,
    method: ChromaMethod,
    arguments: &Chroma,
    outputs: &mut Outputs,
    mut progress: impl FnMut(Option<f32>),
) -> Result<Read, Error> {
    let step_s = arguments.step_ms / 1000.0;
    let mut estimator =
        ChromaEstimator::new(audio.sample_rate_hz(), method, arguments.tuning, step_s)
            .map_err(|error| Error::new(audio.path(), error))?;
    let mut rows = Vec::new();
    while let Some(samples) = audio.next_block()? {
        estimator.push(samples, &mut |time_s, row| rows.push((time_s, *row)));
        outputs.add_rows(&mut rows, step_s)?;
        progress(audio.progress());
    }
    estimator.finish(&mut |time_s, row| rows.push((time_s, *row)));
    outputs.add_rows(&mut rows, step_s)?;
    Ok((audio.read_s(), audio.warnings()))
}

fn watch_solver(
    audio: AudioReader,
    arguments: &Chroma,
    outputs: &mut Outputs,
    progress: impl FnMut(Option<f32>),
) -> Result<Read, Error> {
    let mut preset = Preset::default();
    preset.settings.engine = Engine::Peach;
    preset.settings.tuning_hz = arguments.tuning;
    let watch = |time_s, frame: &Frame<'_>| outputs.add_frame(time_s, frame);
    let options = Options {
        preset,
        ..Options::default()
    };
    let found = Watcher::new(watch, None, progress).transcribe(audio, &options)?;
    Ok((found.duration_s, found.warnings))
}

struct Outputs {
    tables: Vec<Output>,
    pictures: Vec<Output>,
    chromagram: Chromagram,
}

impl Outputs {
    fn create(destinations: &[Destination]) -> Result<Self, Error> {
        let (mut tables, mut pictures) = (Vec::new(), Vec::new());
        for Destination { product, path, .. } in destinations {
            let mut output = Output::create(path)?;
            if *product == Product::Plot {
                pictures.push(output);
            } else {
                output.fill(csv::write_chroma_header)?;
                tables.push(output);
            }
        }
        Ok(Self {
            tables,
            pictures,
            chromagram: Chromagram::new(),
        })
    }

    fn add_frame(&mut self, time_s: f64, frame: &Frame<'_>) -> Result<(), Error> {
        self.chromagram.add(time_s, frame.chroma);
        let mut tables = self.tables.iter_mut();
        tables.try_for_each(|table| table.fill(|file| csv::write_chroma(file, time_s, frame)))
    }

    /// Empties `rows`.
    fn add_rows(&mut self, rows: &mut Vec<(f64, [f32; 12])>, step_s: f64) -> Result<(), Error> {
        for (time_s, classes) in rows.drain(..) {
            self.chromagram.add_classes(time_s, step_s, &classes);
            for table in &mut self.tables {
                table.fill(|file| csv::write_classes(file, time_s, &classes))?;
            }
        }
        Ok(())
    }

    fn finish(mut self, title: &str, duration_s: f64) -> Result<(), Error> {
        for picture in &mut self.pictures {
            picture.fill(|file| plot::write_chroma(file, title, duration_s, &self.chromagram))?;
        }
        output::commit(self.tables.into_iter().chain(self.pictures).collect())
    }
}
