//! Audio to play, and what to make of the MIDI that comes back.

use std::f64::consts::TAU;

use peach::{Event, EventKind, Mode, Settings, Transcriber};

use crate::hosts::Stamped;

pub const RATE_HZ: u32 = 48_000;
pub const TRIAD: [u8; 3] = [57, 61, 64];

pub fn silence(length_s: f64) -> Vec<f32> {
    vec![0.0; (length_s * f64::from(RATE_HZ)) as usize]
}

/// Six harmonics that follow `key_at(time_s)`, with short fades at both ends.
pub fn tone(rate_hz: u32, length_s: f64, key_at: impl Fn(f64) -> f64) -> Vec<f32> {
    let (rate_hz, mut phase) = (f64::from(rate_hz), 0.0);
    let sample = |index| {
        let time_s = f64::from(index) / rate_hz;
        phase += TAU * 440.0 * ((key_at(time_s) - 69.0) / 12.0).exp2() / rate_hz;
        let fade = (time_s / 0.004).min((length_s - time_s) / 0.02).min(1.0);
        let wave: f64 = (1..=6).map(f64::from).map(|n| (n * phase).sin() / n).sum();
        (0.08 * fade * wave) as f32
    };
    (0..(length_s * rate_hz) as u32).map(sample).collect()
}

pub fn chord(rate_hz: u32, length_s: f64, keys: &[u8]) -> Vec<f32> {
    let tones = keys
        .iter()
        .map(|&key| tone(rate_hz, length_s, |_| key.into()));
    tones
        .reduce(|sum, tone| sum.iter().zip(tone).map(|(a, b)| a + b).collect())
        .unwrap()
}

/// A chord and a tune, between rests.
pub fn phrase() -> Vec<f32> {
    let mut audio = [silence(0.4), chord(RATE_HZ, 0.4, &TRIAD), silence(0.1)].concat();
    for key in [72, 67, 50] {
        audio.extend(chord(RATE_HZ, 0.2, &[key]));
    }
    audio.extend(silence(0.6));
    audio
}

/// Those of a new instance.
pub fn new_settings() -> Settings {
    let mut settings = Settings::default();
    (
        settings.lowest_key,
        settings.highest_key,
        settings.auto_tuning,
    ) = (21, 108, true);
    settings
}

/// The starts and ends that the library finds in live mode.
pub fn library_events(audio: &[f32], settings: &Settings) -> Vec<Event> {
    let mut events = Vec::new();
    let mut transcriber = Transcriber::new(RATE_HZ, Mode::Live, settings).unwrap();
    transcriber.push(audio, &mut |event| events.push(event));
    events.retain(|event| !matches!(event.kind, EventKind::Change { .. }));
    events
}

/// An event as a message on channel 1.
pub fn message(event: &Event) -> [u8; 3] {
    match event.kind {
        EventKind::On { velocity, .. } => {
            [0x90, event.key, ((velocity * 127.0).round() as u8).max(1)]
        }
        _ => [0x80, event.key, 64],
    }
}

pub fn messages(midi: &[Stamped]) -> Vec<[u8; 3]> {
    midi.iter().map(|&(_, message)| message).collect()
}

/// The time and key of each note-on.
pub fn starts(midi: &[Stamped]) -> Vec<(u64, u8)> {
    let starts = midi.iter().filter(|(_, message)| message[0] & 0xf0 == 0x90);
    starts
        .map(|&(sample, message)| (sample, message[1]))
        .collect()
}

/// The keys that still sound after these messages, lowest first. Every note-off must match a
/// note-on of its channel, and no note may start twice.
pub fn held(midi: &[Stamped]) -> Vec<u8> {
    let mut held = std::collections::BTreeSet::new();
    for &(sample, [status, key, _]) in midi {
        match status & 0xf0 {
            0x90 => assert!(
                held.insert((key, status & 0x0f)),
                "{key} starts twice at {sample}"
            ),
            0x80 => assert!(
                held.remove(&(key, status & 0x0f)),
                "{key} ends unstarted at {sample}"
            ),
            _ => {}
        }
    }
    held.into_iter().map(|(key, _)| key).collect()
}
