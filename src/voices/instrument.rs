//! What the notes of one voice have in common.

use super::sound::{PARTIALS, Partial, Sound};

/// Thirds of an octave, from 32 Hz up.
const BANDS: usize = 24;
/// Rounds of fitting the source and the body in turn.
const ROUNDS: usize = 4;
/// Each term keeps to that of the instrument that it starts from, with this many seconds' weight.
const PRIOR_S: f32 = 0.3;
/// A note keeps to its instrument's usual loudness with the weight of this many partials.
const LOUDNESS_TRUST: f32 = 1.0;
/// Errors under this mean square cost little.
const USUAL_ERROR_DB2: f32 = 10.0;
/// The prices, for a second of a note, of its error's logarithm and of the square of its distance
/// in octaves from the instrument's middle.
const TIMBRE_COST: f32 = 25.0;
const REGISTER_COST: f32 = 1.2;

/// A partial's level is the sum of its note's loudness, a term for its harmonic number (the source:
/// a clarinet's weak even harmonics) and a term for its frequency (the body: a bassoon's formant).
/// Unlike the harmonic structure alone, that holds from one end of the range to the other.
#[derive(Debug, Clone)]
pub(super) struct Instrument {
    source_db: [f32; PARTIALS],
    body_db: [f32; BANDS],
    middle_key: f32,
}

fn band(partial: &Partial) -> usize {
    (((partial.octaves - 5.0) * 3.0) as usize).min(BANDS - 1)
}

impl Instrument {
    /// One instrument for all the sounds.
    pub(super) fn average(sounds: &[Sound]) -> Self {
        let flat = Self {
            source_db: [0.0; PARTIALS],
            body_db: [-60.0; BANDS],
            middle_key: 60.0,
        };
        let sounds: Vec<&Sound> = sounds.iter().collect();
        // Starting from the recording's own level makes the fit the same at any level.
        let loudness = |sound: &&Sound| flat.loudness_db(sound, 0.0) * sound.weight;
        let weight: f32 = sounds.iter().map(|sound| sound.weight).sum();
        let level_db = sounds.iter().map(loudness).sum::<f32>() / weight.max(1e-6);
        let levelled = Self {
            body_db: flat.body_db.map(|db| db + level_db),
            ..flat
        };
        levelled.fitted_to(&sounds)
    }

    /// The instrument near this one that explains `sounds` best, by weighted least squares.
    pub(super) fn fitted_to(&self, sounds: &[&Sound]) -> Self {
        let (mut weight, mut keys) = (1e-3, 1e-3 * self.middle_key);
        for sound in sounds {
            weight += sound.weight;
            keys += sound.weight * sound.key;
        }
        let mut fit = Self {
            middle_key: keys / weight,
            ..*self
        };
        for _ in 0..ROUNDS {
            fit.body_db = fit.best_terms(sounds, band, &fit.body_db, &self.body_db);
            let harmonic = |partial: &Partial| partial.index;
            fit.source_db = fit.best_terms(sounds, harmonic, &fit.source_db, &self.source_db);
        }
        fit
    }

    /// How unlike this instrument a note is.
    pub(super) fn cost(&self, sound: &Sound) -> f32 {
        let loudness_db = self.loudness_db(sound, LOUDNESS_TRUST);
        let (mut trust, mut squares) = (LOUDNESS_TRUST, LOUDNESS_TRUST * loudness_db.powi(2));
        for partial in &sound.partials {
            trust += partial.trust;
            squares += partial.trust * (self.excess_db(partial) - loudness_db).powi(2);
        }
        let octaves = (sound.key - self.middle_key) / 12.0;
        // The logarithm keeps a false note, which fits nobody, from weighing much.
        let misfit = (squares / trust / USUAL_ERROR_DB2).ln_1p();
        sound.weight * (TIMBRE_COST * misfit + REGISTER_COST * octaves * octaves)
    }

    /// New values for the terms `now`, one of which `term` picks for each partial.
    fn best_terms<const N: usize>(
        &self,
        sounds: &[&Sound],
        term: impl Fn(&Partial) -> usize,
        now: &[f32; N],
        prior: &[f32; N],
    ) -> [f32; N] {
        let mut sums = prior.map(|prior| (PRIOR_S, PRIOR_S * prior));
        for sound in sounds {
            let loudness_db = self.loudness_db(sound, LOUDNESS_TRUST);
            for partial in &sound.partials {
                let (term, weight) = (term(partial), sound.weight * partial.trust);
                sums[term].0 += weight;
                sums[term].1 += weight * (now[term] + self.excess_db(partial) - loudness_db);
            }
        }
        sums.map(|(weight, sum)| sum / weight)
    }

    fn excess_db(&self, partial: &Partial) -> f32 {
        partial.level_db - self.source_db[partial.index] - self.body_db[band(partial)]
    }

    /// The note's loudness against the instrument's, drawn towards zero by `prior_trust`.
    fn loudness_db(&self, sound: &Sound, prior_trust: f32) -> f32 {
        let (mut trust, mut excess_db) = (prior_trust + f32::MIN_POSITIVE, 0.0);
        for partial in &sound.partials {
            trust += partial.trust;
            excess_db += partial.trust * self.excess_db(partial);
        }
        excess_db / trust
    }
}
