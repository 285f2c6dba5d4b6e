//! What a user can choose.

use crate::event::{KEYS, LOWEST_KEY};

/// The method that finds the pitches.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Engine {
    /// The solver and spectra feed a small learned decoder. The most accurate.
    #[default]
    Hybrid,
    /// The group-lasso solver alone, with nothing learned.
    Peach,
    /// Follows [taught sources](crate::Transcriber::follow), each in a voice of its own. With
    /// none, it finds no notes.
    Example,
    /// A sparse group lasso over pitches, whose penalties follow the neighbouring frames.
    Pebs,
    /// PEACH as its paper prints it, with λ cross-validated in each frame. It is slow, allocates and
    /// uses a second thread. Only a transcriber that was made with it has it.
    Paper,
    /// The autocorrelation method that PEACH's paper compares with. Like `Paper`, it is for files.
    Esacf,
}

/// How long the transcriber may think.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    /// Decide each note as early as possible, as the plugin does.
    Live,
    /// Look ahead before deciding.
    Studio,
}

/// A transcriber's settings. Start from the default and change fields; a value outside its range
/// counts as the nearest one inside.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// The method that finds the pitches.
    pub engine: Engine,
    /// λ as a share of λmax, from 0.001 to 1. Higher admits fewer pitch classes.
    pub lambda: f32,
    /// κ as a share of the largest amplitude, from 0.001 to 1. Higher admits fewer octaves and
    /// weak notes.
    pub kappa: f32,
    /// From 0 (fast) to 1 (sure): how long the live hybrid engine waits on a doubtful note.
    pub response: f32,
    /// No note starts while the input is below this level, from -100 to 0 dBFS.
    pub gate_db: f32,
    /// The frequency of A4, from 415 to 466 Hz.
    pub tuning_hz: f32,
    /// MIDI number of the lowest key to listen for.
    pub lowest_key: u8,
    /// MIDI number of the highest key to listen for.
    pub highest_key: u8,
    /// How far a note may glide and keep its key, in semitones. Set it to the bend range when
    /// sending bends. At 0, a glide goes on as a new note on each key that it rests on.
    pub glide_semitones: f32,
    /// Length of the frame of `Peach`, `Pebs` and `Esacf`, from 20 to 128 ms. Longer is better in
    /// the bass, and later. It is read only when the transcriber is made.
    pub frame_ms: f32,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            engine: Engine::default(),
            lambda: 0.03,
            kappa: 0.03,
            response: 0.5,
            gate_db: -70.0,
            tuning_hz: 440.0,
            lowest_key: LOWEST_KEY,
            highest_key: LOWEST_KEY + KEYS as u8 - 1,
            glide_semitones: 0.0,
            frame_ms: 64.0,
        }
    }
}

impl Settings {
    /// The same with every value inside its range, and the default in place of a NaN.
    pub(crate) fn sanitised(&self) -> Self {
        let default = Self::default();
        let within = |field: fn(&Self) -> f32, low: f32, high: f32| {
            let value = field(if field(self).is_nan() { &default } else { self });
            value.clamp(low, high)
        };
        Self {
            lambda: within(|s| s.lambda, 0.001, 1.0),
            kappa: within(|s| s.kappa, 0.001, 1.0),
            response: within(|s| s.response, 0.0, 1.0),
            gate_db: within(|s| s.gate_db, -100.0, 0.0),
            tuning_hz: within(|s| s.tuning_hz, 415.0, 466.0),
            glide_semitones: within(|s| s.glide_semitones, 0.0, 48.0),
            frame_ms: within(|s| s.frame_ms, 20.0, 128.0),
            lowest_key: self.lowest_key.min(self.highest_key),
            highest_key: self.lowest_key.max(self.highest_key),
            ..*self
        }
    }
}
