//! What every note tracker shares: a sounding note's loudness and frequency, the instrument's
//! tuning, and the outbox for events.

mod frequency;
mod note;
mod outbox;
mod tuning;

pub(crate) use frequency::fundamental_hz;
pub(crate) use note::{Note, key_hz};
pub(crate) use outbox::{Clock, Outbox, Stamps};
pub(crate) use tuning::Tuning;

use crate::event::LOWEST_PIANO_KEY;
use crate::settings::Settings;

/// Notes end this far under the gate, so that one that fades through it does not stutter.
pub(crate) const GATE_HYSTERESIS_DB: f32 = 10.0;

pub(crate) fn is_in_range(key_index: usize, settings: &Settings) -> bool {
    (settings.lowest_key..=settings.highest_key).contains(&(LOWEST_PIANO_KEY + key_index as u8))
}

pub(crate) fn logit(probability: f32) -> f32 {
    (probability / (1.0 - probability).max(1e-6)).ln()
}
