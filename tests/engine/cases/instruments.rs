//! The instruments that play the cases.

use std::f32::consts::{PI, TAU};

use crate::sounds::*;

/// Goes smoothly from 0 to 1 over `length_s`.
pub fn ramp(time_s: f32, start_s: f32, length_s: f32) -> f32 {
    0.5 - 0.5 * (PI * ((time_s - start_s) / length_s).clamp(0.0, 1.0)).cos()
}

/// A plucked or hammered string, whose higher partials lie sharp and fade sooner.
#[derive(Clone, Copy)]
pub struct Wire {
    pub length_s: f32,
    /// The time constant of the fundamental.
    pub decay_s: f32,
    pub inharmonicity: f32,
    /// Where it is struck, as a share of its length.
    pub place: f32,
    /// The body radiates little below this.
    pub body_hz: f32,
    /// The noise of the pick or the hammer, against the tone.
    pub knock_db: f32,
}

pub const GUITAR: Wire = Wire {
    length_s: 0.6,
    decay_s: 1.5,
    inharmonicity: 4e-5,
    place: 0.17,
    body_hz: 70.0,
    knock_db: -14.0,
};
pub const PIANO: Wire = Wire {
    length_s: 0.8,
    decay_s: 3.0,
    inharmonicity: 1.5e-4,
    place: 0.12,
    body_hz: 90.0,
    knock_db: -20.0,
};

impl Wire {
    pub fn play(self, seed: u64, pitch: impl Fn(f32) -> f32) -> Vec<f32> {
        let mut rng = fastrand::Rng::with_seed(seed);
        let times_s = || (0..samples(self.length_s)).map(|n| n as f32 / RATE_HZ as f32);
        let freqs_hz: Vec<f32> = times_s().map(|time_s| hz(pitch(time_s))).collect();
        let mut audio = vec![0.0; freqs_hz.len()];
        for h in (1..=40_u8)
            .map(f32::from)
            .take_while(|h| h * freqs_hz[0] < 12_000.0)
        {
            let ratio = h * (1.0 + self.inharmonicity * (h * h - 1.0)).sqrt();
            let radiated = 1.0 / (1.0 + (self.body_hz / (h * freqs_hz[0])).powi(2));
            let mut amplitude =
                radiated * (PI * h * self.place).sin() / h * (0.8 + 0.4 * rng.f32());
            let fade = (-(1.0 + 0.15 * (h - 1.0)) / (self.decay_s * RATE_HZ as f32)).exp();
            let mut turns = rng.f32();
            for (sum, freq_hz) in audio.iter_mut().zip(&freqs_hz) {
                turns = (turns + ratio * freq_hz / RATE_HZ as f32).fract();
                *sum += amplitude * (TAU * turns).sin();
                amplitude *= fade;
            }
        }
        let knock = noise(self.length_s, -18.0 + self.knock_db, seed);
        let sounds = at_level(audio, -18.0).into_iter().zip(knock).zip(times_s());
        sounds
            .map(|((tone, knock), time_s)| {
                let edges = (time_s / 0.002)
                    .min((self.length_s - time_s) / 0.015)
                    .min(1.0);
                edges * (tone + knock * (-time_s / 0.005).exp())
            })
            .collect()
    }
}

pub fn low_pass(audio: &mut [f32], corner_hz: f32) {
    let (share, mut state) = (1.0 - (-TAU * corner_hz / RATE_HZ as f32).exp(), 0.0);
    for sample in audio {
        state += share * (*sample - state);
        *sample = state;
    }
}

/// A glottal buzz with light vibrato, through the formants of "ah".
pub fn sing(length_s: f32, pitch: impl Fn(f32) -> f32) -> Vec<f32> {
    let buzz: Vec<f32> = (1..=16_u8).map(|h| 1.0 / f32::from(h)).collect();
    let vibrato = |time_s: f32| 0.12 * (TAU * 5.5 * time_s).sin();
    let mut audio = voice(RATE_HZ, &buzz, length_s, |time_s| {
        hz(pitch(time_s) + vibrato(time_s))
    });
    for (centre_hz, width_hz) in [(700.0, 160.0), (1150.0, 180.0), (2700.0, 250.0)] {
        let radius = (-PI * width_hz / RATE_HZ as f32).exp();
        let feedback = 2.0 * radius * (TAU * centre_hz / RATE_HZ as f32).cos();
        let mut past = [0.0; 2];
        for sample in &mut audio {
            *sample += feedback * past[0] - radius * radius * past[1];
            past = [*sample, past[0]];
        }
    }
    let edge = samples(0.03) as f32;
    let length = audio.len();
    for (n, sample) in audio.iter_mut().enumerate() {
        *sample *= (n.min(length - n) as f32 / edge).min(1.0);
    }
    at_level(audio, -18.0)
}

/// The pitch of a line of starts and pitches, whose notes are joined by slides.
pub fn slurred(line: &[(f32, f32)], slide_s: f32, time_s: f32) -> f32 {
    let slides = line.array_windows().map(|[(_, from), (start_s, to)]| {
        (to - from) * ramp(time_s, start_s - slide_s / 2.0, slide_s)
    });
    line[0].1 + slides.sum::<f32>()
}
