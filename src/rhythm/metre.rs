//! A time signature as the search sees it: so many beats, each of 24 ticks.

use super::signature::TimeSignature;

pub(super) const BEAT_TICKS: i32 = 24;
/// The places in a beat that a chord can have.
pub(super) const SLOTS: usize = 12;
/// Their ticks. A plain beat has eighths and sixths of itself, and a dotted one twelfths.
const SLOT_TICKS: [[i32; SLOTS]; 2] = [
    [0, 3, 4, 6, 8, 9, 12, 15, 16, 18, 20, 21],
    [0, 2, 4, 6, 8, 10, 12, 14, 16, 18, 20, 22],
];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Metre {
    /// The beats until one falls on a bar line again. In 7/8 that is seven quarter notes.
    pub count: i32,
    pub is_compound: bool,
}

impl Metre {
    /// Those that are found unasked.
    pub const USUAL: [Self; 6] = [
        Self::new(4, false),
        Self::new(3, false),
        Self::new(2, false),
        Self::new(2, true),
        Self::new(3, true),
        Self::new(4, true),
    ];

    pub const fn new(count: i32, is_compound: bool) -> Self {
        Self { count, is_compound }
    }

    /// With the quarter notes in one of its beats.
    pub fn of(signature: TimeSignature) -> (Self, f64) {
        let (count, unit) = (
            i32::from(signature.count()),
            4.0 / f64::from(signature.unit()),
        );
        match count {
            2 if unit > 1.0 => (Self::new(4, false), unit / 2.0),
            6.. if count % 3 == 0 => (Self::new(count / 3, true), 3.0 * unit),
            4.. if unit < 1.0 && count % 2 == 0 => (Self::new(count / 2, false), 2.0 * unit),
            4.. if unit < 1.0 => (Self::new(count, false), 2.0 * unit),
            _ => (Self::new(count, false), unit),
        }
    }

    /// How one of [`Self::USUAL`] is written.
    pub fn signature(self) -> TimeSignature {
        let (count, unit) = if self.is_compound {
            (3 * self.count, 8)
        } else {
            (self.count, 4)
        };
        TimeSignature::new(count as u8, unit).unwrap_or_default()
    }

    pub fn bar_ticks(self) -> i32 {
        self.count * BEAT_TICKS
    }

    pub fn slot_ticks(self) -> &'static [i32; SLOTS] {
        &SLOT_TICKS[usize::from(self.is_compound)]
    }
}
