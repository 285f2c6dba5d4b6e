//! Sets of settings: those that come with Peach, and those that users keep in files.

pub(crate) mod fields;
mod text;
pub(crate) mod values;

pub use text::PresetError;

use crate::event::{HIGHEST_PIANO_KEY, LOWEST_PIANO_KEY};
use crate::notes::{MidiSettings, Shaping, Split};
use crate::settings::{Engine, Listen, Settings};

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
    /// The defaults of the command line and of a new plugin instance: all 88 keys, and automatic
    /// tuning. [`Preset::default`] has neither, since programs rely on its range.
    pub fn full() -> Self {
        let settings = Settings {
            lowest_key: LOWEST_PIANO_KEY,
            highest_key: HIGHEST_PIANO_KEY,
            auto_tuning: true,
            ..Settings::default()
        };
        Self {
            settings,
            ..Self::default()
        }
    }

    /// The instrument that its range and polyphony were set for. A piano's are the defaults, and
    /// tell nothing.
    #[cfg(feature = "files")]
    pub(crate) fn instrument(&self) -> Option<Instrument> {
        let traits = |preset: &Self| (preset.shaping.polyphony, preset.settings.highest_key);
        [Instrument::Guitar, Instrument::Bass, Instrument::Voice]
            .into_iter()
            .find(|instrument| traits(&instrument.preset()) == traits(self))
    }

    /// The settings to give a transcriber. A note may glide as far as its bend can follow, a
    /// polyphony of 1 means a monophonic source, and the scale's pitch classes are expected. A split
    /// by voice listens for all.
    pub fn engine_settings(&self) -> Settings {
        let is_duet = self.shaping.split == Split::Voice && self.settings.engine == Engine::Hybrid;
        Settings {
            listen: if is_duet {
                Listen::All
            } else {
                self.settings.listen
            },
            glide_semitones: self.midi.bend.range_semitones().into(),
            monophonic: self.shaping.polyphony == 1 && !is_duet,
            scale_mask: self.shaping.scale.mask(self.shaping.root),
            ..self.settings
        }
    }

    /// The settings to give a shaper. Taught sources have a voice each, and are not split.
    pub(crate) fn shaper_settings(&self) -> Shaping {
        match self.settings.engine {
            Engine::Example => Shaping {
                split: Split::Off,
                ..self.shaping
            },
            _ => self.shaping,
        }
    }
}

/// The built-in presets.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Instrument {
    /// Six strings, down to drop C.
    Guitar,
    /// One line, from the lowest key up to G4.
    Bass,
    /// The whole range, with no limit on notes.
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

    /// Sets whom to listen for, λ, κ, the response, the range, the polyphony and the shortest note. The rest belongs to
    /// the room, the song or the synth, and stays as it is. The range stays within that of
    /// the default settings.
    pub fn apply(self, preset: &mut Preset) {
        self.apply_within(&Settings::default(), preset);
    }

    /// Its preset as the command line and the plugin have it, on top of [`Preset::full`].
    pub fn preset(self) -> Preset {
        let mut preset = Preset::full();
        self.apply_in_full(&mut preset);
        preset
    }

    /// [`apply`](Self::apply) with all 88 keys to choose from.
    pub(crate) fn apply_in_full(self, preset: &mut Preset) {
        self.apply_within(&Preset::full().settings, preset);
    }

    /// Whether it plays one line.
    pub fn is_monophonic(self) -> bool {
        matches!(self, Self::Bass | Self::Voice | Self::WindsAndStrings)
    }

    fn apply_within(self, usual: &Settings, preset: &mut Preset) {
        let keys = match self {
            Self::Guitar => 36..=88,
            Self::Bass => usual.lowest_key..=67,
            Self::Voice => 36..=84,
            Self::Piano | Self::WindsAndStrings | Self::Ensemble => {
                usual.lowest_key..=usual.highest_key
            }
        };
        let polyphony = match self {
            Self::Guitar => 6,
            _ => u8::from(self.is_monophonic()),
        };
        let Preset {
            settings, shaping, ..
        } = preset;
        (settings.lambda, settings.kappa) = (usual.lambda, usual.kappa);
        settings.response = usual.response;
        settings.listen = match self {
            Self::Guitar | Self::Bass | Self::Piano => Listen::Instruments,
            Self::Voice => Listen::Voice,
            Self::WindsAndStrings | Self::Ensemble => Listen::All,
        };
        (settings.lowest_key, settings.highest_key) = keys.into_inner();
        (shaping.polyphony, shaping.shortest_ms) = (polyphony, 0.0);
    }
}
