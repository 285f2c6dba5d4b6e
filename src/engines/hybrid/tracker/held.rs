//! A note that sounds, and the pitch track that keeps it alive through vibrato and bends.

use super::keys::semitones_from;
use super::onset::{Onset, REPEAT_FRAMES};
use super::steady::SteadyPitch;
use crate::engines::hybrid::axis::A4_HZ;
use crate::engines::hybrid::outputs::{
    FRAME_LAG, FrameOutputs, KeyOutputs, LOOKBACK_LAG, PITCHED_LAG, Window,
};
use crate::event::Pitch;
use crate::model::Thresholds;
use crate::settings::Settings;
use crate::signal::{Peak, hz_to_pitch, pitch_to_hz};
use crate::tracking::{Note, fundamental_hz};

/// Two pitches this close are one note's, in semitones.
pub(super) const SAME_SEMITONES: f32 = 0.7;
/// A note ends after this many frames unheard.
const LOST_FRAMES: u32 = 4;
/// Its end is dated no sooner than this after its onset.
const SHORTEST_FRAMES: f64 = 3.0;
/// The longest scoop of a note that has left at once.
const SCOOP_FRAMES: f64 = 20.0;
/// The furthest that a glide goes unseen, in semitones.
const GLIDE_SEMITONES: f32 = 7.5;
/// A track that has moved this far is bent, if the decoder hears any glide.
const BENT_SEMITONES: f32 = 0.4;
/// A track has moved to another key if it is steady this far from its key, and this far from where it began.
const OFF_KEY_SEMITONES: f32 = 0.7;
const MOVED_SEMITONES: f32 = 0.3;
/// The furthest that a track moves from one frame to the next, in semitones.
const STEP_SEMITONES: f32 = 1.2;
/// The peaks refine the decoder's pitch by no more than this.
const REFINEMENT_SEMITONES: f32 = 0.35;

/// Times are in frames, and pitches are at A4 = 440 Hz.
#[derive(Debug, Clone, Copy)]
pub(super) struct Held {
    pub(super) note: Note,
    /// The key that tracks it, and the pitch that it settled on there. A glide moves both.
    pub(super) tracking_key: usize,
    pitch: f32,
    /// Its fundamental now.
    pub(super) track: f32,
    steady: SteadyPitch,
    /// The latest moment of the music at which it sounded.
    until: f64,
    /// Whether the last frame heard it, and for how many in a row none has.
    pub(super) heard: bool,
    lost_frames: u32,
    /// When the player ended it.
    released: Option<f64>,
    /// It left before any note was heard, so the next onset is its own.
    provisional: bool,
    amplitude: f32,
    thresholds: &'static Thresholds,
}

impl Held {
    pub(super) fn new(
        note: Note,
        onset: &Onset,
        now: f64,
        thresholds: &'static Thresholds,
    ) -> Self {
        Self {
            note,
            tracking_key: onset.key_index,
            pitch: onset.pitch,
            track: onset.pitch,
            steady: SteadyPitch::at(onset.pitch),
            until: now - FRAME_LAG,
            heard: true,
            lost_frames: 0,
            released: None,
            provisional: onset.provisional,
            amplitude: onset.amplitude,
            thresholds,
        }
    }

    pub(super) fn is_on(&self, pitch: f32) -> bool {
        (self.pitch - pitch).abs() < SAME_SEMITONES
    }

    /// Whether a new note takes over from it: on its own pitch, or by a glide.
    pub(super) fn leads_to(&self, onset: &Onset, outputs: &FrameOutputs, monophonic: bool) -> bool {
        let (left, glided) = (!self.is_on_its_key(outputs), onset.glided > 0.5);
        let reach = match (monophonic, left, glided) {
            (true, ..) | (_, true, true) => GLIDE_SEMITONES,
            (_, false, false) => 0.0,
            _ => SAME_SEMITONES,
        };
        self.is_on(onset.pitch)
            || self.is_bent_to(onset)
            || (self.track - onset.pitch).abs() < reach
    }

    /// Whether a note that it leads to, which began at `frame`, is this one still. Either its pitch
    /// glided, or it left before it had settled.
    pub(super) fn becomes(&self, onset: &Onset, frame: f64) -> bool {
        let after = frame - self.note.onset;
        let unsettled = after.abs() < REPEAT_FRAMES || (self.provisional && after < SCOOP_FRAMES);
        onset.glided > 0.5 || self.is_bent_to(onset) || unsettled
    }

    pub(super) fn is_over(&self) -> bool {
        self.released.is_some() || self.lost_frames >= LOST_FRAMES
    }

    /// The note that it has become, if its track has been steady away from its key for so many frames.
    pub(super) fn moved_to_another_key(&self, frames: u32, settings: &Settings) -> Option<Onset> {
        let pitch = self.steady.pitch;
        let has_moved = self.steady.frames >= frames
            && (pitch - self.pitch).abs() > MOVED_SEMITONES
            && semitones_from(self.note.key_index, pitch, settings) > OFF_KEY_SEMITONES;
        has_moved.then(|| Onset::moved(pitch, frames, self.amplitude))
    }

    /// Where it ends. If it is `cut` off while it is heard, it lasts until then.
    pub(super) fn end_frame(&self, cut: Option<f64>) -> f64 {
        let frame = self.released.unwrap_or(self.until) + f64::from(self.thresholds.fade_frames);
        let frame = frame.max(self.note.onset + SHORTEST_FRAMES);
        match cut {
            Some(cut) if self.heard || cut < frame => cut,
            _ => frame,
        }
    }

    /// Whether its own key still hears it as a note.
    pub(super) fn is_on_its_key(&self, outputs: &FrameOutputs) -> bool {
        let own = outputs.key(self.tracking_key);
        own.is_some_and(|output| output.frame > self.thresholds.frame)
    }

    /// Whether its fundamental has left its own pitch and nearly reached the onset's, which had no
    /// clear attack.
    fn is_bent_to(&self, onset: &Onset) -> bool {
        let moved = (self.track - self.pitch) * (onset.pitch - self.pitch).signum();
        let near = (self.track - onset.pitch).abs() < STEP_SEMITONES;
        moved > BENT_SEMITONES && near && onset.glided > self.thresholds.bent
    }

    /// Follows it into a new frame. `is_anothers` says whether a pitch belongs to another note.
    pub(super) fn follow(&mut self, window: &Window, now: f64, is_anothers: impl Fn(f32) -> bool) {
        let outputs = window.ahead(0);
        let own = outputs.key(self.tracking_key);
        let near = |output: &&KeyOutputs| {
            (output.pitch - self.track).abs() < STEP_SEMITONES && !is_anothers(output.pitch)
        };
        let likely = |output: &&KeyOutputs| output.pitched > self.thresholds.pitched;
        let elsewhere = || {
            outputs
                .wanted()
                .filter(likely)
                .filter(near)
                .max_by(|a, b| a.pitched.total_cmp(&b.pitched))
        };
        let tracked = own.filter(likely).or_else(elsewhere);
        self.track = tracked.map_or(self.track, |output| output.pitch);
        match tracked {
            Some(_) => self.steady.follow(self.track),
            None => self.steady = SteadyPitch::at(self.track),
        }
        if let Some(output) = tracked.or(own) {
            self.amplitude = output.amplitude;
        }
        let lag = if self.is_on_its_key(outputs) {
            Some(FRAME_LAG)
        } else {
            tracked.map(|_| PITCHED_LAG)
        };
        self.heard = lag.is_some();
        self.lost_frames = lag.map_or(self.lost_frames + 1, |_| 0);
        self.until = lag.map_or(self.until, |lag| self.until.max(now - lag));
        // A pitch that glides away leaves its key too, and may go on as the same note.
        let is_gliding = tracked.is_some() && (self.track - self.pitch).abs() > BENT_SEMITONES;
        self.released = self.release(window, now).filter(|_| !is_gliding);
        self.heard &= self.released.is_none();
    }

    /// When the player ended it, if the decoder has heard that by now.
    fn release(&self, window: &Window, now: f64) -> Option<f64> {
        let ahead = window.lookahead_frames().min(LOOKBACK_LAG as usize);
        let output = window.ahead(ahead).key(self.tracking_key)?;
        let frame = now + ahead as f64 - f64::from(output.release_age) - 0.5;
        let is_its_own = (self.note.onset + SHORTEST_FRAMES..now).contains(&frame);
        (output.released > self.thresholds.released && is_its_own).then_some(frame)
    }

    /// Measures its loudness and frequency. Returns false if it has had this frame already.
    pub(super) fn measure(&mut self, peaks: &[Peak], chord: &[Pitch], now: f64) -> bool {
        let key = self.note.pitch().key;
        let others = chord.iter().filter(|other| other.key != key);
        let last = hz_to_pitch(self.note.pitch().freq_hz, A4_HZ);
        // Where the peaks say nothing, only a clear move is followed, so a chord's bends stay still.
        let moved = ((self.track - last).abs() > REFINEMENT_SEMITONES).then_some(self.track);
        let pitch = refined(self.track, peaks, others.map(|other| other.freq_hz)).or(moved);
        let freq_hz = pitch.map(|pitch| pitch_to_hz(pitch, A4_HZ));
        self.note
            .measure(self.amplitude, freq_hz, now - PITCHED_LAG)
    }
}

/// The pitch that the peaks show near the decoder's, if they agree with it.
pub(super) fn refined(
    pitch: f32,
    peaks: &[Peak],
    others_hz: impl Iterator<Item = f32> + Clone,
) -> Option<f32> {
    let near_hz = pitch_to_hz(pitch, A4_HZ);
    let measured = hz_to_pitch(fundamental_hz(peaks, near_hz, near_hz, others_hz)?, A4_HZ);
    ((measured - pitch).abs() < REFINEMENT_SEMITONES).then_some(measured)
}
