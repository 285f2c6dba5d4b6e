//! Live polyphonic audio to MIDI.
//!
//! Start with [`Transcriber`], which turns samples into [`Event`]s. A [`NoteCollector`] gathers those
//! into notes, a [`Shaper`] snaps and limits them, and a [`MidiEncoder`] makes MIDI messages of them.
//! With no default features, the crate has no plugin, editor or command line.

#![warn(missing_docs)]

mod auto_lambda;
#[cfg(any(feature = "files", feature = "plugin"))]
mod chain;
mod chroma;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
#[cfg(feature = "editor")]
mod editor;
mod engines;
mod error;
mod event;
#[cfg(feature = "files")]
pub mod files;
#[cfg(feature = "lab")]
#[doc(hidden)]
pub mod lab;
mod notes;
#[cfg(feature = "plugin")]
mod plugin;
mod presets;
// The command line and the editor each use a part of it.
#[cfg(any(feature = "files", feature = "plugin"))]
#[cfg_attr(not(feature = "editor"), allow(dead_code, unused_imports))]
mod rhythm;
mod settings;
mod signal;
mod solver;
#[cfg(feature = "standalone")]
#[doc(hidden)]
pub mod standalone;
mod synth;
#[cfg(feature = "plugin")]
#[cfg_attr(not(feature = "editor"), allow(dead_code, unused_imports))]
mod take;
mod teacher;
mod transcriber;
mod voices;

pub use auto_lambda::cross_validate_lambda;
pub use chroma::{ChromaEstimator, ChromaMethod};
#[cfg(feature = "editor")]
#[doc(hidden)]
pub use editor::Editor;
pub use engines::example::{Examples, ExamplesError, Sources};
pub use error::Error;
pub use event::{
    CHROMA_BINS, Event, EventKind, Frame, HIGHEST_PIANO_KEY, KEYS, LOWEST_KEY, LOWEST_PIANO_KEY,
    PIANO_KEYS, Pitch, Sink, VOICES,
};
pub use notes::{
    Bend, CurvePoint, Grid, MidiEncoder, MidiSettings, Note, NoteCollector, Scale, Shaper, Shaping,
    key_name, quantise,
};
#[cfg(feature = "plugin")]
#[doc(hidden)]
pub use plugin::Peach;
pub use presets::{Instrument, Preset, PresetError};
pub use settings::{Engine, Mode, Settings};
pub use signal::downmix::{Downmix, InputChannel};
pub use synth::Synth;
pub use teacher::{Lesson, Teacher};
pub use transcriber::Transcriber;
pub use voices::{Timbre, TimbreMeter, split_voices};
