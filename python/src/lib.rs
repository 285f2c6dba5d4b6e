//! `peach_midi._native`. It hands over plain tuples and bytes, of which the package beside it makes
//! classes and arrays. `_native.pyi` has its types.

mod errors;
mod frames;
mod request;
mod stream;
mod transcribing;
mod transcript;

#[pyo3::pymodule]
mod _native {
    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::errors::AudioError;
    #[pymodule_export]
    use crate::request::Request;
    #[pymodule_export]
    use crate::stream::Stream;
    #[pymodule_export]
    use crate::transcribing::transcribe;
    #[pymodule_export]
    use crate::transcript::Transcript;

    #[pymodule_init]
    fn add_constants(module: &Bound<'_, PyModule>) -> PyResult<()> {
        module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
        module.add("LOWEST_KEY", peach::LOWEST_PIANO_KEY)?;
        module.add("KEYS", peach::PIANO_KEYS)
    }
}
