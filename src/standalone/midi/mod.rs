//! MIDI on its way in and out, but for that which JACK's audio callback writes itself.

mod input;
mod jack;
mod jack_input;
mod ports;
mod sender;

pub use input::{Input, Receiver};
pub use ports::Ports;
#[cfg(target_os = "macos")]
pub use ports::watch_ports;
pub use sender::{Queue, Sender};

/// A channel message, padded.
pub type Message = [u8; 3];

/// Without the padding, which a receiver would read as a second message.
pub fn bytes(message: &Message) -> &[u8] {
    match message[0] & 0xf0 {
        // Program change and channel pressure.
        0xc0 | 0xd0 => &message[..2],
        _ => message,
    }
}

/// An open port.
pub trait Port: Send {
    /// Says whether the port took it.
    fn send(&mut self, bytes: &[u8]) -> bool;

    /// Whether it is known to lead nowhere now.
    fn is_lost(&self) -> bool {
        false
    }
}
