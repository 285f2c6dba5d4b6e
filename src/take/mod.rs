//! A take: the notes that were found in one performance, and the user's work on them.
//!
//! Both are kept whole and apart, so that the notes can be found again with other settings under
//! the same edits. [`Shown`] puts them together for the eye, the ear and files. Only there are
//! notes clamped, cut and quantised, and nothing flows back from it. A [`Document`] holds a take
//! with its undo.

mod change;
mod document;
mod edits;
mod finding;
mod patch;
mod quantising;
mod recording;
mod shown;
mod splice;
pub(crate) mod stored;
#[cfg(test)]
mod tests;
mod work;

pub(crate) use change::Change;
pub(crate) use document::{ControlValues, Document, Gesture};
pub(crate) use edits::Source;
pub(crate) use finding::{Finding, Part, Recipe, Split};
pub(crate) use recording::Recording;
pub(crate) use shown::{SHORTEST_S, Shown};
pub(crate) use splice::splice;
pub(crate) use work::{Fingerprint, Take, TempoSource, Work};
