//! The convex problems of PEACH: the group lasso over pitch classes, and total variation.

mod admm;
mod dense;
mod dictionary;
mod gram;
mod membership;
mod path;
mod shares;
mod sparse_group;
mod sparse_kl;
mod stopping;
mod tapered;
#[cfg(test)]
mod tests;
mod total_variation;

pub(crate) use admm::GroupLasso;
pub(crate) use dictionary::{
    FUNDAMENTAL_ROWS, GRID_ROWS, HARMONIC_STEPS, HARMONICS, PIANO_ROWS, fundamental_rows, grid_hz,
    grid_position, harmonic_step, prune,
};
pub(crate) use path::{Path, STEPS, Validation, path_lambda};
pub(crate) use shares::{Share, divide};
pub(crate) use sparse_group::{SparseGroupLasso, norm};
pub(crate) use sparse_kl::{SparseKl, Updates};
#[cfg(test)]
pub(crate) use stopping::Status;
pub(crate) use stopping::{Effort, Outcome};
pub(crate) use tapered::TaperedRows;
pub(crate) use total_variation::smooth_envelope;
#[cfg(feature = "lab")]
pub(crate) use {
    dense::Matrix,
    path::{real_design, real_targets},
};
