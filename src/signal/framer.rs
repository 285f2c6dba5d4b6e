//! Turns input at any rate, in pieces of any size, into hops at the engine's rate.

use rubato::audioadapter_buffers::direct::InterleavedSlice;
use rubato::{
    Async, FixedAsync, Resampler, SincInterpolationParameters, SincInterpolationType,
    WindowFunction,
};

use super::{HISTORY, HOP, RATE_HZ};
use crate::error::Error;

/// Half of this is delay, so the filter is short. What it lets alias lands above the top partial.
const FILTER_S: f64 = 0.002;
/// The DC blocker's pole: a corner at 13 Hz.
const DC_POLE: f32 = 0.995;
/// Louder samples than +24 dBFS count as this, so that one wild sample cannot deafen the engine.
const CEILING: f32 = 16.0;
/// Softer samples count as silence, which keeps denormals out of every later stage.
const FLOOR: f32 = 1e-9;

/// The newest [`HISTORY`] samples at [`RATE_HZ`], advanced one [`HOP`] at a time.
pub(crate) struct Framer {
    resampler: Async<f32>,
    input_rate_hz: f64,
    delay_samples: f64,
    /// Input gathered for the next hop.
    pending: Vec<f32>,
    samples_read: u64,
    history: Box<[f32; HISTORY]>,
    /// The DC blocker's last input and output.
    blocker: (f32, f32),
}

impl Framer {
    pub(crate) fn new(input_rate_hz: u32) -> Result<Self, Error> {
        let unsupported = Error::SampleRate(input_rate_hz);
        if !(8_000..=384_000).contains(&input_rate_hz) {
            return Err(unsupported);
        }
        let (phases, interpolation) = filter_phases(input_rate_hz);
        let input_rate_hz = f64::from(input_rate_hz);
        let taps = ((FILTER_S * input_rate_hz / 8.0).round() as usize * 8).max(24);
        let filter = SincInterpolationParameters::new(taps, WindowFunction::Blackman)
            .f_cutoff(0.93)
            .oversampling_factor(phases)
            .interpolation(interpolation);
        let ratio = f64::from(RATE_HZ) / input_rate_hz;
        let resampler = Async::new_sinc(ratio, 1.0, &filter, HOP, 1, FixedAsync::Output)
            .map_err(|_| unsupported)?;
        Ok(Self {
            pending: Vec::with_capacity(resampler.input_frames_max()),
            resampler,
            input_rate_hz,
            delay_samples: taps as f64 / 2.0,
            samples_read: 0,
            history: Box::new([0.0; HISTORY]),
            blocker: (0.0, 0.0),
        })
    }

    pub(crate) fn reset(&mut self) {
        self.resampler.reset();
        self.pending.clear();
        self.samples_read = 0;
        self.history.fill(0.0);
        self.blocker = (0.0, 0.0);
    }

    /// Reads from the front of `input` until a hop is complete, and says whether one is.
    pub(crate) fn advance(&mut self, input: &mut &[f32]) -> bool {
        let (taken, rest) = input.split_at(self.samples_to_next_hop().min(input.len()));
        *input = rest;
        self.pending.extend(taken.iter().map(|&x| tamed(x)));
        self.samples_read += taken.len() as u64;
        if self.samples_to_next_hop() > 0 {
            return false;
        }
        self.history.copy_within(HOP.., 0);
        let hop = &mut self.history[HISTORY - HOP..];
        let from = InterleavedSlice::new(&self.pending[..], 1, self.pending.len());
        let resampled = match (from, InterleavedSlice::new_mut(hop, 1, HOP)) {
            (Ok(from), Ok(mut to)) => self
                .resampler
                .process_into_buffer(&from, &mut to, None)
                .is_ok(),
            _ => false,
        };
        debug_assert!(resampled, "both buffers have the size that was asked for");
        self.pending.clear();
        for x in hop {
            let y = tamed(*x - self.blocker.0 + DC_POLE * self.blocker.1);
            self.blocker = (*x, y);
            *x = y;
        }
        true
    }

    /// Oldest sample first.
    pub(crate) fn history(&self) -> &[f32; HISTORY] {
        &self.history
    }

    pub(crate) fn samples_to_next_hop(&self) -> usize {
        self.resampler.input_frames_next() - self.pending.len()
    }

    pub(crate) fn samples_read(&self) -> u64 {
        self.samples_read
    }

    /// A hop's length in input samples.
    pub(crate) fn hop_samples(&self) -> f64 {
        HOP as f64 * self.input_rate_hz / f64::from(RATE_HZ)
    }

    /// How far the history's end lies behind the input, in input samples.
    pub(crate) fn delay_samples(&self) -> f64 {
        self.delay_samples
    }
}

/// At the usual rates, each output sample falls exactly on one of a few phases of the filter. That
/// takes half the work of interpolating between two.
fn filter_phases(input_rate_hz: u32) -> (usize, SincInterpolationType) {
    let exact = |phases: &u32| (phases * input_rate_hz).is_multiple_of(RATE_HZ);
    match (128..=640).find(exact) {
        Some(phases) => (phases as usize, SincInterpolationType::Nearest),
        None => (128, SincInterpolationType::Linear),
    }
}

fn tamed(x: f32) -> f32 {
    if x.is_finite() && x.abs() > FLOOR {
        x.clamp(-CEILING, CEILING)
    } else {
        0.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_impulse_arrives_after_the_stated_delay_at_every_rate() {
        for rate_hz in [
            8_000, 16_000, 22_050, 44_056, 44_100, 48_000, 192_000, 384_000,
        ] {
            let mut framer = Framer::new(rate_hz).unwrap();
            let at = rate_hz as usize / 20;
            let mut audio = vec![0.0; 2 * at];
            audio[at] = 1.0;
            let (mut input, mut hops) = (&audio[..], 0);
            while framer.advance(&mut input) {
                hops += 1;
            }
            let history = framer.history();
            let peak = (0..HISTORY).max_by(|&a, &b| history[a].total_cmp(&history[b]));
            let found_s = (hops * HOP + peak.unwrap() - HISTORY) as f64 / f64::from(RATE_HZ);
            let stated_s = (at as f64 + framer.delay_samples()) / f64::from(rate_hz);
            assert!((found_s - stated_s).abs() < 2e-4, "{rate_hz} Hz");
        }
    }

    #[test]
    fn rates_outside_the_range_are_refused() {
        for rate_hz in [0, 7_999, 384_001] {
            assert_eq!(Framer::new(rate_hz).err(), Some(Error::SampleRate(rate_hz)));
        }
    }
}
