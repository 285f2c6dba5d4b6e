//! The last step before the host: keeps what it refuses, so that no note is left hanging.

use std::collections::VecDeque;

use crate::notes::midi::{NOTE_OFF, NOTE_ON, PRESSURE};

/// A MIDI channel message.
pub(super) type Message = [u8; 3];

const RELEASE_VELOCITY: u8 = 64;
/// Room for a note-off on every key of every channel, and as much again.
const CAPACITY: usize = 4096;

/// It outlives each activation, as the host's notes do.
pub(super) struct Outbox {
    /// Each message with the time at which it is due, on the stream's clock.
    waiting: VecDeque<(u64, Message)>,
    /// For each channel, a bit for each key whose note-on the host took and whose note-off it has not.
    held: [u128; 16],
    /// For each channel, the pressure that the host took last.
    pressures: [u8; 16],
}

impl Default for Outbox {
    fn default() -> Self {
        Self {
            waiting: VecDeque::with_capacity(CAPACITY),
            held: [0; 16],
            pressures: [0; 16],
        }
    }
}

impl Outbox {
    pub fn is_full(&self) -> bool {
        self.waiting.len() >= CAPACITY
    }

    pub fn holds_notes(&self) -> bool {
        self.held != [0; 16]
    }

    /// Drops the message if the outbox [is full](Self::is_full); the caller must then
    /// [`end_all`](Self::end_all).
    pub fn post(&mut self, due: u64, message: Message) {
        if !self.is_full() {
            self.waiting.push_back((due, message));
        }
    }

    /// Replaces everything that waits by a note-off for each note that the host holds, after its
    /// pressure has gone to zero.
    pub fn end_all(&mut self) {
        self.waiting.clear();
        for (channel, held) in (0..).zip(self.held) {
            if self.pressures[usize::from(channel)] > 0 {
                self.post(0, [PRESSURE | channel, 0, 0]);
            }
            for key in (0..128).filter(|key| held >> key & 1 == 1) {
                self.post(0, [NOTE_OFF | channel, key, RELEASE_VELOCITY]);
            }
        }
    }

    /// Offers the messages to `send`, in order and with their offsets in the block that starts at
    /// `block_start`, until it refuses one. Note-ons due before `stale_before` are dropped.
    pub fn deliver(
        &mut self,
        block_start: u64,
        stale_before: u64,
        mut send: impl FnMut(u32, Message) -> bool,
    ) {
        let mut offset = 0;
        while let Some(&(due, message)) = self.waiting.front() {
            let channel = usize::from(message[0] & 0x0f);
            let held = &mut self.held[channel];
            let bit = 1 << (message[1] & 0x7f);
            let (wanted, then_held) = match message[0] & 0xf0 {
                NOTE_ON => (due >= stale_before, *held | bit),
                NOTE_OFF => (*held & bit != 0, *held & !bit),
                PRESSURE => (message[1] > 0 || self.pressures[channel] > 0, *held),
                _ => (true, *held),
            };
            if wanted {
                offset = offset.max(due.saturating_sub(block_start) as u32);
                if !send(offset, message) {
                    return;
                }
                *held = then_held;
                if message[0] & 0xf0 == PRESSURE {
                    self.pressures[channel] = message[1];
                }
            }
            self.waiting.pop_front();
        }
    }
}
