//! From samples to shaped events, as the plugin and the files both run it. It allocates.

use crate::engines::example::Sources;
use crate::error::Error;
use crate::event::{Event, Frame, Sink};
use crate::notes::Shaper;
use crate::presets::Preset;
use crate::settings::Mode;
use crate::transcriber::Transcriber;
use crate::voices::{Timbre, TimbreMeter};

pub(crate) struct Chain {
    transcriber: Transcriber,
    shaper: Shaper,
    meter: Option<TimbreMeter>,
    transposition: i8,
}

impl Chain {
    /// Only the split into voices needs a chain that `measures_timbre`.
    pub(crate) fn new(
        sample_rate_hz: u32,
        mode: Mode,
        preset: &Preset,
        measures_timbre: bool,
    ) -> Result<Self, Error> {
        let mut shaper = Shaper::new(sample_rate_hz, &preset.shaping, preset.settings.tuning_hz);
        shaper.follow_tuning(preset.settings.auto_tuning);
        Ok(Self {
            transcriber: Transcriber::new(sample_rate_hz, mode, &preset.engine_settings())?,
            shaper,
            meter: measures_timbre.then(|| TimbreMeter::new(sample_rate_hz)),
            transposition: preset.shaping.transpose,
        })
    }

    pub(crate) fn follow(&mut self, sources: Sources) {
        self.transcriber.follow(sources);
    }

    #[cfg(feature = "files")]
    pub(crate) fn use_threads(&mut self) {
        self.transcriber.use_threads();
    }

    pub(crate) fn push(&mut self, samples: &[f32], sink: &mut impl Sink) {
        if let Some(meter) = &mut self.meter {
            meter.hear(samples);
        }
        let mut sink = Metered(&mut self.meter, sink);
        self.transcriber
            .push(samples, &mut self.shaper.feeding(&mut sink));
    }

    /// Marks the end of the audio.
    pub(crate) fn finish(&mut self, sink: &mut impl Sink) {
        let mut sink = Metered(&mut self.meter, sink);
        self.transcriber.finish(&mut self.shaper.feeding(&mut sink));
    }

    /// What has been measured since the last call, transposed as the notes are.
    pub(crate) fn take_timbres(&mut self) -> impl Iterator<Item = Timbre> {
        let measured = self.meter.iter_mut().flat_map(TimbreMeter::take);
        measured.map(|timbre| timbre.transposed(self.transposition))
    }
}

/// What only a live stream needs.
#[cfg(feature = "plugin")]
impl Chain {
    pub(crate) fn transcriber(&self) -> &Transcriber {
        &self.transcriber
    }

    pub(crate) fn do_deferred_work(&mut self) {
        self.transcriber.do_deferred_work();
    }

    pub(crate) fn set(&mut self, preset: &Preset) {
        self.transcriber.set(&preset.engine_settings());
        self.shaper.set(&preset.shaping, preset.settings.tuning_hz);
        self.shaper.follow_tuning(preset.settings.auto_tuning);
        self.transposition = preset.shaping.transpose;
    }

    /// Starts afresh. It sends nothing, so the caller ends the notes that sound.
    pub(crate) fn reset(&mut self) {
        self.transcriber.reset();
        self.shaper.reset();
        if let Some(meter) = &mut self.meter {
            meter.reset();
        }
    }
}

/// Shows the meter each frame on its way to a sink.
struct Metered<'a, S>(&'a mut Option<TimbreMeter>, &'a mut S);

impl<S: Sink> Sink for Metered<'_, S> {
    fn event(&mut self, event: Event) {
        self.1.event(event);
    }

    fn frame(&mut self, frame: &Frame<'_>) {
        if let Some(meter) = self.0 {
            meter.frame(frame);
        }
        self.1.frame(frame);
    }
}
