//! Learning a source from the input or from a file, on a thread of its own.

use std::error::Error;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::thread;
use std::time::Duration;

use crate::editor::job::{Job, Progress};
use crate::plugin::input_ring::{InputRing, REPLAY_S};
use crate::plugin::taught::Taught;
use crate::{Examples, InputChannel, Settings, Teacher, files, key_name};

/// How often the input ring is looked at, and the most that is read at once.
const POLL: Duration = Duration::from_millis(30);
const PIECE_S: f64 = 0.25;

type Outcome<T> = Result<T, Box<dyn Error>>;

/// A lesson from the input, as the editor sees it.
#[derive(Default)]
pub struct Listening {
    /// Set to end it and keep what it has learned.
    pub done: AtomicBool,
    pub keys: AtomicUsize,
}

/// Learns from now on, until it is told that it is done. The job gives a sentence for the user.
pub fn from_input(
    ring: Arc<InputRing>,
    settings: Settings,
    listening: Arc<Listening>,
    taught: Arc<Taught>,
) -> Job<String> {
    let (start, list) = (ring.written(), taught.list());
    let mut names = (1..).map(|number| format!("Source {number}"));
    let name = names.find(|name| list.iter().all(|source| source.name() != name));
    adding_to(taught, move |progress| {
        let teacher = listen(&ring, start, &settings, &listening, progress)?;
        Ok((teacher.examples(&name.unwrap_or_default())?, None))
    })
}

/// Learns from a recording, or reads a file of examples.
pub fn from_file(
    path: PathBuf,
    settings: Settings,
    input: InputChannel,
    taught: Arc<Taught>,
) -> Job<String> {
    adding_to(taught, move |progress| {
        read(&path, &settings, input, progress)
    })
}

/// Such as `12 keys, D4 to F5`.
pub fn range(source: &Examples) -> String {
    let keys = source.keys();
    match keys[..] {
        [low, .., high] => format!(
            "{} keys, {} to {}",
            keys.len(),
            key_name(low),
            key_name(high)
        ),
        _ => keys
            .iter()
            .map(|&key| format!("1 key, {}", key_name(key)))
            .collect(),
    }
}

/// The job itself keeps the source, so that it is saved even if the window has closed meanwhile.
fn adding_to(
    taught: Arc<Taught>,
    learn: impl FnOnce(&Progress) -> Outcome<(Examples, Option<String>)> + Send + 'static,
) -> Job<String> {
    Job::start(move |progress| {
        let (source, warning) =
            learn(progress).map_err(|error| format!("Nothing was learned: {error}."))?;
        let warning = warning
            .map(|text| format!(" But {text}."))
            .unwrap_or_default();
        let sentence = format!("Learned {}: {}.{warning}", source.name(), range(&source));
        if !progress.is_cancelled() {
            taught.change(|list| list.push(source));
        }
        Ok(sentence)
    })
}

fn listen(
    ring: &InputRing,
    mut position: u64,
    settings: &Settings,
    listening: &Listening,
    progress: &Progress,
) -> Outcome<Teacher> {
    let mut teacher = Teacher::new(settings);
    let mut lesson = teacher.lesson(ring.sample_rate_hz)?;
    let mut last = None;
    while !progress.is_cancelled() && last.is_none_or(|last| position < last) {
        last = last.or_else(|| listening.done.load(Relaxed).then(|| ring.written()));
        let written = ring.written();
        position = position.max(written.saturating_sub(ring.samples_in(REPLAY_S)));
        let end = written.min(position + ring.samples_in(PIECE_S));
        lesson.push(&ring.read(position..end).collect::<Vec<_>>());
        listening.keys.store(lesson.keys().len(), Relaxed);
        position = end;
        if end == written {
            thread::sleep(POLL);
        }
    }
    lesson.finish();
    Ok(teacher)
}

/// The source, and what was wrong with its file.
fn read(
    path: &Path,
    settings: &Settings,
    input: InputChannel,
    progress: &Progress,
) -> Outcome<(Examples, Option<String>)> {
    if path
        .extension()
        .is_some_and(|it| it.eq_ignore_ascii_case("examples"))
    {
        return Ok((files::load_examples(path)?, None));
    }
    let mut teacher = Teacher::new(settings);
    let warnings = files::learn_file(&mut teacher, path, input, |share| {
        progress.share.store(share.unwrap_or(0.0), Relaxed);
        if progress.is_cancelled() {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    })?;
    let source = teacher.examples(&path.file_stem().unwrap_or_default().to_string_lossy());
    Ok((
        source.map_err(|error| files::Error::new(path, error))?,
        warnings.into_iter().next(),
    ))
}
