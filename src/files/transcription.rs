//! Streams an audio file through the transcriber.

use std::ops::ControlFlow;
use std::path::Path;

use super::Error;
use super::audio::AudioReader;
use crate::engines::example::{Examples, Sources};
use crate::event::{Event, Frame, Sink};
use crate::notes::{Bend, Note, NoteCollector, Shaper};
use crate::presets::Preset;
use crate::settings::Mode;
use crate::signal::downmix::InputChannel;
use crate::transcriber::Transcriber;
use crate::voices::{Timbre, TimbreMeter, split_voices};

/// What was found in an audio file.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Transcription {
    /// By onset. They have curves if the preset has bends on.
    pub notes: Vec<Note>,
    /// The length of the audio that could be read.
    pub duration_s: f64,
    /// What was wrong with the file without stopping the work, such as that it breaks off.
    pub warnings: Vec<String>,
    /// The name of each voice, where the voices have names.
    pub voice_names: Vec<String>,
}

/// Transcribes an audio file, or standard input if the path is `-`. Memory grows only with the
/// notes. `progress` is called often, with the share done where the length is known, and may cancel.
pub fn transcribe_file(
    path: &Path,
    preset: &Preset,
    mode: Mode,
    channel: InputChannel,
    progress: impl FnMut(Option<f32>) -> ControlFlow<()>,
) -> Result<Transcription, Error> {
    transcribe(
        AudioReader::open(path, channel)?,
        preset,
        &[],
        mode,
        1,
        |_, _| Ok(()),
        progress,
    )
}

/// Like [`transcribe_file`], and shows `watch` each frame with its time in seconds. With more
/// than one of `voices`, it splits the notes among them, and memory grows with the sounding time.
/// The example engine follows the `taught` sources.
pub(crate) fn transcribe(
    mut audio: AudioReader,
    preset: &Preset,
    taught: &[Examples],
    mode: Mode,
    voices: usize,
    watch: impl FnMut(f64, &Frame<'_>) -> Result<(), Error>,
    mut progress: impl FnMut(Option<f32>) -> ControlFlow<()>,
) -> Result<Transcription, Error> {
    let rate_hz = audio.sample_rate_hz();
    let mut transcriber = Transcriber::new(rate_hz, mode, &preset.engine_settings())
        .map_err(|error| Error::new(audio.path(), error))?;
    transcriber.follow(Sources::new(taught).map_err(|error| Error::new(audio.path(), error))?);
    let mut shaper = Shaper::new(rate_hz, &preset.shaping, preset.settings.tuning_hz);
    let notes = NoteCollector::new(rate_hz, preset.midi.bend != Bend::Off);
    let mut sink = Gatherer {
        notes,
        meter: (voices > 1).then(|| TimbreMeter::new(rate_hz)),
        rate_hz,
        watch,
        failure: None,
    };
    while let Some(samples) = audio.next_block()? {
        sink.meter.iter_mut().for_each(|meter| meter.hear(samples));
        transcriber.push(samples, &mut shaper.feeding(&mut sink));
        sink.failure.take().map_or(Ok(()), Err)?;
        if progress(audio.progress()).is_break() {
            return Err(Error::cancelled(audio.path()));
        }
    }
    transcriber.finish(&mut shaper.feeding(&mut sink));
    sink.failure.map_or(Ok(()), Err)?;
    let mut notes = sink.notes.into_notes();
    if let Some(meter) = &mut sink.meter {
        let transposed = |timbre: Timbre| timbre.transposed(preset.shaping.transpose);
        split_voices(
            &mut notes,
            &meter.take().map(transposed).collect::<Vec<_>>(),
            voices,
        );
    }
    Ok(Transcription {
        notes,
        duration_s: audio.read_s(),
        warnings: audio.warnings(),
        voice_names: taught
            .iter()
            .map(|source| source.name().to_owned())
            .collect(),
    })
}

struct Gatherer<W> {
    notes: NoteCollector,
    meter: Option<TimbreMeter>,
    rate_hz: u32,
    watch: W,
    failure: Option<Error>,
}

impl<W: FnMut(f64, &Frame<'_>) -> Result<(), Error>> Sink for Gatherer<W> {
    fn event(&mut self, event: Event) {
        self.notes.event(event);
    }

    fn frame(&mut self, frame: &Frame<'_>) {
        self.meter.iter_mut().for_each(|meter| meter.frame(frame));
        if self.failure.is_none() {
            self.failure = (self.watch)(frame.sample as f64 / f64::from(self.rate_hz), frame).err();
        }
    }
}
