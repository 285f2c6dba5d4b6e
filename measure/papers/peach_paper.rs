//! Kronvall and others: PEACH against ESACF.

use std::f64::consts::TAU;
use std::path::Path;
use std::time::Instant;

use peach::lab::papers::{Frames, History, Solve, histories};
use peach::{Engine, Mode, Settings};

use crate::Result;
use crate::chart::{Chart, Mark};
use crate::corpus::{Corpus, Moment, SETS};
use crate::report::{header, mean, row, timed};
use crate::score::{Score, nearest, pitched, transcribe};
use crate::signals::{gaussian, midi_pitch, moment, points};

const RUNS: usize = 500;
const TIMED_RUNS: usize = 5;
const RATE_HZ: u32 = 44_100;
/// The paper does not give it.
const SNR_DB: f64 = 30.0;
/// Two points of the grid, in semitones.
const RECOVERED: f64 = 0.25;
/// The paper's Lmax for its simulation and for its recording.
const SYNTHETIC_HARMONICS: usize = 15;
const CHORALE_HARMONICS: usize = 10;
/// ESACF chooses among the peaks in the simulation's range.
const RANGE_HZ: std::ops::Range<f32> = 50.0..1200.0;
const METHODS: [&str; 3] = ["PEACH as printed", "PEACH, tuned", "ESACF, count given"];

/// Figure 1.
pub fn recovery(_: &Corpus, plots: &Path) -> Result {
    let (frames, mut random) = (Frames::default(), fastrand::Rng::with_seed(1));
    let mut curves = [const { Vec::new() }; 3];
    header(&[&["Pitches"], &METHODS[..]].concat());
    for count in 1..=6 {
        let mut rates = [0.0; 3];
        for _ in 0..RUNS {
            let (history, truth) = synthetic(count, &mut random)?;
            let found = estimates::<SYNTHETIC_HARMONICS>(&frames, &history, count);
            for (rate, found) in rates.iter_mut().zip(found) {
                let found = pitched(&moment(0.0, found));
                let near = found
                    .iter()
                    .zip(&truth)
                    .all(|(a, b)| (a - b).abs() < RECOVERED);
                *rate += f64::from(found.len() == count && near) / RUNS as f64;
            }
        }
        row(count, &rates);
        for (curve, rate) in curves.iter_mut().zip(rates) {
            curve.push((count as f64, rate));
        }
    }
    let chart = Chart::new("Pitch recovery rate", "Pitches", "Share of runs");
    let add = |chart: Chart, (name, curve)| chart.add(name, Mark::Line, curve);
    METHODS
        .into_iter()
        .zip(curves)
        .fold(chart, add)
        .save(&plots.join("peach-recovery.svg"))
}

/// Figure 2, and the cost of the path.
pub fn pruning(_: &Corpus, plots: &Path) -> Result {
    let (frames, mut random) = (Frames::default(), fastrand::Rng::with_seed(2));
    let (mut sizes, mut times) = (Vec::new(), Vec::new());
    header(&[
        "Pitches",
        "Gain in size",
        "Gain in time",
        "Path, ms",
        "Path over one λ",
        "Cold starts over path",
    ]);
    for count in 1..=6 {
        let (mut atoms, mut path_s, mut cold_s) = ([0.0; 2], [0.0; 2], 0.0);
        for _ in 0..TIMED_RUNS {
            let (history, _) = synthetic(count, &mut random)?;
            for (n, pruned) in [true, false].into_iter().enumerate() {
                let solve = frames
                    .lasso(&history, pruned)
                    .ok_or("a frame has no sinusoid")?;
                let (size, time_s) = timed(|| solve(Solve::Path));
                atoms[n] += size as f64;
                path_s[n] += time_s;
                if pruned {
                    cold_s += timed(|| {
                        (0..Solve::STEPS)
                            .map(Solve::Step)
                            .map(&solve)
                            .sum::<usize>()
                    })
                    .1;
                }
            }
        }
        let (size, time, saving) = (
            atoms[1] / atoms[0],
            path_s[1] / path_s[0],
            cold_s / path_s[0],
        );
        row(
            count,
            &[
                size,
                time,
                1e3 * path_s[0] / TIMED_RUNS as f64,
                Solve::STEPS as f64 / saving,
                saving,
            ],
        );
        sizes.push((count as f64, size));
        times.push((count as f64, time));
    }
    Chart::new("The gain from pruning", "Pitches", "Whole over pruned")
        .add("Atoms", Mark::Line, sizes)
        .add("CPU time", Mark::Line, times)
        .save(&plots.join("peach-pruning.svg"))
}

/// Table 1, and figures 3 and 4.
pub fn chorale(corpus: &Corpus, plots: &Path) -> Result {
    let (recording, frames) = (corpus.read("eval/ensemble/08")?, Frames::default());
    let mut tracks: [Vec<Moment>; 3] = Default::default();
    for (time_s, history) in histories(&recording.samples, recording.rate_hz)?.step_by(3) {
        let count = nearest(&recording.truth, time_s).map_or(0, |truth| pitched(truth).len());
        let found = estimates::<CHORALE_HARMONICS>(&frames, &history, count);
        for (track, found) in tracks.iter_mut().zip(found) {
            track.push(moment(time_s, found));
        }
    }
    header(&[
        "Chorale 08",
        "Accuracy",
        "Precision",
        "Recall",
        "CPU s per s",
        "Clock s per s",
    ]);
    row(
        "The paper's PEACH",
        &[0.492, 0.722, 0.607, f64::NAN, f64::NAN],
    );
    row(
        "The paper's ESACF",
        &[0.353, 0.562, 0.486, f64::NAN, f64::NAN],
    );
    let show = |name: &str, score: Score, [cpu, clock]: [f64; 2]| {
        row(
            name,
            &[
                score.accuracy(),
                score.precision(),
                score.recall(),
                cpu,
                clock,
            ],
        )
    };
    for (name, track) in METHODS.iter().zip(&tracks) {
        show(
            name,
            Score::of_frames(&recording.truth, track),
            [f64::NAN; 2],
        );
    }
    for (name, engine) in [
        ("`--engine paper`", Engine::Paper),
        ("`--engine esacf`", Engine::Esacf),
    ] {
        let mut settings = Settings::default();
        settings.engine = engine;
        let began = Instant::now();
        let (notes, time_s) = timed(|| transcribe(&recording, Mode::Studio, &settings));
        let clock_s = began.elapsed().as_secs_f64();
        show(
            name,
            Score::of_held_notes(&recording.truth, &notes?),
            [time_s, clock_s].map(|time_s| time_s / recording.duration_s()),
        );
    }
    for (n, file) in [(1, "peach-chorale.svg"), (2, "esacf-chorale.svg")] {
        Chart::new("Chorale 08 in frames of 30 ms", "Seconds", "MIDI pitch")
            .add("Truth", Mark::Truth, points(&recording.truth))
            .add(METHODS[n], Mark::Dots, points(&tracks[n]))
            .save(&plots.join(file))?;
    }
    Ok(())
}

/// What `--lambda auto` chooses, and what that does to the default engine in live mode.
pub fn auto(corpus: &Corpus, _: &Path) -> Result {
    header(&[
        "Set",
        "Lowest λ",
        "Highest λ",
        "CPU s",
        "Accuracy, default λ",
        "Accuracy, auto",
    ]);
    for set in SETS {
        let (mut lambdas, mut times_s, mut accuracies) = (Vec::new(), Vec::new(), [vec![], vec![]]);
        for name in corpus.names(&format!("eval/{set}/"))? {
            let (recording, mut settings) = (corpus.read(&name)?, Settings::default());
            let (lambda, time_s) =
                timed(|| peach::cross_validate_lambda(&recording.samples, recording.rate_hz));
            let lambda = lambda.ok_or_else(|| format!("{name} is silent"))?;
            for (accuracies, lambda) in accuracies.iter_mut().zip([settings.lambda, lambda]) {
                settings.lambda = lambda;
                let notes = transcribe(&recording, Mode::Live, &settings)?;
                accuracies.push(Score::of_held_notes(&recording.truth, &notes).accuracy());
            }
            lambdas.push(f64::from(lambda));
            times_s.push(time_s);
        }
        lambdas.sort_by(f64::total_cmp);
        row(
            set,
            &[
                lambdas[0],
                lambdas[lambdas.len() - 1],
                mean(&times_s),
                mean(&accuracies[0]),
                mean(&accuracies[1]),
            ],
        );
    }
    Ok(())
}

/// The fundamentals that each of [`METHODS`] finds. Only ESACF is told the `count`.
fn estimates<const L: usize>(frames: &Frames, history: &History, count: usize) -> [Vec<f32>; 3] {
    let [printed, tuned] = frames.peach::<L>(history);
    let mut esacf = frames.esacf(history, L);
    esacf.retain(|freq_hz| RANGE_HZ.contains(freq_hz));
    esacf.truncate(count);
    [printed, tuned, esacf]
}

/// A frame of tones with 7 to 10 equal harmonics in white noise, and their rising MIDI pitches.
fn synthetic(count: usize, random: &mut fastrand::Rng) -> Result<(History, Vec<f64>)> {
    let mut audio = vec![0.0_f32; RATE_HZ as usize * 8 / 100];
    let (mut pitches, mut power) = (Vec::new(), 0.0);
    for _ in 0..count {
        let freq_hz = RANGE_HZ.start + random.f32() * (RANGE_HZ.end - RANGE_HZ.start);
        for harmonic in 1..=random.u32(7..=10) {
            let (step, phase) = (
                f64::from(freq_hz) * f64::from(harmonic) / f64::from(RATE_HZ),
                random.f64(),
            );
            for (n, x) in audio.iter_mut().enumerate() {
                *x += 0.02 * ((TAU * (step * n as f64 + phase).fract()) as f32).sin();
            }
            power += 0.02 * 0.02 / 2.0;
        }
        pitches.push(midi_pitch(freq_hz));
    }
    let sigma = (power * 10_f64.powf(-SNR_DB / 10.0)).sqrt();
    audio
        .iter_mut()
        .for_each(|x| *x += (sigma * gaussian(random)) as f32);
    pitches.sort_by(f64::total_cmp);
    let (_, history) = histories(&audio, RATE_HZ)?
        .last()
        .ok_or("the signal is under a hop")?;
    Ok((history, pitches))
}
