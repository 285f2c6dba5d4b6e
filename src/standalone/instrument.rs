//! The plugin in a device's callback. Only `start` and `drop` allocate or lock.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicU32};
use std::thread;
use std::time::{Duration, Instant};

use nice_plug::context::process::SendEventError;
use nice_plug::midi::MidiResult;
use nice_plug::prelude::*;

use super::midi::{self, Queue};
use crate::plugin::Peach;

/// A longer buffer is cut into blocks of this size.
pub const MOST_SAMPLES: usize = 4096;
/// The note-offs leave in the first. The others carry them through the sound server.
const HUSHED_BLOCKS: u32 = 3;
const HUSH_PATIENCE: Duration = Duration::from_secs(2);

/// The supervisor's end of an instrument.
#[derive(Default)]
pub struct Vitals {
    pub blocks: AtomicU32,
    /// The longest since it was last cleared. A sound server may deliver a buffer in uneven pieces.
    pub buffer_samples: AtomicU32,
    /// Set when the device has gone, or the plugin has panicked.
    pub has_failed: AtomicBool,
    /// Some systems call a stream for a while after it is dropped.
    is_retired: AtomicBool,
    is_hushed: AtomicBool,
    hushed_blocks: AtomicU32,
}

impl Vitals {
    /// Has the instrument end its notes and start no more, and waits for that.
    pub fn hush(&self) {
        self.is_hushed.store(true, SeqCst);
        let began = Instant::now();
        while self.hushed_blocks.load(SeqCst) < HUSHED_BLOCKS
            && !self.has_failed.load(SeqCst)
            && began.elapsed() < HUSH_PATIENCE
        {
            thread::sleep(Duration::from_millis(1));
        }
    }

    /// Ends its notes, and keeps it silent for good.
    pub fn retire(&self) {
        self.hush();
        self.is_retired.store(true, SeqCst);
    }

    pub fn resume(&self) {
        self.is_hushed.store(false, SeqCst);
        self.hushed_blocks.store(0, SeqCst);
    }
}

/// What each instrument is made of.
pub struct Parts {
    pub plugin: Peach,
    pub sender: Arc<midi::Sender>,
}

pub struct Instrument {
    plugin: Peach,
    transport: Transport,
    /// Empty between blocks, with room for both sides.
    buffer: Buffer<'static>,
    queue: Queue,
    pub vitals: Arc<Vitals>,
}

impl Instrument {
    pub fn start(parts: &Parts, sample_rate_hz: u32) -> Self {
        let mut plugin = parts.plugin.twin();
        let config = BufferConfig {
            sample_rate: sample_rate_hz as f32,
            min_buffer_size: None,
            max_buffer_size: MOST_SAMPLES as u32,
            process_mode: ProcessMode::Realtime,
        };
        // It never refuses. At a rate that the engine cannot take, the editor says so.
        plugin.activate(&Peach::AUDIO_IO_LAYOUTS[0], &config, &mut Activation);
        let mut buffer = Buffer::default();
        // SAFETY: no slice is set.
        unsafe { buffer.set_slices(0, |slices| slices.reserve(2)) };
        Self {
            plugin,
            transport: Transport::new(config.sample_rate),
            buffer,
            queue: parts.sender.connect(),
            vitals: Arc::default(),
        }
    }

    /// Turns the input into the output, in place. Each MIDI message goes to the sender, and with its
    /// offset to `send`, which may refuse it for now.
    pub fn process(&mut self, sides: [&mut [f32]; 2], mut send: impl FnMut(u32, &[u8]) -> bool) {
        let [left, right] = sides;
        let is_hushed = self.vitals.is_hushed.load(SeqCst);
        let is_retired = self.vitals.is_retired.load(SeqCst);
        if is_hushed || is_retired {
            left.fill(0.0);
            right.fill(0.0);
        }
        if is_retired {
            return;
        }
        let ran = catch_unwind(AssertUnwindSafe(|| {
            if is_hushed {
                self.plugin.reset();
            }
            let blocks = (left.chunks_mut(MOST_SAMPLES)).zip(right.chunks_mut(MOST_SAMPLES));
            for (start, (left, right)) in (0..).step_by(MOST_SAMPLES).zip(blocks) {
                self.process_block([left, right], |offset, bytes| send(start + offset, bytes));
            }
        }));
        if ran.is_err() {
            left.fill(0.0);
            right.fill(0.0);
            self.vitals.has_failed.store(true, SeqCst);
        }
        self.queue.flush();
        self.vitals.blocks.fetch_add(1, SeqCst);
        (self.vitals.buffer_samples).fetch_max(left.len() as u32, SeqCst);
        self.vitals
            .hushed_blocks
            .fetch_add(is_hushed.into(), SeqCst);
    }

    fn process_block(&mut self, sides: [&mut [f32]; 2], send: impl FnMut(u32, &[u8]) -> bool) {
        // SAFETY: the buffer is read only below, while `sides` is borrowed, and is set anew each time.
        unsafe {
            self.buffer.set_slices(sides[0].len(), |slices| {
                slices.clear();
                slices.extend(sides.map(|side| &mut *std::ptr::from_mut(side)));
            });
        }
        let mut aux = AuxiliaryBuffers {
            inputs: &mut [],
            outputs: &mut [],
        };
        let mut context = BlockContext {
            transport: &self.transport,
            queue: &mut self.queue,
            send,
        };
        self.plugin
            .process(&mut self.buffer, &mut aux, &mut context);
        // SAFETY: no slice is set.
        unsafe { self.buffer.set_slices(0, Vec::clear) };
    }
}

struct Activation;

impl ActivateContext<Peach> for Activation {
    fn plugin_api(&self) -> PluginApi {
        PluginApi::Standalone
    }

    fn execute(&self, _: <Peach as Plugin>::BackgroundTask) {}
    fn set_latency_samples(&self, _: u32) {}
    fn set_current_voice_capacity(&self, _: u32) {}
}

struct BlockContext<'a, F> {
    transport: &'a Transport,
    queue: &'a mut Queue,
    send: F,
}

impl<F: FnMut(u32, &[u8]) -> bool> ProcessContext<Peach> for BlockContext<'_, F> {
    fn plugin_api(&self) -> PluginApi {
        PluginApi::Standalone
    }

    fn transport(&self) -> &Transport {
        self.transport
    }

    fn next_event(&mut self) -> Option<PluginNoteEvent<Peach>> {
        None
    }

    fn try_send_event(
        &mut self,
        event: PluginNoteEvent<Peach>,
    ) -> Result<(), (PluginNoteEvent<Peach>, SendEventError)> {
        if let Some(MidiResult::Basic(message)) = event.as_midi() {
            if self.queue.is_full() || !(self.send)(event.timing(), midi::bytes(&message)) {
                return Err((event, SendEventError::HostBufferFull));
            }
            self.queue.push(message);
        }
        Ok(())
    }

    fn execute_background(&self, _: <Peach as Plugin>::BackgroundTask) {}
    fn execute_gui(&self, _: <Peach as Plugin>::BackgroundTask) {}
    fn set_latency_samples(&self, _: u32) {}
    fn request_restart(&self) {}
    fn set_current_voice_capacity(&self, _: u32) {}
}

#[cfg(test)]
mod tests {
    use nice_assert_no_alloc::assert_no_alloc;

    use super::*;

    fn started(plugin: Peach) -> Instrument {
        let sender = midi::Sender::start().unwrap();
        Instrument::start(&Parts { plugin, sender }, 48_000)
    }

    /// Plays a second of A3, and gives the MIDI and the output's peak.
    fn play(instrument: &mut Instrument, buffer_samples: usize) -> (Vec<[u8; 2]>, f32) {
        let harmonic = |index: usize, n: f32| {
            0.1 * (std::f32::consts::TAU * 220.0 * n * index as f32 / 48_000.0).sin() / n
        };
        let sample = |index| {
            [1.0, 2.0, 3.0, 4.0]
                .map(|n| harmonic(index, n))
                .iter()
                .sum()
        };
        let mut left: Vec<f32> = (0..48_000).map(sample).collect();
        let (mut right, mut midi) = (left.clone(), Vec::with_capacity(4096));
        for (left, right) in (left.chunks_mut(buffer_samples)).zip(right.chunks_mut(buffer_samples))
        {
            let length = left.len() as u32;
            assert_no_alloc(|| {
                instrument.process([left, right], |offset, bytes| {
                    assert!(offset < length);
                    midi.push([bytes[0], bytes[1]]);
                    true
                });
            });
        }
        (midi, left.iter().fold(0.0, |peak, x| x.abs().max(peak)))
    }

    #[test]
    fn any_buffer_gives_the_note_and_hushing_ends_it() {
        for buffer_samples in [17, 480, 10_000] {
            let mut instrument = started(Peach::default());
            assert!(
                play(&mut instrument, buffer_samples)
                    .0
                    .contains(&[0x90, 57])
            );
            instrument.vitals.is_hushed.store(true, SeqCst);
            let (midi, _) = play(&mut instrument, buffer_samples);
            assert!(midi.contains(&[0x80, 57]) && midi.iter().all(|bytes| bytes[0] != 0x90));
        }
    }

    #[test]
    fn a_muted_input_is_transcribed_and_not_heard() {
        for is_muted in [true, false] {
            let plugin = Peach::default();
            plugin.shared.mutes_input.store(is_muted, SeqCst);
            let (midi, peak) = play(&mut started(plugin), 256);
            assert!(midi.contains(&[0x90, 57]));
            assert_eq!(peak == 0.0, is_muted);
        }
    }
}
