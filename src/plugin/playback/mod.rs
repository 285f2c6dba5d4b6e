//! Plays a take for the editor, on the audio thread: its audio, and its notes on a synth of their
//! own. Only `new` allocates or locks.

mod original;
mod remote;
mod sequencer;

use std::sync::Arc;
use std::sync::atomic::Ordering::{Acquire, Relaxed};

use rtrb::Consumer;

use crate::notes::midi::{NOTE_OFF, NOTE_ON};
use crate::signal::pitch_to_hz;
use crate::{Event, EventKind, MidiEncoder, MidiSettings, Synth};
use original::Original;
pub(crate) use remote::{Clip, Remote};
use sequencer::{Sequencer, Step};

/// How long a jump or a change of gain takes.
const FADE_S: f32 = 0.005;
/// How long a key sounds when it is clicked.
const KEY_S: f64 = 0.35;

/// The block that is being played into.
pub(super) struct BlockContext {
    /// Its first sample, on the stream's clock.
    pub start: u64,
    pub midi: MidiSettings,
    /// The A4 that the MIDI output measures its bends from.
    pub tuning_hz: f32,
    /// Set when nothing of a take may be heard in it, not even a fade.
    pub is_barred: bool,
}

pub(super) struct Player {
    remote: Arc<Remote>,
    clips: Consumer<Arc<Clip>>,
    clip: Option<Arc<Clip>>,
    sample_s: f64,
    original: Original,
    sequencer: Sequencer,
    output: NoteOutput,
    playing: bool,
    time_s: f64,
    /// Where the audio was before the latest jump, while it fades out.
    outgoing_s: Option<f64>,
    /// How far that crossfade has come, up to 1.
    fade: f32,
    /// The original's and the synth's.
    gains: [f32; 2],
    key_synth: Synth,
    /// The key that was clicked, and how much longer it sounds.
    key: Option<(u8, f64)>,
}

/// Where the notes go.
struct NoteOutput {
    encoder: MidiEncoder,
    settings: MidiSettings,
    synth: Synth,
    sends_midi: bool,
    /// From the take's frequencies to those that give the same bends on the MIDI output.
    retuning: f32,
}

impl NoteOutput {
    fn at(&mut self, sample: u64, send: &mut impl FnMut(Event)) -> impl FnMut(Step) {
        move |step| {
            let synth = &mut self.synth;
            self.encoder
                .encode(&event(sample, step, 1.0), &mut |message| {
                    synth.midi(message)
                });
            if self.sends_midi {
                send(event(sample, step, self.retuning));
            }
        }
    }
}

fn event(sample: u64, (key, voice, mut kind, brightness): Step, retuning: f32) -> Event {
    let (EventKind::On { freq_hz, .. }
    | EventKind::Change { freq_hz, .. }
    | EventKind::Off { freq_hz }) = &mut kind;
    *freq_hz *= retuning;
    Event {
        sample,
        decided_sample: sample,
        key,
        voice,
        kind,
        brightness,
        confidence: None,
        is_sung: false,
    }
}

impl Player {
    pub fn new(sample_rate_hz: u32, remote: Arc<Remote>) -> Self {
        remote.playing.store(false, Relaxed);
        let settings = MidiSettings::default();
        Self {
            clips: remote.connect(),
            clip: None,
            sample_s: 1.0 / f64::from(sample_rate_hz),
            original: Original::new(sample_rate_hz),
            sequencer: Sequencer::new(),
            output: NoteOutput {
                encoder: MidiEncoder::new(&settings, 440.0),
                settings,
                synth: Synth::new(sample_rate_hz),
                sends_midi: false,
                retuning: 1.0,
            },
            playing: false,
            time_s: remote.position_s(),
            outgoing_s: None,
            fade: 1.0,
            gains: [0.0; 2],
            key_synth: Synth::new(sample_rate_hz),
            key: None,
            remote,
        }
    }

    /// Adds to the audio, which it leaves untouched while nothing plays. `send` takes the events
    /// for the MIDI output.
    pub fn process(
        &mut self,
        channels: &mut [&mut [f32]],
        block: &BlockContext,
        mut send: impl FnMut(Event),
    ) {
        self.obey(block, &mut send);
        let length = channels.first().map_or(0, |channel| channel.len());
        self.sound_key(channels, length, block, &mut send);
        let is_quiet = !self.playing && self.outgoing_s.is_none() && self.output.synth.is_silent();
        // A copy of the pointer, of which the remote holds another.
        let Some(clip) = self.clip.clone().filter(|_| !is_quiet) else {
            return self.remote.position_s.store(self.time_s, Relaxed);
        };
        let [loop_start_s, loop_end_s] =
            self.remote.loop_s.each_ref().map(|edge| edge.load(Relaxed));
        let loops = loop_start_s < loop_end_s;
        let targets =
            [&self.remote.original_gain, &self.remote.synth_gain].map(|gain| gain.load(Relaxed));
        for index in 0..length {
            let sample = block.start + index as u64;
            if self.playing && self.time_s >= if loops { loop_end_s } else { clip.length_s } {
                self.jump(
                    if loops { loop_start_s } else { 0.0 },
                    loops,
                    sample,
                    &mut send,
                );
                if !loops {
                    self.remote.playing.store(false, Relaxed);
                }
            }
            if self.playing {
                self.sequencer
                    .advance(&clip, self.time_s, &mut self.output.at(sample, &mut send));
            }
            let sound = self.next_sample(&clip, targets);
            channels
                .iter_mut()
                .for_each(|channel| channel[index] += sound);
        }
        self.remote.position_s.store(self.time_s, Relaxed);
    }

    /// Does what the editor has asked since the last block.
    fn obey(&mut self, block: &BlockContext, send: &mut impl FnMut(Event)) {
        let mut is_new = false;
        while let Ok(clip) = self.clips.pop() {
            (self.clip, is_new) = (Some(clip), true);
        }
        if block.is_barred {
            self.remote.playing.store(false, Relaxed);
        }
        let sends_midi = self.remote.sends_midi.load(Relaxed);
        if (sends_midi, block.midi) != (self.output.sends_midi, self.output.settings) {
            self.sequencer
                .end_all(&mut self.output.at(block.start, send));
            self.end_key(block.start, send);
            (self.output.sends_midi, self.output.settings, is_new) = (sends_midi, block.midi, true);
        }
        let tuning_hz = self
            .clip
            .as_ref()
            .map_or(block.tuning_hz, |clip| clip.tuning_hz);
        let NoteOutput {
            encoder,
            synth,
            retuning,
            ..
        } = &mut self.output;
        encoder.set(&block.midi, tuning_hz, &mut |message| synth.midi(message));
        synth.set_tuning(tuning_hz);
        self.key_synth.set_tuning(tuning_hz);
        *retuning = block.tuning_hz / tuning_hz;

        let playing = self.remote.playing.load(Relaxed) && self.clip.is_some();
        let seek_s = self
            .remote
            .seeking
            .swap(false, Acquire)
            .then(|| self.remote.seek_s.load(Relaxed));
        if playing != self.playing || seek_s.is_some() {
            self.jump(seek_s.unwrap_or(self.time_s), playing, block.start, send);
        } else if let Some(clip) = self.clip.as_ref().filter(|_| is_new && playing) {
            self.sequencer
                .chase(clip, self.time_s, &mut self.output.at(block.start, send));
        }
        if block.is_barred {
            self.end_key(block.start, send);
            self.remote.key.store(0, Relaxed);
            self.outgoing_s = None;
            self.output.synth.reset();
            self.key_synth.reset();
        }
    }

    fn jump(&mut self, time_s: f64, playing: bool, sample: u64, send: &mut impl FnMut(Event)) {
        (self.outgoing_s, self.fade) = (self.playing.then_some(self.time_s), 0.0);
        (self.time_s, self.playing) = (time_s, playing);
        self.remote.position_s.store(time_s, Relaxed);
        let mut out = self.output.at(sample, send);
        self.sequencer.end_all(&mut out);
        if let Some(clip) = self.clip.as_ref().filter(|_| playing) {
            self.sequencer.chase(clip, time_s, &mut out);
        }
    }

    fn next_sample(&mut self, clip: &Clip, targets: [f32; 2]) -> f32 {
        let step = self.sample_s as f32 / FADE_S;
        self.fade = (self.fade + step).min(1.0);
        for (gain, target) in self.gains.iter_mut().zip(targets) {
            *gain = target.clamp(*gain - step, *gain + step);
        }
        let mut original = 0.0;
        let incoming = self.playing.then_some(&mut self.time_s);
        for (time_s, share) in [
            (incoming, self.fade),
            (self.outgoing_s.as_mut(), 1.0 - self.fade),
        ] {
            if let Some(time_s) = time_s {
                original += clip
                    .audio
                    .as_ref()
                    .map_or(0.0, |audio| share * self.original.at(audio, *time_s));
                *time_s += self.sample_s;
            }
        }
        self.outgoing_s.take_if(|_| self.fade == 1.0);
        self.gains[0] * original + self.gains[1] * self.output.synth.next_sample()
    }

    fn sound_key(
        &mut self,
        channels: &mut [&mut [f32]],
        length: usize,
        block: &BlockContext,
        send: &mut impl FnMut(Event),
    ) {
        let [key, velocity] = self.remote.key.swap(0, Relaxed).to_be_bytes();
        if velocity > 0 || self.key.is_some_and(|(_, left_s)| left_s <= 0.0) {
            self.end_key(block.start, send);
        }
        if velocity > 0 {
            self.key = Some((key, KEY_S));
            self.key_synth.midi([NOTE_ON, key, velocity]);
            if self.output.sends_midi {
                let (velocity, freq_hz) = (
                    f32::from(velocity) / 127.0,
                    pitch_to_hz(key.into(), block.tuning_hz),
                );
                send(event(
                    block.start,
                    (key, 0, EventKind::On { velocity, freq_hz }, None),
                    1.0,
                ));
            }
        }
        if let Some((_, left_s)) = &mut self.key {
            *left_s -= length as f64 * self.sample_s;
        }
        if !self.key_synth.is_silent() {
            let gain = self.remote.key_gain.load(Relaxed);
            for index in 0..length {
                let sound = gain * self.key_synth.next_sample();
                channels
                    .iter_mut()
                    .for_each(|channel| channel[index] += sound);
            }
        }
    }

    fn end_key(&mut self, sample: u64, send: &mut impl FnMut(Event)) {
        if let Some((key, _)) = self.key.take() {
            self.key_synth.midi([NOTE_OFF, key, 0]);
            if self.output.sends_midi {
                send(event(
                    sample,
                    (key, 0, EventKind::Off { freq_hz: 0.0 }, None),
                    1.0,
                ));
            }
        }
    }
}
