//! Mixes the built-in synth into the output.

use super::outbox::Message;
use super::params::Controls;
use crate::Synth;
use crate::notes::midi::NOTE_ON;

/// How long a gain takes from 0 to 1.
const FADE_S: f32 = 0.02;

pub(super) struct Audition {
    synth: Synth,
    /// The dry gain and the synth's, now.
    gains: [f32; 2],
    targets: [f32; 2],
    fade_step: f32,
    /// How much of the block has been mixed.
    mixed: usize,
}

impl Audition {
    const OFF: [f32; 2] = [1.0, 0.0];

    pub fn new(sample_rate_hz: u32) -> Self {
        Self {
            synth: Synth::new(sample_rate_hz),
            gains: Self::OFF,
            targets: Self::OFF,
            fade_step: 1.0 / (FADE_S * sample_rate_hz as f32),
            mixed: 0,
        }
    }

    pub fn begin_block(&mut self, controls: &Controls) {
        self.synth.set_tuning(controls.preset.settings.tuning_hz);
        self.targets = [controls.dry_gain, controls.synth_gain];
        self.mixed = 0;
    }

    /// While it is off the synth starts no note, but still learns the bend ranges.
    pub fn midi(&mut self, message: Message) {
        if self.targets != Self::OFF || message[0] & 0xf0 != NOTE_ON {
            self.synth.midi(message);
        }
    }

    /// Mixes the block up to the sample `end`. While it is off, the audio is not touched.
    pub fn mix_until(&mut self, channels: &mut [&mut [f32]], end: usize) {
        let start = self.mixed;
        self.mixed = start.max(end);
        if self.gains == Self::OFF && self.targets == Self::OFF && self.synth.is_silent() {
            return;
        }
        for index in start..end {
            for (gain, target) in self.gains.iter_mut().zip(self.targets) {
                *gain = target.clamp(*gain - self.fade_step, *gain + self.fade_step);
            }
            let synth = self.synth.next_sample();
            if self.gains != Self::OFF {
                for channel in channels.iter_mut() {
                    channel[index] = channel[index] * self.gains[0] + synth * self.gains[1];
                }
            }
        }
    }
}
