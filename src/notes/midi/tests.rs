use super::*;

fn event(key: u8, kind: EventKind) -> Event {
    Event {
        sample: 0,
        decided_sample: 0,
        key,
        voice: 0,
        kind,
        brightness: None,
        confidence: None,
        is_sung: false,
    }
}

fn on(key: u8, freq_hz: f32) -> Event {
    event(
        key,
        EventKind::On {
            velocity: 0.5,
            freq_hz,
        },
    )
}

fn change(key: u8, freq_hz: f32) -> Event {
    event(
        key,
        EventKind::Change {
            pressure: 1.0,
            freq_hz,
        },
    )
}

fn off(key: u8) -> Event {
    event(key, EventKind::Off { freq_hz: 440.0 })
}

fn encode(bend: Bend, tuning_hz: f32, events: &[Event]) -> Vec<[u8; 3]> {
    let mut encoder = MidiEncoder::new(
        &MidiSettings {
            channel: 3,
            bend,
            split_channel: None,
        },
        tuning_hz,
    );
    let mut messages = Vec::new();
    for event in events {
        encoder.encode(event, &mut |message| messages.push(message));
    }
    messages
}

#[test]
fn without_bends_there_are_only_notes() {
    let messages = encode(
        Bend::Off,
        440.0,
        &[on(69, 450.0), change(69, 445.0), off(69), off(69)],
    );
    assert_eq!(messages, [[0x92, 69, 64], [0x82, 69, 64]]);
}

#[test]
fn mono_announces_its_range_and_bends_from_the_tuning() {
    let messages = encode(
        Bend::Mono,
        415.0,
        &[on(69, 415.0 * (1.0_f32 / 12.0).exp2())],
    );
    assert_eq!(
        messages[..3],
        [[0xb2, 101, 0], [0xb2, 100, 0], [0xb2, 6, 2]]
    );
    assert_eq!(messages[6..], [[0xe2, 0, 96], [0x92, 69, 64]]);
}

#[test]
fn mono_starts_each_note_in_tune() {
    let events = [on(69, 452.0), on(57, 220.0), change(69, 455.0)];
    assert!(encode(Bend::Mono, 440.0, &events).ends_with(&[[0xe2, 0, 64], [0x92, 57, 64]]));
}

#[test]
fn mono_bends_a_chord_only_as_far_as_all_its_notes_are_bent() {
    let hz = |pitch: f32| 440.0 * ((pitch - 69.0) / 12.0).exp2();
    let cents = |events: &[Event]| {
        let messages = encode(Bend::Mono, 440.0, events);
        let [_, low, high] = *messages.iter().rfind(|it| it[0] == 0xe2).unwrap();
        ((f32::from(high) * 128.0 + f32::from(low) - 8192.0) / 40.96).round()
    };
    assert_eq!(cents(&[on(60, hz(60.0)), on(67, hz(67.6))]), 0.0);
    assert_eq!(cents(&[on(60, hz(59.8)), on(67, hz(67.3))]), 0.0);
    let mut events = vec![on(60, hz(60.2)), on(67, hz(67.3)), change(67, hz(68.0))];
    assert_eq!(cents(&events), 20.0);
    events.push(change(60, hz(61.2)));
    assert_eq!(cents(&events), 100.0);
    events.extend([off(67), change(60, hz(61.2))]);
    assert_eq!(cents(&events), 120.0);
}

#[test]
fn mpe_opens_a_zone_and_gives_each_note_a_channel() {
    let messages = encode(
        Bend::Mpe,
        440.0,
        &[on(57, 220.0), on(69, 440.0), change(69, 880.0)],
    );
    assert_eq!(
        messages[..3],
        [[0xb0, 101, 0], [0xb0, 100, 6], [0xb0, 6, 15]]
    );
    assert!(messages.contains(&[0xb2, 6, 48]) && messages.contains(&[0x91, 57, 64]));
    assert!(messages.ends_with(&[[0x92, 69, 64], [0xe2, 0, 80], [0xd2, 127, 0]]));
}

#[test]
fn a_sixteenth_mpe_note_replaces_the_oldest() {
    let events: Vec<Event> = (40..56).map(|key| on(key, 440.0)).collect();
    let mut notes = encode(Bend::Mpe, 440.0, &events);
    notes.retain(|message| message[0] < 0xa0);
    assert_eq!(
        notes[14..],
        [[0x99, 54, 64], [0x81, 40, 64], [0x91, 55, 64]]
    );
}

#[test]
fn whatever_happens_no_note_or_bend_is_left_behind() {
    let mut random = fastrand::Rng::with_seed(4);
    let mut encoder = MidiEncoder::new(&MidiSettings::default(), 440.0);
    let (mut down, mut bends) = ([[false; 128]; 16], [[0, 64]; 16]);
    let (mut pressures, mut brightnesses) = ([0; 16], [64; 16]);
    let mut receive = |[status, first, second]: [u8; 3]| {
        assert!(first < 128 && second < 128);
        let channel = usize::from(status & 15);
        match status >> 4 {
            kind @ (8 | 9) => {
                let key = &mut down[channel][usize::from(first)];
                assert_ne!(std::mem::replace(key, kind == 9), kind == 9);
                assert!(kind == 9 || pressures[channel] == 0);
            }
            11 if first == 74 => brightnesses[channel] = second,
            13 => pressures[channel] = first,
            14 => bends[channel] = [first, second],
            _ => {}
        }
    };
    for _ in 0..20_000 {
        let (key, freq_hz) = (random.u8(40..80), random.f32() * 900.0 - 20.0);
        match random.u8(..200) {
            0 => encoder.panic(&mut receive),
            1 => encoder.announce_again(),
            2..5 => {
                let bend = [Bend::Off, Bend::Mono, Bend::Mpe][random.usize(..3)];
                encoder.set(
                    &MidiSettings {
                        channel: random.u8(..20),
                        bend,
                        split_channel: random.bool().then(|| random.u8(..20)),
                    },
                    440.0,
                    &mut receive,
                );
            }
            pick => {
                let event = [on(key, freq_hz), change(key, freq_hz), off(key)][pick as usize % 3];
                let (brightness, mut count) = (random.bool().then(|| random.f32()), 0);
                encoder.encode(
                    &Event {
                        brightness,
                        voice: random.u8(..3),
                        ..event
                    },
                    &mut |message| {
                        count += 1;
                        receive(message);
                    },
                );
                assert!(count <= 16);
            }
        }
    }
    encoder.end_notes(&mut receive);
    assert_eq!((down, bends), ([[false; 128]; 16], [[0, 64]; 16]));
    assert_eq!((pressures, brightnesses), ([0; 16], [64; 16]));
}

#[test]
fn voices_hold_one_key_on_channels_of_their_own() {
    let by = |voice, event| Event { voice, ..event };
    let events = [
        on(69, 440.0),
        by(1, on(69, 440.0)),
        by(7, on(69, 440.0)),
        by(1, off(69)),
        off(69),
    ];
    let statuses: Vec<u8> = encode(Bend::Off, 440.0, &events)
        .iter()
        .map(|m| m[0])
        .collect();
    assert_eq!(statuses, [0x92, 0x93, 0x9a, 0x83, 0x82]);
    assert_eq!([0, 1, 2].map(|voice| voice_channel(15, voice)), [15, 16, 1]);
    assert_eq!([0, 1].map(|voice| voice_channel(10, voice)), [10, 11]);
}

#[test]
fn an_mpe_note_has_its_brightness_before_it_starts_and_no_pressure_when_it_ends() {
    let bright = |brightness, event| Event {
        brightness: Some(brightness),
        ..event
    };
    let events = [
        bright(0.25, on(69, 440.0)),
        bright(0.25, change(69, 440.0)),
        bright(1.0, change(69, 440.0)),
        off(69),
    ];
    assert!(encode(Bend::Mpe, 440.0, &events).ends_with(&[
        [0xb1, 74, 32],
        [0xd1, 64, 0],
        [0x91, 69, 64],
        [0xd1, 127, 0],
        [0xb1, 74, 127],
        [0xd1, 0, 0],
        [0x81, 69, 64]
    ]));
    let mono = encode(Bend::Mono, 440.0, &events);
    assert!(mono.iter().all(|message| message[..2] != [0xb2, 74]));
}
