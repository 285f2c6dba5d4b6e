//! Sharps or flats, as the key asks.

use crate::key_name;
use crate::notes::Tonality;

/// The black keys in the order in which they turn to flats, as the signature gains flats.
const BLACK_KEYS: [(&str, &str); 5] = [
    ("A#", "Bb"),
    ("D#", "Eb"),
    ("G#", "Ab"),
    ("C#", "Db"),
    ("F#", "Gb"),
];

/// The default has only sharps.
#[derive(Clone, Copy, Default)]
pub struct Spelling {
    /// How many of the black keys are flats.
    flats: usize,
}

impl Spelling {
    /// In a flat key, two more than the signature has. D minor then keeps its C#, and G minor its F#.
    pub fn of(key: Option<Tonality>) -> Self {
        let flats = match key.map_or(0, Tonality::sharps) {
            0.. => 0,
            sharps => usize::from(sharps.unsigned_abs()) + 2,
        };
        Self { flats }
    }

    pub fn key_name(self, key: u8) -> String {
        self.respell(&key_name(key))
    }

    /// The name of a note, a pitch class or a chord.
    pub fn respell(self, name: &str) -> String {
        let flats = BLACK_KEYS.iter().take(self.flats);
        flats.fold(name.into(), |name, (sharp, flat)| name.replace(sharp, flat))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_flat_key_has_its_own_scale_and_leading_note() {
        for (tonic, is_minor, keys, names) in [
            (1, false, &[61, 63, 66, 68, 70][..], "Db4 Eb4 Gb4 Ab4 Bb4"),
            (2, true, &[70, 73], "Bb4 C#5"),
            (7, true, &[63, 66, 70], "Eb4 F#4 Bb4"),
            (4, false, &[61, 63, 66, 68], "C#4 D#4 F#4 G#4"),
        ] {
            let spelling = Spelling::of(Some(Tonality { tonic, is_minor }));
            let found = Vec::from_iter(keys.iter().map(|&key| spelling.key_name(key)));
            assert_eq!(found.join(" "), names);
        }
    }
}
