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

/// An MP4's index may follow its audio, so from a pipe it is first copied to a temporary file.
const MAX_PIPED_MP4_BYTES: u64 = 4 << 30;

pub(super) fn cannot_read(error: io::Error) -> String {
    format!("cannot read it: {}", describe(&error))
}

pub(super) fn open(path: &Path) -> Result<Box<dyn Decoder>, String> {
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

fn from_file(mut file: File) -> Result<Box<dyn Decoder>, String> {
    let kind = identify::kind(&head(&file).map_err(cannot_read)?)?;
    let delay = if kind == Kind::Mp4 {
        mp4::encoder_delay(&mut file)
    } else {
        None
    };
    file.rewind().map_err(cannot_read)?;
    if kind == Kind::Wav {
        let size = file.byte_len();
        return wav::open(Box::new(file), size);
    }
    Coded::open(Box::new(file), delay)
}

fn from_pipe(mut pipe: Bytes) -> Result<Box<dyn Decoder>, String> {
    let head = head(&mut pipe).map_err(cannot_read)?;
    let kind = identify::kind(&head)?;
    let bytes = Cursor::new(head).chain(pipe);
    match kind {
        Kind::Wav => wav::open(Box::new(bytes), None),
        Kind::Mp4 => from_file(spool(bytes).map_err(cannot_read)?),
        Kind::Other => Coded::open(Box::new(ReadOnlySource::new(bytes)), None),
    }
}

fn spool(bytes: impl Read) -> io::Result<File> {
    let mut file = tempfile::tempfile()?;
    if io::copy(&mut bytes.take(MAX_PIPED_MP4_BYTES), &mut file)? == MAX_PIPED_MP4_BYTES {
        return Err(io::Error::other(
            "a video or song this large must be a file, not a pipe",
        ));
    }
    file.rewind()?;
    Ok(file)
}
