//! Examples as bytes, for files and for the plugin's state. Numbers are little-endian.
//!
//! | Bytes | Holds |
//! | --- | --- |
//! | 8 | `PEACHEXM` |
//! | 4 | The format's version |
//! | 4 | The length of the whole |
//! | 1 | 1 if the source plays chords, else 0 |
//! | 1 + n | The length of its name, and the name in UTF-8 |
//! | 385 each | An example's key and spectrum; lowest key first |
//! | 4 | The CRC-32 of all that comes before |
//!
//! Version 1 has keys from E1 to D♯7, and version 2 from A0 to C8. The lowest that will do is written.
//! Every later version keeps the first three fields and the last.

use super::examples::{Example, Examples, ExamplesError};
use super::warp::BINS;
use crate::event::{HIGHEST_KEY, HIGHEST_PIANO_KEY, LOWEST_KEY, LOWEST_PIANO_KEY};

const MAGIC: &[u8; 8] = b"PEACHEXM";
const VERSION: u32 = 2;
/// Up to and with the length.
const HEADER_BYTES: usize = 16;
/// Well above the most that a teacher keeps.
const MAX_PER_KEY: usize = 32;

impl Examples {
    /// No examples are larger as bytes, so a reader may stop just past this.
    pub const MAX_BYTES: usize = 1 << 20;

    /// The examples with a version and a checksum: about 3 kB for each key.
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut body = vec![self.plays_chords().into(), self.name().len() as u8];
        body.extend(self.name().as_bytes());
        for example in &self.examples {
            body.push(example.key);
            body.extend(example.roots);
        }
        sealed(self.least_version(), &body)
    }

    /// Reads what [`to_bytes`](Self::to_bytes) gave, in this version of Peach or an earlier one.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, ExamplesError> {
        parse(unsealed(bytes)?).ok_or(ExamplesError::Damaged("their contents make no sense"))
    }

    fn least_version(&self) -> u32 {
        let in_first = |key: &u8| (LOWEST_KEY..=HIGHEST_KEY).contains(key);
        if self.keys().iter().all(in_first) {
            1
        } else {
            2
        }
    }
}

fn sealed(version: u32, body: &[u8]) -> Vec<u8> {
    let length = (HEADER_BYTES + body.len() + 4) as u32;
    let mut bytes = [
        &MAGIC[..],
        &version.to_le_bytes(),
        &length.to_le_bytes(),
        body,
    ]
    .concat();
    bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
    bytes
}

/// The body, if all around it is in order.
fn unsealed(bytes: &[u8]) -> Result<&[u8], ExamplesError> {
    const CUT: ExamplesError = ExamplesError::Damaged("they are cut short");
    if !bytes.starts_with(MAGIC) {
        return Err(ExamplesError::NotExamples);
    }
    let number = |at: usize| Some(u32::from_le_bytes(*bytes.get(at..)?.first_chunk()?));
    let (version, length) = (number(8).ok_or(CUT)?, number(12).ok_or(CUT)? as usize);
    let end = bytes.len() - 4;
    if bytes.len() > Examples::MAX_BYTES {
        Err(match version {
            0..=VERSION => ExamplesError::Damaged("they are over the limit of 1 MiB"),
            _ => ExamplesError::Newer(version),
        })
    } else if bytes.len() < length || end < HEADER_BYTES {
        Err(CUT)
    } else if bytes.len() > length {
        Err(ExamplesError::Damaged(
            "they are longer than they should be",
        ))
    } else if number(end) != Some(crc32fast::hash(&bytes[..end])) || version == 0 {
        Err(ExamplesError::Damaged("the checksum is wrong"))
    } else if version > VERSION {
        Err(ExamplesError::Newer(version))
    } else {
        Ok(&bytes[HEADER_BYTES..end])
    }
}

fn parse(body: &[u8]) -> Option<Examples> {
    let (&[chords @ 0..=1, name_bytes], rest) = body.split_first_chunk()? else {
        return None;
    };
    let (name, rest) = rest.split_at_checked(name_bytes.into())?;
    let (rows @ [_, ..], []) = rest.as_chunks::<{ BINS + 1 }>() else {
        return None;
    };
    let example = |&[key, roots @ ..]: &[u8; BINS + 1]| Example { key, roots };
    let rows = rows.iter().map(example).collect();
    let examples = Examples::new(str::from_utf8(name).ok()?, chords == 1, rows);
    let keys = examples.keys();
    let sound = keys.is_sorted()
        && keys
            .iter()
            .all(|key| (LOWEST_PIANO_KEY..=HIGHEST_PIANO_KEY).contains(key))
        && examples.by_key().all(|same| same.len() <= MAX_PER_KEY);
    sound.then_some(examples)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Engine, Event, Mode, Settings, Sources, Transcriber};

    const FIXTURE: &[u8] = include_bytes!("../../../tests/fixtures/version-1.examples");

    fn body() -> Vec<u8> {
        FIXTURE[HEADER_BYTES..FIXTURE.len() - 4].to_vec()
    }

    fn message(bytes: &[u8]) -> String {
        Examples::from_bytes(bytes).unwrap_err().to_string()
    }

    #[test]
    fn the_fixture_is_written_back_as_it_was() {
        assert_eq!(Examples::from_bytes(FIXTURE).unwrap().to_bytes(), FIXTURE);
    }

    #[test]
    fn keys_at_the_ends_of_the_piano_take_version_2() {
        // The first fixture, with its outer keys relabelled.
        let bytes = include_bytes!("../../../tests/fixtures/version-2.examples");
        let examples = Examples::from_bytes(bytes).unwrap();
        assert_eq!(examples.keys(), [21, 61, 108]);
        assert_eq!((bytes[8], examples.to_bytes()), (2, bytes.to_vec()));
    }

    #[test]
    fn each_kind_of_fault_is_named() {
        assert!(message(b"").contains("not a file of examples"));
        assert!(message(b"RIFF....WAVEfmt ").contains("not a file of examples"));
        assert!(message(&sealed(3, b"anything")).contains("newer Peach (format 3)"));
        assert!(message(&[FIXTURE, b"\n"].concat()).contains("longer"));
        assert!(message(&sealed(1, &vec![0; 1 << 20])).contains("limit"));
        assert!(message(&sealed(1, &[0, 0])).contains("no sense"));
        for length in MAGIC.len()..FIXTURE.len() {
            assert!(
                message(&FIXTURE[..length]).contains("cut short"),
                "{length}"
            );
        }
        for place in MAGIC.len()..FIXTURE.len() {
            let mut bytes = FIXTURE.to_vec();
            bytes[place] ^= 1 << (place % 8);
            assert!(message(&bytes).contains("damaged"), "{place}");
        }
    }

    /// The checksum is made to fit, so that the changes reach the parser and the engine.
    #[test]
    fn fuzzed_contents_are_refused_or_usable() {
        let mut rng = fastrand::Rng::with_seed(5);
        let noise: Vec<f32> = (0..800).map(|_| rng.f32() - 0.5).collect();
        let settings = Settings {
            engine: Engine::Example,
            ..Settings::default()
        };
        let mut transcriber = Transcriber::new(16_000, Mode::Live, &settings).unwrap();
        let mut accepted = 0;
        for _ in 0..2000 {
            let mut body = body();
            for _ in 0..rng.usize(1..4) {
                let at = rng.usize(..=body.len()) >> rng.choice([0, 8]).unwrap();
                let end = (at + rng.choice([1, 2, BINS + 1, 9999]).unwrap()).min(body.len());
                match rng.u8(..4) {
                    0 => body[at..end].fill_with(|| rng.u8(..)),
                    1 => body[at..end].fill(rng.choice([0, 255]).unwrap()),
                    2 => body.extend_from_within(at..end),
                    _ => drop(body.drain(at..end)),
                }
            }
            let Ok(examples) = Examples::from_bytes(&sealed(1, &body)) else {
                continue;
            };
            assert_eq!(
                Examples::from_bytes(&examples.to_bytes()).as_ref(),
                Ok(&examples)
            );
            accepted += 1;
            if accepted % 10 == 0 {
                transcriber.follow(Sources::new(&[examples]).unwrap());
                transcriber.push(&noise, &mut |event: Event| assert_eq!(event.voice, 0));
            }
        }
        assert!((50..1900).contains(&accepted), "{accepted}");
    }
}
