//! Reads any audio file as a stream of mono samples. The content decides the format.

mod aiff;
mod caf;
mod coded;
mod flac;
mod identify;
mod mp4;
mod open;
mod opus;
mod pcm;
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
    /// The samples before the part that is wanted, and the most in it.
    skipped: u64,
    wanted: Option<u64>,
    is_endless: bool,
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
            skipped: 0,
            wanted: None,
            is_endless: false,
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

    /// Only the part from `start_s` on, up to `end_s` if there is one. Times then count from the
    /// part's start. It is an error if the audio ends before that.
    pub fn part(mut self, start_s: f64, end_s: Option<f64>) -> Result<Self, Error> {
        if !(start_s >= 0.0 && end_s.is_none_or(|end_s| end_s > start_s)) {
            return Err(self.error("a part has to start at 0 s or later, and end after that"));
        }
        let rate_hz = f64::from(self.sample_rate_hz);
        let sample = |time_s: f64| (time_s * rate_hz).round() as u64;
        let (start, outer) = (sample(start_s), self.wanted);
        self.wanted = Some(outer.map_or(start, |outer| outer.min(start)));
        while self.next_block()?.is_some() {}
        let (length_s, skipped) = (self.read_s(), std::mem::take(&mut self.handed_out));
        let end = end_s.map(sample).into_iter().chain(outer).min();
        self.skipped += skipped;
        self.wanted = end.map(|end| end.saturating_sub(skipped));
        if self.look_ahead(1)?.is_empty() {
            return Err(self.error(format!(
                "it ends at {length_s:.2} s, before the part's start"
            )));
        }
        Ok(self)
    }

    /// Lifts the limit on the length, for a reader that keeps nothing.
    #[cfg(feature = "cli")]
    pub(crate) fn make_endless(&mut self) {
        self.is_endless = true;
    }

    /// The length that is declared, or that of the part if it is less.
    #[cfg(feature = "cli")]
    pub(crate) fn length_s(&self) -> Option<f64> {
        let rest = self.source.length()?.saturating_sub(self.skipped);
        Some(rest.min(self.wanted.unwrap_or(rest)) as f64 / f64::from(self.sample_rate_hz))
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
        let left = self.wanted.map(|it| it.saturating_sub(self.handed_out));
        let left = left.and_then(|it| it.try_into().ok()).unwrap_or(usize::MAX);
        while !self.ended && self.mono.len() - self.taken < count.min(left) {
            self.mono.drain(..std::mem::take(&mut self.taken));
            let more = guarded(|| self.source.read(&mut self.block, &mut self.damage))
                .map_err(|cause| Error::new(&self.path, cause))?;
            self.changed_rate = more && self.block.sample_rate_hz != self.sample_rate_hz;
            self.ended = !more || self.changed_rate;
            if !self.ended {
                self.mix_block()?;
            }
        }
        let ready = &self.mono[self.taken..];
        Ok(&ready[..ready.len().min(left)])
    }

    /// The share that has been read, if the length is known.
    pub(crate) fn progress(&self) -> Option<f32> {
        let share = |done: u64, whole: u64| (done as f32 / whole as f32).min(1.0);
        let of_whole = match &self.gauge {
            Some(gauge) => gauge.share(),
            None => (self.source.length()).map(|it| share(self.skipped + self.handed_out, it)),
        };
        let of_part = self.wanted.map(|wanted| share(self.handed_out, wanted));
        of_whole.into_iter().chain(of_part).reduce(f32::max)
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
            wrong_stamp,
        } = self.damage;
        let end_s = (self.skipped + self.handed_out) as f64 / f64::from(self.sample_rate_hz);
        let so_far = format!("at {end_s:.2} s; these are the notes so far");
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
            (
                wrong_stamp,
                "a time stamp is damaged, so later notes may be too early".to_owned(),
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
        if !self.is_endless && samples > MAX_HOURS * 3600 * u64::from(self.sample_rate_hz) {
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
