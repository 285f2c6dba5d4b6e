//! Measures a lone note's pitch from its first periods, long before a spectrum can.

use super::RATE_HZ;

/// The lags that are tried lie within this ratio of the expected one: 80 cents.
const REACH: f32 = 1.047;
/// A short period is measured over several, up to this many.
const MOST_PERIODS: f32 = 4.0;
/// The least and the most samples that are compared.
const SPAN: [usize; 2] = [32, 256];
/// The sound must repeat this well, which a chord does not.
const LEAST_CLARITY: f32 = 0.95;

/// The frequency near `near_hz` at which the end of `sound` repeats, if it clearly does.
pub(crate) fn repeating_hz(sound: &[f32], near_hz: f32) -> Option<f32> {
    let period = RATE_HZ as f32 / near_hz;
    let periods = (0.5 * sound.len() as f32 / period).floor();
    let periods = periods.clamp(1.0, MOST_PERIODS);
    let shortest = (periods * period / REACH) as usize;
    let longest = (periods * period * REACH) as usize + 1;
    let span = sound.len().checked_sub(longest + 1)?.min(SPAN[1]);
    if span < SPAN[0].max(period as usize / 2) || shortest == 0 {
        return None;
    }
    // McLeod's normalised square difference.
    let clarity = |lag: usize| {
        let pairs = sound.iter().rev().zip(sound.iter().rev().skip(lag));
        let sums = pairs.take(span).fold((0.0, 1e-12), |sums, (a, b)| {
            (sums.0 + 2.0 * a * b, sums.1 + a * a + b * b)
        });
        sums.0 / sums.1
    };
    let tried = (shortest..=longest).map(|lag| (lag, clarity(lag)));
    let (lag, top) = tried.max_by(|a, b| a.1.total_cmp(&b.1))?;
    let (before, after) = (clarity(lag - 1), clarity(lag + 1));
    let shift = 0.5 * (after - before) / (2.0 * top - before - after);
    let is_clear = top > before.max(after) && top + 0.25 * (after - before) * shift > LEAST_CLARITY;
    is_clear.then(|| periods * RATE_HZ as f32 / (lag as f32 + shift))
}

#[cfg(test)]
mod tests {
    use std::f32::consts::TAU;

    use super::*;

    fn tones(freqs_hz: &[f32], length: usize) -> Vec<f32> {
        let partial =
            |n: usize, hz: f32, h: f32| (TAU * h * hz * n as f32 / RATE_HZ as f32).sin() / h;
        let tone = |n: usize, hz: f32| [1.0, 2.0, 3.0].map(|h| partial(n, hz, h));
        (0..length)
            .map(|n| freqs_hz.iter().flat_map(|&hz| tone(n, hz)).sum())
            .collect()
    }

    #[test]
    fn two_periods_give_the_pitch_within_three_cents() {
        for true_hz in [82.4, 196.0, 512.8, 1500.0] {
            let length = ((2.0 * RATE_HZ as f32 / true_hz) as usize).max(100);
            let found_hz = repeating_hz(&tones(&[true_hz], length), 0.975 * true_hz).unwrap();
            let cents = 1200.0 * (found_hz / true_hz).log2();
            assert!(cents.abs() < 3.0, "{found_hz} for {true_hz}");
        }
    }

    #[test]
    fn a_chord_silence_and_one_period_give_none() {
        assert_eq!(repeating_hz(&tones(&[220.0, 311.1], 480), 220.0), None);
        assert_eq!(repeating_hz(&[0.0; 480], 220.0), None);
        assert_eq!(repeating_hz(&tones(&[220.0], 80), 220.0), None);
    }
}
