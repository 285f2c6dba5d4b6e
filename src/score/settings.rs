//! The choices that shape a score.

use super::fretboard::StringTuning;
use crate::presets::Instrument;

/// The staves that notes are set on. Notes of several voices get a part for each, whatever it says.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Layout {
    /// That of the instrument. Where none is known, [`Line`](Self::Line) if the notes mostly come one at
    /// a time, or else [`Piano`](Self::Piano).
    #[default]
    Auto,
    /// A staff for each hand, with at most two voices on each.
    Piano,
    /// One staff, in the treble or the bass clef.
    Line,
    /// One staff, in a singer's clef.
    Voice,
    /// One staff, and tablature under it.
    Guitar,
    /// The same for a bass guitar.
    Bass,
}

impl Layout {
    /// Every layout, in the order of a menu.
    pub const ALL: &[Self] = &[
        Self::Auto,
        Self::Piano,
        Self::Line,
        Self::Voice,
        Self::Guitar,
        Self::Bass,
    ];

    /// Its name, as a menu shows it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Auto => "Auto",
            Self::Piano => "Piano",
            Self::Line => "Line",
            Self::Voice => "Voice",
            Self::Guitar => "Guitar",
            Self::Bass => "Bass",
        }
    }

    /// The instrument's layout in place of `Auto`.
    pub(crate) fn for_instrument(self, instrument: Option<Instrument>) -> Self {
        instrument
            .filter(|_| self == Self::Auto)
            .map_or(self, Self::from)
    }

    /// The tuning of its tablature unless another is chosen, if it has tablature.
    pub fn usual_tuning(self) -> Option<StringTuning> {
        match self {
            Self::Guitar => Some(StringTuning::GUITAR),
            Self::Bass => Some(StringTuning::BASS),
            _ => None,
        }
    }
}

impl From<Instrument> for Layout {
    fn from(instrument: Instrument) -> Self {
        match instrument {
            Instrument::Guitar => Self::Guitar,
            Instrument::Bass => Self::Bass,
            Instrument::Piano => Self::Piano,
            Instrument::Voice => Self::Voice,
            Instrument::WindsAndStrings => Self::Line,
            Instrument::Ensemble => Self::Auto,
        }
    }
}

/// How a score is set.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct ScoreSettings {
    /// What stands at the top of the page.
    pub title: String,
    /// The staves.
    pub layout: Layout,
    /// The tablature's strings. With none, it has the layout's usual ones.
    pub tuning: Option<StringTuning>,
    /// The capo's fret, from which the tablature counts, up to [`HIGHEST_CAPO`](Self::HIGHEST_CAPO).
    pub capo: u8,
    /// Whether chords are named over the top staff. A single line has none.
    pub chord_symbols: bool,
}

impl ScoreSettings {
    /// A higher capo counts as this.
    pub const HIGHEST_CAPO: u8 = 12;
}

impl Default for ScoreSettings {
    fn default() -> Self {
        Self {
            title: String::new(),
            layout: Layout::Auto,
            tuning: None,
            capo: 0,
            chord_symbols: true,
        }
    }
}
