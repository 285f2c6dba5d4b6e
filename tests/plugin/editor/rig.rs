//! The plugin and its editor in this process, with no window, under a host that keeps a log.

use std::sync::{Arc, Mutex};

use nice_plug::context::process::SendEventError;
use nice_plug::midi::MidiResult;
use nice_plug::prelude::*;
use peach::Peach;

pub const BLOCK: usize = 480;
pub const TEMPO_BPM: f64 = 90.0;

/// The audio side. Its transport plays from the start of a bar at sample 0.
pub struct Rack {
    pub plugin: Peach,
    pub automation: Arc<Automation>,
    pub context: Context,
    /// The audio that came out in the latest call.
    pub output: Vec<f32>,
}

pub struct Context {
    pub transport: Transport,
    position: u64,
    midi: Vec<(u64, [u8; 3])>,
}

impl Rack {
    pub fn new(sample_rate_hz: u32) -> Self {
        let sample_rate = sample_rate_hz as f32;
        let mut transport = Transport::new(sample_rate);
        (transport.playing, transport.tempo) = (true, Some(TEMPO_BPM));
        (transport.time_sig_numerator, transport.time_sig_denominator) = (Some(4), Some(4));
        let context = Context {
            transport,
            position: 0,
            midi: Vec::new(),
        };

        let plugin = Peach::default();
        let automation = Arc::new(Automation {
            params: plugin.params(),
            log: Mutex::default(),
        });
        let mut rack = Self {
            plugin,
            automation,
            context,
            output: Vec::new(),
        };
        rack.activate(ProcessMode::Offline);
        rack
    }

    /// It starts offline, so that no note depends on the machine's speed.
    pub fn activate(&mut self, process_mode: ProcessMode) {
        let config = BufferConfig {
            sample_rate: self.context.transport.sample_rate,
            min_buffer_size: None,
            max_buffer_size: BLOCK as u32,
            process_mode,
        };
        self.plugin.deactivate();
        assert!(
            self.plugin
                .activate(&Peach::AUDIO_IO_LAYOUTS[1], &config, &mut self.context)
        );
        self.plugin.reset();
    }

    /// Stops the transport and runs as a host does between recordings, when a take can be heard.
    pub fn stand_by(&mut self) {
        self.context.transport.playing = false;
        self.activate(ProcessMode::Realtime);
        self.play(&[0.0; BLOCK]);
    }

    /// Runs on silence, and gives the audio and the messages, which are stamped from its start.
    pub fn listen(&mut self, length_s: f64) -> (Vec<f32>, Vec<(u64, [u8; 3])>) {
        let (start, rate_hz) = (
            self.context.position,
            f64::from(self.context.transport.sample_rate),
        );
        let mut midi = self.play(&vec![0.0; (length_s * rate_hz) as usize]);
        midi.iter_mut().for_each(|(sample, _)| *sample -= start);
        (std::mem::take(&mut self.output), midi)
    }

    /// Returns the messages that leave meanwhile.
    pub fn play(&mut self, mono: &[f32]) -> Vec<(u64, [u8; 3])> {
        self.output = mono.to_vec();
        for block in self.output.chunks_mut(BLOCK) {
            let (length, mut buffer) = (block.len(), Buffer::default());
            // SAFETY: the one channel is `length` long and outlives the buffer.
            unsafe { buffer.set_slices(length, |channels| *channels = vec![block]) };
            self.context.transport.pos_samples = Some(self.context.position as i64);
            let mut others = AuxiliaryBuffers {
                inputs: &mut [],
                outputs: &mut [],
            };
            nice_assert_no_alloc::assert_no_alloc(|| {
                self.plugin
                    .process(&mut buffer, &mut others, &mut self.context)
            });
            self.context.position += length as u64;
        }
        std::mem::take(&mut self.context.midi)
    }
}

impl ActivateContext<Peach> for Context {
    fn plugin_api(&self) -> PluginApi {
        PluginApi::Clap
    }
    fn execute(&self, (): ()) {}
    fn set_latency_samples(&self, _: u32) {}
    fn set_current_voice_capacity(&self, _: u32) {}
}

impl ProcessContext<Peach> for Context {
    fn plugin_api(&self) -> PluginApi {
        PluginApi::Clap
    }
    fn execute_background(&self, (): ()) {}
    fn execute_gui(&self, (): ()) {}
    fn transport(&self) -> &Transport {
        &self.transport
    }
    fn next_event(&mut self) -> Option<NoteEvent<()>> {
        None
    }
    fn try_send_event(
        &mut self,
        event: NoteEvent<()>,
    ) -> Result<(), (NoteEvent<()>, SendEventError)> {
        if let Some(MidiResult::Basic(message)) = event.as_midi() {
            let stamped = (self.position + u64::from(event.timing()), message);
            nice_assert_no_alloc::permit_alloc(|| self.midi.push(stamped));
        }
        Ok(())
    }
    fn set_latency_samples(&self, _: u32) {}
    fn request_restart(&self) {}
    fn set_current_voice_capacity(&self, _: u32) {}
}

/// The host's side of the editor's gestures.
pub struct Automation {
    params: Arc<dyn Params>,
    /// Such as `begin Lambda`.
    pub log: Mutex<Vec<String>>,
}

impl Automation {
    /// The text of a parameter's value, without its unit.
    pub fn value(&self, id: &str) -> String {
        let param = self.param(id);
        // SAFETY: `self.params` keeps the parameter alive.
        unsafe { param.normalized_value_to_string(param.unmodulated_normalized_value(), false) }
    }

    /// Sets a parameter as automation does.
    pub fn set(&self, id: &str, text: &str) {
        let param = self.param(id);
        // SAFETY: as above.
        unsafe {
            param._internal_set_normalized_value(param.string_to_normalized_value(text).unwrap())
        };
    }

    fn param(&self, id: &str) -> ParamPtr {
        let mut params = self.params.param_map().into_iter();
        params.find(|(other, ..)| other == id).unwrap().1
    }

    fn note(&self, what: &str, param: ParamPtr) {
        // SAFETY: as above.
        self.log
            .lock()
            .unwrap()
            .push(format!("{what} {}", unsafe { param.name() }));
    }
}

impl GuiContextInner for Automation {
    fn plugin_api(&self) -> PluginApi {
        PluginApi::Clap
    }
    unsafe fn raw_begin_set_parameter(&self, param: ParamPtr) {
        self.note("begin", param);
    }
    unsafe fn raw_set_parameter_normalized(&self, param: ParamPtr, value: f32) {
        self.note("set", param);
        // SAFETY: this is the host, whose job it is, and `self.params` keeps the parameter alive.
        unsafe { param._internal_set_normalized_value(value) };
    }
    unsafe fn raw_end_set_parameter(&self, param: ParamPtr) {
        self.note("end", param);
    }
    fn get_state(&self) -> PluginState {
        unreachable!("the editor leaves the state to the host")
    }
    fn set_state(&self, _: PluginState) {
        unreachable!("the editor leaves the state to the host")
    }
    fn request_restart(&self) {}
}
