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
            has_transport: true,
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

/// These need the right to real-time priority, and say so where they lack it.
#[cfg(target_os = "linux")]
mod priorities {
    use super::*;
    use crate::plugin::priority::{self, Priority};

    /// Gives this thread a real-time level, or with 0 takes it away.
    fn set_level(level: i32) -> bool {
        let policy = [libc::SCHED_OTHER, libc::SCHED_FIFO][usize::from(level > 0)];
        // SAFETY: the structure is plain numbers, and the thread is this one.
        let is_set = unsafe {
            let mut parameters: libc::sched_param = std::mem::zeroed();
            parameters.sched_priority = level;
            libc::pthread_setschedparam(libc::pthread_self(), policy, &parameters) == 0
        };
        if !is_set {
            eprintln!("not tested: this user may not use real-time priority");
        }
        is_set
    }

    fn worker_level(rig: &mut Rig) -> Priority {
        assert_eq!(rig.play(30), []);
        let (report, level) = mpsc::channel();
        rig.inject(move || report.send(priority::current()).unwrap());
        rig.play(3);
        level.recv().unwrap()
    }

    #[test]
    fn the_worker_stays_just_under_the_audio_thread() {
        let mut rig = Rig::sounding();
        assert_eq!(worker_level(&mut rig), 0);
        for (audio, worker) in [(20, 19), (1, 1), (0, 0)] {
            if set_level(audio) {
                assert_eq!(worker_level(&mut rig), worker);
            }
            assert!(!rig.stream.shared.priority_refused.load(Relaxed));
        }
    }

    #[test]
    fn a_worker_that_is_refused_carries_on_and_says_so() {
        let (mut rig, (report, may_rise)) = (Rig::sounding(), mpsc::channel());
        rig.inject(move || {
            const NOBODY: libc::uid_t = 65_534;
            // SAFETY: it takes numbers. Unlike the C function, it changes this thread alone.
            unsafe { libc::syscall(libc::SYS_setresuid, NOBODY, NOBODY, NOBODY) };
            report.send(set_level(1) && set_level(0)).unwrap();
        });
        rig.play(3);
        if !may_rise.recv().unwrap() && set_level(20) {
            assert_eq!(worker_level(&mut rig), 0);
            assert!(rig.stream.shared.priority_refused.load(Relaxed));
            set_level(0);
            worker_level(&mut rig);
            assert!(!rig.stream.shared.priority_refused.load(Relaxed));
        }
    }
}
