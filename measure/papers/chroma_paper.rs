//! Juhlin, Kronvall, Swärd and Jakobsson: chroma with envelopes, on a trumpet's scale.

use std::f64::consts::TAU;
use std::path::Path;

use peach::lab::chroma::fft_chroma;
use peach::{ChromaEstimator, ChromaMethod};

use crate::Result;
use crate::chart::{Chart, Mark};
use crate::corpus::{Corpus, Recording};
use crate::report::{header, row, timed};
use crate::score::{nearest, pitched};

const STEP_S: f64 = 0.01;
/// The shortest window that smooths out the periods of the lowest note.
const ENVELOPE_WINDOW_S: f64 = 0.01;
/// One change of note.
const PLOTTED_S: std::ops::Range<f64> = 1.55..1.85;

type Rows = Vec<[f32; 12]>;

pub fn trumpet(corpus: &Corpus, plots: &Path) -> Result {
    let (trumpet, chorale) = (
        corpus.read("trumpet-scale")?,
        corpus.read("eval/ensemble/08")?,
    );
    let truth = envelope(&trumpet);
    let plotted = |levels: &[f64]| {
        let points = levels
            .iter()
            .enumerate()
            .map(|(n, &level)| (n as f64 * STEP_S, level));
        points
            .filter(|point| PLOTTED_S.contains(&point.0))
            .collect::<Vec<_>>()
    };
    let mut chart = Chart::new(
        "The trumpet's envelope from D to E",
        "Time (s)",
        "Amplitude",
    )
    .add("Signal", Mark::Truth, plotted(&truth));
    header(&[
        "Method",
        "Strongest class right",
        "Energy in wrong classes",
        "Envelope error",
        "CPU s per s",
        "Wrong energy, chorale 08",
    ]);
    for (name, method) in [
        ("FFT chroma", None),
        ("CEBS", Some(ChromaMethod::Cebs)),
        ("CEAMS", Some(ChromaMethod::Ceams)),
    ] {
        let chroma = |recording: &Recording| match method {
            Some(method) => estimate(recording, method),
            None => Ok(fft_chroma(&recording.samples, recording.rate_hz)?),
        };
        let (rows, cpu_s) = timed(|| chroma(&trumpet));
        let rows = rows?;
        let (right, wrong) = judge(&trumpet, &rows);
        let mut error = f64::NAN;
        if method.is_some() {
            let levels: Vec<f64> = rows
                .iter()
                .map(|row| norm(row.iter().map(|&x| x.into())))
                .collect();
            error =
                norm(levels.iter().zip(&truth).map(|(a, b)| a - b)) / norm(truth.iter().copied());
            chart = chart.add(name, Mark::Line, plotted(&levels));
        }
        let in_chords = judge(&chorale, &chroma(&chorale)?).1;
        row(
            name,
            &[right, wrong, error, cpu_s / trumpet.duration_s(), in_chords],
        );
    }
    chart.save(&plots.join("chroma-envelopes.svg"))
}

fn estimate(recording: &Recording, method: ChromaMethod) -> Result<Rows> {
    let mut rows = Vec::new();
    let mut estimator = ChromaEstimator::new(recording.rate_hz, method, 440.0, STEP_S)?;
    estimator.push(&recording.samples, &mut |_, row| rows.push(*row));
    estimator.finish(&mut |_, row| rows.push(*row));
    Ok(rows)
}

/// The amplitude of a sine that has the signal's power at each step.
fn envelope(recording: &Recording) -> Vec<f64> {
    // A Hann window's mean square is 3/8.
    let level =
        |frame: Vec<f64>| (2.0 / 0.375 / frame.len() as f64).sqrt() * norm(frame.into_iter());
    windowed(recording, ENVELOPE_WINDOW_S).map(level).collect()
}

/// The samples under a Hann window around each step.
fn windowed(recording: &Recording, length_s: f64) -> impl Iterator<Item = Vec<f64>> {
    let rate_hz = f64::from(recording.rate_hz);
    let length = (length_s * rate_hz) as usize;
    (0..(recording.duration_s() / STEP_S) as usize).map(move |step| {
        let middle = (step as f64 * STEP_S * rate_hz) as usize;
        let sample = |n: usize| {
            let x = (middle + n)
                .checked_sub(length / 2)
                .and_then(|at| recording.samples.get(at));
            f64::from(*x.unwrap_or(&0.0)) * (0.5 - 0.5 * (TAU * n as f64 / length as f64).cos())
        };
        (0..length).map(sample).collect()
    })
}

/// Over the rows in which a note sounds: the share whose strongest class is a true one, and the
/// share of the energy that lies in other classes.
fn judge(recording: &Recording, rows: &Rows) -> (f64, f64) {
    let (mut sounding, mut right, mut energy, mut wrong) = (0.0, 0.0, 0.0, 0.0);
    for (n, row) in rows.iter().enumerate() {
        let pitches = nearest(&recording.truth, n as f64 * STEP_S).map_or(Vec::new(), pitched);
        if pitches.is_empty() {
            continue;
        }
        let is_true = |class: usize| {
            pitches
                .iter()
                .any(|pitch| pitch.round() as usize % 12 == class)
        };
        sounding += 1.0;
        right += f64::from(
            (0..12)
                .max_by(|&a, &b| row[a].total_cmp(&row[b]))
                .is_some_and(is_true),
        );
        for (class, &amplitude) in row.iter().enumerate() {
            energy += f64::from(amplitude).powi(2);
            wrong += f64::from(amplitude).powi(2) * f64::from(!is_true(class));
        }
    }
    (right / sounding, wrong / energy)
}

fn norm(values: impl Iterator<Item = f64>) -> f64 {
    values.map(|x| x * x).sum::<f64>().sqrt()
}
