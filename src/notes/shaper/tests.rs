//! The sample rate is 1 kHz, so stamps are milliseconds.

use super::*;
use crate::event::EventKind;
use crate::notes::Scale;

/// Key, onset, offset and loudness.
type Line = (u8, u64, u64, f32);

fn hz(key: u8) -> f32 {
    440.0 * ((f32::from(key) - 69.0) / 12.0).exp2()
}

/// The events of each frame, as a tracker gives them: starts, and the ends of low keys, are dated back.
fn frames(score: &[Line]) -> Vec<Vec<Event>> {
    let end = score.iter().map(|line| line.2).max().unwrap_or(0);
    let frame = |now: u64| {
        let events = score.iter().filter_map(|&(key, onset, offset, level)| {
            let found = (onset + 10 * u64::from(key % 3)).min(offset - 10);
            let ended = if key < 60 {
                (offset - 10).saturating_sub(15).max(onset + 1)
            } else {
                offset
            };
            let freq_hz = hz(key);
            let (sample, kind) = match now {
                _ if now == found => (
                    onset,
                    EventKind::On {
                        velocity: level,
                        freq_hz,
                    },
                ),
                _ if now == offset => (ended, EventKind::Off { freq_hz }),
                _ if now > found && now < offset => (
                    now,
                    EventKind::Change {
                        pressure: level,
                        freq_hz,
                    },
                ),
                _ => return None,
            };
            Some(Event {
                brightness: None,
                confidence: None,
                is_sung: false,
                sample,
                decided_sample: now + 20,
                key,
                voice: 0,
                kind,
            })
        });
        events.collect()
    };
    (0..=end).step_by(10).map(frame).collect()
}

fn shape_with(score: &[Line], mut shaping: impl FnMut() -> Shaping) -> Vec<Event> {
    let mut shaper = Shaper::new(1000, &Shaping::default(), 440.0);
    let mut events = Vec::new();
    let mut sink = |event| events.push(event);
    for frame in frames(score) {
        shaper.set(&shaping(), 440.0);
        frame
            .into_iter()
            .for_each(|event| shaper.take(event, &mut sink));
        shaper.settle(&mut sink);
    }
    events
}

/// Key, onset and offset of each note. Panics unless starts and ends pair up in order.
fn paired(events: &[Event]) -> Vec<(u8, u64, u64)> {
    let (mut open, mut ended, mut notes) = ([None; 128], [0; 128], Vec::new());
    for event in events {
        let key = usize::from(event.key);
        match event.kind {
            EventKind::On { .. } => {
                assert!(open[key].replace(event.sample).is_none() && event.sample >= ended[key]);
            }
            EventKind::Change { .. } => assert!(open[key].is_some()),
            EventKind::Off { .. } => {
                let onset = open[key].take().expect("an end needs a start");
                assert!(event.sample > onset);
                ended[key] = event.sample;
                notes.push((event.key, onset, event.sample));
            }
        }
    }
    assert_eq!(open, [None; 128], "a note hangs");
    notes.sort_by_key(|note| (note.1, note.0));
    notes
}

fn shape(score: &[Line], shaping: Shaping) -> Vec<(u8, u64, u64)> {
    paired(&shape_with(score, || shaping))
}

fn mono() -> Shaping {
    Shaping {
        polyphony: 1,
        ..Shaping::default()
    }
}

fn c_major() -> Shaping {
    Shaping {
        scale: Scale::Major,
        ..Shaping::default()
    }
}

fn random_score(random: &mut fastrand::Rng) -> Vec<Line> {
    let mut score = Vec::new();
    for key in 55..65 {
        let mut now = 0;
        for _ in 0..5 {
            let onset = now + 10 * random.u64(0..30);
            now = onset + 10 * random.u64(1..30);
            score.push((key, onset, now, random.f32()));
        }
    }
    score
}

fn random_shaping(random: &mut fastrand::Rng) -> Shaping {
    Shaping {
        root: random.u8(0..12),
        scale: Scale::ALL[random.usize(..Scale::ALL.len())],
        transpose: random.i8(-3..3),
        polyphony: random.u8(0..5),
        shortest_ms: f32::from(random.u8(0..3)) * 40.0,
        velocity_curve: random.f32() - 0.5,
        ..Shaping::default()
    }
}

#[test]
fn the_default_changes_nothing() {
    let score = random_score(&mut fastrand::Rng::with_seed(1));
    assert_eq!(
        shape_with(&score, Shaping::default),
        frames(&score).concat()
    );
}

#[test]
fn the_frequency_moves_with_the_key() {
    let events = shape_with(&[(61, 0, 100, 0.5)], || Shaping {
        transpose: 12,
        ..c_major()
    });
    assert_eq!(paired(&events), [(72, 0, 100)]);
    let EventKind::On { freq_hz, .. } = events[0].kind else {
        panic!("no start")
    };
    assert!((freq_hz - 523.25).abs() < 0.01);
}

#[test]
fn a_sharp_note_snaps_up() {
    assert_eq!(c_major().key(63, hz(63) * 1.02, 440.0), 64);
    assert_eq!(c_major().key(63, hz(63) * 1.001, 440.0), 62);
}

#[test]
fn two_notes_on_one_key_hold_it_until_the_last_ends() {
    let together = [(60, 0, 200, 0.5), (61, 0, 400, 0.5)];
    assert_eq!(shape(&together, c_major()), [(60, 0, 400)]);
    let in_turn = [(61, 0, 500, 0.5), (60, 200, 300, 0.5)];
    assert_eq!(shape(&in_turn, c_major()), [(60, 0, 200), (60, 200, 500)]);
}

#[test]
fn short_notes_go_and_the_others_keep_their_onsets() {
    let shaping = Shaping {
        shortest_ms: 80.0,
        ..Shaping::default()
    };
    assert_eq!(
        shape(&[(60, 0, 70, 0.5), (64, 20, 100, 0.5)], shaping),
        [(64, 20, 100)]
    );
}

#[test]
fn mono_cuts_a_note_at_the_next_onset() {
    let legato = [(60, 0, 300, 0.5), (62, 200, 500, 0.5)];
    assert_eq!(shape(&legato, mono()), [(60, 0, 200), (62, 200, 500)]);
}

#[test]
fn mono_takes_the_loudest_of_a_chord_and_ignores_a_faint_overtone() {
    let score = [(48, 0, 520, 0.5), (60, 0, 500, 0.7), (72, 200, 300, 0.3)];
    assert_eq!(shape(&score, mono()), [(60, 0, 500)]);
}

#[test]
fn mono_returns_to_a_note_that_is_still_held() {
    let notes = shape(&[(60, 0, 900, 0.5), (63, 200, 300, 0.5)], mono());
    assert_eq!(notes, [(60, 0, 200), (63, 200, 300), (60, 300, 900)]);
}

#[test]
fn mono_lets_a_soft_note_follow_a_loud_one_that_is_fading() {
    let mut shaper = Shaper::new(1000, &mono(), 440.0);
    let mut events = Vec::new();
    let mut sink = |event| events.push(event);
    for mut frame in frames(&[(60, 0, 300, 0.8), (63, 220, 500, 0.4)]) {
        frame.retain(|event| event.key == 63 || !(200..300).contains(&event.sample));
        frame
            .into_iter()
            .for_each(|event| shaper.take(event, &mut sink));
        shaper.settle(&mut sink);
    }
    assert_eq!(paired(&events), [(60, 0, 220), (63, 220, 500)]);
}

#[test]
fn the_curve_bends_velocity_both_ways() {
    let half = |velocity_curve| {
        Shaping {
            velocity_curve,
            ..Shaping::default()
        }
        .loudness(0.5)
    };
    assert!(half(-1.0) < half(-0.5) && half(-0.5) < 0.5 && 0.5 < half(0.5) && half(1.0) < 1.0);
}

#[test]
fn the_limit_and_the_shortest_note_always_hold() {
    let mut random = fastrand::Rng::with_seed(2);
    for _ in 0..200 {
        let shaping = random_shaping(&mut random);
        let notes = shape(&random_score(&mut random), shaping);
        for &(_, onset, offset) in &notes {
            assert!(
                (offset - onset) as f32 >= shaping.shortest_ms,
                "{shaping:?}"
            );
            let at_once = notes
                .iter()
                .filter(|note| note.1 <= onset && onset < note.2)
                .count();
            assert!(at_once <= shaping.limit().unwrap_or(128), "{shaping:?}");
        }
    }
}

#[test]
fn no_change_of_settings_leaves_a_note_hanging() {
    let mut random = fastrand::Rng::with_seed(3);
    for _ in 0..200 {
        let score = random_score(&mut random);
        assert!(!paired(&shape_with(&score, || random_shaping(&mut random))).is_empty());
    }
}

#[test]
fn two_voices_on_one_key_are_each_shaped_as_if_alone() {
    let scores: [&[Line]; 2] = [
        &[(60, 0, 300, 0.5), (64, 200, 500, 0.6)],
        &[(60, 100, 400, 0.9)],
    ];
    let mut shaper = Shaper::new(1000, &mono(), 440.0);
    let mut events = Vec::new();
    let mut sink = |event| events.push(event);
    let parts = scores.map(frames);
    for frame in 0..parts[0].len() {
        for (voice, part) in (0..).zip(&parts) {
            for &event in part.get(frame).into_iter().flatten() {
                shaper.take(Event { voice, ..event }, &mut sink);
            }
        }
        shaper.settle(&mut sink);
    }
    for (voice, score) in (0..).zip(scores) {
        let own: Vec<Event> = events
            .iter()
            .copied()
            .filter(|e| e.voice == voice)
            .collect();
        assert_eq!(paired(&own), shape(score, mono()));
    }
}
