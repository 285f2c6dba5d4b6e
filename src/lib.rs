//! Live polyphonic audio to MIDI.

mod engines;
mod error;
mod event;
#[cfg(feature = "lab")]
#[doc(hidden)]
pub mod lab;
mod notes;
mod settings;
mod signal;
mod solver;
mod transcriber;

pub use error::Error;
pub use event::{CHROMA_BINS, Event, EventKind, Frame, KEYS, LOWEST_KEY, Pitch, Sink};
pub use settings::{Engine, Mode, Settings};
pub use transcriber::Transcriber;
