//! A MIDI port of JACK, for when another system has the audio.

use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicU32};
use std::thread;
use std::time::{Duration, Instant};

use jack::{
    AsyncClient, Client, ClientOptions, ClientStatus, Control, MidiOut, NotificationHandler,
    PortFlags, ProcessHandler, ProcessScope, RawMidi,
};
use rtrb::{Consumer, Producer, RingBuffer};

use super::{Message, Port, bytes};
use crate::standalone::device_state::Health;

const QUEUE_MESSAGES: usize = 4096;
const DRAIN_PATIENCE: Duration = Duration::from_secs(2);

pub struct JackPort {
    client: AsyncClient<Watch, Writer>,
    queue: Producer<Message>,
    state: Arc<State>,
    destination: String,
}

#[derive(Default)]
struct State {
    cycles: AtomicU32,
    server_has_gone: AtomicBool,
}

pub(super) fn client(name: &str) -> Option<Client> {
    let opened = Client::new(name, ClientOptions::NO_START_SERVER);
    opened.ok().map(|(client, _)| client)
}

fn destinations_of(client: &Client) -> Vec<String> {
    client.ports(None, Some("midi"), PortFlags::IS_INPUT)
}

/// The ports that take MIDI, if JACK is running.
pub fn destinations() -> Vec<String> {
    let mut ports = client("peach-list").map_or_else(Vec::new, |client| destinations_of(&client));
    ports.retain(|name| name != "peach-control:midi_input");
    ports
}

impl JackPort {
    pub fn open(destination: &str) -> Result<Self, Health> {
        let refused = |error| Health::refused(destination, error);
        let client = client("peach").ok_or(Health::refused(destination, "JACK is not running"))?;
        if !destinations_of(&client).iter().any(|it| it == destination) {
            return Err(Health::missing(destination));
        }
        let port = (client.register_port("midi_output", MidiOut::default())).map_err(refused)?;
        let name = port.name().map_err(refused)?;
        let ((queue, messages), state) = (RingBuffer::new(QUEUE_MESSAGES), Arc::<State>::default());
        let writer = Writer {
            port,
            messages,
            state: state.clone(),
        };
        let client = (client.activate_async(Watch(state.clone()), writer)).map_err(refused)?;
        (client.as_client().connect_ports_by_name(&name, destination)).map_err(refused)?;
        let port = Self {
            client,
            queue,
            state,
            destination: destination.into(),
        };
        // A connection holds from the next cycle on.
        port.drain();
        Ok(port)
    }

    /// Waits until all that was sent has been through a whole cycle.
    fn drain(&self) {
        let began = Instant::now();
        let wait_for = |done: &dyn Fn() -> bool| {
            while !done() && !self.is_lost() && began.elapsed() < DRAIN_PATIENCE {
                thread::sleep(Duration::from_millis(1));
            }
        };
        wait_for(&|| self.queue.slots() == QUEUE_MESSAGES);
        let cycle = self.state.cycles.load(SeqCst);
        wait_for(&|| self.state.cycles.load(SeqCst).wrapping_sub(cycle) >= 3);
    }
}

impl Port for JackPort {
    fn send(&mut self, bytes: &[u8]) -> bool {
        let message = std::array::from_fn(|index| bytes.get(index).copied().unwrap_or(0));
        self.queue.push(message).is_ok()
    }

    fn is_lost(&self) -> bool {
        self.state.server_has_gone.load(SeqCst)
            || (self.client.as_client().port_by_name(&self.destination)).is_none()
    }
}

impl Drop for JackPort {
    fn drop(&mut self) {
        self.drain();
    }
}

struct Writer {
    port: jack::Port<MidiOut>,
    messages: Consumer<Message>,
    state: Arc<State>,
}

impl ProcessHandler for Writer {
    fn process(&mut self, _: &Client, scope: &ProcessScope) -> Control {
        let mut writer = self.port.writer(scope);
        while let Ok(message) = self.messages.peek() {
            let bytes = bytes(message);
            if writer.write(&RawMidi { time: 0, bytes }).is_err() {
                break;
            }
            let _ = self.messages.pop();
        }
        self.state.cycles.fetch_add(1, SeqCst);
        Control::Continue
    }
}

struct Watch(Arc<State>);

impl NotificationHandler for Watch {
    // SAFETY: it must be fit for a signal handler, which one atomic store is.
    unsafe fn shutdown(&mut self, _: ClientStatus, _: &str) {
        self.0.server_has_gone.store(true, SeqCst);
    }
}
