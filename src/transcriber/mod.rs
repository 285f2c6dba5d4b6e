//! The one path from samples to events.

mod by_example;
mod decoded;
mod detector;
mod idle;
mod table;
mod tracked;

use crate::engines::example::Sources;
use crate::engines::peach::Shortcuts;
use crate::error::Error;
use crate::event::{PIANO_KEYS, Sink, VOICES};
use crate::notes::BrightnessMeter;
use crate::settings::{Engine, Mode, Settings};
use crate::signal::{Framer, HISTORY, HOP};
use crate::tracking::{Clock, Outbox, Stamps, Tuning};
use detector::{Build, Detector, Input};

/// The furthest that an event is dated back, in frames.
const BACKDATING_FRAMES: usize = 15;
/// Runs in place of an engine for files that the transcriber was not made with.
const STAND_IN: Engine = Engine::Peach;

/// Turns samples into note events.
///
/// It knows no thread, host or file, so its output depends on the audio and the settings alone,
/// not on how the audio is cut into pieces. With a real-time engine, only [`new`](Self::new)
/// allocates, and nothing blocks. A frame is a burst of work every 10 ms, so run it beside an audio
/// callback, not inside one.
///
/// ```
/// use peach::{Event, EventKind, Mode, Settings, Transcriber};
///
/// let tone = |n: u32, h: u32| (std::f32::consts::TAU * (220 * h * n % 48_000) as f32 / 48e3).sin();
/// let audio: Vec<f32> = (0..24_000)
///     .map(|n| (1..=6).map(|h| 0.1 * tone(n, h) / h as f32).sum())
///     .collect();
///
/// let mut keys = Vec::new();
/// let mut sink = |event: Event| {
///     if let EventKind::On { .. } = event.kind {
///         keys.push(event.key);
///     }
/// };
/// let mut transcriber = Transcriber::new(48_000, Mode::Live, &Settings::default())?;
/// for block in audio.chunks(128) {
///     transcriber.push(block, &mut sink);
/// }
/// transcriber.finish(&mut sink);
/// assert_eq!(keys, [57]);
/// # Ok::<(), peach::Error>(())
/// ```
pub struct Transcriber {
    mode: Mode,
    settings: Settings,
    framer: Framer,
    /// Every real-time engine, so that a switch allocates nothing, and the one that was asked for.
    engines: Vec<(Engine, Box<dyn Detector>)>,
    /// The index of the engine that ran last.
    active: usize,
    stamps: Box<Stamps>,
    brightness: BrightnessMeter,
    tuning: Tuning,
    frames: u64,
}

impl Transcriber {
    /// A transcriber for mono audio at 8 to 384 kHz.
    pub fn new(sample_rate_hz: u32, mode: Mode, settings: &Settings) -> Result<Self, Error> {
        Self::with_shortcuts(sample_rate_hz, mode, settings, Shortcuts::default())
    }

    pub(crate) fn with_shortcuts(
        sample_rate_hz: u32,
        mode: Mode,
        settings: &Settings,
        shortcuts: Shortcuts,
    ) -> Result<Self, Error> {
        let settings = settings.sanitised();
        let framer = Framer::new(sample_rate_hz)?;
        let build = Build {
            mode,
            settings: &settings,
            shortcuts,
        };
        let engines: Vec<_> = Engine::ALL
            .iter()
            .filter(|&&engine| engine.is_real_time() || engine == settings.engine)
            .map(|&engine| (engine, engine.build(&build)))
            .collect();
        let lags_frames = engines.iter().map(|(_, engine)| engine.lag_frames());
        let brightness = BrightnessMeter::new(lags_frames.max().unwrap_or(0));
        let mut transcriber = Self {
            mode,
            settings,
            framer,
            engines,
            active: 0,
            stamps: Box::new([[0; PIANO_KEYS]; VOICES]),
            brightness,
            tuning: Tuning::new(),
            frames: 0,
        };
        transcriber.active = transcriber.chosen();
        Ok(transcriber)
    }

    /// Changes the settings from the next frame on. Notes that they shut out end then, and
    /// all do if the engine changes. `Peach` stands in for an engine for files that this
    /// transcriber was not made with.
    pub fn set(&mut self, settings: &Settings) {
        self.settings = settings.sanitised();
    }

    /// Gives the [`Example`](Engine::Example) engine its sources, from the next frame on. It
    /// returns the earlier ones, so that the caller chooses which thread frees them.
    pub fn follow(&mut self, sources: Sources) -> Sources {
        let engines = self.engines.iter_mut();
        engines.fold(sources, |sources, (_, engine)| engine.follow(sources))
    }

    /// Reads `samples`, of any length, and gives `sink` whatever they decide.
    pub fn push(&mut self, mut samples: &[f32], sink: &mut impl Sink) {
        while self.framer.advance(&mut samples) {
            self.run_frame(sink);
        }
    }

    /// Marks the end of the audio: decides what is still open, ends every note, and resets.
    pub fn finish(&mut self, sink: &mut impl Sink) {
        let end_frame =
            (self.framer.samples_read() as f64 + self.framer.delay_samples()) / self.hop_samples();
        // Live mode has decided all that it would have on stage. Studio mode is still behind.
        while self.mode == Mode::Studio && self.decided_frame() + 1.0 < end_frame {
            self.push(&[0.0; 64], sink);
        }
        self.end_notes(end_frame, sink);
        self.reset();
    }

    /// Starts afresh, with stamps from zero. It sends nothing: the caller ends the notes it holds.
    pub fn reset(&mut self) {
        self.framer.reset();
        self.engines[self.active].1.reset();
        self.stamps.fill([0; PIANO_KEYS]);
        self.brightness.reset();
        (self.tuning, self.frames) = (Tuning::new(), 0);
    }

    /// The most by which an event's decision trails its moment in the music. It depends on the
    /// mode and the sample rate alone.
    pub fn latency_samples(&self) -> u64 {
        let latencies = self
            .engines
            .iter()
            .map(|(_, engine)| self.latency_of(&**engine));
        latencies.max().unwrap_or(0)
    }

    /// Input samples from one frame to the next.
    pub fn hop_samples(&self) -> f64 {
        self.framer.hop_samples()
    }

    /// Input samples still needed before the next frame runs.
    pub fn samples_to_next_frame(&self) -> usize {
        self.framer.samples_to_next_hop()
    }

    /// Lets the engine work on several threads, if it can. Call it before any audio, and keep to
    /// that engine.
    #[cfg(feature = "files")]
    pub(crate) fn use_threads(&mut self) {
        self.engines[self.active].1.use_threads();
        self.brightness = BrightnessMeter::new(self.engine().lag_frames());
    }

    /// Whether no event can come until the input rises to the gate.
    #[cfg(feature = "plugin")]
    pub(crate) fn is_idle(&self) -> bool {
        self.engine().is_idle()
    }

    /// Says that nobody reads the chroma or the pressure, which spares the engine that runs some work.
    #[cfg(feature = "files")]
    pub(crate) fn skip_levels(&mut self) {
        self.engines[self.active].1.skip_levels();
    }

    fn engine(&self) -> &dyn Detector {
        &*self.engines[self.active].1
    }

    /// The index of the engine that the settings ask for, or of its stand-in.
    fn chosen(&self) -> usize {
        let index = |wanted| {
            self.engines
                .iter()
                .position(|(engine, _)| *engine == wanted)
        };
        let found = index(self.settings.engine).or_else(|| index(STAND_IN));
        found.unwrap_or(self.active)
    }

    fn latency_of(&self, engine: &dyn Detector) -> u64 {
        ((BACKDATING_FRAMES + engine.lookahead_frames()) as f64 * self.hop_samples()).round() as u64
    }

    /// The frame that the active engine has reached, in hops since the reset.
    fn decided_frame(&self) -> f64 {
        self.frames as f64 - self.engine().lookahead_frames() as f64
    }

    fn clock(&self) -> Clock {
        Clock {
            hop_samples: self.hop_samples(),
            delay_samples: self.framer.delay_samples(),
            decided_sample: self.framer.samples_read(),
            latency_samples: self.latency_of(self.engine()),
        }
    }

    fn end_notes(&mut self, frame: f64, sink: &mut dyn Sink) {
        let mut outbox = Outbox::new(self.clock(), &mut self.stamps, sink);
        self.engines[self.active].1.end_all(frame, &mut outbox);
        self.brightness.end_notes();
    }

    fn run_frame(&mut self, sink: &mut dyn Sink) {
        self.frames += 1;
        let chosen = self.chosen();
        if chosen != self.active {
            self.decide_the_rest(sink);
            self.active = chosen;
            self.engines[chosen].1.reset();
        }
        self.step(None, self.frames, sink);
    }

    /// Has an engine that is giving way decide what it has read ahead, and ends its notes.
    fn decide_the_rest(&mut self, sink: &mut dyn Sink) {
        for ahead in 0..self.engine().lookahead_frames() as u64 {
            self.step(Some(&[0.0; HISTORY]), self.frames + ahead, sink);
        }
        self.end_notes(self.frames as f64, sink);
    }

    /// Runs the engine on the framer's history, unless it is given another.
    fn step(&mut self, history: Option<&[f32; HISTORY]>, frame: u64, sink: &mut dyn Sink) {
        let history = history.unwrap_or(self.framer.history());
        let input = Input {
            history,
            frame: frame as f64,
            level_db: level_db(history),
            settings: &Settings {
                tuning_hz: self.tuning.a4_hz(&self.settings),
                ..self.settings
            },
        };
        let (clock, lag_frames) = (self.clock(), self.engine().lag_frames());
        let mut sink = (self.brightness).frame(history, lag_frames, &self.settings, sink);
        let mut outbox = Outbox::new(clock, &mut self.stamps, &mut sink)
            .with_tuning(&mut self.tuning, &self.settings);
        self.engines[self.active].1.step(&input, &mut outbox);
    }
}

/// The RMS level of the loudest of the last three hops, which span a period of the lowest key.
fn level_db(history: &[f32; HISTORY]) -> f32 {
    let hops = history.rchunks(HOP).take(3);
    let energy = hops
        .map(|hop| hop.iter().map(|x| x * x).sum())
        .fold(0.0, f32::max);
    10.0 * (energy / HOP as f32 + 1e-12).log10()
}
