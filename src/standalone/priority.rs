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

/// Core Audio's own threads stay as it has raised them.
#[cfg(target_os = "macos")]
pub fn raise_this_thread() {
    /// A chord's messages take well under the first, and should leave within the second.
    const COMPUTATION_NS: u32 = 500_000;
    const CONSTRAINT_NS: u32 = 1_000_000;
    let mut tick = mach2::mach_time::mach_timebase_info::default();
    // SAFETY: the call only fills the structure.
    if unsafe { mach2::mach_time::mach_timebase_info(&mut tick) } == 0 {
        let ticks = |ns| (u64::from(ns) * u64::from(tick.denom) / u64::from(tick.numer)) as u32;
        crate::plugin::priority::constrain(ticks(COMPUTATION_NS), ticks(CONSTRAINT_NS));
    }
}

#[cfg(not(any(target_os = "linux", target_os = "macos", windows)))]
pub fn raise_this_thread() {}
