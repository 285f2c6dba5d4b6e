//! The thresholds that turn chances into decisions. Times are in frames.

use crate::engines::KeyEvidence;
use crate::settings::Mode;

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
    /// Strokes closer than this are one.
    repeat_frames: f64,
    /// Added to a stroke's age.
    stroke_lag_frames: f64,
    /// Without a stroke, a note starts after `start_frames` above this chance,
    pub(super) start: f32,
    pub(super) start_frames: u32,
    pub(super) start_lag_frames: f64,
    /// or after `glide_frames`, if a neighbour has fallen below `leaving`.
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
                stroke: 0.5,
                restroke: 0.6,
                caution: 1.0 + 16.0 * (response - 0.5) * response.max(0.2),
                patience_frames: 2.0 * (0.5 + response),
                repeat_frames: 5.0,
                stroke_lag_frames: 0.5,
                start: 0.7,
                start_frames: 6,
                start_lag_frames: 4.0,
                glide_frames: 2,
                leaving: 0.4,
                end: 0.3,
                end_frames: 3,
                end_lag_frames: 4.0,
                shortest_frames: 8.0,
                peaks_lag_frames: 3.2,
                view_lag_frames: 3.2,
            },
            Mode::Studio => Self {
                lag_shares: [0.0, 0.0, 1.0],
                stroke: 0.45,
                restroke: 0.5,
                caution: 0.0,
                patience_frames: 1.0,
                repeat_frames: 4.0,
                stroke_lag_frames: 0.5,
                start: 0.6,
                start_frames: 8,
                start_lag_frames: 0.0,
                glide_frames: 2,
                leaving: 0.4,
                end: 0.35,
                end_frames: 4,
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

    /// The age of a new stroke, if there is surely one since the key's last start.
    pub(super) fn stroke(
        &self,
        heard: &KeyEvidence,
        since_start: f64,
        sounds: bool,
    ) -> Option<f64> {
        let fresh = heard
            .struck
            .iter()
            .take((since_start - self.repeat_frames).ceil() as usize);
        let chance: f32 = fresh.clone().sum();
        if chance < 0.05 {
            return None;
        }
        let age = fresh
            .enumerate()
            .map(|(age, chance)| age as f32 * chance)
            .sum::<f32>()
            / chance;
        let logit = |chance: f32| (chance / (1.0 - chance).max(1e-6)).ln();
        let in_the_end = logit(if sounds { self.restroke } else { self.stroke });
        let needed = in_the_end + self.caution * ((1.0 - age) / self.patience_frames).exp();
        (logit(chance) > needed).then_some(f64::from(age) + self.stroke_lag_frames)
    }
}
