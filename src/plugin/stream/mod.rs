//! The audio thread's work for one activation. Only `start` and `drop` allocate or lock.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use nice_plug::prelude::Transport;

use super::audition::Audition;
use super::delay::Delay;
use super::input_ring::InputRing;
use super::lateness::Lateness;
use super::link::Link;
use super::listener::Listener;
use super::lock::lock;
use super::outbox::Message;
use super::output::Output;
use super::pace::Pace;
use super::params::{Controls, Monitoring};
use super::playback::{BlockContext, Player};
use super::schedule::Schedule;
use super::shared::Shared;
use crate::{Downmix, EventKind, Mode, PIANO_KEYS};

/// A note that would start later than this after its time does not start.
const STALE_S: f64 = 0.2;
/// A worker that is this far behind skips to the newest audio.
const BEHIND_S: f64 = 0.4;
/// Hosts that work ahead during playback stay within this.
const BOUNCE_LEAD: Duration = Duration::from_millis(500);
/// The input is mixed to mono this much at a time.
const PIECE_SAMPLES: usize = 128;

/// What the host fixes when it activates the plugin.
#[derive(Clone, Copy)]
pub(super) struct Config {
    pub sample_rate_hz: u32,
    pub channels: usize,
    pub max_block: usize,
    pub offline: bool,
    /// The standalone program's is made up.
    pub has_transport: bool,
}

pub(super) struct Stream {
    config: Config,
    shared: Arc<Shared>,
    downmix: Downmix,
    link: Link,
    pace: Pace,
    schedule: Schedule,
    delay: Delay,
    audition: Audition,
    player: Player,
    lateness: Lateness,
    /// Those of the latest block.
    controls: Controls,
    playing: bool,
    /// Set when the next block must end the notes and start afresh.
    interrupted: bool,
    /// Set for the first block of playback.
    started_playing: bool,
    /// Set when the next block must stop a take that plays.
    stops_take: bool,
}

impl Stream {
    pub fn start(
        config: Config,
        controls: &Controls,
        shared: &Arc<Shared>,
    ) -> Result<Self, Box<dyn std::error::Error>> {
        let Config {
            sample_rate_hz,
            channels,
            max_block,
            ..
        } = config;
        let listener = Listener::new(sample_rate_hz, Mode::Live, &controls.preset)?;
        let engine_latency = listener.transcriber().latency_samples();

        let mut latest_ring = lock(&shared.ring);
        let origin_s = latest_ring
            .as_ref()
            .map_or(0.0, |ring| ring.time_s(ring.written()));
        let ring = latest_ring
            .insert(Arc::new(InputRing::new(
                sample_rate_hz,
                max_block,
                origin_s,
            )))
            .clone();

        // Room for an event on every key in every frame that can be under way.
        let under_way = engine_latency + 2 * max_block as u64 + ring.samples_in(BEHIND_S);
        let capacity =
            PIANO_KEYS * (under_way as f64 / listener.transcriber().hop_samples()) as usize;
        let mut schedule = Schedule::new(sample_rate_hz, max_block, engine_latency, capacity);
        schedule.restart(controls.monitoring);
        Ok(Self {
            config,
            shared: shared.clone(),
            downmix: Downmix::new(sample_rate_hz, controls.input),
            link: Link::start(listener, controls, ring, shared.clone(), capacity)?,
            pace: Pace::new(sample_rate_hz),
            delay: Delay::new(channels, schedule.aligned_latency() as usize),
            schedule,
            audition: Audition::new(sample_rate_hz),
            player: Player::new(sample_rate_hz, shared.remote.clone()),
            lateness: Lateness::default(),
            controls: *controls,
            playing: false,
            interrupted: true,
            started_playing: false,
            stops_take: false,
        })
    }

    /// What to report to the host.
    pub fn latency_samples(&self) -> u32 {
        match self.controls.monitoring {
            Monitoring::Live => 0,
            Monitoring::Aligned => self.schedule.aligned_latency() as u32,
        }
    }

    /// Forgets the audio so far. The note-offs leave in the next block.
    pub fn reset(&mut self) {
        (self.interrupted, self.stops_take) = (true, true);
        self.pace.reset();
        self.delay.clear();
    }

    /// Takes note of the host's transport, before each block.
    pub fn follow(&mut self, transport: &Transport) {
        self.interrupted |= self.playing && !transport.playing;
        self.started_playing = transport.playing && !self.playing;
        self.playing = transport.playing;

        if self.config.has_transport {
            let ring = &self.link.ring;
            self.shared
                .host
                .follow(transport, ring.time_s(ring.written()));
        }
    }

    /// Processes one block in place. `send` takes a message at an offset, or refuses it.
    pub fn process(
        &mut self,
        channels: &mut [&mut [f32]],
        controls: &Controls,
        output: &mut Output,
        send: impl FnMut(u32, Message) -> bool,
    ) {
        let length = channels.first().map_or(0, |channel| channel.len());
        if length == 0 {
            return;
        }
        let start = self.link.ring.written();
        let end = start + length as u64;
        let length_s = length as f64 / f64::from(self.config.sample_rate_hz);
        let lead = self.pace.begin_block(Instant::now(), length_s);

        self.link.share_priority();
        self.audition.begin_block(controls);
        self.apply(controls, output);
        self.schedule.begin_block(length as u64);
        if controls.bypass {
            // The clock runs on, so that the history keeps the gap.
            self.link.ring.write(std::iter::repeat_n(0.0, length));
            self.link.restart();
        } else {
            self.feed(channels, length);
            let limit = if self.config.offline {
                Duration::MAX
            } else {
                lead
            };
            self.link
                .wait_for(end.saturating_sub(self.schedule.margin()), limit);
        }
        if self.shared.mutes_input.load(Relaxed) {
            channels.iter_mut().for_each(|channel| channel.fill(0.0));
        }
        if controls.monitoring == Monitoring::Aligned {
            self.delay.process(channels);
        }
        let stale_before = start.saturating_sub(self.link.ring.samples_in(STALE_S));
        self.release(channels, start..end, stale_before, output);
        self.audition.mix_until(channels, length);
        self.play_take(channels, start, lead, output);
        output.outbox.deliver(start, stale_before, send);
        self.pace.end_block(Instant::now());
    }

    /// Acts on the controls, and on whatever has gone wrong since the last block.
    fn apply(&mut self, controls: &Controls, output: &mut Output) {
        let before = std::mem::replace(&mut self.controls, *controls);
        if controls.monitoring != before.monitoring {
            self.delay.clear();
            self.interrupted = true;
        }
        if self.link.backlog() > self.schedule.margin() + self.link.ring.samples_in(BEHIND_S) {
            self.shared.overruns.fetch_add(1, Relaxed);
            self.link.skip_at_restart();
            self.interrupted = true;
        }
        self.interrupted |= controls.bypass && !before.bypass;
        // Frames then count from where playback began, so each pass gives the same notes as the last.
        self.interrupted |= self.started_playing && !output.outbox.holds_notes();
        self.interrupted |= self.link.take_failure() || output.outbox.is_full();

        let (now, panic) = (
            self.link.ring.written(),
            self.shared.panic.swap(false, Relaxed),
        );
        if std::mem::take(&mut self.interrupted) || panic {
            output.end_notes(panic, now, &mut self.audition);
            self.schedule.restart(controls.monitoring);
            self.downmix.reset();
            self.link.restart();
        }
        self.stops_take |= panic;
        if self.started_playing {
            output.announce_again();
        }
        output.set(&controls.preset, now, &mut self.audition);
        self.downmix.set(controls.input);
        self.link.set(controls);
    }

    fn feed(&mut self, channels: &[&mut [f32]], length: usize) {
        let (mut piece, mut energy) = ([0.0; PIECE_SAMPLES], 0.0);
        for start in (0..length).step_by(PIECE_SAMPLES) {
            let mono = &mut piece[..PIECE_SAMPLES.min(length - start)];
            match channels {
                [left, right, ..] => {
                    let pair = [&left[start..], &right[start..]];
                    self.downmix.mix_stereo(pair, mono);
                }
                _ => (mono.iter_mut().zip(&channels[0][start..]))
                    .for_each(|(mono, &sample)| *mono = self.downmix.mix(&[sample])),
            }
            energy += mono.iter().map(|&x| f64::from(x).powi(2)).sum::<f64>();
            self.link.ring.write(mono.iter().copied());
        }
        // A long block counts as a short one, so that its silence does not hide an attack.
        let power = energy / length.min(PIECE_SAMPLES) as f64;
        let gate_db = self.controls.preset.settings.gate_db;
        self.link
            .wake(power >= 10_f64.powf(f64::from(gate_db) / 10.0));
    }

    /// Gives the events that are due in this block to the output.
    fn release(
        &mut self,
        channels: &mut [&mut [f32]],
        block: std::ops::Range<u64>,
        stale_before: u64,
        output: &mut Output,
    ) {
        while !self.schedule.is_full()
            && let Some(event) = self.link.next_event()
        {
            self.schedule.add(event);
        }
        while let Some((due, event)) = self.schedule.next_before(block.end) {
            let leaves = due.max(block.start);
            if let EventKind::On { .. } = event.kind {
                if due < stale_before {
                    self.shared.overruns.fetch_add(1, Relaxed);
                    continue;
                }
                self.show_delay(leaves.saturating_sub(event.sample));
            }
            self.audition
                .mix_until(channels, (leaves - block.start) as usize);
            output.event(&event, leaves, &mut self.audition);
        }
    }

    /// A take must never be in a bounce. One in real time shows itself only by starting the
    /// transport, and a fast one at least by its `lead` on the clock.
    fn play_take(
        &mut self,
        channels: &mut [&mut [f32]],
        start: u64,
        lead: Duration,
        output: &mut Output,
    ) {
        let may_be_bounce = self.started_playing || (self.playing && lead > BOUNCE_LEAD);
        let Controls { preset, bypass, .. } = self.controls;
        let block = BlockContext {
            start,
            midi: preset.midi,
            tuning_hz: preset.settings.tuning_hz,
            is_barred: std::mem::take(&mut self.stops_take)
                || may_be_bounce
                || self.config.offline
                || bypass,
        };
        let audition = &mut self.audition;
        self.player.process(channels, &block, |event| {
            output.take_event(&event, audition)
        });
    }

    fn show_delay(&mut self, samples: u64) {
        let latest_ms = 1000.0 * samples as f32 / self.config.sample_rate_hz as f32;
        let shown_ms = match self.controls.monitoring {
            Monitoring::Live => self.lateness.add(latest_ms),
            Monitoring::Aligned => latest_ms,
        };
        self.shared.delay_ms.store(shown_ms, Relaxed);
    }
}

#[cfg(test)]
mod tests;
