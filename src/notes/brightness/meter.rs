//! Measures the brightness of notes as their events pass. Only `new` allocates.

use std::f32::consts::PI;
use std::sync::Arc;

use realfft::num_complex::Complex32;
use realfft::{RealFftPlanner, RealToComplex};

use crate::event::{Event, EventKind, Frame, Sink};
use crate::notes::Bend;
use crate::settings::Settings;
use crate::signal::{HISTORY, HOP, RATE_HZ};

const WINDOW: usize = 1024;
/// The window peaks this many samples before its end, so that it sees a note that has just begun.
const WINDOW_FALL: usize = 256;
const BIN_HZ: f32 = RATE_HZ as f32 / WINDOW as f32;
/// The resampler's filter begins here.
const TOP_HZ: f32 = 7000.0;
const HARMONICS: u8 = 16;
/// A harmonic is the highest point this near its place, as a share of its frequency.
const REACH: f32 = 0.01;
/// Partials that are closer than this make one peak.
const RESOLUTION_HZ: f32 = 2.0 * BIN_HZ;
/// The centroid that counts as full brightness, in octaves above the fundamental.
const BRIGHTEST_OCTAVES: f32 = 3.0;
/// The share of a note's brightness that each frame replaces.
const SMOOTHING: f32 = 0.4;
/// Further notes are not smoothed, and not kept out of the others' harmonics.
const MOST_NOTES: usize = 64;

pub(crate) struct BrightnessMeter {
    /// A whole number of hops long, so that none wraps round.
    ring: Box<[f32]>,
    written: usize,
    /// From the end of the window to the newest sample.
    delay: usize,
    window: Box<[f32]>,
    fft: Arc<dyn RealToComplex<f32>>,
    samples: Vec<f32>,
    scratch: Vec<Complex32>,
    bins: Vec<Complex32>,
    /// The spectrum is taken only in a frame that has events.
    has_spectrum: bool,
    is_on: bool,
    notes: Vec<Sounding>,
}

#[derive(Clone, Copy)]
struct Sounding {
    voice: u8,
    key: u8,
    freq_hz: f32,
    brightness: f32,
}

impl BrightnessMeter {
    /// For events that trail the audio by up to this many frames.
    pub(crate) fn new(most_lag_frames: usize) -> Self {
        let fft = RealFftPlanner::new().plan_fft_forward(WINDOW);
        let rise = |n: usize, length: usize| (0.5 * PI * n as f32 / length as f32).sin().powi(2);
        let rising = (0..WINDOW - WINDOW_FALL).map(|n| rise(n, WINDOW - WINDOW_FALL));
        let falling = (1..=WINDOW_FALL).rev().map(|n| rise(n, WINDOW_FALL));
        Self {
            ring: vec![0.0; most_lag_frames * HOP + WINDOW.next_multiple_of(HOP)].into(),
            written: 0,
            delay: 0,
            window: rising.chain(falling).collect(),
            samples: fft.make_input_vec(),
            scratch: fft.make_scratch_vec(),
            bins: fft.make_output_vec(),
            fft,
            has_spectrum: false,
            is_on: false,
            notes: Vec::with_capacity(MOST_NOTES),
        }
    }

    pub(crate) fn reset(&mut self) {
        self.ring.fill(0.0);
        self.notes.clear();
    }

    /// Takes a frame's audio, and gives the sink for its events. They get a brightness only under
    /// the settings that go with MPE.
    pub(crate) fn frame<'a>(
        &'a mut self,
        history: &[f32; HISTORY],
        lag_frames: usize,
        settings: &Settings,
        sink: &'a mut dyn Sink,
    ) -> impl Sink + use<'a> {
        self.ring[self.written..][..HOP].copy_from_slice(&history[HISTORY - HOP..]);
        self.written = (self.written + HOP) % self.ring.len();
        self.delay = (lag_frames * HOP).saturating_sub(WINDOW_FALL);
        self.has_spectrum = false;
        self.is_on = settings.glide_semitones >= Bend::Mpe.range_semitones().into();
        if !self.is_on {
            self.notes.clear();
        }
        Metered { meter: self, sink }
    }

    /// Forgets the notes, whose ends it will not see.
    pub(crate) fn end_notes(&mut self) {
        self.notes.clear();
    }

    fn follow(&mut self, event: &Event) -> Option<f32> {
        let Event { voice, key, .. } = *event;
        let place = (self.notes.iter()).position(|note| (note.voice, note.key) == (voice, key));
        let before = place.map(|place| self.notes.swap_remove(place).brightness);
        let (freq_hz, before) = match event.kind {
            EventKind::On { freq_hz, .. } => (freq_hz, None),
            EventKind::Change { freq_hz, .. } => (freq_hz, before),
            EventKind::Off { .. } => return None,
        };
        let now = self.measure(freq_hz);
        let brightness = before.map_or(now, |before| before + SMOOTHING * (now - before));
        if self.notes.len() < MOST_NOTES {
            self.notes.push(Sounding {
                voice,
                key,
                freq_hz,
                brightness,
            });
        }
        Some(brightness)
    }

    fn measure(&mut self, freq_hz: f32) -> f32 {
        if !std::mem::replace(&mut self.has_spectrum, true) {
            self.take_spectrum();
        }
        let (mut sum, mut moment, mut last_own) = (0.0, 0.0, f32::INFINITY);
        let harmonics = (1..=HARMONICS).map(f32::from);
        for harmonic in
            harmonics.take_while(|harmonic| (0.0..TOP_HZ).contains(&(harmonic * freq_hz)))
        {
            let at_hz = harmonic * freq_hz;
            let mut amplitude = self.peak(at_hz);
            // Where another note has a partial too, no more is this note's than it had just below.
            if harmonic > 1.0 && self.is_shared(at_hz) {
                amplitude = amplitude.min(last_own);
            } else {
                last_own = amplitude;
            }
            sum += amplitude;
            moment += harmonic * amplitude;
        }
        let centroid = if sum > 0.0 { moment / sum } else { 1.0 };
        (centroid.log2() / BRIGHTEST_OCTAVES).clamp(0.0, 1.0)
    }

    fn take_spectrum(&mut self) {
        let start = self.written + self.ring.len() - self.delay - WINDOW;
        let (wrapped, first) = self.ring.split_at(start % self.ring.len());
        let heard = first.iter().chain(wrapped).zip(&self.window);
        for (sample, (heard, weight)) in self.samples.iter_mut().zip(heard) {
            *sample = weight * heard;
        }
        let done =
            (self.fft).process_with_scratch(&mut self.samples, &mut self.bins, &mut self.scratch);
        debug_assert!(done.is_ok(), "the plan made these buffers");
    }

    fn peak(&self, at_hz: f32) -> f32 {
        let bin = |side: f32| (at_hz * (1.0 + side) / BIN_HZ).round() as usize;
        let near = self.bins[bin(-REACH)..=bin(REACH)].iter();
        near.map(Complex32::norm_sqr).fold(0.0, f32::max).sqrt()
    }

    fn is_shared(&self, at_hz: f32) -> bool {
        self.notes.iter().any(|other| {
            let nearest_hz = (at_hz / other.freq_hz).round().max(1.0) * other.freq_hz;
            (nearest_hz - at_hz).abs() < RESOLUTION_HZ + REACH * at_hz
        })
    }
}

struct Metered<'a> {
    meter: &'a mut BrightnessMeter,
    sink: &'a mut dyn Sink,
}

impl Sink for Metered<'_> {
    fn event(&mut self, mut event: Event) {
        if self.meter.is_on {
            event.brightness = self.meter.follow(&event);
        }
        self.sink.event(event);
    }

    fn frame(&mut self, frame: &Frame<'_>) {
        self.sink.frame(frame);
    }
}
