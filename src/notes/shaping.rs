//! What a player can do to the notes after they are found.

use super::scale::{Scale, semitones_above};
use crate::event::SOFTEST_DB;
use crate::settings::Number;

/// A note between two keys of the scale goes up when it is this sharp. The margin keeps an
/// instrument that is in tune from going now up, now down.
pub(crate) const LEAN_UP_SEMITONES: f32 = 0.12;

/// Which notes go to voice 1, which has a channel and a transposition of its own.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Split {
    /// None.
    #[default]
    Off,
    /// Those played under [`split_key`](Shaping::split_key).
    BelowKey,
    /// The lowest note of each chord, and a lone note under [`split_key`](Shaping::split_key), as
    /// one line. Voice 0 keeps them too.
    LowestNote,
    /// Those that are sung, which only the hybrid engine can tell.
    Voice,
}

impl Split {
    pub(crate) const CHOICES: &[Self] = &[Self::Off, Self::BelowKey, Self::LowestNote, Self::Voice];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Off => "off",
            Self::BelowKey => "below-key",
            Self::LowestNote => "lowest-note",
            Self::Voice => "voice",
        }
    }
}

/// The settings of a [`Shaper`](crate::Shaper). The default changes nothing. A value outside its
/// range counts as the nearest one inside.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Shaping {
    /// The scale's first pitch class, as played: 0 is C and 11 is B.
    pub root: u8,
    /// Notes outside it move to its nearest key.
    pub scale: Scale,
    /// Semitones added after snapping, from -24 to 24.
    pub transpose: i8,
    /// The most notes at once, from 1 to 16, or 0 for no limit.
    pub polyphony: u8,
    /// Shorter notes are dropped, from 0 to 500 ms. Live, every note starts this much later.
    pub shortest_ms: f32,
    /// The levels of the softest and the hardest note, from -66 to 0 dBFS. They get velocities 1
    /// and 127.
    pub softest_db: f32,
    /// See `softest_db`.
    pub hardest_db: f32,
    /// From -1 (softer) to 1 (louder). Full velocity stays full.
    pub velocity_curve: f32,
    /// Which notes of voice 0 go to voice 1. Leave it off if the notes have voices already.
    pub split: Split,
    /// The MIDI number that `split` goes by, as played: C4 by default.
    pub split_key: u8,
    /// Semitones added to the notes of a split on top of `transpose`, from -24 to 24.
    pub split_transpose: i8,
}

impl Default for Shaping {
    fn default() -> Self {
        Self {
            root: 0,
            scale: Scale::default(),
            transpose: 0,
            polyphony: 0,
            shortest_ms: Self::SHORTEST.default,
            softest_db: Self::SOFTEST.default,
            hardest_db: Self::HARDEST.default,
            velocity_curve: Self::VELOCITY_CURVE.default,
            split: Split::Off,
            split_key: 60,
            split_transpose: 0,
        }
    }
}

impl Shaping {
    pub(crate) const MAX_TRANSPOSE: i8 = 24;
    pub(crate) const MAX_POLYPHONY: u8 = 16;
    pub(crate) const SHORTEST: Number = Number::new(0.0, 500.0, 0.0, " ms");
    pub(crate) const SOFTEST: Number = Number::new(SOFTEST_DB, 0.0, SOFTEST_DB, " dB");
    pub(crate) const HARDEST: Number = Number::new(SOFTEST_DB, 0.0, 0.0, " dB");
    pub(crate) const VELOCITY_CURVE: Number = Number::new(-1.0, 1.0, 0.0, "");

    /// The key that is sent for a key that was played.
    pub(crate) fn key(&self, played: u8, freq_hz: f32, tuning_hz: f32) -> u8 {
        let lean_up = semitones_above(played, freq_hz, tuning_hz) > LEAN_UP_SEMITONES;
        let transpose = self
            .transpose
            .clamp(-Self::MAX_TRANSPOSE, Self::MAX_TRANSPOSE);
        let snapped = self.scale.snap(self.root.min(11), played, lean_up);
        (snapped + i32::from(transpose)).clamp(0, 127) as u8
    }

    /// How much further than the others the notes of voice 1 move.
    pub(super) fn split_semitones(&self) -> i8 {
        match self.split {
            Split::Off => 0,
            _ => (self.split_transpose).clamp(-Self::MAX_TRANSPOSE, Self::MAX_TRANSPOSE),
        }
    }

    /// Moves whole notes to the keys that a shaper would have sent.
    #[cfg(feature = "files")]
    pub(crate) fn snap(&self, notes: &mut Vec<super::Note>, tuning_hz: f32) {
        let snapped = |note: super::Note| {
            let key = self.key(note.key, note.freq_hz, tuning_hz);
            note.on_key(key)
        };
        *notes = notes.drain(..).map(snapped).collect();
        super::note::cut_overlaps(notes);
    }

    /// The softest and the hardest level, in range and in order.
    pub(crate) fn dynamics_db(&self) -> (f32, f32) {
        let (one, other) = (
            Self::SOFTEST.clamp(self.softest_db),
            Self::HARDEST.clamp(self.hardest_db),
        );
        (one.min(other), one.max(other))
    }

    /// The velocity or pressure that is sent for a transcriber's.
    pub(crate) fn loudness(&self, mut played: f32) -> f32 {
        let (softest_db, hardest_db) = self.dynamics_db();
        if (softest_db, hardest_db) != (Self::SOFTEST.default, Self::HARDEST.default) {
            let share = (level_db(played) - softest_db) / (hardest_db - softest_db).max(0.1);
            played = (1.0 + 126.0 * share.clamp(0.0, 1.0)) / 127.0;
        }
        if self.velocity_curve.abs() > 0.0 {
            played.powf(4.0_f32.powf(-Self::VELOCITY_CURVE.clamp(self.velocity_curve)))
        } else {
            played
        }
    }

    pub(super) fn limit(&self) -> Option<usize> {
        (self.polyphony > 0).then(|| self.polyphony.min(Self::MAX_POLYPHONY).into())
    }
}

/// The level that a transcriber's velocity stands for.
pub(crate) fn level_db(velocity: f32) -> f32 {
    SOFTEST_DB * (1.0 - velocity)
}
