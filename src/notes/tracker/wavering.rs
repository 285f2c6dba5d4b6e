//! Holds back a note whose pitch moves as it starts, as in a scoop or a wide vibrato.
//!
//! Such an onset is first heard on one key and then on the next. Only the key that the pitch is on
//! after half a swing of vibrato should get it.

use crate::engines::Evidence;
use crate::event::PIANO_KEYS;

/// A key is a candidate for an onset from this probability up.
const CLAIM: f32 = 0.7;
/// The onset moves to a neighbour that reaches this probability within this many frames.
const CHALLENGE: f32 = 0.6;
const CONTEST_FRAMES: f64 = 5.0;
/// From the first candidate to the decision, and to when the onset is too old for any evidence.
const WAIT_FRAMES: f64 = 9.0;
const FORGOTTEN_FRAMES: f64 = 12.0;

/// How a key's latest onset has moved.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Course {
    Steady,
    /// It is too early to say, or the pitch has gone to a neighbour.
    Undecided,
    /// It has moved, and the pitch is on this key now.
    Settled,
}

/// Times are in frames.
pub(super) struct Wavering {
    claimed: [f64; PIANO_KEYS],
    /// The time of an onset that has moved from or to this key.
    contested: [f64; PIANO_KEYS],
}

impl Wavering {
    pub(super) fn new() -> Self {
        Self {
            claimed: [f64::MIN; PIANO_KEYS],
            contested: [f64::MIN; PIANO_KEYS],
        }
    }

    pub(super) fn watch(&mut self, evidence: &Evidence, now: f64) {
        let probabilities: [f32; PIANO_KEYS] =
            evidence.keys.each_ref().map(|key| key.onset.iter().sum());
        for (k, &probability) in probabilities.iter().enumerate() {
            let age_frames = now - self.claimed[k];
            if probability >= CLAIM && age_frames > FORGOTTEN_FRAMES {
                self.claimed[k] = now;
            } else if probability < CLAIM && age_frames <= CONTEST_FRAMES {
                for winner in beside(k).filter(|&n| probabilities[n] > probability.max(CHALLENGE)) {
                    for key in [k, winner] {
                        if now - self.contested[key] > FORGOTTEN_FRAMES {
                            self.contested[key] = self.claimed[k];
                        }
                    }
                }
            }
        }
    }

    pub(super) fn course(&self, k: usize, evidence: &Evidence, now: f64) -> Course {
        let (age_frames, latest) = (now - self.contested[k], |n: usize| {
            evidence.keys[n].sounding[0]
        });
        if age_frames > FORGOTTEN_FRAMES {
            Course::Steady
        } else if age_frames >= WAIT_FRAMES && beside(k).all(|n| latest(n) < latest(k)) {
            Course::Settled
        } else {
            Course::Undecided
        }
    }
}

pub(super) fn beside(k: usize) -> impl Iterator<Item = usize> {
    [k.wrapping_sub(1), k + 1]
        .into_iter()
        .filter(|&n| n < PIANO_KEYS)
}
