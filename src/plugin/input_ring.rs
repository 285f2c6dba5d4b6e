//! The last seconds of input, which the audio thread writes and any thread may read.

use std::sync::atomic::{AtomicU64, Ordering};

use atomic_float::AtomicF32;

/// How much the editor can have played back to it.
pub(crate) const REPLAY_S: f64 = 20.0;

/// A ring that overwrites its oldest samples, so writing never fails and never waits for a reader.
///
/// Positions are on the stream's clock, which counts samples since the plugin was activated.
pub(crate) struct InputRing {
    /// A power of two long.
    samples: Box<[AtomicF32]>,
    written: AtomicU64,
    pub sample_rate_hz: u32,
    /// The history's time at position 0.
    origin_s: f64,
}

impl InputRing {
    pub fn new(sample_rate_hz: u32, max_block: usize, origin_s: f64) -> Self {
        // The spare room keeps the writer off the samples that a reader is still copying.
        let length = ((REPLAY_S + 1.0) * f64::from(sample_rate_hz)) as usize + 4 * max_block;
        Self {
            samples: (0..length.next_power_of_two())
                .map(|_| AtomicF32::new(0.0))
                .collect(),
            written: AtomicU64::new(0),
            sample_rate_hz,
            origin_s,
        }
    }

    /// For the audio thread alone.
    pub fn write(&self, samples: impl Iterator<Item = f32>) {
        let (cells, mut position) = (&*self.samples, self.written.load(Ordering::Relaxed));
        for sample in samples {
            cell(cells, position).store(sample, Ordering::Relaxed);
            position += 1;
        }
        self.written.store(position, Ordering::SeqCst);
    }

    pub fn written(&self) -> u64 {
        self.written.load(Ordering::SeqCst)
    }

    pub fn read(&self, positions: std::ops::Range<u64>) -> impl Iterator<Item = f32> {
        let cells = &*self.samples;
        positions.map(move |position| cell(cells, position).load(Ordering::Relaxed))
    }

    /// The history's time at a position.
    pub fn time_s(&self, position: u64) -> f64 {
        self.origin_s + position as f64 / f64::from(self.sample_rate_hz)
    }

    /// How many samples a span of time holds.
    pub fn samples_in(&self, span_s: f64) -> u64 {
        (span_s * f64::from(self.sample_rate_hz)).round() as u64
    }
}

fn cell(cells: &[AtomicF32], position: u64) -> &AtomicF32 {
    &cells[position as usize & (cells.len() - 1)]
}
