//! The preset file: a version, then one `name = value` to a line.

use super::Preset;
use super::fields::{FIELDS, field};
use super::values::{plain, whole_number};

const VERSION_NAME: &str = "peach-preset";
const VERSION: i32 = 1;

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

    /// Reads a preset file, in UTF-8 or UTF-16. A setting that it leaves out has its default.
    pub fn parse(bytes: &[u8]) -> Result<Self, PresetError> {
        let text = decode(bytes).replace("\r\n", "\n");
        let lines = (1..).zip(text.split(['\n', '\r']).map(without_comment));
        let (versions, settings): (Vec<_>, Vec<_>) = lines
            .filter(|(_, line)| !line.is_empty())
            .partition(|(_, line)| {
                split(line).is_some_and(|(name, _)| plain(name) == plain(VERSION_NAME))
            });
        // The version comes first, since a newer file may hold settings that are unknown here.
        check_version(versions.first().and_then(|(_, line)| split(line))).map_err(PresetError)?;

        let mut preset = Self::default();
        let mut seen = Vec::new();
        for (number, line) in settings {
            read_line(line, &mut preset, &mut seen)
                .map_err(|cause| PresetError(format!("line {number}: {cause}")))?;
        }
        Ok(preset)
    }
}

fn check_version(line: Option<(&str, &str)>) -> Result<(), String> {
    match line.map(|(_, version)| whole_number(version, 1..=i32::MAX)) {
        Some(Ok(VERSION)) => Ok(()),
        Some(Ok(newer)) => Err(format!(
            "the preset has version {newer}, and this Peach reads version {VERSION}: update Peach"
        )),
        _ => Err(format!(
            "not a Peach preset: it lacks the line `{VERSION_NAME} = {VERSION}`"
        )),
    }
}

fn read_line(line: &str, preset: &mut Preset, seen: &mut Vec<&str>) -> Result<(), String> {
    let (name, value) =
        split(line).ok_or_else(|| format!("expected `name = value`, found `{line:.40}`"))?;
    let field = field(name).ok_or_else(|| format!("there is no setting `{name:.40}`"))?;
    if seen.contains(&field.name) {
        return Err(format!("{} is set twice", field.name));
    }
    seen.push(field.name);
    (field.set)(preset, value).map_err(|cause| format!("{} is `{value:.40}`: {cause}", field.name))
}

fn split(line: &str) -> Option<(&str, &str)> {
    let (name, value) = line.split_once('=').or_else(|| line.split_once(':'))?;
    Some((
        name.trim(),
        value.trim().trim_matches(['"', '\'', '“', '”', '‘', '’']),
    ))
}

/// A `#` straight after a letter is a sharp. The byte 0x1a ends a file from some old editors.
fn without_comment(line: &str) -> &str {
    let starts_comment = |&(at, _): &(usize, &str)| !line[..at].ends_with(char::is_alphabetic);
    let end = line
        .match_indices('#')
        .find(starts_comment)
        .map_or(line.len(), |(at, _)| at);
    line[..end].trim_matches(|c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\u{1a}'))
}

/// Names and values are ASCII, so a legacy code page can spoil only a comment.
fn decode(bytes: &[u8]) -> String {
    let unit: fn([u8; 2]) -> u16 = match bytes {
        [0xff, 0xfe, ..] | [1..=255, 0, ..] => u16::from_le_bytes,
        [0xfe, 0xff, ..] | [0, 1..=255, ..] => u16::from_be_bytes,
        _ => return String::from_utf8_lossy(bytes).into_owned(),
    };
    let units: Vec<u16> = bytes.as_chunks().0.iter().copied().map(unit).collect();
    String::from_utf16_lossy(&units)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Bend, Engine, Instrument, MidiSettings, Scale, Settings, Shaping};

    const FIXTURE: &str = include_str!("../../tests/fixtures/version-1.peach-preset");

    fn fixture() -> Preset {
        Preset {
            settings: Settings {
                engine: Engine::Peach,
                lambda: 0.05,
                kappa: 0.125,
                response: 0.75,
                gate_db: -55.0,
                tuning_hz: 442.0,
                lowest_key: 42,
                highest_key: 84,
                frame_ms: 48.0,
                ..Settings::default()
            },
            shaping: Shaping {
                root: 6,
                scale: Scale::HarmonicMinor,
                transpose: -12,
                polyphony: 4,
                shortest_ms: 40.0,
                velocity_curve: 0.25,
            },
            midi: MidiSettings {
                channel: 3,
                bend: Bend::Mono,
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
    fn errors_name_the_line_and_the_cause() {
        assert!(error("").starts_with("not a Peach preset"));
        assert!(error("wobble = 3\npeach-preset = 2").contains("version 2"));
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
            "line 2: tuning is `44`: expected a number from 415 to 466 Hz"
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
