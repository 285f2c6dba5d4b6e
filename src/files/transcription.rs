//! Streams audio through the chain, to a transcript.

use std::ops::ControlFlow;
use std::path::Path;

use super::Error;
use super::audio::AudioReader;
use crate::auto_knobs::auto_knobs;
use crate::chain::Chain;
use crate::engines::example::Sources;
use crate::event::{Event, Frame, Sink};
use crate::notes::{Bend, Note};
use crate::presets::Preset;
use crate::settings::Mode;
use crate::signal::downmix::InputChannel;
use crate::transcript::{Gatherer, Options, Transcript};
use crate::voices::Timbre;

/// Automatic λ and κ listen to this much of the start.
const AUTO_S: usize = 30;

/// Finds the notes in audio, as `peach transcribe` does. Memory grows only with the notes.
///
/// ```
/// use peach::{AudioReader, InputChannel, Instrument, Options};
///
/// let mut options = Options::default();
/// options.preset = Instrument::Piano.preset();
/// options.auto_key = true;
/// let audio = AudioReader::open("tests/fixtures/melody.flac", InputChannel::Mix)?;
/// let transcript = peach::transcribe(audio, &options)?;
///
/// for note in &transcript.notes {
///     println!("{:.2} s: {} ({:?})", note.onset_s, peach::key_name(note.key), note.confidence);
/// }
/// assert!(transcript.to_midi()?.starts_with(b"MThd"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn transcribe(audio: AudioReader, options: &Options) -> Result<Transcript, Error> {
    transcribe_with(audio, options, &mut |_| ControlFlow::Continue(()))
}

/// Watches a transcription while it runs. A closure that takes the progress is one.
pub trait Observer {
    /// Called after each block of audio, with the share done where the length is known. To break
    /// cancels the work.
    fn progress(&mut self, share: Option<f32>) -> ControlFlow<()>;

    /// Called for each event as soon as it is decided, with its time in the music. Voices, a key
    /// that is found and the grid come later.
    fn event(&mut self, _time_s: f64, _event: &Event) {}

    /// Called for each frame, after its events.
    fn frame(&mut self, _time_s: f64, _frame: &Frame<'_>) {}

    /// Whether it reads a frame's chroma or an event's pressure. If not, they may be left undone.
    fn reads_levels(&self) -> bool {
        true
    }
}

impl<F: FnMut(Option<f32>) -> ControlFlow<()>> Observer for F {
    fn progress(&mut self, share: Option<f32>) -> ControlFlow<()> {
        self(share)
    }

    fn reads_levels(&self) -> bool {
        false
    }
}

/// [`transcribe`], with an observer that sees the work and may cancel it.
pub fn transcribe_with(
    mut audio: AudioReader,
    options: &Options,
    observer: &mut impl Observer,
) -> Result<Transcript, Error> {
    let mut gatherer = Gatherer::new(audio.sample_rate_hz(), options);
    let rest = listen(&mut audio, options, &mut gatherer, observer)?;
    let transcript = gatherer.finish(&rest.timbres, options);
    Ok(Transcript {
        duration_s: audio.read_s(),
        lambda: rest.lambda,
        kappa: rest.kappa,
        warnings: [rest.warnings, transcript.warnings].concat(),
        ..transcript
    })
}

/// What a run leaves, beside its events.
pub(crate) struct Remainder {
    timbres: Vec<Timbre>,
    lambda: Option<f32>,
    kappa: Option<f32>,
    pub(crate) warnings: Vec<String>,
}

/// Runs all of the audio through a chain. With one voice it keeps nothing.
pub(crate) fn listen(
    audio: &mut AudioReader,
    options: &Options,
    sink: &mut impl Sink,
    observer: &mut impl Observer,
) -> Result<Remainder, Error> {
    options.check().map_err(|cause| audio.error(cause))?;
    let (rate_hz, mut preset) = (audio.sample_rate_hz(), options.chain_preset());
    let (mut lambda, mut kappa, mut warnings) = (None, None, Vec::new());
    if options.auto_lambda || options.auto_kappa {
        let start = audio.look_ahead(AUTO_S * rate_hz as usize)?;
        match auto_knobs(start, rate_hz, &preset.engine_settings()) {
            Some(found) => {
                lambda = options.auto_lambda.then_some(found.0);
                kappa = found.1.filter(|_| options.auto_kappa);
            }
            None => warnings.push(
                "too little sound to choose lambda or kappa from, so they stay as they were"
                    .to_owned(),
            ),
        }
        preset.settings.lambda = lambda.unwrap_or(preset.settings.lambda);
        preset.settings.kappa = kappa.unwrap_or(preset.settings.kappa);
    }

    let mut chain = Chain::new(rate_hz, options.mode, &preset).map_err(|it| audio.error(it))?;
    if options.voices > 1 {
        chain.measure_timbre(rate_hz);
    }
    // A limit on polyphony chooses among the notes by their pressure.
    let uses_pressure = preset.midi.bend != Bend::Off || preset.shaping.polyphony > 0;
    if !uses_pressure && !observer.reads_levels() {
        chain.skip_levels();
    }
    if options.threaded {
        chain.use_threads();
    }
    chain.follow(Sources::new(&options.taught).map_err(|error| audio.error(error))?);
    let mut sink = Observed {
        sink,
        sample_rate_hz: rate_hz.into(),
        observer,
    };
    while let Some(samples) = audio.next_block()? {
        chain.push(samples, &mut sink);
        if sink.observer.progress(audio.progress()).is_break() {
            return Err(Error::cancelled(audio.path()));
        }
    }
    chain.finish(&mut sink);
    Ok(Remainder {
        timbres: chain.take_timbres().collect(),
        lambda,
        kappa,
        warnings: [warnings, audio.warnings()].concat(),
    })
}

struct Observed<'a, S, O> {
    sink: &'a mut S,
    sample_rate_hz: f64,
    observer: &'a mut O,
}

impl<S: Sink, O: Observer> Sink for Observed<'_, S, O> {
    fn event(&mut self, event: Event) {
        self.sink.event(event);
        (self.observer).event(event.sample as f64 / self.sample_rate_hz, &event);
    }

    fn frame(&mut self, frame: &Frame<'_>) {
        self.sink.frame(frame);
        (self.observer).frame(frame.sample as f64 / self.sample_rate_hz, frame);
    }
}

/// The notes of an audio file. A [`Transcript`] holds more.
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

/// [`transcribe`] for a file, or standard input if the path is `-`, with no more options than
/// these. `progress` is called often, with the share done where the length is known, and may cancel.
///
/// It takes no taught sources, so a preset with [`Engine::Example`](crate::Engine::Example) is an
/// error.
pub fn transcribe_file(
    path: &Path,
    preset: &Preset,
    mode: Mode,
    channel: InputChannel,
    mut progress: impl FnMut(Option<f32>) -> ControlFlow<()>,
) -> Result<Transcription, Error> {
    let options = Options {
        preset: *preset,
        mode,
        ..Options::default()
    };
    let found = transcribe_with(AudioReader::open(path, channel)?, &options, &mut progress)?;
    Ok(Transcription {
        notes: found.notes.into_iter().map(|it| it.note).collect(),
        duration_s: found.duration_s,
        warnings: found.warnings,
        voice_names: found.voice_names,
    })
}
