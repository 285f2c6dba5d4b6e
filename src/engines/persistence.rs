//! Turns one key's flickering salience into steady evidence, and finds its onsets.

use crate::engines::{AGES, KeyEvidence, LAG_FRAMES};

/// The share of each frame in the presence.
const SMOOTHING: f32 = 0.25;
/// A frame with this salience counts in full.
const FULL_SALIENCE: f32 = 0.08;
/// A sounding key is retriggered when its amplitude grows by this factor.
const RETRIGGER_RISE: f32 = 3.0;
/// The presence at which a key starts to sound, and how many frames late that is.
const START: f32 = 0.6;
const START_LATE_FRAMES: f32 = 4.0;
/// The same for its end.
const END: f32 = 0.25;
const END_LATE_FRAMES: f32 = 5.0;
/// Frames over which a rise in amplitude counts as one onset.
const RISE_FRAMES: usize = 5;

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Persistence {
    /// Smoothed salience.
    presence: f32,
    sounds: bool,
    /// How long ago `sounds` really changed, in frames.
    changed_frames: Option<f32>,
    /// The age of its latest onset, in frames.
    onset_frames: Option<f32>,
    /// Newest first.
    amplitudes: [f32; RISE_FRAMES],
}

impl Persistence {
    pub(super) fn sounds(&self) -> bool {
        self.sounds
    }

    /// A key that starts while `beside_note` may have been glided into, so it gets no onset.
    pub(super) fn update(
        &mut self,
        salience: f32,
        amplitude: f32,
        beside_note: bool,
        lag_frames: f32,
    ) -> KeyEvidence {
        self.presence += SMOOTHING * ((salience / FULL_SALIENCE).min(1.0) + 1e-6 - self.presence);
        self.changed_frames = self.changed_frames.map(|frames| frames + 1.0);
        self.onset_frames = self.onset_frames.map(|frames| frames + 1.0);
        let earlier = self.amplitudes;
        self.amplitudes.rotate_right(1);
        self.amplitudes[0] = amplitude;
        let trough = earlier[2..].iter().fold(0.0_f32, |top, &a| top.max(a));
        let rises = amplitude.min(earlier[0]) > RETRIGGER_RISE * trough && trough > 0.0;
        if !self.sounds && self.presence > START {
            (self.sounds, self.changed_frames) = (true, Some(lag_frames + START_LATE_FRAMES));
            self.onset_frames =
                (!beside_note).then_some((lag_frames + START_LATE_FRAMES).min(AGES as f32 - 3.0));
        } else if self.sounds && self.presence < END {
            (self.sounds, self.changed_frames) = (false, Some(lag_frames + END_LATE_FRAMES));
        } else if self.sounds && rises && self.onset_frames.is_none_or(|frames| frames > 15.0) {
            self.onset_frames = Some(lag_frames + 1.0);
        }
        let mut onset = [0.0; AGES];
        if let Some(probability) = self
            .onset_frames
            .and_then(|frames| onset.get_mut(frames as usize))
        {
            *probability = 1.0;
        }
        // A note that is not taken still shows faintly.
        let probability = |sounds: bool| if sounds { 1.0 } else { 0.1 * self.presence };
        let sounded = |lag: f32| {
            self.changed_frames
                .is_some_and(|frames| self.sounds == (frames >= lag))
        };
        KeyEvidence {
            sounding: LAG_FRAMES.map(|lag| probability(sounded(lag))),
            onset,
            amplitude: self.amplitudes[0].max(self.amplitudes[1]),
        }
    }
}
