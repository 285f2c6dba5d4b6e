//! Runs each stage on a thread of its own. The frames come out as they would from one thread, a
//! fixed number of frames later. It allocates and blocks, so it is for files.

use std::collections::VecDeque;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::thread;

use super::stages::{Analysis, Stage};
use crate::engines::Activity;
use crate::settings::Settings;
use crate::signal::HISTORY;

/// Frames travel in batches, so that a thread is seldom woken.
const BATCH_FRAMES: usize = 16;
/// Enough batches that no thread runs dry while another has a burst of work.
const BATCHES: usize = 16;

#[derive(Clone)]
struct Job {
    history: [f32; HISTORY],
    settings: Settings,
    frame: Analysis,
}

type Batch = Vec<Job>;

/// The threads end when it is dropped.
pub(super) struct Pipeline {
    first: Sender<Batch>,
    last: Receiver<Batch>,
    /// The batch whose results are being swapped for new frames, and how far that has come.
    batch: Batch,
    place: usize,
    /// Batches of silence, which come out first.
    unused: VecDeque<Batch>,
}

impl Pipeline {
    pub(super) const DELAY_FRAMES: usize = BATCHES * BATCH_FRAMES;

    /// Takes the stages, unless the system refuses a thread.
    pub(super) fn new(stages: &mut Vec<Box<dyn Stage>>) -> Option<Self> {
        let (first, mut last) = channel::<Batch>();
        let mut idle_threads = Vec::new();
        for _ in 0..stages.len() {
            let ((give_stage, stage), (output, next)) = (channel(), channel());
            let input = std::mem::replace(&mut last, next);
            let work = move || stage.recv().map(|stage| run(stage, &input, &output));
            let thread = thread::Builder::new().name("peach-stage".into());
            thread.spawn(work).ok()?;
            idle_threads.push(give_stage);
        }
        for (give_stage, stage) in idle_threads.iter().zip(stages.drain(..)) {
            _ = give_stage.send(stage);
        }
        let silence = Job {
            history: [0.0; _],
            settings: Settings::default(),
            frame: Analysis::silence(),
        };
        let batch = vec![silence; BATCH_FRAMES];
        Some(Self {
            first,
            last,
            unused: vec![batch.clone(); BATCHES - 1].into(),
            batch,
            place: 0,
        })
    }

    /// Takes a frame, and shows `done` the one from [`DELAY_FRAMES`](Self::DELAY_FRAMES) ago.
    pub(super) fn step(
        &mut self,
        history: &[f32; HISTORY],
        (activity, level_db): (Activity, f32),
        settings: &Settings,
        done: impl FnOnce(&Analysis),
    ) {
        let job = &mut self.batch[self.place];
        done(&job.frame);
        (job.history, job.settings) = (*history, *settings);
        (job.frame.activity, job.frame.level_db) = (activity, level_db);
        self.place = (self.place + 1) % BATCH_FRAMES;
        if self.place == 0 {
            _ = self.first.send(std::mem::take(&mut self.batch));
            let next = self.unused.pop_front().or_else(|| self.last.recv().ok());
            // Only a panic ends a stage, and it is passed on as it would be on one thread.
            self.batch = next.expect("a stage of the engine has failed");
        }
    }

    /// Drops the frames that are on their way, and has the stages forget.
    pub(super) fn reset(&mut self) {
        let (silence, settings) = ([0.0; HISTORY], Settings::default());
        for _ in 0..Self::DELAY_FRAMES {
            self.step(&silence, (Activity::Stopping, f32::MIN), &settings, |_| {});
        }
    }
}

fn run(mut stage: Box<dyn Stage>, input: &Receiver<Batch>, output: &Sender<Batch>) {
    for mut batch in input {
        for job in &mut batch {
            stage.step(&job.history, &job.settings, &mut job.frame);
        }
        if output.send(batch).is_err() {
            return;
        }
    }
}
