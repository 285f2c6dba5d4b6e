//! Opens a file or a pipe, and picks the decoder by its first bytes.

use std::fs::File;
use std::io::{self, Cursor, Read, Seek};
use std::path::Path;

use symphonia::core::io::{MediaSource, ReadOnlySource};

use super::coded::Coded;
use super::identify::{self, Kind};
use super::{Decoder, mp4, wav};
use crate::files::error::describe;
use crate::files::output::is_standard_stream;

pub(super) type Bytes = Box<dyn Read + Send + Sync>;

/// From a pipe, a format that needs seeking is first copied to a temporary file of at most this size.
const MAX_SPOOL_BYTES: u64 = 4 << 30;

pub(super) fn cannot_read(error: io::Error) -> String {
    format!("cannot read it: {}", describe(&error))
}

/// Tells how far a file has been read, through a second handle that shares its position.
pub(super) struct Gauge {
    file: File,
    size: u64,
}

impl Gauge {
    pub(super) fn share(&self) -> Option<f32> {
        Some(((&self.file).stream_position().ok()? as f32 / self.size as f32).min(1.0))
    }
}

pub(super) type Opened = (Box<dyn Decoder>, Option<Gauge>);

pub(super) fn open(path: &Path) -> Result<Opened, String> {
    if is_standard_stream(path) {
        return from_pipe(Box::new(io::stdin()));
    }
    if path.is_dir() {
        return Err("it is a folder".to_owned());
    }
    let file = File::open(path).map_err(cannot_read)?;
    if file.is_seekable() {
        from_file(file)
    } else {
        from_pipe(Box::new(file))
    }
}

fn head(bytes: impl Read) -> io::Result<Vec<u8>> {
    let mut head = Vec::new();
    bytes.take(identify::HEAD_BYTES).read_to_end(&mut head)?;
    Ok(head)
}

/// Files are read as streams wherever they can be. Given a file's size, the decoding library refuses
/// one that breaks off, and cuts an MP3 at a length that it guesses from the first frames.
fn from_file(mut file: File) -> Result<Opened, String> {
    let kind = identify::kind(&head(&file).map_err(cannot_read)?)?;
    let size = file.metadata().map_err(cannot_read)?.len();
    let (delay, seeks) = match kind {
        Kind::Indexed => (
            mp4::encoder_delay(&mut file),
            !mp4::breaks_off(&mut file, size),
        ),
        Kind::Wav | Kind::Other => (None, false),
    };
    let mut from_start = || {
        file.rewind()
            .and_then(|()| file.try_clone())
            .map_err(cannot_read)
    };
    let streamed = |file| Coded::open(Box::new(ReadOnlySource::new(file)), delay);
    let decoder = match kind {
        Kind::Wav => wav::open(Box::new(from_start()?), Some(size)),
        Kind::Indexed if seeks => Coded::open(Box::new(from_start()?), delay)
            .or_else(|cause| from_start().and_then(streamed).map_err(|_| cause)),
        Kind::Indexed | Kind::Other => streamed(from_start()?),
    };
    Ok((decoder?, Some(Gauge { file, size })))
}

fn from_pipe(mut pipe: Bytes) -> Result<Opened, String> {
    let head = head(&mut pipe).map_err(cannot_read)?;
    let kind = identify::kind(&head)?;
    let bytes = Cursor::new(head).chain(pipe);
    match kind {
        Kind::Wav => Ok((wav::open(Box::new(bytes), None)?, None)),
        Kind::Indexed => from_file(spool(bytes).map_err(cannot_read)?),
        Kind::Other => Ok((
            Coded::open(Box::new(ReadOnlySource::new(bytes)), None)?,
            None,
        )),
    }
}

fn spool(bytes: impl Read) -> io::Result<File> {
    let mut file = tempfile::tempfile()?;
    if io::copy(&mut bytes.take(MAX_SPOOL_BYTES), &mut file)? == MAX_SPOOL_BYTES {
        return Err(io::Error::other(
            "MP4, CAF or Matroska over 4 GiB must be a file, not a pipe",
        ));
    }
    file.rewind()?;
    Ok(file)
}
