//! What Auto sets λ and κ to.

use crate::auto_lambda::cross_validate_lambda;
use crate::event::Event;
use crate::settings::{Engine, KAPPA, LAMBDA, Mode, Settings};
use crate::transcriber::Transcriber;

/// The decoder's mean doubt of its notes on a clean take, and on a noisy or reverberant one.
const CLEAN_DOUBT: f32 = 0.02;
const HARD_DOUBT: f32 = 0.06;
/// What suits the latter. Noise and a room hide more notes than they add, and most of those that
/// they add are octaves and partials.
const HARD_LAMBDA: f32 = 0.008;
const HARD_KAPPA: f32 = 0.055;

/// λ, and κ for an engine that has a way to choose it. There is none for too little sound.
pub(crate) fn auto_knobs(
    samples: &[f32],
    sample_rate_hz: u32,
    settings: &Settings,
) -> Option<(f32, Option<f32>)> {
    if settings.engine != Engine::Hybrid {
        return Some((cross_validate_lambda(samples, sample_rate_hz)?, None));
    }
    let doubt = doubt(samples, sample_rate_hz, settings)?;
    let hardness = ((doubt - CLEAN_DOUBT) / (HARD_DOUBT - CLEAN_DOUBT)).clamp(0.0, 1.0);
    let between = |usual: f32, hard: f32| usual * (hard / usual).powf(hardness);
    let kappa = between(KAPPA.default, HARD_KAPPA);
    Some((between(LAMBDA.default, HARD_LAMBDA), Some(kappa)))
}

/// The mean probability that a note is wrong, at the knobs' defaults and with look-ahead.
fn doubt(samples: &[f32], sample_rate_hz: u32, settings: &Settings) -> Option<f32> {
    let usual = Settings {
        lambda: LAMBDA.default,
        kappa: KAPPA.default,
        ..*settings
    };
    let mut transcriber = Transcriber::new(sample_rate_hz, Mode::Studio, &usual).ok()?;
    let mut doubts = Vec::new();
    let mut sink = |event: Event| doubts.extend(event.confidence.map(|sure| 1.0 - sure));
    transcriber.push(samples, &mut sink);
    transcriber.finish(&mut sink);
    (!doubts.is_empty()).then(|| doubts.iter().sum::<f32>() / doubts.len() as f32)
}
