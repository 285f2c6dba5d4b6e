//! Learns a source's sound from solo recordings.

use std::collections::VecDeque;

use crate::engines::example::{Examples, ExamplesError, Notebook, WINDOW_LAG_FRAMES, Warp, Warped};
use crate::error::Error;
use crate::event::{Event, Frame, Sink};
use crate::settings::{Engine, Mode, Settings};
use crate::signal::{Framer, HOP, RATE_HZ};
use crate::transcriber::Transcriber;

/// This many frames at each end of a note are left out, since they hear its neighbours too.
const EDGE_FRAMES: usize = 3;

/// Learns one source from recordings of it alone. The default engine labels each frame, and those
/// that hold a single steady note become examples.
///
/// It allocates, so it has no place on an audio thread. Its memory does not grow past 36 MB,
/// however long the recordings are.
///
/// ```
/// use peach::{Engine, Mode, Settings, Sources, Teacher, Transcriber};
///
/// let tone = |n: u32, h: u32| (std::f32::consts::TAU * (220 * h * n % 16_000) as f32 / 16e3).sin();
/// let solo: Vec<f32> = (0..16_000)
///     .map(|n| (1..=6).map(|h| 0.1 * tone(n, h) / h as f32).sum())
///     .collect();
///
/// let mut settings = Settings::default();
/// let mut teacher = Teacher::new(&settings);
/// let mut lesson = teacher.lesson(16_000)?;
/// lesson.push(&solo);
/// lesson.finish();
/// let organ = teacher.examples("Organ")?;
/// assert_eq!(organ.keys(), [57]);
///
/// settings.engine = Engine::Example;
/// let mut transcriber = Transcriber::new(48_000, Mode::Live, &settings)?;
/// transcriber.follow(Sources::new(&[organ])?);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Teacher {
    settings: Settings,
    notebook: Notebook,
}

impl Teacher {
    /// A teacher that knows nothing yet. It takes the tuning, the range and the gate from `settings`.
    pub fn new(settings: &Settings) -> Self {
        let given = settings.sanitised();
        Self {
            settings: Settings {
                engine: Engine::Hybrid,
                tuning_hz: given.tuning_hz,
                lowest_key: given.lowest_key,
                highest_key: given.highest_key,
                gate_db: given.gate_db,
                ..Settings::default()
            },
            notebook: Notebook::new(),
        }
    }

    /// Starts on a recording: mono, at 8 to 384 kHz.
    pub fn lesson(&mut self, sample_rate_hz: u32) -> Result<Lesson<'_>, Error> {
        Ok(Lesson {
            transcriber: Transcriber::new(sample_rate_hz, Mode::Studio, &self.settings)?,
            framer: Framer::new(sample_rate_hz)?,
            warp: Warp::new(),
            tuning_hz: self.settings.tuning_hz,
            labeller: Labeller {
                notebook: &mut self.notebook,
                spectra: VecDeque::new(),
                key: None,
                run_frames: 0,
                run: VecDeque::new(),
            },
        })
    }

    /// How much of the recordings has been learned from.
    pub fn pitched_s(&self) -> f64 {
        (self.notebook.frames() * HOP) as f64 / f64::from(RATE_HZ)
    }

    /// What has been learned, as a source that plays one note at a time.
    pub fn examples(&self, name: &str) -> Result<Examples, ExamplesError> {
        self.notebook.examples(name)
    }
}

/// One recording on its way into a [`Teacher`].
pub struct Lesson<'a> {
    transcriber: Transcriber,
    framer: Framer,
    warp: Warp,
    tuning_hz: f32,
    labeller: Labeller<'a>,
}

impl Lesson<'_> {
    /// Reads `samples`, of any length.
    pub fn push(&mut self, mut samples: &[f32]) {
        while !samples.is_empty() {
            let piece = &samples[..self.framer.samples_to_next_hop().min(samples.len())];
            if self.framer.advance(&mut samples) {
                // Half a hop past the centre: a label stamped before this may take the spectrum.
                let lag = (WINDOW_LAG_FRAMES as f64 - 0.5) * self.framer.hop_samples();
                let until = self.framer.samples_read() as f64 - self.framer.delay_samples() - lag;
                let spectrum = self.warp.analyse(self.framer.history(), self.tuning_hz);
                self.labeller.spectra.push_back((until as u64, spectrum));
            }
            self.transcriber.push(piece, &mut self.labeller);
        }
    }

    /// The MIDI numbers of the keys that the teacher knows so far, lowest first.
    pub fn keys(&self) -> Vec<u8> {
        self.labeller.notebook.keys()
    }

    /// Marks the end of the recording. Without it, the last quarter second is not learned from.
    pub fn finish(mut self) {
        self.transcriber.finish(&mut self.labeller);
    }
}

/// Joins each spectrum to its label, which comes later.
struct Labeller<'a> {
    notebook: &'a mut Notebook,
    /// Each with the sample before which its label is stamped.
    spectra: VecDeque<(u64, Warped)>,
    /// The one key that sounds, for how long it has, and its newest spectra.
    key: Option<u8>,
    run_frames: usize,
    run: VecDeque<Warped>,
}

impl Sink for Labeller<'_> {
    fn event(&mut self, _event: Event) {}

    fn frame(&mut self, frame: &Frame<'_>) {
        while self
            .spectra
            .pop_front_if(|(until, _)| *until <= frame.sample)
            .is_some()
        {}
        let key = match frame.pitches {
            [only] => Some(only.key),
            _ => None,
        };
        if key != self.key {
            (self.key, self.run_frames) = (key, 0);
            self.run.clear();
        }
        self.run_frames += 1;
        if let (Some(key), Some((_, spectrum))) = (key, self.spectra.pop_front())
            && self.run_frames > EDGE_FRAMES
        {
            self.run.push_back(spectrum);
            if self.run.len() > EDGE_FRAMES
                && let Some(spectrum) = self.run.pop_front()
            {
                self.notebook.add(key, &spectrum);
            }
        }
    }
}
