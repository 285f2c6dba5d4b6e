//! The thresholds that turn probabilities into decisions. Times are in frames.

use crate::engines::KeyEvidence;
use crate::settings::Mode;
use crate::signal::HOP_S;
use crate::tracking::logit;

/// An onset that no note has been started for.
pub(super) struct Onset {
    probability: f32,
    pub(super) age_frames: f32,
}

impl Onset {
    pub(super) fn is_likely(&self) -> bool {
        self.probability > 0.5
    }
}

/// Whether a likelier onset could be this one's real cause.
pub(super) struct Competition {
    /// It lies a semitone away.
    pub(super) semitone: bool,
    /// It lies on one of this key's partials.
    pub(super) subharmonic: bool,
    /// This key is one of its partials.
    pub(super) harmonic: bool,
}

/// Each `_logits` field is an offset that raises the onset threshold.
pub(super) struct Rules {
    /// The weight of each lag in the probability that a key sounds.
    lag_shares: [f32; 3],
    /// The onset threshold before any offset.
    onset: f32,
    /// The same for a key that already sounds.
    retrigger: f32,
    /// For a new onset, since waiting would tell more. It decays with the onset's age.
    early_logits: f32,
    early_decay_frames: f32,
    /// For each frame by which an onset is older than `stale_frames`. One that shows so late is
    /// often false, and too late to play along with.
    stale_logits: f32,
    stale_frames: f32,
    /// For an onset with a likelier one a semitone away.
    semitone_logits: f32,
    /// For an onset with a likelier one above or below it in a harmonic series. They decay too.
    subharmonic_logits: f32,
    harmonic_logits: f32,
    harmonic_decay_frames: f32,
    /// The share of a silent neighbour's probability that is added to a key's own.
    pub(super) borrowing: f32,
    /// An onset is not judged before this many periods of its key have been heard.
    periods: f32,
    /// Onsets closer than this are one.
    repeat_frames: f64,
    /// Added to an onset's age.
    pub(super) onset_lag_frames: f64,
    /// Without an onset, a note starts after `start_frames` above this probability.
    pub(super) start: f32,
    pub(super) start_frames: u32,
    pub(super) start_lag_frames: f64,
    /// A glide arrives after `glide_frames` above this probability, if the note that it leaves has
    /// under `leaving` times as much.
    pub(super) arriving: f32,
    pub(super) glide_frames: u32,
    pub(super) leaving: f32,
    /// A note ends after `end_frames` below this probability.
    pub(super) end: f32,
    pub(super) end_frames: u32,
    pub(super) end_lag_frames: f64,
    /// No note ends sooner, since the longer lags have not heard it yet.
    pub(super) shortest_frames: f64,
    /// How far behind the clock the evidence's peaks lie, and the moment that a frame stands for.
    pub(super) peaks_lag_frames: f64,
    pub(super) view_lag_frames: f64,
}

impl Rules {
    pub(super) fn new(mode: Mode, response: f32) -> Self {
        match mode {
            Mode::Live => Self {
                lag_shares: [0.3, 0.7, 0.0],
                onset: 0.6,
                retrigger: 0.6,
                early_logits: 3.0 + 8.0 * (response - 0.5) * (0.75 + response),
                early_decay_frames: 1.0 + 2.0 * response,
                stale_logits: 0.9 * (1.0 - response),
                stale_frames: 5.0,
                semitone_logits: 1.75,
                subharmonic_logits: 3.0,
                harmonic_logits: 5.0,
                harmonic_decay_frames: 4.0,
                borrowing: 0.5,
                periods: 2.0,
                repeat_frames: 7.0,
                onset_lag_frames: 0.5,
                start: 0.95,
                start_frames: 6,
                start_lag_frames: 4.0,
                arriving: 0.6,
                glide_frames: 2,
                leaving: 0.4,
                end: 0.3,
                end_frames: 7,
                end_lag_frames: 2.0,
                shortest_frames: 8.0,
                peaks_lag_frames: 3.2,
                view_lag_frames: 3.2,
            },
            Mode::Studio => Self {
                lag_shares: [0.0, 0.0, 1.0],
                onset: 0.55,
                retrigger: 0.6,
                early_logits: 0.0,
                early_decay_frames: 1.0,
                stale_logits: 0.0,
                stale_frames: 0.0,
                semitone_logits: 1.0,
                subharmonic_logits: 0.0,
                harmonic_logits: 0.0,
                harmonic_decay_frames: 1.0,
                borrowing: 0.5,
                periods: 0.0,
                repeat_frames: 4.0,
                onset_lag_frames: 0.5,
                start: 0.7,
                start_frames: 8,
                start_lag_frames: 0.0,
                arriving: 0.7,
                glide_frames: 2,
                leaving: 0.2,
                end: 0.15,
                end_frames: 3,
                end_lag_frames: 0.0,
                shortest_frames: 6.0,
                peaks_lag_frames: 0.0,
                view_lag_frames: 0.0,
            },
        }
    }

    pub(super) fn sounding(&self, heard: &KeyEvidence) -> f32 {
        heard
            .sounding
            .iter()
            .zip(self.lag_shares)
            .map(|(probability, share)| probability * share)
            .sum()
    }

    /// What evidence there is of an onset since the key's last start.
    pub(super) fn fresh_onset(&self, heard: &KeyEvidence, since_start: f64) -> Option<Onset> {
        let fresh = heard
            .onset
            .iter()
            .take((since_start - self.repeat_frames + 1.0) as usize);
        let probability: f32 = fresh.clone().sum();
        (probability > 0.1).then(|| Onset {
            probability,
            age_frames: fresh
                .zip(0_u8..)
                .map(|(probability, age)| f32::from(age) * probability)
                .sum::<f32>()
                / probability,
        })
    }

    /// Whether an onset is sure enough to act on now.
    pub(super) fn takes(
        &self,
        onset: &Onset,
        key_hz: f32,
        sounds: bool,
        competition: Competition,
    ) -> bool {
        let threshold = logit(if sounds { self.retrigger } else { self.onset })
            + f32::from(competition.semitone) * self.semitone_logits;
        let decay = |decay_frames: f32| ((1.0 - onset.age_frames) / decay_frames).exp();
        let harmonic_logits = f32::from(competition.subharmonic) * self.subharmonic_logits
            + f32::from(competition.harmonic) * self.harmonic_logits;
        let offset = self.early_logits * decay(self.early_decay_frames)
            + harmonic_logits * decay(self.harmonic_decay_frames)
            + self.stale_logits * (onset.age_frames - self.stale_frames).max(0.0);
        let periods = (onset.age_frames + 0.5) * HOP_S * key_hz;
        periods >= self.periods && logit(onset.probability) > threshold + offset
    }
}
