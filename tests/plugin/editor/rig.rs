//! The plugin and its editor in this process, with no window, under a host that keeps a log.

use std::sync::{Arc, Mutex};

use nice_plug::context::process::SendEventError;
use nice_plug::midi::MidiResult;
use nice_plug::prelude::*;
use peach::Peach;

const BLOCK: usize = 480;
pub const TEMPO_BPM: f64 = 90.0;

/// The audio side. Its transport plays from the start of a bar at sample 0.
pub struct Rack {
    pub plugin: Peach,
    pub automation: Arc<Automation>,
    context: Context,
}

struct Context {
    transport: Transport,
    position: u64,
    midi: Vec<(u64, [u8; 3])>,
}

impl Rack {
    pub fn new(sample_rate_hz: u32) -> Self {
        let sample_rate = sample_rate_hz as f32;
        let mut transport = Transport::new(sample_rate);
        (transport.playing, transport.tempo) = (true, Some(TEMPO_BPM));
        (transport.time_sig_numerator, transport.time_sig_denominator) = (Some(4), Some(4));
        let mut context = Context {
            transport,
            position: 0,
            midi: Vec::new(),
        };

        let (mut plugin, process_mode) = (Peach::default(), ProcessMode::Offline);
        let config = BufferConfig {
            sample_rate,
            min_buffer_size: None,
            max_buffer_size: BLOCK as u32,
            process_mode,
        };
        assert!(plugin.activate(&Peach::AUDIO_IO_LAYOUTS[1], &config, &mut context));
        plugin.reset();
        let automation = Arc::new(Automation {
            params: plugin.params(),
            log: Mutex::default(),
        });
        Self {
            plugin,
            automation,
            context,
        }
    }

    /// Returns the messages that leave meanwhile.
    pub fn play(&mut self, mono: &[f32]) -> Vec<(u64, [u8; 3])> {
        for block in mono.to_vec().chunks_mut(BLOCK) {
            let (length, mut buffer) = (block.len(), Buffer::default());
            // SAFETY: the one channel is `length` long and outlives the buffer.
            unsafe { buffer.set_slices(length, |channels| *channels = vec![block]) };
            self.context.transport.pos_samples = Some(self.context.position as i64);
            let mut others = AuxiliaryBuffers {
                inputs: &mut [],
                outputs: &mut [],
            };
            self.plugin
                .process(&mut buffer, &mut others, &mut self.context);
            self.context.position += length as u64;
        }
        std::mem::take(&mut self.context.midi)
    }
}

impl ActivateContext<Peach> for Context {
    fn plugin_api(&self) -> PluginApi {
        PluginApi::Standalone
    }
    fn execute(&self, (): ()) {}
    fn set_latency_samples(&self, _: u32) {}
    fn set_current_voice_capacity(&self, _: u32) {}
}

impl ProcessContext<Peach> for Context {
    fn plugin_api(&self) -> PluginApi {
        PluginApi::Standalone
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
            self.midi
                .push((self.position + u64::from(event.timing()), message));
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
        let (_, param, _) = self
            .params
            .param_map()
            .into_iter()
            .find(|(other, ..)| other == id)
            .unwrap();
        // SAFETY: `self.params` keeps the parameter alive.
        unsafe { param.normalized_value_to_string(param.unmodulated_normalized_value(), false) }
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
        PluginApi::Standalone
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
