//! Loads the built plugin into real host libraries and plays audio through it.

mod clap;
mod vst3;

use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};
use std::path::PathBuf;
use std::time::{Duration, Instant};
use std::{env, thread};

pub use clap::Clap;
pub use vst3::Vst3;

/// A MIDI message and the sample at which it left the plugin.
pub type Stamped = (u64, [u8; 3]);

/// How a host starts the plugin.
#[derive(Clone, Copy)]
pub struct Setup {
    pub sample_rate_hz: u32,
    pub max_block: usize,
    pub offline: bool,
}

impl Default for Setup {
    fn default() -> Self {
        Self {
            sample_rate_hz: 48_000,
            max_block: 4096,
            offline: false,
        }
    }
}

/// An active instance of the plugin in one of its formats.
pub trait Host: Sized {
    fn load(setup: Setup) -> Self;
    /// Sets a parameter from the next block on, by its display name and the text of its value.
    fn set(&mut self, name: &str, value: &str);
    /// Sets a parameter to a share of its range.
    fn automate(&mut self, name: &str, share: f64);
    fn parameter_names(&mut self) -> Vec<String>;
    /// The text of a parameter's value.
    fn get(&mut self, name: &str) -> String;
    /// Processes one stereo block in place. The messages are stamped within the block.
    fn process(&mut self, block: [&mut [f32]; 2]) -> Vec<Stamped>;
    fn set_playing(&mut self, playing: bool);
    fn reset(&mut self);
    /// Deactivates the plugin and activates it again.
    fn reactivate(&mut self, sample_rate_hz: u32);
    /// Restarts the plugin if it has asked for that, and gives the latency that it has announced.
    fn latency_samples(&mut self) -> u64;
    fn save_state(&mut self) -> Vec<u8>;
    fn load_state(&mut self, state: &[u8]) -> bool;
}

/// Cargo builds the plugin's library in the same step as the Rust library that a test or benchmark
/// links, and puts it beside that program. `PEACH_BUNDLES` names a folder of bundles to load instead.
fn library_path(extension: &str) -> PathBuf {
    if let Some(folder) = env::var_os("PEACH_BUNDLES") {
        return PathBuf::from(folder).join(format!("Peach.{extension}"));
    }
    let program = env::current_exe().unwrap();
    program.with_file_name(format!("{DLL_PREFIX}peach{DLL_SUFFIX}"))
}

/// Plays audio through a host and keeps what comes out.
pub struct Player<H> {
    pub host: H,
    pub midi: Vec<Stamped>,
    pub output: [Vec<f32>; 2],
    /// Block sizes, used in turn.
    pub blocks: Vec<usize>,
    /// Whether blocks come at real-time pace, not at full speed.
    pub paced: bool,
    sample_rate_hz: u32,
}

impl<H: Host> Player<H> {
    pub fn new(setup: Setup, blocks: &[usize]) -> Self {
        Self {
            host: H::load(setup),
            midi: Vec::new(),
            output: Default::default(),
            blocks: blocks.to_vec(),
            paced: false,
            sample_rate_hz: setup.sample_rate_hz,
        }
    }

    pub fn play(&mut self, mono: &[f32]) {
        self.play_stereo([mono, mono]);
    }

    pub fn play_stereo(&mut self, input: [&[f32]; 2]) {
        let (began, mut played) = (Instant::now(), 0);
        for size in self.blocks.clone().into_iter().cycle() {
            let size = size.min(input[0].len() - played);
            if size == 0 {
                break;
            }
            if self.paced {
                let due = Duration::from_secs_f64(played as f64 / f64::from(self.sample_rate_hz));
                thread::sleep(due.saturating_sub(began.elapsed()));
            }
            let start = self.output[0].len();
            for (output, input) in self.output.iter_mut().zip(input) {
                output.extend_from_slice(&input[played..played + size]);
            }
            let block = self.output.each_mut().map(|channel| &mut channel[start..]);
            let messages = self.host.process(block);
            assert!(
                messages.is_sorted_by_key(|&(offset, _)| offset),
                "events are out of order"
            );
            for (offset, message) in messages {
                assert!(offset < size as u64, "an event is outside its block");
                self.midi.push((start as u64 + offset, message));
            }
            played += size;
        }
    }
}

fn note_message(status: u8, channel: i16, key: i16, velocity: f64) -> [u8; 3] {
    [
        status | channel as u8,
        key as u8,
        (velocity * 127.0).round() as u8,
    ]
}
