//! One sounding note: its loudness and its frequency.

use super::frequency::fundamental_hz;
use crate::event::{EventKind, LOWEST_PIANO_KEY, Pitch, SOFTEST_DB};
use crate::signal::{Peak, pitch_to_hz};

/// The peaks show a note's frequency once their frame's centre is this far past its onset.
const SETTLING_FRAMES: f64 = 1.5;
/// The share of each new measurement in the running frequency and loudness.
const SMOOTHING: f32 = 0.5;
/// Twelve cents.
const CLEARLY_OFF: f32 = 0.007;
/// The frequency is sought no further than this from the key that is heard: 90 cents.
const LEASH: f32 = 1.053;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Note {
    /// The key that it was sent on, counted from the lowest.
    pub(crate) key_index: usize,
    /// In frames.
    pub(crate) onset: f64,
    listened: Option<f64>,
    amplitude: f32,
    freq_hz: f32,
    /// Sums for the mean frequency, weighted by amplitude.
    weight: f64,
    weighted_hz: f64,
}

impl Note {
    pub(crate) fn new(key_index: usize, onset: f64, tuning_hz: f32) -> Self {
        Self {
            key_index,
            onset,
            listened: None,
            amplitude: 0.0,
            freq_hz: key_hz(key_index, tuning_hz),
            weight: 0.0,
            weighted_hz: 0.0,
        }
    }

    /// Starts it at `freq_hz`, if that is clearly off its key. A small difference is more likely the
    /// estimate's, and would be heard as a wobble.
    pub(crate) fn near(mut self, freq_hz: f32) -> Self {
        if (freq_hz / self.freq_hz - 1.0).abs() > CLEARLY_OFF {
            self.freq_hz = freq_hz;
        }
        self
    }

    /// Measures the note on the key where it is `heard`, in peaks centred on `frame`. `chord`
    /// is what sounded a frame ago. Returns false if it has had this frame already.
    pub(crate) fn listen(
        &mut self,
        heard: usize,
        (amplitude, peaks): (f32, &[Peak]),
        chord: &[Pitch],
        tuning_hz: f32,
        frame: f64,
    ) -> bool {
        let key_hz = key_hz(heard, tuning_hz);
        let near_hz = self.freq_hz.clamp(key_hz / LEASH, key_hz * LEASH);
        let key = self.pitch().key;
        let others = chord.iter().filter(|other| other.key != key);
        let others_hz = others.map(|other| other.freq_hz);
        let freq_hz = fundamental_hz(peaks, near_hz, key_hz, others_hz);
        self.measure(amplitude, freq_hz, frame)
    }

    /// Takes what was measured at `frame`. Returns false if it has had this frame already.
    pub(crate) fn measure(&mut self, amplitude: f32, freq_hz: Option<f32>, frame: f64) -> bool {
        let share = match self.listened.replace(frame) {
            Some(last) if last == frame => return false,
            Some(_) => SMOOTHING,
            None => 1.0,
        };
        self.amplitude += share * (amplitude + 1e-9 - self.amplitude);
        if let Some(freq_hz) = freq_hz.filter(|_| frame - self.onset >= SETTLING_FRAMES) {
            let share = if self.weight > 0.0 { SMOOTHING } else { 1.0 };
            self.freq_hz += share * (freq_hz - self.freq_hz);
            self.weight += f64::from(self.amplitude);
            self.weighted_hz += f64::from(self.amplitude * freq_hz);
        }
        true
    }

    /// Its start, as loud as it was measured.
    pub(crate) fn start(&self) -> EventKind {
        self.start_at(self.level_db())
    }

    pub(crate) fn start_at(&self, level_db: f32) -> EventKind {
        EventKind::On {
            velocity: loudness(level_db),
            freq_hz: self.freq_hz,
        }
    }

    /// Its change, as loud as it was measured.
    pub(crate) fn change(&self) -> EventKind {
        self.change_to(self.amplitude)
    }

    pub(crate) fn change_to(&self, amplitude: f32) -> EventKind {
        EventKind::Change {
            pressure: loudness(20.0 * amplitude.log10()),
            freq_hz: self.freq_hz,
        }
    }

    pub(crate) fn end(&self) -> EventKind {
        let measured = self.weight > 0.0;
        let freq_hz = if measured {
            (self.weighted_hz / self.weight) as f32
        } else {
            self.freq_hz
        };
        EventKind::Off { freq_hz }
    }

    pub(crate) fn pitch(&self) -> Pitch {
        Pitch {
            key: LOWEST_PIANO_KEY + self.key_index as u8,
            voice: 0,
            freq_hz: self.freq_hz,
        }
    }

    fn level_db(&self) -> f32 {
        20.0 * self.amplitude.log10()
    }
}

fn loudness(level_db: f32) -> f32 {
    (1.0 - level_db / SOFTEST_DB).clamp(1.0 / 127.0, 1.0)
}

pub(crate) fn key_hz(key_index: usize, tuning_hz: f32) -> f32 {
    pitch_to_hz(f32::from(LOWEST_PIANO_KEY) + key_index as f32, tuning_hz)
}
