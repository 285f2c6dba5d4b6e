//! Live polyphonic audio to MIDI.

mod error;
mod event;
mod settings;

pub use error::Error;
pub use event::{CHROMA_BINS, Event, EventKind, Frame, KEYS, LOWEST_KEY, Pitch, Sink};
pub use settings::{Engine, Mode, Settings};
