//! From samples to shaped events, as the plugin and the files both run it.

use crate::engines::example::Sources;
use crate::error::Error;
use crate::event::{Event, Frame, Sink};
use crate::notes::{Hold, Shaper};
use crate::presets::Preset;
use crate::settings::Mode;
use crate::transcriber::Transcriber;
#[cfg(any(feature = "files", feature = "plugin"))]
use crate::voices::Timbre;
use crate::voices::TimbreMeter;

/// A [`Transcriber`] and a [`Shaper`], set up by a preset. In [`Mode::Live`] its events are exactly
/// the plugin's, however the audio is cut into blocks.
///
/// It keeps no notes, so it runs for days in the same memory. Like a transcriber, it belongs beside
/// an audio callback, not inside one.
///
/// ```
/// use peach::{Chain, Event, Instrument, Mode};
///
/// let mut chain = Chain::new(48_000, Mode::Live, &Instrument::Guitar.preset())?;
/// let mut sink = |event: Event| println!("{}: {:?}", event.key, event.kind);
/// # let blocks = [[0.0; 256]; 4];
/// for block in blocks {
///     chain.push(&block, &mut sink);
/// }
/// chain.finish(&mut sink);
/// # Ok::<(), peach::Error>(())
/// ```
pub struct Chain {
    transcriber: Transcriber,
    shaper: Shaper,
    hold: Hold,
    meter: Option<TimbreMeter>,
    /// Whether the meter works only when it is asked to.
    defers_timbre: bool,
    transposition: i8,
}

impl Chain {
    /// A chain for mono audio at 8 to 384 kHz.
    pub fn new(sample_rate_hz: u32, mode: Mode, preset: &Preset) -> Result<Self, Error> {
        let mut shaper = Shaper::new(
            sample_rate_hz,
            &preset.shaper_settings(),
            preset.settings.tuning_hz,
        );
        shaper.follow_tuning(preset.settings.auto_tuning);
        Ok(Self {
            transcriber: Transcriber::new(sample_rate_hz, mode, &preset.engine_settings())?,
            shaper,
            hold: Hold::new(sample_rate_hz),
            meter: None,
            defers_timbre: false,
            transposition: preset.shaping.transpose,
        })
    }

    /// Gives the [`Example`](crate::Engine::Example) engine its sources, from the next frame on.
    pub fn follow(&mut self, sources: Sources) {
        self.transcriber.follow(sources);
    }

    #[cfg(feature = "files")]
    pub(crate) fn use_threads(&mut self) {
        self.transcriber.use_threads();
    }

    #[cfg(feature = "files")]
    pub(crate) fn skip_levels(&mut self) {
        self.transcriber.skip_levels();
    }

    /// Reads `samples`, of any length, and gives `sink` whatever they decide.
    pub fn push(&mut self, samples: &[f32], sink: &mut impl Sink) {
        if let Some(meter) = &mut self.meter {
            meter.keep(samples);
        }
        let mut sink = Metered(&mut self.meter, sink);
        self.transcriber.push(
            samples,
            &mut self.shaper.feeding(&mut self.hold.feeding(&mut sink)),
        );
        if let (Some(meter), false) = (&mut self.meter, self.defers_timbre) {
            meter.catch_up();
        }
    }

    /// Marks the end of the audio, and ends every note. [`reset`](Self::reset) it before any more.
    pub fn finish(&mut self, sink: &mut impl Sink) {
        let mut sink = Metered(&mut self.meter, sink);
        self.transcriber
            .finish(&mut self.shaper.feeding(&mut self.hold.feeding(&mut sink)));
        self.hold.let_go(&mut sink);
        self.meter.iter_mut().for_each(TimbreMeter::catch_up);
    }

    /// Presses or lifts the plugin's Hold, from the next frame on. The notes that sound at the press
    /// stay on until it is lifted, and later ones come and go over them. A reset lifts it.
    pub fn hold(&mut self, is_down: bool) {
        self.hold.set(is_down);
    }

    /// Changes the preset from the next frame on.
    pub fn set(&mut self, preset: &Preset) {
        self.transcriber.set(&preset.engine_settings());
        self.shaper
            .set(&preset.shaper_settings(), preset.settings.tuning_hz);
        self.shaper.follow_tuning(preset.settings.auto_tuning);
        self.transposition = preset.shaping.transpose;
    }

    /// Starts afresh, with stamps from zero. It sends nothing, so the caller ends the notes that sound.
    pub fn reset(&mut self) {
        self.transcriber.reset();
        self.shaper.reset();
        self.hold.reset();
        if let Some(meter) = &mut self.meter {
            meter.reset();
        }
    }
}

/// What only the split into voices needs.
#[cfg(any(feature = "files", feature = "plugin"))]
impl Chain {
    /// From now on the chain allocates.
    pub(crate) fn measure_timbre(&mut self, sample_rate_hz: u32) {
        self.meter = Some(TimbreMeter::new(sample_rate_hz));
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

    /// Leaves the timbres, which no note waits for, to [`do_deferred_work`](Self::do_deferred_work).
    pub(crate) fn defer_timbre(&mut self) {
        self.defers_timbre = true;
    }

    pub(crate) fn has_deferred_work(&self) -> bool {
        self.meter.as_ref().is_some_and(TimbreMeter::has_work)
    }

    pub(crate) fn do_deferred_work(&mut self) {
        self.meter.iter_mut().for_each(TimbreMeter::catch_up);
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
            meter.queue(frame);
        }
        self.1.frame(frame);
    }
}
