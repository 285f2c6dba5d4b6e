//! The thread that keeps the chosen devices open, and opens them again when they come back. Drivers
//! may block, so neither the window nor the closing of the program depends on it.

use std::fmt::Write;
use std::io;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use super::audio::{self, Audio, Direction};
use super::choice::{Choice, MidiPort, System};
use super::device_state::{DeviceState, Health, Offer, Report};
use super::instrument::Parts;
use super::midi::{Input, Ports, Receiver, Sender};
use super::say;
use crate::plugin::Peach;
use crate::plugin::lock::lock;

const TICK: Duration = Duration::from_millis(100);
/// How often a sound system or a MIDI port is looked for, and the offer renewed.
const LOOK: Duration = Duration::from_secs(1);
/// How long the instrument gets to end its notes, before the sender does it.
const NOTE_PATIENCE: Duration = Duration::from_secs(1);
/// How long the drivers get to close.
const STOP_PATIENCE: Duration = Duration::from_secs(8);

/// The program's end of the thread.
pub struct Supervision {
    thread: JoinHandle<()>,
    stops: Arc<AtomicBool>,
    has_given_up: AtomicBool,
    sender: Arc<Sender>,
}

impl Supervision {
    pub fn start(
        plugin: Peach,
        state: Arc<DeviceState>,
        receiver: Arc<dyn Receiver>,
    ) -> io::Result<Self> {
        let (sender, stops) = (Sender::start()?, Arc::<AtomicBool>::default());
        let parts = Parts {
            plugin,
            sender: sender.clone(),
        };
        let own_stops = stops.clone();
        let thread = thread::Builder::new().name("peach-devices".into());
        let thread = thread.spawn(move || {
            let mut supervisor = Supervisor::new(parts, state, receiver);
            while !own_stops.load(SeqCst) {
                supervisor.tick();
                thread::park_timeout(TICK);
            }
        })?;
        Ok(Self {
            thread,
            stops,
            has_given_up: false.into(),
            sender,
        })
    }

    /// Ends every note and closes the devices, or gives up on a driver that hangs.
    pub fn stop(&self) {
        self.stops.store(true, SeqCst);
        self.thread.thread().unpark();
        let began = Instant::now();
        while !self.thread.is_finished() && !self.has_given_up.load(SeqCst) {
            if began.elapsed() > NOTE_PATIENCE {
                self.sender.disconnect();
            }
            if began.elapsed() > STOP_PATIENCE {
                say("warning: a device did not close");
                self.has_given_up.store(true, SeqCst);
            }
            thread::sleep(Duration::from_millis(2));
        }
    }
}

struct Supervisor {
    parts: Parts,
    state: Arc<DeviceState>,
    /// That of the last tick.
    choice: Choice,
    /// What `Auto` has come to. A system that stops is waited for, not replaced by another microphone.
    system: Option<System>,
    audio: Option<Box<dyn Audio>>,
    ports: Ports,
    /// The port that the sender should have, and how it does.
    midi: (MidiPort, Health),
    receiver: Arc<dyn Receiver>,
    input: Option<Input>,
    /// The MIDI input that should be open, whether it is JACK that has the audio, and how it does.
    midi_input: ((MidiPort, bool), Health),
    looked_at: Option<Instant>,
    /// The last input and output that were open.
    heard: [Health; 2],
}

impl Supervisor {
    fn new(parts: Parts, state: Arc<DeviceState>, receiver: Arc<dyn Receiver>) -> Self {
        Self {
            parts,
            choice: state.choice(),
            state,
            system: None,
            audio: None,
            ports: Ports::default(),
            midi: (MidiPort::None, Health::Off),
            receiver,
            input: None,
            midi_input: ((MidiPort::None, false), Health::Off),
            looked_at: None,
            heard: Default::default(),
        }
    }

    fn tick(&mut self) {
        let before = std::mem::replace(&mut self.choice, self.state.choice());
        let is_pinned = Some(self.choice.system) == self.system;
        if self.choice.system != before.system && !is_pinned {
            (self.audio, self.system) = (None, None);
        }
        let devices = |it: &Choice| (it.system, it.input.clone(), it.output.clone());
        if devices(&self.choice) != devices(&before) {
            self.state.set_monitoring(false);
        }
        let looks = self.choice != before || self.looked_at.is_none_or(|at| at.elapsed() > LOOK);
        if looks {
            self.looked_at = Some(Instant::now());
            self.connect();
        }
        // First, so that the port is there for the first note.
        self.follow_midi(looks);
        let mut report = self.follow_audio();
        if self.sender_port() == self.choice.midi {
            report.midi = self.midi.1.clone();
        }
        self.follow_midi_input(looks);
        report.midi_input = self.midi_input.1.clone();
        self.publish(report);
        if looks && self.state.is_browsing.load(Relaxed) {
            let offer = offer(self.audio.as_deref(), &self.ports);
            *lock(&self.state.offer) = offer;
        }
    }

    fn connect(&mut self) {
        if self.audio.is_none() {
            let choice = Choice {
                system: self.system.unwrap_or(self.choice.system),
                ..self.choice.clone()
            };
            if let Some((system, audio)) = audio::connect(&choice) {
                (self.system, self.audio) = (Some(system), Some(audio));
            }
        }
    }

    fn follow_audio(&mut self) -> Report {
        let followed = (self.audio.as_mut()).and_then(|it| it.follow(&self.choice, &self.parts));
        if let Some(report) = followed {
            return Report {
                system: self.system,
                ..report
            };
        }
        self.audio = None;
        self.parts.sender.disconnect();
        let sentence = match self.system.unwrap_or(self.choice.system) {
            System::Auto => "No sound system is running.".into(),
            System::Dummy => "No sound system is chosen.".into(),
            system => format!("{} is not running.", system.name()),
        };
        Report {
            input: Health::Failed(sentence),
            ..Report::default()
        }
    }

    /// JACK's audio client writes its own MIDI port, on the sample.
    fn sender_port(&self) -> MidiPort {
        match (self.system.unwrap_or(self.choice.system), &self.choice.midi) {
            (System::Jack, MidiPort::Own | MidiPort::Jack(_)) => MidiPort::None,
            (_, port) => port.clone(),
        }
    }

    fn follow_midi(&mut self, looks: bool) {
        let (wanted, sender) = (self.sender_port(), &self.parts.sender);
        let is_gone = || matches!(&wanted, MidiPort::System(name) if !self.ports.has(name));
        let needs_work = match self.midi.1 {
            _ if wanted != self.midi.0 => true,
            Health::Open(_) => looks && (sender.has_lost_port() || is_gone()),
            Health::Failed(_) => looks,
            Health::Off => false,
        };
        if !needs_work {
            return;
        }
        sender.set_port(None);
        let health = match self.ports.open(&wanted) {
            Ok((port, name)) => {
                // Starting afresh tells the new port the bend ranges, and sends it no stray note-off.
                let vitals = self.audio.as_ref().and_then(|audio| audio.vitals());
                vitals.inspect(|vitals| vitals.hush());
                sender.set_port(Some(port));
                vitals.inspect(|vitals| vitals.resume());
                Health::Open(name)
            }
            Err(health) => health,
        };
        self.midi = (wanted, health);
    }

    fn follow_midi_input(&mut self, looks: bool) {
        let port = &self.choice.midi_input;
        let is_on_jack = *port == MidiPort::Own && self.system == Some(System::Jack);
        let wanted = (port.clone(), is_on_jack);
        let is_gone = || matches!(port, MidiPort::System(name) if !self.ports.has_input(name));
        let is_lost = |input: &Input| input.is_lost() || is_gone();
        if wanted == self.midi_input.0 && !(looks && self.input.as_ref().is_none_or(is_lost)) {
            return;
        }
        self.input = None;
        let health = match (self.ports).open_input(port, is_on_jack, self.receiver.clone()) {
            Ok((input, name)) => {
                self.input = Some(input);
                Health::Open(name)
            }
            Err(health) => health,
        };
        self.midi_input = (wanted, health);
    }

    fn publish(&mut self, report: Report) {
        for (heard, now) in self.heard.iter_mut().zip([&report.input, &report.output]) {
            if let Health::Open(_) = now
                && let before @ Health::Open(_) = std::mem::replace(heard, now.clone())
                && before != *now
            {
                // The default device has become another, which may be a microphone by a speaker.
                self.state.set_monitoring(false);
            }
        }
        let before = std::mem::replace(&mut *lock(&self.state.report), report.clone());
        for (role, before, now) in [
            ("Input", before.input, report.input),
            ("Output", before.output, report.output),
            ("MIDI", before.midi, report.midi),
            ("MIDI input", before.midi_input, report.midi_input),
        ] {
            if let Health::Open(text) | Health::Failed(text) = &now
                && now != before
            {
                say(&format!("{role}: {text}"));
            }
        }
    }
}

impl Drop for Supervisor {
    fn drop(&mut self) {
        self.audio = None;
        self.parts.sender.set_port(None);
    }
}

fn offer(audio: Option<&dyn Audio>, ports: &Ports) -> Offer {
    let devices = |direction| audio.map_or_else(Vec::new, |audio| audio.devices(direction));
    Offer {
        inputs: devices(Direction::Input),
        outputs: devices(Direction::Output),
        midi_ports: ports.list(),
        midi_inputs: ports.list_inputs(),
    }
}

/// The devices of the chosen system, or of each that is running, and the MIDI ports.
pub fn list(choice: &Choice) -> String {
    let mut text = String::new();
    for system in System::real().filter(|&it| [it, System::Auto].contains(&choice.system)) {
        let choice = Choice {
            system,
            ..Choice::default()
        };
        let Some((_, audio)) = audio::connect(&choice) else {
            let _ = writeln!(text, "{} is not running.", system.name());
            continue;
        };
        for (direction, title) in [(Direction::Input, "inputs"), (Direction::Output, "outputs")] {
            let _ = writeln!(text, "{} {title}:", system.name());
            for device in audio.devices(direction) {
                let _ = match device.id == device.name {
                    true => writeln!(text, "  {}", device.name),
                    false => writeln!(text, "  {}  [{}]", device.name, device.id),
                };
            }
        }
    }
    let ports = Ports::default();
    for (title, ports) in [("ports", ports.list()), ("inputs", ports.list_inputs())] {
        let _ = writeln!(text, "MIDI {title}:");
        for port in ports {
            let _ = match port {
                MidiPort::System(name) => writeln!(text, "  {name}"),
                MidiPort::Jack(name) => writeln!(text, "  {name}  [on JACK]"),
                MidiPort::Own | MidiPort::None => Ok(()),
            };
        }
    }
    text
}
