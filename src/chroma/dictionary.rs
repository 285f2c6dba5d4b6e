//! The matrix A of equation 8: every harmonic of every key, under every spline.
//!
//! Octaves of one class share harmonics. The optimum gives m such doubles equal amplitudes, so they
//! are kept as one atom that is √m times as large, with √m times the penalty: the same problem.

use std::f64::consts::TAU;
use std::ops::Range;

use pulp::Simd;
use realfft::num_complex::Complex32;

use super::splines::Splines;
use crate::event::{KEYS, LOWEST_KEY};
use crate::signal::vector::{Vector, WIDTH, add_scaled};
use crate::signal::{RATE_HZ, TOP_HZ, pitch_to_hz};

/// The paper's Lmax.
pub(super) const HARMONICS: u8 = 9;
/// The dictionary is cut off by frequency, not by key. Else the class of the lowest key would have
/// more atoms in the bass than its neighbours, and take their notes.
pub(super) const SOURCE_KEYS: Range<i16> = -12..LOWEST_KEY as i16 + KEYS as i16;
pub(super) const BAND_HZ: Range<f32> = 40.0..TOP_HZ;
/// Atoms in one block of [`Amplitudes`].
pub(super) const BLOCK_ATOMS: usize = 4;

/// The cosine and sine amplitudes of a few atoms under one spline. Each lane is a frame of its own.
pub(super) type Amplitudes = [Vector; 2 * BLOCK_ATOMS];
pub(super) const ZERO: Amplitudes = [[0.0; WIDTH]; 2 * BLOCK_ATOMS];

/// One frequency of one class. The default, of no weight, fills up the last block.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Atom {
    pub(super) class: usize,
    /// Radians a sample.
    pub(super) omega: f64,
    /// √m.
    pub(super) weight: f32,
}

/// Amplitudes are ordered by block of atoms, then by spline. Phase counts from each bump's start,
/// which lets all splines share one table and changes no norm.
pub(super) struct Dictionary {
    pub(super) splines: Splines,
    pub(super) atoms: Vec<Atom>,
    /// By block, then by sample along the bump.
    table: Vec<[f32; 2 * BLOCK_ATOMS]>,
    /// Scaled so that a whole bump times a cosine has unit norm.
    bump: Vec<f64>,
}

impl Dictionary {
    pub(super) fn new(splines: Splines, tuning_hz: f32) -> Self {
        let mut bump: Vec<f64> = (0..splines.width()).map(|n| splines.bump(n)).collect();
        let norm = (bump.iter().map(|x| x * x).sum::<f64>() / 2.0).sqrt();
        bump.iter_mut().for_each(|x| *x /= norm);
        let atoms = atoms(tuning_hz);
        let mut table = Vec::new();
        for block in atoms.chunks(BLOCK_ATOMS) {
            table.extend(bump.iter().enumerate().map(|(n, height)| {
                std::array::from_fn(|column| {
                    let atom = block[column / 2];
                    let phase = atom.omega * n as f64;
                    let wave = [f64::cos, f64::sin][column % 2](phase);
                    atom.weight * (height * wave) as f32
                })
            }));
        }
        Self {
            splines,
            atoms,
            table,
            bump,
        }
    }

    pub(super) fn blocks(&self) -> usize {
        self.atoms.len() / BLOCK_ATOMS * self.splines.count()
    }

    /// The entries of A Aᵀ: a stationary kernel times Γ Γᵀ, which is zero beyond a bump's width.
    pub(super) fn outer_product(&self) -> impl Fn(usize, usize) -> f64 {
        let kernel: Vec<f64> = (0..self.splines.width())
            .map(|lag| {
                let term =
                    |atom: &Atom| f64::from(atom.weight).powi(2) * (atom.omega * lag as f64).cos();
                self.atoms.iter().map(term).sum()
            })
            .collect();
        move |row, column| {
            let lag = row - column;
            let shared = self.splines.over(row).filter(|&(_, along)| along >= lag);
            shared
                .map(|(_, along)| self.bump[along] * self.bump[along - lag] * kernel[lag])
                .sum()
        }
    }

    /// One block of Aᵀ `signal`.
    #[inline(always)]
    pub(super) fn correlate<S: Simd>(
        &self,
        simd: S,
        block: usize,
        signal: &[Vector],
    ) -> Amplitudes {
        let (samples, rows) = self.rows(block);
        let mut sums = ZERO;
        for (row, sample) in rows.iter().zip(&signal[samples]) {
            for (sum, &entry) in sums.iter_mut().zip(row) {
                add_scaled(simd, sum, entry, sample);
            }
        }
        sums
    }

    /// `signal` = A `amplitudes`.
    #[inline(always)]
    pub(super) fn synthesise<S: Simd>(
        &self,
        simd: S,
        amplitudes: &[Amplitudes],
        signal: &mut [Vector],
    ) {
        signal.fill([0.0; WIDTH]);
        for (block, &amplitudes) in amplitudes.iter().enumerate() {
            if amplitudes == ZERO {
                continue;
            }
            let (samples, rows) = self.rows(block);
            for (row, sample) in rows.iter().zip(&mut signal[samples]) {
                let mut sum = *sample;
                for (amplitude, &entry) in amplitudes.iter().zip(row) {
                    add_scaled(simd, &mut sum, entry, amplitude);
                }
                *sample = sum;
            }
        }
    }

    /// For each class, Σ |α(n)|² over its atoms, in the frame of one `lane`.
    pub(super) fn class_powers(
        &self,
        amplitudes: &[Amplitudes],
        lane: usize,
        n: usize,
    ) -> [f32; 12] {
        let mut powers = [0.0; 12];
        for (index, atom) in self.atoms.iter().enumerate() {
            let (first, column) = (
                index / BLOCK_ATOMS * self.splines.count(),
                index % BLOCK_ATOMS * 2,
            );
            let mut envelope = Complex32::ZERO;
            for (r, along) in self.splines.over(n) {
                let block = &amplitudes[first + r];
                let amplitude = Complex32::new(block[column][lane], -block[column + 1][lane]);
                let row = &self.table[index / BLOCK_ATOMS * self.bump.len() + along];
                envelope += amplitude * Complex32::new(row[column], row[column + 1]);
            }
            powers[atom.class] += envelope.norm_sqr();
        }
        powers
    }

    #[inline(always)]
    fn rows(&self, block: usize) -> (Range<usize>, &[[f32; 2 * BLOCK_ATOMS]]) {
        let count = self.splines.count();
        let (samples, along) = self.splines.support(block % count);
        (
            samples,
            &self.table[block / count * self.bump.len()..][along],
        )
    }
}

/// By class, so that a silent class leaves whole blocks at zero.
fn atoms(tuning_hz: f32) -> Vec<Atom> {
    let mut harmonics = Vec::new();
    for key in SOURCE_KEYS {
        for harmonic in 1..=HARMONICS {
            let octaves = harmonic.trailing_zeros() as i16;
            harmonics.push((key.rem_euclid(12), harmonic >> octaves, key + 12 * octaves));
        }
    }
    harmonics.sort_unstable();
    let mut atoms = Vec::new();
    for doubles in harmonics.chunk_by(|a, b| a == b) {
        let (class, odd, key) = doubles[0];
        let freq_hz = f32::from(odd) * pitch_to_hz(key.into(), tuning_hz);
        if BAND_HZ.contains(&freq_hz) {
            atoms.push(Atom {
                class: class as usize,
                omega: TAU * f64::from(freq_hz) / f64::from(RATE_HZ),
                weight: (doubles.len() as f32).sqrt(),
            });
        }
    }
    atoms.resize(atoms.len().next_multiple_of(BLOCK_ATOMS), Atom::default());
    atoms
}
