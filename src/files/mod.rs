//! Audio files in; MIDI and preset files out. Everything here allocates and may block.

pub(crate) mod audio;
#[cfg(feature = "cli")]
pub(crate) mod csv;
mod error;
mod examples;
mod midi;
pub(crate) mod model;
mod musicxml;
pub(crate) mod output;
mod performance;
#[cfg(feature = "cli")]
pub(crate) mod plot;
pub(crate) mod preset_folder;
#[cfg(feature = "cli")]
pub(crate) mod render;
pub(crate) mod request;
mod tempo_track;
pub(crate) mod transcription;

pub use audio::EXTENSIONS as AUDIO_EXTENSIONS;
pub use error::Error;
pub use examples::{learn_file, load_examples, save_examples};
pub use midi::save_midi;
pub use preset_folder::PresetFolder;
pub use transcription::{Transcription, transcribe_file};
