//! Time signatures.

use std::fmt;
use std::str::FromStr;

/// The ticks in a quarter note. A 32nd has 6, and a 16th of a triplet 8.
pub(crate) const QUARTER_TICKS: i64 = 48;

/// So many notes of one value to the bar, such as 6/8.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct TimeSignature {
    count: u8,
    unit: u8,
}

impl TimeSignature {
    /// From 1 to 32 notes, each a power of two from a whole to a 32nd.
    pub fn new(count: u8, unit: u8) -> Option<Self> {
        ((1..=32).contains(&count) && unit <= 32 && unit.is_power_of_two())
            .then_some(Self { count, unit })
    }

    /// The upper number.
    pub fn count(self) -> u8 {
        self.count
    }

    /// The lower number.
    pub fn unit(self) -> u8 {
        self.unit
    }

    /// The length of a bar, in quarter notes.
    pub fn bar_quarters(self) -> f64 {
        4.0 * f64::from(self.count) / f64::from(self.unit)
    }

    pub(crate) fn bar_ticks(self) -> i64 {
        4 * QUARTER_TICKS * i64::from(self.count) / i64::from(self.unit)
    }

    pub(crate) fn beat_ticks(self) -> i64 {
        (self.beat_quarters() * QUARTER_TICKS as f64) as i64
    }

    /// Whether its beats are dotted, as in 6/8.
    pub(crate) fn is_compound(self) -> bool {
        self.unit >= 8 && self.count.is_multiple_of(3)
    }

    /// The beat that is counted, in quarter notes.
    pub fn beat_quarters(self) -> f64 {
        (if self.is_compound() { 12.0 } else { 4.0 }) / f64::from(self.unit)
    }

    /// The beat that a foot taps, in quarter notes. In 7/8 it runs across the bar line.
    pub(crate) fn pulse_quarters(self) -> f64 {
        self.beat_quarters().max(1.0)
    }
}

impl Default for TimeSignature {
    fn default() -> Self {
        Self { count: 4, unit: 4 }
    }
}

impl fmt::Display for TimeSignature {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}/{}", self.count, self.unit)
    }
}

impl FromStr for TimeSignature {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let parse = |(count, unit): (&str, &str)| {
            Self::new(count.trim().parse().ok()?, unit.trim().parse().ok()?)
        };
        text.split_once('/').and_then(parse).ok_or(
            "expected a time signature such as 3/4 or 6/8: 1 to 32, over 1, 2, 4, 8, 16 or 32",
        )
    }
}
