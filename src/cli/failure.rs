//! How a command fails.

use crate::RequestError;
use crate::files;

/// Why the command did not succeed.
#[derive(Debug)]
pub(super) enum Failure {
    /// The call itself is wrong: status 2.
    Usage(String),
    /// Status 1.
    File(files::Error),
    /// Status 1, and the user has been told.
    Reported,
}

impl From<files::Error> for Failure {
    fn from(error: files::Error) -> Self {
        Self::File(error)
    }
}

impl From<RequestError> for Failure {
    fn from(error: RequestError) -> Self {
        match error {
            RequestError::File(error) => Self::File(error),
            error => Self::Usage(error.to_string()),
        }
    }
}
