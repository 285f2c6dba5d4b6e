//! What the decoding library does not tell about an MP4. Above all the silence that the encoder put
//! before the audio, which would make every note 20 to 50 ms late.

use std::io::{Read, Seek, SeekFrom};

const MAX_INDEX_BYTES: u64 = 64 << 20;
const MAX_SIDE_BOXES: usize = 256;

/// How much to drop from the start of the decoded audio.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Delay {
    Samples(u64),
    Seconds(f64),
}

pub(super) fn encoder_delay(index: &[u8]) -> Option<Delay> {
    children(index, b"trak")
        .find_map(edit_list_delay)
        .or_else(|| itunes_delay(index))
}

/// Where the names stand of the boxes that do not bear on the sound: tags, and the tracks of
/// chapters, subtitles and video. The decoding library refuses a file for a fault in any of them.
pub(super) fn side_data(start: u64, index: &[u8]) -> Vec<u64> {
    // The fragments of such a file count on every track.
    let is_fragmented = children(index, b"mvex").next().is_some();
    let is_side_data = |&(name, body): &(&[u8], &[u8])| match name {
        b"trak" => !is_fragmented && sound_media(body).is_none(),
        name => matches!(name, b"udta" | b"meta"),
    };
    let position = |name: &[u8]| start + (name.as_ptr().addr() - index.as_ptr().addr()) as u64;
    let found = boxes(index).filter(is_side_data).take(MAX_SIDE_BOXES);
    found.map(|(name, _)| position(name)).collect()
}

/// Whether a file of `size` bytes ends inside its audio.
pub(super) fn breaks_off(file: &mut (impl Read + Seek), size: u64) -> bool {
    find(file, b"mdat").is_some_and(|(start, length)| start.saturating_add(length) > size)
}

/// A big-endian number.
fn number(bytes: &[u8], at: usize, width: usize) -> Option<u64> {
    Some(
        bytes
            .get(at..at + width)?
            .iter()
            .fold(0, |sum, &byte| sum << 8 | u64::from(byte)),
    )
}

/// The lengths of a box's header and body.
fn lengths(header: &[u8]) -> Option<(u64, u64)> {
    match number(header, 0, 4)? {
        1 => Some((16, number(header, 8, 8)?.checked_sub(16)?)),
        length => Some((8, length.checked_sub(8)?)),
    }
}

/// Where the body of the first outer box of this name starts, and its length.
fn find(file: &mut (impl Read + Seek), name: &[u8; 4]) -> Option<(u64, u64)> {
    let mut position = 0;
    loop {
        let mut header = [0; 16];
        file.seek(SeekFrom::Start(position))
            .and_then(|_| file.read_exact(&mut header))
            .ok()?;
        let (header_length, body_length) = lengths(&header)?;
        position += header_length;
        if &header[4..8] == name {
            return Some((position, body_length));
        }
        position = position.checked_add(body_length)?;
    }
}

/// Where its body starts, and that body.
pub(super) fn read_index(file: &mut (impl Read + Seek)) -> Option<(u64, Vec<u8>)> {
    let (start, length) = find(file, b"moov")?;
    let mut body = Vec::new();
    file.seek(SeekFrom::Start(start)).ok()?;
    file.take(length.min(MAX_INDEX_BYTES))
        .read_to_end(&mut body)
        .ok()?;
    Some((start, body))
}

/// The name and the body of each box.
fn boxes(mut rest: &[u8]) -> impl Iterator<Item = (&[u8], &[u8])> {
    std::iter::from_fn(move || {
        let (header_length, body_length) = lengths(rest)?;
        let (header, after) = rest.split_at_checked(header_length as usize)?;
        let body;
        (body, rest) = after.split_at_checked(body_length.try_into().ok()?)?;
        Some((&header[4..8], body))
    })
}

/// The bodies of the boxes that have this name.
fn children<'a>(parent: &'a [u8], name: &[u8; 4]) -> impl Iterator<Item = &'a [u8]> {
    boxes(parent).filter_map(move |(found, body)| (found == name).then_some(body))
}

/// A track's media, if they are sound.
fn sound_media(track: &[u8]) -> Option<&[u8]> {
    let media = children(track, b"mdia").next()?;
    let handler = children(media, b"hdlr").next()?;
    (handler.get(8..12)? == b"soun").then_some(media)
}

/// Where a sound track's first edit starts in its media.
fn edit_list_delay(track: &[u8]) -> Option<Delay> {
    let child = |parent, name| children(parent, name).next();
    let media = sound_media(track)?;
    let time_width = |full_box: &[u8]| if full_box.first() == Some(&1) { 8 } else { 4 };
    let header = child(media, b"mdhd")?;
    let ticks_per_s = number(header, 4 + 2 * time_width(header), 4).filter(|&ticks| ticks > 0)?;
    let list = child(child(track, b"edts")?, b"elst")?;
    let width = time_width(list);
    let edits = list.get(8..)?.chunks_exact(2 * width + 4);
    // A negative start marks a pause, not a piece of the media.
    let start = edits
        .filter(|edit| edit[width] < 0x80)
        .find_map(|edit| number(edit, width, width))?;
    (start > 0).then(|| Delay::Seconds(start as f64 / ticks_per_s as f64))
}

/// Apple's encoders write it as the second hexadecimal word of a tag.
fn itunes_delay(index: &[u8]) -> Option<Delay> {
    let at = index.windows(8).position(|bytes| bytes == b"iTunSMPB")?;
    let text = children(&index[at + 8..], b"data").next()?.get(8..)?;
    let word = str::from_utf8(text).ok()?.split_whitespace().nth(1)?;
    u64::from_str_radix(word, 16).ok().map(Delay::Samples)
}

#[cfg(test)]
mod tests {
    use std::io::Cursor;

    use super::*;

    fn delay_of(file: impl AsRef<[u8]>) -> Option<Delay> {
        encoder_delay(&read_index(&mut Cursor::new(file))?.1)
    }

    fn boxed(name: &[u8], parts: &[&[u8]]) -> Vec<u8> {
        let body = parts.concat();
        [&(body.len() as u32 + 8).to_be_bytes(), name, &body].concat()
    }

    fn file(start: u32) -> Vec<u8> {
        let edit = [0, 1, 5000, start, 1 << 16].map(u32::to_be_bytes).concat();
        let header = boxed(b"mdhd", &[&[0; 12], &48_000_u32.to_be_bytes()]);
        let media = boxed(b"mdia", &[&header, &boxed(b"hdlr", &[&[0; 8], b"soun"])]);
        let track = boxed(
            b"trak",
            &[&boxed(b"edts", &[&boxed(b"elst", &[&edit])]), &media],
        );
        let value = boxed(b"data", &[&[0; 8], b" 00000000 00000840 000001CA"]);
        let tag = boxed(b"udta", &[&boxed(b"name", &[b"\0\0\0\0iTunSMPB"]), &value]);
        [
            boxed(b"ftyp", &[b"M4A \0\0\0\0"]),
            boxed(b"moov", &[&track, &tag]),
        ]
        .concat()
    }

    #[test]
    fn the_delay_comes_from_the_edit_list_or_else_the_tag() {
        assert_eq!(delay_of(file(1200)), Some(Delay::Seconds(0.025)));
        assert_eq!(delay_of(file(0)), Some(Delay::Samples(2112)));
    }

    #[test]
    fn damaged_boxes_give_a_finite_delay_or_none() {
        let mut random = fastrand::Rng::with_seed(7);
        for _ in 0..20_000 {
            let mut bytes = file(1200);
            for _ in 0..random.u8(1..5) {
                let at = random.usize(..bytes.len());
                bytes[at] = [0, 1, 8, 0xff, random.u8(..)][random.usize(..5)];
            }
            bytes.truncate(random.usize(..4 * bytes.len()));
            if let Some(Delay::Seconds(delay_s)) = delay_of(bytes) {
                assert!(delay_s.is_finite() && delay_s > 0.0);
            }
        }
    }
}
