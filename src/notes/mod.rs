//! From pitches to notes, and from notes to MIDI.

pub(crate) mod midi;
mod note;
mod quantise;
mod scale;
mod shaper;
mod shaping;
pub(crate) mod tracker;

pub use midi::{Bend, MidiEncoder, MidiSettings};
#[cfg(feature = "files")]
pub(crate) use note::named_voices;
pub use note::{CurvePoint, Note, NoteCollector};
pub use quantise::{Grid, quantise};
pub(crate) use scale::CLASS_NAMES;
#[cfg(feature = "editor")]
pub(crate) use scale::semitones_above;
pub use scale::{Scale, key_name};
pub use shaper::Shaper;
pub use shaping::Shaping;
