//! The keys that the decoder runs on in one frame. Each has a row, in rising order.

use super::layer::Row;
use crate::event::PIANO_KEYS;

pub(crate) const MOST_ACTIVE: usize = 24;
/// Semitones to the keys that compete with a key for a sound.
pub(super) const COMPETING: [isize; 16] = [
    -28, -24, -19, -12, -7, -5, -3, -2, -1, 1, 2, 3, 7, 12, 19, 24,
];
/// How many of its channels each of them passes on.
pub(super) const CONTEXT: usize = 8;
/// No competitor lies further than this past either end of the keys.
const MARGIN: usize = 28;
const NO_ROW: u8 = u8::MAX;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Active {
    keys: [u8; MOST_ACTIVE],
    count: usize,
    /// Each key's row or [`NO_ROW`], between two margins.
    rows: [u8; PIANO_KEYS + 2 * MARGIN],
}

impl Active {
    pub(crate) const NONE: Self = Self {
        keys: [0; _],
        count: 0,
        rows: [NO_ROW; _],
    };

    /// Keys past the first [`MOST_ACTIVE`] are left out.
    pub(super) fn of(keys: impl Iterator<Item = usize>) -> Self {
        let mut active = Self::NONE;
        for (row, key) in keys.take(MOST_ACTIVE).enumerate() {
            (active.keys[row], active.rows[MARGIN + key]) = (key as u8, row as u8);
            active.count = row + 1;
        }
        active
    }

    pub(crate) fn len(&self) -> usize {
        self.count
    }

    /// Counted from the lowest key.
    pub(crate) fn key(&self, row: usize) -> usize {
        self.keys[row].into()
    }

    pub(crate) fn row(&self, key: usize) -> Option<usize> {
        let row = *self.rows[MARGIN..].get(key)?;
        (row != NO_ROW).then_some(row.into())
    }

    /// Writes the context channels of a row's competitors, and zeros for those that are not active.
    #[inline(always)]
    pub(super) fn push_context<const N: usize>(
        &self,
        row: usize,
        rows: &[[i16; N]],
        out: &mut Row<'_>,
    ) {
        let last = rows.len() - 1;
        for interval in COMPETING {
            let place = (self.key(row) + MARGIN).wrapping_add_signed(interval);
            // One copy from either place needs no branch, which could not be predicted.
            let competitor = usize::from(self.rows[place]);
            let choices = [&[0; CONTEXT], &rows[competitor.min(last)][..CONTEXT]];
            out.push(choices[usize::from(competitor <= last)]);
        }
    }
}
