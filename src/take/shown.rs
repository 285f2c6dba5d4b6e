//! A take's notes as they are seen, heard and saved.

use std::collections::HashSet;
use std::sync::Arc;

use super::edits::{Edit, Fate, Found, Source, seconds};
use super::quantising::{Placed, cut_overlaps, quantise};
use super::splice::over;
use super::work::Take;
use crate::notes::{Note, Tonality};
use crate::signal::pitch_to_hz;

/// No edited note is shown shorter, unless it was found so.
pub(crate) const SHORTEST_S: f64 = 0.02;

/// The notes with the edits, the transposition, the voices and the grid applied.
pub(crate) struct Shown {
    /// By onset.
    pub notes: Arc<[Note]>,
    /// The key of the notes as they were played, and whether it is sure.
    pub key: Option<(Tonality, bool)>,
    /// Those of each note. The grid may have merged several.
    sources: Vec<Vec<Source>>,
    /// Those of the notes that are left out for want of room.
    crowded_out: Vec<Source>,
}

impl Shown {
    pub fn of(take: &Take) -> Self {
        let mut crowded_out = Vec::new();
        let mut placed = played(take, &mut crowded_out);
        let bare = |Placed { note, .. }: &Placed| {
            Note::plain(note.key, note.onset_s..note.offset_s, 0.0, 0.0)
        };
        let key = Tonality::of_notes(&Vec::from_iter(placed.iter().map(bare)));
        quantise(take, &mut placed, &mut crowded_out);
        let (notes, sources): (Vec<_>, _) =
            placed.into_iter().map(|it| (it.note, it.sources)).unzip();
        Self {
            notes: notes.into(),
            key,
            sources,
            crowded_out,
        }
    }

    /// What lies behind some of the notes. To choose them all is to choose those left out too.
    pub fn sources(&self, is_chosen: impl Fn(&Note) -> bool) -> Vec<Source> {
        let chosen = self
            .notes
            .iter()
            .zip(&self.sources)
            .filter(|(note, _)| is_chosen(note));
        let mut sources = Vec::from_iter(chosen.flat_map(|(_, sources)| sources).copied());
        if self.notes.len() > 1 && self.notes.iter().all(&is_chosen) {
            sources.extend(&self.crowded_out);
        }
        sources
    }

    /// What these are shown as.
    pub fn notes_of(&self, sources: &[Source]) -> Vec<&Note> {
        let wanted: HashSet<_> = sources.iter().collect();
        let all = self.notes.iter().zip(&self.sources);
        all.filter(|(_, own)| own.iter().any(|source| wanted.contains(source)))
            .map(|(note, _)| note)
            .collect()
    }
}

impl Take {
    /// The notes as they would be shown with no grid.
    pub fn played_notes(&self) -> Vec<Note> {
        let placed = played(self, &mut Vec::new());
        placed.into_iter().map(|placed| placed.note).collect()
    }
}

/// By onset.
fn played(take: &Take, crowded_out: &mut Vec<Source>) -> Vec<Placed> {
    let (finding, edits, semitones) = (&take.finding, &take.work.edits, take.semitones_shown());
    let onsets_s = Found::new(&finding.notes).onsets_s(edits);
    let found = finding.notes.iter().zip(onsets_s).enumerate();
    let found = found.filter_map(|(index, (note, onset_s))| {
        let onset_s = onset_s.filter(|&onset_s| onset_s < note.offset_s)?;
        let mut note = on_key(note.clone(), i64::from(note.key) + semitones);
        note.onset_s = onset_s;
        Some(Placed::new(note, Source::Found(index)))
    });
    let edited = edits
        .0
        .iter()
        .enumerate()
        .filter(|(_, edit)| edit.fate == Fate::Shown);
    let has_voices = take.has_voices();
    let edited = edited.map(|(index, edit)| {
        let mut note = changed(edit, semitones, finding.tuning_hz);
        if note.onset_s < 0.0 {
            note = over(&note, 0.0..note.offset_s.max(SHORTEST_S));
        }
        note.voice = edit.voice.filter(|_| has_voices).unwrap_or(note.voice);
        Placed::new(note, Source::Edit(index))
    });
    let mut placed = Vec::from_iter(found.chain(edited));
    cut_overlaps(&mut placed, crowded_out);
    if take.is_split() {
        let as_found = |note: &Note| finding.split.voice_at(note.key.into(), note.onset_s);
        for Placed { note, sources } in &mut placed {
            note.voice = match sources[0] {
                Source::Found(index) => as_found(&finding.notes[index]),
                Source::Edit(index) => match &edits.0[index] {
                    Edit {
                        voice: Some(voice), ..
                    } => *voice,
                    Edit {
                        mask: Some(_),
                        note,
                        ..
                    } => as_found(note),
                    edit => finding.split.voice_at(edit.key(), edit.span_s().start),
                },
            };
        }
        cut_overlaps(&mut placed, crowded_out);
    }
    placed
}

/// An edit's note with its changes made, so many semitones higher. It may start before 0 s.
pub(super) fn changed(edit: &Edit, semitones: i64, tuning_hz: f32) -> Note {
    let (was, span_s) = (&*edit.note, edit.span_s());
    let shortest_s = SHORTEST_S.min(was.offset_s - was.onset_s);
    let (onset_s, offset_s) = (span_s.start, span_s.end.max(span_s.start + shortest_s));
    let moved_s = seconds(edit.shift.time_us);
    let mut note = match (edit.shift.start_us, edit.shift.end_us) {
        (0, 0) => was.clone(),
        _ => over(was, onset_s - moved_s..offset_s - moved_s),
    };
    (note.onset_s, note.offset_s) = (onset_s, offset_s);
    if edit.shift.velocity_ppm != 0 {
        let velocity = was.velocity + edit.shift.velocity_ppm as f32 / 1e6;
        note.velocity = velocity.clamp(1.0 / 127.0, 1.0);
        for point in &mut note.curve {
            point.pressure = (point.pressure * note.velocity / was.velocity.max(1e-3)).min(1.0);
        }
    }
    if note.freq_hz == 0.0 {
        note.freq_hz = pitch_to_hz(note.key.into(), tuning_hz);
    }
    on_key(note, edit.key() + semitones)
}

/// On the nearest key that MIDI has.
fn on_key(note: Note, key: i64) -> Note {
    note.on_key(key.clamp(0, 127) as u8)
}
