//! The sound systems. Each keeps an instrument running on the chosen devices, as far as it can.

mod bridge;
mod format;
mod jack;
mod native;
mod streams;

use super::choice::{Choice, Device, Pick, System};
use super::device_state::{Health, Report};
use super::instrument::{Parts, Vitals};

#[derive(Clone, Copy, PartialEq)]
pub enum Direction {
    Input,
    Output,
}

impl Direction {
    /// What to say when the pick has no device.
    fn absence(self, pick: &Pick) -> Health {
        match (pick, self) {
            (Pick::None, Self::Output) => Health::Off,
            (Pick::None, Self::Input) => Health::Failed("No audio input is chosen.".into()),
            (Pick::Default, Self::Input) => Health::Failed("There is no audio input.".into()),
            (Pick::Default, Self::Output) => Health::Failed("There is no audio output.".into()),
            (Pick::Device(device), _) => Health::missing(&device.name),
        }
    }
}

/// Dropping one ends its instrument's notes first.
pub trait Audio {
    fn devices(&self, direction: Direction) -> Vec<Device>;

    /// Acts on the choice, and on devices that have come or gone. It gives no report when the system
    /// itself has gone. The report's `midi` is filled in only by a system that carries it.
    fn follow(&mut self, choice: &Choice, parts: &Parts) -> Option<Report>;

    /// Those of the instrument that runs.
    fn vitals(&self) -> Option<&Vitals>;
}

/// Connects to the chosen system, if it is running. `Auto` takes the first that is, unless only a
/// later one has the chosen devices.
pub fn connect(choice: &Choice) -> Option<(System, Box<dyn Audio>)> {
    let mut first = None;
    for system in System::real().filter(|&it| [it, System::Auto].contains(&choice.system)) {
        let audio: Option<Box<dyn Audio>> = match system {
            System::Jack => jack::Jack::connect().map(|it| Box::new(it) as _),
            _ => native::Native::connect(system).map(|it| Box::new(it) as _),
        };
        let Some(audio) = audio else { continue };
        let has = |direction, pick: &Pick| match pick {
            Pick::Device(device) => device.position(audio.devices(direction).iter()).is_some(),
            _ => true,
        };
        if has(Direction::Input, &choice.input) && has(Direction::Output, &choice.output) {
            return Some((system, audio));
        }
        first.get_or_insert((system, audio));
    }
    first
}
