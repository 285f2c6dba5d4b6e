//! Catches the ways in which the program ends without its window being closed.

use std::sync::OnceLock;
use std::time::Duration;
use std::{process, thread};

use super::say;

/// How long the window gets to close itself after a signal. A hidden one may draw no more frames.
const WINDOW_PATIENCE: Duration = Duration::from_secs(5);

static CLOSE: OnceLock<Box<dyn Fn() + Send + Sync>> = OnceLock::new();

/// Has `close` run on Ctrl-C, SIGTERM and SIGHUP, when a Windows console is closed, and when a
/// library calls `exit`, as Xlib does without its display and macOS on Quit. It may run twice.
pub fn before(close_program: impl Fn() + Send + Sync + 'static) {
    if CLOSE.set(Box::new(close_program)).is_err() {
        return;
    }
    let caught = ctrlc::set_handler(|| {
        close();
        thread::sleep(WINDOW_PATIENCE);
        process::exit(0);
    });
    if let Err(error) = caught {
        say(&format!("warning: Ctrl-C will not end the notes: {error}"));
    }

    unsafe extern "C" {
        fn atexit(function: extern "C" fn()) -> std::ffi::c_int;
    }
    // SAFETY: this is the C library's signature, and the function lasts as long as the process.
    unsafe { atexit(close) };
    #[cfg(windows)]
    before_console_closes();
}

extern "C" fn close() {
    if let Some(close) = CLOSE.get() {
        close();
    }
}

/// Windows ends the process as soon as a handler returns, and `ctrlc`'s returns at once.
#[cfg(windows)]
fn before_console_closes() {
    #[link(name = "kernel32")]
    unsafe extern "system" {
        fn SetConsoleCtrlHandler(handler: extern "system" fn(u32) -> i32, add: i32) -> i32;
    }
    extern "system" fn handler(_event: u32) -> i32 {
        close();
        // Not handled, so the event goes on to `ctrlc`.
        0
    }
    // SAFETY: this is the system's signature, and the handler lasts as long as the process.
    unsafe { SetConsoleCtrlHandler(handler, 1) };
}
