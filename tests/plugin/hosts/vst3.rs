//! The VST3 build, hosted by `vst3-host`.

use vst3_host::audio::AudioBuffers;
use vst3_host::midi::PluginEventData;
use vst3_host::plugin::ProcessMode;
use vst3_host::{Plugin, Vst3Host};

use super::{Clap, Host, Setup, Stamped, library_path, note_message};

const AFTERTOUCH: u8 = 128;
const PITCH_BEND: u8 = 129;

pub struct Vst3 {
    pub plugin: Plugin,
    setup: Setup,
}

impl Host for Vst3 {
    fn load(setup: Setup) -> Self {
        let mut host = Vst3Host::builder()
            .sample_rate(setup.sample_rate_hz.into())
            .block_size(setup.max_block)
            .input_channels(2)
            .output_channels(2)
            .build()
            .unwrap();
        let mut plugin = host.load_plugin(library_path("vst3")).unwrap();
        assert_eq!(plugin.info().name, "Peach");
        if setup.offline {
            plugin.set_process_mode(ProcessMode::Offline).unwrap();
        }
        plugin.set_playing(true).unwrap();
        plugin.start_processing().unwrap();
        Self { plugin, setup }
    }

    fn set(&mut self, name: &str, value: &str) {
        // This host library cannot parse a value's text, so the other format does it.
        let normalised = Clap::load(self.setup).normalised(name, value);
        self.automate(name, normalised);
    }

    fn automate(&mut self, name: &str, share: f64) {
        self.plugin.set_parameter_by_name(name, share).unwrap();
    }

    fn parameter_names(&mut self) -> Vec<String> {
        self.plugin
            .get_parameters()
            .unwrap()
            .into_iter()
            .map(|parameter| parameter.name)
            .collect()
    }

    fn get(&mut self, name: &str) -> String {
        let id = self.plugin.find_parameter(name).unwrap().id;
        self.plugin
            .format_parameter(id, self.plugin.get_parameter(id).unwrap())
            .unwrap()
    }

    fn process(&mut self, block: [&mut [f32]; 2]) -> Vec<Stamped> {
        let mut buffers = AudioBuffers::new(2, 2, block[0].len(), self.setup.sample_rate_hz.into());
        for (input, channel) in buffers.inputs.iter_mut().zip(&block) {
            input.copy_from_slice(channel);
        }
        self.plugin.process_audio(&mut buffers).unwrap();
        for (channel, output) in block.into_iter().zip(&buffers.outputs) {
            channel.copy_from_slice(output);
        }
        let events = self.plugin.take_output_events().into_iter();
        events
            .map(|event| (event.sample_offset as u64, message(&event.data)))
            .collect()
    }

    fn set_playing(&mut self, playing: bool) {
        self.plugin.set_playing(playing).unwrap();
    }

    fn reset(&mut self) {
        self.plugin.stop_processing().unwrap();
        self.plugin.start_processing().unwrap();
    }

    fn reactivate(&mut self, sample_rate_hz: u32) {
        self.setup.sample_rate_hz = sample_rate_hz;
        self.plugin.stop_processing().unwrap();
        self.plugin
            .reconfigure(self.setup.sample_rate_hz.into(), self.setup.max_block)
            .unwrap();
        self.plugin.start_processing().unwrap();
    }

    fn latency_samples(&mut self) -> u64 {
        self.plugin.service_host_requests().unwrap();
        self.plugin.latency_samples().into()
    }

    fn save_state(&mut self) -> Vec<u8> {
        self.plugin.save_state().unwrap()
    }

    fn load_state(&mut self, state: &[u8]) -> bool {
        self.plugin.load_state(state).is_ok()
    }
}

fn message(event: &PluginEventData) -> [u8; 3] {
    match *event {
        PluginEventData::NoteOn {
            channel,
            pitch,
            velocity,
            ..
        } => note_message(0x90, channel, pitch, velocity.into()),
        PluginEventData::NoteOff {
            channel,
            pitch,
            velocity,
            ..
        } => note_message(0x80, channel, pitch, velocity.into()),
        PluginEventData::LegacyMidiCcOut {
            control_number,
            channel,
            value,
            value2,
        } => match control_number {
            AFTERTOUCH => [0xd0 | channel as u8, value, 0],
            PITCH_BEND => [0xe0 | channel as u8, value, value2],
            controller => [0xb0 | channel as u8, controller, value],
        },
        ref other => panic!("the plugin sent {other:?}"),
    }
}
