//! Carries values between atoms and their classes.
//!
//! Pruning keeps runs of neighbouring rows, and in each family a run belongs to neighbouring classes.
//! So the values move four at a time.

use super::dictionary::{FAMILIES, HARMONIC_STEPS};
use crate::event::CHROMA_BINS;
use crate::signal::vector::{Vector, WIDTH};

const RUN: usize = 4;
/// The classes three times over, so that no run has to wrap round.
type Unrolled = [[f32; CHROMA_BINS]; 3];

#[derive(Clone, Copy)]
struct Run {
    /// Of its first row: the place among the rows, and the place in its octave.
    place: usize,
    class: u8,
    /// 1 for each row that it has.
    mask: [f32; RUN],
}

pub(super) struct Membership {
    runs: Vec<Run>,
    /// For each family, a value for each row, and a spare vector for the last run to reach into.
    pub(super) values: [Box<[Vector]>; FAMILIES],
}

impl Membership {
    pub(super) fn new(max_rows: usize) -> Self {
        Self {
            runs: Vec::with_capacity(max_rows),
            values: [(); FAMILIES]
                .map(|()| vec![[0.0; WIDTH]; max_rows.div_ceil(WIDTH) + 1].into()),
        }
    }

    /// `rows` are rising.
    pub(super) fn choose(&mut self, rows: &[usize]) {
        self.runs.clear();
        let mut place = 0;
        for run in rows
            .chunk_by(|a, b| a + 1 == *b)
            .flat_map(|run| run.chunks(RUN))
        {
            self.runs.push(Run {
                place,
                class: (run[0] % CHROMA_BINS) as u8,
                mask: std::array::from_fn(|i| f32::from(i < run.len())),
            });
            place += run.len();
        }
    }

    /// The sum of each class's values. An atom that the dictionary lacks must have zero.
    #[inline(always)]
    pub(super) fn class_sums(&self) -> [f32; CHROMA_BINS] {
        // Each family has sums of its own, so that none waits for the one before.
        let mut sums = [[0.0; CHROMA_BINS + RUN]; FAMILIES];
        for run in &self.runs {
            for (sums, values) in sums.iter_mut().zip(&self.values) {
                let values = &values.as_flattened()[run.place..][..RUN];
                let sums = &mut sums[usize::from(run.class)..][..RUN];
                let mut added = [0.0; RUN];
                for i in 0..RUN {
                    added[i] = sums[i] + run.mask[i] * values[i];
                }
                sums.copy_from_slice(&added);
            }
        }
        let mut unrolled: Unrolled = [[0.0; CHROMA_BINS]; 3];
        for (family, sums) in sums.iter().enumerate() {
            for (total, sum) in unrolled.as_flattened_mut()[offset(family)..]
                .iter_mut()
                .zip(sums)
            {
                *total += sum;
            }
        }
        let [mut totals, second, third] = unrolled;
        for ((total, second), third) in totals.iter_mut().zip(second).zip(third) {
            *total += second + third;
        }
        totals
    }

    /// Gives each atom its class's value.
    #[inline(always)]
    pub(super) fn spread(&mut self, of_classes: &[f32; CHROMA_BINS]) {
        let unrolled: Unrolled = [*of_classes; 3];
        for run in &self.runs {
            for (family, values) in self.values.iter_mut().enumerate() {
                let first = usize::from(run.class) + offset(family);
                // The next run overwrites what a short one gives too many.
                values.as_flattened_mut()[run.place..][..RUN]
                    .copy_from_slice(&unrolled.as_flattened()[first..][..RUN]);
            }
        }
    }
}

/// From a row's place in its octave to the class that has it in `family`.
#[inline(always)]
fn offset(family: usize) -> usize {
    CHROMA_BINS - HARMONIC_STEPS[2 * family] % CHROMA_BINS
}
