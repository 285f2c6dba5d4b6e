//! Keeps the worker's priority at or just under the audio thread's.
//!
//! Crates such as `audio_thread_priority` ask for a fixed level, which may be above a host's.

#[cfg_attr(target_os = "linux", path = "linux.rs")]
#[cfg_attr(target_os = "macos", path = "macos.rs")]
#[cfg_attr(windows, path = "windows.rs")]
mod system;

use std::thread;
use std::time::Duration;

/// Linux ends a process whose real-time thread runs for `RLIMIT_RTTIME` without a pause, and
/// PipeWire sets that to 200 ms. A bounce or an overload could keep the worker busy for longer.
const LONGEST_RUN: Duration = Duration::from_millis(50);
const PAUSE: Duration = Duration::from_micros(500);

/// A thread's priority, in the system's own terms.
pub(super) type Priority = u64;
/// That of every thread that has not been raised.
pub(super) const ORDINARY: Priority = 0;

/// The calling thread's. It neither blocks nor allocates.
pub(super) fn current() -> Priority {
    system::current()
}

/// Gives the calling thread a time-constraint policy, in Mach's ticks, unless it has one.
#[cfg(all(target_os = "macos", feature = "standalone"))]
pub(crate) fn constrain(computation_ticks: u32, constraint_ticks: u32) {
    if current() == ORDINARY {
        system::follow(system::packed(computation_ticks, constraint_ticks));
    }
}

/// Sets the priority of the thread that made it.
pub(super) struct Follower {
    leader: Priority,
    is_refused: bool,
    /// Work since the thread last slept.
    run: Duration,
}

impl Follower {
    pub fn new() -> Self {
        Self {
            // A thread may inherit a raised priority.
            leader: current(),
            is_refused: false,
            run: Duration::ZERO,
        }
    }

    /// Says whether the system lets this thread follow one of that priority.
    pub fn follow(&mut self, leader: Priority) -> bool {
        if std::mem::replace(&mut self.leader, leader) != leader {
            self.is_refused = !system::follow(leader) && leader != ORDINARY;
        }
        !self.is_refused
    }

    /// Pauses if the thread is raised and has worked for too long.
    pub fn worked(&mut self, span: Duration) {
        self.run += span;
        if self.run >= LONGEST_RUN && self.leader != ORDINARY {
            thread::sleep(PAUSE);
            self.run = Duration::ZERO;
        }
    }

    /// A short wait does not count, since the thread may not have slept in it.
    pub fn waited(&mut self, span: Duration) {
        if span >= PAUSE {
            self.run = Duration::ZERO;
        }
    }
}
