//! Seeded noise, and pitches as the scorer takes them.

use std::f64::consts::TAU;

use crate::corpus::Moment;

/// A standard normal number, by Box and Muller's method.
pub fn gaussian(random: &mut fastrand::Rng) -> f64 {
    (-2.0 * (1.0 - random.f64()).ln()).sqrt() * (TAU * random.f64()).cos()
}

pub fn midi_pitch(freq_hz: f32) -> f64 {
    69.0 + 12.0 * (f64::from(freq_hz) / 440.0).log2()
}

pub fn moment(time_s: f64, freqs_hz: impl IntoIterator<Item = f32>) -> Moment {
    let pitches = freqs_hz.into_iter().map(midi_pitch).collect();
    Moment { time_s, pitches }
}

/// Each pitch against its time, for a chart.
pub fn points(moments: &[Moment]) -> impl Iterator<Item = (f64, f64)> {
    let points = moments
        .iter()
        .flat_map(|m| m.pitches.iter().map(|&pitch| (m.time_s, pitch)));
    points.filter(|point| point.0 >= 0.0 && point.1 > 0.0)
}
