//! What the reader of every format gives, and the errors that they share.

use std::io::{self, Read};

use crate::files::error::describe;
use crate::signal::downmix::MAX_CHANNELS;

pub(super) type Bytes = Box<dyn Read + Send + Sync>;

/// The most samples in one block, so that progress and cancelling stay prompt.
pub(super) const BLOCK: usize = 8192;
/// A longer gap is more likely a damaged time stamp than lost audio.
pub(super) const MAX_GAP_SAMPLES: u64 = 1 << 21;

/// Samples of all channels, interleaved.
#[derive(Debug, Default)]
pub(super) struct Interleaved {
    pub(super) samples: Vec<f32>,
    pub(super) channels: usize,
    pub(super) sample_rate_hz: u32,
}

impl Interleaved {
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
