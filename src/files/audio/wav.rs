//! WAV and RF64, as recorders and pipes leave them.
//!
//! The decoding library knows no RF64 and trusts a header's lengths, which are often zero or
//! stale. So the chunks are walked here, and only compressed samples are handed on to it.

use std::io::{self, BufReader, Cursor, Read};

use symphonia::core::io::ReadOnlySource;

use super::coded::{Coded, Hints};
use super::identify;
use super::pcm::{Encoding, Layout};
use super::source::{
    BLOCK, Bytes, Damage, Interleaved, Source, cannot_read, check_channels, read_frames,
};

const PCM: u16 = 1;
const FLOAT: u16 = 3;
const EXTENSIBLE: u16 = 0xfffe;
const A_LAW: u16 = 6;
const MU_LAW: u16 = 7;
/// Microsoft's and IMA's.
const ADPCM: [u16; 2] = [2, 0x11];
const MPEG: [u16; 2] = [0x50, 0x55];
const MAX_FORMAT_BYTES: u64 = 1024;
/// From a pipe, whose size is unknown, anything larger is not taken for a chunk after the audio.
const MAX_TRAILER_BYTES: u64 = 1 << 24;

/// A byte stream that can be looked into.
struct Stream {
    bytes: BufReader<Bytes>,
    ahead: Vec<u8>,
    position: u64,
    size: Option<u64>,
}

impl Stream {
    fn peek(&mut self, count: usize) -> io::Result<&[u8]> {
        let missing = count.saturating_sub(self.ahead.len());
        self.bytes
            .by_ref()
            .take(missing as u64)
            .read_to_end(&mut self.ahead)?;
        Ok(&self.ahead)
    }

    /// Up to `count` bytes: fewer only at the end.
    fn read_up_to(&mut self, count: u64) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::with_capacity(count as usize);
        self.take(count).read_to_end(&mut bytes)?;
        Ok(bytes)
    }

    fn left(&self) -> Option<u64> {
        self.size.map(|size| size.saturating_sub(self.position))
    }
}

impl Read for Stream {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.ahead.as_slice().chain(&mut self.bytes).read(buffer)?;
        self.ahead.drain(..count.min(self.ahead.len()));
        self.position += count as u64;
        Ok(count)
    }
}

/// A little-endian number, of as many of its bytes as there are.
fn number(bytes: &[u8], at: usize, width: usize) -> u64 {
    bytes
        .iter()
        .skip(at)
        .take(width)
        .rev()
        .fold(0, |sum, &byte| sum << 8 | u64::from(byte))
}

/// Writers that cannot seek back leave a length near 2 or 4 GiB.
fn is_placeholder(length: u64) -> bool {
    matches!(length, 0x7ff0_0000..=0x8000_0000 | 0xfff0_0000..=0xffff_ffff)
}

/// Walks to the samples. Gives the format chunk, and the samples' length if it is declared.
fn read_header(stream: &mut Stream) -> io::Result<Option<(Vec<u8>, Option<u64>)>> {
    stream.read_up_to(12)?;
    let (mut format, mut long_length) = (Vec::new(), None);
    loop {
        let header = stream.read_up_to(8)?;
        if header.len() < 8 {
            return Ok(None);
        }
        let length = number(&header, 4, 4);
        let mut unread = length;
        match &header[..4] {
            b"data" if is_placeholder(length) => return Ok(Some((format, long_length))),
            b"data" => return Ok(Some((format, Some(length)))),
            name @ (b"fmt " | b"ds64") => {
                let body = stream.read_up_to(length.min(MAX_FORMAT_BYTES))?;
                unread -= body.len() as u64;
                if name == b"fmt " {
                    format = body;
                } else {
                    long_length = Some(number(&body, 8, 8)).filter(|&length| length < 1 << 62);
                }
            }
            [0, 0, 0, 0] if length == 0 => return Ok(None),
            _ => {}
        }
        io::copy(&mut stream.take(unread), &mut io::sink())?;
        // Some writers forget the byte that pads a chunk to an even length.
        if length % 2 == 1 && !matches!(stream.peek(4)?, b"data" | b"fmt ") {
            stream.read_up_to(1)?;
        }
    }
}

pub(super) fn open(bytes: Bytes, size: Option<u64>) -> Result<Box<dyn Source>, String> {
    let mut stream = Stream {
        bytes: BufReader::new(bytes),
        ahead: Vec::new(),
        position: 0,
        size,
    };
    let (format, declared) = read_header(&mut stream)
        .map_err(cannot_read)?
        .ok_or("it is a WAV file that is damaged or cut short before its audio")?;
    if format.len() < 16 {
        return Err("it is a WAV file with no format before its audio".to_owned());
    }
    let field = |at| number(&format, at, 2) as u16;
    let tag = if field(0) == EXTENSIBLE {
        field(24)
    } else {
        field(0)
    };
    let channels = usize::from(field(2));
    check_channels(channels)?;
    if ADPCM.contains(&tag) {
        let hints = Hints {
            is_open_ended: declared.is_none_or(|length| length == 0),
            ..Hints::default()
        };
        let bytes = plain(&format, declared, stream);
        return Coded::open(Box::new(ReadOnlySource::new(bytes)), hints);
    } else if MPEG.contains(&tag) {
        return Coded::open(Box::new(ReadOnlySource::new(stream)), Hints::default());
    }

    // 24 bits may sit in four bytes, which only the block's size tells.
    let (bits, block_bytes) = (usize::from(field(14)), usize::from(field(12)));
    let width = if bits == 24 && block_bytes == 4 * channels {
        4
    } else {
        bits.div_ceil(8)
    };
    let (encoding, width) = match (tag, width) {
        (PCM, 1) => (Encoding::Unsigned, 1),
        (PCM, _) => (Encoding::Signed, width),
        (FLOAT, _) => (Encoding::Float, width),
        (A_LAW, _) => (Encoding::ALaw, 1),
        (MU_LAW, _) => (Encoding::MuLaw, 1),
        _ => return Err(identify::cannot_decode(&identify::wav_codec_name(tag))),
    };
    let layout = Layout {
        encoding,
        width,
        is_big_endian: false,
        channels,
        sample_rate_hz: number(&format, 4, 4) as u32,
    };
    layout.check()?;
    Ok(Box::new(Samples {
        start: stream.position,
        stream,
        declared,
        layout,
    }))
}

/// The samples behind a header that holds nothing but their format and length.
fn plain(format: &[u8], declared: Option<u64>, stream: Stream) -> impl Read + Send + Sync + use<> {
    let length = declared.filter(|&length| length > 0).or(stream.left());
    let length = length
        .and_then(|length| u32::try_from(length).ok())
        .unwrap_or(u32::MAX);
    let format_length = (format.len() as u32).to_le_bytes();
    let header = [
        b"RIFF\xff\xff\xff\xffWAVEfmt ",
        &format_length[..],
        format,
        b"data",
        &length.to_le_bytes(),
    ];
    Cursor::new(header.concat()).chain(stream)
}

struct Samples {
    stream: Stream,
    /// Where the samples start.
    start: u64,
    /// Their length in bytes, for as long as it is believed.
    declared: Option<u64>,
    layout: Layout,
}

impl Samples {
    /// Whether the file ends here or goes on with a chunk or a tag, `slack` bytes on or after a pad.
    fn audio_ends(&mut self, slack: usize) -> io::Result<bool> {
        let room = self.stream.left().unwrap_or(MAX_TRAILER_BYTES);
        let next = self.stream.peek(slack + 9)?;
        let is_trailer = |next: &[u8]| {
            let is_name = next[..4].iter().all(|byte| matches!(byte, b' '..=b'~'));
            (is_name && number(next, 4, 4) <= room)
                || matches!(&next[..3], b"ID3" | b"TAG" | b"APE")
        };
        Ok(next.len() < slack + 9 || is_trailer(&next[slack..]) || is_trailer(&next[slack + 1..]))
    }

    fn next_bytes(&mut self, damage: &mut Damage) -> io::Result<Vec<u8>> {
        let frame_bytes = self.layout.frame_bytes();
        let mut wanted = BLOCK as u64 * frame_bytes;
        if let Some(declared) = self.declared {
            let left = declared - (self.stream.position - self.start);
            if left >= frame_bytes {
                wanted = wanted.min(left - left % frame_bytes);
            } else if self.audio_ends(left as usize)? {
                return Ok(Vec::new());
            } else {
                // A little more is only padding to the end of a disk's sector.
                let much_more = self.stream.left().is_some_and(|left| left > 4096);
                damage.longer_than_declared = declared > 0 && much_more;
                self.declared = None;
            }
        }
        let bytes = read_frames(&mut self.stream, frame_bytes, wanted)?;
        damage.breaks_off |= self.declared.is_some() && (bytes.len() as u64) < frame_bytes;
        Ok(bytes)
    }
}

impl Source for Samples {
    fn read(&mut self, block: &mut Interleaved, damage: &mut Damage) -> Result<bool, String> {
        let bytes = self.next_bytes(damage).map_err(cannot_read)?;
        self.layout.decode(&bytes, block);
        Ok(!bytes.is_empty())
    }

    /// A pipe's declared length is a guess too often to be held against it.
    fn length(&self) -> Option<u64> {
        let present = self.stream.size?.saturating_sub(self.start);
        Some(
            self.declared
                .map_or(present, |declared| declared.min(present))
                / self.layout.frame_bytes(),
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_damaged_header_never_panics_or_invents_samples() {
        let mut random = fastrand::Rng::with_seed(6);
        let whole = [
            b"RF64\xff\xff\xff\xffWAVEds64\x1c\0\0\0\0\0\0\0\0\0\0\0\x60\0\0\0\0\0\0\0".as_slice(),
            &[0; 12],
            b"odd \x01\0\0\0x\0fmt \x10\0\0\0\x01\0\x02\0\x40\x1f\0\0\0\x7d\0\0\x04\0\x10\0",
            b"data\xff\xff\xff\xff",
            &[1; 0x60],
            b"LIST\x04\0\0\0INFO",
        ]
        .concat();
        let samples = |bytes: Vec<u8>, sized: bool| -> Result<usize, String> {
            let size = sized.then_some(bytes.len() as u64);
            let mut source = open(Box::new(Cursor::new(bytes)), size)?;
            let (mut block, mut count) = (Interleaved::default(), 0);
            while source.read(&mut block, &mut Damage::default())? {
                count += block.samples.len();
            }
            Ok(count)
        };
        assert_eq!(samples(whole.clone(), true), Ok(0x30));
        for _ in 0..20_000 {
            let mut bytes = whole.clone();
            for _ in 0..random.u8(1..4) {
                bytes[random.usize(..90)] = [0, 1, 3, 0xff, random.u8(..)][random.usize(..5)];
            }
            bytes.truncate(random.usize(..4 * whole.len()));
            assert!(samples(bytes, random.bool()).unwrap_or(0) <= whole.len());
        }
    }
}
