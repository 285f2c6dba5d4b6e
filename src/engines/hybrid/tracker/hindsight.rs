//! Studio mode's second look at an onset, through the frames that follow it. Times are in frames.

use super::onset::{Onset, ages_after_last, within};
use crate::engines::hybrid::HINDSIGHT_FRAMES;
use crate::engines::hybrid::outputs::{AGES, KeyOutputs, Window};

/// An onset is looked at from this age, by the mean of this many frames.
const FIRST_AGE: f32 = 2.0;
const VOTING_FRAMES: usize = 12;

/// The same onset as the frames after it see it. The last on its key was `since` frames ago.
pub(super) fn reviewed(onset: Onset, window: &Window, since: f64) -> Option<Onset> {
    if onset.age < FIRST_AGE {
        return None;
    }
    let oldest = ages_after_last(since).min(AGES);
    let frames = VOTING_FRAMES.min((AGES - 2).saturating_sub(onset.age as usize).max(1));
    let (mut votes, mut sum, mut ages, mut glided) = (0.0, 0.0, 0.0, 0.0);
    let mut played_db = 0.0;
    for ahead in 0..frames {
        votes += 1.0;
        let Some(output) = window.ahead(ahead).key(onset.key_index) else {
            continue;
        };
        // A later onset on the same key hides this one, and says nothing against it.
        votes -= within(output, 0, ahead.saturating_sub(1)).0;
        let (probability, age) = within(output, ahead.saturating_sub(1), oldest + ahead);
        sum += probability;
        ages += probability * (age - ahead as f32);
        glided += probability * output.glided;
        played_db += probability * output.played_db;
    }
    Some(Onset {
        probability: sum / f32::max(votes, 1.0),
        age: ages / sum,
        pitch: over_the_note(window, onset.key_index, |output| output.note_pitch),
        wanted: over_the_note(window, onset.key_index, |output| output.wanted),
        is_sung: over_the_note(window, onset.key_index, |output| output.sung) > 0.0,
        glided: glided / sum,
        played_db: Some(played_db / sum),
        ..onset
    })
}

/// The mean of what a key says of its note, until the note ends or the next begins.
fn over_the_note(window: &Window, key_index: usize, says: fn(&KeyOutputs) -> f32) -> f32 {
    let (mut sum, mut weight) = (0.0, 0.0);
    let keys = (0..HINDSIGHT_FRAMES).map_while(|ahead| window.ahead(ahead).key(key_index));
    for (ahead, output) in keys.enumerate() {
        if ahead > 4 && (output.frame < 0.2 || within(output, 0, 3).0 > 0.5) {
            break;
        }
        let share = output.frame + 0.01;
        (sum, weight) = (sum + share * says(output), weight + share);
    }
    sum / weight
}
