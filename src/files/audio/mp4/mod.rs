//! MP4 and QuickTime: all that the decoding library does not tell about them, or gets wrong.

mod boxes;
mod edits;
mod masked;
#[cfg(test)]
mod tests;
mod uncompressed;

use std::fs::File;

use symphonia::core::io::ReadOnlySource;

use super::coded::{Coded, Hints};
use super::identify;
use super::source::{Source, big_endian, from_start};
use boxes::{boxes, child, extensions, find, read_index, time_width};
use edits::Edited;
use masked::Masked;

const MAX_SIDE_BOXES: usize = 256;
/// The sample descriptions of the codecs that the decoding library is given.
const DECODED: [&[u8]; 5] = [b"mp4a", b"alac", b"fLaC", b"Opus", b".mp3"];

/// A track of sound.
struct Sound<'a> {
    track: &'a [u8],
    table: &'a [u8],
    codec: &'a [u8],
    description: &'a [u8],
}

impl<'a> Sound<'a> {
    fn of(track: &'a [u8]) -> Option<Self> {
        let table = child(track, "mdia/minf/stbl")?;
        let (codec, description) = boxes(child(table, "stsd")?.get(8..)?).next()?;
        (child(track, "mdia/hdlr")?.get(8..12)? == b"soun").then_some(Self {
            track,
            table,
            codec,
            description,
        })
    }

    /// The first that can be decoded, or else the first.
    fn chosen(index: &'a [u8]) -> Option<Self> {
        let tracks = boxes(index).filter(|&(name, _)| name == b"trak");
        (tracks.filter_map(|(_, track)| Self::of(track))).min_by_key(|it| !it.is_readable())
    }

    fn is_readable(&self) -> bool {
        DECODED.contains(&self.codec)
            || uncompressed::layout(self.codec, self.description).is_some()
    }

    fn id(&self) -> Option<u32> {
        let header = child(self.track, "tkhd")?;
        big_endian(header, 4 + 2 * time_width(header), 4).map(|id| id as u32)
    }
}

pub(super) fn open(file: &mut File, size: u64) -> Result<Box<dyn Source>, String> {
    let (start, index) = read_index(file).unwrap_or_default();
    let Some(sound) = Sound::chosen(&index) else {
        return coded(file, size, side_data(start, &index, &[]), Hints::default());
    };
    if !sound.is_readable() {
        let codec = identify::apple_codec_name(sound.codec, "MP4 or QuickTime");
        return Err(identify::cannot_decode(&codec));
    }
    let edits = edits::of_track(&index, sound.track)?;
    let layout = uncompressed::layout(sound.codec, sound.description);
    let track = match layout {
        Some(layout) if !is_fragmented(&index) => {
            uncompressed::open(from_start(file)?, sound.table, layout)?
        }
        _ => {
            // An edit that starts inside the track takes the encoder's delay off too.
            let is_cut = edits.iter().any(|edit| edit.start_s > Some(0.0));
            let hints = Hints {
                track_id: sound.id(),
                delay: if is_cut {
                    Some(0)
                } else {
                    itunes_delay(&index)
                },
                layout,
                // In QuickTime files the decoding library does not find it.
                extra_data: extensions(sound.description)
                    .and_then(|it| child(it, "wave/alac")?.get(4..))
                    .map(Box::from),
                ..Hints::default()
            };
            coded(file, size, side_data(start, &index, sound.track), hints)?
        }
    };
    Ok(match edits.is_empty() {
        true => track,
        false => Box::new(Edited::new(track, edits)),
    })
}

fn coded(
    file: &mut File,
    size: u64,
    side_data: Vec<u64>,
    hints: Hints,
) -> Result<Box<dyn Source>, String> {
    let breaks_off =
        find(file, b"mdat").is_some_and(|(at, length)| at.saturating_add(length) > size);
    let mut open = |seeks| {
        let (file, names) = (from_start(file)?, side_data.clone());
        let file = Masked { file, names };
        match seeks {
            true => Coded::open(Box::new(file), hints.clone()),
            false => Coded::open(Box::new(ReadOnlySource::new(file)), hints.clone()),
        }
    };
    match breaks_off {
        true => open(false),
        false => open(true).or_else(|cause| open(false).map_err(|_| cause)),
    }
}

fn is_fragmented(index: &[u8]) -> bool {
    child(index, "mvex").is_some()
}

/// Where the names stand of the boxes that do not bear on the `chosen` track: tags, and the tracks
/// of chapters, subtitles and video. The decoding library refuses a file for a fault in any of them.
fn side_data(start: u64, index: &[u8], chosen: &[u8]) -> Vec<u64> {
    // The fragments of such a file count on every track.
    let keeps_tracks = is_fragmented(index);
    let is_side_data = |&(name, body): &(&[u8], &[u8])| match name {
        b"trak" => !keeps_tracks && !std::ptr::eq(body, chosen),
        name => matches!(name, b"udta" | b"meta"),
    };
    let position = |name: &[u8]| start + (name.as_ptr().addr() - index.as_ptr().addr()) as u64;
    let found = boxes(index).filter(is_side_data).take(MAX_SIDE_BOXES);
    found.map(|(name, _)| position(name)).collect()
}

/// Apple's encoders write their delay, in samples, as the second hexadecimal word of a tag.
fn itunes_delay(index: &[u8]) -> Option<u64> {
    let at = index.windows(8).position(|bytes| bytes == b"iTunSMPB")?;
    let text = child(&index[at + 8..], "data")?.get(8..)?;
    let word = str::from_utf8(text).ok()?.split_whitespace().nth(1)?;
    u64::from_str_radix(word, 16).ok()
}
