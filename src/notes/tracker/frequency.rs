//! Measures a note's fundamental from the spectral peaks near its harmonics.

use crate::signal::Peak;

const HARMONICS: usize = 6;
/// A peak counts as a harmonic within 70 cents.
const REACH: f32 = 0.041;
/// Harmonics within 12 cents of the median are averaged. The rest belong to other notes.
const AGREEMENT: f32 = 0.007;

/// Follows on from `last_hz`, unless the peaks speak more for a pitch near the key itself. Without
/// that second look, a note that another's partials had once drawn away would never come back.
/// `peaks` are in rising order.
pub(super) fn fundamental_hz(peaks: &[Peak], last_hz: f32, key_hz: f32) -> Option<f32> {
    let strayed = (last_hz / key_hz - 1.0).abs() > 2.0 * AGREEMENT;
    let on_key = strayed.then(|| fit(peaks, key_hz)).flatten();
    let fits = on_key.into_iter().chain(fit(peaks, last_hz));
    fits.max_by(|a, b| a.1.total_cmp(&b.1)).map(|fit| fit.0)
}

/// The fundamental near `near_hz`, and the weight of the peaks that agree on it.
fn fit(peaks: &[Peak], near_hz: f32) -> Option<(f32, f32)> {
    let (mut votes, mut count) = ([(0.0, 0.0); HARMONICS], 0);
    for harmonic in (1..=HARMONICS).map(|h| h as f32) {
        let target_hz = harmonic * near_hz;
        let first = peaks.partition_point(|peak| peak.freq_hz < target_hz * (1.0 - REACH));
        let near = peaks[first..]
            .iter()
            .take_while(|peak| peak.freq_hz < target_hz * (1.0 + REACH));
        let distance = |peak: &Peak| (peak.freq_hz - target_hz).abs();
        if let Some(peak) = near.min_by(|a, b| distance(a).total_cmp(&distance(b))) {
            // The root keeps one loud partial of another note from outvoting the rest.
            votes[count] = (peak.freq_hz / harmonic, peak.amplitude.sqrt());
            count += 1;
        }
    }
    let votes = &mut votes[..count];
    votes.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    let mut below_half = votes.iter().map(|vote| vote.1).sum::<f32>() / 2.0;
    let &(median_hz, _) = votes.iter().find(|(_, weight)| {
        below_half -= weight;
        below_half < 0.0
    })?;
    let agreeing = votes
        .iter()
        .filter(|(hz, _)| (hz / median_hz - 1.0).abs() < AGREEMENT);
    let (sum_hz, weight) = agreeing.fold((0.0, 0.0), |(sum, all), (hz, w)| (sum + hz * w, all + w));
    Some((sum_hz / weight, weight))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_note_comes_back_from_the_partials_of_another_and_follows_its_own() {
        let tone = |hz: f32| {
            (1..=6_u8).map(move |h| Peak {
                freq_hz: hz * f32::from(h),
                amplitude: 0.1,
            })
        };
        let mut peaks: Vec<Peak> = tone(220.0).chain(tone(415.3).take(3)).collect();
        peaks.sort_by(|a, b| a.freq_hz.total_cmp(&b.freq_hz));
        assert!((fundamental_hz(&peaks, 208.0, 220.0).unwrap() - 220.0).abs() < 0.01);
        let bent: Vec<Peak> = tone(208.0).collect();
        assert!((fundamental_hz(&bent, 209.0, 220.0).unwrap() - 208.0).abs() < 0.01);
    }
}
