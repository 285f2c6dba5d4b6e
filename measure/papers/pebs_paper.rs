//! Karimian-Azari and others: PEBS with plain and with adaptive penalties.

use std::f64::consts::TAU;
use std::path::Path;

use peach::lab::papers::{histories, pebs};
use peach::lab::pebs_simulation::{Atoms, PITCHES, RATE_HZ, Simulation};
use peach::{Engine, Mode, Settings};
use rustfft::num_complex::{Complex32, Complex64};

use crate::Result;
use crate::chart::{Chart, Mark};
use crate::corpus::{Corpus, Moment, Recording, SETS};
use crate::report::{header, mean, row, timed};
use crate::score::{Score, nearest, transcribe};
use crate::signals::{gaussian, moment, points};

const RUNS: usize = 30;
/// The paper's λ, and the one that serves plain PEBS best at N = 150 and 10 dB.
const LAMBDAS: [f32; 2] = [0.12, 0.04];
/// A pitch is drawn from the salience at which the engine would start a note.
const SALIENT: f32 = 0.05;

/// The poster's first figure: the amplitudes' error against N and against SNR.
pub fn amplitudes(_: &Corpus, plots: &Path) -> Result {
    let lengths = [50, 100, 150, 200, 300].map(|length| (length as f64, length, 10.0));
    let ratios = [0.0, 5.0, 10.0, 15.0, 20.0].map(|snr_db| (snr_db, 150, snr_db));
    let names = ["Plain, printed λ", "Plain, best λ", "Adaptive"];
    for (axis, file, cases) in [
        ("N, at 10 dB", "pebs-length.svg", lengths),
        ("SNR in dB, at N = 150", "pebs-noise.svg", ratios),
    ] {
        header(&[&[axis], &names[..]].concat());
        let errors = cases.map(|(x, length, snr_db)| (x, errors_db(length, snr_db)));
        errors.iter().for_each(|(x, errors)| row(x, errors));
        let mut chart = Chart::new("Error of the amplitudes", axis, "Normalised MSE, dB");
        for (n, name) in names.iter().enumerate() {
            chart = chart.add(name, Mark::Line, errors.map(|(x, errors)| (x, errors[n])));
        }
        chart.save(&plots.join(file))?;
    }
    Ok(())
}

/// The poster's second figure: a woman's voice and a trumpet at the same level.
pub fn tracks(corpus: &Corpus, plots: &Path) -> Result {
    let (voice, trumpet) = (
        corpus.read("eval/voice/amy_1")?,
        corpus.read("trumpet-scale")?,
    );
    let duration_s = voice.duration_s().min(trumpet.duration_s());
    let both = |moment: &Moment| {
        let sung = nearest(&voice.truth, moment.time_s).map_or(&[][..], |sung| &sung.pitches);
        Moment {
            pitches: [&moment.pitches, sung].concat(),
            ..*moment
        }
    };
    let truth: Vec<_> = trumpet
        .truth
        .iter()
        .filter(|moment| moment.time_s < duration_s)
        .map(both)
        .collect();
    let gain = level(&voice) / level(&trumpet);
    header(&["Voice and trumpet", "Accuracy", "Precision", "Recall"]);
    for (name, file, adapt) in [
        ("Plain", "pebs-plain.svg", false),
        ("Adaptive", "pebs-adaptive.svg", true),
    ] {
        let (mut engine, mut found) = (pebs(adapt), Vec::new());
        // The two differ in rate, so they are mixed behind the resampler.
        let played = histories(&trumpet.samples, trumpet.rate_hz)?;
        for ((time_s, sung), (_, played)) in histories(&voice.samples, voice.rate_hz)?.zip(played) {
            let pitches = engine(&std::array::from_fn(|n| sung[n] + gain * played[n]));
            let salient = pitches.into_iter().filter(|pitch| pitch.1 > SALIENT);
            found.push(moment(time_s, salient.map(|pitch| pitch.0)));
        }
        let score = Score::of_frames(&truth, &found);
        row(name, &[score.accuracy(), score.precision(), score.recall()]);
        Chart::new(
            "A voice and a trumpet, frame by frame",
            "Seconds",
            "MIDI pitch",
        )
        .add("Truth", Mark::Truth, points(&truth))
        .add(&format!("{name} PEBS"), Mark::Dots, points(&found))
        .save(&plots.join(file))?;
    }
    Ok(())
}

/// `--engine pebs` on the five sets.
pub fn sets(corpus: &Corpus, _: &Path) -> Result {
    let mut settings = Settings::default();
    settings.engine = Engine::Pebs;
    header(&[
        "Set and mode",
        "Accuracy",
        "Precision",
        "Recall",
        "Onset F",
        "CPU s per s",
    ]);
    for set in SETS {
        let mut columns: [[Vec<f64>; 5]; 2] = Default::default();
        for name in corpus.names(&format!("eval/{set}/"))? {
            let recording = corpus.read(&name)?;
            for (columns, mode) in columns.iter_mut().zip([Mode::Live, Mode::Studio]) {
                let (notes, time_s) = timed(|| transcribe(&recording, mode, &settings));
                let notes = notes?;
                let frames = Score::of_held_notes(&recording.truth, &notes);
                let onsets = match &recording.notes[..] {
                    [] => f64::NAN,
                    truth => Score::of_onsets(truth, &notes).f_measure(),
                };
                let figures = [
                    frames.accuracy(),
                    frames.precision(),
                    frames.recall(),
                    onsets,
                    time_s / recording.duration_s(),
                ];
                columns
                    .iter_mut()
                    .zip(figures)
                    .for_each(|(column, figure)| column.push(figure));
            }
        }
        for (columns, mode) in columns.into_iter().zip(["live", "studio"]) {
            row(
                format!("{set}, {mode}"),
                &columns.map(|column| mean(&column)),
            );
        }
    }
    Ok(())
}

fn level(recording: &Recording) -> f32 {
    let energy: f32 = recording.samples.iter().map(|x| x * x).sum();
    (energy / recording.samples.len() as f32).sqrt()
}

/// Plain PEBS at each of [`LAMBDAS`], and adaptive PEBS from the better one.
fn errors_db(length: usize, snr_db: f64) -> [f64; 3] {
    let (mut simulation, mut random) = (Simulation::new(length), fastrand::Rng::with_seed(3));
    let mut sums = [0.0; 3];
    for _ in 0..RUNS {
        let pitch_hz = PITCHES.start as f64 + random.f64() * PITCHES.len() as f64;
        let harmonics = random.usize(5..=(RATE_HZ as f64 / 2.0 / pitch_hz) as usize);
        // The frame before, the frame after, and the one that is scored.
        let frames = [(); 3].map(|()| tone(length, pitch_hz, harmonics, snr_db, &mut random));
        let [printed, _] = simulation.solve(&frames[2..], LAMBDAS[0]);
        let [plain, adaptive] = simulation.solve(&frames, LAMBDAS[1]);
        for (sum, atoms) in sums.iter_mut().zip([printed, plain, adaptive]) {
            *sum += error(&atoms, pitch_hz, harmonics);
        }
    }
    sums.map(|sum| 10.0 * (sum / RUNS as f64).log10())
}

/// Unit harmonics of random phase in white noise.
fn tone(
    length: usize,
    pitch_hz: f64,
    harmonics: usize,
    snr_db: f64,
    random: &mut fastrand::Rng,
) -> Vec<Complex32> {
    let phases: Vec<f64> = (0..harmonics).map(|_| random.f64()).collect();
    let sigma = (harmonics as f64 / 2.0 * 10_f64.powf(-snr_db / 10.0)).sqrt();
    let sample = |t: usize| {
        let turns = |l: usize| phases[l] + ((l + 1) * t) as f64 * pitch_hz / RATE_HZ as f64;
        let sum: Complex64 = (0..harmonics).map(|l| Complex64::cis(TAU * turns(l))).sum();
        let noisy = sum + Complex64::new(gaussian(random), gaussian(random)) * sigma;
        Complex32::new(noisy.re as f32, noisy.im as f32)
    };
    (0..length).map(sample).collect()
}

/// The pitches within a quarter tone of the true one share its amplitudes. All others are error.
fn error(atoms: &Atoms, pitch_hz: f64, harmonics: usize) -> f64 {
    let (mut sums, mut error) = (vec![Complex32::ZERO; harmonics], 0.0);
    for &(pitch, harmonic, amplitude) in atoms {
        let near = (pitch as f64 / pitch_hz).log2().abs() < 1.0 / 24.0;
        match sums.get_mut(harmonic - 1).filter(|_| near) {
            Some(sum) => *sum += amplitude,
            None => error += amplitude.norm_sqr(),
        }
    }
    error += sums
        .iter()
        .map(|sum| (sum.norm() - 1.0).powi(2))
        .sum::<f32>();
    f64::from(error) / harmonics as f64
}
