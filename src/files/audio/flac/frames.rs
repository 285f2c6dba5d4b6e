//! Cuts a FLAC stream into frames. A frame gives no length: it ends where its checksum comes out
//! right and something else begins.

use std::io::{self, Read};

use symphonia::core::checksum::Crc16Ansi;
use symphonia::core::io::Monitor;

use super::MARKER;
use super::header::{Header, INFO_BYTES, Info, MAX_HEADER_BYTES, number};
use crate::files::audio::source::Bytes;

const READ_BYTES: usize = 1 << 16;
/// A frame is damaged if its checksum is wrong at this many headers. By chance, its data holds one
/// in some ten million bytes.
const MOST_FALSE_HEADERS: usize = 4;

pub(super) struct Frames {
    source: Bytes,
    buffer: Vec<u8>,
    /// How much of the buffer is used up.
    start: usize,
    pub info: Info,
    /// Set when a damaged frame has been passed over since the last sound one.
    pub lost: bool,
    /// Set when another stream has begun, as in files that were joined end to end.
    pub restarted: bool,
}

impl Frames {
    /// `source` starts with the marker.
    pub fn new(source: Bytes) -> io::Result<Self> {
        let mut frames = Self {
            source,
            buffer: Vec::new(),
            start: 0,
            info: Info::default(),
            lost: false,
            restarted: false,
        };
        frames.read_metadata()?;
        Ok(frames)
    }

    pub fn next(&mut self) -> io::Result<Option<(Header, Box<[u8]>)>> {
        loop {
            let stream = self.info.format;
            let bytes = self.peek(MAX_HEADER_BYTES)?;
            if bytes.is_empty() {
                return Ok(None);
            } else if starts_stream(bytes) {
                self.read_metadata()?;
                continue;
            } else if let Some(header) = Header::parse(bytes, stream) {
                if let Some(length) = self.frame_length(&header)? {
                    let frame = self.buffer[self.start..][..length].into();
                    (self.start, self.lost) = (self.start + length, false);
                    return Ok(Some((header, frame)));
                }
                self.lost = true;
            }
            self.start += 1;
        }
    }

    fn frame_length(&mut self, header: &Header) -> io::Result<Option<usize>> {
        let (stream, most) = (self.info.format, header.most_bytes());
        let bytes = self.peek(most + MAX_HEADER_BYTES)?;
        let (mut crc, mut last_right, mut false_headers) = (Crc16Ansi::new(0), None, 0);
        for length in 1..=most.min(bytes.len()) {
            crc.process_byte(bytes[length - 1]);
            let (is_right, rest) = (crc.crc() == 0, &bytes[length..]);
            last_right = is_right.then_some(length).or(last_right);
            if starts_stream(rest) {
                break;
            } else if Header::parse(rest, stream).is_some() {
                false_headers += 1;
                if is_right || false_headers == MOST_FALSE_HEADERS {
                    return Ok(is_right.then_some(length));
                }
            }
        }
        // The last frame of a stream may have a tag after it.
        Ok(last_right.filter(|_| false_headers == 0))
    }

    /// Only `STREAMINFO` is looked into, so no fault in a cue sheet or a tag matters.
    fn read_metadata(&mut self) -> io::Result<()> {
        self.skip(MARKER.len())?;
        self.restarted = true;
        // A first byte of 0xff is a frame's, after a last block that is not marked as such.
        while let [flags @ ..=0xfe, a, b, c, ref body @ ..] = *self.peek(4 + INFO_BYTES)? {
            let info = Info::parse(body).filter(|_| flags & 0x7f == 0);
            self.info = info.unwrap_or(self.info);
            self.skip(4 + number(&[a, b, c]) as usize)?;
            if flags & 0x80 != 0 {
                break;
            }
        }
        Ok(())
    }

    /// At least `count` bytes: fewer only at the end.
    fn peek(&mut self, count: usize) -> io::Result<&[u8]> {
        if self.buffer.len() - self.start < count {
            self.buffer.drain(..std::mem::take(&mut self.start));
            let mut source = (&mut self.source).take(count.max(READ_BYTES) as u64);
            source.read_to_end(&mut self.buffer)?;
        }
        Ok(&self.buffer[self.start..])
    }

    fn skip(&mut self, count: usize) -> io::Result<()> {
        let held = count.min(self.buffer.len() - self.start);
        self.start += held;
        let mut rest = (&mut self.source).take((count - held) as u64);
        io::copy(&mut rest, &mut io::sink()).map(drop)
    }
}

/// The marker, and the header of `STREAMINFO`.
fn starts_stream(bytes: &[u8]) -> bool {
    matches!(bytes.strip_prefix(MARKER), Some([0 | 0x80, 0, 0, 34, ..]))
}
