//! Peach's errors, and its panics, as exceptions.

use std::fmt::Display;
use std::panic::{AssertUnwindSafe, catch_unwind};

use pyo3::exceptions::{PyOSError, PyRuntimeError, PyValueError};
use pyo3::prelude::*;

pyo3::create_exception!(
    peach_midi,
    AudioError,
    PyValueError,
    "The audio cannot be used. The message names the file and the cause."
);

pub(crate) fn audio(cause: impl Display) -> PyErr {
    AudioError::new_err(cause.to_string())
}

pub(crate) fn value(cause: impl Display) -> PyErr {
    PyValueError::new_err(cause.to_string())
}

pub(crate) fn file(cause: impl Display) -> PyErr {
    PyOSError::new_err(cause.to_string())
}

/// Does the work without the GIL. PyO3's own exception for a panic would pass `except Exception`.
pub(crate) fn detached<T: Send>(
    py: Python<'_>,
    work: impl FnOnce() -> PyResult<T> + Send,
) -> PyResult<T> {
    py.detach(|| catch_unwind(AssertUnwindSafe(work)))
        .unwrap_or_else(|panic| {
            let text = panic.downcast_ref::<String>().map(String::as_str);
            let text = text.or(panic.downcast_ref::<&str>().copied());
            Err(PyRuntimeError::new_err(format!(
                "a fault in Peach stopped the work: {}",
                text.unwrap_or("unknown")
            )))
        })
}
