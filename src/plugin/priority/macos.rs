//! A priority is a time-constraint policy: its constraint in the high half, and its computation in
//! the low. Such threads run by deadline, and the worker's is later since it is woken later.

use libc::{
    KERN_SUCCESS, THREAD_EXTENDED_POLICY, THREAD_EXTENDED_POLICY_COUNT,
    THREAD_TIME_CONSTRAINT_POLICY, THREAD_TIME_CONSTRAINT_POLICY_COUNT, thread_extended_policy,
    thread_policy_flavor_t, thread_time_constraint_policy,
};

use super::{ORDINARY, Priority};

pub fn current() -> Priority {
    let (mut policy, mut count, mut is_default) =
        (policy(ORDINARY), THREAD_TIME_CONSTRAINT_POLICY_COUNT, 0);
    // SAFETY: the count is the structure's size, and the call only fills the three.
    let outcome = unsafe {
        libc::thread_policy_get(
            this_thread(),
            THREAD_TIME_CONSTRAINT_POLICY as thread_policy_flavor_t,
            (&raw mut policy).cast(),
            &mut count,
            &mut is_default,
        )
    };
    if outcome == KERN_SUCCESS && is_default == 0 {
        packed(policy.computation, policy.constraint)
    } else {
        ORDINARY
    }
}

pub fn follow(leader: Priority) -> bool {
    let (mut shared, mut raised) = (thread_extended_policy { timeshare: 1 }, policy(leader));
    let (flavour, policy, count) = match leader {
        ORDINARY => (
            THREAD_EXTENDED_POLICY,
            (&raw mut shared).cast(),
            THREAD_EXTENDED_POLICY_COUNT,
        ),
        _ => (
            THREAD_TIME_CONSTRAINT_POLICY,
            (&raw mut raised).cast(),
            THREAD_TIME_CONSTRAINT_POLICY_COUNT,
        ),
    };
    let flavour = flavour as thread_policy_flavor_t;
    // SAFETY: the flavour and the count are those of the structure.
    unsafe { libc::thread_policy_set(this_thread(), flavour, policy, count) == KERN_SUCCESS }
}

pub fn packed(computation_ticks: u32, constraint_ticks: u32) -> Priority {
    Priority::from(constraint_ticks) << 32 | Priority::from(computation_ticks)
}

fn policy(priority: Priority) -> thread_time_constraint_policy {
    thread_time_constraint_policy {
        // Frames do not keep step with the host's blocks.
        period: 0,
        computation: priority as u32,
        constraint: (priority >> 32) as u32,
        preemptible: 1,
    }
}

fn this_thread() -> libc::thread_t {
    // SAFETY: the current thread is always valid.
    unsafe { libc::pthread_mach_thread_np(libc::pthread_self()) }
}
