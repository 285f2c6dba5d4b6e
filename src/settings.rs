//! What a user can choose.

use std::fmt;

use crate::event::{HIGHEST_KEY, LOWEST_KEY};
use crate::model::Model;

pub(crate) const LAMBDA: Number = Number::new(0.001, 1.0, 0.03, "");
pub(crate) const KAPPA: Number = Number::new(0.001, 1.0, 0.03, "");
pub(crate) const RESPONSE: Number = Number::new(0.0, 1.0, 0.5, "");
pub(crate) const GATE: Number = Number::new(-100.0, 0.0, -70.0, " dB");
pub(crate) const TUNING: Number = Number::new(415.0, 466.0, 440.0, " Hz");
pub(crate) const FRAME: Number = Number::new(20.0, 128.0, 64.0, " ms");
const GLIDE: Number = Number::new(0.0, 48.0, 0.0, " st");
/// The [`Settings::scale_mask`] of the chromatic scale.
pub(crate) const ALL_CLASSES: u16 = 0xfff;

/// A numeric setting's range and default, for the library, presets, options and parameters alike.
/// It is displayed as its range.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Number {
    pub(crate) min: f32,
    pub(crate) max: f32,
    pub(crate) default: f32,
    /// As it follows a number, with its space.
    pub(crate) unit: &'static str,
}

impl Number {
    pub(crate) const fn new(min: f32, max: f32, default: f32, unit: &'static str) -> Self {
        Self {
            min,
            max,
            default,
            unit,
        }
    }

    /// The nearest value in the range, or the default in place of a NaN.
    pub(crate) fn clamp(self, value: f32) -> f32 {
        if value.is_nan() {
            self.default
        } else {
            value.clamp(self.min, self.max)
        }
    }
}

impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} to {}{}", self.min, self.max, self.unit)
    }
}

/// The method that finds the pitches.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Engine {
    /// A small learned decoder reads the spectra, and the solver runs beside it. The most accurate.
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

/// Whose notes the hybrid engine sends. The other engines hear all.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Listen {
    /// Everyone's.
    #[default]
    All,
    /// None that is sung or spoken.
    Instruments,
    /// The singer's, through an accompaniment. With no singer, those of a whistle, a wind or a bow.
    Voice,
}

impl Listen {
    pub(crate) const CHOICES: &[Self] = &[Self::All, Self::Instruments, Self::Voice];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::All => "all",
            Self::Instruments => "instruments",
            Self::Voice => "voice",
        }
    }
}

/// Whether the transcriber may look ahead.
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
    /// Whose notes to send.
    pub listen: Listen,
    /// λ as a share of λmax, from 0.001 to 1. Higher admits fewer pitch classes.
    pub lambda: f32,
    /// κ as a share of the largest amplitude, from 0.001 to 1. Higher admits fewer octaves and
    /// partials, and in the engines that learn nothing, fewer weak notes.
    pub kappa: f32,
    /// From 0 (fast) to 1 (sure): how long the live hybrid engine waits on an uncertain note.
    pub response: f32,
    /// No note starts while the input is below this level, from -100 to 0 dBFS.
    pub gate_db: f32,
    /// The frequency of A4, from 415 to 466 Hz. Bends are measured from it.
    pub tuning_hz: f32,
    /// Follow the instrument's own A4 when choosing keys, starting from `tuning_hz`. Frequencies
    /// stay as they sound, and [`Frame::tuning_hz`](crate::Frame::tuning_hz) has what was found.
    pub auto_tuning: bool,
    /// MIDI number of the lowest key to listen for: E1 by default, and down to
    /// [`LOWEST_PIANO_KEY`](crate::LOWEST_PIANO_KEY).
    pub lowest_key: u8,
    /// MIDI number of the highest key to listen for: D♯7 by default, and up to
    /// [`HIGHEST_PIANO_KEY`](crate::HIGHEST_PIANO_KEY).
    pub highest_key: u8,
    /// How far a note may glide and keep its key, in semitones. Set it to the bend range when
    /// sending bends. At 0, a glide goes on as a new note on each key that it rests on. At
    /// MPE's 48, each note's brightness is measured too.
    pub glide_semitones: f32,
    /// The source plays one note at a time, as a singer does.
    pub monophonic: bool,
    /// The pitch classes that are expected, which settle a note that lies between two keys. Bit 0
    /// is C and bit 11 is B. With all twelve, the default, or with none, no key is preferred.
    pub scale_mask: u16,
    /// Length of the frame of `Peach`, `Pebs` and `Esacf`, from 20 to 128 ms. Longer is better in
    /// the bass, and later. It is read only when the transcriber is made.
    pub frame_ms: f32,
    /// The decoder's, in place of the built-in one. It too is read only when the transcriber is made.
    pub(crate) model: Option<&'static Model>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            engine: Engine::default(),
            listen: Listen::default(),
            lambda: LAMBDA.default,
            kappa: KAPPA.default,
            response: RESPONSE.default,
            gate_db: GATE.default,
            tuning_hz: TUNING.default,
            auto_tuning: false,
            lowest_key: LOWEST_KEY,
            highest_key: HIGHEST_KEY,
            glide_semitones: GLIDE.default,
            monophonic: false,
            scale_mask: ALL_CLASSES,
            frame_ms: FRAME.default,
            model: None,
        }
    }
}

impl Settings {
    pub(crate) fn model(&self) -> &'static Model {
        self.model.unwrap_or_else(Model::built_in)
    }

    /// The same with every value inside its range, and the default in place of a NaN.
    pub(crate) fn sanitised(&self) -> Self {
        Self {
            lambda: LAMBDA.clamp(self.lambda),
            kappa: KAPPA.clamp(self.kappa),
            response: RESPONSE.clamp(self.response),
            gate_db: GATE.clamp(self.gate_db),
            tuning_hz: TUNING.clamp(self.tuning_hz),
            glide_semitones: GLIDE.clamp(self.glide_semitones),
            frame_ms: FRAME.clamp(self.frame_ms),
            lowest_key: self.lowest_key.min(self.highest_key),
            highest_key: self.lowest_key.max(self.highest_key),
            scale_mask: match self.scale_mask & ALL_CLASSES {
                0 => ALL_CLASSES,
                mask => mask,
            },
            ..*self
        }
    }
}
