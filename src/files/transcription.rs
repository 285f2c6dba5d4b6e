//! Streams an audio file through the transcriber.

use std::ops::ControlFlow;
use std::path::Path;

use super::Error;
use super::audio::AudioReader;
use crate::chain::Chain;
use crate::engines::example::{Examples, Sources};
use crate::event::{Event, Frame, Sink};
use crate::notes::{Bend, BrightnessCurves, Note, NoteCollector};
use crate::presets::Preset;
use crate::settings::{Engine, Mode};
use crate::signal::downmix::InputChannel;
use crate::voices::split_voices;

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
    pub(crate) brightness: BrightnessCurves,
}

/// Transcribes an audio file, or standard input if the path is `-`. Memory grows only with the
/// notes. `progress` is called often, with the share done where the length is known, and may cancel.
///
/// It takes no taught sources, so a preset with [`Engine::Example`] is an error.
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
        Pass::plain(mode),
        |_, _| Ok(()),
        progress,
    )
}

/// How to go through a file.
#[derive(Clone, Copy)]
pub(crate) struct Pass {
    pub(crate) mode: Mode,
    /// With more than one, the notes are split among them, and memory grows with the sounding time.
    pub(crate) voices: usize,
    /// Whether the engine may use several threads. The notes are the same either way.
    pub(crate) threaded: bool,
}

impl Pass {
    pub(crate) fn plain(mode: Mode) -> Self {
        Self {
            mode,
            voices: 1,
            threaded: false,
        }
    }
}

/// Like [`transcribe_file`], and shows `watch` each frame with its time in seconds. The example
/// engine follows the `taught` sources.
pub(crate) fn transcribe(
    mut audio: AudioReader,
    preset: &Preset,
    taught: &[Examples],
    pass: Pass,
    watch: impl FnMut(f64, &Frame<'_>) -> Result<(), Error>,
    mut progress: impl FnMut(Option<f32>) -> ControlFlow<()>,
) -> Result<Transcription, Error> {
    let (rate_hz, voices) = (audio.sample_rate_hz(), pass.voices);
    if preset.settings.engine == Engine::Example && taught.is_empty() {
        let cause = "the example engine has no taught source to follow; choose another engine";
        return Err(Error::new(audio.path(), cause));
    }
    let mut chain = Chain::new(rate_hz, pass.mode, preset, voices > 1)
        .map_err(|error| Error::new(audio.path(), error))?;
    if pass.threaded {
        chain.use_threads();
    }
    chain.follow(Sources::new(taught).map_err(|error| Error::new(audio.path(), error))?);
    let notes = NoteCollector::new(rate_hz, preset.midi.bend != Bend::Off);
    let mut sink = Gatherer {
        notes,
        brightness: BrightnessCurves::default(),
        rate_hz,
        watch,
        failure: None,
    };
    while let Some(samples) = audio.next_block()? {
        chain.push(samples, &mut sink);
        sink.failure.take().map_or(Ok(()), Err)?;
        if progress(audio.progress()).is_break() {
            return Err(Error::cancelled(audio.path()));
        }
    }
    chain.finish(&mut sink);
    sink.failure.map_or(Ok(()), Err)?;
    let mut notes = sink.notes.into_notes();
    if voices > 1 {
        split_voices(
            &mut notes,
            &chain.take_timbres().collect::<Vec<_>>(),
            voices,
        );
    }
    Ok(Transcription {
        notes,
        brightness: sink.brightness,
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
    brightness: BrightnessCurves,
    rate_hz: u32,
    watch: W,
    failure: Option<Error>,
}

impl<W: FnMut(f64, &Frame<'_>) -> Result<(), Error>> Sink for Gatherer<W> {
    fn event(&mut self, event: Event) {
        self.notes.event(event);
        let time_s = event.sample as f64 / f64::from(self.rate_hz);
        (self.brightness).add(
            time_s,
            (event.voice, event.key),
            event.kind,
            event.brightness,
        );
    }

    fn frame(&mut self, frame: &Frame<'_>) {
        if self.failure.is_none() {
            self.failure = (self.watch)(frame.sample as f64 / f64::from(self.rate_hz), frame).err();
        }
    }
}
