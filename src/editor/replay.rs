//! A copy of the last seconds of input, to try other settings on.

use std::ops::Range;
use std::sync::Arc;

use super::job::Progress;
use crate::plugin::history::History;
use crate::plugin::input_ring::REPLAY_S;
use crate::plugin::listener::Listener;
use crate::plugin::lock::lock;
use crate::plugin::shared::Shared;
use crate::{Examples, Mode, Note, Preset, Sources};

/// How much the engine hears before the span that is wanted, to settle.
const LEAD_IN_S: f64 = 1.0;

pub struct Replay {
    pub samples: Vec<f32>,
    pub sample_rate_hz: u32,
    /// The history's time at the first sample.
    start_s: f64,
    taught: Arc<[Examples]>,
}

impl Replay {
    /// Copies the newest `length_s` of the input, or as much as there is.
    pub fn newest(shared: &Shared, length_s: f64) -> Option<Self> {
        let ring = lock(&shared.ring).clone()?;
        let end = ring.written();
        let start = end.saturating_sub(ring.samples_in(length_s.min(REPLAY_S)));
        (start < end).then(|| Self {
            samples: ring.read(start..end).collect(),
            sample_rate_hz: ring.sample_rate_hz,
            start_s: ring.time_s(start),
            taught: shared.taught.list(),
        })
    }

    /// What the live engine finds in a span of the history's time, had it these settings.
    pub fn transcribe(
        &self,
        span_s: Range<f64>,
        preset: &Preset,
        progress: &Progress,
    ) -> Result<Vec<Note>, String> {
        let rate_hz = f64::from(self.sample_rate_hz);
        let index =
            |time_s: f64| (((time_s - self.start_s) * rate_hz) as usize).min(self.samples.len());
        let (start, end) = (index(span_s.start - LEAD_IN_S), index(span_s.end));

        let mut listener = Listener::new(self.sample_rate_hz, Mode::Live, preset)
            .map_err(|error| error.to_string())?;
        listener.follow(Sources::of(&self.taught));
        listener.restart(self.start_s + start as f64 / rate_hz);
        let mut history = History::unlimited();
        for block in self.samples[start..end]
            .chunks(4096)
            .take_while(|_| !progress.is_cancelled())
        {
            listener.push(block, &mut history);
        }
        let notes = history.notes_within(span_s);
        Ok(notes.map(|kept| kept.note.clone()).collect())
    }
}
