//! What the neighbouring frames expect of each atom, and the penalties' weights that follow.

use crate::solver::SparseGroupLasso;

/// Added to each expected amplitude, as a share of the largest. Without it a pitch that no frame
/// has heard would have an infinite penalty, and no note could ever start.
const FLOOR: f32 = 0.03;

/// One atom of an initial estimate.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Heard {
    pitch: usize,
    harmonic: usize,
    magnitude: f32,
}

/// The atoms of `lasso` that are not zero, times `scale`. Its groups are named by their pitches.
pub(crate) fn heard(lasso: &SparseGroupLasso, scale: f32) -> impl Iterator<Item = Heard> {
    let atoms = lasso.groups().flat_map(move |(pitch, atoms)| {
        atoms.iter().map(move |atom| Heard {
            pitch,
            harmonic: atom.member,
            magnitude: scale * atom.z.norm_sqr().sqrt(),
        })
    });
    atoms.filter(|atom| atom.magnitude > 0.0)
}

pub(crate) struct Expectation {
    /// The paper's ā, with a row of harmonics for each pitch.
    magnitudes: Box<[f32]>,
    harmonics: usize,
    /// A Gaussian over the distance between pitches, from 1 at zero.
    kernel: Box<[f32]>,
}

impl Expectation {
    /// `width` is the kernel's standard deviation, in steps of the pitch grid.
    pub(crate) fn new(pitches: usize, harmonics: usize, width: f32) -> Self {
        let gaussian = |distance: usize| (-0.5 * (distance as f32 / width).powi(2)).exp();
        Self {
            magnitudes: vec![0.0; pitches * harmonics].into(),
            harmonics,
            kernel: (0..=(3.0 * width) as usize).map(gaussian).collect(),
        }
    }

    /// Takes the sum of `atoms` times `weight`, each spread over the same harmonic of nearby pitches.
    pub(crate) fn update<'a>(&mut self, atoms: impl Iterator<Item = &'a Heard>, weight: f32) {
        self.magnitudes.fill(0.0);
        let (reach, pitches) = (self.kernel.len(), self.magnitudes.len() / self.harmonics);
        for atom in atoms {
            for pitch in (atom.pitch + 1).saturating_sub(reach)..pitches.min(atom.pitch + reach) {
                self.magnitudes[pitch * self.harmonics + atom.harmonic] +=
                    weight * self.kernel[pitch.abs_diff(atom.pitch)] * atom.magnitude;
            }
        }
    }

    /// Equation 8 without σ, for k = 0.5.
    pub(crate) fn group_weight(&self, pitch: usize) -> f32 {
        let harmonics = &self.magnitudes[pitch * self.harmonics..][..self.harmonics];
        weight(harmonics.iter().map(|a| a * a).sum::<f32>().sqrt())
    }

    /// Equation 9 likewise.
    pub(crate) fn atom_weight(&self, pitch: usize, harmonic: usize) -> f32 {
        weight(self.magnitudes[pitch * self.harmonics + harmonic])
    }
}

fn weight(expected: f32) -> f32 {
    1.0 / (expected + FLOOR).sqrt()
}
