//! The devices that the user wants, whether they are there or not.

use std::fmt;
use std::str::FromStr;

use clap::ValueEnum;
use serde::{Deserialize, Serialize};

pub const USUAL_BUFFER_SAMPLES: u32 = 256;
pub const USUAL_OUTPUT_DELAY_S: f32 = 0.012;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, rename_all = "kebab-case")]
pub struct Choice {
    pub system: System,
    pub input: Pick,
    pub channels: Channels,
    pub output: Pick,
    /// A wish: the device has the last word.
    pub buffer_samples: u32,
    /// With none, the input device's own.
    pub sample_rate_hz: Option<u32>,
    /// The least time that the sound waits between the input device and the output device.
    pub output_delay_s: f32,
    /// Ports of JACK to listen to, in place of the input device.
    pub jack_inputs: Vec<String>,
    pub midi: MidiPort,
    /// Where pedals and knobs are heard.
    pub midi_input: MidiPort,
}

impl Default for Choice {
    fn default() -> Self {
        Self {
            system: System::Auto,
            input: Pick::Default,
            channels: Channels::default(),
            output: Pick::Default,
            buffer_samples: USUAL_BUFFER_SAMPLES,
            sample_rate_hz: None,
            output_delay_s: USUAL_OUTPUT_DELAY_S,
            jack_inputs: Vec::new(),
            midi: MidiPort::Own,
            midi_input: MidiPort::None,
        }
    }
}

impl Choice {
    /// Forgets the devices of another system.
    pub fn set_system(&mut self, system: System) {
        if system != self.system {
            self.set_input(Pick::Default);
            (self.system, self.output) = (system, Pick::Default);
        }
    }

    /// Forgets the channels of another device.
    pub fn set_input(&mut self, input: Pick) {
        if input != self.input {
            (self.input, self.channels) = (input, Channels::default());
        }
        self.jack_inputs.clear();
    }
}

/// A sound system.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum System {
    /// JACK if it is running, or else the system's own
    Auto,
    /// JACK, or PipeWire in its place
    Jack,
    /// PulseAudio, or PipeWire in its place
    #[cfg_attr(not(target_os = "linux"), value(skip))]
    PulseAudio,
    /// ALSA
    #[cfg_attr(not(target_os = "linux"), value(skip))]
    Alsa,
    /// Core Audio
    #[cfg_attr(not(target_os = "macos"), value(skip))]
    CoreAudio,
    /// WASAPI
    #[cfg_attr(not(windows), value(skip))]
    Wasapi,
    /// No sound, in or out
    Dummy,
}

impl System {
    /// Those of this operating system, in the order in which `Auto` tries them.
    pub fn real() -> impl Iterator<Item = Self> {
        let all = Self::value_variants().iter().copied();
        all.filter(|system| !matches!(system, Self::Auto | Self::Dummy))
    }

    /// Whether the buffer is its own affair. WASAPI's shared mode keeps to the device's period.
    pub fn sets_buffer(self) -> bool {
        matches!(self, Self::Jack | Self::Wasapi)
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Auto => "Automatic",
            Self::Jack => "JACK",
            Self::PulseAudio => "PulseAudio",
            Self::Alsa => "ALSA",
            Self::CoreAudio => "Core Audio",
            Self::Wasapi => "WASAPI",
            Self::Dummy => "None",
        }
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Device {
    /// What its system knows it by, which stays when it is plugged in again.
    pub id: String,
    pub name: String,
}

impl Device {
    pub fn named(name: &str) -> Self {
        Self {
            id: name.into(),
            name: name.into(),
        }
    }

    /// Its place in a list. A flag may give either the id or the name.
    pub fn position<'a>(&self, mut list: impl Iterator<Item = &'a Self> + Clone) -> Option<usize> {
        (list.clone().position(|other| other.id == self.id))
            .or_else(|| list.position(|other| other.name == self.name))
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Pick {
    Default,
    None,
    Device(Device),
}

/// One channel of the input device, or two neighbours.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub struct Channels {
    /// From 0.
    pub first: u8,
    pub is_pair: bool,
}

impl Default for Channels {
    fn default() -> Self {
        Self {
            first: 0,
            is_pair: true,
        }
    }
}

impl Channels {
    /// Each pair and each single channel of a device.
    pub fn all(count: usize) -> impl Iterator<Item = Self> {
        let count = u8::try_from(count).unwrap_or(u8::MAX);
        let of = |is_pair| move |first| Self { first, is_pair };
        let pairs = (0..count.saturating_sub(1)).step_by(2).map(of(true));
        pairs.chain((0..count).map(of(false)))
    }

    /// The channels for the left and the right side. Half a pair serves for both.
    pub fn sides(self, count: usize) -> Option<[usize; 2]> {
        let first = usize::from(self.first);
        (first < count).then(|| [first, (first + usize::from(self.is_pair)).min(count - 1)])
    }
}

impl fmt::Display for Channels {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let number = usize::from(self.first) + 1;
        match self.is_pair {
            true => write!(f, "{number}+{}", number + 1),
            false => write!(f, "{number}"),
        }
    }
}

impl FromStr for Channels {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let index = |number: &str| number.trim().parse::<u8>().ok()?.checked_sub(1);
        let (first, is_pair) = match text.split('+').map(index).collect::<Vec<_>>()[..] {
            [Some(first)] => (first, false),
            [Some(first), Some(second)] if second == first + 1 => (first, true),
            _ => return Err("expected a channel such as 3, or two neighbours such as 3+4"),
        };
        Ok(Self { first, is_pair })
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum MidiPort {
    /// A virtual port, to which other programs connect. Windows has none.
    Own,
    None,
    /// One of ALSA, Core MIDI or Windows.
    System(String),
    Jack(String),
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_channel_of_a_device_can_be_named_and_found() {
        let names: Vec<_> = Channels::all(5).map(|it| it.to_string()).collect();
        assert_eq!(names, ["1+2", "3+4", "1", "2", "3", "4", "5"]);
        let sides = |text: &str, count| text.parse::<Channels>().unwrap().sides(count);
        assert_eq!(sides("3+4", 4), Some([2, 3]));
        assert_eq!(sides("3", 4), Some([2, 2]));
        assert_eq!(sides("1+2", 1), Some([0, 0]));
        assert_eq!(sides("3", 2), None);
        for text in ["", "0", "1+3", "1+2+3", "left", "256"] {
            assert!(text.parse::<Channels>().is_err(), "{text}");
        }
    }
}
