//! Files that hold a model for the decoder.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use super::Error;
use crate::model::{BUILT_IN_FILE, Model};

/// The model is never freed. Every model is about as large as the built-in one, so no more than
/// twice that is read.
pub(crate) fn load_model(path: &Path) -> Result<&'static Model, Error> {
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| (file.take(2 * BUILT_IN_FILE.len() as u64)).read_to_end(&mut bytes))
        .map_err(|error| Error::reading(path, &error))?;
    let model = Model::read(&bytes).map_err(|error| Error::new(path, error))?;
    Ok(Box::leak(Box::new(model)))
}
