//! Reads any audio file as a stream of mono samples. The content decides the format.

mod aiff;
mod coded;
mod flac;
mod identify;
mod masked;
mod mp4;
mod open;
mod opus;
mod samples;
mod source;
mod wav;

use std::fmt::Display;
use std::io::Read;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};

use super::Error;
use super::output::is_standard_stream;
use crate::signal::downmix::{Downmix, InputChannel};
use samples::Samples;
use source::{BLOCK, Damage, Interleaved, NO_AUDIO_LEFT, Source, check_channels};

/// The usual extensions of audio files, for searching folders. Reading goes by content.
pub const EXTENSIONS: &[&str] = &[
    "wav", "wave", "bwf", "rf64", "w64", "aif", "aiff", "aifc", "caf", "flac", "mp3", "mp2", "ogg",
    "oga", "opus", "m4a", "mp4", "aac", "mka", "wma", "m4b", "webm", "weba",
];
const MAX_HOURS: u64 = 24;

/// Audio on its way to [`transcribe`](crate::transcribe): decoded and mixed to mono, a block at a
/// time. It takes 8 to 384 kHz, 1 to 64 channels and up to 24 hours.
pub struct AudioReader {
    path: PathBuf,
    source: Box<dyn Source>,
    gauge: Option<open::Gauge>,
    block: Interleaved,
    damage: Damage,
    sample_rate_hz: u32,
    downmix: Downmix,
    /// Decoded samples, of which the first `taken` have been handed out.
    mono: Vec<f32>,
    taken: usize,
    handed_out: u64,
    ended: bool,
    changed_rate: bool,
}

impl AudioReader {
    /// Opens a file, or standard input if the path is `-`. The content decides the format.
    pub fn open(path: impl AsRef<Path>, channel: InputChannel) -> Result<Self, Error> {
        let path = path.as_ref();
        let name = if is_standard_stream(path) {
            Path::new("standard input")
        } else {
            path
        };
        Self::new(name, channel, || open::path(path))
    }

    /// Reads the bytes of an audio file. MP4, CAF and Matroska, whose index may come last, are first
    /// copied to a temporary file.
    pub fn from_reader(
        bytes: impl Read + Send + Sync + 'static,
        channel: InputChannel,
    ) -> Result<Self, Error> {
        Self::new(Path::new("the audio"), channel, || {
            open::from_pipe(Box::new(bytes))
        })
    }

    /// Takes samples whose full scale is 1, with their channels interleaved. Those that are not
    /// finite count as silence.
    pub fn from_samples(
        samples: impl Into<Vec<f32>>,
        channels: usize,
        sample_rate_hz: u32,
        channel: InputChannel,
    ) -> Result<Self, Error> {
        let samples = samples.into();
        Self::new(Path::new("the audio"), channel, || {
            check_channels(channels)?;
            if !samples.len().is_multiple_of(channels) {
                let count = samples.len();
                return Err(format!("{count} samples do not fill {channels} channels"));
            }
            let all = Interleaved {
                samples,
                channels,
                sample_rate_hz,
            };
            Ok((Box::new(Samples { all, position: 0 }), None))
        })
    }

    fn new(
        name: &Path,
        channel: InputChannel,
        open: impl FnOnce() -> Result<open::Opened, String>,
    ) -> Result<Self, Error> {
        let (mut block, mut damage) = (Interleaved::default(), Damage::default());
        // Only decoded audio tells the rate for sure.
        let opened = guarded(|| {
            let (mut source, gauge) = open()?;
            while block.samples.is_empty() {
                if !source.read(&mut block, &mut damage)? {
                    let whole = damage == Damage::default();
                    return Err(if whole {
                        "it holds no audio"
                    } else {
                        NO_AUDIO_LEFT
                    }
                    .to_owned());
                }
            }
            Ok((source, gauge))
        });
        let (source, gauge) = opened.map_err(|cause| Error::new(name, cause))?;
        let mut reader = Self {
            path: name.to_owned(),
            source,
            gauge,
            sample_rate_hz: block.sample_rate_hz,
            downmix: Downmix::new(block.sample_rate_hz, channel),
            block,
            damage,
            mono: Vec::new(),
            taken: 0,
            handed_out: 0,
            ended: false,
            changed_rate: false,
        };
        if !(8000..=384_000).contains(&reader.sample_rate_hz) {
            return Err(Error::new(
                name,
                crate::Error::SampleRate(reader.sample_rate_hz),
            ));
        }
        reader.check_length(reader.source.length().unwrap_or(0))?;
        reader.mix_block()?;
        Ok(reader)
    }

    /// The name to give in messages.
    pub(crate) fn path(&self) -> &Path {
        &self.path
    }

    pub(crate) fn error(&self, cause: impl Display) -> Error {
        Error::new(&self.path, cause)
    }

    /// That of the samples that it gives.
    pub fn sample_rate_hz(&self) -> u32 {
        self.sample_rate_hz
    }

    /// The next samples, or `None` at the end. They can go straight to a [`Chain`](crate::Chain).
    pub fn next_block(&mut self) -> Result<Option<&[f32]>, Error> {
        let count = self.look_ahead(1)?.len().min(BLOCK);
        self.taken += count;
        self.handed_out += count as u64;
        self.check_length(self.handed_out)?;
        Ok((count > 0).then(|| &self.mono[self.taken - count..self.taken]))
    }

    /// At least `count` of the coming samples if there are so many, without using them up.
    pub(crate) fn look_ahead(&mut self, count: usize) -> Result<&[f32], Error> {
        while !self.ended && self.mono.len() - self.taken < count {
            self.mono.drain(..std::mem::take(&mut self.taken));
            let more = guarded(|| self.source.read(&mut self.block, &mut self.damage))
                .map_err(|cause| Error::new(&self.path, cause))?;
            self.changed_rate = more && self.block.sample_rate_hz != self.sample_rate_hz;
            self.ended = !more || self.changed_rate;
            if !self.ended {
                self.mix_block()?;
            }
        }
        Ok(&self.mono[self.taken..])
    }

    /// The share that has been read, if the length is known.
    pub(crate) fn progress(&self) -> Option<f32> {
        match &self.gauge {
            Some(gauge) => gauge.share(),
            None => Some((self.handed_out as f32 / self.source.length()? as f32).min(1.0)),
        }
    }

    pub(crate) fn read_s(&self) -> f64 {
        self.handed_out as f64 / f64::from(self.sample_rate_hz)
    }

    /// What has been wrong with the audio so far, without stopping it.
    pub fn warnings(&self) -> Vec<String> {
        let Damage {
            breaks_off,
            longer_than_declared,
            silenced_parts,
        } = self.damage;
        let so_far = format!("at {:.2} s; these are the notes so far", self.read_s());
        let warnings = [
            (breaks_off, format!("the audio breaks off {so_far}")),
            (
                self.changed_rate,
                format!("the sample rate changes {so_far}"),
            ),
            (
                longer_than_declared,
                "the header gives too short a length; all was read".to_owned(),
            ),
            (
                silenced_parts > 0,
                format!("damaged parts count as silence: {silenced_parts}"),
            ),
        ];
        warnings
            .into_iter()
            .filter_map(|(applies, text)| applies.then_some(text))
            .collect()
    }

    fn mix_block(&mut self) -> Result<(), Error> {
        let channels = self.block.channels;
        check_channels(channels).map_err(|cause| Error::new(&self.path, cause))?;
        let samples = self.block.samples.chunks_exact(channels);
        self.mono
            .extend(samples.map(|samples| self.downmix.mix(samples)));
        Ok(())
    }

    fn check_length(&self, samples: u64) -> Result<(), Error> {
        if samples > MAX_HOURS * 3600 * u64::from(self.sample_rate_hz) {
            let cause = format!("it is longer than the {MAX_HOURS} hours that Peach takes");
            return Err(Error::new(&self.path, cause));
        }
        Ok(())
    }
}

/// Damaged files can make the decoding library panic, which must not take a host down.
fn guarded<T>(decode: impl FnOnce() -> Result<T, String>) -> Result<T, String> {
    catch_unwind(AssertUnwindSafe(decode))
        .unwrap_or_else(|_| Err("it is damaged in a way that stops the decoder".to_owned()))
}
