//! The generalised chroma dictionary.
//!
//! A class holds the first ten harmonics of each of its octaves. Without doubles, these are the odd
//! harmonics 1, 3, 5, 7 and 9 in every octave: five *families*. Each atom is moved to the nearest
//! *row* of the fundamentals' own grid (by 6 cents at most, the grid's own error), so five classes
//! share each sinusoid, and the Gram matrix has a fifth of the rows.

use std::ops::RangeInclusive;

use crate::event::{CHROMA_BINS, HIGHEST_KEY, HIGHEST_PIANO_KEY, LOWEST_KEY, LOWEST_PIANO_KEY};
use crate::settings::Settings;
use crate::signal::Peak;

/// The paper's Lmax.
pub(crate) const HARMONICS: usize = 10;
/// Rows from a fundamental to each harmonic ℓ: round(Q log₂ ℓ).
pub(crate) const HARMONIC_STEPS: [usize; HARMONICS] =
    [0, 96, 152, 192, 223, 248, 270, 288, 304, 319];
/// One for each odd harmonic.
pub(super) const FAMILIES: usize = HARMONICS.div_ceil(2);
/// Row 0 is C0, and the last lies just above the highest peak that the front end reports.
pub(crate) const GRID_ROWS: usize = 840;
const C0_HZ: f32 = 16.351_599;
const ROWS_PER_KEY: usize = CHROMA_BINS / 12;
/// The fundamentals that the classes are built from.
pub(crate) const FUNDAMENTAL_ROWS: RangeInclusive<usize> = rows_of(LOWEST_KEY, HIGHEST_KEY);
/// The most that [`fundamental_rows`] gives.
pub(crate) const PIANO_ROWS: RangeInclusive<usize> = rows_of(LOWEST_PIANO_KEY, HIGHEST_PIANO_KEY);
/// Pruning keeps the rows within δ steps of a peak.
const DELTA: usize = 2;

/// The keys, and one more at each end for other tunings.
const fn rows_of(lowest_key: u8, highest_key: u8) -> RangeInclusive<usize> {
    (lowest_key as usize - 13) * ROWS_PER_KEY - 4..=(highest_key as usize - 11) * ROWS_PER_KEY
}

/// The fundamentals to offer. A narrow range leaves them all, so that a note outside it is not
/// explained as one inside. Those past the default range compete only when they are asked for.
pub(crate) fn fundamental_rows(settings: &Settings) -> RangeInclusive<usize> {
    rows_of(
        settings.lowest_key.clamp(LOWEST_PIANO_KEY, LOWEST_KEY),
        settings.highest_key.clamp(HIGHEST_KEY, HIGHEST_PIANO_KEY),
    )
}

pub(crate) fn grid_hz(position: f32) -> f32 {
    C0_HZ * (position / CHROMA_BINS as f32).exp2()
}

pub(crate) fn grid_position(freq_hz: f32) -> f32 {
    (freq_hz / C0_HZ).log2() * CHROMA_BINS as f32
}

/// Rows from a fundamental to any harmonic, counted from 1.
pub(crate) fn harmonic_step(harmonic: usize) -> usize {
    ((harmonic as f32).log2() * CHROMA_BINS as f32).round() as usize
}

/// The class whose member of `family` lies on `row`, if a fundamental in range has that harmonic.
/// A row below them all is an octave of its own class, and has that atom alone.
pub(super) fn class_of(row: usize, family: usize) -> Option<usize> {
    let odd = 2 * family + 1;
    let highest = row.checked_sub(HARMONIC_STEPS[odd - 1])?;
    let lowest = highest.saturating_sub((HARMONICS / odd).ilog2() as usize * CHROMA_BINS);
    let high_enough = family == 0 || highest >= *FUNDAMENTAL_ROWS.start();
    (high_enough && lowest <= *FUNDAMENTAL_ROWS.end()).then_some(highest % CHROMA_BINS)
}

/// Fills `rows` with those near `peaks`, from `lowest_row` up. Both are in rising order.
pub(crate) fn prune<'a>(
    peaks: impl Iterator<Item = &'a Peak>,
    lowest_row: usize,
    rows: &mut Vec<usize>,
) {
    rows.clear();
    for peak in peaks {
        let above = grid_position(peak.freq_hz).ceil() as usize;
        let unused = rows.last().map_or(lowest_row, |row| row + 1);
        rows.extend(above.saturating_sub(DELTA).max(unused)..(above + DELTA).min(GRID_ROWS));
    }
}
