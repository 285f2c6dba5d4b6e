//! Files of examples, and the recordings that they are learned from.

use std::fs::File;
use std::io::{Read, Write};
use std::ops::ControlFlow;
use std::path::Path;

use super::audio::AudioReader;
use super::{Error, output};
use crate::engines::example::Examples;
use crate::signal::downmix::InputChannel;
use crate::teacher::Teacher;

/// Gives a solo recording to a teacher, and returns what was wrong with the file without stopping
/// the work. `progress` is called often, with the share done where it is known, and may cancel.
pub fn learn_file(
    teacher: &mut Teacher,
    path: &Path,
    channel: InputChannel,
    mut progress: impl FnMut(Option<f32>) -> ControlFlow<()>,
) -> Result<Vec<String>, Error> {
    let mut audio = AudioReader::open(path, channel)?;
    let lesson = teacher.lesson(audio.sample_rate_hz());
    let mut lesson = lesson.map_err(|error| Error::new(audio.path(), error))?;
    while let Some(samples) = audio.next_block()? {
        lesson.push(samples);
        if progress(audio.progress()).is_break() {
            return Err(Error::cancelled(audio.path()));
        }
    }
    lesson.finish();
    Ok(audio.warnings())
}

/// Reads a file of examples. However large the file, it reads little more than
/// [`Examples::MAX_BYTES`].
pub fn load_examples(path: &Path) -> Result<Examples, Error> {
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| {
            file.take(Examples::MAX_BYTES as u64 + 1)
                .read_to_end(&mut bytes)
        })
        .map_err(|error| Error::reading(path, &error))?;
    Examples::from_bytes(&bytes).map_err(|error| Error::new(path, error))
}

/// Saves examples, whole or not at all.
pub fn save_examples(path: &Path, examples: &Examples) -> Result<(), Error> {
    output::save(path, |file| file.write_all(&examples.to_bytes()))
}
