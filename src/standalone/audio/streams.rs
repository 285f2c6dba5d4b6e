//! An input and an output stream. The instrument runs in the input's callback, so that the notes wait
//! for no second device. With no input it runs in the output's, so that takes can be heard.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;
use std::time::{Duration, Instant};

use cpal::traits::{DeviceTrait, StreamTrait};
use cpal::{ErrorKind, Stream, StreamConfig};

use super::bridge::{self, Tap, Writer};
use super::{Direction, format};
use crate::standalone::choice::{Choice, Device};
use crate::standalone::device_state::{Health, Report};
use crate::standalone::instrument::{Instrument, MOST_SAMPLES, Parts, Vitals};
use crate::standalone::midi::Sender;
use crate::standalone::priority::raise_this_thread;

/// A device that delivers nothing for this long has died, whatever its driver says.
const STALL: Duration = Duration::from_secs(3);
const OPEN_TIMEOUT: Option<Duration> = Some(Duration::from_secs(5));

pub struct Found {
    pub device: Device,
    pub handle: cpal::Device,
}

#[derive(Default)]
pub struct Streams {
    driver: Option<Driver>,
    /// The output, while the input drives, and whether it has failed.
    follower: Option<(Stream, Arc<AtomicBool>)>,
    report: Report,
    /// Whether the input device is there, and may work at another try.
    input_may_recover: bool,
}

/// The stream that runs the instrument.
struct Driver {
    _stream: Stream,
    direction: Direction,
    vitals: Arc<Vitals>,
    sender: Arc<Sender>,
    /// The count of blocks, and when it last rose.
    progress: (u32, Instant),
}

impl Streams {
    /// The choice must name the system that runs.
    pub fn open(
        input: Option<Found>,
        output: Option<Found>,
        choice: &Choice,
        parts: &Parts,
    ) -> Self {
        let mut streams = Self::default();
        let mut tap = None;
        streams.report.input = match &input {
            None => Direction::Input.absence(&choice.input),
            Some(input) => match streams.open_input(input, choice, parts) {
                Ok(opened) => {
                    tap = Some(opened);
                    Health::Open(input.device.name.clone())
                }
                Err(health) => health,
            },
        };
        streams.report.output = match &output {
            None => Direction::Output.absence(&choice.output),
            Some(output) => match streams.open_output(output, tap, choice, parts) {
                Ok(()) => Health::Open(output.device.name.clone()),
                Err(cause) => Health::refused(&output.device.name, cause),
            },
        };
        streams
    }

    pub fn vitals(&self) -> Option<&Vitals> {
        self.driver.as_ref().map(|driver| &*driver.vitals)
    }

    /// Opening again cuts the sound, so a failed output does not interrupt a working input.
    pub fn is_worth_retrying(&self, plays_take: bool) -> bool {
        match self.driver {
            Some(_) => self.input_may_recover && !plays_take,
            None => self.input_may_recover || self.report.output.failure().is_some(),
        }
    }

    /// Closes what has died.
    pub fn check(&mut self) -> Report {
        let stopped = |health: &mut Health| {
            if let Health::Open(name) = health {
                *health = Health::Failed(format!("{name} has stopped. It may be unplugged."));
            }
        };
        match self.driver.take_if(Driver::has_died).map(|it| it.direction) {
            Some(Direction::Input) => {
                stopped(&mut self.report.input);
                (self.input_may_recover, self.follower) = (true, None);
            }
            Some(Direction::Output) => stopped(&mut self.report.output),
            None => {}
        }
        if self
            .follower
            .take_if(|(_, failed)| failed.load(SeqCst))
            .is_some()
        {
            stopped(&mut self.report.output);
        }
        self.report.buffer_samples = match self.vitals().map(|it| it.buffer_samples.swap(0, SeqCst))
        {
            Some(0) => self.report.buffer_samples,
            longest => longest.unwrap_or(0),
        };
        self.report.clone()
    }

    fn open_input(&mut self, found: &Found, choice: &Choice, parts: &Parts) -> Result<Tap, Health> {
        let (Found { device, handle }, first) = (found, choice.channels.first);
        self.input_may_recover = true;
        let usual = handle.default_input_config().ok();
        let ranges: Vec<_> = match handle.supported_input_configs() {
            Ok(ranges) => ranges.collect(),
            Err(error) if usual.is_none() => return Err(Health::refused(&device.name, error)),
            Err(_) => Vec::new(),
        };
        self.report.input_channels =
            format::channels(choice.system, &device.id, usual.as_ref(), &ranges);
        let Some(sides) = choice.channels.sides(self.report.input_channels) else {
            self.input_may_recover = false;
            return Err(Health::lacks_channel(&device.name, first));
        };
        let supported = format::choose(usual, &ranges, sides[1] + 1, choice.sample_rate_hz)
            .ok_or_else(|| Health::refused(&device.name, format::NONE_FITS))?;

        let opened = format::try_buffers(&supported, choice.buffer_samples, |config| {
            let instrument = Instrument::start(parts, config.sample_rate);
            let vitals = instrument.vitals.clone();
            let (writer, tap) = bridge::new(config.sample_rate);
            let stream = handle.build_input_stream_raw(
                config,
                supported.sample_format(),
                listener(instrument, writer, config, sides),
                on_death(&vitals, |vitals| &vitals.has_failed),
                OPEN_TIMEOUT,
            );
            let driver = Driver::new(play(stream)?, Direction::Input, vitals, parts);
            Ok((driver, tap))
        });
        let (driver, tap) = opened.map_err(|cause| Health::refused(&device.name, cause))?;
        (self.driver, self.input_may_recover) = (Some(driver), false);
        self.report.sample_rate_hz = supported.sample_rate();
        Ok(tap)
    }

    fn open_output(
        &mut self,
        Found { handle, .. }: &Found,
        tap: Option<Tap>,
        choice: &Choice,
        parts: &Parts,
    ) -> Result<(), String> {
        let usual = handle.default_output_config().ok();
        let ranges: Vec<_> = match handle.supported_output_configs() {
            Ok(ranges) => ranges.collect(),
            Err(error) if usual.is_none() => return Err(error.to_string()),
            Err(_) => Vec::new(),
        };
        let rate_hz = format::output_rate_hz(choice, tap.as_ref().map(Tap::sample_rate_hz));
        let supported = format::choose(usual, &ranges, 1, rate_hz).ok_or(format::NONE_FITS)?;
        let sample_format = supported.sample_format();

        format::try_buffers(&supported, choice.buffer_samples, |config| {
            if let Some(tap) = &tap {
                let two_buffers_s = 2.0 * choice.buffer_samples as f32 / config.sample_rate as f32;
                let delay_s = choice.output_delay_s.max(two_buffers_s);
                let mut reader = tap.reader(config.sample_rate, delay_s)?;
                let failed = Arc::<AtomicBool>::default();
                let fill = speaker(config, move |sides| reader.read(sides));
                let died = on_death(&failed, |failed| failed);
                let stream =
                    handle.build_output_stream_raw(config, sample_format, fill, died, OPEN_TIMEOUT);
                self.follower = Some((play(stream)?, failed));
            } else {
                let mut instrument = Instrument::start(parts, config.sample_rate);
                let vitals = instrument.vitals.clone();
                let fill = speaker(config, move |sides| instrument.process(sides, |_, _| true));
                let died = on_death(&vitals, |vitals| &vitals.has_failed);
                let stream =
                    handle.build_output_stream_raw(config, sample_format, fill, died, OPEN_TIMEOUT);
                self.driver = Some(Driver::new(play(stream)?, Direction::Output, vitals, parts));
                self.report.sample_rate_hz = config.sample_rate;
            }
            Ok(())
        })
    }
}

impl Driver {
    fn new(stream: Stream, direction: Direction, vitals: Arc<Vitals>, parts: &Parts) -> Self {
        Self {
            _stream: stream,
            direction,
            vitals,
            sender: parts.sender.clone(),
            progress: (0, Instant::now()),
        }
    }

    fn has_died(&mut self) -> bool {
        let blocks = self.vitals.blocks.load(SeqCst);
        if blocks != self.progress.0 {
            self.progress = (blocks, Instant::now());
        } else if self.progress.1.elapsed() > STALL {
            self.vitals.has_failed.store(true, SeqCst);
        }
        self.vitals.has_failed.load(SeqCst)
    }
}

impl Drop for Driver {
    fn drop(&mut self) {
        self.vitals.retire();
        // A dead device has not let the instrument end its notes.
        self.sender.disconnect();
    }
}

fn play(stream: Result<Stream, cpal::Error>) -> Result<Stream, String> {
    let playing = stream.and_then(|stream| stream.play().map(|()| stream));
    playing.map_err(|error| error.to_string())
}

/// An error callback that raises a flag when the stream is beyond recovery.
fn on_death<T: Send + Sync>(
    owner: &Arc<T>,
    flag: fn(&T) -> &AtomicBool,
) -> impl FnMut(cpal::Error) + Send + use<T> {
    let owner = owner.clone();
    move |error| {
        if let ErrorKind::DeviceNotAvailable
        | ErrorKind::HostUnavailable
        | ErrorKind::StreamInvalidated = error.kind()
        {
            flag(&owner).store(true, SeqCst);
        }
    }
}

/// What a callback keeps between its calls.
struct Scratch {
    sides: [Vec<f32>; 2],
    is_raised: bool,
}

impl Scratch {
    fn new() -> Self {
        Self {
            sides: [(); 2].map(|()| vec![0.0; MOST_SAMPLES]),
            is_raised: false,
        }
    }

    /// Room for as many of the `frames` as fit. The first call also raises the calling thread, which
    /// cpal lends in no other way.
    fn sides(&mut self, frames: usize) -> [&mut [f32]; 2] {
        if !std::mem::replace(&mut self.is_raised, true) {
            raise_this_thread();
        }
        (self.sides.each_mut()).map(|side| &mut side[..frames.min(MOST_SAMPLES)])
    }
}

/// The input's callback.
fn listener(
    mut instrument: Instrument,
    mut writer: Writer,
    config: StreamConfig,
    channels: [usize; 2],
) -> impl FnMut(&cpal::Data, &cpal::InputCallbackInfo) + Send {
    let (count, mut scratch) = (usize::from(config.channels), Scratch::new());
    move |data, _| {
        let frames = data.len() / count;
        for start in (0..frames).step_by(MOST_SAMPLES) {
            let [left, right] = scratch.sides(frames - start);
            format::read(data, start * count + channels[0], count, left);
            format::read(data, start * count + channels[1], count, right);
            instrument.process([left, right], |_, _| true);
            writer.write([left, right]);
        }
    }
}

/// The output's callback. `fill` is handed silence.
fn speaker(
    config: StreamConfig,
    mut fill: impl FnMut([&mut [f32]; 2]) + Send,
) -> impl FnMut(&mut cpal::Data, &cpal::OutputCallbackInfo) + Send {
    let (count, mut scratch) = (usize::from(config.channels), Scratch::new());
    move |data, _| {
        let frames = data.len() / count;
        for start in (0..frames).step_by(MOST_SAMPLES) {
            let [left, right] = scratch.sides(frames - start);
            left.fill(0.0);
            right.fill(0.0);
            fill([left, right]);
            format::write(data, start * count, count, [left, right]);
        }
    }
}
