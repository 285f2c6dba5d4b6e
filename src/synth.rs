//! A small synth for hearing the notes with nothing else plugged in.
//!
//! Each voice is a sum of harmonics that mellow after the attack, like an electric piano that
//! sustains. Harmonics fade out before they reach half the sample rate, so none aliases.

use std::f32::consts::TAU;

use crate::notes::midi::{
    ALL_NOTES_OFF, ALL_SOUND_OFF, BEND_CENTRE, CONTROLLER, DATA_ENTRY, NOTE_OFF, NOTE_ON,
    PITCH_BEND, RPN_BEND_RANGE, RPN_HIGH, RPN_LOW,
};
use crate::signal::pitch_to_hz;

const VOICES: usize = 32;
/// Amplitudes at full brightness. They add up to 1, which bounds a voice by its level.
const HARMONICS: [f32; 8] = [0.42, 0.22, 0.13, 0.08, 0.06, 0.04, 0.03, 0.02];
/// Harmonics fade over the stretch below this frequency, in cycles a sample.
const TOP: f32 = 0.48;
const TOP_FADE: f32 = 0.08;
const FULL_LEVEL: f32 = 0.45;
/// The share of a note's first level that it sustains.
const SUSTAIN: f32 = 0.45;
const SILENT: f32 = 1e-5;
const ATTACK_S: f32 = 0.003;
const DECAY_S: f32 = 0.5;
const RELEASE_S: f32 = 0.04;
/// Smooths the steps between one bend and the next.
const GLIDE_S: f32 = 0.005;

#[derive(Debug, Clone, Copy, Default)]
struct Voice {
    channel: u8,
    key: u8,
    held: bool,
    velocity: f32,
    /// Falls from 1 towards [`SUSTAIN`].
    decay: f32,
    level: f32,
    /// In cycles.
    phase: f32,
    /// The frequency in cycles a sample, and where it is gliding to.
    step: f32,
    target_step: f32,
}

impl Voice {
    fn is_silent(&self) -> bool {
        !self.held && self.level < SILENT
    }

    fn next_sample(&mut self, rates: &Rates) -> f32 {
        self.decay += (SUSTAIN - self.decay) * rates.decay;
        self.level += if self.held {
            let peak = FULL_LEVEL * self.velocity * self.velocity.sqrt();
            (peak * self.decay - self.level) * rates.attack
        } else {
            -self.level * rates.release
        };
        self.step += (self.target_step - self.step) * rates.glide;
        self.phase = (self.phase + self.step).fract();

        let brightness = 0.45 + 0.55 * self.decay * self.velocity.sqrt();
        let (mut sine, cosine) = (TAU * self.phase).sin_cos();
        let (mut previous, mut weight, mut frequency, mut sum) = (0.0, 1.0, self.step, 0.0);
        for amplitude in HARMONICS {
            sum += amplitude * weight * ((TOP - frequency) / TOP_FADE).clamp(0.0, 1.0) * sine;
            // sin (n+1)θ = 2 cos θ sin nθ - sin (n-1)θ
            (previous, sine) = (sine, 2.0 * cosine * sine - previous);
            weight *= brightness;
            frequency += self.step;
        }
        sum * self.level
    }
}

/// The share of the remaining way that each envelope covers in one sample.
#[derive(Debug, Clone, Copy)]
struct Rates {
    attack: f32,
    decay: f32,
    release: f32,
    glide: f32,
}

#[derive(Debug, Clone, Copy)]
struct Channel {
    /// From -1 to 1.
    bend: f32,
    range_semitones: f32,
    /// The selected registered parameter, high byte first.
    parameter: [u8; 2],
}

impl Channel {
    const NEW: Self = Self {
        bend: 0.0,
        range_semitones: 2.0,
        parameter: [127; 2],
    };
}

/// The audition synth. It plays a [`MidiEncoder`](crate::MidiEncoder)'s messages, so it sounds
/// what any other synth would be sent. It never allocates.
#[derive(Debug, Clone)]
pub struct Synth {
    sample_rate_hz: f32,
    tuning_hz: f32,
    rates: Rates,
    channels: [Channel; 16],
    voices: [Voice; VOICES],
}

impl Synth {
    /// A silent synth, tuned to 440 Hz.
    pub fn new(sample_rate_hz: u32) -> Self {
        let sample_rate_hz = sample_rate_hz.max(1) as f32;
        let rate = |time_s: f32| -(-1.0 / (time_s * sample_rate_hz)).exp_m1();
        Self {
            sample_rate_hz,
            tuning_hz: 440.0,
            rates: Rates {
                attack: rate(ATTACK_S),
                decay: rate(DECAY_S),
                release: rate(RELEASE_S),
                glide: rate(GLIDE_S),
            },
            channels: [Channel::NEW; 16],
            voices: [Voice::default(); VOICES],
        }
    }

    /// Sets the frequency of A4.
    pub fn set_tuning(&mut self, tuning_hz: f32) {
        if tuning_hz != self.tuning_hz && tuning_hz.is_normal() {
            self.tuning_hz = tuning_hz.abs();
            self.retune();
        }
    }

    /// Falls silent at once. The bend ranges that were announced still hold.
    pub fn reset(&mut self) {
        self.voices.fill(Voice::default());
        self.channels
            .iter_mut()
            .for_each(|channel| channel.bend = 0.0);
    }

    /// Whether every note has ended and died away.
    pub fn is_silent(&self) -> bool {
        self.voices.iter().all(Voice::is_silent)
    }

    /// Takes a message: notes, pitch bend and its range, and all notes off.
    pub fn midi(&mut self, [status, first, second]: [u8; 3]) {
        let number = status & 0x0f;
        let channel = &mut self.channels[usize::from(number)];
        match (status & 0xf0, first) {
            (NOTE_ON, key) if second > 0 => self.start(number, key, second),
            (NOTE_ON | NOTE_OFF, key) => self.release(number, Some(key)),
            (CONTROLLER, ALL_NOTES_OFF | ALL_SOUND_OFF) => self.release(number, None),
            (CONTROLLER, RPN_HIGH) => channel.parameter[0] = second,
            (CONTROLLER, RPN_LOW) => channel.parameter[1] = second,
            (CONTROLLER, DATA_ENTRY) if channel.parameter == [0, RPN_BEND_RANGE] => {
                channel.range_semitones = f32::from(second);
            }
            (PITCH_BEND, low) => {
                let steps = f32::from(second) * 128.0 + f32::from(low);
                channel.bend = steps / f32::from(BEND_CENTRE) - 1.0;
                self.retune();
            }
            _ => {}
        }
    }

    /// The next sample, always between -1 and 1.
    pub fn next_sample(&mut self) -> f32 {
        let (mut sum, mut bound) = (0.0, 0.0);
        for voice in self.voices.iter_mut().filter(|voice| !voice.is_silent()) {
            sum += voice.next_sample(&self.rates);
            bound += voice.level;
        }
        // Turning big chords down by their envelopes avoids clipping and adds no distortion.
        sum / (1.0_f32 + bound * bound).sqrt()
    }

    fn start(&mut self, channel: u8, key: u8, velocity: u8) {
        self.release(channel, Some(key));
        let step = self.step_of(channel, key);
        let cost = |voice: &Voice| f32::from(voice.held) + voice.level;
        if let Some(voice) = self
            .voices
            .iter_mut()
            .min_by(|a, b| cost(a).total_cmp(&cost(b)))
        {
            // A stolen voice keeps its level and phase, so it does not click.
            *voice = Voice {
                channel,
                key,
                held: true,
                velocity: f32::from(velocity.min(127)) / 127.0,
                decay: 1.0,
                step,
                target_step: step,
                ..*voice
            };
        }
    }

    fn release(&mut self, channel: u8, key: Option<u8>) {
        for voice in &mut self.voices {
            voice.held &= voice.channel != channel || key.is_some_and(|key| key != voice.key);
        }
    }

    /// Released voices keep their pitch: the bend that comes next belongs to the next note.
    fn retune(&mut self) {
        for index in 0..VOICES {
            let Voice {
                held, channel, key, ..
            } = self.voices[index];
            if held {
                self.voices[index].target_step = self.step_of(channel, key);
            }
        }
    }

    fn step_of(&self, channel: u8, key: u8) -> f32 {
        let channel = &self.channels[usize::from(channel)];
        let pitch = f32::from(key) + channel.bend * channel.range_semitones;
        (pitch_to_hz(pitch, self.tuning_hz) / self.sample_rate_hz).min(0.5)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn play(rate_hz: u32, messages: &[[u8; 3]]) -> Vec<f32> {
        let mut synth = Synth::new(rate_hz);
        messages.iter().for_each(|&message| synth.midi(message));
        (0..rate_hz).map(|_| synth.next_sample()).collect()
    }

    /// The amplitude at one frequency, in a second of sound under a Hann window.
    fn amplitude(second: &[f32], freq_hz: f64) -> f64 {
        let (mut real, mut imaginary) = (0.0, 0.0);
        for (index, &sample) in second.iter().enumerate() {
            let turn = std::f64::consts::TAU * index as f64 / second.len() as f64;
            let weighted = f64::from(sample) * (1.0 - turn.cos());
            real += weighted * (turn * freq_hz).cos();
            imaginary += weighted * (turn * freq_hz).sin();
        }
        2.0 * f64::hypot(real, imaginary) / second.len() as f64
    }

    #[test]
    fn a_bend_follows_the_announced_range() {
        let range = [[0xb1, 101, 0], [0xb1, 100, 0], [0xb1, 6, 48]];
        let sound = play(
            16_000,
            &[&range[..], &[[0xe1, 0, 80], [0x91, 57, 100]]].concat(),
        );
        assert!(amplitude(&sound, 440.0) > 0.03);
        assert!(amplitude(&sound, 220.0) < 1e-4 && amplitude(&sound, 436.0) < 1e-3);
    }

    #[test]
    fn a_high_note_does_not_alias() {
        let sound = play(16_000, &[[0x90, 105, 127]]);
        for harmonic in 3..=8 {
            let folded = (3520.0 * f64::from(harmonic) + 8000.0) % 16_000.0 - 8000.0;
            assert!(amplitude(&sound, folded.abs()) < 1e-4 * amplitude(&sound, 3520.0));
        }
    }

    #[test]
    fn a_cluster_does_not_clip() {
        let cluster: Vec<[u8; 3]> = (30..90).map(|key| [0x90, key, 127]).collect();
        let peak = play(8000, &cluster)
            .into_iter()
            .map(f32::abs)
            .fold(0.0, f32::max);
        assert!(peak > 0.1 && peak < 1.0);
    }

    #[test]
    fn a_note_starts_and_dies_away_without_a_click() {
        let mut synth = Synth::new(48_000);
        synth.midi([0x90, 45, 127]);
        let mut sound: Vec<f32> = (0..5000).map(|_| synth.next_sample()).collect();
        synth.midi([0x80, 45, 0]);
        sound.extend((0..24_000).map(|_| synth.next_sample()));
        assert!(
            sound
                .windows(2)
                .all(|pair| (pair[1] - pair[0]).abs() < 0.02)
        );
        assert!(synth.is_silent() && synth.next_sample() == 0.0);
    }
}
