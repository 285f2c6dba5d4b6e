//! The CLAP build, hosted by `clack-host`.

use std::ffi::CString;
use std::sync::LazyLock;
use std::sync::atomic::{AtomicBool, Ordering};

use clack_extensions::gui::{GuiSize, HostGui, HostGuiImpl};
use clack_extensions::latency::{HostLatency, HostLatencyImpl, PluginLatency};
use clack_extensions::params::{ParamInfoBuffer, PluginParams};
use clack_extensions::render::{PluginRender, RenderMode};
use clack_extensions::state::PluginState;
use clack_host::events::event_types::{ParamValueEvent, TransportEvent, TransportFlags};
use clack_host::events::io::{OutputEventBuffer, TryPushError};
use clack_host::events::spaces::CoreEventSpace;
use clack_host::events::{EventFlags, UnknownEvent};
use clack_host::prelude::*;
use clack_host::process::StartedPluginAudioProcessor;

use super::{Host, Setup, Stamped, library_path, note_message};

// SAFETY: the library is this project's own plugin.
static ENTRY: LazyLock<PluginEntry> =
    LazyLock::new(|| unsafe { PluginEntry::load(library_path("clap")) }.unwrap());

/// What the plugin has asked of the host.
#[derive(Default)]
pub struct Daw {
    restart_wanted: AtomicBool,
    is_activating: AtomicBool,
    /// Set when it says that its latency has changed.
    latency_changed: AtomicBool,
    /// Set when it does so outside `activate`, which CLAP forbids.
    latency_changed_illegally: AtomicBool,
}

pub struct MainThread<'a>(&'a Daw);

impl HostHandlers for Daw {
    type Shared<'a> = Self;
    type MainThread<'a> = MainThread<'a>;
    type AudioProcessor<'a> = ();

    fn declare_extensions(builder: &mut HostExtensions<Self>, _: &Self) {
        builder.register::<HostGui>().register::<HostLatency>();
    }
}

impl SharedHandler<'_> for Daw {
    fn request_restart(&self) {
        self.restart_wanted.store(true, Ordering::Relaxed);
    }
    fn request_process(&self) {}
    fn request_callback(&self) {}
}

impl HostGuiImpl for Daw {
    fn resize_hints_changed(&self) {}
    fn request_resize(&self, _: GuiSize) -> Result<(), HostError> {
        Ok(())
    }
    fn request_show(&self) -> Result<(), HostError> {
        Ok(())
    }
    fn request_hide(&self) -> Result<(), HostError> {
        Ok(())
    }
    fn closed(&self, _was_destroyed: bool) {}
}

impl<'a> MainThreadHandler<'a> for MainThread<'a> {}

impl HostLatencyImpl for MainThread<'_> {
    fn changed(&self) {
        let flag = match self.0.is_activating.load(Ordering::Relaxed) {
            true => &self.0.latency_changed,
            false => &self.0.latency_changed_illegally,
        };
        flag.store(true, Ordering::Relaxed);
    }
}

pub struct Clap {
    /// While set, the host's event queue is full.
    pub refusing: bool,
    processor: Option<StartedPluginAudioProcessor<Daw>>,
    pub instance: PluginInstance<Daw>,
    setup: Setup,
    changes: EventBuffer,
    playing: bool,
    /// As of the last time that the plugin said that it had changed.
    latency_samples: u64,
}

impl Clap {
    fn swap(&self, flag: fn(&Daw) -> &AtomicBool, value: bool) -> bool {
        self.instance
            .access_shared_handler(|daw| flag(daw).swap(value, Ordering::Relaxed))
    }

    /// What the plugin says now, whether or not it has announced it.
    pub fn asked_latency(&mut self) -> u64 {
        let plugin = self.instance.plugin_handle();
        let latency: PluginLatency = plugin.get_extension().unwrap();
        latency.get(&plugin).into()
    }

    /// Runs what the plugin has queued for the main thread.
    pub fn run_callbacks(&mut self) {
        self.instance.call_on_main_thread_callback();
        assert!(!self.swap(|daw| &daw.latency_changed_illegally, false));
    }

    pub fn activate(&mut self) {
        let configuration = PluginAudioConfiguration {
            sample_rate: self.setup.sample_rate_hz.into(),
            min_frames_count: 1,
            max_frames_count: self.setup.max_block as u32,
        };
        self.swap(|daw| &daw.is_activating, true);
        let processor = self.instance.activate(|_, _| (), configuration).unwrap();
        self.swap(|daw| &daw.is_activating, false);
        if self.swap(|daw| &daw.latency_changed, false) {
            self.latency_samples = self.asked_latency();
        }
        self.processor = Some(processor.start_processing().unwrap());
    }

    pub fn deactivate(&mut self) {
        if let Some(processor) = self.processor.take() {
            self.instance.deactivate(processor.stop_processing());
        }
    }

    pub fn audio_side(&mut self) -> AudioSide<'_> {
        AudioSide {
            transport: self.transport(),
            processor: self.processor.as_mut().unwrap(),
            changes: &mut self.changes,
            refusing: self.refusing,
        }
    }

    fn params(&mut self) -> PluginParams {
        self.instance.plugin_handle().get_extension().unwrap()
    }

    /// Each parameter's name, id and highest value.
    fn parameters(&mut self) -> Vec<(String, ClapId, f64)> {
        let (params, plugin) = (self.params(), self.instance.plugin_handle());
        let describe = |index| {
            let mut buffer = ParamInfoBuffer::new();
            let info = params.get_info(&plugin, index, &mut buffer).unwrap();
            (
                String::from_utf8_lossy(info.name).into(),
                info.id,
                info.max_value,
            )
        };
        (0..params.count(&plugin)).map(describe).collect()
    }

    pub fn parameter(&mut self, name: &str) -> (ClapId, f64) {
        let found = self
            .parameters()
            .into_iter()
            .find(|parameter| parameter.0 == name);
        let (_, id, highest) = found.unwrap_or_else(|| panic!("no parameter is called {name}"));
        (id, highest)
    }

    /// The text for a value as the host stores it.
    pub fn text(&mut self, id: ClapId, value: f64) -> String {
        let (params, plugin, mut buffer) = (self.params(), self.instance.plugin_handle(), [0; 64]);
        let text = params.value_to_text(&plugin, id, value, &mut buffer);
        String::from_utf8_lossy(text.unwrap()).into()
    }

    /// The share of a parameter's range that a text stands for.
    pub(super) fn normalised(&mut self, name: &str, text: &str) -> f64 {
        let (params, (id, highest)) = (self.params(), self.parameter(name));
        let value = params.text_to_value(
            &self.instance.plugin_handle(),
            id,
            &CString::new(text).unwrap(),
        );
        value.unwrap_or_else(|| panic!("{name} does not take {text}")) / highest
    }

    fn transport(&self) -> TransportEvent {
        TransportEvent {
            header: EventHeader::new_core(0, EventFlags::empty()),
            flags: if self.playing {
                TransportFlags::IS_PLAYING
            } else {
                TransportFlags::empty()
            },
            song_pos_beats: Default::default(),
            song_pos_seconds: Default::default(),
            tempo: 0.0,
            tempo_inc: 0.0,
            loop_start_beats: Default::default(),
            loop_end_beats: Default::default(),
            loop_start_seconds: Default::default(),
            loop_end_seconds: Default::default(),
            bar_start: Default::default(),
            bar_number: 0,
            time_signature_numerator: 4,
            time_signature_denominator: 4,
        }
    }
}

impl Host for Clap {
    fn load(setup: Setup) -> Self {
        let descriptor = ENTRY
            .get_plugin_factory()
            .unwrap()
            .plugin_descriptor(0)
            .unwrap();
        assert_eq!(descriptor.name(), Some(c"Peach"));
        let info = HostInfo::new("Peach tests", "Peach", "", "1").unwrap();
        let id = descriptor.id().unwrap();
        let mut instance =
            PluginInstance::new(|_| Daw::default(), |daw| MainThread(daw), &ENTRY, id, &info)
                .unwrap();
        if setup.offline {
            let plugin = instance.plugin_handle();
            let render: PluginRender = plugin.get_extension().unwrap();
            render.set(&plugin, RenderMode::Offline).unwrap();
        }
        let changes = EventBuffer::new();
        let mut host = Self {
            refusing: false,
            processor: None,
            instance,
            setup,
            changes,
            playing: true,
            latency_samples: 0,
        };
        host.activate();
        host
    }

    fn set(&mut self, name: &str, value: &str) {
        let share = self.normalised(name, value);
        self.automate(name, share);
    }

    fn automate(&mut self, name: &str, share: f64) {
        let (id, highest) = self.parameter(name);
        self.changes.push(&ParamValueEvent::new(
            0,
            id,
            Pckn::match_all(),
            share * highest,
        ));
    }

    fn parameter_names(&mut self) -> Vec<String> {
        self.parameters()
            .into_iter()
            .map(|(name, ..)| name)
            .collect()
    }

    fn get(&mut self, name: &str) -> String {
        let (params, (id, _)) = (self.params(), self.parameter(name));
        let value = params.get_value(&self.instance.plugin_handle(), id);
        self.text(id, value.unwrap())
    }

    fn process(&mut self, block: [&mut [f32]; 2]) -> Vec<Stamped> {
        self.audio_side().process(block)
    }

    fn set_playing(&mut self, playing: bool) {
        self.playing = playing;
    }

    fn reset(&mut self) {
        self.processor.as_mut().unwrap().reset();
    }

    fn reactivate(&mut self, sample_rate_hz: u32) {
        self.setup.sample_rate_hz = sample_rate_hz;
        self.deactivate();
        self.activate();
    }

    fn latency_samples(&mut self) -> u64 {
        for _ in 0..3 {
            self.run_callbacks();
            if !self.swap(|daw| &daw.restart_wanted, false) {
                return self.latency_samples;
            }
            self.reactivate(self.setup.sample_rate_hz);
        }
        panic!("the plugin keeps asking for a restart");
    }

    fn save_state(&mut self) -> Vec<u8> {
        let (plugin, mut state) = (self.instance.plugin_handle(), Vec::new());
        plugin
            .get_extension::<PluginState>()
            .unwrap()
            .save(&plugin, &mut state)
            .unwrap();
        state
    }

    fn load_state(&mut self, mut state: &[u8]) -> bool {
        let plugin = self.instance.plugin_handle();
        plugin
            .get_extension::<PluginState>()
            .unwrap()
            .load(&plugin, &mut state)
            .is_ok()
    }
}

impl Drop for Clap {
    fn drop(&mut self) {
        self.deactivate();
    }
}

/// The part of the host that may go to an audio thread.
pub struct AudioSide<'a> {
    processor: &'a mut StartedPluginAudioProcessor<Daw>,
    changes: &'a mut EventBuffer,
    transport: TransportEvent,
    refusing: bool,
}

impl AudioSide<'_> {
    pub fn process(self, block: [&mut [f32]; 2]) -> Vec<Stamped> {
        let mut input = [block[0].to_vec(), block[1].to_vec()];
        let mut ports = [
            AudioPorts::with_capacity(2, 1),
            AudioPorts::with_capacity(2, 1),
        ];
        let [input_ports, output_ports] = &mut ports;
        let inputs = input_ports.with_input_buffers([AudioPortBuffer {
            latency: 0,
            channels: AudioPortBufferType::f32_input_only(
                input.iter_mut().map(InputChannel::variable),
            ),
        }]);
        let mut outputs = output_ports.with_output_buffers([AudioPortBuffer {
            latency: 0,
            channels: AudioPortBufferType::f32_output_only(block),
        }]);
        let mut queue = Queue {
            messages: Vec::new(),
            refusing: self.refusing,
        };
        let changes = self.changes.as_input();
        let mut events = OutputEvents::from_buffer(&mut queue);
        self.processor
            .process(
                &inputs,
                &mut outputs,
                &changes,
                &mut events,
                None,
                Some(&self.transport),
            )
            .unwrap();
        self.changes.clear();
        queue.messages
    }
}

struct Queue {
    messages: Vec<Stamped>,
    refusing: bool,
}

impl OutputEventBuffer for Queue {
    fn try_push(&mut self, event: &UnknownEvent) -> Result<(), TryPushError> {
        if self.refusing {
            return Err(TryPushError::new());
        }
        let note = |status, pckn: Pckn, velocity| {
            note_message(status, pckn.raw_channel(), pckn.raw_key(), velocity)
        };
        let message = match event.as_core_event() {
            Some(CoreEventSpace::NoteOn(on)) => note(0x90, on.pckn(), on.velocity()),
            Some(CoreEventSpace::NoteOff(off)) => note(0x80, off.pckn(), off.velocity()),
            Some(CoreEventSpace::Midi(midi)) => midi.data(),
            _ => return Ok(()),
        };
        self.messages.push((event.header().time().into(), message));
        Ok(())
    }
}
