//! Carries sound from the input's callback to the output's. Two devices never share a clock exactly,
//! so the reader resamples, at a ratio that keeps the queue at its length.

use std::sync::{Arc, Mutex};

use rtrb::{Consumer, Producer, RingBuffer};
use rubato::audioadapter_buffers::direct::InterleavedSlice;
use rubato::{Adjustable, Async, FixedAsync, PolynomialDegree, Resampler};

use crate::plugin::lock::lock;

type Frame = [f32; 2];

const CAPACITY_S: f32 = 2.0;
const CHUNK_FRAMES: usize = 32;
/// The most that the pitch is changed: 3.5 cents, many times the error of any crystal.
const MOST_CORRECTION: f64 = 0.002;
/// The time constant of the queue's mean length.
const SMOOTHING_S: f64 = 1.0;
/// The queue is made this much longer each time it runs dry, up to `LONGEST_S`.
const GROWTH: f64 = 1.5;
const LONGEST_S: f64 = 0.1;

pub struct Writer(Producer<Frame>);

/// The reading end, before the output's rate is known.
pub struct Tap {
    /// A reader returns it when dropped, so that a stream that fails to open does not use it up.
    queue: Arc<Mutex<Option<Consumer<Frame>>>>,
    sample_rate_hz: u32,
}

pub struct Reader {
    queue: Option<Consumer<Frame>>,
    home: Arc<Mutex<Option<Consumer<Frame>>>>,
    resampler: Async<f32>,
    input: Vec<Frame>,
    output: [Frame; CHUNK_FRAMES],
    /// How much of `output` has been read.
    taken: usize,
    output_rate_hz: f64,
    target_frames: f64,
    longest_frames: f64,
    /// There is none while the queue fills.
    mean_frames: Option<f64>,
}

pub fn new(sample_rate_hz: u32) -> (Writer, Tap) {
    let (producer, consumer) = RingBuffer::new((CAPACITY_S * sample_rate_hz as f32) as usize);
    let tap = Tap {
        queue: Arc::new(Mutex::new(Some(consumer))),
        sample_rate_hz,
    };
    (Writer(producer), tap)
}

impl Writer {
    /// Drops what nobody reads. It never waits.
    pub fn write(&mut self, [left, right]: [&[f32]; 2]) {
        if let Ok(room) = self.0.write_chunk_uninit(left.len()) {
            room.fill_from_iter(left.iter().zip(right).map(|(&left, &right)| [left, right]));
        }
    }
}

impl Tap {
    pub fn sample_rate_hz(&self) -> u32 {
        self.sample_rate_hz
    }

    pub fn reader(&self, output_rate_hz: u32, delay_s: f32) -> Result<Reader, String> {
        let (rate_hz, output_rate_hz) = (f64::from(self.sample_rate_hz), f64::from(output_rate_hz));
        let resampler = Async::new_poly(
            output_rate_hz / rate_hz,
            1.0 + 2.0 * MOST_CORRECTION,
            PolynomialDegree::Septic,
            CHUNK_FRAMES,
            2,
            FixedAsync::Output,
        );
        let resampler = resampler.map_err(|error| error.to_string())?;
        let delay_s = f64::from(delay_s.min(CAPACITY_S / 8.0));
        Ok(Reader {
            queue: Some(lock(&self.queue).take().ok_or("it is still being closed")?),
            home: self.queue.clone(),
            input: Vec::with_capacity(resampler.input_frames_max()),
            resampler,
            output: [[0.0; 2]; CHUNK_FRAMES],
            taken: CHUNK_FRAMES,
            output_rate_hz,
            target_frames: (delay_s * rate_hz).max(CHUNK_FRAMES as f64),
            longest_frames: LONGEST_S.max(2.0 * delay_s) * rate_hz,
            mean_frames: None,
        })
    }
}

impl Reader {
    /// Writes over the sides as far as there is sound. It never waits or allocates.
    pub fn read(&mut self, [left, right]: [&mut [f32]; 2]) {
        if self.steer(left.len()).is_none() {
            return;
        }
        for (left, right) in left.iter_mut().zip(right) {
            if self.taken == CHUNK_FRAMES && self.resample().is_none() {
                self.target_frames = (self.target_frames * GROWTH).min(self.longest_frames);
                self.mean_frames = None;
                return;
            }
            [*left, *right] = self.output[self.taken];
            self.taken += 1;
        }
    }

    /// Sets the ratio for the next `frames`, unless the queue is still filling.
    fn steer(&mut self, frames: usize) -> Option<()> {
        let queue = self.queue.as_mut()?;
        let mut length = queue.slots() as f64;
        if self.mean_frames.is_none() && length < self.target_frames {
            return None;
        }
        // At the start, and after the output has stalled.
        if self.mean_frames.is_none() || length > 3.0 * self.target_frames {
            let excess = (length - self.target_frames) as usize;
            queue.read_chunk(excess).ok()?.commit_all();
            length = self.target_frames;
        }
        let mean = self.mean_frames.get_or_insert(length);
        *mean += (length - *mean) * (frames as f64 / self.output_rate_hz / SMOOTHING_S).min(1.0);
        let error = (2.0 * (*mean / self.target_frames - 1.0)).clamp(-1.0, 1.0);
        let ratio = 1.0 - MOST_CORRECTION * error;
        self.resampler
            .set_resample_ratio_relative(ratio, false)
            .ok()
    }

    fn resample(&mut self) -> Option<()> {
        let frames = self.resampler.input_frames_next();
        self.input.clear();
        self.input
            .extend(self.queue.as_mut()?.read_chunk(frames).ok()?);
        let from = InterleavedSlice::new(self.input.as_flattened(), 2, frames).ok()?;
        let mut to =
            InterleavedSlice::new_mut(self.output.as_flattened_mut(), 2, CHUNK_FRAMES).ok()?;
        self.resampler
            .process_into_buffer(&from, &mut to, None)
            .ok()?;
        self.taken = 0;
        Some(())
    }
}

impl Drop for Reader {
    fn drop(&mut self) {
        *lock(&self.home) = self.queue.take();
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use nice_assert_no_alloc::assert_no_alloc;

    use super::*;

    const TONE_HZ: f64 = 440.0;

    /// A minute of a sine from a device of 48 kHz, whose clock runs at `speed`, as another plays it.
    fn carried(speed: f64, input_frames: usize, output_rate_hz: u32, frames: usize) -> Vec<f32> {
        let (mut writer, tap) = new(48_000);
        drop(tap.reader(output_rate_hz, 0.012));
        let mut reader = tap.reader(output_rate_hz, 0.012).unwrap();
        let (mut written, mut output) = (0, vec![0.0; 60 * output_rate_hz as usize]);
        for (index, left) in output.chunks_mut(frames).enumerate() {
            let now_s = (index * frames) as f64 / f64::from(output_rate_hz);
            while ((written + input_frames) as f64) < now_s * speed * 48_000.0 {
                let block: Vec<_> = (written..written + input_frames)
                    .map(|index| (TAU * TONE_HZ * index as f64 / 48_000.0).sin() as f32)
                    .collect();
                assert_no_alloc(|| writer.write([&block, &block]));
                written += input_frames;
            }
            let mut right = vec![0.0; left.len()];
            assert_no_alloc(|| reader.read([left, &mut right]));
        }
        output
    }

    #[test]
    fn a_sine_crosses_unbroken_whatever_the_clocks_and_buffers() {
        for (speed, input_frames, rate_hz, frames) in [
            (1.0005, 256, 48_000, 256),
            (0.9995, 256, 48_000, 256),
            (1.0, 480, 44_100, 441),
            (0.9999, 2048, 96_000, 64),
        ] {
            let output = carried(speed, input_frames, rate_hz, frames);
            let settled = &output[10 * rate_hz as usize..];
            // Each sample of a sine follows from the two before.
            let factor = 2.0 * (TAU * TONE_HZ / f64::from(rate_hz)).cos() as f32;
            let worst = (settled.windows(3))
                .map(|x| (x[2] - factor * x[1] + x[0]).abs())
                .fold(0.0, f32::max);
            let power =
                settled.iter().map(|&x| f64::from(x * x)).sum::<f64>() / settled.len() as f64;
            assert!(worst < 1e-3, "{worst} at {speed}, {rate_hz} Hz");
            assert!(
                (power - 0.5).abs() < 0.005,
                "{power} at {speed}, {rate_hz} Hz"
            );
        }
    }
}
