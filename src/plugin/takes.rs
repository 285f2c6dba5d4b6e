//! The takes that the project saves.

use std::sync::Mutex;

use super::lock::lock;
use crate::take::{Take, stored};

/// The audio thread never touches it.
#[derive(Default)]
pub(crate) struct Takes(Mutex<Contents>);

#[derive(Default)]
struct Contents {
    list: Vec<Take>,
    /// How many states have been loaded.
    loads: u64,
}

impl Takes {
    /// All of them, unless no state has been loaded since the call that last got this `loads`.
    pub fn news(&self, loads: &mut Option<u64>) -> Option<Vec<Take>> {
        let contents = lock(&self.0);
        (loads.replace(contents.loads) != Some(contents.loads)).then(|| contents.list.clone())
    }

    /// Adds a take, or puts it in place of the one with its id.
    pub fn put(&self, take: Take) {
        let mut contents = lock(&self.0);
        match contents.list.iter_mut().find(|old| old.id == take.id) {
            Some(old) => *old = take,
            None => contents.list.push(take),
        }
    }

    pub fn remove(&self, id: u64) {
        lock(&self.0).list.retain(|take| take.id != id);
    }

    pub fn to_text(&self) -> String {
        let list = lock(&self.0).list.clone();
        stored::to_text(list.iter())
    }

    /// Takes what can be read, and gives a warning if any cannot. Hosts also load a state for a
    /// preset or to undo, which must not cost the user a take, so those that it lacks stay.
    pub fn load(&self, text: Option<&str>) -> Option<String> {
        let (mut loaded, warning) = text.map(stored::from_text).unwrap_or_default();
        let mut contents = lock(&self.0);
        for take in std::mem::take(&mut contents.list) {
            if loaded.iter().all(|other| other.id != take.id) {
                loaded.push(take);
            }
        }
        contents.list = loaded;
        contents.loads += 1;
        warning
    }
}
