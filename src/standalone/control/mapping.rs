//! Which pedal or knob does what, as the session keeps it.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::notes::key_name;
use crate::notes::midi::{ALL_SOUND_OFF, CONTROLLER, NOTE_OFF, NOTE_ON};
use crate::standalone::midi::Message;

const PROGRAM_CHANGE: u8 = 0xc0;
/// Floorboards send these before each program change.
const BANK_SELECT: [u8; 2] = [0, 32];
pub const FULL: u8 = 127;
/// From here up a switch is down.
pub const DOWN: u8 = 64;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Mapping {
    pub source: Source,
    pub target: Target,
    pub action: Action,
}

/// One pedal, knob or button.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Source {
    /// From 1 to 16.
    pub channel: u8,
    pub kind: Kind,
    /// As it is sent, from 0 to 127.
    pub number: u8,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Kind {
    Controller,
    Note,
    Program,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Target {
    /// By its id.
    Parameter(String),
    Panic,
    /// A built-in preset, by name.
    Instrument(String),
    /// One of the user's, by name.
    Preset(String),
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Action {
    /// The parameter is where the pedal is.
    Follow,
    /// The same, for a pedal that is wired the other way.
    Invert,
    /// Each press moves the parameter to its next value.
    Step,
}

impl Source {
    /// Where a message comes from, and its value, if it can be mapped.
    pub fn of([status, number, value]: Message) -> Option<(Self, u8)> {
        let (kind, value) = match status & 0xf0 {
            CONTROLLER if number < ALL_SOUND_OFF && !BANK_SELECT.contains(&number) => {
                (Kind::Controller, value.min(FULL))
            }
            NOTE_ON if value > 0 => (Kind::Note, FULL),
            NOTE_ON | NOTE_OFF => (Kind::Note, 0),
            PROGRAM_CHANGE => (Kind::Program, FULL),
            _ => return None,
        };
        let channel = (status & 0x0f) + 1;
        (number < 128).then_some((
            Self {
                channel,
                kind,
                number,
            },
            value,
        ))
    }
}

impl fmt::Display for Source {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self.kind {
            Kind::Controller => write!(f, "CC {}", self.number),
            Kind::Note => write!(f, "Note {}", key_name(self.number)),
            Kind::Program => write!(f, "Program {}", u16::from(self.number) + 1),
        }?;
        write!(f, ", channel {}", self.channel)
    }
}

impl Target {
    pub fn is_preset(&self) -> bool {
        matches!(self, Self::Instrument(_) | Self::Preset(_))
    }
}
