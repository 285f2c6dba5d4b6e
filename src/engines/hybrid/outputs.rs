//! The decoder's outputs for each frame, as probabilities and pitches.

use super::axis::BINS;
use super::decoder::{Active, MOST_ACTIVE, Outputs};
use super::stages::Analysis;
use crate::engines::Activity;
use crate::event::{LOWEST_PIANO_KEY, PIANO_KEYS};
use crate::signal::Peaks;

/// How many frames back the decoder can place an onset.
pub(crate) const AGES: usize = 23;
/// How far behind the newest sample these look, in frames.
pub(crate) const FRAME_LAG: f64 = 2.0;
pub(crate) const LOOKBACK_LAG: f64 = 7.0;
pub(crate) const PITCHED_LAG: f64 = 3.0;
/// The frame probability may not show a note yet that is younger than this.
const YOUNG_AGES: usize = 7;

/// The key nearest a pitch, counted from the lowest key.
pub(crate) fn nearest_key_index(pitch: f32) -> usize {
    let index = (pitch.round() as usize).saturating_sub(LOWEST_PIANO_KEY.into());
    index.min(PIANO_KEYS - 1)
}

/// One key's outputs. It answers for notes within 60 cents, so a note between two keys is
/// heard by both. Pitches are MIDI numbers at A4 = 440 Hz, with their fractions.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct KeyOutputs {
    /// The probability that its latest note began in this frame, in the one before, and so on.
    pub(crate) onset: [f32; AGES],
    /// The logit of sending that note now, rather than waiting to hear more.
    pub(crate) send: f32,
    /// The probability that the note was reached by a glide, with no new attack.
    pub(crate) glided: f32,
    /// Where the note settles, without its scoop or vibrato.
    pub(crate) note_pitch: f32,
    /// The frame probability: of a note at [`FRAME_LAG`]. And the same at [`LOOKBACK_LAG`].
    pub(crate) frame: f32,
    pub(crate) lookback: f32,
    /// The probability of a fundamental here at [`PITCHED_LAG`], in a note or not, and its pitch.
    pub(crate) pitched: f32,
    pub(crate) pitch: f32,
    /// Of its partials together, where a full-scale sine has 1.
    pub(crate) amplitude: f32,
    /// How hard its latest note was played, as a level on the scale of `amplitude`.
    pub(super) played_db: f32,
    /// The logits that the note is sung or spoken, and that it is struck or plucked.
    pub(super) sung: f32,
    pub(super) struck: f32,
    /// Over zero if it is a note that the user listens for.
    pub(super) wanted: f32,
    /// The logit that the player has just ended the note, and how many frames ago.
    pub(super) released: f32,
    pub(super) release_age: f32,
}

impl KeyOutputs {
    /// False where an onset is so improbable that its ages were not worked out.
    pub(crate) fn hears_onset(&self) -> bool {
        self.onset[0] > 0.0
    }

    /// The probability that it has a note, however young.
    pub(super) fn belief(&self) -> f32 {
        self.frame.max(self.onset[..YOUNG_AGES].iter().sum())
    }

    pub(super) fn is_wanted(&self) -> bool {
        self.wanted > 0.0
    }

    fn read(&mut self, key_index: usize, outputs: &Outputs) {
        let logistic = |logit: f32| 1.0 / (1.0 + (-logit).exp());
        let [onset, frame, lookback, pitched] = [0, 1, 2, 3].map(|n| logistic(outputs[n]));
        (self.frame, self.lookback, self.pitched) = (frame, lookback, pitched);
        (self.glided, self.send) = (logistic(outputs[4]), outputs[5]);
        let key = f32::from(LOWEST_PIANO_KEY) + key_index as f32;
        [self.note_pitch, self.pitch] = [6, 7].map(|output| key + outputs[output].clamp(-0.8, 0.8));
        self.onset = [0.0; AGES];
        if onset > 0.01 {
            let ages = &outputs[8..][..AGES];
            let top = ages.iter().fold(f32::MIN, |top, &logit| top.max(logit));
            let shares: [f32; AGES] = std::array::from_fn(|age| (ages[age] - top).max(-30.0).exp());
            let scale = onset / shares.iter().sum::<f32>();
            self.onset = shares.map(|share| share * scale);
        }
    }
}

#[derive(Debug, Clone)]
pub(crate) struct FrameOutputs {
    pub(super) active: Active,
    pub(super) keys: [KeyOutputs; MOST_ACTIVE],
    /// The spectrum that the solver divides.
    pub(super) powers: [f32; BINS],
    pub(crate) peaks: Peaks,
    pub(crate) level_db: f32,
}

impl FrameOutputs {
    pub(super) fn silence() -> Self {
        Self {
            active: Active::NONE,
            keys: [KeyOutputs::default(); _],
            powers: [0.0; _],
            peaks: Peaks::default(),
            level_db: f32::MIN,
        }
    }

    pub(super) fn set(&mut self, frame: &Analysis) {
        self.level_db = frame.level_db;
        if frame.activity != Activity::Active {
            (self.active, self.powers) = (Active::NONE, [0.0; _]);
            return self.peaks.set(&[]);
        }
        (self.active, self.powers) = (frame.active, frame.powers[1]);
        self.peaks.set(&frame.peaks);
        for (row, output) in self.keys[..frame.active.len()].iter_mut().enumerate() {
            output.amplitude = frame.amplitude(frame.active.key(row));
            let [level, sung, struck, released, release_age] = frame.playing[row];
            output.played_db = frame.input.level_db() + 10.0 * level;
            (output.sung, output.struck) = (sung, struck);
            (output.released, output.release_age) = (released, 10.0 * release_age.max(0.0));
        }
        self.read(&frame.outputs[..frame.active.len()]);
    }

    /// The outputs of a key that is counted from the lowest, unless the screen left it out.
    pub(crate) fn key(&self, key_index: usize) -> Option<&KeyOutputs> {
        self.active.row(key_index).map(|row| &self.keys[row])
    }

    /// Every active key with its outputs, lowest first.
    pub(crate) fn keys(&self) -> impl Iterator<Item = (usize, &KeyOutputs)> + Clone {
        (0..self.active.len()).map(|row| (self.active.key(row), &self.keys[row]))
    }

    pub(super) fn keys_mut(&mut self) -> &mut [KeyOutputs] {
        &mut self.keys[..self.active.len()]
    }

    /// The outputs of the keys whose notes the user listens for.
    pub(super) fn wanted(&self) -> impl Iterator<Item = &KeyOutputs> {
        let keys = self.keys[..self.active.len()].iter();
        keys.filter(|output| output.is_wanted())
    }

    /// The probability of a note on each key, whichever key hears it.
    pub(crate) fn candidates(&self) -> [f32; PIANO_KEYS] {
        let mut candidates = [0.0_f32; PIANO_KEYS];
        for (_, output) in self.keys() {
            let candidate = &mut candidates[nearest_key_index(output.note_pitch)];
            *candidate = candidate.max(output.frame);
        }
        candidates
    }

    /// The notes that the decoder is sure of, each on one key.
    pub(crate) fn sure_notes(&self) -> impl Iterator<Item = (usize, &KeyOutputs)> {
        let sure = |(key, output): &(usize, &KeyOutputs)| {
            output.lookback > 0.9 && nearest_key_index(output.note_pitch) == *key
        };
        self.keys().filter(sure)
    }

    pub(super) fn read(&mut self, outputs: &[Outputs]) {
        for (row, outputs) in outputs.iter().enumerate() {
            self.keys[row].read(self.active.key(row), outputs);
        }
    }
}

/// The frame that is being decided, and those that have been heard since. Live, there are none.
pub(crate) struct Window {
    /// A ring, which starts with the oldest frame at `oldest`.
    frames: Box<[FrameOutputs]>,
    oldest: usize,
}

impl Window {
    pub(super) fn new(lookahead_frames: usize) -> Self {
        Self {
            frames: vec![FrameOutputs::silence(); lookahead_frames + 1].into(),
            oldest: 0,
        }
    }

    pub(super) fn reset(&mut self) {
        self.frames.fill(FrameOutputs::silence());
    }

    pub(crate) fn lookahead_frames(&self) -> usize {
        self.frames.len() - 1
    }

    /// So many frames after the one that is being decided, or the newest if there are fewer.
    pub(crate) fn ahead(&self, frames: usize) -> &FrameOutputs {
        &self.frames[(self.oldest + frames.min(self.lookahead_frames())) % self.frames.len()]
    }

    pub(super) fn ago(&mut self, frames: usize) -> &mut FrameOutputs {
        let place = (self.oldest + self.lookahead_frames() - frames) % self.frames.len();
        &mut self.frames[place]
    }

    /// Drops the oldest frame, and returns its place for the newest to be written in.
    pub(super) fn advance(&mut self) -> &mut FrameOutputs {
        self.oldest = (self.oldest + 1) % self.frames.len();
        self.ago(0)
    }
}
