//! The plugin's chain and its MIDI encoder, a block at a time.

use std::sync::{Mutex, MutexGuard};

use peach::{Bend, Chain, Downmix, Event, EventKind, MidiEncoder, Options, Sources, midi_velocity};
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

use crate::errors::{self, detached};
use crate::frames::floats;
use crate::request::Request;

/// The fields of the package's `Event`, in their order.
#[derive(IntoPyObject)]
struct EventRow(
    &'static str,
    f64,
    f64,
    u8,
    u8,
    f32,
    Option<u8>,
    Option<u8>,
    Option<f32>,
    Vec<Vec<u8>>,
);

#[pyclass(frozen, module = "peach_midi._native")]
pub(crate) struct Stream(Mutex<State>);

struct State {
    channels: usize,
    downmix: Downmix,
    chain: Chain,
    outbox: Outbox,
}

/// Keeps the events until they are taken, so that Ctrl-C between two pushes loses no note's end.
struct Outbox {
    sample_rate_hz: f64,
    has_changes: bool,
    encoder: MidiEncoder,
    rows: Vec<EventRow>,
}

impl peach::Sink for Outbox {
    fn event(&mut self, event: Event) {
        let (kind, freq_hz, velocity, pressure) = match event.kind {
            EventKind::On { velocity, freq_hz } => ("on", freq_hz, Some(velocity), None),
            EventKind::Change { pressure, freq_hz } if self.has_changes => {
                ("change", freq_hz, None, Some(pressure))
            }
            EventKind::Off { freq_hz } => ("off", freq_hz, None, None),
            _ => return,
        };
        let mut messages = Vec::new();
        (self.encoder).encode(&event, &mut |message| messages.push(on_the_wire(message)));
        self.rows.push(EventRow(
            kind,
            event.sample as f64 / self.sample_rate_hz,
            event.decided_sample as f64 / self.sample_rate_hz,
            event.key,
            event.voice,
            freq_hz,
            velocity.map(midi_velocity),
            pressure.map(midi_velocity),
            event.confidence,
            messages,
        ));
    }
}

/// The encoder pads channel pressure, which has one byte of data.
fn on_the_wire(message: [u8; 3]) -> Vec<u8> {
    let length = if message[0] & 0xf0 == 0xd0 { 2 } else { 3 };
    message[..length].to_vec()
}

fn needs_the_whole(options: &Options) -> bool {
    (options.voices > 1 || options.quantise.is_some() || options.tempo_bpm.is_none())
        || (options.auto_lambda || options.auto_kappa || options.auto_key || options.auto_dynamics)
}

impl Stream {
    fn state(&self) -> PyResult<MutexGuard<'_, State>> {
        let broken = |_| PyRuntimeError::new_err("an earlier fault has broken this stream");
        self.0.lock().map_err(broken)
    }
}

#[pymethods]
impl Stream {
    #[new]
    fn new(py: Python<'_>, rate_hz: u32, channels: usize, request: &Request) -> PyResult<Self> {
        let (options, preset) = (&request.options, &request.options.preset);
        if needs_the_whole(options) {
            return Err(errors::value(
                "voices, quantise, and auto for lambda_, kappa, key, dynamics, tempo or time_signature need the whole piece: use transcribe",
            ));
        }
        detached(py, || {
            let mut chain = Chain::new(rate_hz, options.mode, preset).map_err(errors::audio)?;
            chain.follow(Sources::new(&options.taught).map_err(errors::value)?);
            Ok(Self(Mutex::new(State {
                channels,
                downmix: Downmix::new(rate_hz, request.channel),
                chain,
                outbox: Outbox {
                    sample_rate_hz: rate_hz.into(),
                    has_changes: preset.midi.bend != Bend::Off,
                    encoder: MidiEncoder::new(&preset.midi, preset.settings.tuning_hz),
                    rows: Vec::new(),
                },
            })))
        })
    }

    fn push(&self, py: Python<'_>, interleaved: &[u8]) -> PyResult<()> {
        detached(py, || {
            let state = &mut *self.state()?;
            let samples = Vec::from_iter(floats(interleaved));
            let moments = samples.chunks_exact(state.channels);
            let mono = Vec::from_iter(moments.map(|moment| state.downmix.mix(moment)));
            state.chain.push(&mono, &mut state.outbox);
            Ok(())
        })
    }

    fn finish(&self, py: Python<'_>) -> PyResult<()> {
        detached(py, || {
            let state = &mut *self.state()?;
            state.chain.finish(&mut state.outbox);
            state.chain.reset();
            state.downmix.reset();
            state.outbox.encoder.announce_again();
            Ok(())
        })
    }

    fn take_events(&self, py: Python<'_>) -> PyResult<Vec<EventRow>> {
        detached(py, || Ok(std::mem::take(&mut self.state()?.outbox.rows)))
    }
}
