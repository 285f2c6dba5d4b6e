//! Real-time priority for the threads that a DAW would have raised. The worker follows them.

/// Asks once, with no lock or allocation. If the system refuses, the thread carries on as it is.
#[cfg(target_os = "linux")]
pub fn raise_this_thread() {
    /// Below the sound servers', which feed these threads.
    const PRIORITY: libc::c_int = 4;
    // SAFETY: all zeros is a valid `sched_param`, and it outlives the call.
    unsafe {
        let mut parameter: libc::sched_param = std::mem::zeroed();
        parameter.sched_priority = PRIORITY;
        libc::sched_setscheduler(0, libc::SCHED_FIFO, &parameter);
    }
}

#[cfg(windows)]
pub fn raise_this_thread() {
    use windows_sys::Win32::System::Threading::{
        GetCurrentThread, SetThreadPriority, THREAD_PRIORITY_TIME_CRITICAL,
    };
    // SAFETY: the handle of the current thread is always valid.
    unsafe { SetThreadPriority(GetCurrentThread(), THREAD_PRIORITY_TIME_CRITICAL) };
}

/// Core Audio raises its own threads.
#[cfg(not(any(target_os = "linux", windows)))]
pub fn raise_this_thread() {}
