//! Scales, and the names of keys.

use crate::signal::hz_to_pitch;

pub(crate) const CLASS_NAMES: [&str; 12] = [
    "C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B",
];

/// The name of a MIDI key, where 60 is `C4`.
pub fn key_name(key: u8) -> String {
    format!(
        "{}{}",
        CLASS_NAMES[usize::from(key % 12)],
        i32::from(key / 12) - 1
    )
}

/// How many semitones a frequency lies above a key.
pub(crate) fn semitones_above(key: u8, freq_hz: f32, tuning_hz: f32) -> f32 {
    let semitones = hz_to_pitch(freq_hz, tuning_hz) - f32::from(key);
    if semitones.is_finite() {
        semitones
    } else {
        0.0
    }
}

/// The pitch classes that notes are snapped to.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Scale {
    /// All twelve, so nothing moves.
    #[default]
    Chromatic,
    /// C D E F G A B, from C.
    Major,
    /// C D E♭ F G A♭ B♭.
    Minor,
    /// C D E♭ F G A♭ B.
    HarmonicMinor,
    /// C D E♭ F G A B.
    MelodicMinor,
    /// C D E♭ F G A B♭.
    Dorian,
    /// C D♭ E♭ F G A♭ B♭.
    Phrygian,
    /// C D E F♯ G A B.
    Lydian,
    /// C D E F G A B♭.
    Mixolydian,
    /// C D♭ E♭ F G♭ A♭ B♭.
    Locrian,
    /// C D E G A.
    MajorPentatonic,
    /// C E♭ F G B♭.
    MinorPentatonic,
    /// C E♭ F G♭ G B♭.
    Blues,
    /// C D E F♯ G♯ A♯.
    WholeTone,
}

impl Scale {
    /// Every scale, in the order of a menu.
    pub const ALL: &[Self] = &[
        Self::Chromatic,
        Self::Major,
        Self::Minor,
        Self::HarmonicMinor,
        Self::MelodicMinor,
        Self::Dorian,
        Self::Phrygian,
        Self::Lydian,
        Self::Mixolydian,
        Self::Locrian,
        Self::MajorPentatonic,
        Self::MinorPentatonic,
        Self::Blues,
        Self::WholeTone,
    ];

    /// Its name, as a menu shows it.
    pub fn name(self) -> &'static str {
        self.definition().0
    }

    /// The name, and the semitones above the root.
    fn definition(self) -> (&'static str, &'static [i32]) {
        match self {
            Self::Chromatic => ("Chromatic", &[0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11]),
            Self::Major => ("Major", &[0, 2, 4, 5, 7, 9, 11]),
            Self::Minor => ("Minor", &[0, 2, 3, 5, 7, 8, 10]),
            Self::HarmonicMinor => ("Harmonic minor", &[0, 2, 3, 5, 7, 8, 11]),
            Self::MelodicMinor => ("Melodic minor", &[0, 2, 3, 5, 7, 9, 11]),
            Self::Dorian => ("Dorian", &[0, 2, 3, 5, 7, 9, 10]),
            Self::Phrygian => ("Phrygian", &[0, 1, 3, 5, 7, 8, 10]),
            Self::Lydian => ("Lydian", &[0, 2, 4, 6, 7, 9, 11]),
            Self::Mixolydian => ("Mixolydian", &[0, 2, 4, 5, 7, 9, 10]),
            Self::Locrian => ("Locrian", &[0, 1, 3, 5, 6, 8, 10]),
            Self::MajorPentatonic => ("Major pentatonic", &[0, 2, 4, 7, 9]),
            Self::MinorPentatonic => ("Minor pentatonic", &[0, 3, 5, 7, 10]),
            Self::Blues => ("Blues", &[0, 3, 5, 6, 7, 10]),
            Self::WholeTone => ("Whole tone", &[0, 2, 4, 6, 8, 10]),
        }
    }

    /// A bit for each of its pitch classes, where bit 0 is C.
    pub(crate) fn mask(self, root: u8) -> u16 {
        let bit = |degree: &i32| 1 << ((degree + i32::from(root.min(11))) % 12);
        self.definition().1.iter().map(bit).sum()
    }

    /// The nearest key of the scale. Of two as near, the lower, unless `lean_up`.
    pub(crate) fn snap(self, root: u8, key: u8, lean_up: bool) -> i32 {
        let lean = if lean_up { 1 } else { -1 };
        let degrees = self.definition().1;
        [0, lean, -lean]
            .into_iter()
            .map(|step| i32::from(key) + step)
            .find(|near| degrees.contains(&(near - i32::from(root)).rem_euclid(12)))
            .unwrap_or(i32::from(key))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_key_lands_in_every_scale() {
        for scale in Scale::ALL {
            for key in 24..48 {
                let degree = (scale.snap(2, key, key % 2 == 0) - 2) % 12;
                assert!(scale.definition().1.contains(&degree), "{scale:?} {key}");
            }
        }
    }

    #[test]
    fn middle_c_is_c4() {
        assert_eq!([0, 60, 66].map(key_name), ["C-1", "C4", "F#4"]);
    }
}
