//! What the decoder sees of a frame. Training reads the same bytes from this code.

use pulp::Arch;

use super::axis::{BINS, Warp, key_bin, mark, position};
use super::novelty::Novelty;
use crate::engines::peach::{Classes, Octaves, Shortcuts};
use crate::event::CHROMA_BINS;
use crate::signal::vector::{log2, vectorised};
use crate::signal::{Spectrum, for_each_peak, overloaded};
use crate::solver::{grid_hz, grid_position};

/// Rise, fall and FFT size of the three windows: 25, 56 and 128 ms.
const WINDOWS: [(usize, usize, usize); 3] = [(336, 64, 1024), (768, 128, 2048), (1648, 400, 4096)];
/// The solver's frame, λ and κ. They are fixed, because the decoder learned to read them.
const FRAME_MS: f32 = 64.0;
pub(super) const LAMBDA: f32 = 0.03;
pub(super) const KAPPA: f32 = 0.03;

// Channels: each window's spectrum and peaks, two novelties, the rise, and three from the solver.
const PEAKS: usize = 3;
const NOVELTY: usize = 6;
const RISE: usize = 8;
const CLASS: usize = 9;
const OCTAVE: usize = 10;
const RESIDUAL: usize = 11;
pub(crate) const CHANNELS: usize = 12;

/// Bytes span 72 dB under the loudest recent partial; this is that span in octaves of power.
const RANGE_LOG2: f32 = 24.0;
/// The loudest recent partial is forgotten at 4 dB a second.
const FORGETTING: f32 = 0.990_8;
/// It never counts as softer than -54 dBFS, so that idle noise is not blown up to full scale.
const SOFTEST_POWER: f32 = 4e-6;

pub(crate) struct Features {
    arch: Arch,
    pub(super) classes: Classes,
    pub(super) octaves: Octaves,
    spectra: [Spectrum; 3],
    warps: [Warp; 3],
    novelty: Novelty,
    tuning_hz: f32,
    /// The loudest recent partial, and the same without overloaded frames.
    loudest_power: f32,
    remembered_power: f32,
    /// The middle window's powers, one and two frames ago.
    earlier: [[f32; BINS]; 2],
    powers: Box<[[f32; BINS]; CHANNELS]>,
    bytes: Box<[[u8; BINS]; CHANNELS]>,
}

impl Features {
    pub(crate) fn new(shortcuts: Shortcuts) -> Self {
        let spectra = WINDOWS.map(|(rise, fall, size)| Spectrum::new(rise, fall, size));
        Self {
            arch: shortcuts.arch,
            classes: Classes::new(FRAME_MS, shortcuts),
            octaves: Octaves::new(),
            warps: std::array::from_fn(|w| Warp::new(spectra[w].bin_hz())),
            novelty: Novelty::new(spectra[1].bins().len()),
            spectra,
            tuning_hz: 0.0,
            loudest_power: SOFTEST_POWER,
            remembered_power: SOFTEST_POWER,
            earlier: [[0.0; BINS]; 2],
            powers: Box::new([[0.0; BINS]; CHANNELS]),
            bytes: Box::new([[0; BINS]; CHANNELS]),
        }
    }

    pub(crate) fn reset(&mut self) {
        self.classes.reset();
        self.novelty.reset();
        self.remembered_power = SOFTEST_POWER;
        self.earlier = [[0.0; BINS]; 2];
    }

    /// Runs the solver on the end of `history`.
    pub(crate) fn solve(&mut self, history: &[f32]) {
        self.classes.update(history, LAMBDA);
        self.octaves.update(&self.classes, KAPPA);
    }

    /// Describes the end of `history`, once [`solve`](Self::solve) has seen it.
    pub(crate) fn describe(&mut self, history: &[f32], tuning_hz: f32) {
        if tuning_hz != self.tuning_hz {
            self.tuning_hz = tuning_hz;
            self.warps.iter_mut().for_each(|warp| warp.tune(tuning_hz));
        }
        self.spectra
            .iter_mut()
            .for_each(|spectrum| spectrum.update(history));
        vectorised(
            self.arch,
            #[inline(always)]
            || {
                self.follow_level(history);
                self.read_spectra();
                self.read_solver();
                self.quantise();
            },
        );
    }

    pub(crate) fn bytes(&self) -> &[[u8; BINS]; CHANNELS] {
        &self.bytes
    }

    /// Of a key's first six partials together. The shortest window shows a stroke's soonest.
    pub(super) fn amplitude(&self, key_index: usize) -> f32 {
        let partials =
            [0, 36, 57, 72, 84, 93].map(|step| self.powers[0].get(key_bin(key_index) + step));
        partials.into_iter().flatten().sum::<f32>().sqrt()
    }

    /// The amplitude at a key's own frequency.
    pub(super) fn fundamental(&self, key_index: usize) -> f32 {
        self.powers[1][key_bin(key_index)].sqrt()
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
    }

    #[inline(always)]
    fn read_spectra(&mut self) {
        let floor = 4.0 * self.floor_power();
        for (w, (spectrum, warp)) in self.spectra.iter().zip(&self.warps).enumerate() {
            warp.read(spectrum.powers(), &mut self.powers[w]);
            let peaks = &mut self.powers[PEAKS + w];
            peaks.fill(0.0);
            for_each_peak(
                spectrum,
                floor,
                #[inline(always)]
                |peak| {
                    mark(
                        peaks,
                        position(peak.freq_hz, self.tuning_hz),
                        peak.amplitude,
                    )
                },
            );
        }
        for (n, errors) in self
            .novelty
            .update(self.spectra[1].bins())
            .iter()
            .enumerate()
        {
            self.warps[1].read(errors, &mut self.powers[NOVELTY + n]);
        }
    }

    #[inline(always)]
    fn read_solver(&mut self) {
        let bins_per_row = 36.0 / CHROMA_BINS as f32;
        let row_zero = position(grid_hz(0.0), self.tuning_hz);
        let on_axis = |row: f32| row_zero + row * bins_per_row;
        self.powers[CLASS..].as_flattened_mut().fill(0.0);
        let lasso = self.classes.lasso();
        let a4_row = grid_position(self.tuning_hz).round() as usize;
        for (bin, power) in self.powers[CLASS][..36].iter_mut().enumerate() {
            // Bin 1 is an A, and a bin is about three classes wide.
            let below = a4_row + ((bin as f32 - 1.0) / bins_per_row + 95.0).round() as usize;
            let strength: f32 = (below..below + 3)
                .map(|c| lasso.strengths()[c % CHROMA_BINS])
                .sum();
            *power = strength * strength;
        }
        for octave in 1..BINS / 36 {
            self.powers[CLASS].copy_within(..36, 36 * octave);
        }
        for candidate in self.octaves.candidates() {
            mark(
                &mut self.powers[OCTAVE],
                on_axis(candidate.position),
                candidate.amplitude(),
            );
        }
        for (row, residual) in lasso.residuals() {
            mark(&mut self.powers[RESIDUAL], on_axis(row as f32), residual);
        }
    }

    #[inline(always)]
    fn quantise(&mut self) {
        let floor = self.floor_power();
        // The rise is a ratio, centred so that no change reads as half the range.
        let centre = floor * (RANGE_LOG2 / 2.0).exp2();
        for bin in 0..BINS {
            let ratio =
                (self.powers[1][bin] + 16.0 * floor) / (self.earlier[1][bin] + 16.0 * floor);
            self.powers[RISE][bin] = centre * ratio * ratio;
        }
        self.earlier = [self.powers[1], self.earlier[0]];
        let per_floor = 1.0 / floor;
        for (byte, power) in self
            .bytes
            .as_flattened_mut()
            .iter_mut()
            .zip(self.powers.as_flattened())
        {
            let level = (log2(power * per_floor + 1.0) * (255.0 / RANGE_LOG2)).min(255.0);
            // Adding 2²³ rounds to a whole number and leaves it in the low bits.
            *byte = (level + 8_388_608.0).to_bits() as u8;
        }
    }
}
