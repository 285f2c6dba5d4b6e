use std::f64::consts::TAU;

use super::dictionary::{BAND_HZ, BLOCK_ATOMS, HARMONICS, SOURCE_KEYS};
use super::*;
use crate::signal::pitch_to_hz;
use crate::solver::Status;

const METHODS: [ChromaMethod; 2] = [ChromaMethod::Cebs, ChromaMethod::Ceams];

/// Six harmonics whose squared amplitudes sum to 1.
fn tone(key: f32, time_s: f64) -> f64 {
    let phase = TAU * f64::from(pitch_to_hz(key, 440.0)) * time_s;
    (1..=6)
        .map(f64::from)
        .map(|h| (h * phase + h).sin() / h)
        .sum::<f64>()
        / 1.221
}

fn sampled(rate_hz: u32, length_s: f64, wave: impl Fn(f64) -> f64) -> Vec<f32> {
    let rate_hz = f64::from(rate_hz);
    (0..(length_s * rate_hz) as u32)
        .map(|n| wave(f64::from(n) / rate_hz) as f32)
        .collect()
}

fn rows(method: ChromaMethod, rate_hz: u32, audio: &[f32], block: usize) -> Vec<(f64, [f32; 12])> {
    let mut rows = Vec::new();
    let mut keep = |time_s, chroma: &[f32; 12]| rows.push((time_s, *chroma));
    let mut estimator = ChromaEstimator::new(rate_hz, method, 440.0, 0.005).unwrap();
    audio
        .chunks(block)
        .for_each(|block| estimator.push(block, &mut keep));
    estimator.finish(&mut keep);
    rows
}

fn norm(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().map(|x| x * x).sum::<f64>().sqrt()
}

/// The columns of one harmonic in equation 8, written out: a cosine and a sine for each spline.
fn columns(splines: Splines, omega: f64) -> Vec<Vec<f64>> {
    let scale = norm((0..splines.width()).map(|n| splines.bump(n))) / 2_f64.sqrt();
    let column = |index: usize| {
        let lead = splines.width() - splines.span;
        let entry = |n: usize| match (n + lead).checked_sub(index / 2 * splines.span) {
            Some(along) => {
                splines.bump(along) / scale * [f64::cos, f64::sin][index % 2](omega * along as f64)
            }
            None => 0.0,
        };
        (0..splines.frame()).map(entry).collect()
    };
    (0..2 * splines.count()).map(column).collect()
}

/// Each harmonic of each key, doubles and all, with its class, its columns and its share of `z`.
fn expanded(solver: &Solver, lane: usize) -> Vec<(usize, Vec<Vec<f64>>, Vec<f64>)> {
    let Dictionary { splines, atoms, .. } = &solver.dictionary;
    let mut all = Vec::new();
    for key in SOURCE_KEYS {
        let partials_hz = (1..=HARMONICS).map(|h| f32::from(h) * pitch_to_hz(key.into(), 440.0));
        for freq_hz in partials_hz.filter(|freq_hz| BAND_HZ.contains(freq_hz)) {
            let (class, omega) = (key.rem_euclid(12) as usize, TAU * f64::from(freq_hz) / 16e3);
            let same = |atom: &dictionary::Atom| {
                atom.class == class && (atom.omega / omega - 1.0).abs() < 1e-4
            };
            let atom = atoms.iter().position(same).unwrap();
            let amplitude = |index: usize| {
                let block = &solver.z[atom / BLOCK_ATOMS * splines.count() + index / 2];
                f64::from(block[atom % BLOCK_ATOMS * 2 + index % 2][lane] / atoms[atom].weight)
            };
            all.push((
                class,
                columns(*splines, omega),
                (0..2 * splines.count()).map(amplitude).collect(),
            ));
        }
    }
    all
}

#[test]
fn the_answer_meets_the_optimality_conditions_of_equation_12() {
    let (lambda, gamma) = (0.02, 0.2);
    let mut random = fastrand::Rng::with_seed(4);
    for (spans, span, order) in [(1, 200, 1), (3, 64, 3)] {
        let splines = Splines { spans, span, order };
        let chord = |time_s: f64| tone(60.1, time_s) * (1.0 + 80.0 * time_s) + tone(76.0, time_s);
        let mut y = vec![[0.0; WIDTH]; splines.frame()];
        for (n, y) in y.iter_mut().enumerate() {
            (y[0], y[9]) = (
                0.05 * chord(n as f64 / 16e3) as f32,
                0.25 * (random.f32() - 0.5),
            );
        }
        let tuning = Tuning {
            lambda: lambda as f32,
            gamma: gamma as f32,
            rho: 3.0,
            effort: Effort {
                tolerance: 1e-5,
                max_iterations: 3000,
            },
        };
        let mut solver = Solver::new(Dictionary::new(splines, 440.0), tuning);
        let status = solver.solve(&y).status;
        assert_ne!(status, Status::NumericalError);
        for lane in [0, 9] {
            let atoms = expanded(&solver, lane);
            let mut residual: Vec<f64> = y.iter().map(|y| y[lane].into()).collect();
            for (column, amplitude) in atoms.iter().flat_map(|atom| atom.1.iter().zip(&atom.2)) {
                residual
                    .iter_mut()
                    .zip(column)
                    .for_each(|(r, a)| *r -= a * amplitude);
            }
            assert!(atoms.iter().any(|atom| norm(atom.2.clone()) > 0.0));
            for class in 0..12 {
                let own = || atoms.iter().filter(|atom| atom.0 == class);
                let class_norm = norm(own().flat_map(|atom| atom.2.clone()));
                // What the subgradients of the atoms, and of a class that is on, cannot balance.
                let unbalanced = norm(own().map(|(_, columns, z)| {
                    let pulls = columns
                        .iter()
                        .map(|a| a.iter().zip(&residual).map(|(a, r)| a * r).sum::<f64>());
                    match norm(z.clone()) {
                        0.0 => (norm(pulls) - lambda).max(0.0),
                        size => norm(
                            pulls
                                .zip(z)
                                .map(|(pull, z)| pull - z * (lambda / size + gamma / class_norm)),
                        ),
                    }
                }));
                let slack = if class_norm == 0.0 { gamma } else { 0.0 };
                assert!(
                    unbalanced < slack + 1e-3,
                    "order {order}, lane {lane}, class {class}: {unbalanced}"
                );
            }
        }
    }
}

#[test]
fn a_triad_gives_its_three_classes_at_any_rate_and_level() {
    for method in METHODS {
        for (rate_hz, gain) in [(16_000, 0.2), (44_100, 0.002)] {
            let triad =
                |time_s| gain * (tone(62.0, time_s) + tone(66.0, time_s) + tone(69.0, time_s));
            let (_, chroma) = rows(method, rate_hz, &sampled(rate_hz, 0.3, triad), 4096)[30];
            let found = chroma.map(|amplitude| f64::from(amplitude) / gain);
            // The fifth's partials are all harmonics of the root's class, which takes a share.
            for (class, &amplitude) in found.iter().enumerate() {
                let expected = if [2, 6, 9].contains(&class) {
                    0.4..1.5
                } else {
                    0.0..0.05
                };
                assert!(expected.contains(&amplitude), "{method:?}: {found:?}");
            }
            assert!(
                (norm(found) / 3_f64.sqrt() - 1.0).abs() < 0.1,
                "{method:?}: {found:?}"
            );
        }
    }
}

#[test]
fn a_sine_from_g2_up_is_strongest_in_its_own_class() {
    for method in METHODS {
        let wrong = (43..60_u8).filter(|&key| {
            let freq_hz = f64::from(pitch_to_hz(key.into(), 440.0));
            let audio = sampled(16_000, 0.3, |time_s| 0.5 * (TAU * freq_hz * time_s).sin());
            let rows = &rows(method, 16_000, &audio, 4096)[20..40];
            let sum = |class: usize| rows.iter().map(|row| row.1[class]).sum::<f32>();
            (0..12).any(|class| sum(class) > sum(usize::from(key % 12)))
        });
        assert_eq!(Vec::from_iter(wrong), [0; 0], "{method:?}");
    }
}

#[test]
fn ceams_follows_a_tremolo_within_its_frames_and_cebs_less_well() {
    let envelope = |time_s: f64| 0.3 + 0.25 * (TAU * 18.0 * time_s).sin();
    let audio = sampled(48_000, 0.6, |time_s| envelope(time_s) * tone(67.0, time_s));
    let [cebs, ceams] = METHODS.map(|method| {
        let rows = &rows(method, 48_000, &audio, 4096)[20..100];
        let errors = rows
            .iter()
            .map(|(time_s, chroma)| f64::from(chroma[7]) - envelope(*time_s));
        norm(errors) / norm(rows.iter().map(|row| envelope(row.0)))
    });
    assert!(ceams < 0.08 && ceams < 0.5 * cebs, "{ceams} and {cebs}");
}

#[test]
fn the_size_of_the_blocks_changes_nothing() {
    let audio = sampled(22_050, 1.2, |time_s| {
        0.1 * tone(50.0 + (5.0 * time_s).floor() as f32, time_s)
    });
    let whole = rows(ChromaMethod::Ceams, 22_050, &audio, usize::MAX);
    assert_eq!(whole.len(), 240);
    assert_eq!(whole, rows(ChromaMethod::Ceams, 22_050, &audio, 7));
}

#[test]
fn silence_nothing_one_sample_and_wild_samples_are_harmless() {
    for method in METHODS {
        assert!(rows(method, 8_000, &[], 1).is_empty());
        let silence = rows(method, 8_000, &[0.0; 800], 64);
        assert!(silence.len() == 20 && silence.iter().all(|row| row.1 == [0.0; 12]));
        for audio in [&[0.5][..], &[f32::NAN, f32::INFINITY, 1e30, -1e30]] {
            let rows = rows(method, 8_000, audio, 64);
            assert!(rows.len() == 1 && rows[0].1.iter().all(|x| x.is_finite()));
        }
    }
}
