//! What the engine found in a take's audio, and with which settings.

use std::sync::Arc;

use crate::notes::{Note, Shaping};
use crate::presets::Preset;
use crate::settings::Mode;
use crate::{Examples, InputChannel};

/// An edited note takes the voice of the nearest in pitch of this many notes on either side.
const NEIGHBOURS: usize = 12;

/// All that decides which notes come from a take's audio. Transpose is no part of it, since that
/// only changes how they are shown.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Recipe {
    /// There is none if a project did not keep it in a form that can be read.
    pub preset: Option<Preset>,
    pub mode: Mode,
    /// The side of a file that is heard, if that is known.
    pub input: Option<InputChannel>,
    /// The Example engine's sources, unless they are simply the project's.
    pub taught: Option<Arc<[Examples]>>,
}

impl Recipe {
    pub fn finds_same_notes(&self, other: &Self) -> bool {
        let deciding = |recipe: &Self| {
            let preset = recipe.preset.map(|preset| {
                let shaping = Shaping {
                    transpose: 0,
                    ..preset.shaping
                };
                (preset.engine_settings(), shaping)
            });
            let taught = (recipe.taught.as_ref()).map(|list| list.as_ptr());
            (preset, recipe.mode, recipe.input, taught)
        };
        deciding(self) == deciding(other)
    }
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Finding {
    pub recipe: Recipe,
    /// By onset.
    pub notes: Arc<[Note]>,
    /// The setting of Transpose that their keys, and those of the edits, go with. It stays the
    /// same whenever the notes are found again.
    pub transposition: i8,
    pub tuning_hz: f32,
    pub split: Split,
}

impl Finding {
    /// Whether its notes are split for this limit. One voice needs no split.
    pub fn is_split_for(&self, most_voices: usize) -> bool {
        most_voices == 1 || self.split.most_voices == Some(most_voices)
    }
}

/// The notes' voices, as they were told apart by their sound.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Split {
    /// The limit that it was made for. One that only stands in for the next has none.
    pub most_voices: Option<usize>,
    /// By onset.
    pub parts: Arc<[Part]>,
}

/// The voice that a split gave a note.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Part {
    pub onset_s: f64,
    pub key: u8,
    pub voice: u8,
}

impl Split {
    pub(super) fn voice_at(&self, key: i64, onset_s: f64) -> u8 {
        let place = self.parts.partition_point(|part| part.onset_s < onset_s);
        let near = self.parts[place.saturating_sub(NEIGHBOURS)..].iter();
        // A second counts as much as two semitones.
        let distance = |part: &Part| {
            key.abs_diff(part.key.into()) as f64 + 2.0 * (part.onset_s - onset_s).abs()
        };
        near.take(2 * NEIGHBOURS)
            .min_by(|a, b| distance(a).total_cmp(&distance(b)))
            .map_or(0, |part| part.voice)
    }
}
