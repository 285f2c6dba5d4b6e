//! The chroma of a whole recording, in bounded memory.

use crate::event::CHROMA_BINS;

const MAX_COLUMNS: usize = 4096;

type Column = [f32; CHROMA_BINS];

/// Columns of equal length in time. When there are too many, neighbours merge.
pub(crate) struct Chromagram {
    columns: Vec<Column>,
    column_s: f64,
}

fn strongest(mut one: Column, other: &Column) -> Column {
    one.iter_mut()
        .zip(other)
        .for_each(|(one, other)| *one = one.max(*other));
    one
}

impl Chromagram {
    pub(crate) fn new() -> Self {
        Self {
            columns: Vec::new(),
            column_s: 0.01,
        }
    }

    pub(crate) fn add(&mut self, time_s: f64, chroma: &Column) {
        while self.index(time_s) >= MAX_COLUMNS {
            let merged = |pair: &[Column]| pair.iter().fold([0.0; CHROMA_BINS], strongest);
            self.columns = self.columns.chunks(2).map(merged).collect();
            self.column_s *= 2.0;
        }
        let index = self.index(time_s);
        self.columns
            .resize(self.columns.len().max(index + 1), [0.0; CHROMA_BINS]);
        self.columns[index] = strongest(self.columns[index], chroma);
    }

    /// Fills the whole row of each note name, from `time_s` for `step_s`.
    pub(crate) fn add_classes(&mut self, time_s: f64, step_s: f64, classes: &[f32; 12]) {
        let column =
            std::array::from_fn(|bin| classes[(bin + CHROMA_BINS / 24) * 12 / CHROMA_BINS % 12]);
        for step in 0..(step_s / 0.01).ceil() as u32 {
            self.add(time_s + f64::from(step) * 0.01, &column);
        }
    }

    /// The strongest value of each bin between two times.
    pub(super) fn between(&self, start_s: f64, end_s: f64) -> Column {
        let first = self.index(start_s);
        let count = self.index(end_s).saturating_sub(first).max(1);
        self.columns
            .iter()
            .skip(first)
            .take(count)
            .fold([0.0; CHROMA_BINS], strongest)
    }

    /// The margin keeps a frame that lies on a border from falling now left, now right.
    fn index(&self, time_s: f64) -> usize {
        ((time_s + 0.0025) / self.column_s) as usize
    }
}
