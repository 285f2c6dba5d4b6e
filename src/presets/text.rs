//! The preset file: a version, then one `name = value` to a line.

use super::Preset;
use super::fields::{FIELDS, field};
use super::values::{key_range, plain, range_warning, whole_number};
use crate::event::{HIGHEST_KEY, LOWEST_KEY};
use crate::notes::Scale;

const VERSION_NAME: &str = "peach-preset";
/// Version 2 has all 88 keys and automatic tuning, and both are its defaults. Version 3 adds
/// `listen`, `dynamics` and the split.
const VERSION: i32 = 3;

/// Why a preset could not be read. Its message gives the line and the cause.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct PresetError(String);

impl Preset {
    /// The text of a preset file that holds every setting.
    pub fn to_text(&self) -> String {
        let lines = FIELDS
            .iter()
            .map(|field| format!("{} = {}\n", field.name, (field.get)(self)));
        format!("{VERSION_NAME} = {VERSION}\n{}", lines.collect::<String>())
    }

    /// Reads a preset file, in UTF-8, or in UTF-16 with a byte order mark. A setting that it leaves
    /// out is that of [`Preset::default`] in version 1, and of [`Preset::full`] in later ones.
    /// A key with no scale is major.
    pub fn parse(bytes: &[u8]) -> Result<Self, PresetError> {
        Self::parse_with_warning(bytes).map(|(preset, _)| preset)
    }

    /// The warning tells of a setting that could not be taken as it was written.
    pub(crate) fn parse_with_warning(bytes: &[u8]) -> Result<(Self, Option<String>), PresetError> {
        // Names and values are ASCII, so a legacy code page can spoil only a comment.
        let text = encoding_rs::UTF_8.decode(bytes).0.replace("\r\n", "\n");
        let lines = (1..).zip(text.split(['\n', '\r']).map(without_comment));
        let (versions, settings): (Vec<_>, Vec<_>) = lines
            .filter(|(_, line)| !line.is_empty())
            .partition(|(_, line)| {
                split(line).is_some_and(|(name, _)| plain(name) == plain(VERSION_NAME))
            });
        // The version comes first, since a newer file may hold settings that are unknown here.
        let version = read_version(versions.first().and_then(|(_, line)| split(line)))
            .map_err(PresetError)?;

        let mut preset = if version == 1 {
            Self::default()
        } else {
            Self::full()
        };
        let (mut seen, mut warning) = (Vec::new(), None);
        for (number, line) in settings {
            let placed = |text| format!("line {number}: {text}");
            let found = read_line(line, version, &mut preset, &mut seen)
                .map_err(|cause| PresetError(placed(cause)))?;
            warning = warning.or(found.map(placed));
        }
        if seen.contains(&"key") && !seen.contains(&"scale") {
            preset.shaping.scale = Scale::Major;
        }
        Ok((preset, warning))
    }
}

fn read_version(line: Option<(&str, &str)>) -> Result<i32, String> {
    match line.map(|(_, version)| whole_number(version, 1..=i32::MAX)) {
        Some(Ok(version @ ..=VERSION)) => Ok(version),
        Some(Ok(newer)) => Err(format!(
            "the preset has version {newer}, and this Peach reads up to version {VERSION}: update Peach"
        )),
        _ => Err(format!(
            "not a Peach preset: it lacks the line `{VERSION_NAME} = {VERSION}`"
        )),
    }
}

/// Gives a warning, if there is one.
fn read_line(
    line: &str,
    version: i32,
    preset: &mut Preset,
    seen: &mut Vec<&str>,
) -> Result<Option<String>, String> {
    let (name, value) =
        split(line).ok_or_else(|| format!("expected `name = value`, found `{line:.40}`"))?;
    let field = field(name).ok_or_else(|| format!("there is no setting `{name:.40}`"))?;
    if seen.contains(&field.name) {
        return Err(format!("{} is set twice", field.name));
    }
    seen.push(field.name);
    let settings = &mut preset.settings;
    let outcome = match (version, field.name) {
        (1, "range") => key_range(value, LOWEST_KEY..=HIGHEST_KEY)
            .map(|keys| (settings.lowest_key, settings.highest_key) = keys),
        _ => (field.set)(preset, value),
    };
    outcome.map_err(|cause| format!("{} is `{value:.40}`: {cause}", field.name))?;
    let taken = (preset.settings.lowest_key, preset.settings.highest_key);
    Ok(range_warning(value, taken).filter(|_| field.name == "range"))
}

fn split(line: &str) -> Option<(&str, &str)> {
    let (name, value) = line.split_once('=').or_else(|| line.split_once(':'))?;
    Some((
        name.trim(),
        value.trim().trim_matches(['"', '\'', '“', '”', '‘', '’']),
    ))
}

/// A `#` straight after a letter is a sharp, and so is one that follows a note's name and has no
/// words of its own. The byte 0x1a ends a file from some old editors.
fn without_comment(line: &str) -> &str {
    let starts_comment = |&(at, _): &(usize, &str)| {
        let (before, after) = (&line[..at], &line[at + 1..]);
        let follows_note = split(before).is_some_and(|(_, value)| {
            matches!(value.to_ascii_lowercase().as_bytes(), [b'a'..=b'g'])
        });
        let is_bare = (after.split_whitespace().next()).is_none_or(|word| {
            word.starts_with('#') && !after.starts_with('#') || after.starts_with(['"', '\''])
        });
        !(before.ends_with(char::is_alphabetic) || follows_note && is_bare)
    };
    let end = line
        .match_indices('#')
        .find(starts_comment)
        .map_or(line.len(), |(at, _)| at);
    line[..end].trim_matches(|c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\u{1a}'))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Bend, Engine, Instrument, Listen, MidiSettings, Scale, Settings, Shaping, Split};

    const FIXTURE: &str = include_str!("../../tests/fixtures/version-1.peach-preset");

    /// It names every field, so that a new setting is not left out of the files.
    fn fixture() -> Preset {
        Preset {
            settings: Settings {
                engine: Engine::Peach,
                listen: Listen::All,
                lambda: 0.05,
                kappa: 0.125,
                response: 0.75,
                gate_db: -55.0,
                tuning_hz: 442.0,
                lowest_key: 42,
                highest_key: 84,
                frame_ms: 48.0,
                glide_semitones: 0.0,
                auto_tuning: false,
                monophonic: false,
                scale_mask: 0xfff,
                model: None,
            },
            shaping: Shaping {
                root: 6,
                scale: Scale::HarmonicMinor,
                transpose: -12,
                polyphony: 4,
                shortest_ms: 40.0,
                velocity_curve: 0.25,
                softest_db: -66.0,
                hardest_db: 0.0,
                split: Split::Off,
                split_key: 60,
                split_transpose: 0,
            },
            midi: MidiSettings {
                channel: 3,
                bend: Bend::Mono,
                split_channel: None,
            },
        }
    }

    fn error(text: &str) -> String {
        Preset::parse(text.as_bytes()).unwrap_err().to_string()
    }

    #[test]
    fn version_1_opens() {
        assert_eq!(Preset::parse(FIXTURE.as_bytes()), Ok(fixture()));
    }

    #[test]
    fn version_1_keeps_its_range_and_its_fixed_tuning() {
        for text in ["peach-preset = 1", "peach-preset = 1\nrange = A0:C8"] {
            assert_eq!(Preset::parse(text.as_bytes()), Ok(Preset::default()));
        }
    }

    #[test]
    fn version_2_opens() {
        let mut expected = fixture();
        let settings = &mut expected.settings;
        (
            settings.auto_tuning,
            settings.lowest_key,
            settings.highest_key,
        ) = (true, 23, 105);
        let file = include_bytes!("../../tests/fixtures/version-2.peach-preset");
        assert_eq!(Preset::parse(file), Ok(expected));
        assert_eq!(Preset::parse(b"peach-preset = 2"), Ok(Preset::full()));
        for preset in [expected, Preset::full(), Preset::default()] {
            assert_eq!(Preset::parse(preset.to_text().as_bytes()), Ok(preset));
        }
    }

    #[test]
    fn version_3_opens() {
        let mut expected = Instrument::Voice.preset();
        (expected.shaping.softest_db, expected.shaping.hardest_db) = (-48.0, -12.5);
        (expected.shaping.split, expected.shaping.split_key) = (Split::BelowKey, 54);
        (
            expected.shaping.split_transpose,
            expected.midi.split_channel,
        ) = (-12, Some(4));
        let file = include_str!("../../tests/fixtures/version-3.peach-preset");
        assert_eq!(Preset::parse(file.as_bytes()), Ok(expected));
        assert_eq!(
            Preset::parse(file.replace(":-12.5", " dB to -12,5 dB").as_bytes()),
            Ok(expected)
        );
        assert!(error(&file.replace("-48:", "-6:")).contains("the softest level comes first"));
    }

    #[test]
    fn the_engine_learns_of_one_line_and_of_the_scale() {
        let mut preset = fixture();
        // F# harmonic minor is F# G# A B C# D E#.
        let mask: u16 = [6, 8, 9, 11, 1, 2, 5].iter().map(|class| 1 << class).sum();
        assert_eq!(preset.engine_settings().scale_mask, mask);
        let one_line = Instrument::ALL.iter().filter(|instrument| {
            instrument.apply(&mut preset);
            preset.engine_settings().monophonic
        });
        assert!(one_line.eq(&[
            Instrument::Bass,
            Instrument::Voice,
            Instrument::WindsAndStrings
        ]));
    }

    #[test]
    fn what_is_written_reads_back() {
        let mut preset = fixture();
        for instrument in Instrument::ALL {
            instrument.apply(&mut preset);
            assert_eq!(Preset::parse(preset.to_text().as_bytes()), Ok(preset));
        }
    }

    #[test]
    fn a_file_may_come_from_any_editor() {
        let utf16 = |unit: fn(u16) -> [u8; 2]| {
            format!("\u{feff}{FIXTURE}")
                .encode_utf16()
                .flat_map(unit)
                .collect::<Vec<u8>>()
        };
        let files = [
            format!("\u{feff}{}", FIXTURE.replace('\n', "\r\n")).into_bytes(),
            FIXTURE.replace('\n', " # why\r").into_bytes(),
            FIXTURE
                .to_uppercase()
                .replace('.', ",")
                .replace(" = ", "\t=")
                .into_bytes(),
            [b"# caf\xe9\n", FIXTURE.as_bytes()].concat(),
            utf16(u16::to_le_bytes),
            utf16(u16::to_be_bytes),
        ];
        for file in files {
            assert_eq!(Preset::parse(&file), Ok(fixture()));
        }
    }

    #[test]
    fn a_key_alone_is_major_and_its_sharp_may_stand_apart() {
        for (lines, root, scale) in [
            ("key = D", 2, Scale::Major),
            ("scale = chromatic\nkey = D", 2, Scale::Chromatic),
            ("key = F #", 6, Scale::Major),
            ("key = \"F #\"", 6, Scale::Major),
            ("key = f # # for the capo", 6, Scale::Major),
            ("key = F # for the capo", 5, Scale::Major),
            ("key = F# #", 6, Scale::Major),
            ("key = B b\nscale = minor #", 10, Scale::Minor),
        ] {
            let text = format!("peach-preset = 2\n{lines}");
            let shaping = Preset::parse(text.as_bytes()).unwrap().shaping;
            assert_eq!((shaping.root, shaping.scale), (root, scale), "{lines}");
        }
    }

    #[test]
    fn errors_name_the_line_and_the_cause() {
        assert!(error("").starts_with("not a Peach preset"));
        assert!(error("wobble = 3\npeach-preset = 4").contains("version 4"));
        assert_eq!(
            error("peach-preset = 1\n\nlamda = 1"),
            "line 3: there is no setting `lamda`"
        );
        assert_eq!(
            error("peach-preset = 1\nkey = C\nKey = D"),
            "line 3: key is set twice"
        );
        assert_eq!(
            error("peach-preset = 1\r\ntuning = 44"),
            "line 2: tuning is `44`: expected a number from 415 to 466 Hz, or auto"
        );
    }

    #[test]
    fn a_damaged_file_is_refused_or_gives_settings_in_range() {
        let mut random = fastrand::Rng::with_seed(5);
        let scraps = [
            "-", "#", "♭", "é", ":", "=", "\n", "9", "e99", ",", "\0", "b", " ", "127",
        ];
        let mut accepted = 0;
        for _ in 0..5000 {
            let mut bytes = FIXTURE.as_bytes().to_vec();
            for _ in 0..random.u8(1..4) {
                let at = random.usize(..bytes.len() - 2);
                let scrap = scraps[random.usize(..scraps.len())];
                bytes.splice(at..at + random.usize(..3), scrap.bytes());
            }
            if let Ok(preset) = Preset::parse(&bytes) {
                assert_eq!(Preset::parse(preset.to_text().as_bytes()), Ok(preset));
                accepted += 1;
            }
        }
        assert!(accepted > 100);
    }
}
