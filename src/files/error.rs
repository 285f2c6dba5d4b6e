//! What can go wrong with a file.

use std::fmt::Display;
use std::io;
use std::path::Path;

/// Why a file could not be read or written. Its message gives the file's name and the cause.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{name}: {cause}")]
pub struct Error {
    name: String,
    cause: String,
    cancelled: bool,
}

impl Error {
    pub(crate) fn new(path: &Path, cause: impl Display) -> Self {
        Self {
            name: path.display().to_string(),
            cause: cause.to_string(),
            cancelled: false,
        }
    }

    pub(crate) fn reading(path: &Path, error: &io::Error) -> Self {
        Self::new(path, format!("cannot read it: {}", describe(error)))
    }

    pub(crate) fn writing(path: &Path, error: &io::Error) -> Self {
        Self::new(path, format!("cannot write it: {}", describe(error)))
    }

    pub(super) fn cancelled(path: &Path) -> Self {
        Self {
            cancelled: true,
            ..Self::new(path, "cancelled")
        }
    }

    /// Whether the caller asked to stop, and nothing is wrong with the file.
    pub fn is_cancelled(&self) -> bool {
        self.cancelled
    }
}

/// The system's words, without the error number and the name of any temporary file.
pub(super) fn describe(error: &io::Error) -> String {
    let text = error.to_string();
    text.split(" (os error")
        .next()
        .unwrap_or(&text)
        .to_lowercase()
}
