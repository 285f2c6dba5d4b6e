//! Finds and opens MIDI ports.

use std::cell::LazyCell;
use std::sync::Arc;

use midir::{MidiIO, MidiInput, MidiOutput, MidiOutputConnection};

use super::jack::{self, JackPort};
use super::{Input, Port, Receiver, jack_input};
use crate::standalone::choice::MidiPort;
use crate::standalone::device_state::Health;

pub(super) const NAME: &str = "Peach";
pub(super) const NO_SYSTEM: &str = "the system's MIDI service is not running";

/// Call it on the main thread, before any other use of MIDI. Core MIDI renews the process's list of
/// ports in the run loop of the thread that made its first client, and only the window's runs.
#[cfg(target_os = "macos")]
pub fn watch_ports() -> Option<coremidi::Client> {
    coremidi::Client::new_with_notifications(NAME, |_: &coremidi::Notification| {}).ok()
}

pub struct Ports {
    /// It only looks. A connection uses up a client of its own.
    system: LazyCell<Option<MidiOutput>>,
    system_inputs: LazyCell<Option<MidiInput>>,
}

impl Default for Ports {
    fn default() -> Self {
        Self {
            system: LazyCell::new(|| MidiOutput::new(NAME).ok()),
            system_inputs: LazyCell::new(|| MidiInput::new(NAME).ok()),
        }
    }
}

impl Ports {
    pub fn list(&self) -> Vec<MidiPort> {
        let system = self.system.iter().flat_map(named_ports);
        (system.map(|(name, _)| MidiPort::System(name)))
            .chain(jack::destinations().into_iter().map(MidiPort::Jack))
            .collect()
    }

    /// Whether the system lists a port. Sending to one that has gone does not always fail.
    pub fn has(&self, name: &str) -> bool {
        self.system
            .iter()
            .any(|client| find(client, name).is_some())
    }

    /// Gives the port and its name.
    pub fn open(&self, wanted: &MidiPort) -> Result<(Box<dyn Port>, String), Health> {
        match wanted {
            MidiPort::None => Err(Health::Off),
            MidiPort::Own => Ok((Box::new(self.open_virtual()?), NAME.into())),
            MidiPort::Jack(name) => Ok((Box::new(JackPort::open(name)?), name.clone())),
            MidiPort::System(name) => {
                let client = self.client(name)?;
                let port = find(&client, name).ok_or_else(|| Health::missing(name))?;
                match client.connect(&port, NAME) {
                    Ok(connection) => Ok((Box::new(connection), name.clone())),
                    Err(error) => Err(Health::refused(name, error)),
                }
            }
        }
    }

    pub fn list_inputs(&self) -> Vec<MidiPort> {
        let system = self.system_inputs.iter().flat_map(named_ports);
        (system.map(|(name, _)| MidiPort::System(name)))
            .chain(jack_input::sources().into_iter().map(MidiPort::Jack))
            .collect()
    }

    pub fn has_input(&self, name: &str) -> bool {
        (self.system_inputs.iter()).any(|client| find(client, name).is_some())
    }

    /// Gives the input and its name.
    pub fn open_input(
        &self,
        wanted: &MidiPort,
        is_on_jack: bool,
        receiver: Arc<dyn Receiver>,
    ) -> Result<(Input, String), Health> {
        let client = || {
            self.system_inputs
                .as_ref()
                .and_then(|_| MidiInput::new(NAME).ok())
        };
        Input::open(wanted, is_on_jack, client, receiver)
    }

    fn client(&self, port_name: &str) -> Result<MidiOutput, Health> {
        // ALSA would complain on the terminal at every try.
        let client = self
            .system
            .as_ref()
            .and_then(|_| MidiOutput::new(NAME).ok());
        client.ok_or_else(|| Health::refused(port_name, NO_SYSTEM))
    }

    #[cfg(unix)]
    fn open_virtual(&self) -> Result<MidiOutputConnection, Health> {
        use midir::os::unix::VirtualOutput;

        let name = "The virtual MIDI port";
        let created = self.client(name)?.create_virtual(NAME);
        created.map_err(|error| Health::refused(name, error))
    }

    #[cfg(not(unix))]
    fn open_virtual(&self) -> Result<MidiOutputConnection, Health> {
        Err(Health::Failed("No MIDI port is chosen.".into()))
    }
}

impl Port for MidiOutputConnection {
    fn send(&mut self, bytes: &[u8]) -> bool {
        MidiOutputConnection::send(self, bytes).is_ok()
    }
}

fn named_ports<C: MidiIO>(client: &C) -> Vec<(String, C::Port)> {
    let named = |port| Some((client.port_name(&port).ok()?, port));
    client.ports().into_iter().filter_map(named).collect()
}

pub(super) fn find<C: MidiIO>(client: &C, name: &str) -> Option<C::Port> {
    let mut ports = named_ports(client);
    ports.retain(|(other, _)| without_address(other) == without_address(name));
    let best = ports.into_iter().min_by_key(|(other, _)| other != name);
    best.map(|(_, port)| port)
}

/// ALSA ends a name with an address such as `128:0`, which is another each time a synth starts.
fn without_address(name: &str) -> &str {
    let is_address = |word: &str| {
        let numbers = word.split_once(':');
        numbers.is_some_and(|(client, port)| client.parse::<u8>().and(port.parse::<u8>()).is_ok())
    };
    match name.rsplit_once(' ') {
        Some((rest, last)) if is_address(last) => rest,
        _ => name,
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn only_an_address_is_left_out_of_a_name() {
        let names = ["Synth:Input 128:0", "IAC Driver Bus 1", "Synth a:1"];
        assert_eq!(
            names.map(super::without_address),
            ["Synth:Input", "IAC Driver Bus 1", "Synth a:1"]
        );
    }
}
