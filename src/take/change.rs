//! What a user can do to notes.

use std::collections::HashMap;

use super::edits::{Edit, Fate, Found, Shift, Source, is_same_time, micros};
use super::quantising::edge_on_grid_s;
use super::shown::{SHORTEST_S, Shown, changed};
use super::splice::extend;
use super::work::{Take, Work};
use crate::notes::{LEAN_UP_SEMITONES, Note, Scale, Tonality, semitones_above};
use crate::rhythm::{Timeline, follows};

/// Distances in time are in quarter notes, so that they mean the same all along a tempo map.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Change {
    Delete,
    Move {
        quarters: f64,
        semitones: i8,
    },
    /// A drag of the edge. Where a single note is shown cut, it counts from the cut.
    MoveStart {
        quarters: f64,
    },
    MoveEnd {
        quarters: f64,
    },
    /// From the note's own end, wherever that is shown.
    Lengthen {
        quarters: f64,
    },
    /// From 0 to 1.
    SetVelocity(f32),
    AddVelocity(f32),
    SetVoice(u8),
    Split {
        time_s: f64,
    },
    /// Makes one note of a line, on the key of its longest note. Of chords, it joins each key.
    Join,
}

impl Change {
    /// Where a drag would leave a note.
    pub fn previewed(self, note: &Note, timeline: &Timeline) -> Note {
        let bare = Note::plain(note.key, note.onset_s..note.offset_s, 0.0, 0.0);
        let mut edit = Edit::added(bare, Shift::default());
        self.make(&mut edit, timeline);
        changed(&edit, 0, 440.0)
    }

    /// Does all that concerns one note alone.
    fn make(self, edit: &mut Edit, timeline: &Timeline) {
        let later_us = |time_s, quarters: f64| {
            micros(timeline.time_s(timeline.quarters_at(time_s) + quarters) - time_s)
        };
        let ppm = |velocity: f32| (1e6 * f64::from(velocity)).round() as i64;
        let (span_s, shift) = (edit.span_s(), &mut edit.shift);
        match self {
            Self::Delete => edit.fate = Fate::Deleted,
            Self::Move {
                quarters,
                semitones,
            } => {
                let start_us = later_us(span_s.start, quarters);
                shift.semitones += i64::from(semitones);
                shift.time_us += start_us;
                shift.end_us += later_us(span_s.end, quarters) - start_us;
            }
            Self::MoveStart { quarters } => shift.start_us += later_us(span_s.start, quarters),
            Self::MoveEnd { quarters } | Self::Lengthen { quarters } => {
                shift.end_us += later_us(span_s.end, quarters);
            }
            Self::SetVelocity(velocity) => shift.velocity_ppm = ppm(velocity - edit.note.velocity),
            Self::AddVelocity(more) => shift.velocity_ppm += ppm(more),
            Self::SetVoice(voice) => edit.voice = Some(voice),
            Self::Split { .. } | Self::Join => {}
        }
    }
}

impl Take {
    /// Makes a change to some notes of what is `shown` now, and gives what they have become.
    pub fn change(&mut self, shown: &Shown, chosen: &[Source], change: Change) -> Vec<Source> {
        let finding = self.finding.clone();
        let found = Found::new(&finding.notes);
        let mut indices = self.edits_of(chosen, &found);
        if let [note] = shown.notes_of(chosen)[..] {
            for &index in &indices {
                take_hold(&mut self.work, index, note, change);
            }
        }
        let Work {
            edits, timeline, ..
        } = &mut self.work;
        for &index in &indices {
            change.make(&mut edits.0[index], timeline);
        }
        match change {
            Change::Delete => indices.clear(),
            Change::Split { time_s } => split(&mut edits.0, &mut indices, time_s),
            Change::Join => indices = join(&mut edits.0, &indices, finding.tuning_hz),
            _ => {}
        }
        let source = |index: usize| {
            let edit = &mut edits.0[index];
            let is_unchanged = edit.mask.is_some() && edit.shift.is_none() && edit.voice.is_none();
            match is_unchanged.then(|| found.place_of(&edit.note)).flatten() {
                Some(place) => {
                    (edit.fate, edit.shift) = (Fate::Withdrawn, Shift::default());
                    Source::Found(place)
                }
                None => Source::Edit(index),
            }
        };
        indices.into_iter().map(source).collect()
    }

    /// Moves each of these that is foreign to a key by a semitone, to the side on which it was
    /// played. A minor key has both its sevenths.
    pub fn snap(
        &mut self,
        shown: &Shown,
        is_chosen: impl Fn(&Note) -> bool,
        key: Tonality,
    ) -> Vec<Source> {
        let (scale, tuning_hz) = (
            if key.is_minor {
                Scale::Minor
            } else {
                Scale::Major
            },
            self.finding.tuning_hz,
        );
        let step = |note: &Note| {
            let is_leading_note = (note.key + 1) % 12 == key.tonic;
            let leans_up = semitones_above(note.key, note.freq_hz, tuning_hz) > LEAN_UP_SEMITONES;
            match is_chosen(note) && !is_leading_note {
                true => scale.snap(key.tonic, note.key, leans_up) - i32::from(note.key),
                false => 0,
            }
        };
        let by = |semitones: i8| {
            let chosen = shown.sources(|note| step(note) == i32::from(semitones));
            self.change(
                shown,
                &chosen,
                Change::Move {
                    quarters: 0.0,
                    semitones,
                },
            )
        };
        [-1, 1].map(by).concat()
    }

    /// Adds a note on the key that it is to be shown on. A frequency of 0 keeps it in tune with
    /// the take.
    pub fn add(&mut self, note: Note) -> Source {
        let shift = Shift {
            semitones: -self.semitones_shown(),
            ..Shift::default()
        };
        self.work.edits.0.push(Edit::added(note, shift));
        Source::Edit(self.work.edits.0.len() - 1)
    }

    /// Adds notes as they were shown. They keep their voices, if this take has any.
    pub fn paste(&mut self, notes: Vec<Note>) -> Vec<Source> {
        let (has_voices, is_split) = (self.has_voices(), self.is_split());
        let paste = |mut note: Note| {
            let voice = note.voice;
            // A note's own voice is that of a taught source.
            if is_split || !has_voices {
                note.voice = 0;
            }
            let source = self.add(note);
            if let Some(edit) = self.work.edits.0.last_mut() {
                edit.voice = is_split.then_some(voice);
            }
            source
        };
        notes.into_iter().map(paste).collect()
    }

    /// The places of the edits that stand for these, which are made as needed.
    fn edits_of(&mut self, sources: &[Source], found: &Found) -> Vec<usize> {
        let edits = &mut self.work.edits.0;
        // These are used again, or each move there and back would copy the notes once more.
        let withdrawn = edits
            .iter()
            .enumerate()
            .filter(|(_, edit)| edit.fate == Fate::Withdrawn);
        let withdrawn: HashMap<usize, usize> = withdrawn
            .filter_map(|(index, edit)| Some((found.place_of(&edit.note)?, index)))
            .collect();
        let index = |source: &Source| match *source {
            Source::Edit(index) => index,
            Source::Found(place) => match withdrawn.get(&place) {
                Some(&index) if *edits[index].note == self.finding.notes[place] => {
                    edits[index].fate = Fate::Shown;
                    index
                }
                _ => {
                    edits.push(found.edit_of(place));
                    edits.len() - 1
                }
            },
        };
        sources.iter().map(index).collect()
    }
}

/// Brings the edge that is dragged to where it is `shown`, if more than the grid has moved it.
fn take_hold(work: &mut Work, index: usize, shown: &Note, change: Change) {
    let span_s = work.edits.0[index].span_s();
    let gap_us = |own_s: f64, shown_s: f64| {
        let is_cut = own_s < 0.0 || !is_same_time(edge_on_grid_s(work, own_s), shown_s);
        if is_cut { micros(shown_s - own_s) } else { 0 }
    };
    let (start_us, end_us) = match change {
        Change::MoveStart { quarters } if quarters != 0.0 => {
            (gap_us(span_s.start, shown.onset_s), 0)
        }
        Change::MoveEnd { quarters } if quarters != 0.0 => (0, gap_us(span_s.end, shown.offset_s)),
        _ => return,
    };
    let shift = &mut work.edits.0[index].shift;
    shift.start_us += start_us;
    shift.end_us += end_us;
}

/// Both halves keep the whole note, and show their part of it.
fn split(edits: &mut Vec<Edit>, indices: &mut Vec<usize>, time_s: f64) {
    for index in indices.clone() {
        let span_s = edits[index].span_s();
        if (span_s.start + SHORTEST_S..span_s.end - SHORTEST_S).contains(&time_s) {
            let mut second = Edit {
                mask: None,
                ..edits[index].clone()
            };
            second.shift.start_us += micros(time_s - span_s.start);
            edits[index].shift.end_us += micros(time_s - span_s.end);
            indices.push(edits.len());
            edits.push(second);
        }
    }
}

fn join(edits: &mut Vec<Edit>, indices: &[usize], tuning_hz: f32) -> Vec<usize> {
    // In the middle of the keyboard, none of them is clamped.
    let keys = || indices.iter().map(|&index| edits[index].key());
    let semitones = 64
        - keys()
            .min()
            .unwrap_or(0)
            .midpoint(keys().max().unwrap_or(0));
    let note = |&index: &usize| (changed(&edits[index], semitones, tuning_hz), index);
    let mut notes = Vec::from_iter(indices.iter().map(note));
    notes.sort_by(|a, b| a.0.onset_s.total_cmp(&b.0.onset_s));
    let length_s = |note: &Note| note.offset_s - note.onset_s;
    if notes.windows(2).all(|pair| follows(&pair[0].0, &pair[1].0))
        && let Some(&(Note { key, freq_hz, .. }, _)) = notes
            .iter()
            .max_by(|a, b| length_s(&a.0).total_cmp(&length_s(&b.0)))
    {
        for (note, _) in &mut notes {
            (note.key, note.freq_hz) = (key, freq_hz);
        }
    }
    notes.sort_by_key(|(note, _)| note.key);
    let joined = |group: &[(Note, usize)]| {
        let (mut note, first) = group[0].clone();
        for (next, index) in &group[1..] {
            extend(&mut note, next);
            edits[*index].fate = Fate::Replaced;
        }
        if group.len() == 1 {
            return first;
        }
        // The parts of a note that was split make that note again.
        let is_part = |(_, index): &(Note, usize)| {
            edits[*index].note == edits[first].note && edits[*index].key() == edits[first].key()
        };
        if group.iter().all(is_part) {
            let edit = &mut edits[first];
            edit.shift.end_us += micros(note.offset_s - edit.span_s().end);
            return first;
        }
        edits[first].fate = Fate::Replaced;
        // An edit's own note never starts before 0 s.
        let early_s = note.onset_s.min(0.0);
        (note.onset_s, note.offset_s) = (note.onset_s - early_s, note.offset_s - early_s);
        let shift = Shift {
            semitones: -semitones,
            time_us: micros(early_s),
            ..Shift::default()
        };
        edits.push(Edit {
            voice: edits[first].voice,
            ..Edit::added(note, shift)
        });
        edits.len() - 1
    };
    notes
        .chunk_by(|a, b| a.0.key == b.0.key)
        .map(joined)
        .collect()
}
