//! A take in the editor. Its parts know nothing of [`OpenTake`], which only calls them in turn.
//!
//! | Part | Holds |
//! | --- | --- |
//! | [`Document`](crate::take::Document) | The take and its undo. The project holds the same one |
//! | [`audio`] | Its audio and the evidence, which no project keeps |
//! | [`controls`] | What makes a change of setting a change of the take |
//! | [`jobs`] | The background work: [`reading`], [`retranscription`] and [`voices`] |
//! | [`transport`] | The playhead, the loop, the [`practice`] controls, and what the player has been given |
//! | [`view`] | The notes as they are shown, the roll and the selection |
//! | [`editing`], [`grid`] | The commands that change it |

mod audio;
mod capture;
mod clipboard;
mod controls;
mod editing;
mod grid;
mod jobs;
mod muting;
mod open;
mod practice;
mod reading;
mod retranscription;
mod saving;
mod transport;
mod view;
mod voices;

pub use capture::capture;
pub use clipboard::Clipboard;
pub use open::OpenTake;
pub use reading::NewFile;
pub use transport::Monitor;
