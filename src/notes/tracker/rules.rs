//! The thresholds that turn chances into decisions. Times are in frames.

use crate::engines::KeyEvidence;
use crate::settings::Mode;
use crate::signal::{HOP, RATE_HZ};

const HOP_S: f32 = HOP as f32 / RATE_HZ as f32;

/// A stroke that no note has been started for.
pub(super) struct Stroke {
    chance: f32,
    pub(super) age_frames: f32,
}

impl Stroke {
    pub(super) fn is_likely(&self) -> bool {
        self.chance > 0.5
    }
}

/// Whether a surer stroke could be this one's real cause.
pub(super) struct Rivalry {
    /// It lies a semitone away.
    pub(super) semitone: bool,
    /// It lies on one of this key's partials.
    pub(super) subharmonic: bool,
    /// This key is one of its partials.
    pub(super) harmonic: bool,
}

pub(super) struct Rules {
    /// The share of each lag in the chance that a key sounds.
    lag_shares: [f32; 3],
    /// A stroke this likely is taken in the end,
    stroke: f32,
    /// or this likely, on a key that already sounds.
    restroke: f32,
    /// A fresh stroke needs this many more logits, since waiting would tell more.
    caution: f32,
    /// The time constant with which the caution fades.
    patience_frames: f32,
    /// More logits for each frame by which a stroke is older than `stale_frames`: one that takes so
    /// long to show is often false, and too late to play along with.
    staleness: f32,
    stale_frames: f32,
    /// More logits for a stroke with a rival a semitone away,
    semitone_caution: f32,
    /// and for a fresh one with a rival above or below it in a harmonic series.
    subharmonic_caution: f32,
    harmonic_caution: f32,
    rival_patience_frames: f32,
    /// The share of a silent neighbour's chance that a key may count as its own.
    pub(super) borrowing: f32,
    /// A stroke is not judged before this many periods of its key have been heard.
    periods: f32,
    /// Strokes closer than this are one.
    repeat_frames: f64,
    /// Added to a stroke's age.
    pub(super) stroke_lag_frames: f64,
    /// Without a stroke, a note starts after `start_frames` above this chance,
    pub(super) start: f32,
    pub(super) start_frames: u32,
    pub(super) start_lag_frames: f64,
    /// or after `glide_frames` above `arriving`, if a neighbour has under `leaving` times as much.
    pub(super) arriving: f32,
    pub(super) glide_frames: u32,
    pub(super) leaving: f32,
    /// A note ends after `end_frames` below this chance,
    pub(super) end: f32,
    pub(super) end_frames: u32,
    pub(super) end_lag_frames: f64,
    /// but only once the surer lags have had time to hear it.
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
                stroke: 0.6,
                restroke: 0.6,
                caution: 3.0 + 8.0 * (response - 0.5) * (0.75 + response),
                patience_frames: 1.0 + 2.0 * response,
                staleness: 0.9 * (1.0 - response),
                stale_frames: 5.0,
                semitone_caution: 1.75,
                subharmonic_caution: 3.0,
                harmonic_caution: 5.0,
                rival_patience_frames: 4.0,
                borrowing: 0.5,
                periods: 2.0,
                repeat_frames: 7.0,
                stroke_lag_frames: 0.5,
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
                stroke: 0.55,
                restroke: 0.6,
                caution: 0.0,
                patience_frames: 1.0,
                staleness: 0.0,
                stale_frames: 0.0,
                semitone_caution: 1.0,
                subharmonic_caution: 0.0,
                harmonic_caution: 0.0,
                rival_patience_frames: 1.0,
                borrowing: 0.5,
                periods: 0.0,
                repeat_frames: 4.0,
                stroke_lag_frames: 0.5,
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
            .map(|(chance, share)| chance * share)
            .sum()
    }

    /// What evidence there is of a stroke since the key's last start.
    pub(super) fn fresh_stroke(&self, heard: &KeyEvidence, since_start: f64) -> Option<Stroke> {
        let fresh = heard
            .struck
            .iter()
            .take((since_start - self.repeat_frames + 1.0) as usize);
        let chance: f32 = fresh.clone().sum();
        (chance > 0.1).then(|| Stroke {
            chance,
            age_frames: fresh
                .zip(0_u8..)
                .map(|(chance, age)| f32::from(age) * chance)
                .sum::<f32>()
                / chance,
        })
    }

    /// Whether a stroke is sure enough to act on now.
    pub(super) fn takes(
        &self,
        stroke: &Stroke,
        key_hz: f32,
        sounds: bool,
        rivalry: Rivalry,
    ) -> bool {
        let logit = |chance: f32| (chance / (1.0 - chance).max(1e-6)).ln();
        let in_the_end = logit(if sounds { self.restroke } else { self.stroke })
            + f32::from(rivalry.semitone) * self.semitone_caution;
        let freshness = |patience_frames: f32| ((1.0 - stroke.age_frames) / patience_frames).exp();
        let rivalled = f32::from(rivalry.subharmonic) * self.subharmonic_caution
            + f32::from(rivalry.harmonic) * self.harmonic_caution;
        let caution = self.caution * freshness(self.patience_frames)
            + rivalled * freshness(self.rival_patience_frames)
            + self.staleness * (stroke.age_frames - self.stale_frames).max(0.0);
        let periods = (stroke.age_frames + 0.5) * HOP_S * key_hz;
        periods >= self.periods && logit(stroke.chance) > in_the_end + caution
    }
}
