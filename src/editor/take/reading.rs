//! Reads an audio file for a take, and knows it again by its content.

use std::error::Error;
use std::fs::File;
use std::io::{self, BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use super::audio::Evidence;
use super::capture;
use super::controls::Seen;
use super::retranscription::Request;
use crate::editor::job::{Job, Progress};
use crate::editor::panel::Panel;
use crate::files::audio::AudioReader;
use crate::plugin::history::History;
use crate::take::{Fingerprint, Recording, Take};
use crate::{InputChannel, Mode, Note, files};

/// The most of a file that is held in memory: 400 MB, or 34 minutes at 48 kHz. The rest has its
/// notes, but cannot be heard or transcribed again.
const MOST_SAMPLES: usize = 100_000_000;
/// A take of version 2 has no fingerprint. Its file is the same if its length is within this,
const SAME_LENGTH_S: f64 = 0.05;
/// and it gives this share of the take's notes again, each within this. The engine may have changed.
const SAME_SHARE: f64 = 0.5;
const SAME_ONSET_S: f64 = 0.06;

type Outcome<T> = Result<T, Box<dyn Error>>;

/// What a file has given.
pub(super) struct FileAudio {
    pub recording: Recording,
    pub input: InputChannel,
    pub fingerprint: Fingerprint,
    /// There is some if it was transcribed. At first its history has the notes too.
    pub evidence: Option<Evidence>,
    length_s: f64,
    warnings: Vec<String>,
}

/// A file that the user has opened, with its take.
pub struct NewFile {
    pub warnings: Vec<String>,
    pub(super) take: Take,
    pub(super) audio: FileAudio,
    pub(super) seen: Seen,
}

impl NewFile {
    /// Reads a file and transcribes it in studio mode.
    pub fn open(path: PathBuf, panel: &Panel) -> Job<Self> {
        let (seen, host) = (Seen::of(panel), panel.shared.host.metre());
        let recipe = seen.recipe(Mode::Studio);
        // With no transposition, no key is clamped before it is shown.
        let request = Request::new(recipe.clone(), 0, panel);
        let (preset, input) = (request.preset, panel.params.input.value().into());
        let open = move |progress: &Progress| -> Outcome<Self> {
            let fingerprint = fingerprint(&path, progress)?;
            let mut audio = read(&path, fingerprint, input, Some(request), progress)?;
            let history = &mut audio.evidence.as_mut().ok_or("It was cancelled.")?.history;
            let span_s = 0.0..audio.length_s;
            let mut take = capture::of_span(history, span_s.clone(), recipe, &preset, host);
            history.keep_evidence(span_s);
            take.work.transpose_to(seen.transposition());
            take.name = path
                .file_name()
                .unwrap_or_default()
                .to_string_lossy()
                .into();
            take.file = Some(std::path::absolute(&path).unwrap_or(path));
            take.fingerprint = Some(fingerprint);
            Ok(Self {
                warnings: std::mem::take(&mut audio.warnings),
                take,
                audio,
                seen,
            })
        };
        Job::start(move |progress| open(progress).map_err(|error| error.to_string()))
    }
}

/// Reads a take's file again, unless it has changed. With a `request` it gathers the evidence too.
pub(super) fn reread(
    take: Arc<Take>,
    path: PathBuf,
    input: InputChannel,
    request: Option<Request>,
) -> Job<FileAudio> {
    let reread = move |progress: &Progress| -> Outcome<FileAudio> {
        let changed = || {
            format!(
                "The file has changed since this take was made: {}",
                path.display()
            )
        };
        let fingerprint = fingerprint(&path, progress)?;
        if take.fingerprint.is_some_and(|known| known != fingerprint) {
            return Err(changed().into());
        }
        let mut audio = read(&path, fingerprint, input, request, progress)?;
        let is_as_long = (audio.length_s - take.length_s).abs() <= SAME_LENGTH_S;
        let sounds_the_same = |evidence: &Evidence| {
            are_found_again(
                &take.finding.notes,
                &capture::notes_of(&evidence.history, 0.0),
            )
        };
        if take.fingerprint.is_none()
            && !(is_as_long && audio.evidence.as_ref().is_some_and(sounds_the_same))
        {
            return Err(changed().into());
        }
        if let Some(evidence) = &mut audio.evidence {
            evidence.history.keep_evidence(0.0..audio.length_s);
        }
        Ok(audio)
    };
    Job::start(move |progress| reread(progress).map_err(|error| error.to_string()))
}

pub(super) fn fingerprint(path: &Path, progress: &Progress) -> Result<Fingerprint, files::Error> {
    // Reading a pipe or a device could wait for ever, and the editor with it.
    if files::output::is_stream(path) {
        return Err(files::Error::new(path, "it is not a file"));
    }
    let hash = || -> io::Result<Fingerprint> {
        let mut file = BufReader::with_capacity(1 << 18, File::open(path)?);
        let (mut hasher, mut bytes) = (crc32fast::Hasher::new(), 0);
        while !progress.is_cancelled()
            && let piece @ [_, ..] = file.fill_buf()?
        {
            let length = piece.len();
            hasher.update(piece);
            file.consume(length);
            bytes += length as u64;
        }
        let crc32 = hasher.finalize();
        Ok(Fingerprint { bytes, crc32 })
    };
    hash().map_err(|error| files::Error::reading(path, &error))
}

fn read(
    path: &Path,
    fingerprint: Fingerprint,
    input: InputChannel,
    request: Option<Request>,
    progress: &Progress,
) -> Outcome<FileAudio> {
    let mut reader = AudioReader::open(path, input)?;
    let rate_hz = reader.sample_rate_hz();
    let listener = request
        .as_ref()
        .map(|request| request.listener(rate_hz))
        .transpose();
    let mut listener = listener.map_err(|error| files::Error::new(path, error))?;
    let (mut recording, mut history, mut count) = (Recording::default(), History::unlimited(), 0);
    while let Some(samples) = reader.next_block()? {
        if progress.is_cancelled() {
            return Err("It was cancelled.".into());
        }
        if count < MOST_SAMPLES {
            recording.write(
                rate_hz,
                count as f64 / f64::from(rate_hz),
                samples.iter().copied(),
            );
        }
        count += samples.len();
        if let Some(listener) = &mut listener {
            listener.push(samples, &mut history);
        }
        progress
            .share
            .store(reader.progress().unwrap_or(0.0), Relaxed);
    }
    if let Some(listener) = &mut listener {
        listener.finish(&mut history);
    }
    Ok(FileAudio {
        recording,
        input,
        fingerprint,
        evidence: request.map(|request| request.evidence(history)),
        length_s: reader.read_s(),
        warnings: reader.warnings(),
    })
}

/// Both are in order of onset.
fn are_found_again(old: &[Note], new: &[Note]) -> bool {
    let place = |time_s: f64| new.partition_point(|note| note.onset_s < time_s);
    let is_found = |note: &&Note| {
        let near = &new[place(note.onset_s - SAME_ONSET_S)..place(note.onset_s + SAME_ONSET_S)];
        near.iter().any(|other| other.key == note.key)
    };
    old.iter().filter(is_found).count() as f64 >= SAME_SHARE * old.len() as f64
}
