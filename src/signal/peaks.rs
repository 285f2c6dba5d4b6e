//! The sinusoids that stand out of a spectrum.

use super::{Spectrum, TOP_HZ};

const LOWEST_HZ: f32 = 30.0;

#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Peak {
    pub(crate) freq_hz: f32,
    pub(crate) amplitude: f32,
}

/// Calls `found` for each peak above `floor_power`, lowest first.
#[inline(always)]
pub(crate) fn for_each_peak(spectrum: &Spectrum, floor_power: f32, mut found: impl FnMut(Peak)) {
    let (powers, reach, bin_hz) = (spectrum.powers(), spectrum.padding(), spectrum.bin_hz());
    let first = ((LOWEST_HZ / bin_hz) as usize).max(reach);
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
            // The fourth root of a main lobe's power is very nearly a parabola.
            let [a, b, c] = [
                left[i].sqrt().sqrt(),
                here[i].sqrt().sqrt(),
                right[i].sqrt().sqrt(),
            ];
            let shift = 0.5 * (c - a) / (2.0 * b - a - c).max(f32::MIN_POSITIVE);
            let freq_hz = ((start + i) as f32 + shift) * bin_hz;
            if freq_hz < TOP_HZ {
                let amplitude = (b + 0.25 * (c - a) * shift).powi(2);
                found(Peak { freq_hz, amplitude });
            }
        }
    }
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
        for_each_peak(&spectrum, 1e-8, |peak| peaks.push(peak));
        assert_eq!(peaks.len(), 2);
        for (peak, (freq_hz, amplitude)) in peaks.iter().zip(sines) {
            assert!((peak.freq_hz - freq_hz).abs() < 0.05);
            assert!((peak.amplitude / amplitude - 1.0).abs() < 0.01);
        }
    }
}
