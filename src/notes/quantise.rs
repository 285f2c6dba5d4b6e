//! Moves notes onto a rhythmic grid.

use super::note::{Note, sort};

/// The note value that notes are quantised to.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Grid {
    /// One step to the beat.
    Quarter,
    /// Two.
    Eighth,
    /// Three.
    EighthTriplet,
    /// Four.
    Sixteenth,
    /// Six.
    SixteenthTriplet,
    /// Eight.
    ThirtySecond,
}

impl Grid {
    /// Every grid, coarsest first.
    pub const ALL: &[Self] = &[
        Self::Quarter,
        Self::Eighth,
        Self::EighthTriplet,
        Self::Sixteenth,
        Self::SixteenthTriplet,
        Self::ThirtySecond,
    ];

    /// Its name, such as `1/8T`.
    pub fn name(self) -> &'static str {
        self.definition().0
    }

    /// The length of one step at a tempo in quarter notes a minute.
    pub fn step_s(self, tempo_bpm: f64) -> f64 {
        60.0 / tempo_bpm / self.definition().1
    }

    fn definition(self) -> (&'static str, f64) {
        match self {
            Self::Quarter => ("1/4", 1.0),
            Self::Eighth => ("1/8", 2.0),
            Self::EighthTriplet => ("1/8T", 3.0),
            Self::Sixteenth => ("1/16", 4.0),
            Self::SixteenthTriplet => ("1/16T", 6.0),
            Self::ThirtySecond => ("1/32", 8.0),
        }
    }
}

/// Moves starts and ends towards a grid that begins at 0 s: all the way at a `strength` of 1, and
/// not at all at 0. A note that would vanish lasts one step. Notes of one key that land together
/// become one note, and a key never overlaps itself within a voice.
pub fn quantise(notes: &mut Vec<Note>, step_s: f64, strength: f32) {
    if !(step_s > 0.0 && step_s.is_finite() && strength > 0.0) {
        return;
    }
    let slack = 1.0 - f64::from(strength.min(1.0));
    let nearest = |time_s: f64| (time_s / step_s).round();
    let towards = |time_s: f64, step: f64| step * step_s + slack * (time_s - step * step_s);
    for note in notes.iter_mut() {
        let first = nearest(note.onset_s);
        note.offset_s = towards(note.offset_s, nearest(note.offset_s).max(first + 1.0));
        note.onset_s = towards(note.onset_s, first);
    }
    untangle(notes);
}

/// Joins the notes of one key and voice that start together, and ends each where the next starts.
pub(crate) fn untangle(notes: &mut Vec<Note>) {
    notes.sort_by(|a, b| {
        (a.voice, a.key)
            .cmp(&(b.voice, b.key))
            .then(a.onset_s.total_cmp(&b.onset_s))
    });
    notes.dedup_by(|later, earlier| {
        if (later.voice, later.key) != (earlier.voice, earlier.key) {
            return false;
        }
        let together = later.onset_s == earlier.onset_s;
        if together {
            earlier.offset_s = earlier.offset_s.max(later.offset_s);
            earlier.velocity = earlier.velocity.max(later.velocity);
        } else {
            earlier.offset_s = earlier.offset_s.min(later.onset_s);
        }
        together
    });
    sort(notes);
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Key, onset and offset in ms, on sixteenths at 150 BPM: steps of 100 ms.
    fn quantised(score: &[(u8, u32, u32)], strength: f32) -> Vec<(u8, u32, u32)> {
        let note = |&(key, onset_ms, offset_ms)| Note {
            onset_s: f64::from(onset_ms) / 1000.0,
            offset_s: f64::from(offset_ms) / 1000.0,
            key,
            voice: 0,
            velocity: 0.5,
            freq_hz: 440.0,
            curve: Vec::new(),
        };
        let mut notes = score.iter().map(note).collect();
        quantise(&mut notes, Grid::Sixteenth.step_s(150.0), strength);
        let ms = |time_s: f64| (time_s * 1000.0).round() as u32;
        notes
            .iter()
            .map(|note| (note.key, ms(note.onset_s), ms(note.offset_s)))
            .collect()
    }

    #[test]
    fn strength_sets_how_far_notes_move() {
        assert_eq!(quantised(&[(60, 120, 380)], 1.0), [(60, 100, 400)]);
        assert_eq!(quantised(&[(60, 120, 380)], 0.5), [(60, 110, 390)]);
        assert_eq!(quantised(&[(60, 120, 380)], 0.0), [(60, 120, 380)]);
    }

    #[test]
    fn no_note_vanishes_or_overlaps_its_own_key() {
        let score = [(60, 80, 100), (62, 90, 110), (60, 120, 310)];
        assert_eq!(quantised(&score, 1.0), [(60, 100, 300), (62, 100, 200)]);
        assert_eq!(
            quantised(&score, 0.5),
            [(60, 90, 110), (62, 95, 155), (60, 110, 305)]
        );
    }
}
