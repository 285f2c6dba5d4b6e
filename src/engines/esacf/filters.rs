//! ESACF's model of the ear: whitening, and two channels that meet at 1 kHz.

use std::f64::consts::{SQRT_2, TAU};

use crate::signal::RATE_HZ;

const ORDER: usize = 12;
/// The all-pass coefficient that warps 16 kHz audio to the Bark scale.
const WARP: f64 = 0.576;
/// A floor 30 dB down, so that whitening does not lift an empty band's noise to the partials' level.
const FLOOR: f64 = 1e-3;
const LOWEST_HZ: f64 = 70.0;
const CROSSOVER_HZ: f64 = 1_000.0;

/// The low channel, and the envelope of the high one. `taper` weighs the end of `samples`, from
/// which the whitening is designed.
pub(super) fn channels(samples: &[f32], taper: &[f64]) -> [Vec<f64>; 2] {
    let mut low = whitened(samples.iter().map(|&x| x.into()).collect(), taper);
    let mut high = low.clone();
    butterworth(&mut high, CROSSOVER_HZ, Pass::High);
    high.iter_mut().for_each(|x| *x = x.max(0.0));
    for channel in [&mut low, &mut high] {
        butterworth(channel, LOWEST_HZ, Pass::High);
        butterworth(channel, CROSSOVER_HZ, Pass::Low);
    }
    [low, high]
}

/// The error of warped linear prediction, in which all-pass sections stand for the delays.
fn whitened(mut samples: Vec<f64>, taper: &[f64]) -> Vec<f64> {
    let end = &samples[samples.len() - taper.len()..];
    let frame: Vec<f64> = end.iter().zip(taper).map(|(x, w)| x * w).collect();
    let mut delayed = frame.clone();
    let correlations = std::array::from_fn(|_| {
        let sum = frame.iter().zip(&delayed).map(|(a, b)| a * b).sum();
        all_pass(&mut delayed);
        sum
    });
    delayed.clone_from(&samples);
    for coefficient in &levinson(&correlations)[1..] {
        all_pass(&mut delayed);
        samples
            .iter_mut()
            .zip(&delayed)
            .for_each(|(x, d)| *x += coefficient * d);
    }
    samples
}

fn levinson(r: &[f64; ORDER + 1]) -> [f64; ORDER + 1] {
    let mut a = [0.0; ORDER + 1];
    a[0] = 1.0;
    let mut error = r[0] * (1.0 + FLOOR) + 1e-30;
    for order in 1..=ORDER {
        let reflection = -(0..order).map(|i| a[i] * r[order - i]).sum::<f64>() / error;
        let before = a;
        (1..=order).for_each(|i| a[i] += reflection * before[order - i]);
        error *= 1.0 - reflection * reflection;
    }
    a
}

fn all_pass(samples: &mut [f64]) {
    let (mut input, mut output) = (0.0, 0.0);
    for x in samples {
        (input, output) = (*x, input + WARP * (output - *x));
        *x = output;
    }
}

enum Pass {
    Low,
    High,
}

/// Second order, from Bristow-Johnson's formulas.
fn butterworth(samples: &mut [f64], corner_hz: f64, pass: Pass) {
    let (sin, cos) = (TAU * corner_hz / f64::from(RATE_HZ)).sin_cos();
    let a = [1.0 + sin / SQRT_2, -2.0 * cos, 1.0 - sin / SQRT_2];
    let b = match pass {
        Pass::Low => [0.5, 1.0, 0.5].map(|b| b * (1.0 - cos) / a[0]),
        Pass::High => [0.5, -1.0, 0.5].map(|b| b * (1.0 + cos) / a[0]),
    };
    let (a, mut state) = (a.map(|x| x / a[0]), [0.0; 2]);
    for x in samples {
        let y = b[0] * *x + state[0];
        state = [b[1] * *x - a[1] * y + state[1], b[2] * *x - a[2] * y];
        *x = y;
    }
}
