//! Opens a file or a pipe, and picks its reader by its first bytes.

use std::fs::File;
use std::io::{self, Cursor, Read, Seek};
use std::path::Path;

use symphonia::core::io::{MediaSource, ReadOnlySource};

use super::coded::Coded;
use super::identify::{self, Kind};
use super::masked::Masked;
use super::source::{Bytes, Source, cannot_read};
use super::{aiff, flac, mp4, wav};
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
    let mut head = Vec::new();
    bytes.take(identify::HEAD_BYTES).read_to_end(&mut head)?;
    Ok(head)
}

/// Files are read as streams wherever they can be. Given a file's size, the decoding library refuses
/// one that breaks off, and cuts an MP3 at a length that it guesses from the first frames.
fn from_file(mut file: File) -> Result<Opened, String> {
    let kind = identify::kind(&head(&file).map_err(cannot_read)?)?;
    let size = file.metadata().map_err(cannot_read)?.len();
    let source = if kind == Kind::Indexed {
        indexed(&mut file, size)
    } else {
        streamed(kind, Box::new(from_start(&mut file)?), Some(size))
    };
    Ok((source?, Some(Gauge { file, size })))
}

fn from_start(file: &mut File) -> Result<File, String> {
    (file.rewind().and_then(|()| file.try_clone())).map_err(cannot_read)
}

pub(super) fn from_pipe(mut pipe: Bytes) -> Result<Opened, String> {
    let head = head(&mut pipe).map_err(cannot_read)?;
    let kind = identify::kind(&head)?;
    let bytes = Cursor::new(head).chain(pipe);
    match kind {
        Kind::Indexed => from_file(spool(bytes).map_err(cannot_read)?),
        _ => Ok((streamed(kind, Box::new(bytes), None)?, None)),
    }
}

fn indexed(file: &mut File, size: u64) -> Result<Box<dyn Source>, String> {
    let (start, index) = mp4::read_index(file).unwrap_or_default();
    let (delay, side_data) = (mp4::encoder_delay(&index), mp4::side_data(start, &index));
    let is_whole = !mp4::breaks_off(file, size);
    let mut open = |seeks| {
        let (file, names) = (from_start(file)?, side_data.clone());
        match seeks {
            true => Coded::open(Box::new(Masked { file, names }), delay),
            false => Coded::open(Box::new(ReadOnlySource::new(Masked { file, names })), delay),
        }
    };
    match is_whole {
        true => open(true).or_else(|cause| open(false).map_err(|_| cause)),
        false => open(false),
    }
}

fn streamed(kind: Kind, mut bytes: Bytes, size: Option<u64>) -> Result<Box<dyn Source>, String> {
    let coded = |bytes: Bytes| Coded::open(Box::new(ReadOnlySource::new(bytes)), None);
    match kind {
        Kind::Wav => wav::open(bytes, size),
        Kind::Flac => flac::open(bytes),
        Kind::Aiff => coded(
            (aiff::plain(bytes).map_err(cannot_read)?)
                .ok_or("it is an AIFF file that is damaged or cut short before its audio")?,
        ),
        Kind::Tagged(length) => {
            io::copy(&mut (&mut bytes).take(length), &mut io::sink()).map_err(cannot_read)?;
            let head = head(&mut bytes).map_err(cannot_read)?;
            let is_flac = head.starts_with(flac::MARKER);
            let bytes = Box::new(Cursor::new(head).chain(bytes));
            if is_flac {
                flac::open(bytes)
            } else {
                coded(bytes)
            }
        }
        Kind::Indexed | Kind::Other => coded(bytes),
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
