//! What the standalone program adds to the editor. In a DAW there is none.

// Only that program makes one.
#![cfg_attr(not(feature = "standalone"), allow(dead_code))]

use egui::Ui;

pub(crate) trait Shell: Send {
    /// Adds its controls to the header, from right to left.
    fn show(&mut self, ui: &mut Ui);

    fn status(&self) -> ShellStatus;

    /// Whether the program has ended, and the window should follow.
    fn is_closed(&self) -> bool;
}

/// Sentences on its devices.
pub(crate) struct ShellStatus {
    pub listening: String,
    pub input_trouble: Option<String>,
    pub output_trouble: Option<String>,
    pub midi_trouble: Option<String>,
    /// Whether the takes will be there next time.
    pub keeps_takes: bool,
}
