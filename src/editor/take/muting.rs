//! Which of a take's voices are heard.

use crate::VOICES;
use crate::event::voice_index;

#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Muting {
    pub muted: [bool; VOICES],
    pub soloed: [bool; VOICES],
}

impl Muting {
    /// As on a mixer, a solo silences all the others and overrules a mute.
    pub fn silent(&self) -> [bool; VOICES] {
        match self.soloed.contains(&true) {
            true => self.soloed.map(|is_soloed| !is_soloed),
            false => self.muted,
        }
    }

    /// Drops the choices for voices that have no notes, since nothing would show them.
    pub fn keep_to(&mut self, voices: &[u8]) {
        for voice in (0..VOICES as u8).filter(|voice| voices.len() < 2 || !voices.contains(voice)) {
            (
                self.muted[voice_index(voice)],
                self.soloed[voice_index(voice)],
            ) = (false, false);
        }
    }
}
