//! Mono audio in memory.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;

const CHUNK_SAMPLES: usize = 1 << 14;
/// How much of the input is held, and how much of that may follow the last note.
const HELD_S: f64 = 5.0 * 60.0 + RING_OUT_S;
const RING_OUT_S: f64 = 3.0;

/// Audio on a clock in seconds. A copy shares the samples, and digital silence takes no room.
#[derive(Clone, Default)]
pub(crate) struct Recording {
    sample_rate_hz: u32,
    /// The time of the first sample.
    start_s: f64,
    chunks: VecDeque<Option<Arc<[f32]>>>,
    /// The samples after the last whole chunk.
    rest: Vec<f32>,
}

impl Recording {
    pub fn sample_rate_hz(&self) -> u32 {
        self.sample_rate_hz
    }

    pub fn span_s(&self) -> Range<f64> {
        let samples = self.chunks.len() * CHUNK_SAMPLES + self.rest.len();
        self.start_s..self.start_s + samples as f64 / f64::from(self.sample_rate_hz.max(1))
    }

    /// Adds samples from `time_s` on, with silence in any gap. At another rate it starts afresh.
    pub fn write(&mut self, sample_rate_hz: u32, time_s: f64, samples: impl Iterator<Item = f32>) {
        let gap_s = time_s - self.span_s().end;
        if sample_rate_hz != self.sample_rate_hz || gap_s > HELD_S {
            *self = Self {
                sample_rate_hz,
                start_s: time_s,
                ..Self::default()
            };
        }
        let gap = self.position(time_s) - self.position(self.span_s().end);
        for sample in std::iter::repeat_n(0.0, gap.round() as usize).chain(samples) {
            self.rest.push(sample);
            if self.rest.len() == CHUNK_SAMPLES {
                let sounds = self.rest.iter().any(|&sample| sample != 0.0);
                self.chunks.push_back(sounds.then(|| self.rest[..].into()));
                self.rest.clear();
            }
        }
    }

    /// Lets go of all but the last five minutes, and the five that end with the latest note. So a
    /// long rest never pushes out what was played.
    pub fn forget(&mut self, last_note_s: Option<f64>) {
        let (now_s, chunk_s) = (self.span_s().end, self.chunk_s());
        let last_note_s = last_note_s.unwrap_or(now_s);
        while self.start_s + chunk_s < last_note_s - HELD_S && self.chunks.pop_front().is_some() {
            self.start_s += chunk_s;
        }
        let [first, end] = [last_note_s + RING_OUT_S + chunk_s, now_s - HELD_S]
            .map(|time_s| self.chunk_at(time_s));
        // The earlier ones went in earlier calls.
        for index in (first..end).rev().take(64) {
            self.chunks[index] = None;
        }
    }

    /// At least a span, on a clock that reads 0 at its start.
    pub fn cut(&self, span_s: Range<f64>) -> Self {
        let [first, last] = [span_s.start, span_s.end].map(|time_s| self.chunk_at(time_s));
        let count = self.chunks.len();
        Self {
            sample_rate_hz: self.sample_rate_hz,
            start_s: self.start_s + first as f64 * self.chunk_s() - span_s.start,
            chunks: self
                .chunks
                .range(first..count.min(last + 1))
                .cloned()
                .collect(),
            rest: if last == count {
                self.rest.clone()
            } else {
                Vec::new()
            },
        }
    }

    /// A time as a number of samples from the first.
    pub fn position(&self, time_s: f64) -> f64 {
        (time_s - self.start_s) * f64::from(self.sample_rate_hz)
    }

    /// Silence outside the recording.
    pub fn sample(&self, position: i64) -> f32 {
        let Ok(position) = usize::try_from(position) else {
            return 0.0;
        };
        match self.chunks.get(position / CHUNK_SAMPLES) {
            Some(chunk) => chunk
                .as_ref()
                .map_or(0.0, |chunk| chunk[position % CHUNK_SAMPLES]),
            None => *self
                .rest
                .get(position - self.chunks.len() * CHUNK_SAMPLES)
                .unwrap_or(&0.0),
        }
    }

    pub fn read(&self, span_s: Range<f64>) -> impl Iterator<Item = f32> {
        let [first, end] =
            [span_s.start, span_s.end].map(|time_s| self.position(time_s).round() as i64);
        (first..end).map(|position| self.sample(position))
    }

    fn chunk_s(&self) -> f64 {
        CHUNK_SAMPLES as f64 / f64::from(self.sample_rate_hz.max(1))
    }

    fn chunk_at(&self, time_s: f64) -> usize {
        (self.position(time_s) as usize / CHUNK_SAMPLES).min(self.chunks.len())
    }
}
