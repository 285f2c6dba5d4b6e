//! A take's audio, and what the engine heard in it beside the notes.

use std::ops::Range;
use std::sync::Arc;

use crate::InputChannel;
use crate::plugin::history::History;
use crate::take::{Recipe, Recording, Take};

pub(super) struct Audio {
    pub recording: Option<Arc<Recording>>,
    /// The side of the take's file that the recording is of.
    pub input: Option<InputChannel>,
    /// Why its file could not be used, as a sentence.
    pub trouble: Option<String>,
    /// The frames behind the notes, without the notes.
    pub evidence: History,
    /// What the evidence was gathered with.
    pub evidence_recipe: Option<Recipe>,
    /// The setting of Transpose that the evidence goes with.
    transposition: i8,
}

impl Default for Audio {
    fn default() -> Self {
        Self {
            recording: None,
            input: None,
            trouble: None,
            evidence: History::unlimited(),
            evidence_recipe: None,
            transposition: 0,
        }
    }
}

/// What one run of the engine heard.
pub(super) struct Evidence {
    pub history: History,
    pub recipe: Recipe,
    pub transposition: i8,
}

impl Audio {
    /// The span of a take in which there is audio to hear and to transcribe again.
    pub fn span_s(&self, take: &Take) -> Option<Range<f64>> {
        let span_s = self.recording.as_ref()?.span_s();
        let held_s = take.held_s.clone().unwrap_or(0.0..take.length_s);
        Some(span_s.start.max(held_s.start)..span_s.end.min(held_s.end))
    }

    /// Takes it in place of the earlier evidence, as far as it reaches.
    pub fn add(&mut self, evidence: Evidence) {
        self.transpose_to(evidence.transposition);
        match self.evidence_recipe.replace(evidence.recipe) {
            Some(_) => self.evidence.overlay(evidence.history),
            None => self.evidence = evidence.history,
        }
    }

    pub fn transpose_to(&mut self, transposition: i8) {
        let before = std::mem::replace(&mut self.transposition, transposition);
        self.evidence.transpose_evidence(transposition - before);
    }
}
