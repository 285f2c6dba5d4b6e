//! PEACH's second step, equation 9: from pitch classes to the octaves that they sound in.

use std::ops::RangeInclusive;

use super::classes::{Classes, Component};
use crate::event::{CHROMA_BINS, LOWEST_PIANO_KEY, PIANO_KEYS};
use crate::signal::hz_to_pitch;
use crate::solver::{GRID_ROWS, HARMONIC_STEPS, HARMONICS, grid_hz, smooth_envelope};

const MAX_CANDIDATES: usize = 48;
/// Passes of block coordinate descent over the candidates.
const SWEEPS: usize = 5;
/// The least distance, in rows, within which a component counts as a harmonic: 25 cents.
const MATCH_ROWS: f32 = 2.0;
/// Stands for the component of a harmonic that has none. Its amplitude is always zero.
const MISSING: u16 = GRID_ROWS as u16;

/// One octave of an active class.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Candidate {
    /// Its fundamental, on the dictionary's grid.
    pub(crate) position: f32,
    /// The paper's b: the share of each harmonic's component that it takes.
    pub(crate) harmonics: [f32; HARMONICS],
    components: [u16; HARMONICS],
}

impl Candidate {
    /// The nearest key, counted from the lowest.
    pub(crate) fn key_index(&self, tuning_hz: f32) -> Option<usize> {
        let key = hz_to_pitch(grid_hz(self.position), tuning_hz).round() as usize;
        key.checked_sub(LOWEST_PIANO_KEY.into())
            .filter(|&index| index < PIANO_KEYS)
    }

    pub(crate) fn amplitude(&self) -> f32 {
        self.harmonics.iter().map(|b| b * b).sum::<f32>().sqrt()
    }
}

pub(crate) struct Octaves {
    /// The nearest component to each row.
    nearest: Box<[u16; GRID_ROWS]>,
    /// What the candidates leave of each component.
    unexplained: Box<[f32; GRID_ROWS + 1]>,
    /// Position and strength of each active class.
    active: Vec<(f32, f32)>,
    candidates: Vec<Candidate>,
    largest: f32,
}

impl Octaves {
    pub(crate) fn new() -> Self {
        Self {
            nearest: Box::new([MISSING; GRID_ROWS]),
            unexplained: Box::new([0.0; GRID_ROWS + 1]),
            active: Vec::with_capacity(CHROMA_BINS),
            candidates: Vec::with_capacity(MAX_CANDIDATES),
            largest: 0.0,
        }
    }

    /// `kappa` is a share of the largest component.
    pub(crate) fn update(&mut self, classes: &Classes, kappa: f32) {
        let components = classes.components();
        self.largest = components.iter().fold(0.0, |top, c| c.amplitude.max(top));
        self.index(components, classes.merge_hz());
        self.find_classes(classes.lasso().strengths());
        self.propose(classes.fundamentals());
        for _ in 0..SWEEPS {
            for candidate in &mut self.candidates {
                let mut free = candidate.harmonics;
                for (free, &i) in free.iter_mut().zip(&candidate.components) {
                    *free += self.unexplained[usize::from(i)];
                }
                for (free, &i) in free.iter_mut().zip(&candidate.components) {
                    *free = if i == MISSING { 0.0 } else { *free };
                }
                candidate.harmonics = smooth_envelope(&free, kappa * self.largest);
                for (l, &i) in candidate.components.iter().enumerate() {
                    self.unexplained[usize::from(i)] = free[l] - candidate.harmonics[l];
                }
            }
        }
    }

    pub(crate) fn candidates(&self) -> &[Candidate] {
        &self.candidates
    }

    /// The amplitude of the largest component.
    pub(crate) fn largest(&self) -> f32 {
        self.largest
    }

    fn index(&mut self, components: &[Component], merge_hz: f32) {
        self.nearest.fill(MISSING);
        let mut previous = f32::NEG_INFINITY;
        for (
            i,
            &Component {
                position,
                amplitude,
            },
        ) in components.iter().enumerate()
        {
            self.unexplained[i] = amplitude;
            let rows_per_hz = CHROMA_BINS as f32 * std::f32::consts::LOG2_E / grid_hz(position);
            let reach = (merge_hz * rows_per_hz).max(MATCH_ROWS);
            let low = (position - reach).max((previous + position) / 2.0).round() as usize;
            let high = ((position + reach).round() as usize).min(GRID_ROWS - 1);
            self.nearest[low.min(high)..=high].fill(i as u16);
            previous = position;
        }
    }

    /// A pitch between two classes lights both, so each local maximum takes in its neighbours.
    fn find_classes(&mut self, strengths: &[f32; CHROMA_BINS]) {
        self.active.clear();
        for class in 0..CHROMA_BINS {
            let [below, here, above] =
                [CHROMA_BINS - 1, 0, 1].map(|step| strengths[(class + step) % CHROMA_BINS]);
            if here > below && here >= above {
                let sum = below + here + above;
                self.active
                    .push((class as f32 + (above - below) / sum, sum));
            }
        }
        self.active.sort_unstable_by(|a, b| b.1.total_cmp(&a.1));
    }

    /// Offers each octave that has its fundamental, or else its next two harmonics.
    fn propose(&mut self, fundamentals: RangeInclusive<usize>) {
        self.candidates.clear();
        for &(class, _) in &self.active {
            for octave in 0..=fundamentals.end() / CHROMA_BINS {
                let position = class + (octave * CHROMA_BINS) as f32;
                let row = position.round() as usize;
                let components =
                    HARMONIC_STEPS.map(|step| *self.nearest.get(row + step).unwrap_or(&MISSING));
                let has = |l: usize| components[l - 1] != MISSING;
                if fundamentals.contains(&row) && (has(1) || has(2) && has(3)) {
                    if self.candidates.len() == MAX_CANDIDATES {
                        return;
                    }
                    self.candidates.push(Candidate {
                        position,
                        harmonics: [0.0; HARMONICS],
                        components,
                    });
                }
            }
        }
    }
}
