//! Bars and beats: a [`Timeline`] places them in time, [`find_timeline`] finds one in notes, and
//! [`Timeline::place`] gives each note its written place.

mod clock;
mod confidence;
mod correction;
mod evidence;
mod features;
mod free;
mod metre;
mod network;
mod onsets;
mod places;
mod quantising;
mod reading;
mod search;
mod signature;
mod steady;
#[cfg(test)]
mod tests;
mod timeline;

pub(crate) use quantising::{Quantiser, SLIVER_S, Sourced, follows};
#[cfg(all(feature = "lab", feature = "files"))]
pub(crate) use search::training_rows;
pub(crate) use search::{Guide, find_timeline};
pub(crate) use signature::QUARTER_TICKS;
pub use signature::TimeSignature;
pub(crate) use timeline::{TEMPO_BPM, Timeline, USUAL_TEMPO_BPM};
