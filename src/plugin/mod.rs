//! The VST3 and CLAP plugin.
//!
//! The audio thread runs a [`Stream`]. It writes the input to an [`input_ring`], from which the [`worker`]
//! transcribes it, and it sends the worker's events to the host a fixed margin after their frames.

// Part of what the plugin keeps is read by the editor alone.
#![cfg_attr(not(feature = "editor"), allow(dead_code, unused_imports))]

mod audition;
mod delay;
#[cfg(feature = "editor")]
pub(crate) mod gesture;
pub(crate) mod history;
mod host;
pub(crate) mod input_ring;
pub(crate) mod key_limit;
mod lateness;
mod link;
pub(crate) mod listener;
pub(crate) mod lock;
mod outbox;
mod output;
mod pace;
pub(crate) mod params;
pub(crate) mod playback;
pub(crate) mod priority;
mod saved;
mod schedule;
pub(crate) mod shared;
mod spacing;
mod state;
mod stream;
mod takes;
pub(crate) mod taught;
mod vst3;
mod worker;

use std::sync::Arc;

use nice_plug::prelude::*;

use lock::lock;
use output::Output;
use params::Parameters;
use shared::Shared;
use spacing::spaced;
use stream::{Config, Stream};

/// How long after its input falls silent the plugin may still have something to say.
const TAIL_S: f32 = 1.0;

/// The plugin. It is public for the standalone program and the tests, and is no stable interface.
pub struct Peach {
    pub(crate) params: Arc<Parameters>,
    pub(crate) shared: Arc<Shared>,
    output: Output,
    /// There is one while the plugin is active, unless the engine could not start.
    stream: Option<Stream>,
}

impl Default for Peach {
    fn default() -> Self {
        let params = Arc::<Parameters>::default();
        let taught = params.saved.taught.clone();
        Self {
            params,
            shared: Arc::new(Shared {
                taught,
                ..Shared::default()
            }),
            output: Output::default(),
            stream: None,
        }
    }
}

impl Peach {
    /// An inactive instance with the same parameters and history, to run on another device.
    #[cfg(feature = "standalone")]
    pub(crate) fn twin(&self) -> Self {
        Self {
            params: self.params.clone(),
            shared: self.shared.clone(),
            ..Self::default()
        }
    }
}

impl Plugin for Peach {
    const NAME: &'static str = "Peach";
    const VENDOR: &'static str = "Peach";
    const URL: &'static str = "";
    const EMAIL: &'static str = "";
    const VERSION: &'static str = env!("CARGO_PKG_VERSION");

    const AUDIO_IO_LAYOUTS: &'static [AudioIOLayout] = &[layout(2), layout(1)];
    const MIDI_OUTPUT: MidiConfig = MidiConfig::MidiCCs;

    #[cfg(feature = "editor")]
    type Editor = crate::editor::InWindow;
    #[cfg(not(feature = "editor"))]
    type Editor = ();
    type SysExMessage = ();
    type BackgroundTask = ();

    fn params(&self) -> Arc<dyn Params> {
        self.params.clone()
    }

    /// The plugin library has the plugin name its editor. Nothing else here knows of it.
    #[cfg(feature = "editor")]
    fn editor(&mut self, _: AsyncExecutor<Self>) -> Option<Self::Editor> {
        crate::editor::in_window(self, None)
    }

    fn filter_state(state: &mut PluginState) {
        state::repair(state);
    }

    fn activate(
        &mut self,
        layout: &AudioIOLayout,
        buffer: &BufferConfig,
        context: &mut impl ActivateContext<Self>,
    ) -> bool {
        self.stream = None;
        let config = Config {
            sample_rate_hz: buffer.sample_rate.round() as u32,
            channels: layout
                .main_input_channels
                .map_or(0, |count| count.get() as usize),
            max_block: buffer.max_buffer_size as usize,
            offline: buffer.process_mode == ProcessMode::Offline,
            has_transport: context.plugin_api() != PluginApi::Standalone,
        };
        let started = Stream::start(config, &self.params.controls(), &self.shared);
        *lock(&self.shared.start_error) = started.as_ref().err().map(|error| {
            let text = format!("No notes: {error}. The audio passes unchanged.");
            nice_warn!("{text}");
            self.output.end_notes_unheard();
            text
        });
        self.stream = started.ok();
        context.set_latency_samples(self.stream.as_ref().map_or(0, Stream::latency_samples));
        // A host would mute the track of a plugin that fails here, or remove it.
        true
    }

    fn reset(&mut self) {
        if let Some(stream) = &mut self.stream {
            stream.reset();
        }
    }

    fn process(
        &mut self,
        buffer: &mut Buffer,
        _aux: &mut AuxiliaryBuffers,
        context: &mut impl ProcessContext<Self>,
    ) -> ProcessStatus {
        let samples = buffer.samples();
        let Some(stream) = &mut self.stream else {
            if samples > 0 {
                self.output
                    .outbox
                    .deliver(0, 0, spaced(samples, sender(context)));
            }
            return ProcessStatus::Normal;
        };
        let latency_before = stream.latency_samples();
        stream.follow(context.transport());
        stream.process(
            buffer.as_slice(),
            &self.params.controls(),
            &mut self.output,
            spaced(samples, sender(context)),
        );

        let latency = stream.latency_samples();
        if latency != latency_before {
            match context.plugin_api() {
                // CLAP's latency may change only in `activate`. Given it here, nice-plug 0.4.2 queues
                // the news, and may deliver it after the host has deactivated the plugin.
                PluginApi::Clap => context.request_restart(),
                _ => context.set_latency_samples(latency),
            }
        }
        // A host may put a silent plugin to sleep after its tail, but a held chord has yet to end.
        // VST3 has no such answer for one block.
        let is_holding = self.params.hold.value() && self.output.outbox.holds_notes();
        if is_holding && context.plugin_api() == PluginApi::Clap {
            return ProcessStatus::KeepAlive;
        }
        ProcessStatus::Tail(tail_samples(latency, context.transport().sample_rate))
    }

    fn deactivate(&mut self) {
        self.stream = None;
    }
}

/// Offers the host a message at an offset in the block, and says whether it was taken.
fn sender(context: &mut impl ProcessContext<Peach>) -> impl FnMut(u32, [u8; 3]) -> bool {
    |offset, message| match NoteEvent::from_midi(offset, &message) {
        Ok(event) => context.try_send_event(event).is_ok(),
        Err(_) => true,
    }
}

fn tail_samples(latency_samples: u32, sample_rate_hz: f32) -> u32 {
    latency_samples.saturating_add((TAIL_S * sample_rate_hz) as u32)
}

const fn layout(channels: u32) -> AudioIOLayout {
    AudioIOLayout {
        main_input_channels: NonZeroU32::new(channels),
        main_output_channels: NonZeroU32::new(channels),
        ..AudioIOLayout::const_default()
    }
}

impl ClapPlugin for Peach {
    const CLAP_ID: &'static str = "peach.audio-to-midi";
    const CLAP_DESCRIPTION: Option<&'static str> = Some("Live polyphonic audio to MIDI");
    const CLAP_MANUAL_URL: Option<&'static str> = None;
    const CLAP_SUPPORT_URL: Option<&'static str> = None;
    const CLAP_FEATURES: &'static [ClapFeature] = &[
        ClapFeature::AudioEffect,
        ClapFeature::NoteDetector,
        ClapFeature::Analyzer,
        ClapFeature::Stereo,
        ClapFeature::Mono,
    ];
}

impl Vst3Plugin for Peach {
    const VST3_CLASS_ID: [u8; 16] = *b"PeachAudioToMidi";
    const VST3_SUBCATEGORIES: &'static [Vst3SubCategory] =
        &[Vst3SubCategory::Fx, Vst3SubCategory::Tools];
}

nice_export_clap!(Peach);
