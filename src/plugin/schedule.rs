//! Decides at which sample each event leaves the plugin.

use std::collections::VecDeque;

use super::params::Monitoring;
use crate::{Event, EventKind};

/// The least time that the worker gets for a frame, however small the blocks are.
const LEAST_MARGIN_S: f64 = 0.001;
/// Under `Live`, an event moves towards the start of its block by up to this much. The worker loses
/// no time by that, and more would be heard as jitter in large blocks.
const ADVANCE_S: f64 = 0.003;
const HOP_S: f64 = 0.01;
/// One large block raises the `Live` margin for between one and two of these.
const BLOCK_MEMORY_S: f64 = 0.5;

/// Holds each event until a fixed margin after its cause, in which the worker has time to find it.
/// All times are on the stream's clock.
pub(super) struct Schedule {
    monitoring: Monitoring,
    /// Each event with its time before the margin, earliest first.
    pending: VecDeque<(u64, Event)>,
    engine_latency: u64,
    least_margin: u64,
    advance: u64,
    aligned_margin: u64,
    block_memory: u64,
    /// The largest block of this span of `block_memory`, and of the one before.
    largest_blocks: [u64; 2],
    span_samples: u64,
}

impl Schedule {
    pub fn new(
        sample_rate_hz: u32,
        max_block: usize,
        engine_latency: u64,
        capacity: usize,
    ) -> Self {
        let samples_in = |span_s: f64| (span_s * f64::from(sample_rate_hz)) as u64;
        Self {
            monitoring: Monitoring::Live,
            pending: VecDeque::with_capacity(capacity),
            engine_latency,
            least_margin: samples_in(LEAST_MARGIN_S),
            advance: samples_in(ADVANCE_S),
            // Hosts start a track early by its latency. Whole hops keep the frames where they are
            // under `Live`.
            aligned_margin: (max_block as u64)
                .max(1)
                .next_multiple_of(samples_in(HOP_S)),
            block_memory: samples_in(BLOCK_MEMORY_S),
            largest_blocks: [0; 2],
            span_samples: 0,
        }
    }

    /// How long after its moment in the music an event leaves under `Aligned`.
    pub fn aligned_latency(&self) -> u64 {
        self.engine_latency + self.aligned_margin
    }

    /// Forgets the pending events.
    pub fn restart(&mut self, monitoring: Monitoring) {
        self.monitoring = monitoring;
        self.pending.clear();
    }

    pub fn begin_block(&mut self, length: u64) {
        if self.span_samples >= self.block_memory {
            self.largest_blocks = [0, self.largest_blocks[0]];
            self.span_samples = 0;
        }
        self.span_samples += length;
        self.largest_blocks[0] = self.largest_blocks[0].max(length);
    }

    /// How long after its frame was complete an event leaves, at least.
    pub fn margin(&self) -> u64 {
        match self.monitoring {
            // A frame that ends on a block's first sample is one sample into it, so this is the
            // least that always reaches the next block.
            Monitoring::Live => {
                self.least_margin
                    .max(self.largest_blocks[0])
                    .max(self.largest_blocks[1])
                    - 1
            }
            Monitoring::Aligned => self.aligned_margin,
        }
    }

    pub fn is_full(&self) -> bool {
        self.pending.len() == self.pending.capacity()
    }

    /// Allocates only if the schedule [is full](Self::is_full).
    pub fn add(&mut self, event: Event) {
        let time = match self.monitoring {
            Monitoring::Live => event.decided_sample,
            // A start that the shaper held back is decided too late for its place on the beat.
            Monitoring::Aligned => event.decided_sample.max(event.sample + self.engine_latency),
        };
        if let EventKind::Off { .. } = event.kind {
            // An end may be dated back. The changes that it overtakes must not bend the key's next note.
            self.pending.retain(|(other_time, other)| {
                *other_time <= time || (other.key, other.voice) != (event.key, event.voice)
            });
        }
        let place = self.pending.partition_point(|&(other, _)| other <= time);
        self.pending.insert(place, (time, event));
    }

    /// The earliest event that is due before `end`, and the earliest that it may leave.
    pub fn next_before(&mut self, end: u64) -> Option<(u64, Event)> {
        let margin = self.margin();
        let (time, event) = self
            .pending
            .pop_front_if(|(time, _)| *time + margin < end)?;
        let advance = match self.monitoring {
            Monitoring::Live => self.advance.min(margin),
            Monitoring::Aligned => 0,
        };
        Some((time + margin - advance, event))
    }
}
