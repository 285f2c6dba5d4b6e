//! What the plugin's threads show to the editor. It lasts as long as the plugin.

use std::sync::atomic::{AtomicBool, AtomicU32};
use std::sync::{Arc, Mutex};

use atomic_float::AtomicF32;

use super::history::History;
use super::host::Host;
use super::input_ring::InputRing;
use super::playback::Remote;
use super::taught::Taught;

/// The audio thread touches only the atomics, and the worker never waits for a lock.
#[derive(Default)]
pub(crate) struct Shared {
    pub history: Mutex<History>,
    /// The input since the latest activation.
    pub ring: Mutex<Option<Arc<InputRing>>>,
    /// The very ones that the project saves.
    pub taught: Arc<Taught>,
    pub host: Host,
    pub remote: Arc<Remote>,
    /// From a note's onset to its note-on, averaged over the last few notes. It is 0 before any.
    pub delay_ms: AtomicF32,
    /// The worker's time for each second of audio.
    pub load: AtomicF32,
    /// How often a note or some audio was dropped because the worker was late.
    pub overruns: AtomicU32,
    /// How often the worker has panicked.
    pub failures: AtomicU32,
    /// Set while the system keeps the worker from following the audio thread's priority.
    pub priority_refused: AtomicBool,
    /// Why the latest activation started no engine, as a sentence for the user.
    pub start_error: Mutex<Option<String>>,
    /// Set by the editor's panic button, cleared by the audio thread.
    pub panic: AtomicBool,
    /// Set by the standalone program, to keep the input from the speakers.
    pub mutes_input: AtomicBool,
}
