//! The one path from samples to events.

use crate::engines::esacf::Esacf;
use crate::engines::example::{LIVE_LAG_FRAMES, Sources};
use crate::engines::hybrid::{self, Hybrid};
use crate::engines::paper::Paper;
use crate::engines::peach::{Peach, Shortcuts};
use crate::engines::pebs::Pebs;
use crate::engines::{Evidence, Method};
use crate::error::Error;
use crate::event::{Frame, Sink};
use crate::notes::tracker::{Clock, GATE_HYSTERESIS_DB, Lookahead, Parts, Tracker};
use crate::settings::{Engine, Mode, Settings};
use crate::signal::{Framer, HISTORY, HOP};

/// The furthest that an event is dated back, in frames.
const BACKDATING_FRAMES: usize = 15;
/// After this many frames under the gate, the engine rests until the input comes back.
const IDLE_FRAMES: u32 = 50;
/// How far under the gate that is, when no note sounds. A learned gate is 6 dB over the noise.
const IDLE_MARGIN_DB: f32 = 3.0;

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
    settings: Settings,
    framer: Framer,
    hybrid: Box<Hybrid>,
    peach: Box<Peach>,
    pebs: Box<Pebs>,
    /// The engine for files that it was made with, if any.
    offline: Option<(Engine, Box<dyn Method>)>,
    evidence: Box<Evidence>,
    lookahead: Option<Box<Lookahead>>,
    tracker: Box<Tracker>,
    sources: Box<Sources>,
    parts: Parts,
    frames: u64,
    quiet_frames: u32,
}

impl Transcriber {
    /// A transcriber for mono audio at 8 to 384 kHz.
    pub fn new(sample_rate_hz: u32, mode: Mode, settings: &Settings) -> Result<Self, Error> {
        Self::with_parts(
            sample_rate_hz,
            mode,
            settings,
            Shortcuts::default(),
            hybrid::WEIGHTS,
        )
    }

    pub(crate) fn with_parts(
        sample_rate_hz: u32,
        mode: Mode,
        settings: &Settings,
        shortcuts: Shortcuts,
        weights: &[u8],
    ) -> Result<Self, Error> {
        let settings = settings.sanitised();
        Ok(Self {
            settings,
            framer: Framer::new(sample_rate_hz)?,
            hybrid: Box::new(Hybrid::new(shortcuts, weights)),
            peach: Box::new(Peach::new(settings.frame_ms, shortcuts)),
            pebs: Box::new(Pebs::new(settings.frame_ms, mode)),
            offline: match settings.engine {
                Engine::Paper => Some((Engine::Paper, Box::new(Paper::new()))),
                Engine::Esacf => Some((Engine::Esacf, Box::new(Esacf::new(settings.frame_ms)))),
                _ => None,
            },
            evidence: Box::new(Evidence::silence()),
            lookahead: (mode == Mode::Studio).then(|| Box::new(Lookahead::new())),
            tracker: Box::new(Tracker::new(mode)),
            sources: Box::new(Sources::of(&[])),
            parts: Parts::new(),
            frames: 0,
            quiet_frames: 0,
        })
    }

    /// Changes the settings from the next frame on. Notes that they shut out end then. `Peach`
    /// stands in for an engine for files that this transcriber was not made with.
    pub fn set(&mut self, settings: &Settings) {
        let engine_changed = settings.engine != self.settings.engine;
        self.settings = settings.sanitised();
        if engine_changed {
            self.reset_engines();
        }
    }

    /// Gives the [`Example`](Engine::Example) engine its sources, from the next frame on. It
    /// returns the earlier ones, so that the caller chooses which thread frees them.
    pub fn follow(&mut self, mut sources: Sources) -> Sources {
        sources.reset();
        std::mem::replace(&mut self.sources, sources)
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
        while self.lookahead.is_some() && self.clock().frame + 1.0 < end_frame {
            self.push(&[0.0; 64], sink);
        }
        let end = Clock {
            frame: end_frame,
            ..self.clock()
        };
        self.tracker.end_all(end, sink);
        self.parts.end_all(end, sink);
        self.reset();
    }

    /// Starts afresh, with stamps from zero. It sends nothing: the caller ends the notes it holds.
    pub fn reset(&mut self) {
        self.framer.reset();
        self.reset_engines();
        self.lookahead
            .iter_mut()
            .for_each(|lookahead| lookahead.reset());
        self.tracker.reset();
        self.parts.reset();
        (self.frames, self.quiet_frames) = (0, 0);
    }

    /// The most by which an event's decision trails its moment in the music. It depends on the
    /// mode and the sample rate alone.
    pub fn latency_samples(&self) -> u64 {
        ((BACKDATING_FRAMES + self.lookahead_frames()) as f64 * self.hop_samples()).round() as u64
    }

    /// Input samples from one frame to the next.
    pub fn hop_samples(&self) -> f64 {
        self.framer.hop_samples()
    }

    /// Input samples still needed before the next frame runs.
    pub fn samples_to_next_frame(&self) -> usize {
        self.framer.samples_to_next_hop()
    }

    /// Whether no event can come until the input rises to the gate.
    #[cfg(feature = "plugin")]
    pub(crate) fn is_resting(&self) -> bool {
        self.quiet_frames >= IDLE_FRAMES && self.settings.engine != Engine::Example
    }

    fn lookahead_frames(&self) -> usize {
        self.lookahead.as_ref().map_or(0, |_| Lookahead::FRAMES)
    }

    fn reset_engines(&mut self) {
        self.hybrid.reset();
        self.peach.reset();
        self.sources.reset();
        self.pebs.reset();
        if let Some((_, engine)) = &mut self.offline {
            engine.reset();
        }
    }

    fn clock(&self) -> Clock {
        Clock {
            frame: self.frames as f64 - self.lookahead_frames() as f64,
            hop_samples: self.hop_samples(),
            delay_samples: self.framer.delay_samples(),
            decided_sample: self.framer.samples_read(),
            latency_samples: self.latency_samples(),
        }
    }

    fn run_frame(&mut self, sink: &mut impl Sink) {
        self.frames += 1;
        let (by_example, clock) = (self.settings.engine == Engine::Example, self.clock());
        if self
            .parts
            .set_active(by_example, &mut self.tracker, clock, sink)
            && let Some(lookahead) = &mut self.lookahead
        {
            lookahead.reset();
        }
        if by_example {
            return self.follow_sources(sink);
        }
        self.analyse();
        let (clock, view_lag_frames) = (self.clock(), self.tracker.view_lag_frames());
        let evidence = match &mut self.lookahead {
            Some(lookahead) => lookahead.restate(&self.evidence),
            None => &self.evidence,
        };
        // By then the tracker has heard nothing for longer than it remembers.
        let pitches = if self.quiet_frames > 2 * IDLE_FRAMES {
            &[]
        } else {
            self.tracker.step(evidence, &self.settings, clock, sink)
        };
        if clock.frame > view_lag_frames {
            sink.frame(&Frame {
                sample: clock.sample(clock.frame - view_lag_frames),
                level_db: evidence.level_db,
                chroma: &evidence.chroma,
                candidates: &evidence.keys.each_ref().map(|key| key.sounding[1]),
                pitches,
            });
        }
    }

    /// The example engine's frame. It looks ahead and chooses its notes by itself.
    fn follow_sources(&mut self, sink: &mut impl Sink) {
        let lag_frames = self.lookahead_frames().max(LIVE_LAG_FRAMES);
        let clock = Clock {
            frame: self.frames as f64 - lag_frames as f64,
            ..self.clock()
        };
        let history = self.framer.history();
        let level_db = level_db(history);
        let quiet = level_db < self.settings.gate_db - GATE_HYSTERESIS_DB;
        let decision = self
            .sources
            .step(history, (level_db, quiet), &self.settings, lag_frames);
        let pitches = self.parts.step(&decision, &self.settings, clock, sink);
        if clock.frame > 0.0 {
            sink.frame(&Frame {
                sample: clock.sample(clock.frame),
                level_db: decision.view.level_db,
                chroma: &decision.view.chroma,
                candidates: decision.candidates,
                pitches,
            });
        }
    }

    fn analyse(&mut self) {
        let level_db = level_db(self.framer.history());
        let margin_db = if self.tracker.is_silent() {
            IDLE_MARGIN_DB
        } else {
            GATE_HYSTERESIS_DB
        };
        let quiet = level_db < self.settings.gate_db - margin_db;
        self.quiet_frames = if quiet {
            self.quiet_frames.saturating_add(1)
        } else {
            0
        };
        if self.quiet_frames == IDLE_FRAMES {
            self.reset_engines();
            *self.evidence = Evidence::silence();
        } else if self.quiet_frames < IDLE_FRAMES {
            let engine: &mut dyn Method = match self.settings.engine {
                Engine::Hybrid | Engine::Example => &mut *self.hybrid,
                Engine::Peach => &mut *self.peach,
                Engine::Pebs => &mut *self.pebs,
                chosen @ (Engine::Paper | Engine::Esacf) => match &mut self.offline {
                    Some((built, engine)) if *built == chosen => &mut **engine,
                    _ => &mut *self.peach,
                },
            };
            engine.analyse(self.framer.history(), &self.settings, &mut self.evidence);
        }
        self.evidence.level_db = level_db;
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
