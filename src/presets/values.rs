//! Reads numbers, keys and names as people type them. Each error says what was expected.

use std::ops::RangeInclusive;

use crate::notes::key_name;
use crate::settings::Number;

/// A number with a decimal point or comma, and perhaps its `unit`.
pub(crate) fn number(text: &str, range: RangeInclusive<f64>, unit: &str) -> Result<f64, String> {
    let value = decimal(text, unit).filter(|value| range.contains(value));
    value.ok_or_else(|| {
        let expected = format!(
            "expected a number from {} to {} {unit}",
            range.start(),
            range.end()
        );
        expected.trim_end().to_owned()
    })
}

/// The same for the value of a setting.
pub(crate) fn setting(text: &str, number: Number) -> Result<f32, String> {
    decimal(text, number.unit.trim())
        .map(|value| value as f32)
        .filter(|value| (number.min..=number.max).contains(value))
        .ok_or_else(|| format!("expected a number from {number}"))
}

fn decimal(text: &str, unit: &str) -> Option<f64> {
    let text = text.to_lowercase().replace(',', ".").replace('−', "-");
    let text = text.trim();
    let digits = text.strip_suffix(&unit.to_lowercase()).unwrap_or(text);
    digits.trim().parse().ok()
}

pub(crate) fn whole_number(text: &str, range: RangeInclusive<i32>) -> Result<i32, String> {
    let (low, high) = range.into_inner();
    match number(text, low.into()..=high.into(), "") {
        Ok(value) if value.fract() == 0.0 => Ok(value as i32),
        _ => Err(format!("expected a whole number from {low} to {high}")),
    }
}

/// A name without its case, spaces and punctuation, for comparing.
pub(crate) fn plain(name: &str) -> String {
    name.to_lowercase()
        .chars()
        .filter(|letter| letter.is_alphanumeric())
        .collect()
}

/// A name as it is written in files and options: `Whole tone` is `whole-tone`.
pub(crate) fn slug(name: &str) -> String {
    name.to_lowercase().replace(' ', "-")
}

/// The one of `all` that has this name.
pub(crate) fn choice<T: Copy>(
    text: &str,
    all: &[T],
    name: impl Fn(T) -> &'static str,
) -> Result<T, String> {
    all.iter()
        .copied()
        .find(|&item| plain(name(item)) == plain(text))
        .ok_or_else(|| {
            let names: Vec<String> = all.iter().map(|&item| slug(name(item))).collect();
            format!("expected one of {}", names.join(", "))
        })
}

/// Splits `f#3` into its semitones above C and the rest.
fn split_class(text: &str) -> Option<(i32, &str)> {
    let mut letters = text.trim().chars();
    let natural = "c d ef g a b".find(letters.next()?.to_ascii_lowercase())? as i32;
    let rest = letters.as_str();
    let mut letters = rest.trim_start().chars();
    Some(match letters.next() {
        Some('#' | '♯') => (natural + 1, letters.as_str()),
        Some('b' | 'B' | '♭') => (natural - 1, letters.as_str()),
        _ => (natural, rest),
    })
}

/// A pitch class such as `F#` or `bb`, where C is 0.
pub(crate) fn pitch_class(text: &str) -> Result<u8, String> {
    match split_class(text) {
        Some((semitones, "")) => Ok(semitones.rem_euclid(12) as u8),
        Some((_, rest)) if ["m", "min", "minor", "maj", "major"].contains(&&*plain(rest)) => {
            Err("expected the root alone; major or minor is set by `scale`".to_owned())
        }
        _ => Err("expected a note name such as C, F# or Bb".to_owned()),
    }
}

/// A key by name or MIDI number.
pub(crate) fn key(text: &str) -> Option<u8> {
    let number = match split_class(text) {
        Some((class, octave)) => class + 12 * (i32::from(octave.trim().parse::<i8>().ok()?) + 1),
        None => text.trim().parse().ok()?,
    };
    u8::try_from(number).ok().filter(|&key| key < 128)
}

fn two_keys(text: &str) -> Option<(u8, u8)> {
    let keys = |separator| {
        let (low, high) = text.split_once(separator)?;
        key(low).zip(key(high))
    };
    [":", "..", "-", "–"].into_iter().find_map(keys)
}

/// A warning, if the range that was typed reaches past the one that was `taken`.
pub(crate) fn range_warning(text: &str, taken: (u8, u8)) -> Option<String> {
    let (low, high) = (key_name(taken.0), key_name(taken.1));
    (two_keys(text)? != taken)
        .then(|| format!("the range {text} is past the limits, so it is {low}:{high}"))
}

/// Two keys such as `E2:C6`, cut down to those `within` a range.
pub(crate) fn key_range(text: &str, within: RangeInclusive<u8>) -> Result<(u8, u8), String> {
    let (low, high) = two_keys(text).ok_or("expected two keys, such as E2:C6 or 40:84")?;
    let (lowest, highest) = within.into_inner();
    if low > high {
        Err("expected the lower key first".to_owned())
    } else if high < lowest || low > highest {
        Err(format!(
            "expected keys from {} to {}",
            key_name(lowest),
            key_name(highest)
        ))
    } else {
        Ok((low.max(lowest), high.min(highest)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_may_have_a_comma_and_a_unit() {
        assert_eq!(number(" 0,05 ", 0.0..=1.0, ""), Ok(0.05));
        assert_eq!(number("−60 DB", -100.0..=0.0, "dB"), Ok(-60.0));
        for wrong in ["", "nan", "inf", "2", "0,0,1", "0.5 Hz"] {
            assert_eq!(
                number(wrong, 0.0..=1.0, ""),
                Err("expected a number from 0 to 1".into())
            );
        }
    }

    #[test]
    fn ranges_may_be_names_or_numbers() {
        let key_range = |text| key_range(text, 28..=99);
        for text in ["e2:C6", "40:84", "E2 - c6", "Fb2..B#5", "f♭2:84"] {
            assert_eq!(key_range(text), Ok((40, 84)), "{text}");
        }
        assert_eq!(key_range("bb1:b3"), Ok((34, 59)));
        assert_eq!(key_range("A0:C8"), Ok((28, 99)));
        for wrong in ["C6:E2", "E2", "H2:C6", "0:5", "40:300", ":"] {
            assert!(key_range(wrong).is_err(), "{wrong}");
        }
    }
}
