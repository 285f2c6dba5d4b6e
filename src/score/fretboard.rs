//! A fretted instrument's strings, and where on them the notes are played.

use std::fmt;
use std::str::FromStr;
use std::sync::LazyLock;

use super::fingering::{self, MOST_STRINGS, Plucked};
use crate::notes::key_name;

pub(crate) const FRETS: u8 = 22;
/// From E0, the lowest that a score shows, to C6.
const OPEN_KEYS: std::ops::RangeInclusive<i32> = 16..=84;
/// In a tuning with no octaves, the lowest string is the first of its name from here up.
const GUITAR_FLOOR: i32 = 33;
const BASS_FLOOR: i32 = 21;

static WEIGHTS: LazyLock<Vec<f32>> = LazyLock::new(|| {
    let bytes: &[u8; 4 * fingering::WEIGHTS] = include_bytes!("../../assets/fingering.bin");
    let words = bytes.as_chunks().0.iter();
    words.map(|&word| f32::from_le_bytes(word)).collect()
});

/// The notes of a guitar's or a bass's open strings.
///
/// It is parsed from one of the [`NAMED`](Self::NAMED) tunings, or from 3 to 8 notes, lowest string
/// first: `D2 A2 D3 G3 B3 E4`, or `DADGAD`. With no octaves, five strings or fewer are a bass's.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct StringTuning {
    /// Lowest string first, and then zeros.
    keys: [u8; MOST_STRINGS],
}

/// Why some text is no [`StringTuning`].
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error(
    "expected a tuning such as drop-d, or 3 to 8 notes from the lowest string up, such as DADGAD or 'D2 A2 D3 G3 B3 E4'"
)]
#[non_exhaustive]
pub struct StringTuningError;

impl StringTuning {
    /// E A D G B E.
    pub const GUITAR: Self = Self::of(&[40, 45, 50, 55, 59, 64]);
    /// E A D G.
    pub const BASS: Self = Self::of(&[28, 33, 38, 43]);
    /// The usual tunings, in the order of a menu.
    pub const NAMED: &[(&str, Self)] = &[
        ("Standard", Self::GUITAR),
        ("Drop D", Self::of(&[38, 45, 50, 55, 59, 64])),
        ("Half step down", Self::of(&[39, 44, 49, 54, 58, 63])),
        ("Whole step down", Self::of(&[38, 43, 48, 53, 57, 62])),
        ("Drop C", Self::of(&[36, 43, 48, 53, 57, 62])),
        ("DADGAD", Self::of(&[38, 45, 50, 55, 57, 62])),
        ("Open D", Self::of(&[38, 45, 50, 54, 57, 62])),
        ("Open E", Self::of(&[40, 47, 52, 56, 59, 64])),
        ("Open G", Self::of(&[38, 43, 50, 55, 59, 62])),
        ("Seven strings", Self::of(&[35, 40, 45, 50, 55, 59, 64])),
        ("Bass", Self::BASS),
        ("Bass drop D", Self::of(&[26, 33, 38, 43])),
        ("Bass five strings", Self::of(&[23, 28, 33, 38, 43])),
    ];

    const fn of(open_keys: &[u8]) -> Self {
        let mut keys = [0; MOST_STRINGS];
        keys.split_at_mut(open_keys.len())
            .0
            .copy_from_slice(open_keys);
        Self { keys }
    }

    /// MIDI numbers, lowest string first.
    pub fn keys(&self) -> &[u8] {
        &self.keys[..self.keys.partition_point(|&key| key > 0)]
    }

    /// Whether its music is written in the bass clef.
    pub fn is_bass(&self) -> bool {
        self.keys().iter().all(|&key| key <= 50)
    }

    fn of_notes(text: &str) -> Option<Self> {
        let mut letters = text.chars().filter(|&c| c != ',' && c != '-').peekable();
        // Where no capital marks the notes, only a gap tells B from a flat.
        let has_flats = text.contains(|c: char| c.is_uppercase() || c == ' ');
        let mut notes = Vec::new();
        while let Some(letter) = letters.find(|c| !c.is_whitespace()) {
            let class = "C D EF G A B".find(letter.to_ascii_uppercase())? as i32;
            let sign = letters.next_if(|&c| "#♯♭".contains(c) || (c == 'b' && has_flats));
            let class = class + sign.map_or(0, |sign| if "#♯".contains(sign) { 1 } else { -1 });
            let octave = letters
                .next_if(char::is_ascii_digit)
                .and_then(|c| c.to_digit(10));
            notes.push((class, octave));
        }
        let mut floor = if notes.len() > 5 {
            GUITAR_FLOOR
        } else {
            BASS_FLOOR
        };
        let key = |&(class, octave): &(i32, Option<u32>)| {
            let next_up = floor + (class - floor).rem_euclid(12);
            let key = octave.map_or(next_up, |octave| class + 12 * (octave as i32 + 1));
            floor = key + 1;
            OPEN_KEYS.contains(&key).then_some(key as u8)
        };
        let keys: Vec<u8> = notes.iter().map(key).collect::<Option<_>>()?;
        (3..=MOST_STRINGS)
            .contains(&keys.len())
            .then(|| Self::of(&keys))
    }
}

impl FromStr for StringTuning {
    type Err = StringTuningError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let plain = |text: &str| text.to_lowercase().replace([' ', '-', '_'], "");
        let named = Self::NAMED
            .iter()
            .find(|(name, _)| plain(name) == plain(text));
        (named.map(|named| named.1).or_else(|| Self::of_notes(text))).ok_or(StringTuningError)
    }
}

/// Its name if it has one, or else its notes.
impl fmt::Display for StringTuning {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match Self::NAMED.iter().find(|named| named.1 == *self) {
            Some((name, _)) => formatter.write_str(name),
            None => {
                let names: Vec<_> = self.keys().iter().map(|&key| key_name(key)).collect();
                formatter.write_str(&names.join(" "))
            }
        }
    }
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Fretboard {
    pub tuning: StringTuning,
    /// Frets are counted from it.
    pub capo: u8,
}

impl Fretboard {
    /// A shape for each chord. Their notes are lowest first.
    pub(crate) fn finger(&self, chords: &[Vec<Plucked>]) -> Vec<fingering::Shape> {
        let from_highest = self.tuning.keys().iter().rev();
        let open_keys: Vec<u8> = from_highest.map(|key| key + self.capo).collect();
        let shapes = |chord: &Vec<Plucked>| fingering::shapes(chord, &open_keys, FRETS - self.capo);
        let shapes: Vec<_> = chords.iter().map(shapes).collect();
        let way = fingering::search(chords, &shapes, &WEIGHTS, |_, _| 0.0);
        let chosen = shapes.into_iter().zip(way);
        chosen
            .map(|(mut all, step)| all.swap_remove(step.shape))
            .collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tunings_are_read_as_players_write_them() {
        let cases: [(_, &[u8]); 9] = [
            ("drop-d", &[38, 45, 50, 55, 59, 64]),
            ("EADGBe", &[40, 45, 50, 55, 59, 64]),
            ("eadgbe", &[40, 45, 50, 55, 59, 64]),
            ("D-A-D-F#-A-D", &[38, 45, 50, 54, 57, 62]),
            ("EbAbDbGbBbEb", &[39, 44, 49, 54, 58, 63]),
            ("eb ab db gb bb eb", &[39, 44, 49, 54, 58, 63]),
            ("BEADG", &[23, 28, 33, 38, 43]),
            ("C2, G2, D3, A3", &[36, 43, 50, 57]),
            ("G4 C4 E4 A4", &[67, 60, 64, 69]),
        ];
        for (text, keys) in cases {
            let tuning: StringTuning = text.parse().unwrap();
            assert_eq!(tuning.keys(), keys, "{text}");
            assert_eq!(tuning.to_string().parse(), Ok(tuning));
        }
        for text in ["", "EA", "open", "E9 A9 D9", "EADGBEADG", "440"] {
            assert!(text.parse::<StringTuning>().is_err(), "{text}");
        }
    }
}
