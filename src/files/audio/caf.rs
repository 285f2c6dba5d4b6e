//! Core Audio files. Only compressed ones are handed on to the decoding library.

use std::fs::File;
use std::io::{self, Seek, SeekFrom};

use super::coded::{Coded, Hints};
use super::identify;
use super::pcm::{self, Encoding, Layout};
use super::source::{Source, big_endian, cannot_read, read_up_to};

/// The file's header, and its first chunk, which describes the audio.
const HEAD_BYTES: u64 = 52;
const DECODED: [&[u8]; 7] = [
    b"alac", b"aac ", b".mp1", b".mp2", b".mp3", b"flac", b"opus",
];
const DAMAGED: &str = "it is a CAF file that is damaged or cut short before its audio";

pub(super) fn open(mut file: File) -> Result<Box<dyn Source>, String> {
    let head = read_up_to(&mut file, HEAD_BYTES).map_err(cannot_read)?;
    let description = (head.get(20..HEAD_BYTES as usize))
        .filter(|_| &head[8..12] == b"desc")
        .ok_or(DAMAGED)?;
    let name = &description[8..12];
    if let Some(layout) = layout(description) {
        let declared = seek_samples(&mut file).map_err(cannot_read)?;
        pcm::open(Box::new(file), layout, declared.ok_or(DAMAGED)?)
    } else if DECODED.contains(&name) {
        file.rewind().map_err(cannot_read)?;
        Coded::open(Box::new(file), Hints::default())
    } else {
        let codec = identify::apple_codec_name(name, "CAF");
        Err(identify::cannot_decode(&codec))
    }
}

fn layout(description: &[u8]) -> Option<Layout> {
    let field = |at| big_endian(description, at, 4).map(|it| it as usize);
    let (flags, frame_bytes, channels) = (field(12)?, field(16)?, field(24)?);
    let sample_rate_hz = f64::from_bits(big_endian(description, 0, 8)?) as u32;
    match &description[8..12] {
        b"lpcm" => Some(Layout {
            encoding: [Encoding::Signed, Encoding::Float][flags & 1],
            width: frame_bytes / channels.max(1),
            is_big_endian: flags & 2 == 0,
            channels,
            sample_rate_hz,
        }),
        name => Layout::named(name, field(28)?, channels, sample_rate_hz),
    }
}

/// Goes to the samples, if there are any, and gives their length. A recorder or a pipe leaves it -1.
fn seek_samples(file: &mut File) -> io::Result<Option<Option<u64>>> {
    while let header = read_up_to(&mut *file, 12)?
        && let Some(length) = big_endian(&header, 4, 8).map(u64::cast_signed)
    {
        if header.starts_with(b"data") {
            // A count of edits comes first.
            file.seek_relative(4)?;
            return Ok(Some(u64::try_from(length.saturating_sub(4)).ok()));
        } else if length < 0 || file.seek(SeekFrom::Current(length)).is_err() {
            break;
        }
    }
    Ok(None)
}
