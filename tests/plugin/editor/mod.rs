//! Tests of the editor, which work its controls and check the effect.

mod analysis;
mod controls;
mod keeping;
mod picture;
mod rig;
mod teaching;
mod user;
#[cfg(target_os = "linux")]
mod window;
