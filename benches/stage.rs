//! The built CLAP under the strains of a stage: many instances, idle and broken input, a long set.
//!
//!     cargo bench --bench stage [-- MINUTES]
//!
//! The long run lasts an hour of audio unless told otherwise. Memory is read from `/proc`, and is
//! NaN on other systems.

#[allow(dead_code, unused_imports, reason = "the tests use the rest")]
#[path = "../tests/plugin/hosts/mod.rs"]
mod hosts;
#[allow(dead_code, reason = "the tests use the rest")]
#[path = "../tests/plugin/music.rs"]
mod music;

use std::time::{Duration, Instant};
use std::{env, fs, thread};

use cpu_time::ProcessTime;
use hosts::{Clap, Host, Player, Setup, Stamped};
use music::{RATE_HZ, TRIAD, chord, messages, phrase};

const BLOCK: usize = 128;
const INSTANCES: usize = 16;
const SETUP: Setup = Setup {
    sample_rate_hz: RATE_HZ,
    max_block: BLOCK,
    offline: false,
};

fn main() {
    // `cargo test --all-targets` runs it too, without this flag.
    if !env::args().any(|arg| arg == "--bench") {
        return;
    }
    let music: Vec<f32> = (0..20)
        .flat_map(|step| chord(RATE_HZ, 0.5, &TRIAD.map(|key| key + step * 5 % 12)))
        .collect();
    println!("{INSTANCES} instances on one thread, paced in blocks of {BLOCK}:");
    println!("input      core_share_each  events  late  lost  process_us_median  p99.9  longest");
    for (name, gain) in [
        ("music", 1.0),
        ("silence", 0.0),
        ("-90 dBFS", 1e-4),
        ("denormal", 1e-39),
        ("+60 dBFS", 4000.0),
        ("NaN", f32::NAN),
    ] {
        crowd(
            name,
            &music.iter().map(|sample| gain * sample).collect::<Vec<_>>(),
        );
    }
    long_run(env::args().find_map(|arg| arg.parse().ok()).unwrap_or(60));
}

fn crowd(name: &str, audio: &[f32]) {
    let mut reference = Player::<Clap>::new(
        Setup {
            offline: true,
            ..SETUP
        },
        &[BLOCK],
    );
    reference.play(audio);
    let mut instances: Vec<(Clap, Vec<Stamped>)> = (0..INSTANCES)
        .map(|_| (Clap::load(SETUP), Vec::new()))
        .collect();

    let (began, mut calls_us) = (Instant::now(), Vec::new());
    let mut settled = (began, ProcessTime::now());
    for (start, block) in (0..).step_by(BLOCK).zip(audio.chunks(BLOCK)) {
        thread::sleep(
            Duration::from_secs_f64(start as f64 / f64::from(RATE_HZ))
                .saturating_sub(began.elapsed()),
        );
        // An engine runs for half a second before it rests, so the first second is left out.
        if start <= RATE_HZ.into() {
            settled = (Instant::now(), ProcessTime::now());
        }
        for (host, midi) in &mut instances {
            let (mut left, mut right, called) = (block.to_vec(), block.to_vec(), Instant::now());
            let sent = host.process([&mut left, &mut right]);
            calls_us.push(called.elapsed().as_secs_f64() * 1e6);
            midi.extend(
                sent.into_iter()
                    .map(|(offset, message)| (start + offset, message)),
            );
        }
    }
    let share =
        settled.1.elapsed().as_secs_f64() / settled.0.elapsed().as_secs_f64() / INSTANCES as f64;

    let sent = || instances.iter().flat_map(|(_, midi)| midi);
    let late = sent()
        .filter(|event| !reference.midi.contains(event))
        .count();
    let events = INSTANCES * reference.midi.len();
    let lost = events.saturating_sub(sent().count());
    calls_us.sort_by(f64::total_cmp);
    let [median, rare, longest] =
        [500, 999, 1000].map(|rank| calls_us[(calls_us.len() - 1) * rank / 1000]);
    println!(
        "{name:<9}  {share:>15.4}  {events:>6}  {late:>4}  {lost:>4}  {median:>17.1}  {rare:>5.0}  {longest:>7.0}"
    );
}

/// Plays one phrase over and over. It is a whole number of frames and blocks long, so without
/// drift each pass is like the last.
fn long_run(minutes: usize) {
    let (audio, mut first) = (phrase(), Vec::new());
    let mut player = Player::<Clap>::new(
        Setup {
            max_block: 480,
            offline: true,
            ..SETUP
        },
        &[480],
    );
    let passes_per_minute = (60 * RATE_HZ as usize).div_ceil(audio.len());
    println!("\nminute  resident_mb  same_notes  drift_samples");
    for minute in 1..=minutes {
        for _ in 0..passes_per_minute {
            (player.midi, player.output) = Default::default();
            player.play(&audio);
        }
        if minute == 1 {
            first.clone_from(&player.midi);
        }
        if minute == 1 || minute % 10 == 0 || minute == minutes {
            let drift = first
                .iter()
                .zip(&player.midi)
                .map(|(a, b)| a.0.abs_diff(b.0))
                .max()
                .unwrap_or(0);
            let same = messages(&first) == messages(&player.midi);
            println!(
                "{minute:>6}  {:>11.1}  {same:>10}  {drift:>13}",
                resident_mb()
            );
        }
    }
}

fn resident_mb() -> f64 {
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    let kilobytes = status.lines().find_map(|line| {
        line.strip_prefix("VmRSS:")?
            .split_whitespace()
            .next()?
            .parse()
            .ok()
    });
    kilobytes.unwrap_or(f64::NAN) / 1024.0
}
