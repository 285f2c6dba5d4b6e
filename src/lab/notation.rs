//! The tempo and the key of notes.

use crate::notes::{Note, Tonality};
use crate::rhythm::{Guide, TimeSignature, find_timeline};

/// The mean tempo in 4/4, and whether it is sure. The notes are in order of onset.
pub fn tempo_bpm(notes: &[Note]) -> Option<(f64, bool)> {
    let guide = Guide {
        signature: Some(TimeSignature::default()),
        near_bpm: None,
        is_file: true,
    };
    let found = find_timeline(notes, guide)?;
    Some((found.timeline.tempo_bpm(), found.is_sure()))
}

/// The key signature from -6 to 5, and whether it is sure.
pub fn sharps(notes: &[Note]) -> Option<(i8, bool)> {
    Tonality::of_notes(notes).map(|(key, is_sure)| (key.sharps(), is_sure))
}
