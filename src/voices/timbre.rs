//! The harmonic structure of each sounding pitch, measured as the audio streams by.

use std::collections::VecDeque;
use std::f32::consts::TAU;
use std::sync::Arc;

use realfft::{RealFftPlanner, RealToComplex};

use crate::event::Frame;

/// How many harmonics describe a pitch.
pub(crate) const HARMONICS: usize = 50;
/// One frame in three is measured: with so long a window, the others would add little.
pub(crate) const STEP_S: f64 = 0.03;
const WINDOW_S: f32 = 0.08;
const TOP_HZ: f32 = 10_000.0;
/// The level that a byte of 0 stands for. A step is half a decibel.
const FLOOR_DB: f32 = -120.0;
/// A harmonic is the highest point this near its place, as a share of its frequency.
const REACH: f32 = 0.004;

/// The sound of one pitch at one moment. Ten minutes of a quartet come to 5 MB of these.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Timbre {
    /// When, on the clock of the notes.
    pub time_s: f64,
    pub(crate) key: u8,
    pub(crate) freq_hz: f32,
    /// 0 where a harmonic is too high or too soft to be measured.
    pub(crate) levels: [u8; HARMONICS],
}

impl Timbre {
    /// The same, for notes that were transposed after they were played.
    pub fn transposed(self, semitones: i8) -> Self {
        Self {
            key: self.key.saturating_add_signed(semitones),
            ..self
        }
    }

    pub(super) fn strongest_db(&self) -> f32 {
        self.levels_db()
            .into_iter()
            .flatten()
            .fold(FLOOR_DB, f32::max)
    }

    /// Each harmonic's level in dBFS, from the fundamental up.
    pub(super) fn levels_db(&self) -> [Option<f32>; HARMONICS] {
        self.levels
            .map(|level| (level > 0).then(|| FLOOR_DB + f32::from(level) / 2.0))
    }
}

/// Measures [`Timbre`]s for [`split_voices`](crate::split_voices). It hears the same samples as a
/// transcriber, sees its frames, and keeps only the audio that those have not passed. It allocates.
pub struct TimbreMeter {
    sample_rate_hz: f64,
    fft: Arc<dyn RealToComplex<f32>>,
    window: Vec<f32>,
    /// Led by half a window of silence, so that a window starts at its frame's own sample.
    audio: VecDeque<f32>,
    samples_dropped: u64,
    /// Frames whose audio is not all here yet: the sample, and each pitch's key and frequency.
    waiting: VecDeque<(u64, Vec<(u8, f32)>)>,
    next_sample: u64,
    measured: Vec<Timbre>,
}

impl TimbreMeter {
    /// A meter for a transcriber that starts now, at this rate.
    pub fn new(sample_rate_hz: u32) -> Self {
        let length = ((WINDOW_S * sample_rate_hz as f32) as usize).max(2);
        let hann = |n| (1.0 - (TAU * n as f32 / length as f32).cos()) * 2.0 / length as f32;
        Self {
            sample_rate_hz: sample_rate_hz.into(),
            fft: RealFftPlanner::new().plan_fft_forward((length * 3 / 2).next_power_of_two()),
            window: (0..length).map(hann).collect(),
            audio: vec![0.0; length / 2].into(),
            samples_dropped: 0,
            waiting: VecDeque::new(),
            next_sample: 0,
            measured: Vec::new(),
        }
    }

    /// Starts afresh, as the transcriber does at its own reset.
    pub fn reset(&mut self) {
        self.audio = vec![0.0; self.window.len() / 2].into();
        self.waiting.clear();
        self.measured.clear();
        (self.samples_dropped, self.next_sample) = (0, 0);
    }

    /// Takes the samples that the transcriber takes.
    pub fn hear(&mut self, samples: &[f32]) {
        self.keep(samples);
        self.catch_up();
    }

    /// The same, but measures nothing yet.
    pub(crate) fn keep(&mut self, samples: &[f32]) {
        let tamed = |x: &f32| {
            if x.is_finite() && x.abs() > 1e-9 {
                x.clamp(-16.0, 16.0)
            } else {
                0.0
            }
        };
        self.audio.extend(samples.iter().map(tamed));
    }

    /// Takes each frame that the transcriber gives.
    pub fn frame(&mut self, frame: &Frame<'_>) {
        self.queue(frame);
        self.catch_up();
    }

    /// The same, but measures nothing yet.
    pub(crate) fn queue(&mut self, frame: &Frame<'_>) {
        if frame.sample >= self.next_sample {
            // Half a hop early, so that rounding never skips one frame more.
            self.next_sample = frame.sample + ((STEP_S - 0.005) * self.sample_rate_hz) as u64;
            let pitches = frame.pitches.iter().map(|pitch| (pitch.key, pitch.freq_hz));
            self.waiting.push_back((frame.sample, pitches.collect()));
        }
    }

    /// Hands over what has been measured since the last call, in order of time.
    pub fn take(&mut self) -> impl Iterator<Item = Timbre> + use<'_> {
        self.measured.drain(..)
    }

    /// Whether [`catch_up`](Self::catch_up) would measure a pitch.
    #[cfg(feature = "plugin")]
    pub(crate) fn has_work(&self) -> bool {
        let heard = self.samples_dropped + self.audio.len() as u64;
        let mut due =
            (self.waiting.iter()).take_while(|frame| frame.0 + self.window.len() as u64 <= heard);
        due.any(|frame| !frame.1.is_empty())
    }

    /// Measures the frames whose audio is all here.
    pub(crate) fn catch_up(&mut self) {
        let heard = self.samples_dropped + self.audio.len() as u64;
        let length = self.window.len() as u64;
        while let Some((sample, pitches)) =
            self.waiting.pop_front_if(|frame| frame.0 + length <= heard)
        {
            self.audio.drain(..(sample - self.samples_dropped) as usize);
            self.samples_dropped = sample;
            if !pitches.is_empty() {
                self.measure(sample as f64 / self.sample_rate_hz, &pitches);
            }
        }
    }

    fn measure(&mut self, time_s: f64, pitches: &[(u8, f32)]) {
        let (mut frame, mut bins) = (self.fft.make_input_vec(), self.fft.make_output_vec());
        for ((out, x), w) in frame.iter_mut().zip(&self.audio).zip(&self.window) {
            *out = x * w;
        }
        let done = self.fft.process(&mut frame, &mut bins);
        debug_assert!(done.is_ok(), "the plan made these buffers");
        let bin_hz = self.sample_rate_hz as f32 / frame.len() as f32;
        let top_hz = TOP_HZ.min(0.45 * self.sample_rate_hz as f32);
        for &(key, freq_hz) in pitches {
            let level = |index: usize| {
                let at_hz = (index + 1) as f32 * freq_hz;
                if !(0.0..top_hz).contains(&at_hz) {
                    return 0;
                }
                let bin = |side: f32| (at_hz * (1.0 + side) / bin_hz).round() as usize;
                let near = bins[bin(-REACH)..=bin(REACH)].iter();
                let power = near.map(|bin| bin.norm_sqr()).fold(0.0, f32::max);
                (2.0 * (10.0 * power.log10() - FLOOR_DB)).round() as u8
            };
            let levels = std::array::from_fn(level);
            self.measured.push(Timbre {
                time_s,
                key,
                freq_hz,
                levels,
            });
        }
    }
}
