//! What the engine says about a frame, once it has heard enough of what follows.

use super::path::Path;
use crate::engines::Evidence;
use crate::event::PIANO_KEYS;

/// What one source does on one key, in the frame that is decided.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Verdict {
    pub(crate) sounds: bool,
    /// It is played again without having stopped.
    pub(crate) retriggered: bool,
    /// How many frames earlier it started or ended.
    pub(crate) age_frames: u32,
    pub(crate) amplitude: f32,
    /// The largest amplitude from here to the end of an attack, as far as that has been heard.
    pub(crate) attack: f32,
}

pub(super) const SILENT: [Verdict; PIANO_KEYS] = [Verdict {
    sounds: false,
    retriggered: false,
    age_frames: 0,
    amplitude: 0.0,
    attack: 0.0,
}; PIANO_KEYS];

/// One frame, decided.
pub(crate) struct Decision<'a> {
    pub(super) verdicts: &'a [[Verdict; PIANO_KEYS]],
    pub(super) paths: &'a [Path],
    /// The level, the chroma and the peaks.
    pub(crate) view: &'a Evidence,
    /// The evidence for each key in its strongest source, from 0 to 1.
    pub(crate) candidates: &'a [f32; PIANO_KEYS],
}

impl Decision<'_> {
    /// A source's verdicts, and whether it plays chords. One that was not taught is silent.
    pub(crate) fn source(&self, source: usize) -> (&[Verdict; PIANO_KEYS], bool) {
        let chords = matches!(self.paths.get(source), Some(Path::Chords(_)));
        (self.verdicts.get(source).unwrap_or(&SILENT), chords)
    }
}
