//! The audio thread's end of the worker. Only `start` and `drop` allocate or block without limit.

use std::io;
use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use rtrb::{Consumer, Producer, RingBuffer};

use super::input_ring::InputRing;
use super::listener::Listener;
use super::params::Controls;
use super::priority;
use super::shared::Shared;
use super::worker::{Change, Signals, Worker};
use crate::{Event, Preset};

/// Changes of setting that may wait for the worker. With more, the newest is sent when there is room.
const CHANGES: usize = 512;
/// A worker that has finished no frame in this long is not waited for until it has.
const PATIENCE: Duration = Duration::from_secs(2);
const POLL: Duration = Duration::from_micros(50);
/// How long an idle worker may put off a frame. The picture still moves 25 times a second.
const IDLE_SLACK_S: f64 = 0.03;
/// How often the audio thread's priority is read. A host may change it, or change the thread.
const PRIORITY_PERIOD_S: f64 = 0.25;

pub(super) struct Link {
    pub ring: Arc<InputRing>,
    pub signals: Arc<Signals>,
    changes: Producer<(u64, Change)>,
    events: Consumer<Event>,
    thread: Option<JoinHandle<()>>,
    /// What the worker was told last.
    preset: Preset,
    hold: bool,
    restarted_at: u64,
    /// The frame that was waited for last, and since when.
    awaited: Option<(u64, Instant)>,
    /// Where the priority is next read.
    priority_due: u64,
}

impl Link {
    pub fn start(
        listener: Listener,
        controls: &Controls,
        ring: Arc<InputRing>,
        shared: Arc<Shared>,
        event_capacity: usize,
    ) -> io::Result<Self> {
        let (changes, changes_out) = RingBuffer::new(CHANGES);
        let (events_in, events) = RingBuffer::new(event_capacity);
        let signals = Arc::new(Signals::default());
        let worker = Worker::new(
            listener,
            ring.clone(),
            signals.clone(),
            shared,
            changes_out,
            events_in,
        );
        let thread = thread::Builder::new()
            .name("peach-worker".into())
            .spawn(|| worker.run())?;
        let thread = Some(thread);
        Ok(Self {
            ring,
            signals,
            changes,
            events,
            thread,
            preset: controls.preset,
            hold: controls.hold,
            restarted_at: 0,
            awaited: None,
            priority_due: 0,
        })
    }

    /// Changes the settings from the next sample that is written.
    pub fn set(&mut self, &Controls { preset, hold, .. }: &Controls) {
        let mut tell = |change| self.changes.push((self.ring.written(), change)).is_ok();
        if preset != self.preset && tell(Change::Preset(preset)) {
            self.preset = preset;
        }
        if hold != self.hold && tell(Change::Hold(hold)) {
            self.hold = hold;
        }
    }

    /// Has the worker follow the calling thread's priority.
    pub fn share_priority(&mut self) {
        if self.ring.written() >= self.priority_due {
            self.priority_due = self.ring.written() + self.ring.samples_in(PRIORITY_PERIOD_S);
            self.signals.priority.store(priority::current(), SeqCst);
        }
    }

    /// Has the worker start afresh at the next sample that is written, and voids its earlier events.
    pub fn restart(&mut self) {
        self.restarted_at = self.ring.written();
        self.signals.restart_at.store(self.restarted_at, SeqCst);
    }

    /// Lets the next restart move on to whatever audio is newest when the worker comes to it.
    pub fn skip_at_restart(&self) {
        self.signals.skip.store(true, SeqCst);
    }

    /// Wakes the worker if the input ring holds its next frame. An idle one sleeps a little longer,
    /// unless the newest audio is `loud`, since waking it costs more than its frame does.
    pub fn wake(&self, loud: bool) {
        let idle = !loud && self.signals.idle.load(SeqCst);
        let slack = self.ring.samples_in(if idle { IDLE_SLACK_S } else { 0.0 });
        if self.ring.written() >= self.next_frame_at() + slack {
            self.unpark();
        }
    }

    /// How many samples have come since the worker's next frame was complete.
    pub fn backlog(&self) -> u64 {
        self.ring
            .written()
            .saturating_sub(self.next_frame_at().max(self.restarted_at))
    }

    /// Whether the worker has lost events since this was last asked.
    pub fn take_failure(&self) -> bool {
        self.signals.failed.swap(false, SeqCst)
    }

    /// Waits until every frame that is complete before `position` has run, or for `limit` at most.
    pub fn wait_for(&mut self, position: u64, limit: Duration) {
        if limit.is_zero() || position <= self.restarted_at {
            return;
        }
        let began = Instant::now();
        while let frame = self.next_frame_at()
            && frame < position
        {
            self.awaited.take_if(|&mut (awaited, _)| awaited != frame);
            let (_, since) = self.awaited.get_or_insert_with(|| (frame, Instant::now()));
            if began.elapsed() >= limit || since.elapsed() >= PATIENCE {
                return;
            }
            self.unpark();
            thread::sleep(POLL);
        }
    }

    /// The next event since the latest restart, stamped on the stream's clock.
    pub fn next_event(&mut self) -> Option<Event> {
        std::iter::from_fn(|| self.events.pop().ok())
            .find(|event| event.decided_sample > self.restarted_at)
    }

    fn next_frame_at(&self) -> u64 {
        self.signals.next_frame_at.load(SeqCst)
    }

    fn unpark(&self) {
        if let Some(thread) = &self.thread {
            thread.thread().unpark();
        }
    }
}

impl Drop for Link {
    /// Joins the worker, since the host may unload the library that holds its code.
    fn drop(&mut self) {
        self.signals.stop.store(true, SeqCst);
        self.unpark();
        if let Some(thread) = self.thread.take() {
            // The worker catches its own panics.
            let _ = thread.join();
        }
    }
}
