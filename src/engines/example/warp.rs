//! The spectra that examples are compared in: fine in the bass, and coarser towards the top.
//!
//! Stored examples depend on every constant here. A change needs a new version of their format.

use crate::signal::vector::{Vector, WIDTH};
use crate::signal::{HISTORY, HOP, Spectrum, TOP_HZ};

pub(super) const VECTORS: usize = 24;
pub(super) const BINS: usize = VECTORS * WIDTH;
/// Magnitudes on the warped axis.
pub(crate) type Warped = [Vector; VECTORS];

/// 80 ms.
const WINDOW: usize = 1280;
/// From the newest sample back to the window's centre.
pub(crate) const WINDOW_LAG_FRAMES: usize = WINDOW / 2 / HOP;
/// The axis is linear well below this frequency, and logarithmic well above it.
const KNEE_HZ: f32 = 500.0;
/// Magnitudes are raised to this power, so that the weak partials, which tell instruments apart,
/// count for more.
pub(super) const COMPRESSION: f32 = 0.75;

fn step() -> f32 {
    (TOP_HZ / KNEE_HZ).ln_1p() / BINS as f32
}

/// The frequency of a bin when A4 is 440 Hz.
fn bin_hz(bin: f32) -> f32 {
    KNEE_HZ * ((bin + 1.0) * step()).exp_m1()
}

fn hz_bin(freq_hz: f32) -> f32 {
    (freq_hz / KNEE_HZ).ln_1p() / step() - 1.0
}

#[derive(Clone, Copy)]
struct Band {
    centre_hz: f32,
    reach_hz: f32,
    /// Lifts the top by 3 dB an octave.
    gain: f32,
}

pub(crate) struct Warp {
    spectrum: Spectrum,
    bands: Box<[Band]>,
}

impl Warp {
    pub(crate) fn new() -> Self {
        let spectrum = Spectrum::new(WINDOW / 2, WINDOW / 2, HISTORY);
        let band = |bin: f32| Band {
            centre_hz: bin_hz(bin),
            reach_hz: (bin_hz(bin + 0.5) - bin_hz(bin - 0.5)).max(spectrum.bin_hz()),
            gain: (1.0 + bin_hz(bin) / KNEE_HZ).sqrt(),
        };
        let bands = (0..BINS).map(|bin| band(bin as f32)).collect();
        Self { spectrum, bands }
    }

    /// The spectrum at the end of `history`, summing to 1 unless it is silent. The axis moves with
    /// the tuning, so examples taught at one tuning serve at any other.
    pub(crate) fn analyse(&mut self, history: &[f32; HISTORY], tuning_hz: f32) -> Warped {
        self.spectrum.update(history);
        let powers = self.spectrum.powers();
        let per_hz = tuning_hz / 440.0 / self.spectrum.bin_hz();
        let mut warped = [[0.0; WIDTH]; VECTORS];
        for (out, band) in warped.as_flattened_mut().iter_mut().zip(&self.bands) {
            let (centre, reach) = (band.centre_hz * per_hz, band.reach_hz * per_hz);
            let power: f32 = ((centre - reach).ceil() as usize..=(centre + reach) as usize)
                .map(|bin| powers[bin] * (1.0 - (bin as f32 - centre).abs() / reach).max(0.0))
                .sum();
            *out = band.gain * power.powf(COMPRESSION / 2.0);
        }
        normalised(warped)
    }

    /// Of all the last frame's partials together, where a full-scale sine has 1.
    pub(super) fn amplitude(&self) -> f32 {
        // A Hann window spreads a sine's power over one and a half bins, before the padding.
        let spread = 1.5 * HISTORY as f32 / WINDOW as f32;
        (self.spectrum.powers().iter().sum::<f32>() / spread).sqrt()
    }
}

pub(super) fn normalised(spectrum: Warped) -> Warped {
    let sum = spectrum.as_flattened().iter().sum::<f32>().max(1e-20);
    spectrum.map(|vector| vector.map(|bin| bin / sum))
}

pub(super) fn from_fn(mut value: impl FnMut(usize) -> f32) -> Warped {
    std::array::from_fn(|vector| std::array::from_fn(|i| value(vector * WIDTH + i)))
}

/// The same sound, higher by some semitones.
pub(super) fn transposed(spectrum: &Warped, semitones: i32) -> Warped {
    let (bins, ratio) = (spectrum.as_flattened(), (semitones as f32 / 12.0).exp2());
    normalised(from_fn(|bin| {
        let from = hz_bin(bin_hz(bin as f32) / ratio).clamp(0.0, (BINS - 1) as f32);
        let below = (from as usize).min(BINS - 2);
        bins[below] + (from - below as f32) * (bins[below + 1] - bins[below])
    }))
}
