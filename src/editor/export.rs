//! Notes on their way from the history to a MIDI file.

use std::path::Path;
use std::sync::atomic::Ordering::Relaxed;

use super::roll::Selection;
use crate::plugin::history::History;
use crate::plugin::shared::Shared;
use crate::{Grid, Note, Preset, files, quantise};

const USUAL_TEMPO_BPM: f64 = 120.0;
const USUAL_BAR_BEATS: f64 = 4.0;
/// A note that is played this far ahead of a bar line belongs to that bar.
const EARLY_S: f64 = 0.05;
/// The length of a note that has only just begun.
const SHORTEST_S: f64 = 0.01;

/// Where the file's time 0 lies.
#[derive(Clone, Copy, PartialEq)]
pub enum Start {
    /// At the start of the history, so that the notes line up with their audio file.
    WithAudio,
    /// At the host's bar line before the first note, or on that note if the host stood still.
    AtBar,
}

pub struct Export {
    notes: Vec<Note>,
    pub tempo_bpm: f64,
    preset: Preset,
}

pub fn tempo_bpm(shared: &Shared) -> f64 {
    positive(shared.tempo_bpm.load(Relaxed)).unwrap_or(USUAL_TEMPO_BPM)
}

fn positive(value: f64) -> Option<f64> {
    (value > 0.0).then_some(value)
}

impl Export {
    /// The selected notes, or all without a selection. There is no export of no notes.
    pub fn new(
        history: &History,
        selection: Option<&Selection>,
        start: Start,
        grid: Option<Grid>,
        preset: &Preset,
        shared: &Shared,
    ) -> Option<Self> {
        let chosen = || {
            history
                .notes()
                .filter(|kept| selection.is_none_or(|selection| selection.holds(&kept.note)))
        };
        let first = chosen().min_by(|a, b| a.note.onset_s.total_cmp(&b.note.onset_s))?;
        let tempo_bpm = tempo_bpm(shared);
        let bar_s =
            positive(shared.bar_beats.load(Relaxed)).unwrap_or(USUAL_BAR_BEATS) * 60.0 / tempo_bpm;
        let onset_s = first.note.onset_s;
        let zero_s = match (start, first.context.bar_line_s) {
            (Start::WithAudio, _) => 0.0,
            (Start::AtBar, Some(line_s)) => {
                line_s + ((onset_s + EARLY_S - line_s) / bar_s).floor() * bar_s
            }
            (Start::AtBar, None) => onset_s,
        };

        let mut notes: Vec<Note> = chosen()
            .map(|kept| Note {
                voice: kept.part.unwrap_or(kept.note.voice),
                ..kept.note.clone()
            })
            .collect();
        for note in &mut notes {
            note.onset_s = (note.onset_s - zero_s).max(0.0);
            note.offset_s = (note.offset_s - zero_s).max(note.onset_s + SHORTEST_S);
        }
        notes.sort_by(|a, b| a.onset_s.total_cmp(&b.onset_s));
        if let Some(grid) = grid {
            quantise(&mut notes, grid.step_s(tempo_bpm), 1.0);
        }
        Some(Self {
            notes,
            tempo_bpm,
            preset: *preset,
        })
    }

    /// Returns a sentence for the user either way.
    pub fn save(&self, path: &Path) -> Result<String, String> {
        let Preset { settings, midi, .. } = &self.preset;
        files::save_midi(path, &self.notes, self.tempo_bpm, midi, settings.tuning_hz)
            .map_err(|error| error.to_string())?;
        Ok(format!(
            "Saved {} at {:.0} BPM to {}",
            counted(self.notes.len()),
            self.tempo_bpm,
            path.display()
        ))
    }
}

pub fn counted(notes: usize) -> String {
    if notes == 1 {
        "1 note".into()
    } else {
        format!("{notes} notes")
    }
}
