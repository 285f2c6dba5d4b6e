//! A letter with its sharps or flats.

use std::fmt;

/// A place on the line of fifths, where C is 0, G is 1 and F is -1.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct PitchName(pub i8);

impl PitchName {
    /// The name of a key, or of a pitch class, among the twelve from `flattest` up.
    pub fn of(key: u8, flattest: i8) -> Self {
        Self(flattest + (7 * i32::from(key) - i32::from(flattest)).rem_euclid(12) as i8)
    }

    pub fn step(self) -> char {
        b"FCGDAEB"[(self.0 + 1).rem_euclid(7) as usize].into()
    }

    /// Its sharps, or minus its flats.
    pub fn alter(self) -> i8 {
        (self.0 + 1).div_euclid(7)
    }

    pub fn is_in_signature(self, sharps: i8) -> bool {
        (sharps - 1..=sharps + 5).contains(&self.0)
    }
}

impl fmt::Display for PitchName {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sign = if self.alter() < 0 { "b" } else { "#" };
        let signs = sign.repeat(self.alter().unsigned_abs().into());
        write!(formatter, "{}{signs}", self.step())
    }
}
