//! PEACH's first step: from a frame to the pitch classes and the sinusoids that they explain.

use std::ops::RangeInclusive;

use pulp::Arch;
use realfft::num_complex::Complex32;

use crate::engines::Evidence;
use crate::settings::Settings;
use crate::signal::vector::vectorised;
use crate::signal::{HISTORY, Peak, RATE_HZ, Spectrum, find_peaks};
use crate::solver::{
    Effort, FUNDAMENTAL_ROWS, GRID_ROWS, GroupLasso, Outcome, fundamental_rows, grid_hz, prune,
};

/// The strongest peaks that pruning keeps. With the iteration limit, this bounds a frame's time.
const MAX_PEAKS: usize = 36;
/// Peaks more than 54 dB under the strongest are noise or leakage.
const PEAK_RANGE: f32 = 4e-6;
const EFFORT: Effort = Effort {
    max_iterations: 20,
    tolerance: 0.005,
};

/// The solver's speed-ups, which benchmarks switch off in turn.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Shortcuts {
    pub(crate) arch: Arch,
    pub(crate) prune: bool,
    pub(crate) warm_start: bool,
    pub(crate) effort: Effort,
}

impl Default for Shortcuts {
    fn default() -> Self {
        Self {
            arch: Arch::new(),
            prune: true,
            warm_start: true,
            effort: EFFORT,
        }
    }
}

/// Neighbouring rows of the solution, merged into one sinusoid.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Component {
    /// On the dictionary's grid.
    pub(crate) position: f32,
    pub(crate) amplitude: f32,
}

pub(crate) struct Classes {
    shortcuts: Shortcuts,
    fundamentals: RangeInclusive<usize>,
    spectrum: Spectrum,
    rows_hz: Box<[f32]>,
    /// The lasso's resolution, fs / 5N.
    merge_hz: f32,
    peaks: Vec<Peak>,
    amplitudes: Vec<f32>,
    rows: Vec<usize>,
    lasso: GroupLasso,
    components: Vec<Component>,
}

impl Classes {
    pub(crate) fn new(frame_ms: f32, shortcuts: Shortcuts) -> Self {
        let half = ((frame_ms * RATE_HZ as f32 / 2000.0) as usize).min(HISTORY / 2);
        let frame_s = (2 * half) as f32 / RATE_HZ as f32;
        let spectrum = Spectrum::new(half, half, (8 * half).next_power_of_two());
        let max_rows = if shortcuts.prune {
            4 * MAX_PEAKS
        } else {
            GRID_ROWS
        };
        Self {
            shortcuts,
            fundamentals: FUNDAMENTAL_ROWS,
            rows_hz: (0..GRID_ROWS).map(|row| grid_hz(row as f32)).collect(),
            merge_hz: 0.2 / frame_s,
            peaks: Vec::with_capacity(spectrum.powers().len() / 2),
            amplitudes: Vec::with_capacity(spectrum.powers().len() / 2),
            rows: Vec::with_capacity(max_rows),
            lasso: GroupLasso::new(shortcuts.arch, frame_s, max_rows),
            components: Vec::with_capacity(max_rows),
            spectrum,
        }
    }

    pub(crate) fn reset(&mut self) {
        self.lasso.reset();
    }

    /// Widens the fundamentals past the default range, as far as the settings ask.
    pub(crate) fn set_range(&mut self, settings: &Settings) {
        self.fundamentals = fundamental_rows(settings);
    }

    /// The rows that may hold a fundamental.
    pub(crate) fn fundamentals(&self) -> RangeInclusive<usize> {
        self.fundamentals.clone()
    }

    /// Finds the peaks at the end of `history` and prunes the dictionary, without solving.
    pub(crate) fn listen(&mut self, history: &[f32]) {
        self.find_peaks(history);
        self.choose_rows();
    }

    /// The rows that pruning keeps, lowest first.
    pub(crate) fn rows(&self) -> &[usize] {
        &self.rows
    }

    /// The most that [`rows`](Self::rows) can hold.
    pub(crate) fn max_rows(&self) -> usize {
        self.rows.capacity()
    }

    pub(crate) fn frame_s(&self) -> f32 {
        0.2 / self.merge_hz
    }

    /// A row's correlation with the frame.
    pub(crate) fn correlation(&self, row: usize) -> Complex32 {
        self.spectrum.at(self.rows_hz[row])
    }

    /// The sum of the squared amplitudes of all that is in the frame.
    pub(crate) fn power(&self) -> f32 {
        // A Hann taper spreads a sine's power over 1.5 steps of its resolution.
        self.spectrum.powers().iter().sum::<f32>() * self.spectrum.bin_hz() * self.frame_s() / 1.5
    }

    /// Solves for the end of `history`.
    pub(crate) fn update(&mut self, history: &[f32], lambda: f32) -> Outcome {
        self.find_peaks(history);
        self.solve(lambda)
    }

    /// Solves for the frame whose peaks were found last.
    pub(crate) fn solve(&mut self, lambda: f32) -> Outcome {
        self.choose_rows();
        if !self.shortcuts.warm_start {
            self.lasso.reset();
        }
        let correlation = |row: usize| self.spectrum.at(self.rows_hz[row]);
        let outcome = self
            .lasso
            .solve(&self.rows, correlation, lambda, self.shortcuts.effort);
        self.merge();
        outcome
    }

    /// Gives `evidence` the chroma and the peaks.
    pub(crate) fn report(&self, evidence: &mut Evidence) {
        evidence.chroma = *self.lasso.strengths();
        evidence.peaks.set(&self.peaks);
    }

    pub(crate) fn lasso(&self) -> &GroupLasso {
        &self.lasso
    }

    /// Lowest first.
    pub(crate) fn peaks(&self) -> &[Peak] {
        &self.peaks
    }

    /// Lowest first.
    pub(crate) fn components(&self) -> &[Component] {
        &self.components
    }

    pub(crate) fn merge_hz(&self) -> f32 {
        self.merge_hz
    }

    /// The first half of [`listen`](Self::listen).
    pub(crate) fn find_peaks(&mut self, history: &[f32]) {
        self.spectrum.update(history);
        self.peaks.clear();
        vectorised(
            self.shortcuts.arch,
            #[inline(always)]
            || {
                let floor = (self.spectrum.top_power() * PEAK_RANGE).max(1e-14);
                let lowest_hz = self.rows_hz[*self.fundamentals.start()];
                find_peaks(&self.spectrum, lowest_hz, floor, |batch| {
                    self.peaks.extend(batch.peaks())
                });
            },
        );
    }

    fn choose_rows(&mut self) {
        if !self.shortcuts.prune {
            self.rows.clear();
            self.rows.extend(*self.fundamentals.start()..GRID_ROWS);
            return;
        }
        self.amplitudes.clear();
        self.amplitudes
            .extend(self.peaks.iter().map(|peak| peak.amplitude));
        let too_weak = if self.peaks.len() > MAX_PEAKS {
            *self
                .amplitudes
                .select_nth_unstable_by(MAX_PEAKS, |a, b| b.total_cmp(a))
                .1
        } else {
            0.0
        };
        prune(
            self.peaks.iter().filter(|peak| peak.amplitude > too_weak),
            *self.fundamentals.start(),
            &mut self.rows,
        );
    }

    /// Joins rows that are adjacent or closer than the resolution. Their complex amplitudes are
    /// added, since rows of opposite phase describe one sinusoid that swells or lies between them.
    fn merge(&mut self) {
        self.components.clear();
        let mut rows = self
            .lasso
            .amplitudes()
            .filter(|(_, a)| *a != Complex32::ZERO)
            .peekable();
        let (mut sum, mut weight, mut moment) = (Complex32::ZERO, 0.0, 0.0);
        while let Some((row, amplitude)) = rows.next() {
            let size = amplitude.norm_sqr().sqrt() + 1e-20;
            (sum, weight, moment) = (sum + amplitude, weight + size, moment + size * row as f32);
            let joins = rows.peek().is_some_and(|&(next, _)| {
                next <= row + 2 || self.rows_hz[next] - self.rows_hz[row] <= self.merge_hz
            });
            if !joins || (row as f32 - moment / weight) > 3.0 {
                self.components.push(Component {
                    position: moment / weight,
                    amplitude: sum.norm_sqr().sqrt(),
                });
                (sum, weight, moment) = (Complex32::ZERO, 0.0, 0.0);
            }
        }
    }
}
