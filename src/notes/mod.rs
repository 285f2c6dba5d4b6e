//! From pitches to notes, and from notes to MIDI.

pub(crate) mod tracker;
