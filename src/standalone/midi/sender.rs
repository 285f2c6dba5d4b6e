//! The thread that sends MIDI, since a port's system call may block and the audio thread must not.

use std::io;
use std::sync::{Arc, Mutex};
use std::thread::{self, Thread};

use rtrb::{Consumer, Producer, RingBuffer};

use super::{Message, Port, bytes};
use crate::notes::midi::{NOTE_OFF, NOTE_ON, PITCH_BEND, PRESSURE};
use crate::plugin::lock::lock;
use crate::standalone::priority::raise_this_thread;

const QUEUE_MESSAGES: usize = 4096;
const RELEASE_VELOCITY: u8 = 64;
const CENTRE: [u8; 2] = [0, 64];

/// It knows which notes the port holds, so it can end them when the audio device has died.
pub struct Sender {
    outlet: Arc<Mutex<Outlet>>,
    thread: Thread,
}

#[derive(Default)]
struct Outlet {
    queue: Option<Consumer<Message>>,
    port: Option<Box<dyn Port>>,
    has_failed: bool,
    /// For each channel, a bit for each key that is on.
    held: [u128; 16],
    is_bent: [bool; 16],
    is_pressed: [bool; 16],
}

/// The audio thread's end. It never waits.
pub struct Queue {
    messages: Producer<Message>,
    thread: Thread,
    has_news: bool,
}

impl Sender {
    /// The thread lasts as long as the process.
    pub fn start() -> io::Result<Arc<Self>> {
        let outlet = Arc::<Mutex<Outlet>>::default();
        let own = outlet.clone();
        let thread = thread::Builder::new().name("peach-midi".into());
        let thread = thread.spawn(move || {
            raise_this_thread();
            loop {
                thread::park();
                lock(&own).drain();
            }
        })?;
        Ok(Arc::new(Self {
            outlet,
            thread: thread.thread().clone(),
        }))
    }

    /// A queue in place of the one before, whose notes are ended.
    pub fn connect(&self) -> Queue {
        let (messages, queue) = RingBuffer::new(QUEUE_MESSAGES);
        self.disconnect();
        lock(&self.outlet).queue = Some(queue);
        Queue {
            messages,
            thread: self.thread.clone(),
            has_news: false,
        }
    }

    /// Ends every note, and takes no more from the queue.
    pub fn disconnect(&self) {
        let mut outlet = lock(&self.outlet);
        outlet.end_notes();
        outlet.queue = None;
    }

    /// Ends the notes on the port before, and closes it.
    pub fn set_port(&self, port: Option<Box<dyn Port>>) {
        let mut outlet = lock(&self.outlet);
        outlet.end_notes();
        (outlet.port, outlet.has_failed) = (port, false);
    }

    pub fn has_lost_port(&self) -> bool {
        let outlet = lock(&self.outlet);
        outlet.has_failed || outlet.port.as_ref().is_some_and(|port| port.is_lost())
    }
}

impl Outlet {
    fn drain(&mut self) {
        while let Some(Ok(message)) = self.queue.as_mut().map(Consumer::pop) {
            self.send(message);
        }
    }

    fn send(&mut self, message: Message) {
        let Some(port) = &mut self.port else { return };
        if !port.send(bytes(&message)) {
            self.has_failed = true;
            return;
        }
        let (channel, key_bit) = (usize::from(message[0] & 0x0f), 1 << (message[1] & 0x7f));
        match message[0] & 0xf0 {
            NOTE_ON => self.held[channel] |= key_bit,
            NOTE_OFF => self.held[channel] &= !key_bit,
            PRESSURE => self.is_pressed[channel] = message[1] > 0,
            PITCH_BEND => self.is_bent[channel] = message[1..] != CENTRE,
            _ => {}
        }
    }

    fn end_notes(&mut self) {
        self.drain();
        for (channel, held) in (0..).zip(self.held) {
            if self.is_pressed[usize::from(channel)] {
                self.send([PRESSURE | channel, 0, 0]);
            }
            for key in (0..128).filter(|key| held >> key & 1 == 1) {
                self.send([NOTE_OFF | channel, key, RELEASE_VELOCITY]);
            }
            if self.is_bent[usize::from(channel)] {
                self.send([PITCH_BEND | channel, CENTRE[0], CENTRE[1]]);
            }
        }
        (self.held, self.is_bent, self.is_pressed) = Default::default();
    }
}

impl Queue {
    pub fn is_full(&self) -> bool {
        self.messages.is_full()
    }

    /// Drops the message if the queue [is full](Self::is_full).
    pub fn push(&mut self, message: Message) {
        self.has_news |= self.messages.push(message).is_ok();
    }

    /// Wakes the sender for what was pushed.
    pub fn flush(&mut self) {
        if std::mem::take(&mut self.has_news) {
            self.thread.unpark();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[derive(Clone, Default)]
    struct Cable(Arc<Mutex<Vec<u8>>>);

    impl Port for Cable {
        fn send(&mut self, bytes: &[u8]) -> bool {
            lock(&self.0).extend(bytes);
            true
        }
    }

    #[test]
    fn a_new_port_or_a_dead_device_leaves_no_note_or_bend() {
        let (sender, [first, second]) = (Sender::start().unwrap(), <[Cable; 2]>::default());
        sender.set_port(Some(Box::new(first.clone())));
        let mut queue = sender.connect();
        for message in [[0x91, 60, 90], [0xd1, 33, 0], [0xe1, 5, 70]] {
            queue.push(message);
        }
        sender.set_port(Some(Box::new(second.clone())));
        assert_eq!(
            *lock(&first.0),
            [
                0x91, 60, 90, 0xd1, 33, 0xe1, 5, 70, 0xd1, 0, 0x81, 60, 64, 0xe1, 0, 64
            ]
        );

        for message in [[0x90, 40, 9], [0x90, 41, 9], [0x80, 40, 64]] {
            queue.push(message);
        }
        sender.disconnect();
        queue.push([0x90, 42, 9]);
        sender.set_port(None);
        assert_eq!(
            *lock(&second.0),
            [0x90, 40, 9, 0x90, 41, 9, 0x80, 40, 64, 0x80, 41, 64]
        );
    }
}
