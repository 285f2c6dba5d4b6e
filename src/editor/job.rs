//! Work that the editor does on a thread of its own.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::thread::{self, JoinHandle};

use atomic_float::AtomicF32;

/// Dropping a job cancels it and waits for its thread, since the host may then unload the library.
pub struct Job<T> {
    thread: Option<JoinHandle<Result<T, String>>>,
    pub progress: Arc<Progress>,
}

#[derive(Default)]
pub struct Progress {
    /// From 0 to 1.
    pub share: AtomicF32,
    cancelled: AtomicBool,
}

impl Progress {
    pub fn is_cancelled(&self) -> bool {
        self.cancelled.load(Relaxed)
    }
}

impl<T: Send + 'static> Job<T> {
    /// An error is a sentence for the user.
    pub fn start(work: impl FnOnce(&Progress) -> Result<T, String> + Send + 'static) -> Self {
        let progress = Arc::new(Progress::default());
        let reported = progress.clone();
        let thread = thread::Builder::new()
            .name("peach-editor".into())
            .spawn(move || work(&reported));
        Self {
            thread: thread.ok(),
            progress,
        }
    }

    pub fn is_finished(&self) -> bool {
        self.thread.as_ref().is_none_or(JoinHandle::is_finished)
    }

    /// Takes the job out of `slot` once it is over, and gives its outcome.
    pub fn finished(slot: &mut Option<Self>) -> Option<Result<T, String>> {
        slot.take_if(|job| job.is_finished()).map(Self::outcome)
    }

    /// It waits, unless the job is over.
    pub fn outcome(mut self) -> Result<T, String> {
        let outcome = self.thread.take().and_then(|thread| thread.join().ok());
        outcome.unwrap_or_else(|| Err("That failed through a fault in Peach.".into()))
    }
}

impl<T> Drop for Job<T> {
    fn drop(&mut self) {
        self.progress.cancelled.store(true, Relaxed);
        if let Some(thread) = self.thread.take() {
            let _ = thread.join();
        }
    }
}
