//! The built CLAP under the strains of a stage: a busy machine, many instances, idle and broken
//! input, a long set.
//!
//!     cargo bench --bench stage [-- MINUTES | busy]
//!
//! `busy` runs the first alone. Real-time threads need Linux, and the right to that priority.
//! The long run lasts an hour of audio unless told otherwise. Memory is read from `/proc`, and is
//! NaN on other systems.

#[allow(dead_code, unused_imports, reason = "the tests use the rest")]
#[path = "../tests/plugin/hosts/mod.rs"]
mod hosts;
#[allow(dead_code, reason = "the tests use the rest")]
#[path = "../tests/plugin/music.rs"]
mod music;

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};
use std::{env, fs, thread};

use cpu_time::ProcessTime;
use hosts::{Clap, Host, Player, Setup, Stamped};
use music::{RATE_HZ, TRIAD, chord, messages, phrase, silence, starts};

const BLOCK: usize = 128;
const INSTANCES: usize = 32;
/// The audio thread's level under `SCHED_FIFO`.
const AUDIO_PRIORITY: i32 = 70;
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
    println!("One instance on a real-time thread, in blocks of {BLOCK}:");
    println!("busy_threads  period  note_ons  late  lost  latest_ms  process_us_longest  stall_ms");
    // After a rest, by when the reference's times are exact.
    let set = [silence(0.5), music.repeat(2)].concat();
    for (busy_threads, period) in [(0, BLOCK), (4, BLOCK), (4, 16 * BLOCK)] {
        beside_busy_threads(&set, busy_threads, period);
    }
    if env::args().any(|arg| arg == "busy") {
        return;
    }
    println!("\nMany instances on one real-time thread, paced in blocks of {BLOCK}:");
    println!(
        "instances  input      core_share_each  events  late  lost  process_us_median  p99.9  longest"
    );
    for count in [INSTANCES / 4, INSTANCES / 2] {
        crowd(count, "music", &music);
    }
    for (name, gain) in [
        ("music", 1.0),
        ("silence", 0.0),
        ("-90 dBFS", 1e-4),
        ("denormal", 1e-39),
        ("+60 dBFS", 4000.0),
        ("NaN", f32::NAN),
    ] {
        crowd(
            INSTANCES,
            name,
            &music.iter().map(|sample| gain * sample).collect::<Vec<_>>(),
        );
    }
    long_run(env::args().find_map(|arg| arg.parse().ok()).unwrap_or(60));
}

/// The messages, each at the time at which it leaves when the worker is never late.
fn punctual(audio: &[f32]) -> Vec<Stamped> {
    let mut reference = Player::<Clap>::new(
        Setup {
            offline: true,
            ..SETUP
        },
        &[BLOCK],
    );
    reference.play(audio);
    reference.midi
}

/// Returns how late it woke.
fn sleep_until(began: Instant, sample: u64) -> Duration {
    let due = Duration::from_secs_f64(sample as f64 / f64::from(RATE_HZ));
    thread::sleep(due.saturating_sub(began.elapsed()));
    began.elapsed().saturating_sub(due)
}

/// The host delivers each `period` of samples at once, cut into blocks.
fn beside_busy_threads(audio: &[f32], busy_threads: usize, period: usize) {
    let (expected, mut host) = (starts(&punctual(audio)), Clap::load(SETUP));
    let (mut midi, mut longest, done) = (Vec::new(), Duration::ZERO, AtomicBool::new(false));
    // How late the machine let the audio thread itself be, which no plugin can make up for.
    let mut stall = Duration::ZERO;
    let was_raised = thread::scope(|scope| {
        // Before this thread is raised, or they would inherit that.
        for _ in 0..busy_threads {
            scope.spawn(|| while !std::hint::black_box(&done).load(Relaxed) {});
        }
        let (was_raised, began) = (set_priority(AUDIO_PRIORITY), Instant::now());
        for (start, block) in (0..).step_by(BLOCK).zip(audio.chunks(BLOCK)) {
            stall = stall.max(sleep_until(began, start - start % period as u64));
            let (mut left, mut right, called) = (block.to_vec(), block.to_vec(), Instant::now());
            let sent = host.process([&mut left, &mut right]).into_iter();
            longest = longest.max(called.elapsed());
            midi.extend(sent.map(|(offset, message)| (start + offset, message)));
        }
        set_priority(0);
        done.store(true, Relaxed);
        was_raised
    });

    let sent = starts(&midi);
    let delay_ms = |&(due, key): &(u64, u8)| {
        let (left, _) = sent.iter().find(|sent| sent.1 == key && sent.0 >= due)?;
        Some(1e3 * (left - due) as f64 / f64::from(RATE_HZ))
    };
    let delays_ms: Vec<f64> = expected.iter().filter_map(delay_ms).collect();
    println!(
        "{busy_threads:>12}  {period:>6}  {:>8}  {:>4}  {:>4}  {:>9.1}  {:>18}  {:>8.1}{}",
        expected.len(),
        delays_ms.iter().filter(|&&delay_ms| delay_ms > 0.0).count(),
        expected.len().saturating_sub(sent.len()),
        delays_ms.iter().copied().fold(0.0, f64::max),
        longest.as_micros(),
        1e3 * stall.as_secs_f64(),
        caveat(was_raised),
    );
}

fn caveat(was_raised: bool) -> &'static str {
    if was_raised { "" } else { "  (not real-time)" }
}

/// Gives this thread a real-time level, or with 0 takes it away.
#[cfg(target_os = "linux")]
fn set_priority(level: i32) -> bool {
    let policy = [libc::SCHED_OTHER, libc::SCHED_FIFO][usize::from(level > 0)];
    // SAFETY: the structure is plain numbers, and the thread is this one.
    unsafe {
        let mut parameters: libc::sched_param = std::mem::zeroed();
        parameters.sched_priority = level;
        libc::pthread_setschedparam(libc::pthread_self(), policy, &parameters) == 0
    }
}

#[cfg(not(target_os = "linux"))]
fn set_priority(_level: i32) -> bool {
    false
}

fn crowd(count: usize, name: &str, audio: &[f32]) {
    let reference = punctual(audio);
    let mut instances: Vec<(Clap, Vec<Stamped>)> = (0..count)
        .map(|_| (Clap::load(SETUP), Vec::new()))
        .collect();

    let (was_raised, began) = (set_priority(AUDIO_PRIORITY), Instant::now());
    let mut calls_us = Vec::new();
    let mut settled = (began, ProcessTime::now());
    for (start, block) in (0..).step_by(BLOCK).zip(audio.chunks(BLOCK)) {
        sleep_until(began, start);
        // An engine runs for half a second before it goes idle, so the first second is left out.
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
    set_priority(0);
    let share =
        settled.1.elapsed().as_secs_f64() / settled.0.elapsed().as_secs_f64() / count as f64;

    let sent = || instances.iter().flat_map(|(_, midi)| midi);
    let late = sent().filter(|event| !reference.contains(event)).count();
    let events = count * reference.len();
    let lost = events.saturating_sub(sent().count());
    calls_us.sort_by(f64::total_cmp);
    let [median, rare, longest] =
        [500, 999, 1000].map(|rank| calls_us[(calls_us.len() - 1) * rank / 1000]);
    println!(
        "{count:>9}  {name:<9}  {share:>15.4}  {events:>6}  {late:>4}  {lost:>4}  {median:>17.1}  {rare:>5.0}  {longest:>7.0}{}",
        caveat(was_raised),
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
