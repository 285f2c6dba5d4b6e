//! What the window and the supervisor leave for each other. The audio thread never touches it.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex};

use super::choice::{Choice, Device, MidiPort, System};
use crate::plugin::lock::lock;
use crate::plugin::shared::Shared;

pub struct DeviceState {
    /// And whether it was made in the window.
    choice: Mutex<(Choice, bool)>,
    pub report: Mutex<Report>,
    pub offer: Mutex<Offer>,
    /// Set while the window shows the offer, which is kept fresh only then.
    pub is_browsing: AtomicBool,
    /// Whether the session's file is being written.
    pub is_saved: AtomicBool,
    /// Set once the notes have ended and the session is saved.
    pub is_closed: AtomicBool,
    pub shared: Arc<Shared>,
}

/// How the chosen devices are doing.
#[derive(Debug, Clone, PartialEq, Default)]
pub struct Report {
    /// The one that runs.
    pub system: Option<System>,
    pub input: Health,
    pub output: Health,
    pub midi: Health,
    pub midi_input: Health,
    pub input_channels: usize,
    pub sample_rate_hz: u32,
    /// As the device really delivers it.
    pub buffer_samples: u32,
}

#[derive(Debug, Clone, PartialEq, Default)]
pub enum Health {
    /// None is wanted, or it has not been opened yet.
    #[default]
    Off,
    /// With its name.
    Open(String),
    /// With a sentence that says why.
    Failed(String),
}

impl Health {
    pub fn missing(name: &str) -> Self {
        Self::Failed(format!("{name} is unplugged."))
    }

    pub fn refused(name: &str, cause: impl std::fmt::Display) -> Self {
        let cause = cause.to_string();
        let cause = cause.trim_end_matches('.');
        Self::Failed(format!("{name} cannot be opened: {cause}."))
    }

    pub fn lacks_channel(name: &str, index: u8) -> Self {
        Self::Failed(format!("{name} has no channel {}.", u16::from(index) + 1))
    }

    pub fn failure(&self) -> Option<&str> {
        match self {
            Self::Failed(sentence) => Some(sentence),
            _ => None,
        }
    }
}

/// What there is to choose from.
#[derive(Clone, Default)]
pub struct Offer {
    pub inputs: Vec<Device>,
    pub outputs: Vec<Device>,
    pub midi_ports: Vec<MidiPort>,
    pub midi_inputs: Vec<MidiPort>,
}

impl DeviceState {
    pub fn new(choice: Choice, shared: Arc<Shared>) -> Self {
        Self {
            choice: Mutex::new((choice, false)),
            report: Mutex::default(),
            offer: Mutex::default(),
            is_browsing: false.into(),
            is_saved: false.into(),
            is_closed: false.into(),
            shared,
        }
    }

    pub fn choice(&self) -> Choice {
        lock(&self.choice).0.clone()
    }

    pub fn choice_made_in_window(&self) -> Option<Choice> {
        let (choice, in_window) = &*lock(&self.choice);
        in_window.then(|| choice.clone())
    }

    pub fn choose(&self, choice: Choice) {
        *lock(&self.choice) = (choice, true);
    }

    /// Whether the input reaches the audio output.
    pub fn is_monitoring(&self) -> bool {
        !self.shared.mutes_input.load(Relaxed)
    }

    pub fn set_monitoring(&self, on: bool) {
        self.shared.mutes_input.store(!on, Relaxed);
    }
}
