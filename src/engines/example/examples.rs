//! What has been learned about one source.

use std::fmt;

use super::warp::{self, BINS, Warped};

/// The longest name, in bytes.
const NAME_BYTES: usize = 64;

/// Why examples could not be learned, read or used.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ExamplesError {
    /// The recordings hold nothing to learn from.
    #[error("no steady single notes were heard; teach with one instrument, one note at a time")]
    NothingPitched,
    /// The bytes are something else.
    #[error("it is not a file of examples; `peach learn` makes one from a recording")]
    NotExamples,
    /// The bytes are in this later version of the format.
    #[error("the examples come from a newer Peach (format {0}); update Peach, or teach them again")]
    Newer(u32),
    /// The bytes are not as they were written, in the way that is named.
    #[error("the examples are damaged ({0}); teach them again")]
    Damaged(&'static str),
    /// This many sources are more than [`VOICES`](crate::VOICES).
    #[error("there are {0} sources, and Peach follows up to {max}", max = crate::event::VOICES)]
    TooManySources(usize),
}

/// One spectrum, labelled with its key.
#[derive(Clone, PartialEq, Eq)]
pub(super) struct Example {
    pub(super) key: u8,
    /// The square root of each bin, with 255 for the largest.
    pub(super) roots: [u8; BINS],
}

impl Example {
    pub(super) fn from_roots(key: u8, roots: &Warped) -> Self {
        let roots = roots.as_flattened();
        let top = roots.iter().copied().fold(f32::MIN_POSITIVE, f32::max);
        let roots = std::array::from_fn(|bin| (roots[bin] / top * 255.0).round() as u8);
        Self { key, roots }
    }

    /// It sums to 1, and no bin is 0.
    pub(super) fn spectrum(&self) -> Warped {
        warp::normalised(warp::from_fn(|bin| {
            f32::from(self.roots[bin]).max(0.5).powi(2)
        }))
    }
}

/// The sound of one source on the keys that it has played: a few typical spectra for each.
/// A [`Teacher`](crate::Teacher) makes it, and [`Sources`](crate::Sources) follow it.
#[derive(Clone, PartialEq, Eq)]
pub struct Examples {
    name: String,
    chords: bool,
    /// At least one, by key.
    pub(super) examples: Vec<Example>,
}

impl Examples {
    pub(super) fn new(name: &str, chords: bool, examples: Vec<Example>) -> Self {
        let mut new = Self {
            name: String::new(),
            chords,
            examples,
        };
        new.set_name(name);
        new
    }

    /// What the source's track is called.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Renames the source. Control characters are dropped, and it is cut to 64 bytes.
    pub fn set_name(&mut self, name: &str) {
        self.name = name.chars().filter(|c| !c.is_control()).collect();
        self.name
            .truncate(self.name.floor_char_boundary(NAME_BYTES));
    }

    /// Whether the source may play several notes at once.
    pub fn plays_chords(&self) -> bool {
        self.chords
    }

    /// Set it for a piano or a guitar. A source that plays one line is followed more surely.
    pub fn set_plays_chords(&mut self, chords: bool) {
        self.chords = chords;
    }

    /// The MIDI numbers of the keys that were taught, lowest first. Keys up to a fifth away from
    /// them are found too.
    pub fn keys(&self) -> Vec<u8> {
        self.by_key().map(|examples| examples[0].key).collect()
    }

    pub(super) fn by_key(&self) -> impl Iterator<Item = &[Example]> {
        self.examples.chunk_by(|a, b| a.key == b.key)
    }
}

impl fmt::Debug for Examples {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Examples")
            .field("name", &self.name)
            .field("chords", &self.chords)
            .field("keys", &self.keys())
            .finish_non_exhaustive()
    }
}
