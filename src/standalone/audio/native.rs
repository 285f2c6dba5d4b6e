//! The operating system's own sound systems, through cpal: which devices there are, and when to open
//! them again.

use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use cpal::Host;
use cpal::traits::{DeviceTrait, HostTrait};

use super::streams::{Found, Streams};
use super::{Audio, Direction};
use crate::standalone::choice::{Choice, Device, MidiPort, Pick, System, USUAL_BUFFER_SAMPLES};
use crate::standalone::device_state::Report;
use crate::standalone::instrument::{Parts, Vitals};

/// How often the list of devices is read. PulseAudio tells of an unplugged one in no other way: it
/// moves the stream to another.
const LOOK: Duration = Duration::from_secs(1);
/// How often an input that is there, but busy or forbidden, is tried.
const RETRY: Duration = Duration::from_secs(3);

pub struct Native {
    open: Option<Open>,
    system: System,
    host: Host,
    looked_at: Instant,
}

struct Open {
    streams: Streams,
    choice: Choice,
    /// The input and the output that the choice meant at the time.
    devices: [Option<Device>; 2],
    since: Instant,
}

impl Native {
    pub fn connect(system: System) -> Option<Self> {
        let name = system.name().replace(' ', "");
        let mut ids = cpal::available_hosts().into_iter();
        let id = ids.find(|id| id.name().eq_ignore_ascii_case(&name))?;
        Some(Self {
            open: None,
            system,
            host: cpal::host_from_id(id).ok()?,
            looked_at: Instant::now(),
        })
    }

    fn list(&self, direction: Direction) -> Option<Vec<Found>> {
        let devices = match direction {
            Direction::Input => self.host.input_devices(),
            Direction::Output => self.host.output_devices(),
        };
        Some(devices.ok()?.filter_map(described).collect())
    }

    /// The outer `None` means that the system does not answer.
    fn find(&self, direction: Direction, pick: &Pick) -> Option<Option<Found>> {
        let mut list = self.list(direction)?;
        Some(match (pick, direction) {
            (Pick::None, _) => None,
            (Pick::Default, Direction::Input) => {
                self.host.default_input_device().and_then(described)
            }
            (Pick::Default, _) => self.host.default_output_device().and_then(described),
            (Pick::Device(device), _) => {
                let position = device.position(list.iter().map(|found| &found.device));
                position.map(|position| list.swap_remove(position))
            }
        })
    }
}

impl Audio for Native {
    fn devices(&self, direction: Direction) -> Vec<Device> {
        let list = self.list(direction).unwrap_or_default();
        list.into_iter().map(|found| found.device).collect()
    }

    fn follow(&mut self, choice: &Choice, parts: &Parts) -> Option<Report> {
        let choice = Choice {
            system: self.system,
            buffer_samples: match self.system.sets_buffer() {
                true => USUAL_BUFFER_SAMPLES,
                false => choice.buffer_samples,
            },
            midi: MidiPort::None,
            ..choice.clone()
        };
        self.open.take_if(|open| open.choice != choice);
        if self.open.is_none() || self.looked_at.elapsed() > LOOK {
            self.looked_at = Instant::now();
            let input = self.find(Direction::Input, &choice.input)?;
            let output = self.find(Direction::Output, &choice.output)?;
            let devices = [&input, &output].map(|it| it.as_ref().map(|it| it.device.clone()));
            let plays_take = parts.plugin.shared.remote.playing.load(Relaxed);
            self.open.take_if(|open| {
                let retries = open.streams.is_worth_retrying(plays_take);
                open.devices != devices || (retries && open.since.elapsed() > RETRY)
            });
            self.open.get_or_insert_with(|| Open {
                streams: Streams::open(input, output, &choice, parts),
                choice,
                devices,
                since: Instant::now(),
            });
        }
        Some(self.open.as_mut()?.streams.check())
    }

    fn vitals(&self) -> Option<&Vitals> {
        self.open.as_ref()?.streams.vitals()
    }
}

fn described(handle: cpal::Device) -> Option<Found> {
    let device = Device {
        id: handle.id().ok()?.id().into(),
        name: handle.description().ok()?.name().into(),
    };
    Some(Found { device, handle })
}
