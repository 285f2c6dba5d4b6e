//! Plays a take for the editor, on the audio thread: its audio, its notes on a synth of their
//! own, and a metronome. Only `new` allocates or locks.

mod metronome;
mod original;
mod remote;
mod sequencer;
mod stretcher;
mod tape;

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::Ordering::{Acquire, Relaxed};

use rtrb::Consumer;

use crate::notes::midi::{NOTE_OFF, NOTE_ON};
use crate::signal::pitch_to_hz;
use crate::{Event, EventKind, MidiEncoder, MidiSettings, Synth};
use metronome::Metronome;
use original::Original;
pub(crate) use remote::{Clip, Remote};
use sequencer::{Sequencer, Step};
use stretcher::{Cue, Stretcher};
use tape::Tape;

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
    /// The tape plays the audio at full speed, and the stretcher at any other.
    tape: Tape,
    stretcher: Stretcher,
    metronome: Metronome,
    sequencer: Sequencer,
    output: NoteOutput,
    playing: bool,
    time_s: f64,
    loop_s: Option<Range<f64>>,
    speed: f64,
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
        let (settings, sample_s) = (MidiSettings::default(), 1.0 / f64::from(sample_rate_hz));
        Self {
            clips: remote.connect(),
            clip: None,
            sample_s,
            original: Original::new(sample_rate_hz),
            tape: Tape::new(sample_s),
            stretcher: Stretcher::new(sample_rate_hz),
            metronome: Metronome::new(sample_rate_hz),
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
            loop_s: None,
            speed: 1.0,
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
        let is_quiet = !self.playing
            && self.tape.is_silent()
            && self.stretcher.is_silent()
            && self.metronome.is_silent()
            && self.output.synth.is_silent();
        // A copy of the pointer, of which the remote holds another.
        let Some(clip) = self.clip.clone().filter(|_| !is_quiet) else {
            return self.remote.position_s.store(self.time_s, Relaxed);
        };
        let targets =
            [&self.remote.original_gain, &self.remote.synth_gain].map(|gain| gain.load(Relaxed));
        let click_gain = self.remote.click_gain.load(Relaxed);
        for index in 0..length {
            let sample = block.start + index as u64;
            if self.playing {
                self.turn_at_end(&clip, sample, &mut send);
            }
            let (original, step_s) = self.next_original(&clip);
            if step_s > 0.0 {
                let out = &mut self.output.at(sample, &mut send);
                self.sequencer.advance(&clip, self.time_s, self.speed, out);
                if let Some(timeline) = &clip.timeline {
                    self.metronome.advance(timeline, self.time_s, click_gain);
                }
                self.time_s += step_s;
            }
            let sound = self.mix(original, targets);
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

        self.follow_transport(is_new, block.start, send);
        if block.is_barred {
            self.end_key(block.start, send);
            self.remote.key.store(0, Relaxed);
            self.tape.cut(None);
            self.stretcher.silence();
            self.metronome.silence();
            self.output.synth.reset();
            self.key_synth.reset();
        }
    }

    fn follow_transport(&mut self, has_new_notes: bool, sample: u64, send: &mut impl FnMut(Event)) {
        let playing = self.remote.playing.load(Relaxed) && self.clip.is_some();
        let seek_s = self
            .remote
            .seeking
            .swap(false, Acquire)
            .then(|| self.remote.seek_s.load(Relaxed));
        let (loop_s, speed) = (self.remote.loop_s(), self.remote.speed());
        let has_new_loop = std::mem::replace(&mut self.loop_s, loop_s) != self.loop_s;
        let was_slow = std::mem::replace(&mut self.speed, speed) < 1.0;
        let time_s = seek_s.unwrap_or(self.time_s);
        let jumps = playing != self.playing || seek_s.is_some();
        // The stretcher has read ahead, round the old loop.
        let needs_cue = was_slow != (speed < 1.0) || (was_slow && has_new_loop);
        if let Some(loop_s) = &self.loop_s
            && playing
            && time_s >= loop_s.end
            && (jumps || needs_cue || has_new_loop)
        {
            self.jump(loop_s.start, true, sample, send);
        } else if jumps {
            self.jump(time_s, playing, sample, send);
        } else if let Some(clip) = self.clip.as_ref().filter(|_| playing) {
            if has_new_notes {
                self.sequencer
                    .chase(clip, time_s, &mut self.output.at(sample, send));
                self.metronome.chase();
            }
            if needs_cue {
                self.cue_audio();
            }
        }
    }

    /// Goes round the loop, or stops after the take.
    fn turn_at_end(&mut self, clip: &Clip, sample: u64, send: &mut impl FnMut(Event)) {
        match self.loop_s.clone() {
            Some(loop_s) if self.time_s >= loop_s.end => {
                // The stretcher has made the same turn already.
                self.time_s = loop_s.start + (self.time_s - loop_s.end);
                self.tape.jump((self.speed == 1.0).then_some(self.time_s));
                self.cue_notes(loop_s.start, sample, send);
            }
            None if self.time_s >= clip.length_s => {
                self.jump(0.0, false, sample, send);
                self.remote.playing.store(false, Relaxed);
            }
            _ => {}
        }
    }

    fn jump(&mut self, time_s: f64, playing: bool, sample: u64, send: &mut impl FnMut(Event)) {
        (self.time_s, self.playing) = (time_s, playing);
        self.remote.position_s.store(time_s, Relaxed);
        self.cue_audio();
        self.cue_notes(time_s, sample, send);
    }

    fn cue_audio(&mut self) {
        let (time_s, is_slow) = (self.playing.then_some(self.time_s), self.speed < 1.0);
        self.tape.jump(time_s.filter(|_| !is_slow));
        let loop_s = self.loop_s.clone();
        let cue = time_s.map(|time_s| Cue { time_s, loop_s });
        self.stretcher.cue(cue.filter(|_| is_slow));
    }

    fn cue_notes(&mut self, time_s: f64, sample: u64, send: &mut impl FnMut(Event)) {
        self.metronome.jump(time_s);
        let mut out = self.output.at(sample, send);
        self.sequencer.end_all(&mut out);
        if let Some(clip) = self.clip.as_ref().filter(|_| self.playing) {
            self.sequencer.chase(clip, time_s, &mut out);
        }
    }

    /// The audio's next sample, and how far the playhead moves with it.
    fn next_original(&mut self, clip: &Clip) -> (f32, f64) {
        let audio = |time_s| (clip.audio.as_ref()).map_or(0.0, |it| self.original.at(it, time_s));
        let (slowed, slow_step_s) = (self.stretcher.next_sample(self.speed, &audio))
            .unwrap_or_else(|_| {
                // A fault pauses the take. The next cue clears it.
                self.stretcher.silence();
                self.remote.playing.store(false, Relaxed);
                (0.0, 0.0)
            });
        let step_s = (self.tape.time_s()).map_or(slow_step_s, |_| self.sample_s);
        (self.tape.next_sample(&audio) + slowed, step_s)
    }

    fn mix(&mut self, original: f32, targets: [f32; 2]) -> f32 {
        let step = self.sample_s as f32 / FADE_S;
        for (gain, target) in self.gains.iter_mut().zip(targets) {
            *gain = target.clamp(*gain - step, *gain + step);
        }
        let synth = self.output.synth.next_sample();
        self.gains[0] * original + self.gains[1] * synth + self.metronome.next_sample()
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
