//! Tests of the editor, which work its controls and check the effect.

mod analysis;
mod controls;
mod editing;
mod grid;
mod hearing;
mod journey;
mod keeping;
mod layout;
#[cfg(any(target_os = "linux", windows))]
#[cfg_attr(windows, path = "parent_win32.rs")]
#[cfg_attr(not(windows), path = "parent_x11.rs")]
mod parent;
mod picture;
mod practice;
mod rig;
mod safety;
mod score;
mod slowing;
mod song;
mod takes;
mod teaching;
mod user;
mod whereabouts;
#[cfg(any(target_os = "linux", windows))]
mod window;
#[cfg(target_os = "linux")]
mod window_journey;
