//! The convex problems of PEACH: the group lasso over pitch classes, and total variation.

mod admm;
mod dictionary;
mod gram;
#[cfg(test)]
mod tests;
mod total_variation;

pub(crate) use admm::{Effort, GroupLasso};
pub(crate) use dictionary::{
    FUNDAMENTAL_ROWS, GRID_ROWS, HARMONIC_STEPS, HARMONICS, grid_hz, grid_position, prune,
};
pub(crate) use total_variation::smooth_envelope;
