//! Reads a take's audio at any time, for a host whose sample rate may be another.

use std::f64::consts::PI;

use crate::take::Recording;

/// The Lanczos kernel's reach either way, in samples of the lower rate, and its table's steps in each.
const LOBES: usize = 8;
const STEPS: usize = 256;
/// A damaged file must not deafen anyone.
const LOUDEST: f32 = 2.0;

/// The engine's resampler runs forward through a stream, and this must jump with no warning.
pub(super) struct Original {
    sample_rate_hz: u32,
    kernel: Box<[f32]>,
}

impl Original {
    pub fn new(sample_rate_hz: u32) -> Self {
        let sinc = |x: f64| {
            if x == 0.0 {
                1.0
            } else {
                (PI * x).sin() / (PI * x)
            }
        };
        let lanczos = |x: f64| (sinc(x) * sinc(x / LOBES as f64)) as f32;
        Self {
            sample_rate_hz,
            kernel: (0..=LOBES * STEPS + 1)
                .map(|step| lanczos(step as f64 / STEPS as f64))
                .collect(),
        }
    }

    pub fn at(&self, audio: &Recording, time_s: f64) -> f32 {
        let position = audio.position(time_s);
        let sample = if audio.sample_rate_hz() == self.sample_rate_hz {
            audio.sample(position.round() as i64)
        } else {
            self.between_samples(audio, position)
        };
        if sample.is_finite() {
            sample.clamp(-LOUDEST, LOUDEST)
        } else {
            0.0
        }
    }

    fn between_samples(&self, audio: &Recording, position: f64) -> f32 {
        // Going down in rate, the kernel widens to keep out what would alias.
        let cutoff = (f64::from(self.sample_rate_hz) / f64::from(audio.sample_rate_hz())).min(1.0);
        let reach = LOBES as f64 / cutoff;
        let weighted = |index: i64| {
            let place = (index as f64 - position).abs() * cutoff * STEPS as f64;
            let step = (place as usize).min(LOBES * STEPS);
            let [below, above] = [self.kernel[step], self.kernel[step + 1]];
            audio.sample(index) * (below + (above - below) * (place - step as f64) as f32)
        };
        let near = (position - reach).ceil() as i64..=(position + reach).floor() as i64;
        near.map(weighted).sum::<f32>() * cutoff as f32
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_tone_comes_through_at_another_rate_and_one_too_high_does_not() {
        for (from_hz, tone_hz, gain) in [
            (16_000, 1000.0, 1.0),
            (44_100, 5000.0, 1.0),
            (96_000, 40_000.0, 0.0),
        ] {
            let tone = |time_s: f64| (2.0 * PI * tone_hz * time_s).sin() as f32;
            let mut audio = Recording::default();
            audio.write(
                from_hz,
                0.0,
                (0..from_hz).map(|n| tone(f64::from(n) / f64::from(from_hz))),
            );
            let original = Original::new(48_000);
            for time_s in (16_000..20_000).map(|n| f64::from(n) / 48e3) {
                assert!(
                    (original.at(&audio, time_s) - gain * tone(time_s)).abs() < 3e-3,
                    "{from_hz} Hz"
                );
            }
        }
    }
}
