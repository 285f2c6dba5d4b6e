//! A priority is the level under `SCHED_FIFO` or `SCHED_RR`, from 1 to 99.

use super::{ORDINARY, Priority};

pub fn current() -> Priority {
    // SAFETY: the structure is plain numbers, and the call only fills it. It is not
    // `pthread_getschedparam`, which takes a lock and misses what RealtimeKit has set.
    unsafe {
        let mut parameters: libc::sched_param = std::mem::zeroed();
        libc::sched_getparam(0, &mut parameters);
        parameters.sched_priority as Priority
    }
}

pub fn follow(leader: Priority) -> bool {
    if leader == ORDINARY {
        return set(libc::SCHED_OTHER, 0);
    }
    // One under, so that the audio thread can interrupt a frame.
    let level = (leader - 1).max(1);
    set(libc::SCHED_FIFO, level) || set(libc::SCHED_FIFO, level.min(highest_allowed()))
}

fn set(policy: libc::c_int, level: Priority) -> bool {
    // SAFETY: the structure is plain numbers, and the thread is this one.
    unsafe {
        let mut parameters: libc::sched_param = std::mem::zeroed();
        parameters.sched_priority = level as libc::c_int;
        libc::pthread_setschedparam(libc::pthread_self(), policy, &parameters) == 0
    }
}

fn highest_allowed() -> Priority {
    let mut limit = libc::rlimit {
        rlim_cur: 0,
        rlim_max: 0,
    };
    // SAFETY: the call only fills the structure.
    unsafe { libc::getrlimit(libc::RLIMIT_RTPRIO, &mut limit) };
    limit.rlim_cur as Priority
}
