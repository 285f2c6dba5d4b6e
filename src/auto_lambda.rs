//! Chooses λ for a piece of audio by cross-validation.

use crate::engines::peach::{Classes, Shortcuts};
use crate::settings::Settings;
use crate::signal::{Analytic, Framer, HISTORY};
use crate::solver::{HARMONICS, Path, STEPS, Validation, path_lambda};

/// The frames that are cross-validated, spread evenly over the loud ones.
const FRAMES: usize = 11;
/// The stretches of audio whose levels are compared.
const STRETCH_S: f32 = 0.15;
/// A stretch is loud within 20 dB of the loudest, and above -80 dBFS.
const LOUD_SHARE: f32 = 0.01;
const LEAST_POWER: f32 = 1e-8;
/// A fit that is worse by this share of the frame's power counts as no worse. On clean audio the
/// least error lies where λ admits every class, down to partials that are too weak to be notes.
const NEGLIGIBLE: f32 = 0.01;

/// A value for [`Settings::lambda`] that suits this mono audio: higher for noisy audio, and lower
/// for clean.
///
/// It takes loud frames from all over the audio, finds for each the highest λ that predicts left-out
/// samples about as well as the best, and gives the median. A few seconds are enough. It allocates,
/// and works for a few tenths of a second. Silence, less than 0.15 s of audio, or a sample rate
/// that [`Transcriber`](crate::Transcriber) refuses gives `None`.
pub fn cross_validate_lambda(samples: &[f32], sample_rate_hz: u32) -> Option<f32> {
    let mut framer = Framer::new(sample_rate_hz).ok()?;
    let mut classes = Classes::new(Settings::default().frame_ms, Shortcuts::default());
    let analytic = Analytic::new();
    let loud = loud_stretches(samples, (STRETCH_S * sample_rate_hz as f32) as usize);
    let mut lambdas = Vec::new();
    for n in 0..FRAMES.min(loud.len()) {
        let mut stretch = loud[n * loud.len() / FRAMES.min(loud.len())];
        framer.reset();
        while framer.advance(&mut stretch) {}
        let history: &[f32; HISTORY] = framer.history();
        classes.listen(history);
        let path = Path::new(
            &analytic.frame(history),
            Analytic::RATE_HZ,
            classes.rows(),
            HARMONICS,
        );
        lambdas.extend(path.map(|mut path| sparsest_good_lambda(&path.cross_validate())));
    }
    lambdas.sort_by(f32::total_cmp);
    lambdas.get(lambdas.len() / 2).copied()
}

fn loud_stretches(samples: &[f32], length: usize) -> Vec<&[f32]> {
    let power = |stretch: &[f32]| {
        // What is not a number counts as silence, and one wild sample as full scale.
        let tamed = stretch
            .iter()
            .filter(|x| x.is_finite())
            .map(|x| (x * x).min(1.0));
        tamed.sum::<f32>() / length as f32
    };
    let loudest = samples.chunks_exact(length).map(power).fold(0.0, f32::max);
    let least = (LOUD_SHARE * loudest).max(LEAST_POWER);
    let stretches = samples.chunks_exact(length);
    stretches.filter(|stretch| power(stretch) > least).collect()
}

/// Where the error falls to within one standard error of its least, between the path's steps.
fn sparsest_good_lambda(validation: &Validation) -> f32 {
    let best = validation.best_step();
    let good = validation.error(best) + validation.standard_error(best).max(NEGLIGIBLE);
    match (0..STEPS).find(|&step| validation.error(step) <= good) {
        None | Some(0) => path_lambda(0),
        Some(step) => {
            let (above, below) = (validation.error(step - 1), validation.error(step));
            let share = (good - below) / (above - below);
            path_lambda(step) * (path_lambda(step - 1) / path_lambda(step)).powf(share)
        }
    }
}
