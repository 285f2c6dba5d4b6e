//! The examples of all the sources as one set of atoms, and each note's weight in a spectrum.

use pulp::Arch;

use super::examples::{Example, Examples};
use super::warp::{self, BINS, VECTORS, Warped};
use crate::event::{LOWEST_PIANO_KEY, PIANO_KEYS, VOICES};
use crate::solver::{SparseKl, Updates};

/// A key with fewer examples than this is filled up with its neighbours', transposed.
const ATOMS_PER_KEY: usize = 12;
/// The most examples that are taken from one neighbour.
const ATOMS_PER_NEIGHBOUR: usize = 3;
/// The furthest neighbour. Within it, a source is also followed on keys that it was not taught.
const REACH_SEMITONES: i32 = 7;
/// What a transposed example loses of its gain in each update, so that a source which was
/// taught a key is preferred on it.
const PENALTY_PER_SEMITONE: f32 = 0.012;
/// Broad atoms of no source, which take up breath, bow noise and hiss.
const NOISE_BANDS: usize = 6;

/// For each source and key, the share of the spectrum that its examples explain.
pub(crate) type NoteWeights = [[f32; PIANO_KEYS]; VOICES];

#[derive(Debug, Clone, Copy)]
pub(crate) struct Label {
    pub(crate) source: usize,
    pub(crate) key_index: usize,
}

pub(crate) struct Dictionary {
    solver: SparseKl<VECTORS>,
    /// Of each atom but the noise bands, which come last.
    labels: Box<[Label]>,
    /// Whether each source plays chords.
    chords: Box<[bool]>,
}

impl Dictionary {
    /// Takes up to [`VOICES`] sources.
    pub(crate) fn new(sources: &[Examples]) -> Self {
        let (mut atoms, mut labels) = (Vec::new(), Vec::new());
        for (source, examples) in sources.iter().enumerate() {
            for key_index in 0..PIANO_KEYS {
                for (example, semitones) in nearest(examples, LOWEST_PIANO_KEY + key_index as u8) {
                    let prior = 1.0 - PENALTY_PER_SEMITONE * semitones.abs() as f32;
                    atoms.push((warp::transposed(&example.spectrum(), semitones), prior));
                    labels.push(Label { source, key_index });
                }
            }
        }
        atoms.extend((0..NOISE_BANDS).map(|band| (noise(band), 1.0)));
        Self {
            solver: SparseKl::new(Arch::new(), atoms.into_iter()),
            labels: labels.into(),
            chords: sources.iter().map(Examples::plays_chords).collect(),
        }
    }

    /// The atoms that explain `spectrum`, with their weights. In the later updates, the notes of a
    /// source that plays one at a time lose up to the share `inhibition` to its strongest.
    pub(crate) fn explain(
        &mut self,
        spectrum: &Warped,
        updates: Updates,
        inhibition: f32,
    ) -> impl Iterator<Item = (Label, f32)> {
        let (labels, chords) = (&self.labels, &self.chords);
        let weights = self.solver.solve(spectrum, updates, |iteration, weights| {
            if iteration < updates.iterations / 2 {
                return;
            }
            let notes = note_weights(labelled(labels, weights));
            let tops = notes
                .each_ref()
                .map(|keys| keys.iter().copied().fold(1e-20, f32::max));
            for (atom, weight) in weights {
                if let Some(&Label { source, key_index }) = labels.get(*atom)
                    && !chords[source]
                {
                    *weight *= 1.0 - inhibition * (1.0 - notes[source][key_index] / tops[source]);
                }
            }
        });
        labelled(labels, weights)
    }
}

pub(crate) fn note_weights(atoms: impl Iterator<Item = (Label, f32)>) -> NoteWeights {
    let mut notes = [[0.0; PIANO_KEYS]; VOICES];
    atoms.for_each(|(label, weight)| notes[label.source][label.key_index] += weight);
    notes
}

fn labelled(labels: &[Label], weights: &[(usize, f32)]) -> impl Iterator<Item = (Label, f32)> {
    weights
        .iter()
        .filter_map(|&(atom, weight)| Some((*labels.get(atom)?, weight)))
}

/// The examples that stand for a key, each with how far it must move.
fn nearest(examples: &Examples, key: u8) -> Vec<(&Example, i32)> {
    let mut near = Vec::new();
    for same in examples.by_key() {
        let semitones = i32::from(key) - i32::from(same[0].key);
        let count = match semitones.abs() {
            0 => ATOMS_PER_KEY,
            1..=REACH_SEMITONES => ATOMS_PER_NEIGHBOUR,
            _ => 0,
        };
        near.extend(same.iter().take(count).map(|example| (example, semitones)));
    }
    near.sort_by_key(|(_, semitones)| semitones.abs());
    near.truncate(ATOMS_PER_KEY);
    near
}

/// One of the triangles that together cover the axis evenly.
fn noise(band: usize) -> Warped {
    let place = |bin: usize| (bin * (NOISE_BANDS - 1)) as f32 / BINS as f32;
    warp::normalised(warp::from_fn(|bin| {
        (1.0 - (place(bin) - band as f32).abs()).max(0.0)
    }))
}
