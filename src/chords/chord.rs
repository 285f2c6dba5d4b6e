//! Kinds of chord, and their names.

use std::fmt;

use crate::notes::PitchName;

#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Kind {
    /// What follows the root on a chart.
    pub suffix: &'static str,
    /// Above the root, rising.
    pub semitones: &'static [u8],
    /// Its shorthand in Harte's syntax, and its `kind` in MusicXML.
    harte: &'static str,
    pub musicxml: &'static str,
}

const fn kind(
    suffix: &'static str,
    semitones: &'static [u8],
    harte: &'static str,
    musicxml: &'static str,
) -> Kind {
    Kind {
        suffix,
        semitones,
        harte,
        musicxml,
    }
}

pub(super) const MAJOR: Kind = kind("", &[0, 4, 7], "maj", "major");
pub(super) const MINOR: Kind = kind("m", &[0, 3, 7], "min", "minor");
pub(super) const SEVENTH: Kind = kind("7", &[0, 4, 7, 10], "7", "dominant");
pub(super) const MINOR_SEVENTH: Kind = kind("m7", &[0, 3, 7, 10], "min7", "minor-seventh");
pub(super) const MAJOR_SEVENTH: Kind = kind("maj7", &[0, 4, 7, 11], "maj7", "major-seventh");
pub(super) const SIXTH: Kind = kind("6", &[0, 4, 7, 9], "maj6", "major-sixth");
pub(super) const MINOR_SIXTH: Kind = kind("m6", &[0, 3, 7, 9], "min6", "minor-sixth");
pub(super) const HALF_DIMINISHED: Kind = kind("m7b5", &[0, 3, 6, 10], "hdim7", "half-diminished");
pub(super) const DIMINISHED: Kind = kind("dim", &[0, 3, 6], "dim", "diminished");
pub(super) const DIMINISHED_SEVENTH: Kind =
    kind("dim7", &[0, 3, 6, 9], "dim7", "diminished-seventh");
pub(super) const AUGMENTED: Kind = kind("aug", &[0, 4, 8], "aug", "augmented");
pub(super) const SUSPENDED_FOURTH: Kind = kind("sus4", &[0, 5, 7], "sus4", "suspended-fourth");
pub(super) const SUSPENDED_SECOND: Kind = kind("sus2", &[0, 2, 7], "sus2", "suspended-second");
pub(super) const POWER: Kind = kind("5", &[0, 7], "5", "power");

/// For each semitone above a root, its degree in Harte's syntax, and its fifths above the root.
const DEGREES: [(&str, i8); 12] = [
    ("1", 0),
    ("b2", -5),
    ("2", 2),
    ("b3", -3),
    ("3", 4),
    ("4", -1),
    ("b5", -6),
    ("5", 1),
    ("#5", 8),
    ("6", 3),
    ("b7", -2),
    ("7", 5),
];
/// Outside the key signature, a chart keeps its roots from Gb to A#.
const CHART_ROOTS: std::ops::RangeInclusive<i8> = -6..=10;

/// A chord. It is displayed as on a chart: `Bbm7`, or `C/E`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Chord {
    pub(crate) root: PitchName,
    pub(crate) kind: &'static Kind,
    bass_semitones: u8,
}

impl Chord {
    /// Spelled for a key signature. `root` is a pitch class, and the bass lies so far above it.
    pub(super) fn new(root: u8, kind: &'static Kind, bass_semitones: u8, sharps: i8) -> Self {
        // In C that gives Db but C#m, and Bbm but A#dim.
        let flattest = match kind.semitones {
            [0, 3, 6, ..] => -1,
            [0, 3, ..] => -3,
            _ => -5,
        };
        let mut name = PitchName::of(root, sharps + flattest);
        if !name.is_in_signature(sharps) && !CHART_ROOTS.contains(&name.0) {
            name.0 -= 12 * name.0.signum();
        }
        Self {
            root: name,
            kind,
            bass_semitones,
        }
    }

    pub(crate) fn spelled_for(self, sharps: i8) -> Self {
        Self::new(self.root_class(), self.kind, self.bass_semitones, sharps)
    }

    /// The root's pitch class, where 0 is C.
    pub fn root_class(&self) -> u8 {
        (7 * i32::from(self.root.0)).rem_euclid(12) as u8
    }

    /// Its notes in semitones above the root, from 0 up.
    pub fn semitones(&self) -> &'static [u8] {
        self.kind.semitones
    }

    /// Its label in Harte's syntax, which research tools read: `Bb:min7`, or `C:maj/3`.
    pub fn harte(&self) -> String {
        let label = format!("{}:{}", self.root, self.kind.harte);
        match self.bass_semitones {
            0 => label,
            semitones => format!("{label}/{}", DEGREES[usize::from(semitones)].0),
        }
    }

    /// The bass, unless it is the root.
    pub(crate) fn bass(&self) -> Option<PitchName> {
        let fifths = self.root.0 + DEGREES[usize::from(self.bass_semitones)].1;
        let name = PitchName(fifths);
        let is_doubled = name.alter().abs() > 1;
        let plain = PitchName(fifths - 12 * fifths.signum() * i8::from(is_doubled));
        (self.bass_semitones > 0).then_some(plain)
    }
}

impl fmt::Display for Chord {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}{}", self.root, self.kind.suffix)?;
        self.bass()
            .map_or(Ok(()), |bass| write!(formatter, "/{bass}"))
    }
}
