//! The delay from a labelled onset to its note-on leaving the built plugin, in blocks of 128 with
//! `Monitoring` at `Live`.
//!
//!     cargo bench --bench delay -- CORPUS [--paced] [--set=NAME] [PARAMETER=VALUE...] [RESPONSE...]
//!
//! `CORPUS/eval/NAME`, `guitar` unless given, holds `TAKE.flac` and `TAKE.notes.csv`. `--paced`
//! plays in real time, so that a worker which is late counts too.

#[allow(dead_code, unused_imports, reason = "the tests use the rest")]
#[path = "../tests/plugin/hosts/mod.rs"]
mod hosts;

use std::error::Error;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::{env, fs};

use hosts::{Clap, Host, Player, Setup};
use peach::Settings;

const BLOCK: usize = 128;
/// A note-on matches a label of its key from 50 ms before it to 150 ms after.
const WINDOW_MS: RangeInclusive<f64> = -50.0..=150.0;
/// A sung note is rightly held back through a long scoop.
const SUNG_WINDOW_MS: RangeInclusive<f64> = -50.0..=300.0;
/// Under C3, up to B4, and from C5.
const REGISTERS: [RangeInclusive<u8>; 3] = [0..=47, 48..=71, 72..=127];

type Outcome<T> = Result<T, Box<dyn Error>>;

/// A time in seconds, and a key.
type Onset = (f64, u8);

fn main() -> Outcome<()> {
    let (flags, values): (Vec<String>, Vec<String>) =
        env::args().skip(1).partition(|arg| arg.starts_with("--"));
    let Some((corpus, values)) = values.split_first() else {
        println!("Skipped. The head of benches/delay.rs says what it takes.");
        return Ok(());
    };
    let paced = flags.iter().any(|flag| flag == "--paced");
    let set = flags.iter().find_map(|flag| flag.strip_prefix("--set="));
    let takes = takes(&Path::new(corpus).join("eval").join(set.unwrap_or("guitar")))?;
    let window_ms = if set == Some("singing") {
        SUNG_WINDOW_MS
    } else {
        WINDOW_MS
    };
    let parameters: Vec<_> = values
        .iter()
        .filter_map(|value| value.split_once('='))
        .collect();
    let mut responses: Vec<_> = values
        .iter()
        .filter(|value| !value.contains('='))
        .cloned()
        .collect();
    if responses.is_empty() {
        responses.push(Settings::default().response.to_string());
    }

    println!(
        "response  median_ms  p90_ms  labels_matched  notes_matched  low_ms  middle_ms  high_ms  within_50_ms"
    );
    for response in &responses {
        let parameters = [&parameters[..], &[("Response", response)]].concat();
        let (mut delays, mut label_count, mut note_count) = (Vec::new(), 0, 0);
        for take in &takes {
            let labels = labels(&take.with_extension("notes.csv"))?;
            let notes = play(take, &parameters, paced)?;
            (label_count, note_count) = (label_count + labels.len(), note_count + notes.len());
            delays.extend(matched_delays_ms(&labels, notes, &window_ms));
        }
        let [low, middle, high] = REGISTERS.map(|keys| rank_ms(&delays, keys, 0.5));
        let share_of = |count: usize| delays.len() as f64 / count as f64;
        let prompt = delays.iter().filter(|(delay_ms, _)| *delay_ms <= 50.0);
        println!(
            "{response:>8}  {:>9.1}  {:>6.1}  {:>14.3}  {:>13.3}  {low:>6.1}  {middle:>9.1}  {high:>7.1}  {:>12.3}",
            rank_ms(&delays, 0..=127, 0.5),
            rank_ms(&delays, 0..=127, 0.9),
            share_of(label_count),
            share_of(note_count),
            prompt.count() as f64 / label_count as f64,
        );
    }
    Ok(())
}

/// The delay that a share of the notes on these keys stay under. It is NaN if there are none.
fn rank_ms(delays: &[(f64, u8)], keys: RangeInclusive<u8>, share: f64) -> f64 {
    let chosen = delays.iter().filter(|(_, key)| keys.contains(key));
    let mut delays_ms: Vec<f64> = chosen.map(|(delay_ms, _)| *delay_ms).collect();
    delays_ms.sort_by(f64::total_cmp);
    let place = (share * delays_ms.len() as f64) as usize;
    delays_ms.get(place).copied().unwrap_or(f64::NAN)
}

fn takes(folder: &Path) -> Outcome<Vec<PathBuf>> {
    let entries = fs::read_dir(folder).map_err(|error| format!("{}: {error}", folder.display()))?;
    let paths = entries.filter_map(|entry| Some(entry.ok()?.path()));
    Ok(paths
        .filter(|path| path.extension().is_some_and(|end| end == "flac"))
        .collect())
}

fn labels(path: &Path) -> Outcome<Vec<Onset>> {
    let text = fs::read_to_string(path).map_err(|error| format!("{}: {error}", path.display()))?;
    let mut labels = Vec::new();
    for line in text.lines().skip(1) {
        let fields = line
            .split(',')
            .take(3)
            .map(str::parse)
            .collect::<Result<Vec<f64>, _>>()?;
        let [onset_s, _, key] = fields[..] else {
            return Err(format!("{}: short row", path.display()).into());
        };
        labels.push((onset_s, key.round() as u8));
    }
    labels.sort_by(|a, b| a.0.total_cmp(&b.0));
    Ok(labels)
}

/// The note-ons that leave the plugin.
fn play(take: &Path, parameters: &[(&str, &str)], paced: bool) -> Outcome<Vec<Onset>> {
    let (audio, sample_rate_hz) = read(take)?;
    let mut player = Player::<Clap>::new(
        Setup {
            sample_rate_hz,
            max_block: BLOCK,
            offline: !paced,
        },
        &[BLOCK],
    );
    player.paced = paced;
    for (name, value) in parameters {
        player.host.set(name, value);
    }
    player.play(&audio);
    let starts = player
        .midi
        .iter()
        .filter(|(_, message)| message[0] & 0xf0 == 0x90);
    Ok(starts
        .map(|&(sample, message)| (sample as f64 / f64::from(sample_rate_hz), message[1]))
        .collect())
}

/// The samples of a mono file, and their rate.
fn read(path: &Path) -> Outcome<(Vec<f32>, u32)> {
    let mut reader = claxon::FlacReader::open(path)?;
    let info = reader.streaminfo();
    if info.channels != 1 {
        return Err(format!("{} is not mono", path.display()).into());
    }
    let full_scale = (1_u32 << (info.bits_per_sample - 1)) as f32;
    let samples = reader
        .samples()
        .map(|sample| Ok(sample? as f32 / full_scale));
    Ok((samples.collect::<Outcome<_>>()?, info.sample_rate))
}

/// Pairs labels and notes one to one. In order of time, first with first, which pairs the most.
fn matched_delays_ms(
    labels: &[Onset],
    mut notes: Vec<Onset>,
    window_ms: &RangeInclusive<f64>,
) -> Vec<(f64, u8)> {
    let pair = |&(label_s, key): &Onset| {
        let delay_ms = |note: &Onset| 1000.0 * (note.0 - label_s);
        let place = notes
            .iter()
            .position(|note| note.1 == key && window_ms.contains(&delay_ms(note)))?;
        Some((delay_ms(&notes.remove(place)), key))
    };
    labels.iter().filter_map(pair).collect()
}
