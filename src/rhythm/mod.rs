//! Bars and beats: a [`Timeline`] places them in time, and [`find_timeline`] finds one in notes.

mod beats;
mod downbeat;
mod onsets;
#[allow(dead_code)]
mod places;
mod signature;
mod tempo;
#[cfg(test)]
mod tests;
mod timeline;

#[allow(unused_imports)]
pub(crate) use places::{Place, Placement};
#[allow(unused_imports)]
pub(crate) use signature::QUARTER_TICKS;
pub use signature::TimeSignature;
pub(crate) use timeline::{TEMPO_BPM, Timeline, USUAL_TEMPO_BPM};

use crate::notes::Note;

/// Fewer onsets than this show no tempo.
const FEWEST_ONSETS: usize = 6;
/// A steady bar line this near to 0 s is put there, as the audio was most likely cut on it.
const CUT_ON_BAR_S: f64 = 0.04;

/// A timeline that was found in notes.
#[derive(Debug, Clone)]
pub(crate) struct Found {
    pub timeline: Timeline,
    /// Whether no other tempo fits nearly as well, its half and double aside.
    pub is_sure: bool,
}

/// The tempo and the first downbeat of notes that are in order of onset. Playing that keeps to one
/// tempo gets that tempo, and freer playing a tempo map. `near_bpm` narrows the search.
pub(crate) fn find_timeline(
    notes: &[Note],
    signature: TimeSignature,
    near_bpm: Option<f64>,
) -> Option<Found> {
    let onsets = onsets::of(notes);
    if onsets.len() < FEWEST_ONSETS {
        return None;
    }
    let quarters = signature.pulse_quarters();
    let tempo = tempo::find(
        &onsets,
        signature,
        near_bpm.map(|bpm| 60.0 * quarters / bpm),
    )?;
    let beats_s = beats::find(&onsets, tempo.period_s);
    let mut timeline = Timeline::new(beats_s, quarters, 0.0, signature)?;
    timeline.move_downbeat(downbeat::find(&timeline, &onsets, notes));
    if timeline.is_steady() && timeline.downbeat_s().abs() < CUT_ON_BAR_S {
        timeline.move_downbeat(0.0);
    }
    Some(Found {
        timeline,
        is_sure: tempo.is_sure,
    })
}
