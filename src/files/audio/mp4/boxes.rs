//! Finds the boxes that an MP4 is made of.

use std::io::{Read, Seek, SeekFrom};

use crate::files::audio::source::{big_endian, read_up_to};

const MAX_INDEX_BYTES: u64 = 64 << 20;

/// The lengths of a box's header and body.
fn lengths(header: &[u8]) -> Option<(u64, u64)> {
    match big_endian(header, 0, 4)? {
        1 => Some((16, big_endian(header, 8, 8)?.checked_sub(16)?)),
        length => Some((8, length.checked_sub(8)?)),
    }
}

/// Where the body of the first outer box of this name starts, and its length.
pub(super) fn find(file: &mut (impl Read + Seek), name: &[u8; 4]) -> Option<(u64, u64)> {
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
    file.seek(SeekFrom::Start(start)).ok()?;
    Some((start, read_up_to(file, length.min(MAX_INDEX_BYTES)).ok()?))
}

/// The name and the body of each box.
pub(super) fn boxes(mut rest: &[u8]) -> impl Iterator<Item = (&[u8], &[u8])> {
    std::iter::from_fn(move || {
        let (header_length, body_length) = lengths(rest)?;
        let (header, after) = rest.split_at_checked(header_length as usize)?;
        let body;
        (body, rest) = after.split_at_checked(body_length.try_into().ok()?)?;
        Some((&header[4..8], body))
    })
}

/// The body at the end of a path such as `mdia/hdlr`, through the first box of each name.
pub(super) fn child<'a>(parent: &'a [u8], path: &str) -> Option<&'a [u8]> {
    path.split('/').try_fold(parent, |parent, name| {
        boxes(parent).find_map(|(found, body)| (found == name.as_bytes()).then_some(body))
    })
}

/// The bytes in each time of a box that starts with its version.
pub(super) fn time_width(body: &[u8]) -> usize {
    if body.first() == Some(&1) { 8 } else { 4 }
}

/// The boxes that follow the fields of a sound's description, whose number depends on its version.
pub(super) fn extensions(description: &[u8]) -> Option<&[u8]> {
    let version = big_endian(description, 8, 2)? as usize;
    description.get(*[28, 44, 64].get(version)?..)
}
