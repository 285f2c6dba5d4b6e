//! What the roll shows and works on, and what it asks for in return.

use std::ops::Range;
use std::sync::Arc;

use super::selection::Selection;
use crate::Note;
use crate::editor::preview::Difference;
use crate::editor::spelling::Spelling;
use crate::editor::tuner;
use crate::plugin::history::History;
use crate::rhythm::Timeline;
use crate::take::{Change, Recording};

pub struct Contents<'a> {
    /// The evidence, and the live notes.
    pub history: &'a History,
    /// A take's notes, with its tuning and whether they are split into voices.
    pub notes: &'a [Note],
    pub tuning_hz: f32,
    pub has_voices: bool,
    /// The voices that are muted.
    pub silent: [bool; crate::VOICES],
    pub spelling: Spelling,
    /// The times that the view can reach.
    pub span_s: Range<f64>,
    pub difference: Option<&'a Difference>,
    pub gate_db: f32,
    /// Why playing would give no notes.
    pub input_trouble: Option<&'a str>,
}

#[derive(Clone, Copy)]
pub struct Drawn<'a> {
    pub note: &'a Note,
    /// Its voice, unless nothing sets it apart from plain notes.
    pub voice: Option<u8>,
    pub tuning_hz: f32,
}

impl Contents<'_> {
    pub fn notes(&self) -> impl Iterator<Item = Drawn<'_>> {
        let live = self.history.notes().map(|kept| Drawn {
            note: &kept.note,
            voice: kept.shown_voice(),
            tuning_hz: kept.context.tuning_hz,
        });
        live.chain(self.notes.iter().map(|note| Drawn {
            note,
            voice: Some(note.voice).filter(|&voice| self.has_voices || voice > 0),
            tuning_hz: self.tuning_hz,
        }))
    }

    pub fn within(&self, span_s: Range<f64>) -> impl Iterator<Item = Drawn<'_>> {
        self.notes().filter(move |Drawn { note, .. }| {
            note.offset_s >= span_s.start && note.onset_s <= span_s.end
        })
    }

    fn sounding_at(&self, time_s: f64) -> impl Iterator<Item = (&Note, f32)> {
        let live = self.history.sounding_at(time_s).into_iter();
        let own =
            (self.notes.iter()).filter(move |note| (note.onset_s..note.offset_s).contains(&time_s));
        live.map(|kept| (&kept.note, kept.context.tuning_hz))
            .chain(own.map(|note| (note, self.tuning_hz)))
    }

    /// How far the note at a time was from its key, if it sounded alone.
    pub fn cents_at(&self, time_s: f64) -> Option<f32> {
        let mut sounding = self.sounding_at(time_s);
        let (note, tuning_hz) = sounding.next().filter(|_| sounding.next().is_none())?;
        Some(tuner::cents(note, tuning_hz, time_s))
    }

    /// The keys that sounded at a time, lowest first.
    pub fn keys_at(&self, time_s: f64) -> Vec<u8> {
        let mut keys = Vec::from_iter(self.sounding_at(time_s).map(|(note, _)| note.key));
        keys.sort_unstable();
        keys.dedup();
        keys
    }
}

/// What only a take has.
pub struct Editing<'a> {
    pub audio: Option<&'a Arc<Recording>>,
    pub timeline: &'a Timeline,
    pub chords: &'a [crate::ChordSpan],
    /// The step that quantising has, and edits with it.
    pub step_quarters: Option<f64>,
    pub selection: &'a mut Selection,
    pub playhead_s: f64,
    pub is_playing: bool,
    pub loop_s: Option<Range<f64>>,
    pub loops: bool,
}

pub enum Action {
    Sound {
        key: u8,
        velocity: f32,
    },
    /// To the selected notes.
    Change(Change),
    Add(Note),
    Seek {
        time_s: f64,
    },
    Loop(Range<f64>),
    Downbeat {
        time_s: f64,
    },
    /// The bar line at `quarters` belongs at that time.
    BarLine {
        quarters: f64,
        time_s: f64,
    },
    /// The user has begun to draw a box on the live notes, which needs a take.
    Freeze,
}
