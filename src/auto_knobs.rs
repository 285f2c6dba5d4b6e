//! What Auto sets λ and κ to.

use crate::auto_lambda::cross_validate_lambda;
use crate::event::Event;
use crate::settings::{Engine, KAPPA, LAMBDA, Mode, Settings};
use crate::signal::{Framer, Spectrum};
use crate::transcriber::Transcriber;

/// The decoder's mean doubt of its notes on a clean take, and on a hard one.
const DOUBTS: [f32; 2] = [0.02, 0.06];
/// The noise floor at which it begins to hide notes, and at which it hides many.
const FLOORS_DB: [f32; 2] = [-26.0, -19.0];
/// A room adds stray notes, most of all octaves and partials. Noise hides more notes than it adds.
const HARD_LAMBDA: f32 = 0.04;
const HARD_KAPPA: f32 = 0.045;
const NOISY_LAMBDA: f32 = 0.006;

/// λ, and κ for an engine that has a way to choose it.
pub(crate) type Chosen = (f32, Option<f32>);

/// There is none for too little sound.
pub(crate) fn auto_knobs(
    samples: &[f32],
    sample_rate_hz: u32,
    settings: &Settings,
) -> Option<Chosen> {
    if settings.engine != Engine::Hybrid {
        return Some((cross_validate_lambda(samples, sample_rate_hz)?, None));
    }
    let hardness = share_of(DOUBTS, doubt(samples, sample_rate_hz, settings)?);
    let noisiness = share_of(FLOORS_DB, noise_floor_db(samples, sample_rate_hz)?);
    let towards = |from: f32, to: f32, share: f32| from * (to / from).powf(share);
    let lambda = towards(LAMBDA.default, HARD_LAMBDA, hardness);
    let kappa = towards(KAPPA.default, HARD_KAPPA, hardness);
    Some((towards(lambda, NOISY_LAMBDA, noisiness), Some(kappa)))
}

fn share_of([low, high]: [f32; 2], value: f32) -> f32 {
    ((value - low) / (high - low)).clamp(0.0, 1.0)
}

/// The spectrum's median power over its mean. Partials raise only the mean.
fn noise_floor_db(mut samples: &[f32], sample_rate_hz: u32) -> Option<f32> {
    let mut framer = Framer::new(sample_rate_hz).ok()?;
    let mut spectrum = Spectrum::new(512, 512, 1024);
    let (mut medians, mut means) = (f32::MIN_POSITIVE, f32::MIN_POSITIVE);
    while framer.advance(&mut samples) {
        spectrum.update_powers(framer.history());
        let mut powers = spectrum.powers().to_vec();
        let count = powers.len();
        means += powers.iter().sum::<f32>() / count as f32;
        medians += *powers.select_nth_unstable_by(count / 2, f32::total_cmp).1;
    }
    Some(10.0 * (medians / means).log10())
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
