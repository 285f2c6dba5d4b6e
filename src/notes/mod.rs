//! From pitches to notes, and from notes to MIDI.

mod brightness;
mod hold;
pub(crate) mod midi;
mod note;
#[cfg(feature = "files")]
mod pitch_name;
#[cfg(feature = "files")]
mod program;
mod quantise;
mod scale;
mod shaper;
mod shaping;
#[cfg(any(feature = "files", feature = "plugin"))]
#[cfg_attr(not(all(feature = "cli", feature = "editor")), allow(dead_code))]
mod tonality;
pub(crate) mod tracker;

pub(crate) use brightness::BrightnessMeter;
#[cfg(any(feature = "files", feature = "plugin"))]
#[cfg_attr(not(feature = "plugin"), allow(unused_imports))]
pub(crate) use brightness::{BrightnessCurves, CurveId};
pub(crate) use hold::Hold;
pub use midi::{Bend, MidiEncoder, MidiSettings};
#[cfg(feature = "files")]
pub(crate) use note::named_voices;
#[cfg(feature = "plugin")]
pub(crate) use note::sort;
pub use note::{CurvePoint, Note, NoteCollector};
#[cfg(feature = "files")]
pub(crate) use pitch_name::PitchName;
#[cfg(feature = "files")]
pub(crate) use program::Program;
#[cfg(any(feature = "files", feature = "plugin"))]
pub(crate) use quantise::untangle;
pub use quantise::{Grid, quantise};
pub(crate) use scale::CLASS_NAMES;
#[cfg(feature = "plugin")]
pub(crate) use scale::semitones_above;
pub use scale::{Scale, key_name};
pub use shaper::Shaper;
#[cfg(feature = "plugin")]
pub(crate) use shaping::LEAN_UP_SEMITONES;
#[cfg(feature = "files")]
pub(crate) use shaping::level_db;
pub use shaping::{Shaping, Split};
#[cfg(feature = "editor")]
pub(crate) use tonality::FIFTHS;
#[cfg(any(feature = "files", feature = "plugin"))]
pub(crate) use tonality::Tonality;
