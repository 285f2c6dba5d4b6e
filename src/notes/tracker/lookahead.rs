//! Studio mode: holds the evidence back, and restates each frame with what came after it.

use super::wavering::beside;
use crate::engines::{AGES, Evidence, LAG_FRAMES};
use crate::event::PIANO_KEYS;

/// The middle lag's share in the probability of sounding; the rest is the longest lag's.
const EARLY_SHARE: f32 = 0.2;
/// An onset's probability is scaled by this power of the probability that its key goes on to sound.
const TRUST_POWER: f32 = 0.5;
/// An onset is the peak of the probabilities within this many frames to each side.
const ONSET_REACH: usize = 2;
/// Frames after an onset in which the key should sound, and in which its loudness peaks.
const CONFIRM_FRAMES: usize = 10;
/// A note that slides to the next key within this many frames belongs to that key.
const SLIDE_FRAMES: usize = 8;
/// Younger estimates of an onset are less reliable, and are left out.
const FIRST_AGE: usize = 4;
/// The solver's frame is centred this far back.
const SOLVER_LAG_FRAMES: usize = 3;
/// Frames of hindsight that are kept: the onset's neighbourhood, then those that confirm it.
const SPAN: usize = 3 * ONSET_REACH + 2 + CONFIRM_FRAMES;
/// The place in that span of the frame that is given out, counted from the newest.
const OUT: usize = CONFIRM_FRAMES;
const HELD: usize = Lookahead::FRAMES + 1;

/// What all later frames together say about one frame.
#[derive(Clone, Copy)]
struct Hindsight {
    sounding: [f32; PIANO_KEYS],
    onset: [f32; PIANO_KEYS],
}

const NOTHING: Hindsight = Hindsight {
    sounding: [0.0; PIANO_KEYS],
    onset: [0.0; PIANO_KEYS],
};

pub(crate) struct Lookahead {
    /// A ring; `newest` is the last one written.
    held: Box<[Evidence]>,
    newest: usize,
    /// Newest first.
    hindsight: [Hindsight; SPAN],
    out: Evidence,
}

impl Lookahead {
    /// How far the output lies behind the input.
    pub(crate) const FRAMES: usize = AGES - 1 + OUT;

    pub(crate) fn new() -> Self {
        Self {
            held: vec![Evidence::silence(); HELD].into(),
            newest: 0,
            hindsight: [NOTHING; SPAN],
            out: Evidence::silence(),
        }
    }

    pub(crate) fn reset(&mut self) {
        self.held.fill(Evidence::silence());
        self.hindsight.fill(NOTHING);
    }

    /// Takes the newest evidence and gives that of [`Self::FRAMES`] ago.
    pub(crate) fn restate(&mut self, evidence: &Evidence) -> &Evidence {
        self.newest = (self.newest + 1) % HELD;
        self.held[self.newest].clone_from(evidence);
        self.hindsight.rotate_right(1);
        self.hindsight[0] = self.look_back();
        let mut out = self.after_output(SOLVER_LAG_FRAMES).clone();
        out.level_db =
            (0..CONFIRM_FRAMES).fold(f32::MIN, |top, n| top.max(self.after_output(n).level_db));
        for (k, key) in out.keys.iter_mut().enumerate() {
            key.sounding = [self.hindsight[OUT].sounding[k]; 3];
            key.onset = self.onset(k);
            if key.onset != [0.0; AGES] {
                key.amplitude = (0..CONFIRM_FRAMES / 2).fold(0.0, |top, n| {
                    self.after_output(n).keys[k].amplitude.max(top)
                });
            }
        }
        self.out = out;
        &self.out
    }

    fn ago(&self, frames: usize) -> &Evidence {
        &self.held[(self.newest + HELD - frames) % HELD]
    }

    fn after_output(&self, frames: usize) -> &Evidence {
        self.ago(Self::FRAMES - frames)
    }

    /// About the oldest frame that the newest evidence still covers.
    fn look_back(&self) -> Hindsight {
        let at_age = |age: usize| &self.ago(AGES - 1 - age).keys;
        let [_, soon, late] = LAG_FRAMES.map(|lag| at_age(lag as usize));
        let mut hindsight = NOTHING;
        for k in 0..PIANO_KEYS {
            hindsight.sounding[k] =
                EARLY_SHARE * soon[k].sounding[1] + (1.0 - EARLY_SHARE) * late[k].sounding[2];
        }
        for age in FIRST_AGE..AGES {
            for (onset, key) in hindsight.onset.iter_mut().zip(at_age(age)) {
                *onset += key.onset[age] / (AGES - FIRST_AGE) as f32;
            }
        }
        hindsight
    }

    /// The probabilities by age of an onset whose peak is [`ONSET_REACH`] frames before the output.
    fn onset(&self, k: usize) -> [f32; AGES] {
        let onset = |place: usize| self.hindsight[place].onset[k];
        let centre = OUT + ONSET_REACH;
        let mut ages = [0.0; AGES];
        if onset(centre) < 0.01 {
            return ages;
        }
        let around = |place: usize| onset(place - 1) + 2.0 * onset(place) + onset(place + 1);
        if (1..=ONSET_REACH)
            .any(|n| around(centre - n) > around(centre) || around(centre + n) >= around(centre))
        {
            return ages;
        }
        if self.slides_away(k, centre) {
            return ages;
        }
        let sounds = (centre - CONFIRM_FRAMES..centre)
            .map(|place| self.hindsight[place].sounding[k])
            .sum::<f32>()
            / CONFIRM_FRAMES as f32;
        let trust = sounds.powf(TRUST_POWER);
        for (age, probability) in ages.iter_mut().enumerate().take(2 * ONSET_REACH + 1) {
            *probability = onset(OUT + age) * trust;
        }
        ages
    }

    /// Whether an onset at `centre` is only the start of a scoop or a vibrato: its pitch has soon
    /// gone to the next key, with no onset there.
    fn slides_away(&self, k: usize, centre: usize) -> bool {
        let after = &self.hindsight[centre - SLIDE_FRAMES..centre - ONSET_REACH];
        let no_onset = |n: usize| after.iter().map(|frame| frame.onset[n]).sum::<f32>() < 0.5;
        let before = &self.hindsight[centre + ONSET_REACH].sounding;
        let then = &after[0].sounding;
        beside(k).any(|n| then[k] < 0.4 && then[n] > 0.5 && before[n] < 0.5 && no_onset(n))
    }
}
