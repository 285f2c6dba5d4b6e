//! The proximal operator of equation 9's penalty, for one pitch.

/// Minimises ½ ‖y - b‖² + κ Σ |b[ℓ] - b[ℓ-1]| over b ≥ 0, with b zero beyond both ends.
///
/// For b ≥ 0 the two end terms are linear, so they only lower the first and last y. What remains
/// is plain total variation, whose answer is the slope of a taut string through a tube of radius κ
/// around the running sum of y.
pub(crate) fn smooth_envelope<const N: usize>(y: &[f32; N], kappa: f32) -> [f32; N] {
    // Most candidates are this weak. No run of harmonics pays for its two steps.
    if y.iter().map(|y| y.max(0.0)).sum::<f32>() <= 2.0 * kappa {
        return [0.0; N];
    }
    let mut sums = *y;
    sums[0] -= kappa;
    sums[N - 1] -= kappa;
    for n in 1..N {
        sums[n] += sums[n - 1];
    }
    let reciprocals = const { reciprocals::<N>() };
    let mut b = [0.0; N];
    let (mut start, mut height) = (0, 0.0);
    while start < N {
        // The slopes that still fit, each with the point of the tube that bounds it.
        let (mut least, mut most) = ((f32::NEG_INFINITY, start), (f32::INFINITY, start));
        let mut bend = None;
        for (n, sum) in sums.iter().enumerate().skip(start) {
            let radius = if n == N - 1 { 0.0 } else { kappa };
            let per_step = reciprocals[n - start];
            let low = (sum - radius - height) * per_step;
            let high = (sum + radius - height) * per_step;
            if low > most.0 || high < least.0 {
                bend = Some(if low > most.0 { most } else { least });
                break;
            }
            if low >= least.0 {
                least = (low, n);
            }
            if high <= most.0 {
                most = (high, n);
            }
        }
        let (slope, end) = bend.unwrap_or(least);
        b[start..=end].fill(slope.max(0.0));
        height += slope * (end + 1 - start) as f32;
        start = end + 1;
    }
    b
}

/// 1, 1/2, 1/3 and so on.
const fn reciprocals<const N: usize>() -> [f32; N] {
    let (mut table, mut n) = ([0.0; N], 0);
    while n < N {
        table[n] = 1.0 / (n + 1) as f32;
        n += 1;
    }
    table
}
