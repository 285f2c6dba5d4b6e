//! Faults in the worker, which no host can provoke from outside.

use std::f32::consts::TAU;
use std::sync::mpsc;

use super::*;
use crate::notes::midi::{NOTE_OFF, NOTE_ON};
use crate::plugin::params::Parameters;

const RATE_HZ: u32 = 48_000;
const BLOCK: usize = 480;

/// Plays A3 through a stream, in blocks of 10 ms.
struct Rig {
    stream: Stream,
    output: Output,
    position: usize,
}

impl Rig {
    fn sounding() -> Self {
        let config = Config {
            sample_rate_hz: RATE_HZ,
            channels: 1,
            max_block: BLOCK,
            offline: true,
        };
        let stream =
            Stream::start(config, &Parameters::default().controls(), &Arc::default()).unwrap();
        let mut rig = Self {
            stream,
            output: Output::default(),
            position: 0,
        };
        assert_eq!(rig.play(50), [(NOTE_ON, 57)]);
        rig
    }

    fn play(&mut self, blocks: usize) -> Vec<(u8, u8)> {
        let (controls, mut messages) = (self.stream.controls, Vec::new());
        for _ in 0..blocks {
            let input: Vec<f32> = (self.position..self.position + BLOCK).map(tone).collect();
            let mut audio = input.clone();
            self.stream.process(
                &mut [&mut audio],
                &controls,
                &mut self.output,
                |_, message| {
                    messages.push((message[0], message[1]));
                    true
                },
            );
            assert_eq!(audio, input);
            self.position += BLOCK;
        }
        messages
    }

    fn inject(&self, fault: impl FnOnce() + Send + 'static) {
        *lock(&self.stream.link.signals.fault) = Some(Box::new(fault));
    }
}

fn tone(position: usize) -> f32 {
    let phase = TAU * (position * 220 % RATE_HZ as usize) as f32 / RATE_HZ as f32;
    (1..=6)
        .map(|harmonic| 0.08 * (phase * harmonic as f32).sin() / harmonic as f32)
        .sum()
}

#[test]
fn a_stalled_worker_loses_its_notes_but_not_the_audio_and_comes_back() {
    let mut rig = Rig::sounding();
    let (release, stall) = mpsc::channel::<()>();
    rig.inject(move || stall.recv().unwrap_or_default());

    // The worker cannot move until these blocks are through, so waiting for it would never end.
    assert_eq!(rig.play(500), [(NOTE_OFF, 57)]);
    assert!(rig.stream.shared.overruns.load(Relaxed) > 0);

    drop(release);
    let restart_at = rig.stream.link.signals.restart_at.load(Relaxed);
    while rig.stream.link.signals.next_frame_at.load(Relaxed) <= restart_at {
        std::thread::yield_now();
    }
    assert_eq!(rig.play(100), [(NOTE_ON, 57)]);
}

#[test]
fn a_panic_in_the_worker_ends_the_notes_and_the_worker_comes_back() {
    let mut rig = Rig::sounding();
    rig.inject(|| panic!("a fault for the test"));
    assert_eq!(rig.play(100), [(NOTE_OFF, 57), (NOTE_ON, 57)]);
    assert_eq!(rig.stream.shared.failures.load(Relaxed), 1);
}

#[test]
fn the_panic_button_ends_the_notes_and_silences_the_receiver() {
    let mut rig = Rig::sounding();
    rig.stream.shared.panic.store(true, Relaxed);
    assert_eq!(rig.play(1), [(NOTE_OFF, 57), (0xb0, 123), (0xb0, 120)]);
}
