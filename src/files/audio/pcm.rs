//! Uncompressed samples, in any container.
//!
//! The decoding library takes some of QuickTime's in the wrong byte order, and trusts lengths that a
//! pipe cannot give. So each container's header is read by Peach, and its samples here.

use std::io::Read;

use super::identify;
use super::source::{
    BLOCK, Bytes, Damage, Interleaved, Source, cannot_read, check_channels, read_frames,
};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Encoding {
    Signed,
    Unsigned,
    Float,
    MuLaw,
    ALaw,
}

/// How samples lie in bytes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Layout {
    pub encoding: Encoding,
    /// Bytes in one sample.
    pub width: usize,
    pub is_big_endian: bool,
    pub channels: usize,
    pub sample_rate_hz: u32,
}

impl Layout {
    /// By the name that QuickTime, AIFF-C and CAF have for it, if that is one of uncompressed sound.
    pub fn named(name: &[u8], bits: usize, channels: usize, sample_rate_hz: u32) -> Option<Self> {
        let (encoding, width, is_big_endian) = match &name.to_ascii_lowercase()[..] {
            b"none" | b"twos" => (Encoding::Signed, bits.div_ceil(8), true),
            b"sowt" => (Encoding::Signed, bits.div_ceil(8), false),
            b"raw " => (Encoding::Unsigned, 1, true),
            b"in24" => (Encoding::Signed, 3, true),
            b"42ni" => (Encoding::Signed, 3, false),
            b"in32" => (Encoding::Signed, 4, true),
            b"23ni" => (Encoding::Signed, 4, false),
            b"fl32" => (Encoding::Float, 4, true),
            b"fl64" => (Encoding::Float, 8, true),
            b"ulaw" => (Encoding::MuLaw, 1, true),
            b"alaw" => (Encoding::ALaw, 1, true),
            _ => return None,
        };
        Some(Self {
            encoding,
            width,
            is_big_endian,
            channels,
            sample_rate_hz,
        })
    }

    pub fn check(&self) -> Result<(), String> {
        check_channels(self.channels)?;
        match (self.encoding, self.width) {
            (Encoding::Signed | Encoding::Unsigned, 1..=8)
            | (Encoding::Float, 4 | 8)
            | (Encoding::MuLaw | Encoding::ALaw, 1) => Ok(()),
            (_, width) => Err(identify::cannot_decode(&format!("{width}-byte samples"))),
        }
    }

    pub fn frame_bytes(&self) -> u64 {
        (self.channels * self.width) as u64
    }

    pub fn decode(&self, bytes: &[u8], block: &mut Interleaved) {
        block.samples.clear();
        (block.samples).extend(bytes.chunks_exact(self.width).map(|it| self.sample(it)));
        (block.channels, block.sample_rate_hz) = (self.channels, self.sample_rate_hz);
    }

    fn sample(&self, bytes: &[u8]) -> f32 {
        let add = |sum: u64, &byte: &u8| sum << 8 | u64::from(byte);
        let word = match self.is_big_endian {
            true => bytes.iter().fold(0, add),
            false => bytes.iter().rev().fold(0, add),
        };
        let top = word << (64 - 8 * bytes.len());
        match self.encoding {
            Encoding::Signed => top.cast_signed() as f32 / i64::MAX as f32,
            Encoding::Unsigned => (top ^ 1 << 63).cast_signed() as f32 / i64::MAX as f32,
            Encoding::Float if self.width == 4 => f32::from_bits(word as u32),
            Encoding::Float => f64::from_bits(word) as f32,
            Encoding::MuLaw => f32::from(mu_law(word as u8)) / 32768.0,
            Encoding::ALaw => f32::from(a_law(word as u8)) / 32768.0,
        }
    }
}

/// ITU-T G.711: a sign, three bits of segment and four of step.
fn mu_law(byte: u8) -> i16 {
    let code = i16::from(!byte);
    let size = ((8 * (code & 15) + 132) << (code >> 4 & 7)) - 132;
    if code < 128 { size } else { -size }
}

fn a_law(byte: u8) -> i16 {
    let code = i16::from(byte ^ 0x55);
    let size = match code >> 4 & 7 {
        0 => 16 * (code & 15) + 8,
        segment => (16 * (code & 15) + 264) << (segment - 1),
    };
    if code < 128 { -size } else { size }
}

struct Pcm {
    bytes: Bytes,
    layout: Layout,
    /// In bytes, as `position` is.
    declared: Option<u64>,
    position: u64,
}

/// Samples that go on for the `declared` number of bytes, or else to the end.
pub(super) fn open(
    bytes: Bytes,
    layout: Layout,
    declared: Option<u64>,
) -> Result<Box<dyn Source>, String> {
    layout.check()?;
    Ok(Box::new(Pcm {
        bytes: Box::new(bytes.take(declared.unwrap_or(u64::MAX))),
        layout,
        declared,
        position: 0,
    }))
}

impl Source for Pcm {
    fn read(&mut self, block: &mut Interleaved, damage: &mut Damage) -> Result<bool, String> {
        let frame_bytes = self.layout.frame_bytes();
        let bytes = read_frames(&mut self.bytes, frame_bytes, BLOCK as u64 * frame_bytes);
        let bytes = bytes.map_err(cannot_read)?;
        self.position += bytes.len() as u64;
        self.layout.decode(&bytes, block);
        damage.breaks_off = bytes.is_empty() && self.declared.is_some_and(|it| self.position < it);
        Ok(!bytes.is_empty())
    }

    fn length(&self) -> Option<u64> {
        Some(self.declared? / self.layout.frame_bytes())
    }
}
