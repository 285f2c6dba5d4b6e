//! Makes an engine of a [`Method`]: its evidence goes through the note tracker.

use super::detector::{Detector, Input};
use super::idle::Idle;
use crate::engines::{Activity, Evidence, Method};
use crate::event::Frame;
use crate::notes::tracker::{Lookahead, Tracker};
use crate::settings::Mode;
use crate::tracking::Outbox;

pub(super) struct Tracked<M> {
    method: Box<M>,
    evidence: Box<Evidence>,
    /// Studio mode has one.
    lookahead: Option<Box<Lookahead>>,
    tracker: Box<Tracker>,
    idle: Idle,
}

impl<M: Method + 'static> Tracked<M> {
    pub(super) fn boxed(mode: Mode, method: M) -> Box<dyn Detector> {
        Box::new(Self {
            method: Box::new(method),
            evidence: Box::new(Evidence::silence()),
            lookahead: (mode == Mode::Studio).then(|| Box::new(Lookahead::new())),
            tracker: Box::new(Tracker::new(mode)),
            idle: Idle::default(),
        })
    }

    fn analyse(&mut self, input: &Input<'_>) {
        match self.idle.step(input, self.tracker.is_silent()) {
            Activity::Active => {
                self.method
                    .analyse(input.history, input.settings, &mut self.evidence);
            }
            Activity::Stopping => {
                self.method.reset();
                *self.evidence = Evidence::silence();
            }
            Activity::Idle => {}
        }
        self.evidence.level_db = input.level_db;
    }
}

impl<M: Method + 'static> Detector for Tracked<M> {
    fn lookahead_frames(&self) -> usize {
        self.lookahead.as_ref().map_or(0, |_| Lookahead::FRAMES)
    }

    fn step(&mut self, input: &Input<'_>, outbox: &mut Outbox<'_>) {
        self.analyse(input);
        let now = input.frame - self.lookahead_frames() as f64;
        let viewed = now - self.tracker.view_lag_frames();
        let evidence = match &mut self.lookahead {
            Some(lookahead) => lookahead.restate(&self.evidence),
            None => &self.evidence,
        };
        // By then the tracker has heard nothing for longer than it remembers.
        let pitches = if self.idle.is_long_idle() {
            &[]
        } else {
            self.tracker.step(evidence, input.settings, now, outbox)
        };
        if viewed > 0.0 {
            outbox.show(&Frame::new(
                outbox.sample(viewed),
                evidence.level_db,
                &evidence.chroma,
                &evidence.keys.each_ref().map(|key| key.sounding[1]),
                pitches,
                input.settings.tuning_hz,
            ));
        }
    }

    fn end_all(&mut self, frame: f64, outbox: &mut Outbox<'_>) {
        self.tracker.end_all(frame, outbox);
    }

    fn reset(&mut self) {
        self.method.reset();
        if let Some(lookahead) = &mut self.lookahead {
            lookahead.reset();
        }
        self.tracker.reset();
        self.idle = Idle::default();
    }

    fn is_idle(&self) -> bool {
        self.idle.is_idle()
    }
}
