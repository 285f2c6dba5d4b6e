//! A MIDI input on JACK. It has a client of its own, so that it works whichever system has the audio.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;

use jack::{
    AsyncClient, Client, ClientStatus, Control, MidiIn, NotificationHandler, Port, PortFlags,
    ProcessHandler, ProcessScope, Unowned,
};

use super::input::Inlet;
use super::jack::client;
use crate::standalone::device_state::Health;

pub struct JackInput {
    _client: AsyncClient<Watch, Reader>,
    port: Port<Unowned>,
    server_has_gone: Arc<AtomicBool>,
    has_source: bool,
}

/// The ports that send MIDI, if JACK is running. Peach's own notes are no pedal.
pub fn sources() -> Vec<String> {
    let ports = |client: Client| client.ports(None, Some("midi"), PortFlags::IS_OUTPUT);
    let mut sources = client("peach-list").map_or_else(Vec::new, ports);
    sources.retain(|name| name != "peach:midi_output");
    sources
}

impl JackInput {
    /// With no `source`, the connections are left to a patchbay. Also gives a name for it.
    pub(super) fn open(source: Option<&str>, inlet: Inlet) -> Result<(Self, String), Health> {
        let shown = source.unwrap_or("The MIDI input");
        let refused = |error| Health::refused(shown, error);
        let client =
            client("peach-control").ok_or(Health::refused(shown, "JACK is not running"))?;
        if source.is_some_and(|name| client.port_by_name(name).is_none()) {
            return Err(Health::missing(shown));
        }
        let own = (client.register_port("midi_input", MidiIn::default())).map_err(refused)?;
        let (port, name) = (own.clone_unowned(), own.name().map_err(refused)?);
        let server_has_gone = Arc::<AtomicBool>::default();
        let (watch, reader) = (Watch(server_has_gone.clone()), Reader { port: own, inlet });
        let client = client.activate_async(watch, reader).map_err(refused)?;
        if let Some(source) = source {
            (client.as_client().connect_ports_by_name(source, &name)).map_err(refused)?;
        }
        let input = Self {
            _client: client,
            port,
            server_has_gone,
            has_source: source.is_some(),
        };
        Ok((input, source.map_or(name, Into::into)))
    }

    /// A source that has gone and come back has lost its connection.
    pub(super) fn is_lost(&self) -> bool {
        let is_alone = || self.port.connected_count().is_ok_and(|count| count == 0);
        self.server_has_gone.load(SeqCst) || (self.has_source && is_alone())
    }
}

struct Reader {
    port: Port<MidiIn>,
    inlet: Inlet,
}

impl ProcessHandler for Reader {
    fn process(&mut self, _: &Client, scope: &ProcessScope) -> Control {
        for message in self.port.iter(scope) {
            self.inlet.push(message.bytes);
        }
        Control::Continue
    }
}

struct Watch(Arc<AtomicBool>);

impl NotificationHandler for Watch {
    // SAFETY: it must be fit for a signal handler, which one atomic store is.
    unsafe fn shutdown(&mut self, _: ClientStatus, _: &str) {
        self.0.store(true, SeqCst);
    }
}
