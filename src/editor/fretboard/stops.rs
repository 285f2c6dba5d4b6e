//! The string and fret of each of a take's notes, found in the background.

use std::sync::Arc;

use crate::Note;
use crate::editor::job::{Job, Progress};
use crate::score::{Fretboard, Plucked};

/// A note that starts this soon after another, while that rings, is of the same chord. The
/// fingering's weights were learned with this time.
const STRUM_S: f64 = 0.05;
/// The search cannot be cancelled, so a long take is cut into passages of at most so many chords.
const PASSAGE_CHORDS: usize = 200;

#[derive(Debug, Clone, Copy)]
pub(super) struct Stopped {
    pub note: Plucked,
    pub voice: u8,
    /// When its chord starts.
    pub chord_s: f64,
    /// The string from the highest, and the fret from the capo, if a finger can reach it.
    pub stop: Option<(u8, u8)>,
}

#[derive(Default)]
pub(super) struct Stops {
    /// What the latest job was given.
    source: Option<(Arc<[Note]>, Fretboard)>,
    job: Option<Job<Vec<Stopped>>>,
    /// By chord.
    found: Vec<Stopped>,
}

impl Stops {
    /// After an edit, it gives the earlier ones until the new ones are found.
    pub fn of(&mut self, notes: &Arc<[Note]>, board: Fretboard) -> &[Stopped] {
        if let Some(outcome) = Job::finished(&mut self.job) {
            self.found = outcome.unwrap_or_default();
        }
        let has_strings = (self.source.as_ref())
            .is_some_and(|(_, old)| (old.tuning, old.capo) == (board.tuning, board.capo));
        let has_notes = (self.source.as_ref()).is_some_and(|(old, _)| Arc::ptr_eq(old, notes));
        if !has_strings {
            self.found.clear();
        }
        // To drop a job would hold up the frame.
        if self.job.is_none() && !(has_strings && has_notes) {
            let notes = notes.clone();
            self.source = Some((notes.clone(), board));
            self.job = Some(Job::start(move |progress| {
                Ok(find(&notes, board, progress))
            }));
        }
        &self.found
    }
}

/// `notes` are by onset.
fn find(notes: &[Note], board: Fretboard, progress: &Progress) -> Vec<Stopped> {
    let is_with = |a: &Note, b: &Note| b.onset_s < (a.onset_s + STRUM_S).min(a.offset_s);
    let chords = Vec::from_iter(notes.chunk_by(is_with));
    let (mut found, mut rest) = (Vec::new(), &chords[..]);
    while !rest.is_empty() && !progress.is_cancelled() {
        let passage;
        (passage, rest) = rest.split_at(passage_length(rest));
        let sorted = Vec::from_iter(passage.iter().map(|chord| {
            let mut notes = Vec::from_iter(*chord);
            notes.sort_by_key(|note| note.key);
            notes.dedup_by_key(|note| note.key);
            notes
        }));
        let plucked = sorted.iter().map(|chord| chord.iter().copied().map(pluck));
        let shapes = board.finger(&Vec::from_iter(plucked.map(Vec::from_iter)));
        for ((chord, notes), shape) in passage.iter().zip(sorted).zip(shapes) {
            found.extend(notes.into_iter().zip(shape).map(|(note, stop)| Stopped {
                note: pluck(note),
                voice: note.voice,
                chord_s: chord[0].onset_s,
                stop,
            }));
        }
    }
    found
}

/// It ends where the hand has the most time to move.
fn passage_length(chords: &[&[Note]]) -> usize {
    if chords.len() <= PASSAGE_CHORDS {
        return chords.len();
    }
    let time_s = |index: usize| chords[index][0].onset_s - chords[index - 1][0].onset_s;
    (PASSAGE_CHORDS / 2..=PASSAGE_CHORDS)
        .max_by(|&a, &b| time_s(a).total_cmp(&time_s(b)))
        .unwrap_or(PASSAGE_CHORDS)
}

fn pluck(note: &Note) -> Plucked {
    Plucked {
        key: note.key,
        onset_s: note.onset_s,
        offset_s: note.offset_s,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::StringTuning;

    #[test]
    fn every_note_of_a_long_take_is_stopped_where_it_sounds() {
        let mut random = fastrand::Rng::with_seed(1);
        let notes = Vec::from_iter((0..700).map(|index| {
            let onset_s = 0.2 * f64::from(index);
            Note::plain(random.u8(28..60), onset_s..onset_s + 0.15, 0.5, 440.0)
        }));
        let (tuning, capo) = (StringTuning::BASS, 2);
        let found = find(&notes, Fretboard { tuning, capo }, &Progress::default());
        assert_eq!(found.len(), notes.len());
        for (note, stopped) in notes.iter().zip(found) {
            let key =
                |(string, fret): (u8, u8)| [43, 38, 33, 28][usize::from(string)] + capo + fret;
            assert_eq!(stopped.stop.map(key), Some(note.key).filter(|&it| it >= 30));
        }
    }
}
