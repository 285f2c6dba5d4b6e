//! Names the chord that some keys make.

use crate::key_name;
use crate::notes::FIFTHS;

/// A power chord's usual suffix, 5, would read as a note's octave.
pub const POWER: &str = "(no3)";
/// Each kind's suffix and its semitones above the root. Where two fit, the one on the bass note
/// wins, and then the earlier.
const KINDS: &[(&str, &[u8])] = &[
    ("", &[0, 4, 7]),
    ("m", &[0, 3, 7]),
    ("7", &[0, 4, 7, 10]),
    ("m7", &[0, 3, 7, 10]),
    ("maj7", &[0, 4, 7, 11]),
    ("6", &[0, 4, 7, 9]),
    ("m7b5", &[0, 3, 6, 10]),
    ("m6", &[0, 3, 7, 9]),
    ("dim", &[0, 3, 6]),
    ("dim7", &[0, 3, 6, 9]),
    ("aug", &[0, 4, 8]),
    ("sus4", &[0, 5, 7]),
    ("sus2", &[0, 2, 7]),
    ("7sus4", &[0, 5, 7, 10]),
    ("add9", &[0, 2, 4, 7]),
    ("m(add9)", &[0, 2, 3, 7]),
    ("m(maj7)", &[0, 3, 7, 11]),
    ("9", &[0, 2, 4, 7, 10]),
    ("m9", &[0, 2, 3, 7, 10]),
    ("maj9", &[0, 2, 4, 7, 11]),
    ("6/9", &[0, 2, 4, 7, 9]),
    ("7b9", &[0, 1, 4, 7, 10]),
    ("7#9", &[0, 3, 4, 7, 10]),
    ("m11", &[0, 3, 5, 7, 10]),
    ("13", &[0, 4, 7, 9, 10]),
    (POWER, &[0, 7]),
];
const FIFTH: u16 = 1 << 7;

/// A chord's name such as `Am7` or `C/E`, one note's name, or nothing if the keys make no chord.
pub fn name(keys: &[u8]) -> Option<String> {
    let bass = *keys.iter().min()?;
    let classes_above = |root: u8| {
        keys.iter()
            .fold(0_u16, |set, key| set | 1 << ((key % 12 + 12 - root) % 12))
    };
    if classes_above(0).count_ones() == 1 {
        return Some(key_name(bass));
    }
    let fits = (0..12).flat_map(|root| {
        KINDS
            .iter()
            .enumerate()
            .filter_map(move |(rank, &(suffix, semitones))| {
                let whole = semitones
                    .iter()
                    .fold(0, |set, semitone| set | 1 << semitone);
                let played = classes_above(root);
                // Players often leave the fifth out of a larger chord.
                let fits = played == whole || (semitones.len() > 3 && played == whole & !FIFTH);
                fits.then_some((played != whole, root != bass % 12, rank, root, suffix))
            })
    });
    let (_, inverted, _, root, suffix) = fits.min()?;
    // As charts spell them: Db but C#m, and Bbm but A#dim.
    let flattest = match suffix {
        "dim" | "dim7" | "m7b5" => 5,
        _ if suffix.starts_with('m') && !suffix.starts_with("maj") => 3,
        _ => 1,
    };
    let root = place_in_fifths(root, flattest);
    let name = format!("{}{suffix}", FIFTHS[root]);
    Some(if inverted {
        // A chord's notes lie from six fifths under its root to five over it.
        let bass = place_in_fifths(bass % 12, root.saturating_sub(6));
        format!("{name}/{}", FIFTHS[bass])
    } else {
        name
    })
}

/// A pitch class's first place in [`FIFTHS`] from `flattest` on, or its last if it has none there.
fn place_in_fifths(class: u8, flattest: usize) -> usize {
    let flattest = flattest.min(FIFTHS.len() - 12);
    flattest + (7 * usize::from(class) + 6 + 12 - flattest) % 12
}

#[cfg(test)]
mod tests {
    #[test]
    fn common_voicings_have_their_usual_names() {
        let cases: [(&[u8], _); 10] = [
            (&[40, 47, 52, 56, 59, 64], Some("E")),
            (&[45, 52, 55, 60, 64], Some("Am7")),
            (&[48, 52, 55, 57], Some("C6")),
            (&[52, 55, 60], Some("C/E")),
            (&[48, 52, 58, 60], Some("C7")),
            (&[47, 53, 57, 62], Some("Bm7b5")),
            (&[40, 47, 52], Some("E(no3)")),
            (&[54, 66], Some("F#3")),
            (&[60, 61, 62], None),
            (&[], None),
        ];
        for (keys, name) in cases {
            assert_eq!(super::name(keys).as_deref(), name, "{keys:?}");
        }
    }

    #[test]
    fn black_keys_are_spelled_as_on_a_chart() {
        let cases: [(&[u8], _); 12] = [
            (&[46, 50, 53], "Bb"),
            (&[51, 55, 58, 62], "Ebmaj7"),
            (&[49, 53, 56], "Db"),
            (&[49, 52, 56], "C#m"),
            (&[42, 46, 49], "F#"),
            (&[46, 49, 53], "Bbm"),
            (&[46, 49, 52], "A#dim"),
            (&[42, 50, 57], "D/F#"),
            (&[39, 47, 54], "B/D#"),
            (&[39, 48, 55], "Cm/Eb"),
            (&[46, 48, 52, 55], "C7/Bb"),
            (&[46, 54, 61], "F#/A#"),
        ];
        for (keys, name) in cases {
            assert_eq!(super::name(keys).as_deref(), Some(name), "{keys:?}");
        }
    }
}
