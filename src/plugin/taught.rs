//! The sources that the user has taught: kept for the project, and handed to the worker.

use std::sync::{Arc, Mutex};

use base64::prelude::{BASE64_STANDARD, Engine as _};

use super::lock::lock;
use crate::{Examples, ExamplesError, Sources, VOICES};

/// The audio thread never touches it.
#[derive(Default)]
pub(crate) struct Taught {
    list: Mutex<Arc<[Examples]>>,
    /// The same made ready by whoever changed it, so that the worker has only to take it.
    news: Mutex<Option<Sources>>,
    /// The stored sources that this version cannot read, and their places, to be written back.
    unread: Mutex<Vec<(usize, String)>>,
}

impl Taught {
    /// In the order of their voices.
    pub fn list(&self) -> Arc<[Examples]> {
        lock(&self.list).clone()
    }

    /// Edits the list. Sources past the last voice are dropped.
    pub fn change(&self, edit: impl FnOnce(&mut Vec<Examples>)) {
        let mut list = lock(&self.list);
        let mut changed = list.to_vec();
        edit(&mut changed);
        changed.truncate(VOICES);
        if *changed != **list {
            let sources = Sources::of(&changed);
            *lock(&self.news) = Some(sources);
            *list = changed.into();
        }
    }

    /// The sources, if they have changed since the last call. It never waits.
    pub fn take_news(&self) -> Option<Sources> {
        self.news.try_lock().ok()?.take()
    }

    /// Each source's file in Base64, with spaces between.
    pub fn to_text(&self) -> String {
        let encode = |source: &Examples| BASE64_STANDARD.encode(source.to_bytes());
        let mut words = Vec::from_iter(self.list().iter().map(encode));
        for (place, word) in lock(&self.unread).iter() {
            words.insert(words.len().min(*place), word.clone());
        }
        words.join(" ")
    }

    /// Takes the sources that can be read, and gives a warning if any cannot.
    pub fn load(&self, text: &str) -> Option<String> {
        let (mut sources, mut unread, mut warning) = (Vec::new(), Vec::new(), None);
        for (place, word) in text.split_whitespace().enumerate() {
            let bytes = BASE64_STANDARD.decode(word);
            let bytes = bytes.map_err(|_| ExamplesError::Damaged("they are garbled"));
            match bytes.and_then(|bytes| Examples::from_bytes(&bytes)) {
                Ok(source) if sources.len() < VOICES => sources.push(source),
                Ok(_) => unread.push((place, word.to_owned())),
                Err(error) => {
                    warning = Some(format!("Source {} was not loaded: {error}.", place + 1));
                    unread.push((place, word.to_owned()));
                }
            }
        }
        self.change(|list| *list = sources);
        *lock(&self.unread) = unread;
        warning
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_damaged_source_is_named_and_kept_and_the_others_load() {
        let bytes = include_bytes!("../../tests/fixtures/version-1.examples");
        let (good, taught) = (BASE64_STANDARD.encode(bytes), Taught::default());
        let text = format!("{good} {} {good}", &good[..400]);
        let warning = taught.load(&text).unwrap();
        assert!(warning.starts_with("Source 2") && warning.contains("cut short"));
        assert_eq!((taught.list().len(), taught.to_text()), (2, text));
        assert!(taught.take_news().is_some() && taught.take_news().is_none());
        assert_eq!((taught.load(""), taught.list().len()), (None, 0));
    }
}
