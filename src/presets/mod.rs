//! Sets of settings: those that come with Peach, and those that users keep in files.

pub(crate) mod fields;
mod text;
pub(crate) mod values;

pub use text::PresetError;

use crate::notes::{MidiSettings, Shaping};
use crate::settings::Settings;

/// Everything that decides which MIDI comes from a sound.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
#[non_exhaustive]
pub struct Preset {
    /// How notes are found.
    pub settings: Settings,
    /// What is done to them.
    pub shaping: Shaping,
    /// How they are sent.
    pub midi: MidiSettings,
}

impl Preset {
    /// The settings to give a transcriber: a note may glide as far as its bend can follow.
    pub fn engine_settings(&self) -> Settings {
        Settings {
            glide_semitones: self.midi.bend.range_semitones().into(),
            ..self.settings
        }
    }
}

/// The built-in presets.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Instrument {
    /// Six strings, down to drop C.
    Guitar,
    /// One line, from E1 up.
    Bass,
    /// The whole range, with no limit on notes, and a surer response.
    Piano,
    /// One singer.
    Voice,
    /// One player of a wind or bowed instrument.
    WindsAndStrings,
    /// Several players or singers.
    Ensemble,
}

impl Instrument {
    /// Every built-in preset, in the order of a menu.
    pub const ALL: &[Self] = &[
        Self::Guitar,
        Self::Bass,
        Self::Piano,
        Self::Voice,
        Self::WindsAndStrings,
        Self::Ensemble,
    ];

    /// Its name, as a menu shows it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Guitar => "Guitar",
            Self::Bass => "Bass",
            Self::Piano => "Piano",
            Self::Voice => "Voice",
            Self::WindsAndStrings => "Winds and strings",
            Self::Ensemble => "Ensemble",
        }
    }

    /// Sets λ, κ, the response, the range, the polyphony and the shortest note. The rest belongs to
    /// the room, the song or the synth, and stays as it is.
    pub fn apply(self, preset: &mut Preset) {
        let usual = Settings::default();
        let (keys, polyphony, shortest_ms) = match self {
            Self::Guitar => (36..=88, 6, 0.0),
            Self::Bass => (usual.lowest_key..=67, 1, 0.0),
            Self::Piano => (usual.lowest_key..=usual.highest_key, 0, 0.0),
            Self::Voice => (36..=84, 1, 0.0),
            Self::WindsAndStrings => (usual.lowest_key..=usual.highest_key, 1, 0.0),
            Self::Ensemble => (usual.lowest_key..=usual.highest_key, 0, 0.0),
        };
        let Preset {
            settings, shaping, ..
        } = preset;
        // With room for one note, a singer gains more from weak candidates than is lost to them.
        let thinning = if self == Self::Voice { 1.0 / 3.0 } else { 1.0 };
        (settings.lambda, settings.kappa) = (usual.lambda * thinning, usual.kappa * thinning);
        // Soft notes under a piano's pedal take longer to show.
        settings.response = if self == Self::Piano {
            0.85
        } else {
            usual.response
        };
        (settings.lowest_key, settings.highest_key) = keys.into_inner();
        (shaping.polyphony, shaping.shortest_ms) = (polyphony, shortest_ms);
    }
}
