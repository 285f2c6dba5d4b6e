//! Opens a file or a pipe, and picks its reader by its first bytes.

use std::fs::File;
use std::io::{self, Cursor, Read, Seek};
use std::path::Path;

use symphonia::core::io::{MediaSource, ReadOnlySource};

use super::coded::{Coded, Hints};
use super::identify::{self, Kind};
use super::source::{Bytes, Source, cannot_read, from_start, read_up_to};
use super::{aiff, caf, flac, mp4, opus, wav};
use crate::files::output::is_standard_stream;

/// From a pipe, a format that needs seeking is first copied to a temporary file of at most this size.
const MAX_SPOOL_BYTES: u64 = 4 << 30;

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

pub(super) type Opened = (Box<dyn Source>, Option<Gauge>);

pub(super) fn path(path: &Path) -> Result<Opened, String> {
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
    read_up_to(bytes, identify::HEAD_BYTES)
}

/// Files are read as streams wherever they can be. Given a file's size, the decoding library refuses
/// one that breaks off, and cuts an MP3 at a length that it guesses from the first frames.
fn from_file(mut file: File) -> Result<Opened, String> {
    let kind = identify::kind(&head(&file).map_err(cannot_read)?)?;
    let size = file.metadata().map_err(cannot_read)?.len();
    let start = from_start(&mut file)?;
    let source = match kind {
        Kind::Mp4 => mp4::open(&mut file, size),
        Kind::Caf => caf::open(start),
        Kind::Matroska => Coded::open(Box::new(start), Hints::default()).or_else(|cause| {
            streamed(kind, Box::new(from_start(&mut file)?), None).map_err(|_| cause)
        }),
        _ => streamed(kind, Box::new(start), Some(size)),
    };
    Ok((source?, Some(Gauge { file, size })))
}

pub(super) fn from_pipe(mut pipe: Bytes) -> Result<Opened, String> {
    let head = head(&mut pipe).map_err(cannot_read)?;
    let kind = identify::kind(&head)?;
    let bytes = Cursor::new(head).chain(pipe);
    match kind.needs_seeking() {
        true => from_file(spool(bytes).map_err(cannot_read)?),
        false => Ok((streamed(kind, Box::new(bytes), None)?, None)),
    }
}

fn streamed(kind: Kind, mut bytes: Bytes, size: Option<u64>) -> Result<Box<dyn Source>, String> {
    let coded = |bytes: Bytes, hints| Coded::open(Box::new(ReadOnlySource::new(bytes)), hints);
    match kind {
        Kind::Wav => wav::open(bytes, size),
        Kind::Flac => flac::open(bytes),
        Kind::Aiff => aiff::open(bytes),
        Kind::Tagged(length) => {
            io::copy(&mut (&mut bytes).take(length), &mut io::sink()).map_err(cannot_read)?;
            let head = head(&mut bytes).map_err(cannot_read)?;
            let is_flac = head.starts_with(flac::MARKER);
            let bytes = Box::new(Cursor::new(head).chain(bytes));
            if is_flac {
                flac::open(bytes)
            } else {
                coded(bytes, Hints::default())
            }
        }
        Kind::Mp4 | Kind::Caf | Kind::Matroska | Kind::Other => {
            let mut head = head(&mut bytes).map_err(cannot_read)?;
            let hints = Hints {
                extra_data: opus::hide_unknown_mapping(&mut head),
                ..Hints::default()
            };
            coded(Box::new(Cursor::new(head).chain(bytes)), hints)
        }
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
