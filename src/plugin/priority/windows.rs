//! A priority is the thread's value above `THREAD_PRIORITY_NORMAL`.
//!
//! The worker does not join MMCSS. That takes only so many threads of a process, and the host's own
//! need the places. `THREAD_PRIORITY_TIME_CRITICAL` is under all of them and over every other.

use windows_sys::Win32::System::Threading::{
    GetCurrentThread, GetThreadPriority, SetThreadPriority, THREAD_PRIORITY_HIGHEST,
    THREAD_PRIORITY_TIME_CRITICAL,
};

use super::{ORDINARY, Priority};

pub fn current() -> Priority {
    // SAFETY: the handle of the current thread is always valid.
    match unsafe { GetThreadPriority(GetCurrentThread()) } {
        // The second stands for an error.
        ..=0 | i32::MAX => ORDINARY,
        value => value as Priority,
    }
}

pub fn follow(leader: Priority) -> bool {
    // SAFETY: as above.
    let set = |value| unsafe { SetThreadPriority(GetCurrentThread(), value) != 0 };
    let value = leader as i32;
    // A thread under MMCSS has a value that no other may ask for.
    set(value) || (value > THREAD_PRIORITY_HIGHEST && set(THREAD_PRIORITY_TIME_CRITICAL))
}
