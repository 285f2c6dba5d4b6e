//! Major and minor keys, and finding one in notes.

use std::fmt;

use super::note::Note;
use super::scale::Scale;

/// Temperley's weights for the degrees of a major and a minor key.
const PROFILES: [[f64; 12]; 2] = [
    [5.0, 2.0, 3.5, 2.0, 4.5, 4.0, 2.0, 4.5, 2.0, 3.5, 1.5, 4.0],
    [5.0, 2.0, 3.5, 4.5, 2.0, 4.0, 2.0, 4.5, 3.5, 2.0, 1.5, 4.0],
];
/// A note adds no weight for lasting longer.
const LONG_S: f64 = 2.0;
/// How much the first and the last bass notes count as signs of the tonic, beside a correlation.
const BASS_WEIGHT: f64 = 0.1;
/// They are those of this long.
const EDGE_S: f64 = 2.0;
/// A key is sure if it leads those of other signatures by this, on so many pitch classes.
const SURE_LEAD: f64 = 0.08;
const SURE_CLASSES: usize = 5;
const FEWEST_CLASSES: usize = 3;
/// The names of tonics, roots and basses, along the line of fifths.
pub(crate) const FIFTHS: [&str; 17] = [
    "Gb", "Db", "Ab", "Eb", "Bb", "F", "C", "G", "D", "A", "E", "B", "F#", "C#", "G#", "D#", "A#",
];

/// A key in the sense of a key signature.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Tonality {
    /// 0 is C and 11 is B.
    pub tonic: u8,
    pub is_minor: bool,
}

impl Tonality {
    /// The major keys from C, then the minor ones.
    pub fn all() -> impl Iterator<Item = Self> {
        let of_mode = |is_minor| (0..12).map(move |tonic| Self { tonic, is_minor });
        [false, true].into_iter().flat_map(of_mode)
    }

    /// The key whose signature a scale is written in, if it has one.
    pub fn of_scale(root: u8, scale: Scale) -> Option<Self> {
        let (semitones, is_minor) = match scale {
            Scale::Major | Scale::MajorPentatonic => (0, false),
            Scale::Lydian => (7, false),
            Scale::Mixolydian => (5, false),
            Scale::Minor
            | Scale::HarmonicMinor
            | Scale::MelodicMinor
            | Scale::MinorPentatonic
            | Scale::Blues => (0, true),
            Scale::Dorian => (7, true),
            Scale::Phrygian => (5, true),
            Scale::Locrian => (10, true),
            Scale::Chromatic | Scale::WholeTone => return None,
        };
        Some(
            Self {
                tonic: root % 12,
                is_minor,
            }
            .transposed(semitones),
        )
    }

    /// The root for a scale in this key: the tonic, or the relative key's if only one of the two is
    /// minor.
    pub fn root_for(self, scale: Scale) -> u8 {
        match Self::of_scale(0, scale).map(|key| (self.is_minor, key.is_minor)) {
            Some((false, true)) => self.transposed(-3).tonic,
            Some((true, false)) => self.transposed(3).tonic,
            _ => self.tonic,
        }
    }

    pub fn transposed(self, semitones: i8) -> Self {
        let tonic = (i16::from(self.tonic) + i16::from(semitones)).rem_euclid(12) as u8;
        Self { tonic, ..self }
    }

    /// From -6, for six flats, to 5.
    pub fn sharps(self) -> i8 {
        let major = self.tonic + if self.is_minor { 3 } else { 0 };
        ((7 * major + 6) % 12) as i8 - 6
    }

    /// Whether a key is one of its seven notes or, in minor, the leading note.
    pub fn has(self, key: u8) -> bool {
        (7 * i32::from(key) + 1 - i32::from(self.sharps())).rem_euclid(12) < 7
            || (self.is_minor && key % 12 == (self.tonic + 11) % 12)
    }

    /// The key to write notes in, however unsure. It is C major if they show none.
    pub fn likeliest(notes: &[Note]) -> Self {
        let c_major = Self {
            tonic: 0,
            is_minor: false,
        };
        Self::of_notes(notes).map_or(c_major, |(key, _)| key)
    }

    /// The key of notes that are in order of onset, by Krumhansl and Schmuckler's method, and whether
    /// its signature is sure.
    pub fn of_notes(notes: &[Note]) -> Option<(Self, bool)> {
        let mut durations_s = [0.0; 12];
        for note in notes {
            durations_s[usize::from(note.key % 12)] += (note.offset_s - note.onset_s).min(LONG_S);
        }
        let classes = durations_s
            .iter()
            .filter(|&&duration_s| duration_s > 0.0)
            .count();
        if classes < FEWEST_CLASSES {
            return None;
        }
        let (first_s, last_s) = (notes.first()?.onset_s, notes.last()?.onset_s);
        let opening = bass(notes.iter().filter(|note| note.onset_s < first_s + EDGE_S));
        let ending = bass(notes.iter().filter(|note| note.onset_s > last_s - EDGE_S));
        let score = |key: Self| {
            let mut profile = PROFILES[usize::from(key.is_minor)];
            profile.rotate_right(key.tonic.into());
            correlation(profile, durations_s)
                + BASS_WEIGHT * (opening[usize::from(key.tonic)] + ending[usize::from(key.tonic)])
        };
        let scores: Vec<(Self, f64)> = Self::all().map(|key| (key, score(key))).collect();
        let &(best, top) = scores.iter().max_by(|a, b| a.1.total_cmp(&b.1))?;
        let is_rival =
            |&(key, score): &(Self, f64)| key.sharps() != best.sharps() && score > top - SURE_LEAD;
        Some((
            best,
            classes >= SURE_CLASSES && !scores.iter().any(is_rival),
        ))
    }
}

impl fmt::Display for Tonality {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (first, mode) = if self.is_minor {
            (9, "minor")
        } else {
            (6, "major")
        };
        write!(
            formatter,
            "{} {mode}",
            FIFTHS[(first + self.sharps()) as usize]
        )
    }
}

/// Each pitch class's share of some notes, where a note counts double for lying a third lower.
fn bass<'a>(notes: impl Iterator<Item = &'a Note>) -> [f64; 12] {
    let mut shares = [1e-30; 12];
    for note in notes {
        shares[usize::from(note.key % 12)] +=
            (note.offset_s - note.onset_s).min(LONG_S) * (-f64::from(note.key) / 4.0).exp2();
    }
    shares.map(|share| share / shares.iter().sum::<f64>())
}

fn correlation(one: [f64; 12], other: [f64; 12]) -> f64 {
    let centred = |values: [f64; 12]| values.map(|value| value - values.iter().sum::<f64>() / 12.0);
    let dot = |a: [f64; 12], b: [f64; 12]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let (one, other) = (centred(one), centred(other));
    dot(one, other) / (dot(one, one) * dot(other, other)).sqrt().max(1e-12)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn tune(keys: &[u8]) -> Vec<Note> {
        let note = |(index, &key): (u8, &u8)| {
            Note::plain(key, index.into()..f64::from(index) + 0.9, 0.5, 440.0)
        };
        (0..).zip(keys).map(note).collect()
    }

    #[test]
    fn keys_have_their_usual_names_and_signatures() {
        for (tonic, is_minor, name, sharps) in [
            (0, false, "C major", 0),
            (10, false, "Bb major", -2),
            (11, false, "B major", 5),
            (6, false, "Gb major", -6),
            (6, true, "F# minor", 3),
            (8, true, "G# minor", 5),
            (2, true, "D minor", -1),
        ] {
            let key = Tonality { tonic, is_minor };
            assert_eq!((key.to_string().as_str(), key.sharps()), (name, sharps));
        }
        // The modes of the white keys.
        for (root, scale) in [
            (2, Scale::Dorian),
            (4, Scale::Phrygian),
            (5, Scale::Lydian),
            (7, Scale::Mixolydian),
            (11, Scale::Locrian),
        ] {
            assert_eq!(
                Tonality::of_scale(root, scale).map(Tonality::sharps),
                Some(0)
            );
        }
    }

    #[test]
    fn a_tune_is_found_in_every_key_and_a_fragment_is_unsure() {
        let major = [60, 60, 67, 67, 69, 69, 67, 65, 65, 64, 64, 62, 62, 59, 60];
        let minor = [60, 62, 63, 65, 67, 68, 67, 63, 60, 59, 62, 67, 63, 60];
        for key in Tonality::all() {
            let keys: &[u8] = if key.is_minor { &minor } else { &major };
            let keys: Vec<u8> = keys.iter().map(|own| own + key.tonic).collect();
            assert_eq!(Tonality::of_notes(&tune(&keys)), Some((key, true)));
        }
        assert!(Tonality::of_notes(&tune(&[60, 62, 67])).is_some_and(|(_, is_sure)| !is_sure));
        assert_eq!(Tonality::of_notes(&tune(&[60, 72])), None);
    }
}
