//! One input, from opening it to committing its outputs.

use std::fs;
use std::ops::ControlFlow;
use std::path::Path;

use super::arguments::Transcribe;
use super::console::Console;
use super::notation::{self, Remark};
use super::plan::{Destination, Job, Product};
use crate::Examples;
use crate::auto_lambda::auto_lambda;
use crate::event::Frame;
use crate::files::audio::AudioReader;
use crate::files::midi::Notation;
use crate::files::output::{self, Output, folder_of, is_standard_stream};
use crate::files::plot::{self, Chromagram};
use crate::files::transcription::{Pass, transcribe};
use crate::files::{Error, Transcription, csv, midi, render};
use crate::presets::Preset;

/// An instrument's own tuning is reported if it is this far from the usual one.
const REPORTED_CENTS: f32 = 10.0;
/// `--lambda auto` listens to this much of the start.
const AUTO_LAMBDA_S: usize = 30;

pub(super) fn run(
    job: &Job,
    arguments: &Transcribe,
    mut preset: Preset,
    taught: &[Examples],
    pass: Pass,
    console: &Console,
    progress: &mut impl FnMut(Option<f32>),
) -> Result<(), Error> {
    let mut audio = AudioReader::open(&job.input, arguments.channel.into())?;
    let name = audio.path().to_owned();
    let warn =
        |warning: &str| console.alert(format_args!("warning: {}: {warning}", name.display()));
    let mut outputs = Outputs::create(&job.destinations, console)?;

    if arguments.settings.auto_lambda {
        let rate_hz = audio.sample_rate_hz();
        let start = audio.look_ahead(AUTO_LAMBDA_S * rate_hz as usize)?;
        match auto_lambda(start, rate_hz, preset.settings.engine) {
            Some(lambda) => {
                preset.settings.lambda = lambda;
                console.inform(format_args!("{}: lambda is {lambda:.3}", name.display()));
            }
            None => warn("too little sound to choose lambda from, so it stays as it was"),
        }
    }
    let mut found_a4_hz = preset.settings.tuning_hz;
    let watch = |time_s, frame: &Frame<'_>| {
        found_a4_hz = frame.tuning_hz;
        outputs.add_frame(time_s, frame)
    };
    let heard_with = notation::before_key(preset, arguments);
    let mut found = transcribe(audio, &heard_with, taught, pass, watch, |share| {
        progress(share);
        ControlFlow::Continue(())
    })?;
    let mut remarks = Vec::new();
    // One line's tuning follows its last few notes, and says little of the whole.
    let cents = 1200.0 * (found_a4_hz / preset.settings.tuning_hz).log2();
    if cents.abs() >= REPORTED_CENTS && !preset.engine_settings().monophonic {
        remarks.push(Remark::Finding(format!("A4 is {found_a4_hz:.1} Hz")));
    }
    let notation = notation::settle(&mut found.notes, arguments, &preset, &mut remarks);
    let written = outputs.names();
    outputs.finish(&name, &found, &preset, &notation)?;

    found.warnings.iter().for_each(|warning| warn(warning));
    for remark in remarks {
        match remark {
            Remark::Finding(text) => console.inform(format_args!("{}: {text}", name.display())),
            Remark::Warning(text) => warn(&text),
        }
    }
    let heard = found
        .notes
        .iter()
        .map(|note| usize::from(note.voice) + 1)
        .max();
    let voices = pass.voices;
    if let Some(heard) = heard.filter(|&heard| heard < voices) {
        console.inform(format_args!(
            "{}: only {heard} of the {voices} voices could be told apart",
            name.display()
        ));
    }
    let count = match found.notes.len() {
        0 => "no notes found".to_owned(),
        1 => "1 note".to_owned(),
        count => format!("{count} notes"),
    };
    let (name, duration_s) = (name.display(), found.duration_s);
    console.inform(format_args!(
        "{name}: {count} in {duration_s:.1} s; wrote {written}"
    ));
    Ok(())
}

struct Outputs<'a> {
    files: Vec<(&'a Destination, Output)>,
    chromagram: Chromagram,
}

impl<'a> Outputs<'a> {
    fn create(destinations: &'a [Destination], console: &Console) -> Result<Self, Error> {
        let mut files = Vec::new();
        for destination in destinations {
            match Self::start(destination) {
                Ok(output) => files.push((destination, output)),
                Err(error) if destination.optional => {
                    console.alert(format_args!("warning: {error}"))
                }
                Err(error) => return Err(error),
            }
        }
        Ok(Self {
            files,
            chromagram: Chromagram::new(),
        })
    }

    fn start(
        Destination {
            product,
            path,
            in_chosen_folder,
            ..
        }: &Destination,
    ) -> Result<Output, Error> {
        if *in_chosen_folder {
            fs::create_dir_all(folder_of(path)).map_err(|error| Error::writing(path, &error))?;
        }
        let mut output = Output::create(path)?;
        output.fill(|file| match product {
            Product::Pitches => csv::write_pitch_header(file),
            Product::Chroma => csv::write_chroma_header(file),
            _ => Ok(()),
        })?;
        Ok(output)
    }

    fn add_frame(&mut self, time_s: f64, frame: &Frame<'_>) -> Result<(), Error> {
        for (destination, output) in &mut self.files {
            match destination.product {
                Product::Pitches => output.fill(|file| csv::write_pitches(file, time_s, frame))?,
                Product::Chroma => output.fill(|file| csv::write_chroma(file, time_s, frame))?,
                Product::Plot => self.chromagram.add(time_s, frame.chroma),
                Product::Midi | Product::Notes | Product::Render => {}
            }
        }
        Ok(())
    }

    fn names(&self) -> String {
        let name = |path: &Path| match is_standard_stream(path) {
            true => "standard output".to_owned(),
            false => path.display().to_string(),
        };
        self.files
            .iter()
            .map(|(to, _)| name(&to.path))
            .collect::<Vec<_>>()
            .join(", ")
    }

    fn finish(
        mut self,
        input: &Path,
        found: &Transcription,
        preset: &Preset,
        notation: &Notation,
    ) -> Result<(), Error> {
        let title = input.file_name().unwrap_or_default().to_string_lossy();
        let (notes, settings, tuning_hz) = (&found.notes, &preset.midi, preset.settings.tuning_hz);
        for (destination, output) in &mut self.files {
            output.fill(|file| match destination.product {
                Product::Midi => midi::write(
                    file,
                    notes,
                    &found.brightness,
                    &found.voice_names,
                    notation,
                    settings,
                    tuning_hz,
                ),
                Product::Notes => csv::write_notes(file, notes),
                Product::Plot => plot::write(file, &title, found, &self.chromagram),
                Product::Render => {
                    render::write(file, notes, found.duration_s, settings, tuning_hz)
                }
                Product::Pitches | Product::Chroma => Ok(()),
            })?;
        }
        output::commit(self.files.into_iter().map(|(_, output)| output).collect())
    }
}
