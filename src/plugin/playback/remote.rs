//! The editor's end of the player.

use std::ops::Range;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicU16};
use std::sync::{Arc, Mutex};

use atomic_float::{AtomicF32, AtomicF64};
use rtrb::{Consumer, Producer, RingBuffer};

use crate::Note;
use crate::notes::BrightnessCurves;
use crate::notes::midi::midi_velocity;
use crate::plugin::lock::lock;
use crate::rhythm::Timeline;
use crate::take::Recording;

const SLOWED_SPEEDS: Range<f64> = 0.25..1.0;

/// What there is to play.
pub(crate) struct Clip {
    /// By onset.
    pub notes: Arc<[Note]>,
    /// The length of the longest of them.
    pub longest_s: f64,
    pub brightness: Arc<BrightnessCurves>,
    pub audio: Option<Arc<Recording>>,
    pub length_s: f64,
    pub tuning_hz: f32,
    /// The metronome's beats.
    pub timeline: Option<Arc<Timeline>>,
}

impl Default for Clip {
    fn default() -> Self {
        Self {
            notes: Arc::default(),
            longest_s: 0.0,
            brightness: Arc::default(),
            audio: None,
            length_s: 0.0,
            tuning_hz: 440.0,
            timeline: None,
        }
    }
}

/// The audio thread touches only the atomics.
#[derive(Default)]
pub(crate) struct Remote {
    /// The player clears it when it stops by itself.
    pub playing: AtomicBool,
    /// Whether the notes go to the MIDI output as well.
    pub sends_midi: AtomicBool,
    pub original_gain: AtomicF32,
    pub synth_gain: AtomicF32,
    /// The gain of a key that is sounded by itself.
    pub key_gain: AtomicF32,
    /// The metronome is off at 0.
    pub click_gain: AtomicF32,
    speed: AtomicF64,
    pub(super) position_s: AtomicF64,
    pub(super) seek_s: AtomicF64,
    pub(super) seeking: AtomicBool,
    /// There is no loop unless the second is later.
    loop_s: [AtomicF64; 2],
    /// A key to sound and its velocity, a byte each, or 0.
    pub(super) key: AtomicU16,
    clips: Mutex<Clips>,
}

#[derive(Default)]
struct Clips {
    queue: Option<Producer<Arc<Clip>>>,
    /// The latest, and the earlier ones that the player may hold, so that it never frees one.
    held: Vec<Arc<Clip>>,
    is_sent: bool,
}

impl Remote {
    pub fn load(&self, clip: Arc<Clip>) {
        let mut clips = lock(&self.clips);
        clips.held.push(clip);
        clips.is_sent = false;
        drop(clips);
        self.flush();
    }

    /// Sends the latest clip if the queue had no room before, and frees those that are done with.
    pub fn flush(&self) {
        let Clips {
            queue,
            held,
            is_sent,
        } = &mut *lock(&self.clips);
        if let Some(latest) = held.pop() {
            *is_sent = *is_sent
                || queue
                    .as_mut()
                    .is_some_and(|queue| queue.push(latest.clone()).is_ok());
            held.retain(|clip| Arc::strong_count(clip) > 1);
            held.push(latest);
        }
    }

    pub fn position_s(&self) -> f64 {
        let seeking = self.seeking.load(Acquire);
        (if seeking {
            &self.seek_s
        } else {
            &self.position_s
        })
        .load(Relaxed)
    }

    pub fn seek(&self, time_s: f64) {
        self.seek_s.store(time_s, Relaxed);
        self.seeking.store(true, Release);
    }

    pub fn set_loop(&self, span_s: Option<Range<f64>>) {
        let span_s = span_s.unwrap_or_default();
        self.loop_s[0].store(span_s.start, Relaxed);
        self.loop_s[1].store(span_s.end, Relaxed);
    }

    pub(super) fn loop_s(&self) -> Option<Range<f64>> {
        let [start_s, end_s] = self.loop_s.each_ref().map(|edge| edge.load(Relaxed));
        (start_s < end_s).then_some(start_s..end_s)
    }

    /// From a quarter to 1. Any other counts as 1.
    pub fn set_speed(&self, speed: f64) {
        self.speed.store(speed, Relaxed);
    }

    pub(super) fn speed(&self) -> f64 {
        let speed = self.speed.load(Relaxed);
        if SLOWED_SPEEDS.contains(&speed) {
            speed
        } else {
            1.0
        }
    }

    /// Sounds one key for a moment.
    pub fn sound(&self, key: u8, velocity: f32) {
        self.key
            .store(u16::from_be_bytes([key, midi_velocity(velocity)]), Relaxed);
    }

    /// The queue for a new player, with the latest clip in it.
    pub(super) fn connect(&self) -> Consumer<Arc<Clip>> {
        let (queue, clips) = RingBuffer::new(4);
        {
            let mut own = lock(&self.clips);
            (own.queue, own.is_sent) = (Some(queue), false);
        }
        self.flush();
        clips
    }
}
