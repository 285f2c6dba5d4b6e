//! What the plugin's threads show to the editor. It lasts as long as the plugin.

use std::sync::atomic::{AtomicBool, AtomicU32};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use atomic_float::{AtomicF32, AtomicF64};

use super::history::History;
use super::tape::Tape;
use super::taught::Taught;

/// The audio thread touches only the atomics, and the worker never waits for a lock.
#[derive(Default)]
pub(crate) struct Shared {
    pub history: Mutex<History>,
    /// The input since the latest activation.
    pub tape: Mutex<Option<Arc<Tape>>>,
    /// The very ones that the project saves.
    pub taught: Arc<Taught>,
    /// The host's tempo, or 0 if it gives none.
    pub tempo_bpm: AtomicF64,
    /// The length of the host's bar in quarter notes, or 0.
    pub bar_beats: AtomicF64,
    /// The history's time at the host's latest bar line, or NaN while the host stands still.
    pub bar_line_s: AtomicF64,
    /// From a note's onset to its note-on, averaged over the last few notes. It is 0 before any.
    pub delay_ms: AtomicF32,
    /// The worker's time for each second of audio.
    pub load: AtomicF32,
    /// How often a note or some audio was dropped because the worker was late.
    pub overruns: AtomicU32,
    /// How often the worker has panicked.
    pub failures: AtomicU32,
    /// Set by the editor's panic button, cleared by the audio thread.
    pub panic: AtomicBool,
}

/// Locks a mutex even if a thread panicked while holding it: none guards anything that could harm.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
