//! The thread that runs the engine, one frame at a time.

use std::panic::{self, AssertUnwindSafe};
use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::sync::{Arc, TryLockError};
use std::thread;
use std::time::{Duration, Instant};

use rtrb::{Consumer, Producer};

use super::history::{Entry, HostBar};
use super::input_ring::{InputRing, REPLAY_S};
use super::listener::{Listener, Report};
use super::priority::Follower;
use super::shared::Shared;
use crate::{Event, Preset, Sources};

/// The pause after a panic, so that a fault which repeats cannot take a whole core.
const BACKOFF: Duration = Duration::from_millis(100);
/// Work that no note needs waits this long, so that other instances' frames can go first.
const DEFERRAL: Duration = Duration::from_millis(3);
/// The share of the load that each frame replaces.
const LOAD_SMOOTHING: f32 = 0.02;

/// What the player does to the chain.
#[derive(Clone, Copy)]
pub(super) enum Change {
    Preset(Preset),
    /// Whether it goes down.
    Hold(bool),
}

/// What the audio thread and the worker tell each other. Positions are on the stream's clock.
#[derive(Default)]
pub(super) struct Signals {
    /// Where the worker's next frame is complete. The events of all earlier ones have been sent.
    pub next_frame_at: AtomicU64,
    /// Where the audio thread last asked for a fresh start.
    pub restart_at: AtomicU64,
    /// Set when the next fresh start should be at the newest audio instead.
    pub skip: AtomicBool,
    /// Set by the worker when it has lost events, so that the notes must be ended for it.
    pub failed: AtomicBool,
    /// Set while the engine is idle, when its frames may wait for a few more.
    pub idle: AtomicBool,
    /// The audio thread's priority.
    pub priority: AtomicU64,
    pub stop: AtomicBool,
    /// Runs once, in place of a fault in the engine.
    #[cfg(test)]
    pub fault: std::sync::Mutex<Option<Box<dyn FnOnce() + Send>>>,
}

pub(super) struct Worker {
    listener: Listener,
    ring: Arc<InputRing>,
    changes: Consumer<(u64, Change)>,
    /// How far the input ring has been read.
    position: u64,
    samples: Vec<f32>,
    /// Whether the last frame's deferred work has waited its turn.
    has_waited: bool,
    /// How long that work took. It counts in the next frame's load.
    deferred_span: Duration,
    post: Post,
}

/// Sends the listener's findings to the audio thread and the history.
struct Post {
    signals: Arc<Signals>,
    shared: Arc<Shared>,
    events: Producer<Event>,
    /// Those that the history has not taken yet.
    entries: Vec<Entry>,
    /// Where the listener's sample 0 is.
    origin: u64,
    /// How much of the input the history has taken.
    recorded: u64,
}

impl Worker {
    pub fn new(
        mut listener: Listener,
        ring: Arc<InputRing>,
        signals: Arc<Signals>,
        shared: Arc<Shared>,
        changes: Consumer<(u64, Change)>,
        events: Producer<Event>,
    ) -> Self {
        listener.follow(Sources::of(&shared.taught.list()));
        listener.defer_work();
        listener.restart(ring.time_s(0));
        let entries = vec![Entry::Break {
            time_s: ring.time_s(0),
        }];
        let post = Post {
            signals,
            shared,
            events,
            entries,
            origin: 0,
            recorded: 0,
        };
        Self {
            listener,
            ring,
            changes,
            position: 0,
            samples: Vec::new(),
            has_waited: false,
            deferred_span: Duration::ZERO,
            post,
        }
    }

    pub fn run(mut self) {
        let (mut broken, mut priority) = (false, Follower::new());
        while !self.post.signals.stop.load(SeqCst) {
            let refused = !priority.follow(self.post.signals.priority.load(Relaxed));
            self.post.shared.priority_refused.store(refused, Relaxed);
            let step = AssertUnwindSafe(|| self.step(broken, &mut priority));
            broken = panic::catch_unwind(step).is_err();
            if broken {
                self.post.shared.failures.fetch_add(1, Relaxed);
                self.post.signals.failed.store(true, SeqCst);
                thread::sleep(BACKOFF);
            }
        }
        self.post.record(&self.ring, self.position);
    }

    /// Runs one frame or its deferred work, or sleeps until either may be due.
    fn step(&mut self, broken: bool, priority: &mut Follower) {
        // In this order, so that no sample after a restart is taken for one before it.
        let written = self.ring.written();
        let restart_at = self.post.signals.restart_at.load(SeqCst);
        if broken || restart_at > self.post.origin {
            let skip = self.post.signals.skip.swap(false, SeqCst) || broken;
            self.restart(if skip {
                written.max(restart_at)
            } else {
                restart_at
            });
        }

        let end = self.position + self.listener.transcriber().samples_to_next_frame().max(1) as u64;
        let idle = self.listener.transcriber().is_idle();
        self.post.signals.idle.store(idle, SeqCst);
        self.post.signals.next_frame_at.store(end, SeqCst);
        self.post.record(&self.ring, self.position);
        let began = Instant::now();
        if end <= written {
            self.run_frame(end);
            priority.worked(began.elapsed());
        } else if end > self.ring.written() {
            self.await_frame(priority);
        }
    }

    fn await_frame(&mut self, priority: &mut Follower) {
        let began = Instant::now();
        if !self.listener.has_deferred_work() {
            thread::park();
        } else if !std::mem::replace(&mut self.has_waited, true) {
            thread::park_timeout(DEFERRAL);
        } else {
            self.listener.do_deferred_work(&mut self.post);
            self.deferred_span = began.elapsed();
            return priority.worked(self.deferred_span);
        }
        priority.waited(began.elapsed());
    }

    fn restart(&mut self, position: u64) {
        let time_s = self.ring.time_s(position);
        (self.position, self.post.origin) = (position, position);
        self.post.entries.push(Entry::Break { time_s });
        self.listener.restart(time_s);
    }

    fn run_frame(&mut self, end: u64) {
        #[cfg(test)]
        if let Some(fault) = { super::lock::lock(&self.post.signals.fault).take() } {
            fault();
        }
        let began = Instant::now();
        while let Ok(&(from, change)) = self.changes.peek()
            && from < end
        {
            match change {
                Change::Preset(preset) => self.listener.set(&preset),
                // A press from before a fresh start was meant for notes that have gone.
                Change::Hold(is_down) => self.listener.hold(is_down && from >= self.post.origin),
            }
            let _ = self.changes.pop();
        }
        if let Some(sources) = self.post.shared.taught.take_news() {
            self.listener.follow(sources);
        }
        self.listener.do_deferred_work(&mut self.post);
        self.samples.clear();
        self.samples.extend(self.ring.read(self.position..end));
        self.listener.push(&self.samples, &mut self.post);
        (self.position, self.has_waited) = (end, false);

        let span = began.elapsed() + std::mem::take(&mut self.deferred_span);
        let hop_s = self.listener.transcriber().hop_samples() / f64::from(self.ring.sample_rate_hz);
        let (load, latest) = (&self.post.shared.load, span.as_secs_f64() / hop_s);
        load.fetch_add(
            LOAD_SMOOTHING * (latest as f32 - load.load(Relaxed)),
            Relaxed,
        );
    }
}

impl Post {
    /// Hands the entries and the input up to `end` to the history, unless the editor is reading it:
    /// no note waits for a picture.
    fn record(&mut self, ring: &InputRing, end: u64) {
        let mut history = match self.shared.history.try_lock() {
            Ok(history) => history,
            Err(TryLockError::Poisoned(poisoned)) => poisoned.into_inner(),
            Err(TryLockError::WouldBlock) => return,
        };
        self.entries.drain(..).for_each(|entry| history.add(entry));
        let start = self
            .recorded
            .max(ring.written().saturating_sub(ring.samples_in(REPLAY_S)));
        if start < end {
            history.record(
                ring.sample_rate_hz,
                ring.time_s(start),
                ring.read(start..end),
            );
            self.recorded = end;
        }
    }
}

impl Report for Post {
    fn event(&mut self, mut event: Event) {
        event.sample += self.origin;
        event.decided_sample += self.origin;
        if self.events.push(event).is_err() {
            self.signals.failed.store(true, SeqCst);
        }
    }

    fn entry(&mut self, entry: Entry) {
        self.entries.push(entry);
    }

    fn bar(&self) -> Option<HostBar> {
        self.shared.host.bar()
    }
}
