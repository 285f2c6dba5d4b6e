//! Each note's brightness, which MPE sends as CC74.
//!
//! It is the centroid of the note's harmonics, counted in harmonics so that it does not follow the
//! pitch: 0 for a sine, 1/3 for a centroid on the second, and 1 from the eighth up.

#[cfg(any(feature = "files", feature = "plugin"))]
#[cfg_attr(not(feature = "editor"), allow(dead_code))]
mod curves;
mod meter;

#[cfg(any(feature = "files", feature = "plugin"))]
pub(crate) use curves::{BrightnessCurves, CurveId};
pub(crate) use meter::BrightnessMeter;
