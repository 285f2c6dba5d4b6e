//! Measures a note's fundamental from the spectral peaks near its harmonics.

use crate::signal::Peak;

const HARMONICS: usize = 6;
/// A peak counts as a harmonic within 70 cents.
const REACH: f32 = 0.041;
/// Harmonics within 12 cents of the median are averaged. The rest belong to other notes.
const AGREEMENT: f32 = 0.007;

/// `peaks` are in rising order.
pub(super) fn fundamental_hz(peaks: &[Peak], near_hz: f32) -> Option<f32> {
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
    Some(sum_hz / weight)
}
