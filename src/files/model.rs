//! Files that hold a model for the decoder.

use std::fs::File;
use std::io::Read;
use std::path::Path;
use std::sync::{Mutex, PoisonError};

use super::Error;
use crate::model::{BUILT_IN_FILE, Model};

/// Models are never freed, so a program that names one for each recording must get the same again.
static LOADED: Mutex<Vec<(Vec<u8>, &Model)>> = Mutex::new(Vec::new());

/// Every model is about as large as the built-in one, so no more than twice that is read.
pub(crate) fn load_model(path: &Path) -> Result<&'static Model, Error> {
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| (file.take(2 * BUILT_IN_FILE.len() as u64)).read_to_end(&mut bytes))
        .map_err(|error| Error::reading(path, &error))?;
    let mut loaded = LOADED.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some((_, model)) = loaded.iter().find(|(known, _)| *known == bytes) {
        return Ok(model);
    }
    let model = Model::read(&bytes).map_err(|error| Error::new(path, error))?;
    let model = &*Box::leak(Box::new(model));
    loaded.push((bytes, model));
    Ok(model)
}
