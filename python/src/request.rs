//! Keywords as options.

use peach::{InputChannel, Options, RequestError};
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;

use crate::errors::{self, detached};

#[pyclass(frozen, module = "peach_midi._native")]
pub(crate) struct Request {
    pub(crate) words: peach::Request,
    pub(crate) options: Options,
    pub(crate) channel: InputChannel,
    #[pyo3(get)]
    warnings: Vec<String>,
}

#[pymethods]
impl Request {
    #[new]
    fn new(py: Python<'_>, settings: Vec<(String, String)>, channel: &str) -> PyResult<Self> {
        detached(py, || {
            let mut words = peach::Request::default();
            for (name, value) in &settings {
                words.set(name, value).map_err(exception)?;
            }
            let (options, warnings) = words.options().map_err(exception)?;
            Ok(Self {
                words,
                options,
                channel: input_channel(channel)?,
                warnings,
            })
        })
    }
}

fn input_channel(name: &str) -> PyResult<InputChannel> {
    match name.to_lowercase().as_str() {
        "mix" => Ok(InputChannel::Mix),
        "left" => Ok(InputChannel::Left),
        "right" => Ok(InputChannel::Right),
        _ => Err(errors::value(format!(
            "channel is {name:?}: expected one of mix, left, right"
        ))),
    }
}

fn exception(error: RequestError) -> PyErr {
    match error {
        RequestError::Unknown(name) => {
            let keyword = |name: &str| name.replace('-', "_").replace("lambda", "lambda_");
            let keywords = Vec::from_iter(peach::Request::names().map(keyword)).join(", ");
            PyTypeError::new_err(format!("{name} is none of the settings: {keywords}"))
        }
        RequestError::File(error) => errors::file(error),
        error => errors::value(error),
    }
}
