//! What the reader of every format gives, and the errors that they share.

use std::fs::File;
use std::io::{self, Read, Seek};

use crate::files::error::describe;
use crate::signal::downmix::MAX_CHANNELS;

pub(super) type Bytes = Box<dyn Read + Send + Sync>;

/// The most samples in one block, so that progress and cancelling stay prompt.
pub(super) const BLOCK: usize = 8192;

/// Samples of all channels, interleaved.
#[derive(Debug, Default)]
pub(super) struct Interleaved {
    pub(super) samples: Vec<f32>,
    pub(super) channels: usize,
    pub(super) sample_rate_hz: u32,
}

impl Interleaved {
    /// The samples in each channel.
    pub(super) fn frames(&self) -> u64 {
        (self.samples.len() / self.channels.max(1)) as u64
    }

    /// Fills it with the next part of a gap, and takes that part off the gap.
    pub(super) fn fill_gap(&mut self, gap: &mut u64) {
        let length = (*gap).min(BLOCK as u64);
        self.fill_silence(length);
        *gap -= length;
    }

    /// Silence stands in for what is lost, so that the later notes keep their times.
    pub(super) fn fill_silence(&mut self, length: u64) {
        self.samples.clear();
        self.samples.resize(length as usize * self.channels, 0.0);
    }
}

/// What was wrong with a file that could still be read.
#[derive(Debug, Default, Clone, Copy, PartialEq, Eq)]
pub(super) struct Damage {
    pub(super) breaks_off: bool,
    pub(super) longer_than_declared: bool,
    pub(super) silenced_parts: u64,
    /// A gap was too long to be believed, and was closed.
    pub(super) wrong_stamp: bool,
}

/// One family of formats. Its errors are causes, in words for the user.
pub(super) trait Source: Send {
    /// Fills `block`, perhaps with no samples, or gives `false` at the end.
    fn read(&mut self, block: &mut Interleaved, damage: &mut Damage) -> Result<bool, String>;

    /// The expected count of samples in each channel.
    fn length(&self) -> Option<u64>;
}

pub(super) const NO_AUDIO_LEFT: &str =
    "it is damaged, cut short or not audio: no sound can be read from it";

pub(super) fn check_channels(channels: usize) -> Result<(), String> {
    if (1..=MAX_CHANNELS).contains(&channels) {
        Ok(())
    } else {
        Err(format!(
            "it has {channels} channels, and Peach takes 1 to {MAX_CHANNELS}"
        ))
    }
}

pub(super) fn cannot_read(error: io::Error) -> String {
    format!("cannot read it: {}", describe(&error))
}

/// A second handle to a file, at its start. The two share their position.
pub(super) fn from_start(file: &mut File) -> Result<File, String> {
    (file.rewind().and_then(|()| file.try_clone())).map_err(cannot_read)
}

/// Up to `count` bytes: fewer only at the end.
pub(super) fn read_up_to(source: impl Read, count: u64) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    source.take(count).read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// Whole frames, up to `most` bytes. It waits for one and no more, so that live audio is not held up.
pub(super) fn read_frames(
    mut source: impl Read,
    frame_bytes: u64,
    most: u64,
) -> io::Result<Vec<u8>> {
    let mut bytes = vec![0; most as usize];
    let count = loop {
        match source.read(&mut bytes) {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            count => break count? as u64,
        }
    };
    bytes.truncate(count as usize);
    let missing = count.next_multiple_of(frame_bytes) - count;
    source.take(missing).read_to_end(&mut bytes)?;
    Ok(bytes)
}

pub(super) fn big_endian(bytes: &[u8], at: usize, width: usize) -> Option<u64> {
    let bytes = bytes.get(at..at + width)?.iter();
    Some(bytes.fold(0, |sum, &byte| sum << 8 | u64::from(byte)))
}
