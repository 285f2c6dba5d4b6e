//! A take, and what the user has made of it.

use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::edits::Edits;
use super::finding::{Finding, Recipe};
use crate::notes::{Grid, Tonality};
use crate::rhythm::Timeline;

/// A copy shares the notes.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Take {
    pub id: u64,
    pub name: String,
    /// Where its audio is. A played take has none until its audio is saved.
    pub file: Option<PathBuf>,
    /// Of that file. Takes of version 2 have none.
    pub fingerprint: Option<Fingerprint>,
    /// For a file that was saved from a played take, the span that had audio. The rest is silence
    /// in place of what was no longer held, and no notes may be found from it.
    pub held_s: Option<Range<f64>>,
    pub length_s: f64,
    pub finding: Arc<Finding>,
    /// What the user has asked for. The finding lags behind it while the notes are found again.
    pub recipe: Recipe,
    pub work: Work,
    pub unread: Arc<Unread>,
}

/// Tells a file from another by its content.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Fingerprint {
    pub bytes: u64,
    pub crc32: u32,
}

/// What a stored take held that this version does not know. It is written back as it was, unless
/// the user has chosen something in its place.
#[derive(Debug, Default, PartialEq)]
pub(crate) struct Unread {
    pub(super) settings: Option<String>,
    pub(super) key: Option<String>,
    pub(super) grid: Option<String>,
    pub(super) fields: serde_json::Map<String, serde_json::Value>,
}

/// The user's part of a take.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Work {
    pub(super) edits: Edits,
    /// The setting of Transpose that the notes are shown with.
    pub(super) transposition: i8,
    /// The most voices to split the notes into.
    pub most_voices: usize,
    /// The steps of undo share it.
    pub timeline: Arc<Timeline>,
    pub tempo_source: TempoSource,
    /// The user's choice, in place of the key that is found.
    pub key: Option<Tonality>,
    pub grid: Option<Grid>,
    /// How far quantising moves the notes, from 0 to 1.
    pub strength: f32,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum TempoSource {
    Host,
    Found,
    /// Found, but the bars may well be wrong.
    Unsure,
    /// The notes show none, so it is the host's or 120.
    Assumed,
    User,
}

impl Work {
    pub fn new(timeline: Timeline, tempo_source: TempoSource, transposition: i8) -> Self {
        Self {
            edits: Edits::default(),
            transposition,
            most_voices: 1,
            timeline: timeline.into(),
            tempo_source,
            key: None,
            grid: None,
            strength: 1.0,
        }
    }

    pub fn transposition(&self) -> i8 {
        self.transposition
    }

    pub fn transpose_to(&mut self, transposition: i8) {
        let semitones = transposition - std::mem::replace(&mut self.transposition, transposition);
        self.key = self.key.map(|key| key.transposed(semitones));
    }

    /// The step that quantising has, and edits with it.
    pub fn step_quarters(&self) -> Option<f64> {
        // At 60 BPM a second is a quarter note.
        self.grid.map(|grid| grid.step_s(60.0))
    }

    /// Whether it does the same to the notes.
    pub fn acts_as(&self, other: &Self) -> bool {
        let choices = |work: &Self| {
            (
                work.transposition,
                work.most_voices,
                work.grid,
                work.strength,
            )
        };
        choices(self) == choices(other)
            && self.edits == other.edits
            && (self.grid.is_none() || self.timeline == other.timeline)
    }
}

impl Take {
    /// One with no name and no file yet.
    pub fn new(finding: Finding, work: Work, length_s: f64) -> Self {
        Self {
            // Within the whole numbers that any reader of JSON holds exactly.
            id: fastrand::u64(..1 << 53),
            name: String::new(),
            file: None,
            fingerprint: None,
            held_s: None,
            length_s,
            recipe: finding.recipe.clone(),
            finding: finding.into(),
            work,
            unread: Arc::default(),
        }
    }

    /// Whether its notes are split into voices by their sound.
    pub fn is_split(&self) -> bool {
        self.work.most_voices > 1 && !self.finding.split.parts.is_empty()
    }

    /// Whether they are split, or were found for several taught sources.
    pub fn has_voices(&self) -> bool {
        self.is_split() || self.finding.notes.iter().any(|note| note.voice > 0)
    }

    pub fn shows_same_notes(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.finding, &other.finding) && self.work.acts_as(&other.work)
    }

    /// From the keys that are kept to those that are shown.
    pub(super) fn semitones_shown(&self) -> i64 {
        i64::from(self.work.transposition) - i64::from(self.finding.transposition)
    }
}
