//! Streams samples to notes and MIDI messages, block by block, as a live program would.
//!
//! `cargo run --no-default-features --example stream`

use std::f32::consts::TAU;

use peach::{Chain, Event, EventKind, Instrument, MidiEncoder, Mode, key_name};

const RATE_HZ: u32 = 48_000;

/// Stands in for a sound card: three plucked notes, half a second each.
fn input() -> Vec<f32> {
    let pluck = |freq_hz: f32| {
        (0..RATE_HZ / 2).map(move |index| {
            let time_s = index as f32 / RATE_HZ as f32;
            let harmonic =
                |h: f32| (TAU * h * freq_hz * time_s).sin() * (-3.0 * h * time_s).exp() / h;
            0.2 * (1..=8).map(|h| harmonic(h as f32)).sum::<f32>()
        })
    };
    [261.63, 329.63, 392.0]
        .into_iter()
        .flat_map(pluck)
        .collect()
}

fn main() -> Result<(), peach::Error> {
    let preset = Instrument::Guitar.preset();
    let mut chain = Chain::new(RATE_HZ, Mode::Live, &preset)?;
    let mut encoder = MidiEncoder::new(&preset.midi, preset.settings.tuning_hz);

    let mut sink = |event: Event| {
        let (time_s, name) = (
            event.sample as f64 / f64::from(RATE_HZ),
            key_name(event.key),
        );
        match event.kind {
            EventKind::On { velocity, .. } => {
                println!("{time_s:.2} s: {name} starts at velocity {velocity:.2}")
            }
            EventKind::Off { freq_hz, .. } => {
                println!("{time_s:.2} s: {name} ends; it was {freq_hz:.1} Hz")
            }
            _ => {}
        }
        encoder.encode(&event, &mut |message| {
            println!("        MIDI {message:02x?}")
        });
    };
    for block in input().chunks(256) {
        chain.push(block, &mut sink);
    }
    chain.finish(&mut sink);
    Ok(())
}
