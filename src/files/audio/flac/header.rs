//! The header of a FLAC frame (RFC 9639, section 9.1), and what `STREAMINFO` adds to it.

use symphonia::core::checksum::Crc8Ccitt;
use symphonia::core::io::Monitor;

pub(super) const MAX_HEADER_BYTES: usize = 16;
pub(super) const INFO_BYTES: usize = 34;
/// By their codes. With 0, the stream's own holds.
const RATES_HZ: [u64; 12] = [
    0, 88_200, 176_400, 192_000, 8000, 16_000, 22_050, 24_000, 32_000, 44_100, 48_000, 96_000,
];
const BITS: [u64; 8] = [0, 8, 12, 0, 16, 20, 24, 32];

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Format {
    pub sample_rate_hz: u64,
    pub channels: u64,
    pub bits: u64,
}

impl Format {
    /// A `STREAMINFO` that allows blocks of any length.
    pub fn to_info(self) -> [u8; INFO_BYTES] {
        let mut info = [0; INFO_BYTES];
        info[..4].copy_from_slice(&[0, 16, 0xff, 0xff]);
        let fields = self.sample_rate_hz << 44 | (self.channels - 1) << 41 | (self.bits - 1) << 36;
        info[10..18].copy_from_slice(&fields.to_be_bytes());
        info
    }
}

/// What `STREAMINFO` says.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Info {
    pub format: Format,
    /// Samples in each channel.
    pub length: Option<u64>,
}

impl Info {
    pub fn parse(bytes: &[u8]) -> Option<Self> {
        let fields = number(bytes.get(10..18)?);
        Some(Self {
            format: Format {
                sample_rate_hz: fields >> 44,
                channels: (fields >> 41 & 7) + 1,
                bits: (fields >> 36 & 31) + 1,
            },
            length: Some(fields & ((1 << 36) - 1)).filter(|&length| length > 0),
        })
    }
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Header {
    pub format: Format,
    /// Samples in each channel.
    pub length: u64,
    /// That of the frame, or with blocks of variable length that of its first sample.
    number: u64,
    is_variable: bool,
}

impl Header {
    /// The header at the start of `bytes`, if there is a sound one.
    pub fn parse(bytes: &[u8], stream: Format) -> Option<Self> {
        let [0xff, sync @ (0xf8 | 0xf9), timing, layout, first, ..] = *bytes else {
            return None;
        };
        let mut rest = &bytes[5..];
        let mut take = |count| rest.split_off(..count);
        // The number is coded as UTF-8 is.
        let ones = Some(first.leading_ones()).filter(|ones| !matches!(ones, 1 | 8))?;
        let further = take(ones.saturating_sub(1) as usize)?.iter();
        let count = further.fold(u64::from(first & 0x7f >> ones), |count, byte| {
            count << 6 | u64::from(byte & 0x3f)
        });
        let length = match timing >> 4 {
            0 => return None,
            1 => 192,
            code @ 2..=5 => 144 << code,
            6 => number(take(1)?) + 1,
            7 => number(take(2)?) + 1,
            code => 1 << code,
        };
        let sample_rate_hz = match timing & 15 {
            0 => stream.sample_rate_hz,
            12 => 1000 * number(take(1)?),
            13 => number(take(2)?),
            14 => 10 * number(take(2)?),
            code => *RATES_HZ.get(usize::from(code))?,
        };
        let channels = match layout >> 4 {
            code @ ..8 => u64::from(code) + 1,
            8..=10 => 2,
            _ => return None,
        };
        let bits = match layout >> 1 & 7 {
            0 => stream.bits,
            code => BITS[usize::from(code)],
        };
        take(1)?;
        let mut crc = Crc8Ccitt::new(0);
        crc.process_buf_bytes(&bytes[..bytes.len() - rest.len()]);
        (crc.crc() == 0 && layout & 1 == 0 && sample_rate_hz > 0 && bits >= 4).then_some(Self {
            format: Format {
                sample_rate_hz,
                channels,
                bits,
            },
            length,
            number: count,
            is_variable: sync & 1 == 1,
        })
    }

    /// How many samples are missing between an earlier frame and this one.
    pub fn gap_after(&self, earlier: &Self) -> u64 {
        let step = self.number.saturating_sub(earlier.number);
        let unit = if self.is_variable { 1 } else { earlier.length };
        (step * unit).saturating_sub(earlier.length)
    }

    /// Twice what its samples would take with no compression at all.
    pub fn most_bytes(&self) -> usize {
        (self.length * self.format.channels * (self.format.bits + 1) / 4) as usize + 1024
    }
}

/// A big-endian number.
pub(super) fn number(bytes: &[u8]) -> u64 {
    (bytes.iter()).fold(0, |sum, &byte| sum << 8 | u64::from(byte))
}
