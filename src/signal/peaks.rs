//! The sinusoids that stand out of a spectrum.

use super::vector::{Vector, WIDTH};
use super::{Spectrum, TOP_HZ};

pub(crate) const LOWEST_PEAK_HZ: f32 = 30.0;

#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Peak {
    pub(crate) freq_hz: f32,
    pub(crate) amplitude: f32,
}

/// A frame's lowest peaks, lowest first, kept for measuring frequencies.
#[derive(Debug, Clone)]
pub(crate) struct Peaks {
    peaks: [Peak; 64],
    count: usize,
}

impl Peaks {
    pub(crate) fn set(&mut self, peaks: &[Peak]) {
        self.count = peaks.len().min(self.peaks.len());
        self.peaks[..self.count].copy_from_slice(&peaks[..self.count]);
    }

    /// Adds higher ones, as far as there is room.
    pub(crate) fn extend(&mut self, peaks: impl Iterator<Item = Peak>) {
        for (place, peak) in self.peaks[self.count..].iter_mut().zip(peaks) {
            (*place, self.count) = (peak, self.count + 1);
        }
    }
}

impl Default for Peaks {
    fn default() -> Self {
        let peaks = [Peak::default(); _];
        Self { peaks, count: 0 }
    }
}

impl std::ops::Deref for Peaks {
    type Target = [Peak];

    fn deref(&self) -> &[Peak] {
        &self.peaks[..self.count]
    }
}

/// Up to a vector of peaks, lowest first. The rest of each vector means nothing.
pub(crate) struct PeakBatch {
    pub(crate) freqs_hz: Vector,
    pub(crate) amplitudes: Vector,
    pub(crate) count: usize,
}

impl PeakBatch {
    /// `powers` are those of the `bins` below, of the bins themselves, and of those above.
    #[inline(always)]
    fn interpolated(powers: &[Vector; 3], bins: &Vector, count: usize, bin_hz: f32) -> Self {
        let (mut freqs_hz, mut amplitudes) = ([0.0; WIDTH], [0.0; WIDTH]);
        for i in 0..WIDTH {
            // The fourth root of a main lobe's power is very nearly a parabola.
            let root = |n: usize| powers[n][i].sqrt().sqrt();
            let (a, b, c) = (root(0), root(1), root(2));
            let shift = 0.5 * (c - a) / (2.0 * b - a - c).max(f32::MIN_POSITIVE);
            freqs_hz[i] = (bins[i] + shift) * bin_hz;
            amplitudes[i] = (b + 0.25 * (c - a) * shift).powi(2);
        }
        let last = freqs_hz[..count].iter().rposition(|&hz| hz < TOP_HZ);
        Self {
            freqs_hz,
            amplitudes,
            count: last.map_or(0, |last| last + 1),
        }
    }

    pub(crate) fn peaks(&self) -> impl Iterator<Item = Peak> {
        let pairs = self.freqs_hz.iter().zip(&self.amplitudes).take(self.count);
        pairs.map(|(&freq_hz, &amplitude)| Peak { freq_hz, amplitude })
    }
}

/// Calls `found` with the peaks above `floor_power`, lowest first. They reach down to `lowest_hz`
/// if that is below the usual limit.
#[inline(always)]
pub(crate) fn find_peaks(
    spectrum: &Spectrum,
    lowest_hz: f32,
    floor_power: f32,
    mut found: impl FnMut(&PeakBatch),
) {
    let (mut tops, mut bins, mut count) = ([[0.0; WIDTH]; 3], [0.0; WIDTH], 0);
    let (powers, reach, bin_hz) = (spectrum.powers(), spectrum.padding(), spectrum.bin_hz());
    let first = ((lowest_hz.min(LOWEST_PEAK_HZ) / bin_hz) as usize).max(reach);
    let last = (TOP_HZ / bin_hz) as usize;
    for start in (first..last).step_by(64) {
        // Marking 64 bins without a branch is much faster than testing them in turn.
        let near = |offset: usize| &powers[start + offset - reach..][..64];
        let (left, here, right) = (near(reach - 1), near(reach), near(reach + 1));
        let (far_left, far_right) = (near(0), near(2 * reach));
        let mut flags = [0_u8; 64];
        for i in 0..64 {
            // A side lobe has a larger neighbour one resolution step away.
            let clear =
                (here[i] >= far_left[i]) & (here[i] >= far_right[i]) & (here[i] >= floor_power);
            flags[i] = u8::from(clear & (here[i] > left[i]) & (here[i] >= right[i]));
        }
        // The product gathers the low bits of eight bytes into its top byte.
        let packed =
            |flags: &[u8; 8]| u64::from_le_bytes(*flags).wrapping_mul(0x0102_0408_1020_4080) >> 56;
        let mut marks = flags
            .as_chunks()
            .0
            .iter()
            .rfold(0, |marks, flags| marks << 8 | packed(flags));
        while marks != 0 {
            let i = marks.trailing_zeros() as usize;
            marks &= marks - 1;
            (tops[0][count], tops[1][count], tops[2][count]) = (left[i], here[i], right[i]);
            bins[count] = (start + i) as f32;
            count = (count + 1) % WIDTH;
            if count == 0 {
                found(&PeakBatch::interpolated(&tops, &bins, WIDTH, bin_hz));
            }
        }
    }
    found(&PeakBatch::interpolated(&tops, &bins, count, bin_hz));
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::signal::RATE_HZ;

    #[test]
    fn two_sines_give_two_exact_peaks_and_no_side_lobes() {
        let sines = [(446.0, 0.5), (1234.5, 0.01)];
        let at = |n: usize| n as f32 / RATE_HZ as f32 * std::f32::consts::TAU;
        let audio: Vec<f32> = (0..1024)
            .map(|n| sines.iter().map(|(hz, a)| a * (hz * at(n)).sin()).sum())
            .collect();
        let mut spectrum = Spectrum::new(512, 512, 4096);
        spectrum.update(&audio);
        let mut peaks = Vec::new();
        find_peaks(&spectrum, LOWEST_PEAK_HZ, 1e-8, |batch| {
            peaks.extend(batch.peaks())
        });
        assert_eq!(peaks.len(), 2);
        for (peak, (freq_hz, amplitude)) in peaks.iter().zip(sines) {
            assert!((peak.freq_hz - freq_hz).abs() < 0.05);
            assert!((peak.amplitude / amplitude - 1.0).abs() < 0.01);
        }
    }
}
