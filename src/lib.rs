//! Live polyphonic audio to MIDI.
//!
//! | To | Use |
//! | --- | --- |
//! | Get what `peach transcribe` gives, from a file, a reader or samples | [`transcribe`], which needs the `files` feature |
//! | Give it options in the command line's words | [`Request`] |
//! | Get its score or its chords | [`Transcript::score`] and [`Transcript::chords`] |
//! | Get the plugin's events while the audio arrives | [`Chain`], and a [`MidiEncoder`] for MIDI messages |
//! | Run the stages apart | [`Transcriber`], [`Shaper`] and [`NoteCollector`] |
//!
//! With no default features, the crate has no plugin, editor or command line.

#![warn(missing_docs)]

#[cfg(feature = "files")]
mod auto_knobs;
mod auto_lambda;
mod chain;
#[cfg(feature = "files")]
mod chords;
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
mod model;
mod notes;
#[cfg(feature = "plugin")]
mod plugin;
mod presets;
// The command line and the editor each use a part of it.
#[cfg(any(feature = "files", feature = "plugin"))]
#[cfg_attr(not(feature = "editor"), allow(dead_code, unused_imports))]
mod rhythm;
#[cfg(feature = "files")]
mod score;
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
mod tracking;
mod transcriber;
#[cfg(feature = "files")]
mod transcript;
mod voices;

pub use auto_lambda::cross_validate_lambda;
pub use chain::Chain;
#[cfg(feature = "files")]
pub use chords::{Chord, ChordSpan};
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
#[cfg(feature = "files")]
pub use files::audio::AudioReader;
#[cfg(feature = "files")]
pub use files::request::{Request, RequestError};
#[cfg(feature = "files")]
pub use files::transcription::{Observer, transcribe, transcribe_with};
pub use notes::midi::midi_velocity;
pub use notes::{
    Bend, CurvePoint, Grid, MidiEncoder, MidiSettings, Note, NoteCollector, Scale, Shaper, Shaping,
    Split, key_name, quantise,
};
#[cfg(feature = "plugin")]
#[doc(hidden)]
pub use plugin::Peach;
pub use presets::{Instrument, Preset, PresetError};
#[cfg(any(feature = "files", feature = "plugin"))]
pub use rhythm::TimeSignature;
#[cfg(feature = "files")]
pub use score::{Layout, Score, ScoreSettings, StringTuning, StringTuningError};
pub use settings::{Engine, Listen, Mode, Settings};
pub use signal::downmix::{Downmix, InputChannel};
pub use synth::Synth;
pub use teacher::{Lesson, Teacher};
pub use transcriber::Transcriber;
#[cfg(feature = "files")]
pub use transcript::{Basis, Key, Options, Tempo, TooLong, TranscribedNote, Transcript};
pub use voices::{Timbre, TimbreMeter, split_voices};
