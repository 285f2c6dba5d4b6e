//! The takes that the project saves.

use std::sync::Mutex;

use super::lock::lock;
use crate::take::{Document, stored};

/// The audio thread never touches it.
#[derive(Default)]
pub(crate) struct Takes(Mutex<Vec<Entry>>);

#[derive(Clone)]
enum Entry {
    Take(u64, Document),
    /// An item that this version cannot read.
    Unread(String),
    /// A text that is no list of takes at all.
    Garbled(String),
}

impl Takes {
    /// Those that can be read, each with its id.
    pub fn list(&self) -> Vec<(u64, Document)> {
        let readable = |entry: &Entry| match entry {
            Entry::Take(id, document) => Some((*id, document.clone())),
            _ => None,
        };
        lock(&self.0).iter().filter_map(readable).collect()
    }

    pub fn add(&self, document: Document) {
        let id = document.take().id;
        lock(&self.0).push(Entry::Take(id, document));
    }

    pub fn remove(&self, id: u64) {
        lock(&self.0).retain(|entry| entry.id() != Some(id));
    }

    pub fn to_text(&self) -> String {
        let entries = lock(&self.0).clone();
        match &entries[..] {
            [Entry::Garbled(text)] => text.clone(),
            _ => format!(
                "[{}]",
                Vec::from_iter(entries.iter().map(Entry::to_item)).join(",")
            ),
        }
    }

    /// Gives a warning if any cannot be read. Hosts also load a state for a preset or to undo,
    /// which must not cost the user a take, so those that it lacks stay.
    pub fn load(&self, text: Option<&str>) -> Option<String> {
        let text = text.filter(|text| !text.is_empty())?;
        let (mut loaded, mut warning) = (Vec::<Entry>::new(), None);
        let mut entries = lock(&self.0);
        let items = stored::items(text).unwrap_or_else(|| {
            loaded.push(Entry::Garbled(text.into()));
            warning = Some("The saved takes are garbled. They stay saved as they were.".into());
            Vec::new()
        });
        for item in items {
            loaded.push(match stored::read(item) {
                Ok(mut take) => {
                    // One that was copied by hand must not take the place of its original.
                    while loaded.iter().any(|entry| entry.id() == Some(take.id)) {
                        take.id = take.id.wrapping_add(1);
                    }
                    match entries.iter().find(|entry| entry.id() == Some(take.id)) {
                        Some(entry @ Entry::Take(_, document)) => {
                            document.load(take, item);
                            entry.clone()
                        }
                        _ => Entry::Take(take.id, Document::loaded(take, item)),
                    }
                }
                Err(sentence) => {
                    warning = Some(sentence);
                    Entry::Unread(item.into())
                }
            });
        }
        entries.retain(|entry| !loaded.iter().any(|other| other.is(entry)));
        entries.splice(..0, loaded);
        warning
    }
}

impl Entry {
    fn id(&self) -> Option<u64> {
        match self {
            Self::Take(id, _) => Some(*id),
            _ => None,
        }
    }

    fn is(&self, other: &Self) -> bool {
        self.id() == other.id() && (self.id().is_some() || self.to_item() == other.to_item())
    }

    fn to_item(&self) -> String {
        match self {
            Self::Take(_, document) => document.to_text(),
            Self::Unread(item) => item.clone(),
            Self::Garbled(text) => serde_json::Value::from(text.as_str()).to_string(),
        }
    }
}
