//! The peaks that the notes' frequencies are fitted to.

use pulp::Arch;

use super::axis::A4_HZ;
use crate::settings::Settings;
use crate::signal::vector::vectorised;
use crate::signal::{Peaks, Spectrum, find_peaks, pitch_to_hz};

/// Half of a Hann window of 64 ms. The decoder's windows lean, and leak too much for this.
const HALF_WINDOW: usize = 512;
const FFT_SIZE: usize = 2048;
/// Peaks more than 54 dB under the strongest are noise or leakage.
const PEAK_RANGE: f32 = 4e-6;
/// How far the lowest key may be flat.
const FLAT_SEMITONES: f32 = 1.5;

pub(crate) struct Sinusoids {
    arch: Arch,
    spectrum: Spectrum,
}

impl Sinusoids {
    pub(crate) fn new(arch: Arch) -> Self {
        let spectrum = Spectrum::new(HALF_WINDOW, HALF_WINDOW, FFT_SIZE);
        Self { arch, spectrum }
    }

    /// Finds those at the end of `history`.
    pub(crate) fn find(&mut self, history: &[f32], settings: &Settings, peaks: &mut Peaks) {
        self.spectrum.update_powers(history);
        let lowest_hz = pitch_to_hz(f32::from(settings.lowest_key) - FLAT_SEMITONES, A4_HZ);
        peaks.set(&[]);
        vectorised(
            self.arch,
            #[inline(always)]
            || {
                let floor = (self.spectrum.top_power() * PEAK_RANGE).max(1e-14);
                find_peaks(&self.spectrum, lowest_hz, floor, |batch| {
                    peaks.extend(batch.peaks())
                });
            },
        );
    }
}
