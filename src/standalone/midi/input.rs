//! The MIDI input. A port's callback must not wait, so a thread of its own acts on the messages.

use std::sync::Arc;
use std::thread::{self, Thread};

use midir::{MidiInput, MidiInputConnection};
use rtrb::{Producer, RingBuffer};

use super::Message;
use super::jack_input::JackInput;
use super::ports::{NAME, NO_SYSTEM, find};
use crate::standalone::choice::MidiPort;
use crate::standalone::device_state::Health;

const QUEUE_MESSAGES: usize = 1024;

/// Takes what an input hears, on a thread that may block.
pub trait Receiver: Send + Sync + 'static {
    fn take(&self, message: Message);

    /// The input has closed.
    fn let_go(&self);
}

/// An open input. Dropping it closes the port.
pub enum Input {
    System {
        _connection: MidiInputConnection<()>,
    },
    Jack(JackInput),
}

/// A callback's end of the queue. It never waits.
pub(super) struct Inlet {
    /// There is none only while it is dropped.
    messages: Option<Producer<Message>>,
    thread: Thread,
}

impl Inlet {
    fn start(receiver: Arc<dyn Receiver>) -> std::io::Result<Self> {
        let (messages, mut queue) = RingBuffer::new(QUEUE_MESSAGES);
        let thread = thread::Builder::new().name("peach-control".into());
        let thread = thread.spawn(move || {
            let mut is_open = true;
            while is_open {
                thread::park();
                is_open = !queue.is_abandoned();
                while let Ok(message) = queue.pop() {
                    receiver.take(message);
                }
            }
            receiver.let_go();
        })?;
        Ok(Self {
            messages: Some(messages),
            thread: thread.thread().clone(),
        })
    }

    /// Takes channel messages, and leaves clock and the like.
    pub(super) fn push(&mut self, bytes: &[u8]) {
        let message = match *bytes {
            [status @ 0xc0..0xe0, first] => [status, first, 0],
            [status @ 0x80..0xf0, first, second] => [status, first, second],
            _ => return,
        };
        if (self.messages.as_mut()).is_some_and(|queue| queue.push(message).is_ok()) {
            self.thread.unpark();
        }
    }
}

impl Drop for Inlet {
    fn drop(&mut self) {
        self.messages = None;
        self.thread.unpark();
    }
}

impl Input {
    /// Gives the input and its name. The program's own port is on JACK if the audio is.
    pub(super) fn open(
        wanted: &MidiPort,
        is_on_jack: bool,
        client: impl FnOnce() -> Option<MidiInput>,
        receiver: Arc<dyn Receiver>,
    ) -> Result<(Self, String), Health> {
        let name = match wanted {
            MidiPort::None => return Err(Health::Off),
            MidiPort::Own => "The virtual MIDI input",
            MidiPort::System(name) | MidiPort::Jack(name) => name,
        };
        let mut inlet = Inlet::start(receiver).map_err(|error| Health::refused(name, error))?;
        let source = match wanted {
            MidiPort::Jack(_) => Some(name),
            _ => None,
        };
        if source.is_some() || (is_on_jack && *wanted == MidiPort::Own) {
            let (input, name) = JackInput::open(source, inlet)?;
            return Ok((Self::Jack(input), name));
        }
        let client = client().ok_or_else(|| Health::refused(name, NO_SYSTEM))?;
        let callback = move |_: u64, bytes: &[u8], _: &mut ()| inlet.push(bytes);
        let (connection, shown) = match wanted {
            MidiPort::Own => (open_virtual(client, callback), NAME),
            _ => {
                let port = find(&client, name).ok_or_else(|| Health::missing(name))?;
                let connection = client.connect(&port, NAME, callback, ());
                (connection.map_err(|error| error.to_string()), name)
            }
        };
        let _connection = connection.map_err(|cause| Health::refused(name, cause))?;
        Ok((Self::System { _connection }, shown.into()))
    }

    /// Whether it is known to lead nowhere now.
    pub fn is_lost(&self) -> bool {
        matches!(self, Self::Jack(input) if input.is_lost())
    }
}

#[cfg(unix)]
fn open_virtual(
    client: MidiInput,
    callback: impl FnMut(u64, &[u8], &mut ()) + Send + 'static,
) -> Result<MidiInputConnection<()>, String> {
    use midir::os::unix::VirtualInput;

    (client.create_virtual(NAME, callback, ())).map_err(|error| error.to_string())
}

#[cfg(not(unix))]
fn open_virtual(
    _: MidiInput,
    _: impl FnMut(u64, &[u8], &mut ()) + Send + 'static,
) -> Result<MidiInputConnection<()>, String> {
    Err("Windows has no virtual ports".into())
}
