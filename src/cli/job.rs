//! One input, from opening it to committing its outputs.

use std::fs;
use std::io::{self, Write};
use std::path::Path;

use super::arguments::Transcribe;
use super::console::Console;
use super::events::Events;
use super::plan::{Destination, Job, Product};
use super::watcher::Watcher;
use crate::files::output::{self, Output, folder_of, is_standard_stream, is_stream};
use crate::files::plot::{self, Chromagram};
use crate::files::{Error, csv, render};
use crate::{AudioReader, Basis, Frame, Options, Score, Transcript};

/// An instrument's own tuning is reported if it is this far from the usual one.
const REPORTED_CENTS: f32 = 10.0;

pub(super) fn run(
    job: &Job,
    arguments: &Transcribe,
    options: &Options,
    console: &Console,
    progress: &mut impl FnMut(Option<f32>),
) -> Result<(), Error> {
    let mut audio = open(job, arguments)?;
    let path = audio.path().to_owned();
    check_rendering(job, arguments, &audio)?;
    let mut outputs = Outputs::create(&job.destinations, console)?;
    let events = (outputs.events.map(|to| &to.path))
        .map(|path| Events::create(path, audio.sample_rate_hz(), options))
        .transpose()?;
    let (written, has_files) = (outputs.names(), !outputs.files.is_empty());
    let has_chroma =
        (outputs.files.iter()).any(|(to, _)| matches!(to.product, Product::Chroma | Product::Plot));
    let watch = |time_s, frame: &Frame<'_>| outputs.add_frame(time_s, frame);
    let watcher = Watcher::new(watch, events.as_ref(), progress).reading_chroma(has_chroma);

    let (notes, duration_s, warnings, findings) = if has_files {
        let mut found = watcher.transcribe(audio, options)?;
        let score = (arguments.writes_score())
            .then(|| arguments.engraving.score(&path, &mut found))
            .transpose()?;
        outputs.finish(&path, &found, score.as_ref())?;
        let findings = findings(&found, options);
        (
            found.notes.len(),
            found.duration_s,
            found.warnings,
            findings,
        )
    } else if let Some((notes, warnings)) = watcher.stream(&mut audio, options)? {
        (notes, audio.read_s(), warnings, Vec::new())
    } else {
        return Ok(());
    };

    let name = path.display();
    for warning in warnings {
        console.alert(format_args!("warning: {name}: {warning}"));
    }
    for finding in findings {
        console.inform(format_args!("{name}: {finding}"));
    }
    let count = match notes {
        0 => "no notes found".to_owned(),
        1 => "1 note".to_owned(),
        count => format!("{count} notes"),
    };
    console.inform(format_args!(
        "{name}: {count} in {duration_s:.1} s; wrote {written}"
    ));
    Ok(())
}

fn open(job: &Job, arguments: &Transcribe) -> Result<AudioReader, Error> {
    let audio = AudioReader::open(&job.input, arguments.channel.into())?;
    audio.part(arguments.start.unwrap_or(0.0), arguments.end)
}

/// Refuses a file that is too long to render, before any work is spent on it.
fn check_rendering(job: &Job, arguments: &Transcribe, audio: &AudioReader) -> Result<(), Error> {
    let Some(to) = (job.destinations.iter()).find(|to| to.product == Product::Render) else {
        return Ok(());
    };
    let check =
        |length_s| render::check_length(length_s).map_err(|it| Error::writing(&to.path, &it));
    match audio.length_s() {
        Some(length_s) => check(length_s),
        None if is_stream(&job.input) => Ok(()),
        // To decode it is a small part of the work.
        None => {
            let mut again = open(job, arguments)?;
            while again.next_block()?.is_some() {
                check(again.read_s())?;
            }
            Ok(())
        }
    }
}

/// What was found beside the notes, in words.
fn findings(found: &Transcript, options: &Options) -> Vec<String> {
    let doubt = |basis| match basis {
        Basis::Sure => Some(""),
        Basis::Unsure => Some(" (unsure)"),
        Basis::Given | Basis::Assumed => None,
    };
    let mut findings = Vec::from_iter(found.lambda.map(|it| format!("lambda is {it:.3}")));
    findings.extend(found.kappa.map(|it| format!("kappa is {it:.3}")));
    findings.extend(
        found
            .dynamics_db
            .map(|(soft, hard)| format!("dynamics are {soft}:{hard}")),
    );
    // One line's tuning follows its last few notes, and says little of the whole.
    let settings = options.preset.engine_settings();
    let cents = 1200.0 * (found.tuning_hz / settings.tuning_hz).log2();
    if cents.abs() >= REPORTED_CENTS && !settings.monophonic {
        findings.push(format!("A4 is {:.1} Hz", found.tuning_hz));
    }
    if let Some(doubt) = doubt(found.tempo.basis()) {
        let freedom = match found.tempo.is_steady() {
            true => "",
            false => " on average, with a tempo map",
        };
        findings.push(format!(
            "tempo is {:.1} BPM{freedom}{doubt}; first downbeat at {:.2} s, in {}",
            found.tempo.bpm(),
            found.tempo.time_s(0.0).max(0.0),
            found.tempo.time_signature(),
        ));
    }
    if let Some(key) = found.key
        && let Some(doubt) = doubt(key.basis())
    {
        findings.push(format!("key is {key}{doubt}"));
    }
    let voices = found.notes.iter().map(|note| usize::from(note.voice) + 1);
    if let Some(heard) = voices.max().filter(|&heard| heard < options.voices) {
        let asked = options.voices;
        findings.push(format!(
            "only {heard} of the {asked} voices could be told apart"
        ));
    }
    findings
}

struct Outputs<'a> {
    files: Vec<(&'a Destination, Output)>,
    /// They are not held back until the end.
    events: Option<&'a Destination>,
    chromagram: Chromagram,
}

impl<'a> Outputs<'a> {
    fn create(destinations: &'a [Destination], console: &Console) -> Result<Self, Error> {
        let (mut files, mut events) = (Vec::new(), None);
        for destination in destinations {
            if let Some(warning) = destination.misnaming() {
                console.alert(format_args!("warning: {warning}"));
            }
            match Self::start(destination) {
                Ok(_) if destination.product == Product::Events => events = Some(destination),
                Ok(output) => files.push((destination, output)),
                Err(error) if destination.optional => {
                    console.alert(format_args!("warning: {error}"))
                }
                Err(error) => return Err(error),
            }
        }
        Ok(Self {
            files,
            events,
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
                Product::Render => output.fill(|_| render::check_length(time_s))?,
                Product::Midi
                | Product::Score
                | Product::Chords
                | Product::Notes
                | Product::Events => {}
            }
        }
        Ok(())
    }

    fn names(&self) -> String {
        let name = |path: &Path| match is_standard_stream(path) {
            true => "standard output".to_owned(),
            false => path.display().to_string(),
        };
        (self.files.iter().map(|(to, _)| *to).chain(self.events))
            .map(|to| name(&to.path))
            .collect::<Vec<_>>()
            .join(", ")
    }

    fn finish(
        mut self,
        input: &Path,
        found: &Transcript,
        score: Option<&Score>,
    ) -> Result<(), Error> {
        let title = input.file_name().unwrap_or_default().to_string_lossy();
        for (destination, output) in &mut self.files {
            output.fill(|file| match destination.product {
                Product::Midi => file.write_all(&found.to_midi()?),
                Product::Score => {
                    score.map_or(Ok(()), |it| file.write_all(it.to_musicxml().as_bytes()))
                }
                Product::Chords => {
                    csv::write_chords(file, &found.chords().map_err(io::Error::other)?)
                }
                Product::Notes => csv::write_notes(file, &found.notes),
                Product::Plot => plot::write(file, &title, found, &self.chromagram),
                Product::Render => render::write(file, found),
                Product::Pitches | Product::Chroma | Product::Events => Ok(()),
            })?;
        }
        output::commit(self.files.into_iter().map(|(_, output)| output).collect())
    }
}
