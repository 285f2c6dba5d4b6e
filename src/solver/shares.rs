//! Divides a frame's partials among its notes.
//!
//! It minimises Σₙ wₙ Σₗ ‖(t bₙ)[ℓ-1..=ℓ+1]‖ over the notes' envelopes b ≥ 0, while the harmonics
//! that lie on a partial add up to it. That is a weighted group lasso with an exact fit.
//! Its groups overlap, so a harmonic is cheap as long as it is no louder than its neighbours: a
//! note keeps what its other harmonics suggest, and the rest goes to the note that stands out there.

use std::array::from_fn;

use super::dictionary::HARMONICS;

/// Passes of reweighted least squares. After these, a share is within about a decibel of its limit.
const PASSES: usize = 6;
/// t² = ℓ^0.6. Harmonics fall as they rise, and without this a note would rob its upper octave.
const TILT: [f32; HARMONICS] = [
    1.0, 1.516, 1.933, 2.297, 2.627, 2.930, 3.214, 3.482, 3.737, 3.981,
];
/// Keeps an empty group's weight finite: about -180 dBFS.
const TINY: f32 = 1e-9;

/// One note in the problem.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Share {
    /// The partial that each harmonic lies on.
    partials: [u16; HARMONICS],
    /// w: what its amplitude costs.
    weight: f32,
    /// b: the answer.
    harmonics: [f32; HARMONICS],
}

impl Share {
    pub(crate) fn new(partials: [u16; HARMONICS], weight: f32) -> Self {
        let harmonics = [0.0; _];
        Self {
            partials,
            weight,
            harmonics,
        }
    }

    pub(crate) fn amplitude(&self) -> f32 {
        self.harmonics.iter().map(|b| b * b).sum::<f32>().sqrt()
    }

    /// Replaces each harmonic with its variance in the quadratic that bounds the penalty here.
    fn reweigh(&mut self) {
        let squares = neighbourhood_sums(from_fn(|l| TILT[l] * self.harmonics[l].powi(2)));
        let precisions = neighbourhood_sums(squares.map(|sum| 1.0 / (sum.sqrt() + TINY)));
        self.harmonics = from_fn(|l| 1.0 / (self.weight * TILT[l] * precisions[l]));
    }
}

/// `amplitudes` are the partials'.
pub(crate) fn divide<const N: usize>(notes: &mut [Share], amplitudes: &[f32; N]) {
    for note in notes.iter_mut() {
        note.harmonics = note
            .partials
            .map(|partial| amplitudes[usize::from(partial)]);
    }
    let mut totals = [0.0; N];
    // A lone note has its partials to itself.
    for _ in 0..PASSES * usize::from(notes.len() > 1) {
        totals.fill(0.0);
        for note in notes.iter_mut() {
            note.reweigh();
            for (variance, partial) in note.harmonics.iter().zip(note.partials) {
                totals[usize::from(partial)] += variance;
            }
        }
        for note in notes.iter_mut() {
            let gains = note.partials.map(|partial| {
                (
                    amplitudes[usize::from(partial)],
                    totals[usize::from(partial)],
                )
            });
            for (b, (amplitude, total)) in note.harmonics.iter_mut().zip(gains) {
                *b *= amplitude / total;
            }
        }
    }
}

fn neighbourhood_sums(values: [f32; HARMONICS]) -> [f32; HARMONICS] {
    let mut padded = [0.0; HARMONICS + 2];
    padded[1..=HARMONICS].copy_from_slice(&values);
    from_fn(|l| padded[l] + padded[l + 1] + padded[l + 2])
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The errors in decibels for two notes with these amplitudes. Partial n lies at n times 100 Hz.
    fn errors_db(notes: [(u16, f32); 2], weights: [f32; 2]) -> [f32; 2] {
        let harmonics = |level: f32| from_fn::<_, HARMONICS, _>(|l| level / (l + 1) as f32);
        let mut amplitudes = [0.0; 64];
        let mut shares = [0, 1].map(|n| {
            let partials = from_fn(|l| notes[n].0 * (l as u16 + 1));
            for (partial, b) in partials.into_iter().zip(harmonics(notes[n].1)) {
                amplitudes[usize::from(partial)] += b;
            }
            Share::new(partials, weights[n])
        });
        divide(&mut shares, &amplitudes);
        [0, 1].map(|n| {
            let power: f32 = harmonics(notes[n].1).iter().map(|b| b * b).sum();
            10.0 * (shares[n].amplitude().powi(2) / power).log10()
        })
    }

    #[test]
    fn a_soft_note_keeps_its_level_under_a_loud_octave_fifth_or_twelfth() {
        for (low, high) in [(1, 2), (2, 3), (1, 3), (1, 4)] {
            for level in [1.0, 6.0] {
                let errors = errors_db([(low, 1.0), (high, level)], [1.0; 2]);
                assert!(
                    errors.iter().all(|db| db.abs() < 1.5),
                    "{low}:{high} {errors:?}"
                );
            }
        }
    }

    #[test]
    fn a_dearer_note_gets_less() {
        let [even, dear] = [1.0, 2.0].map(|weight| errors_db([(1, 1.0), (2, 1.0)], [1.0, weight]));
        assert!(
            dear[1] < even[1] - 3.0 && dear[0] > even[0],
            "{even:?} {dear:?}"
        );
    }

    #[test]
    fn silence_gives_nothing() {
        let mut shares = [Share::new([0; _], 1.0); 2];
        divide(&mut shares, &[0.0]);
        assert_eq!(shares.map(|share| share.amplitude()), [0.0; 2]);
    }
}
