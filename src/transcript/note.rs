//! A note with all that is known of it.

use std::ops::{Deref, DerefMut};

use crate::notes::{BrightnessCurves, Note};

/// A [`Note`], whose fields it has through `Deref`, and what else was measured of it.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct TranscribedNote {
    /// Its times, key, voice, velocity and frequency. It has a curve if the preset has bends on, or
    /// under [`keep_curves`](crate::Options::keep_curves).
    pub note: Note,
    /// How sure the decoder was when it started the note, from 0 to 1. Only the
    /// [`Hybrid`](crate::Engine::Hybrid) engine gives it.
    pub confidence: Option<f32>,
    /// The centroid of its harmonics at each point of its curve: 0 for a sine, and 1 from the
    /// eighth harmonic up. It is measured only under [`Bend::Mpe`](crate::Bend::Mpe).
    pub brightness: Vec<f32>,
}

impl TranscribedNote {
    pub(crate) fn new(note: Note, curves: &BrightnessCurves) -> Self {
        let curve = curves.find(&note);
        let later_s = note.curve.iter().skip(1).map(|point| point.after_s);
        let moments_s = std::iter::once(0.0).chain(later_s);
        Self {
            brightness: (moments_s.map_while(|after_s| curves.at(curve, after_s))).collect(),
            confidence: None,
            note,
        }
    }
}

impl From<Note> for TranscribedNote {
    fn from(note: Note) -> Self {
        Self {
            note,
            confidence: None,
            brightness: Vec::new(),
        }
    }
}

impl Deref for TranscribedNote {
    type Target = Note;

    fn deref(&self) -> &Note {
        &self.note
    }
}

impl DerefMut for TranscribedNote {
    fn deref_mut(&mut self) -> &mut Note {
        &mut self.note
    }
}
