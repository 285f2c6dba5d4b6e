//! What `--bend mpe` sends beside the bends.

use std::collections::BTreeMap;
use std::f64::consts::TAU;

use midly::{MidiMessage, Smf, TrackEventKind};

use crate::audio::{RATE_HZ, Sound, hz};
use crate::sandbox::transcribe;
use crate::voices::duet;

/// Each message with its track and channel, in the order in which a sequencer sends them.
fn merged(file: &[u8]) -> Vec<(usize, u8, MidiMessage)> {
    let mut messages = Vec::new();
    for (track, events) in Smf::parse(file).unwrap().tracks.iter().enumerate() {
        let mut tick = 0;
        for event in events {
            tick += event.delta.as_int();
            if let TrackEventKind::Midi { channel, message } = event.kind {
                messages.push((tick, (track, channel.as_int(), message)));
            }
        }
    }
    messages.sort_by_key(|&(tick, _)| tick);
    messages.into_iter().map(|(_, message)| message).collect()
}

#[test]
fn voices_share_out_one_zone_and_no_note_ends_under_pressure() {
    let file = transcribe(&duet(), "--voices 2 --bend mpe").clean().output;
    let (mut zones, mut starts) = (0, 0);
    let (mut tracks, mut parameters, mut ranges, mut pressures) =
        ([None; 16], [127; 16], [0; 16], [0; 16]);
    for (track, channel, message) in merged(&file) {
        let channel = usize::from(channel);
        assert_eq!(*tracks[channel].get_or_insert(track), track);
        match message {
            MidiMessage::Controller { controller, value } => {
                match (controller.as_int(), parameters[channel]) {
                    (100, _) => parameters[channel] = value.as_int(),
                    (6, 0) => ranges[channel] = value.as_int(),
                    (6, 6) => {
                        assert_eq!((channel, value.as_int(), starts), (0, 15, 0));
                        zones += 1;
                    }
                    _ => {}
                }
            }
            MidiMessage::ChannelAftertouch { vel } => pressures[channel] = vel.as_int(),
            MidiMessage::NoteOn { .. } => {
                assert!(channel > 0 && ranges[channel] == 48 && pressures[channel] > 0);
                starts += 1;
            }
            MidiMessage::NoteOff { .. } => assert_eq!(pressures[channel], 0),
            _ => {}
        }
    }
    assert!(zones == 1 && starts >= 12, "{zones} zones, {starts} notes");
    assert!(tracks[1..].contains(&Some(1)) && tracks.contains(&Some(2)));
}

/// The amplitudes of 12 harmonics that fall by this power of their number.
fn amplitudes(slope: f64) -> impl Iterator<Item = (f64, f64)> {
    (1..=12).map(f64::from).map(move |h| (h, h.powf(-slope)))
}

/// CC74 as the manual defines it.
fn brightness(slope: f64) -> f64 {
    let moment: f64 = amplitudes(slope).map(|(h, amplitude)| h * amplitude).sum();
    let sum: f64 = amplitudes(slope).map(|(_, amplitude)| amplitude).sum();
    127.0 * (moment / sum).log2() / 3.0
}

/// Adds 1.5 s of a key, whose slope is a function of the time since its onset.
fn add(sound: &mut Sound, onset_s: f64, key: u8, slope: impl Fn(f64) -> f64) {
    let rate_hz = f64::from(RATE_HZ);
    let span = sound.samples[(onset_s * rate_hz) as usize..].iter_mut();
    for (index, sample) in span.take((1.5 * rate_hz) as usize).enumerate() {
        let time_s = index as f64 / rate_hz;
        let fade = (time_s.min(1.5 - time_s) / 0.005).min(1.0);
        for (h, amplitude) in amplitudes(slope(time_s)) {
            *sample += 0.08 * fade * amplitude * (TAU * h * hz(key.into()) * time_s).sin();
        }
    }
}

/// For each key, the CC74 of its note at each of its changes, from the one that held at its start.
fn curves(sound: &Sound, options: &str) -> BTreeMap<u8, Vec<f64>> {
    let file = transcribe(&sound.wav(), &format!("--bend mpe {options}")).output;
    let (mut curves, mut keys, mut values) = (BTreeMap::new(), [None; 16], [None; 16]);
    for (_, channel, message) in merged(&file) {
        let channel = usize::from(channel);
        match message {
            MidiMessage::Controller { controller, value } if controller == 74 => {
                values[channel] = Some(f64::from(value.as_int()));
            }
            MidiMessage::NoteOn { key, .. } => keys[channel] = Some(key.as_int()),
            MidiMessage::NoteOff { .. } => keys[channel] = None,
            _ => continue,
        }
        if let Some(key) = keys[channel] {
            let curve: &mut Vec<f64> = curves.entry(key).or_default();
            curve.push(values[channel].expect("CC74 comes before the note"));
        }
    }
    curves
}

#[test]
fn cc74_follows_a_note_that_grows_brighter() {
    let mut sound = Sound::silence(RATE_HZ, 1.8);
    add(&mut sound, 0.1, 57, |time_s| {
        (2.5 - time_s * 1.5).clamp(0.8, 2.0)
    });
    for options in ["--mode live", "--mode studio", "--quantise 1/4"] {
        let curve = &curves(&sound, options)[&57];
        let lowest = curve.iter().copied().fold(f64::MAX, f64::min);
        let highest = curve.iter().copied().fold(0.0, f64::max);
        assert!(
            (lowest - brightness(2.0)).abs() <= 4.0 && (highest - brightness(0.8)).abs() <= 4.0,
            "{options}: {curve:?}"
        );
        assert!(curve[0] < brightness(1.5) && curve.len() > 30, "{curve:?}");
    }
}

#[test]
fn each_note_of_a_chord_has_its_own_brightness() {
    for slopes in [[2.0, 1.0], [1.0, 2.0]] {
        let mut sound = Sound::silence(RATE_HZ, 1.8);
        // A fifth, so that they share partials.
        add(&mut sound, 0.1, 60, |_| slopes[0]);
        add(&mut sound, 0.1, 67, |_| slopes[1]);
        let curves = curves(&sound, "");
        for (key, slope) in [60, 67].into_iter().zip(slopes) {
            let mut curve = curves[&key].clone();
            curve.sort_by(f64::total_cmp);
            let (found, expected) = (curve[curve.len() / 2], brightness(slope));
            assert!(
                (found - expected).abs() <= 10.0,
                "{key}: {curve:?}, not {expected}"
            );
        }
    }
}
