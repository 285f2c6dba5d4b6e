//! Measures a note's fundamental from the spectral peaks near its harmonics.

use crate::signal::Peak;

const HARMONICS: usize = 6;
/// A peak counts as a harmonic within 70 cents.
const REACH: f32 = 0.041;
/// Harmonics within 12 cents of the median are averaged. The rest belong to other notes.
const AGREEMENT: f32 = 0.007;
/// A pitch that is 24 cents from where it was sought has strayed.
const STRAY: f32 = 2.0 * AGREEMENT;
/// Another note may explain a peak by this many of its harmonics.
const OTHERS_HARMONICS: f32 = 8.0;

/// Follows on from `last_hz`, unless the peaks speak more for a pitch near the key itself. Without
/// that second look, a note that another's partials had once drawn away would never come back.
/// `peaks` are in rising order, and `others_hz` are the fundamentals of the other notes.
pub(crate) fn fundamental_hz(
    peaks: &[Peak],
    last_hz: f32,
    key_hz: f32,
    others_hz: impl Iterator<Item = f32> + Clone,
) -> Option<f32> {
    let is_anothers = |peak: &Peak| {
        others_hz.clone().any(|other_hz| {
            let harmonic = (peak.freq_hz / other_hz).round().min(OTHERS_HARMONICS);
            (peak.freq_hz - harmonic * other_hz).abs() < AGREEMENT * peak.freq_hz
        })
    };
    let strayed = (last_hz / key_hz - 1.0).abs() > STRAY;
    let on_key = strayed.then(|| fit(peaks, key_hz, is_anothers)).flatten();
    let fits = on_key.into_iter().chain(fit(peaks, last_hz, is_anothers));
    fits.max_by(|a, b| a.1.total_cmp(&b.1)).map(|fit| fit.0)
}

/// The fundamental near `near_hz`, and the weight of the peaks that agree on it.
fn fit(peaks: &[Peak], near_hz: f32, is_anothers: impl Fn(&Peak) -> bool) -> Option<(f32, f32)> {
    let (mut votes, mut count) = ([(0.0, 0.0); HARMONICS], 0);
    for harmonic in (1..=HARMONICS).map(|h| h as f32) {
        let target_hz = harmonic * near_hz;
        let first = peaks.partition_point(|peak| peak.freq_hz < target_hz * (1.0 - REACH));
        let near = peaks[first..]
            .iter()
            .take_while(|peak| peak.freq_hz < target_hz * (1.0 + REACH));
        let distance = |peak: &Peak| (peak.freq_hz - target_hz).abs();
        // A partial of another note may be shared, but must not draw this one away.
        let own = near.filter(|peak| distance(peak) < STRAY * target_hz || !is_anothers(peak));
        if let Some(peak) = own.min_by(|a, b| distance(a).total_cmp(&distance(b))) {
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
    // Among several peaks, one that stands alone and far off is chance.
    if count > 1 && agreeing.clone().count() == 1 && (median_hz / near_hz - 1.0).abs() > STRAY {
        return None;
    }
    let (sum_hz, weight) = agreeing.fold((0.0, 0.0), |(sum, all), (hz, w)| (sum + hz * w, all + w));
    Some((sum_hz / weight, weight))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn tone(hz: f32, amplitude: f32) -> impl Iterator<Item = Peak> {
        (1..=6_u8).map(move |h| Peak {
            freq_hz: hz * f32::from(h),
            amplitude,
        })
    }

    /// Of a note on A3.
    fn measure(peaks: impl Iterator<Item = Peak>, last_hz: f32, others_hz: &[f32]) -> Option<f32> {
        let mut peaks: Vec<Peak> = peaks.collect();
        peaks.sort_by(|a, b| a.freq_hz.total_cmp(&b.freq_hz));
        fundamental_hz(&peaks, last_hz, 220.0, others_hz.iter().copied())
    }

    #[track_caller]
    fn assert_near(found_hz: Option<f32>, true_hz: f32) {
        assert!((found_hz.unwrap() - true_hz).abs() < 0.01, "{found_hz:?}");
    }

    #[test]
    fn a_note_comes_back_from_the_partials_of_another_and_follows_its_own() {
        let both = tone(220.0, 0.1).chain(tone(415.3, 0.1).take(3));
        assert_near(measure(both, 208.0, &[]), 220.0);
        assert_near(measure(tone(208.0, 0.1), 209.0, &[]), 208.0);
    }

    #[test]
    fn a_fading_note_is_not_drawn_to_a_loud_major_seventh_but_shares_with_its_octave() {
        let seventh = tone(220.0, 0.01).take(2).chain(tone(416.0, 0.3));
        assert_near(measure(seventh, 213.0, &[416.0]), 220.0);
        assert_near(measure(tone(221.0, 0.1), 220.0, &[110.5]), 221.0);
    }

    #[test]
    fn peaks_that_agree_on_nothing_do_not_move_a_note() {
        let scattered = [(214.0, 0.3), (450.0, 0.1), (640.0, 0.001)];
        let peaks = scattered.map(|(freq_hz, amplitude)| Peak { freq_hz, amplitude });
        assert_eq!(measure(peaks[..2].iter().copied(), 220.0, &[]), None);
        // The third peak agrees with the first, and they are weighted by the roots of 0.3 and 0.001.
        assert_near(measure(peaks.into_iter(), 220.0, &[]), 213.964);
        assert_near(measure(peaks.into_iter().take(1), 220.0, &[]), 214.0);
    }
}
