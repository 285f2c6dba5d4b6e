//! Works out which files are read and written, before any is touched.

use std::collections::{HashMap, HashSet};
use std::ffi::OsStr;
use std::io::IsTerminal;
use std::path::{Path, PathBuf};

use walkdir::WalkDir;

use super::arguments::Transcribe;
use super::failure::Failure;
use crate::InputChannel;
use crate::files::audio::AudioReader;
use crate::files::output::{folder_of, is_standard_stream, is_stream};
use crate::files::{self, AUDIO_EXTENSIONS, render};

/// Each format that is written, and the extensions that it goes by.
const FORMATS: &[(&str, &[&str])] = &[
    ("MIDI", &["mid", "midi", "smf", "kar"]),
    ("MusicXML", &["musicxml", "xml"]),
    ("CSV", &["csv", "txt"]),
    ("JSON lines", &["jsonl", "ndjson", "json", "txt", "log"]),
    ("PNG", &["png"]),
    ("WAV", &["wav", "wave"]),
];

/// Something that can be written about an input.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Product {
    Midi,
    Score,
    Chords,
    Notes,
    Pitches,
    Chroma,
    Events,
    Plot,
    Render,
}

impl Product {
    /// Its option, and what follows the input's name when it goes to a folder.
    fn spelling(self) -> (&'static str, &'static str) {
        match self {
            Self::Midi => ("-o", ".mid"),
            Self::Score => ("--score", ".musicxml"),
            Self::Chords => ("--chords", ".chords.csv"),
            Self::Notes => ("--notes", ".notes.csv"),
            Self::Pitches => ("--pitches", ".pitches.csv"),
            Self::Chroma => ("--chroma", ".chroma.csv"),
            Self::Events => ("--events", ".events.jsonl"),
            Self::Plot => ("--plot", ".png"),
            Self::Render => ("--render", ".render.wav"),
        }
    }

    fn format_if_misnamed(self, path: &Path) -> Option<&'static str> {
        let is = |extensions| has_extension(path, extensions);
        match self {
            Self::Plot if is(&["jpg", "jpeg", "gif", "svg", "pdf", "webp"]) => Some("PNG"),
            Self::Score
                if is(&[
                    "mxl", "mscz", "mscx", "pdf", "png", "mid", "midi", "gp", "gp5",
                ]) =>
            {
                Some("uncompressed MusicXML")
            }
            Self::Render if is(AUDIO_EXTENSIONS) && !is(&["wav", "wave"]) => Some("WAV"),
            _ => None,
        }
    }
}

impl Transcribe {
    /// What `-o` writes. The name of a compressed score counts too, so as to be refused.
    fn main_product(&self) -> Product {
        let is_score =
            |path: &PathBuf| has_extension(path, &["musicxml", "xml", "mxl"]) && !path.is_dir();
        match self.output.as_ref().is_some_and(is_score) {
            true => Product::Score,
            false => Product::Midi,
        }
    }

    pub(super) fn writes_score(&self) -> bool {
        self.score.is_some() || self.main_product() == Product::Score
    }
}

#[derive(Debug)]
pub(super) struct Destination {
    pub(super) product: Product,
    /// The option that asks for it.
    pub(super) option: &'static str,
    pub(super) path: PathBuf,
    /// Its folder is made if it is missing.
    pub(super) in_chosen_folder: bool,
    /// Nobody asked for it by name, and there are other outputs to go on with.
    pub(super) optional: bool,
}

impl Destination {
    /// A warning, if its extension promises another format than it gets.
    pub(super) fn misnaming(&self) -> Option<String> {
        let usual = self.product.spelling().1.rsplit('.').next()?;
        let (format, extensions) = FORMATS.iter().find(|(_, names)| names[0] == usual)?;
        // A version, as in `take.2`, is no extension.
        let own = self.path.extension()?.to_str()?;
        let is_other = own.contains(char::is_alphabetic) && !has_extension(&self.path, extensions);
        (is_other && !is_stream(&self.path)).then(|| {
            format!(
                "{} holds {format}, whatever its name says",
                self.path.display()
            )
        })
    }
}

#[derive(Debug)]
pub(super) struct Job {
    pub(super) input: PathBuf,
    pub(super) destinations: Vec<Destination>,
}

#[derive(Debug, Default)]
pub(super) struct Plan {
    pub(super) jobs: Vec<Job>,
    /// Folders that could not be read or hold no audio.
    pub(super) failures: Vec<files::Error>,
}

struct Input {
    path: PathBuf,
    /// Its place under an output folder.
    relative: PathBuf,
}

/// The error is a wrong call.
pub(super) fn plan(arguments: &Transcribe) -> Result<Plan, String> {
    if (arguments.end).is_some_and(|end_s| end_s <= arguments.start.unwrap_or(0.0)) {
        return Err("--end has to come after the start".to_owned());
    }
    let mut plan = Plan::default();
    let inputs = gather(&arguments.inputs, &mut plan.failures);
    let many = inputs.len() > 1 || arguments.inputs.iter().any(|input| input.is_dir());
    let named: Vec<(Product, &PathBuf)> = [
        (arguments.main_product(), &arguments.output),
        (Product::Score, &arguments.score),
        (Product::Chords, &arguments.chords),
        (Product::Notes, &arguments.notes),
        (Product::Pitches, &arguments.pitches),
        (Product::Chroma, &arguments.chroma),
        (Product::Events, &arguments.events),
        (Product::Plot, &arguments.plot),
        (Product::Render, &arguments.render),
    ]
    .into_iter()
    .filter_map(|(product, path)| Some((product, path.as_ref()?)))
    .collect();

    // take.wav and take.flac keep their extensions, so as not to share take.mid.
    let stem = |input: &Input| {
        input
            .path
            .with_extension("")
            .as_os_str()
            .to_ascii_lowercase()
    };
    let mut stems = HashMap::new();
    inputs
        .iter()
        .for_each(|input| *stems.entry(stem(input)).or_insert(0) += 1);
    for input in &inputs {
        let keep_extension = stems[&stem(input)] > 1;
        let name = |base: &Path, product: Product| {
            let base = if keep_extension {
                base.to_owned()
            } else {
                base.with_extension("")
            };
            PathBuf::from([base.as_os_str(), product.spelling().1.as_ref()].join(OsStr::new("")))
        };
        let mut destinations = Vec::new();
        if arguments.output.is_none() && !is_stream(&input.path) {
            let (product, optional) = (Product::Midi, !named.is_empty());
            let path = name(&input.path, product);
            destinations.push(Destination {
                product,
                option: product.spelling().0,
                path,
                in_chosen_folder: false,
                optional,
            });
        } else if named.is_empty() {
            return Err(
                "audio from a pipe has no name: say where the MIDI goes with -o".to_owned(),
            );
        }
        for &(product, path) in &named {
            let is_main =
                Some(path) == arguments.output.as_ref() && product == arguments.main_product();
            let in_chosen_folder =
                is_folder(if is_main { Product::Midi } else { product }, path, many)?;
            let path = if in_chosen_folder {
                path.join(name(&input.relative, product))
            } else {
                path.clone()
            };
            destinations.push(Destination {
                product,
                option: if is_main { "-o" } else { product.spelling().0 },
                path,
                in_chosen_folder,
                optional: false,
            });
        }
        plan.jobs.push(Job {
            input: input.path.clone(),
            destinations,
        });
    }
    let also_read = arguments
        .examples
        .iter()
        .chain(&arguments.settings.preset)
        .chain(&arguments.model);
    check_overwrites(&plan.jobs, &Vec::from_iter(also_read))?;
    Ok(plan)
}

pub(super) fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    path.extension()
        .is_some_and(|own| extensions.iter().any(|it| own.eq_ignore_ascii_case(it)))
}

/// What [`gather`] finds, unless a folder fails.
pub(super) fn recordings(paths: &[PathBuf]) -> Result<Vec<PathBuf>, files::Error> {
    let mut failures = Vec::new();
    let inputs = gather(paths, &mut failures).into_iter();
    failures
        .pop()
        .map_or(Ok(inputs.map(|input| input.path).collect()), Err)
}

/// The named files, and the audio in and under the named folders, each once.
fn gather(paths: &[PathBuf], failures: &mut Vec<files::Error>) -> Vec<Input> {
    let mut inputs = Vec::new();
    for path in paths {
        if is_standard_stream(path) {
            inputs.push(Input {
                path: path.clone(),
                relative: "stdin".into(),
            });
        } else if path.is_dir() {
            search(path, &mut inputs, failures);
        } else {
            let relative = path.file_name().unwrap_or_default().into();
            inputs.push(Input {
                path: path.clone(),
                relative,
            });
        }
    }
    let mut seen = HashSet::new();
    inputs.retain(|input| seen.insert(place(&input.path)));
    inputs
}

fn search(folder: &Path, inputs: &mut Vec<Input>, failures: &mut Vec<files::Error>) {
    let is_wanted = |entry: &walkdir::DirEntry| {
        let name = entry.file_name().to_string_lossy();
        !name.starts_with('.') && !name.ends_with(Product::Render.spelling().1)
    };
    let before = inputs.len() + failures.len();
    let walk = WalkDir::new(folder).min_depth(1).sort_by_file_name();
    for entry in walk.into_iter().filter_entry(is_wanted) {
        match entry.map(walkdir::DirEntry::into_path) {
            Ok(path) if has_extension(&path, AUDIO_EXTENSIONS) && path.is_file() => {
                let relative = path.strip_prefix(folder).unwrap_or(&path).to_owned();
                inputs.push(Input { path, relative });
            }
            Ok(_) => {}
            Err(error) => {
                let path = error.path().unwrap_or(folder);
                failures.extend(
                    error
                        .io_error()
                        .map(|cause| files::Error::reading(path, cause)),
                );
            }
        }
    }
    if inputs.len() + failures.len() == before {
        failures.push(files::Error::new(
            folder,
            "there is no audio file in this folder",
        ));
    }
}

fn is_folder(product: Product, path: &Path, many: bool) -> Result<bool, String> {
    if path.is_dir() || path.to_string_lossy().ends_with(std::path::is_separator) {
        Ok(true)
    } else if !many || (is_stream(path) && !is_standard_stream(path)) {
        Ok(false)
    } else if path.exists()
        || is_stream(path)
        || has_extension(
            path,
            &[
                "mid", "midi", "csv", "jsonl", "png", "wav", "musicxml", "xml",
            ],
        )
    {
        let (option, path) = (product.spelling().0, path.display());
        Err(format!(
            "with several inputs or a folder, {option} takes a folder, not {path}"
        ))
    } else {
        Ok(true)
    }
}

/// One spelling for each name in a folder, whether or not the file exists.
fn place(path: &Path) -> PathBuf {
    match (folder_of(path).canonicalize(), path.file_name()) {
        (Ok(folder), Some(name)) => folder.join(name),
        _ => std::path::absolute(path).unwrap_or(path.to_owned()),
    }
}

/// The same, past any link.
fn identity(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| place(path))
}

fn is_recording(path: &Path) -> bool {
    !is_stream(path)
        && !render::is_rendering(path)
        && AudioReader::open(path, InputChannel::Mix).is_ok()
}

pub(super) fn check_overwrites(jobs: &[Job], also_read: &[&PathBuf]) -> Result<(), String> {
    // On Unix, this leads to the file that the shell has opened with `<`.
    let source = |path| {
        identity(if is_standard_stream(path) {
            "/dev/stdin".as_ref()
        } else {
            path
        })
    };
    let read = jobs.iter().map(|job| job.input.as_path()).chain(
        also_read
            .iter()
            .map(|it| it.as_path())
            .filter(|it| it.exists()),
    );
    let read: HashSet<PathBuf> = read.map(source).collect();
    let mut written = HashSet::new();
    for Destination {
        product,
        path,
        option,
        ..
    } in jobs.iter().flat_map(|job| &job.destinations)
    {
        let name = path.display();
        if is_stream(path) && !is_standard_stream(path) {
            continue;
        } else if read.contains(&identity(path)) {
            return Err(if has_extension(path, &["mid", "midi"]) {
                format!(
                    "{name} is an input and an output: give the audio, then -o and the MIDI file"
                )
            } else {
                format!("{name} is an input, and {option} would write over it")
            });
        } else if *product != Product::Render && has_extension(path, AUDIO_EXTENSIONS) {
            // `-o *.wav` must not cost the first recording.
            return Err(format!(
                "{name} is the name of an audio file, and {option} writes no audio"
            ));
        } else if *product == Product::Render && is_recording(path) {
            // Nor must `--render *.wav`.
            return Err(format!(
                "{name} is audio that Peach did not render, and {option} would write over it"
            ));
        } else if let Some(format) = product.format_if_misnamed(path) {
            return Err(format!(
                "{option} writes {format}, and {name} is named as another format"
            ));
        } else if !written.insert(identity(path)) {
            return Err(format!("two outputs would both be written to {name}"));
        }
    }
    Ok(())
}

/// A terminal neither gives audio nor can show a binary file.
pub(super) fn check_terminal(job: &Job) -> Result<(), Failure> {
    let is_table = |product| {
        matches!(
            product,
            Product::Score
                | Product::Chords
                | Product::Notes
                | Product::Pitches
                | Product::Chroma
                | Product::Events
        )
    };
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
