//! What the decoder sees of a frame. Training reads the same bytes from this code.

use pulp::Arch;

use super::axis::{BINS, Warp, mark};
use super::novelty::Novelty;
use super::periodicity::Periodicity;
use crate::signal::vector::{log2, vectorised};
use crate::signal::{LOWEST_PEAK_HZ, Spectrum, find_peaks, overloaded};

/// Rise, fall and FFT size of the three windows: 25, 56 and 128 ms.
const WINDOWS: [(usize, usize, usize); 3] = [(336, 64, 1024), (768, 128, 2048), (1648, 400, 4096)];

// Channels: each window's spectrum and peaks, two novelties, the rise, and the periodicities of
// the short window, the long window and the second novelty.
const PEAKS: usize = 3;
const NOVELTY: usize = 6;
const RISE: usize = 8;
const PERIODICITY: usize = 9;
pub(crate) const CHANNELS: usize = 12;

/// Bytes span 72 dB under the loudest recent partial; this is that span in octaves of power.
const RANGE_LOG2: f32 = 24.0;
/// The loudest recent partial is forgotten at 4 dB a second.
const FORGETTING: f32 = 0.990_8;
/// It never counts as softer than -54 dBFS, so that idle noise is not blown up to full scale.
const SOFTEST_POWER: f32 = 4e-6;

/// The decoder's input for one frame.
#[derive(Clone)]
pub(crate) struct Input {
    pub(crate) channels: [[u8; BINS]; CHANNELS],
    /// The loudest recent partial, which the channels are relative to, in quarters of a decibel
    /// over -54 dBFS. It tells mains hum from a bass note.
    pub(crate) level: u8,
}

impl Input {
    pub(super) const SILENCE: Self = Self {
        channels: [[0; _]; _],
        level: 0,
    };

    pub(super) fn level_db(&self) -> f32 {
        10.0 * SOFTEST_POWER.log10() + f32::from(self.level) / 4.0
    }
}

pub(crate) struct Features {
    arch: Arch,
    spectra: [Spectrum; 3],
    warps: [Warp; 3],
    novelty: Novelty,
    periodicities: [Periodicity; 3],
    /// The loudest recent partial, and the same without overloaded frames.
    loudest_power: f32,
    remembered_power: f32,
    /// The middle window's powers, one and two frames ago.
    earlier: [[f32; BINS]; 2],
    values: Box<[[f32; BINS]; CHANNELS]>,
    input: Box<Input>,
}

impl Features {
    pub(crate) fn new(arch: Arch) -> Self {
        let spectra = WINDOWS.map(|(rise, fall, size)| Spectrum::new(rise, fall, size));
        Self {
            arch,
            warps: spectra.each_ref().map(|spectrum| {
                Warp::new(spectrum.powers().len(), |freq_hz| {
                    freq_hz / spectrum.bin_hz()
                })
            }),
            novelty: Novelty::new(spectra[1].powers().len()),
            // The long window serves low notes, so its lower half will do.
            periodicities: [(512, 0), (1024, 2), (1024, 1)]
                .map(|(bins, window)| Periodicity::new(bins, spectra[window].bin_hz())),
            spectra,
            loudest_power: SOFTEST_POWER,
            remembered_power: SOFTEST_POWER,
            earlier: [[0.0; BINS]; 2],
            values: Box::new([[0.0; BINS]; CHANNELS]),
            input: Box::new(Input::SILENCE),
        }
    }

    pub(crate) fn reset(&mut self) {
        self.novelty.reset();
        self.remembered_power = SOFTEST_POWER;
        self.earlier = [[0.0; BINS]; 2];
    }

    /// Describes the end of `history`.
    pub(crate) fn update(&mut self, history: &[f32]) -> &Input {
        self.spectra[0].update_powers(history);
        self.spectra[2].update_powers(history);
        self.spectra[1].update(history);
        vectorised(
            self.arch,
            #[inline(always)]
            || {
                self.follow_level(history);
                self.read_spectra();
                self.quantise();
            },
        );
        &self.input
    }

    /// Of the short window and of the middle one, on the axis.
    pub(super) fn powers(&self) -> [[f32; BINS]; 2] {
        [self.values[0], self.values[1]]
    }

    #[inline(always)]
    fn floor_power(&self) -> f32 {
        self.loudest_power * (-RANGE_LOG2).exp2()
    }

    #[inline(always)]
    fn follow_level(&mut self, history: &[f32]) {
        self.loudest_power = (self.remembered_power * FORGETTING).max(SOFTEST_POWER);
        for spectrum in &self.spectra {
            self.loudest_power = self.loudest_power.max(spectrum.top_power());
        }
        if !overloaded(history) {
            self.remembered_power = self.loudest_power;
        }
        self.input.level = (40.0 * (self.loudest_power / SOFTEST_POWER).log10()) as u8;
    }

    #[inline(always)]
    fn read_spectra(&mut self) {
        let floor = self.floor_power();
        for (w, (spectrum, warp)) in self.spectra.iter().zip(&self.warps).enumerate() {
            warp.read(spectrum.powers(), &mut self.values[w]);
            let peaks = &mut self.values[PEAKS + w];
            peaks.fill(0.0);
            find_peaks(
                spectrum,
                LOWEST_PEAK_HZ,
                4.0 * floor,
                #[inline(always)]
                |batch| mark(peaks, batch),
            );
        }
        let errors = self.novelty.update(self.spectra[1].parts());
        for (errors, out) in errors.iter().zip(&mut self.values[NOVELTY..]) {
            self.warps[1].read(errors, out);
        }
        let sources = [
            self.spectra[0].powers(),
            self.spectra[2].powers(),
            &errors[1],
        ];
        let outputs = &mut self.values[PERIODICITY..];
        for ((periodicity, powers), out) in self.periodicities.iter_mut().zip(sources).zip(outputs)
        {
            periodicity.read(powers, floor, out);
        }
    }

    #[inline(always)]
    fn quantise(&mut self) {
        let floor = self.floor_power();
        // The rise is a ratio, centred so that no change reads as half the range.
        let centre = floor * (RANGE_LOG2 / 2.0).exp2();
        for bin in 0..BINS {
            let ratio =
                (self.values[1][bin] + 16.0 * floor) / (self.earlier[1][bin] + 16.0 * floor);
            self.values[RISE][bin] = centre * ratio * ratio;
        }
        self.earlier = [self.values[1], self.earlier[0]];
        let per_floor = 1.0 / floor;
        let values = self.values.as_flattened();
        let (powers, periodicities) = values.split_at(PERIODICITY * BINS);
        let bytes = self.input.channels.as_flattened_mut();
        for (byte, power) in bytes.iter_mut().zip(powers) {
            *byte = rounded(log2(power * per_floor + 1.0) * (255.0 / RANGE_LOG2));
        }
        for (byte, periodicity) in bytes[powers.len()..].iter_mut().zip(periodicities) {
            *byte = rounded((64.0 + 512.0 * periodicity).max(0.0));
        }
    }
}

#[inline(always)]
fn rounded(level: f32) -> u8 {
    // Adding 2²³ rounds to a whole number and leaves it in the low bits.
    (level.min(255.0) + 8_388_608.0).to_bits() as u8
}
