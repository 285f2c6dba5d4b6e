//! A take: the notes that were found in one performance, and the user's work on them.
//!
//! The two are kept apart, so that the notes can be found again with other settings under the same
//! edits. [`Take::notes`] is the one place that puts them together, for the eye, the ear and files.

mod change;
mod edits;
mod recording;
mod splice;
pub(crate) mod stored;
#[cfg(test)]
mod tests;

use std::path::PathBuf;
use std::sync::Arc;

pub(crate) use change::Change;
use edits::Edits;
pub(crate) use recording::Recording;
pub(crate) use splice::splice;

use crate::notes::{Grid, Note, Tonality};
use crate::presets::Preset;
use crate::rhythm::Timeline;
use crate::settings::Mode;

/// An edited note takes the voice of the nearest in pitch of this many notes on either side.
const NEIGHBOURS: usize = 12;

/// It is cheap to clone.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Take {
    pub id: u64,
    pub name: String,
    /// Where its audio is. A played take has none.
    pub file: Option<PathBuf>,
    pub length_s: f64,
    pub mode: Mode,
    pub tuning_hz: f32,
    /// What the engine found, by onset.
    pub found: Arc<[Note]>,
    /// The settings that they were found with, if those are known.
    pub settings: Option<Preset>,
    /// The most voices to split the notes into.
    pub most_voices: usize,
    /// The latest split, by onset. It is empty while there is one voice.
    pub parts: Arc<[Part]>,
    pub work: Work,
}

/// The voice that a split gave a note.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Part {
    pub onset_s: f64,
    pub key: u8,
    pub voice: u8,
}

/// All that undo takes back.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Work {
    edits: Edits,
    /// The setting that the keys here and in the take's notes go with.
    transposition: i8,
    pub timeline: Timeline,
    pub tempo_source: TempoSource,
    /// The user's choice, in place of the key that is found.
    pub key: Option<Tonality>,
    pub grid: Option<Grid>,
    /// How far quantising moves the notes, from 0 to 1.
    pub strength: f32,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum TempoSource {
    Host,
    Found,
    /// Found, but another tempo fits about as well.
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
            timeline,
            tempo_source,
            key: None,
            grid: None,
            strength: 1.0,
        }
    }

    fn transpose_to(&mut self, transposition: i8) {
        let semitones = transposition - std::mem::replace(&mut self.transposition, transposition);
        if semitones != 0 {
            self.edits.transpose(semitones);
            self.key = self.key.map(|key| key.transposed(semitones));
        }
    }
}

impl Take {
    /// The notes with the edits, the voices and the grid applied, by onset.
    pub fn notes(&self) -> Vec<Note> {
        let mut notes = self.edited();
        if !self.parts.is_empty() {
            notes
                .iter_mut()
                .for_each(|note| note.voice = self.voice_of(note));
        }
        self.quantise(&mut notes);
        notes
    }

    /// Makes a change to some of [`notes`](Self::notes), and gives what they are shown as afterwards.
    pub fn change(&mut self, shown: &[Note], change: Change) -> Vec<Note> {
        let (edited, mut old, mut bases) = (self.edited(), Vec::new(), Vec::new());
        for note in shown {
            let sources = self.sources(&edited, note);
            if change.reshapes() {
                // The user has aimed at the edges that are shown, which the grid may have moved.
                let voice = sources.first().map_or(0, |source| source.voice);
                bases.push(Note {
                    voice,
                    ..note.clone()
                });
            } else {
                bases.extend(sources.iter().map(|&source| source.clone()));
            }
            old.extend(sources);
        }
        let mut new = change.applied(bases, &self.work.timeline);
        self.work.edits.replace(&old, &new, &self.found);
        self.quantise(&mut new);
        new
    }

    /// Gives it as it is shown. A frequency of 0 keeps it in tune with the take.
    pub fn add(&mut self, note: Note) -> Vec<Note> {
        let mut new = vec![note];
        self.work.edits.replace(&[], &new, &self.found);
        self.quantise(&mut new);
        new
    }

    /// Moves the notes and the edits to another setting of Transpose.
    pub fn transpose_to(&mut self, transposition: i8) {
        let semitones = transposition - self.work.transposition;
        if semitones != 0 {
            self.found = self
                .found
                .iter()
                .map(|note| change::transposed(note.clone(), semitones))
                .collect();
            let moved = |&part: &Part| Part {
                key: change::moved_key(part.key, semitones),
                ..part
            };
            self.parts = self.parts.iter().map(moved).collect();
            self.work.transpose_to(transposition);
        }
    }

    /// Puts earlier work in place of the present, and returns that.
    pub fn swap_work(&mut self, mut work: Work) -> Work {
        work.transpose_to(self.work.transposition);
        std::mem::replace(&mut self.work, work)
    }

    fn edited(&self) -> Vec<Note> {
        self.work.edits.applied(&self.found, self.tuning_hz)
    }

    fn quantise(&self, notes: &mut Vec<Note>) {
        if let Some(grid) = self.work.grid {
            self.work.timeline.quantise(notes, grid, self.work.strength);
        }
    }

    /// The edited notes that are shown as this one. The grid may have merged several.
    fn sources<'a>(&self, edited: &'a [Note], shown: &Note) -> Vec<&'a Note> {
        let timeline = &self.work.timeline;
        let near = [-1.0, 1.0]
            .map(|quarters| timeline.time_s(timeline.quarters_at(shown.onset_s) + quarters));
        let [from, to] = near.map(|time_s| edited.partition_point(|note| note.onset_s < time_s));
        let is_source = |note: &&Note| {
            let mut placed = vec![Note::plain(note.key, note.onset_s..note.offset_s, 0.0, 0.0)];
            self.quantise(&mut placed);
            placed[0].onset_s == shown.onset_s
        };
        // A split gives the notes their voices later.
        let in_voice = |note: &Note| note.voice == shown.voice || !self.parts.is_empty();
        let near = edited[from..to].iter();
        let same_key = near.filter(|note| note.key == shown.key && in_voice(note));
        same_key.filter(is_source).collect()
    }

    fn voice_of(&self, note: &Note) -> u8 {
        let place = self
            .parts
            .partition_point(|part| part.onset_s < note.onset_s);
        let near = self
            .parts
            .iter()
            .skip(place.saturating_sub(NEIGHBOURS))
            .take(2 * NEIGHBOURS);
        // A second counts as much as two semitones.
        let distance = |part: &Part| {
            f64::from(part.key.abs_diff(note.key)) + 2.0 * (part.onset_s - note.onset_s).abs()
        };
        near.min_by(|a, b| distance(a).total_cmp(&distance(b)))
            .map_or(0, |part| part.voice)
    }
}
