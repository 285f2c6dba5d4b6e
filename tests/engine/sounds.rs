//! Test sounds whose notes are known.

use std::f64::consts::TAU;

pub const RATE_HZ: u32 = 48_000;
/// Six harmonics that fall as a sawtooth's do.
pub const PLAIN: [f32; 6] = [1.0, 0.5, 0.333, 0.25, 0.2, 0.167];

pub fn samples(seconds: f32) -> usize {
    (seconds * RATE_HZ as f32) as usize
}

pub fn hz(pitch: f32) -> f32 {
    440.0 * ((pitch - 69.0) / 12.0).exp2()
}

pub fn at_level(mut audio: Vec<f32>, peak_db: f32) -> Vec<f32> {
    let gain = 10_f32.powf(peak_db / 20.0) / audio.iter().fold(0.0, |top, x| x.abs().max(top));
    audio.iter_mut().for_each(|x| *x *= gain);
    audio
}

/// Harmonics on a moving fundamental at -18 dBFS, with 5 ms fades.
pub fn voice(
    rate_hz: u32,
    harmonics: &[f32],
    length_s: f32,
    freq_hz: impl Fn(f32) -> f32,
) -> Vec<f32> {
    let mut phase = 0.0;
    let audio = (0..(length_s * rate_hz as f32) as usize).map(|n| {
        let time_s = n as f32 / rate_hz as f32;
        phase += f64::from(freq_hz(time_s)) / f64::from(rate_hz);
        let partials = harmonics
            .iter()
            .zip(1..)
            .map(|(a, h)| a * ((TAU * (phase * f64::from(h)).fract()) as f32).sin());
        partials.sum::<f32>() * (time_s.min(length_s - time_s) / 0.005).min(1.0)
    });
    at_level(audio.collect(), -18.0)
}

pub fn tone(key: u8, length_s: f32) -> Vec<f32> {
    voice(RATE_HZ, &PLAIN, length_s, |_| hz(key.into()))
}

pub fn noise(length_s: f32, peak_db: f32, seed: u64) -> Vec<f32> {
    let mut rng = fastrand::Rng::with_seed(seed);
    at_level(
        (0..samples(length_s))
            .map(|_| rng.f32() + rng.f32() - 1.0)
            .collect(),
        peak_db,
    )
}

/// A Karplus-Strong string, which the decoder never met in training. It is damped at its end.
pub fn pluck(key: u8, length_s: f32, seed: u64) -> Vec<f32> {
    let mut rng = fastrand::Rng::with_seed(seed);
    let period = RATE_HZ as f32 / hz(key.into());
    let (whole, corner) = (period as usize, 0.13 + 0.1 * rng.f32());
    let mut audio: Vec<f32> = (0..=whole)
        .map(|n| n as f32 / period)
        // The bridge feels the slope of the plucked triangle.
        .map(|place| if place < corner { 1.0 - corner } else { -corner } + 0.2 * (rng.f32() - 0.5))
        .collect();
    for n in audio.len()..samples(length_s) {
        let (near, far) = (audio[n - whole], audio[n - whole - 1]);
        audio.push(0.988 * (near + period.fract() * (far - near)));
    }
    let (mut smooth, length) = (0.0, audio.len());
    for (n, x) in audio.iter_mut().enumerate() {
        smooth += 0.15 * (*x - smooth);
        *x = smooth * ((length - n) as f32 / samples(0.02) as f32).min(1.0);
    }
    at_level(audio, -18.0)
}

/// Sounds at their start times, in a clip that ends half a second after the last.
pub fn mix(sounds: impl IntoIterator<Item = (f32, Vec<f32>)>) -> Vec<f32> {
    let mut audio = Vec::new();
    for (start_s, sound) in sounds {
        audio.resize(audio.len().max(samples(start_s + 0.5) + sound.len()), 0.0);
        audio[samples(start_s)..]
            .iter_mut()
            .zip(sound)
            .for_each(|(sum, x)| *sum += x);
    }
    audio
}

/// One after another, `apart_s` from start to start.
pub fn series(apart_s: f32, sounds: impl IntoIterator<Item = Vec<f32>>) -> Vec<f32> {
    mix(sounds
        .into_iter()
        .enumerate()
        .map(|(n, sound)| (0.2 + n as f32 * apart_s, sound)))
}
