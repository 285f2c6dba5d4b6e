//! JACK. A device is a client with audio ports, and choosing one only changes connections, so those
//! made in a patchbay stay.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;

use jack::{
    AsyncClient, AudioIn, AudioOut, Client, ClientOptions, ClientStatus, Control, MidiOut,
    NotificationHandler, Port, PortFlags, ProcessHandler, ProcessScope, RawMidi,
};

use super::{Audio, Direction};
use crate::standalone::choice::{Choice, Device, MidiPort, Pick};
use crate::standalone::device_state::{Health, Report};
use crate::standalone::instrument::{Instrument, Parts, Vitals};

const INPUTS: [&str; 2] = ["input_1", "input_2"];
const OUTPUTS: [&str; 2] = ["output_1", "output_2"];
const MIDI_OUTPUT: &str = "midi_output";

/// From one port to another.
type Connection = [String; 2];

pub struct Jack {
    idle: Option<Client>,
    running: Option<Running>,
}

struct Running {
    client: AsyncClient<Watch, Processor>,
    vitals: Arc<Vitals>,
    is_mono: Arc<AtomicBool>,
    sample_rate_hz: u32,
    /// Each is made once, so that a patchbay may undo it.
    made: Vec<Connection>,
    /// Those that the choice called for at the last look.
    planned: Vec<Connection>,
}

impl Jack {
    pub fn connect() -> Option<Self> {
        let (client, _) = Client::new("peach", ClientOptions::NO_START_SERVER).ok()?;
        Some(Self {
            idle: Some(client),
            running: None,
        })
    }
}

impl Audio for Jack {
    fn devices(&self, direction: Direction) -> Vec<Device> {
        let running = self.running.as_ref().map(|it| it.client.as_client());
        let mut devices = Vec::new();
        for client in self.idle.iter().chain(running) {
            for port in audio_ports(client, direction, PortFlags::empty()) {
                let device = Device::named(owner(&port));
                if !devices.contains(&device) {
                    devices.push(device);
                }
            }
        }
        devices
    }

    fn follow(&mut self, choice: &Choice, parts: &Parts) -> Option<Report> {
        if let Some(client) = self.idle.take() {
            self.running = Running::start(client, parts);
        }
        self.running.as_mut()?.follow(choice)
    }

    fn vitals(&self) -> Option<&Vitals> {
        self.running.as_ref().map(|running| &*running.vitals)
    }
}

impl Running {
    fn start(client: Client, parts: &Parts) -> Option<Self> {
        let input = |name| client.register_port(name, AudioIn::default()).ok();
        let output = |name| client.register_port(name, AudioOut::default()).ok();
        let (sample_rate_hz, is_mono) = (client.sample_rate(), Arc::<AtomicBool>::default());
        let processor = Processor {
            inputs: [input(INPUTS[0])?, input(INPUTS[1])?],
            outputs: [output(OUTPUTS[0])?, output(OUTPUTS[1])?],
            midi: client.register_port(MIDI_OUTPUT, MidiOut::default()).ok()?,
            is_mono: is_mono.clone(),
            instrument: Instrument::start(parts, sample_rate_hz),
        };
        let vitals = processor.instrument.vitals.clone();
        Some(Self {
            client: client
                .activate_async(Watch(vitals.clone()), processor)
                .ok()?,
            vitals,
            is_mono,
            sample_rate_hz,
            made: Vec::new(),
            planned: Vec::new(),
        })
    }

    fn follow(&mut self, choice: &Choice) -> Option<Report> {
        let client = self.client.as_client();
        if self.vitals.has_failed.load(SeqCst) || client.sample_rate() != self.sample_rate_hz {
            return None;
        }
        self.is_mono.store(!choice.channels.is_pair, SeqCst);
        let mut plan = Plan {
            client,
            connections: Vec::new(),
        };
        let (mut input, input_channels) = plan.input(choice);
        let (output, midi) = (plan.output(&choice.output), plan.midi(&choice.midi));
        // A port that has just appeared waits for the next look. A connection to a client that is
        // still being activated stalls a synchronous server.
        let mut settled = std::mem::replace(&mut self.planned, plan.connections);
        settled.retain(|connection| self.planned.contains(connection));
        self.rewire(&settled);

        // A patchbay may have connected what the choice does not.
        let client = self.client.as_client();
        if choice.input == Pick::None || choice.input == Pick::Default && input.failure().is_some()
        {
            let port = |name| client.port_by_name(&own(client, name));
            let mut ports = INPUTS.into_iter().filter_map(port);
            if ports.any(|port| port.connected_count().is_ok_and(|count| count > 0)) {
                input = Health::Open("JACK".into());
            }
        }
        Some(Report {
            system: None,
            input,
            output,
            midi,
            midi_input: Health::Off,
            input_channels,
            sample_rate_hz: self.sample_rate_hz,
            buffer_samples: client.buffer_size(),
        })
    }

    fn rewire(&mut self, wanted: &[Connection]) {
        let client = self.client.as_client();
        let midi_output = own(client, MIDI_OUTPUT);
        let midi_of = |list: &[Connection]| list.iter().find(|it| it[0] == midi_output).cloned();
        // The old destination must get its note-offs, and the new one the bend ranges.
        let moves_midi = midi_of(wanted) != midi_of(&self.made);
        if moves_midi {
            self.vitals.hush();
        }
        for [from, to] in self.made.extract_if(.., |made| !wanted.contains(made)) {
            // It fails if a port has gone, and the connection with it.
            let _ = client.disconnect_ports_by_name(&from, &to);
        }
        for connection @ [from, to] in wanted {
            if !self.made.contains(connection)
                && let Ok(()) | Err(jack::Error::PortAlreadyConnected(..)) =
                    client.connect_ports_by_name(from, to)
            {
                self.made.push(connection.clone());
            }
        }
        if moves_midi {
            self.vitals.resume();
        }
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        self.vitals.retire();
    }
}

/// Gathers the connections that a choice calls for, among the ports that are there.
struct Plan<'a> {
    client: &'a Client,
    connections: Vec<Connection>,
}

impl Plan<'_> {
    /// Also gives the device's number of channels.
    fn input(&mut self, choice: &Choice) -> (Health, usize) {
        let (name, sources, count) = if let [first, rest @ ..] = &choice.jack_inputs[..] {
            let sources = [first, rest.first().unwrap_or(first)];
            let known = audio_ports(self.client, Direction::Input, PortFlags::empty());
            // A flag may use a port's alias.
            let is_there = |name: &String| {
                let port = self.client.port_by_name(name);
                port.is_some_and(|port| port.name().is_ok_and(|name| known.contains(&name)))
            };
            if let Some(absent) = sources.into_iter().find(|name| !is_there(name)) {
                return (Health::missing(absent), 0);
            }
            (choice.jack_inputs.join(", "), sources.map(Clone::clone), 0)
        } else {
            let ports = self.ports(Direction::Input, &choice.input);
            let Some(name) = ports.first().map(|port| owner(port).to_owned()) else {
                return (Direction::Input.absence(&choice.input), 0);
            };
            let Some(sides) = choice.channels.sides(ports.len()) else {
                let health = Health::lacks_channel(&name, choice.channels.first);
                return (health, ports.len());
            };
            (name, sides.map(|side| ports[side].clone()), ports.len())
        };
        let pairs = sources.into_iter().zip(INPUTS);
        for (source, input) in pairs.take(1 + usize::from(choice.channels.is_pair)) {
            self.connections.push([source, own(self.client, input)]);
        }
        (Health::Open(name), count)
    }

    fn output(&mut self, pick: &Pick) -> Health {
        let ports = self.ports(Direction::Output, pick);
        for (output, port) in OUTPUTS.into_iter().zip(&ports) {
            self.connections
                .push([own(self.client, output), port.clone()]);
        }
        match ports.first() {
            Some(port) => Health::Open(owner(port).into()),
            None => Direction::Output.absence(pick),
        }
    }

    fn midi(&mut self, wanted: &MidiPort) -> Health {
        let output = own(self.client, MIDI_OUTPUT);
        let MidiPort::Jack(name) = wanted else {
            return Health::Open(output);
        };
        let Some(port) = self.client.port_by_name(name) else {
            return Health::missing(name);
        };
        let is_midi = port.port_type().is_ok_and(|kind| kind.contains("midi"));
        if !is_midi || !port.flags().contains(PortFlags::IS_INPUT) {
            return Health::refused(name, "it takes no MIDI");
        }
        self.connections.push([output, name.clone()]);
        Health::Open(name.clone())
    }

    /// Those of one device. The default is the first with physical ports.
    fn ports(&self, direction: Direction, pick: &Pick) -> Vec<String> {
        let (mut ports, name) = match pick {
            Pick::None => return Vec::new(),
            Pick::Default => {
                let ports = audio_ports(self.client, direction, PortFlags::IS_PHYSICAL);
                let name = ports.first().map_or("", |port| owner(port)).to_owned();
                (ports, name)
            }
            Pick::Device(device) => (
                audio_ports(self.client, direction, PortFlags::empty()),
                device.id.clone(),
            ),
        };
        ports.retain(|port| owner(port) == name);
        ports
    }
}

/// Those of other clients.
fn audio_ports(client: &Client, direction: Direction, flags: PortFlags) -> Vec<String> {
    let side = match direction {
        Direction::Input => PortFlags::IS_OUTPUT,
        Direction::Output => PortFlags::IS_INPUT,
    };
    let mut ports = client.ports(None, Some("audio"), side | flags);
    ports.retain(|port| owner(port) != client.name());
    ports
}

fn owner(port: &str) -> &str {
    port.split_once(':').map_or(port, |(client, _)| client)
}

fn own(client: &Client, port: &str) -> String {
    format!("{}:{port}", client.name())
}

struct Processor {
    inputs: [Port<AudioIn>; 2],
    outputs: [Port<AudioOut>; 2],
    midi: Port<MidiOut>,
    is_mono: Arc<AtomicBool>,
    instrument: Instrument,
}

impl ProcessHandler for Processor {
    fn process(&mut self, _: &Client, scope: &ProcessScope) -> Control {
        let [left, right] = self.outputs.each_mut().map(|port| port.as_mut_slice(scope));
        left.copy_from_slice(self.inputs[0].as_slice(scope));
        right.copy_from_slice(self.inputs[usize::from(!self.is_mono.load(SeqCst))].as_slice(scope));
        let mut writer = self.midi.writer(scope);
        self.instrument.process([left, right], |time, bytes| {
            writer.write(&RawMidi { time, bytes }).is_ok()
        });
        // Never `Quit`: libjack then deactivates the client from this thread. If the closing thread
        // does too, both read the one socket to the server, and they and the server may wait for ever.
        Control::Continue
    }
}

struct Watch(Arc<Vitals>);

impl NotificationHandler for Watch {
    // SAFETY: it must be fit for a signal handler, which one atomic store is.
    unsafe fn shutdown(&mut self, _: ClientStatus, _: &str) {
        self.0.has_failed.store(true, SeqCst);
    }
}
