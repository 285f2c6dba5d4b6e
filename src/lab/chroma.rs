//! The baseline that the sparse chroma methods are set against.

use crate::error::Error;
use crate::signal::{Framer, HOP, Spectrum, TOP_HZ, hz_to_pitch};

/// Half of a 50 ms window, which with the resampler's delay is about three hops.
const HALF_WINDOW: usize = 400;
const LOWEST_HZ: f32 = 40.0;

/// A row for every 10 ms, with the power of each bin of the spectrum given to the nearest class.
pub fn fft_chroma(mut audio: &[f32], sample_rate_hz: u32) -> Result<Vec<[f32; 12]>, Error> {
    let mut framer = Framer::new(sample_rate_hz)?;
    let mut spectrum = Spectrum::new(HALF_WINDOW, HALF_WINDOW, 4096);
    let mut rows = Vec::new();
    while framer.advance(&mut audio) {
        spectrum.update(framer.history());
        let mut powers = [0.0; 12];
        for (bin, power) in spectrum.powers().iter().enumerate() {
            let freq_hz = bin as f32 * spectrum.bin_hz();
            if (LOWEST_HZ..TOP_HZ).contains(&freq_hz) {
                powers[hz_to_pitch(freq_hz, 440.0).round() as usize % 12] += power;
            }
        }
        rows.push(powers.map(f32::sqrt));
    }
    // The first windows are centred before the start.
    Ok(rows.into_iter().skip(HALF_WINDOW / HOP).collect())
}
