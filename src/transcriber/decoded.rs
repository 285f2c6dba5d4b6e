//! The hybrid engine: the decoder's outputs go through its tracker.

use super::detector::{Build, Detector, Input};
use super::idle::Idle;
use crate::engines::hybrid::outputs::PITCHED_LAG;
use crate::engines::hybrid::{Hybrid, Tracker};
use crate::event::Frame;
use crate::tracking::Outbox;

/// Studio mode may date an onset back by this much more than live mode can.
const EXTRA_BACKDATING_FRAMES: usize = 10;

pub(super) struct Decoded {
    hybrid: Box<Hybrid>,
    tracker: Box<Tracker>,
    idle: Idle,
}

impl Decoded {
    pub(super) fn new(build: &Build<'_>) -> Self {
        let model = build.settings.model();
        Self {
            hybrid: Box::new(Hybrid::new(build.mode, build.shortcuts.arch, model)),
            tracker: Box::new(Tracker::new(build.mode, &model.thresholds)),
            idle: Idle::default(),
        }
    }
}

impl Detector for Decoded {
    fn lookahead_frames(&self) -> usize {
        match self.hybrid.lag_frames() {
            0 => 0,
            frames => frames + EXTRA_BACKDATING_FRAMES,
        }
    }

    fn lag_frames(&self) -> usize {
        self.hybrid.lag_frames()
    }

    fn step(&mut self, input: &Input<'_>, outbox: &mut Outbox<'_>) {
        let settings = input.settings;
        // In studio mode the tracker is far behind, so its silence says nothing of this frame.
        let silent = self.tracker.is_silent() && self.lookahead_frames() == 0;
        let activity = self.idle.step(input, silent);
        self.hybrid
            .step(input.history, activity, input.level_db, settings);
        let window = self.hybrid.window();
        let now = input.frame - self.hybrid.lag_frames() as f64;
        let (outputs, viewed) = (window.ahead(0), now - PITCHED_LAG);
        if window.lookahead_frames() > 0 {
            outbox.foresee(Tracker::foreseen(window.ahead(usize::MAX)));
        }
        self.tracker.step(window, settings, now, outbox);
        if viewed > 0.0 {
            outbox.show(&Frame::new(
                outbox.sample(viewed),
                outputs.level_db,
                &self.tracker.chroma(),
                &outputs.candidates(),
                self.tracker.pitches(),
                settings.tuning_hz,
            ));
        }
    }

    fn end_all(&mut self, frame: f64, outbox: &mut Outbox<'_>) {
        self.tracker.end_all(frame, outbox);
    }

    fn reset(&mut self) {
        self.hybrid.reset();
        self.tracker.reset();
        self.idle = Idle::default();
    }

    fn use_threads(&mut self) {
        self.hybrid.use_threads();
    }

    fn is_idle(&self) -> bool {
        self.idle.is_idle()
    }

    fn skip_levels(&mut self) {
        self.tracker.skip_division();
    }
}
