//! The example engine: it decides each source's notes by itself, and sends each in its own voice.

use super::detector::{Detector, Input};
use crate::engines::example::{LIVE_LAG_FRAMES, STUDIO_LAG_FRAMES, Sources};
use crate::event::Frame;
use crate::notes::tracker::Parts;
use crate::settings::Mode;
use crate::tracking::{GATE_HYSTERESIS_DB, Outbox};

pub(super) struct ByExample {
    mode: Mode,
    sources: Sources,
    parts: Parts,
}

impl ByExample {
    pub(super) fn new(mode: Mode) -> Self {
        Self {
            mode,
            sources: Sources::of(&[]),
            parts: Parts::new(),
        }
    }
}

impl Detector for ByExample {
    fn lookahead_frames(&self) -> usize {
        match self.mode {
            // The live lag fits within the span that any engine may date an event back.
            Mode::Live => 0,
            Mode::Studio => STUDIO_LAG_FRAMES,
        }
    }

    fn step(&mut self, input: &Input<'_>, outbox: &mut Outbox<'_>) {
        let Input {
            history,
            frame,
            level_db,
            settings,
        } = *input;
        let lag_frames = self.lookahead_frames().max(LIVE_LAG_FRAMES);
        let now = frame - lag_frames as f64;
        let quiet = level_db < settings.gate_db - GATE_HYSTERESIS_DB;
        let decision = self
            .sources
            .step(history, (level_db, quiet), settings, lag_frames);
        let pitches = self.parts.step(&decision, settings, now, outbox);
        if now > 0.0 {
            outbox.show(&Frame::new(
                outbox.sample(now),
                decision.view.level_db,
                &decision.view.chroma,
                decision.candidates,
                pitches,
                settings.tuning_hz,
            ));
        }
    }

    fn end_all(&mut self, frame: f64, outbox: &mut Outbox<'_>) {
        self.parts.end_all(frame, outbox);
    }

    fn reset(&mut self) {
        self.sources.reset();
        self.parts.reset();
    }

    fn follow(&mut self, mut sources: Sources) -> Sources {
        sources.reset();
        std::mem::replace(&mut self.sources, sources)
    }
}
