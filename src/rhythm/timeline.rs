//! Between seconds and bars.

use std::ops::RangeInclusive;

use super::signature::TimeSignature;

/// The tempos that can be set, in quarter notes a minute.
pub(crate) const TEMPO_BPM: RangeInclusive<f64> = 10.0..=1000.0;
/// For notes that show no tempo, and a host that gives none.
pub(crate) const USUAL_TEMPO_BPM: f64 = 120.0;
/// A note that is played this far ahead of a bar line belongs to that bar.
const EARLY_S: f64 = 0.05;

/// A tempo map with a metre. Positions are in quarter notes from the first downbeat.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Timeline {
    /// Rising times that lie evenly in the music. The tempo is constant from each to the next, and
    /// beyond the ends. A steady tempo has two.
    anchors_s: Vec<f64>,
    quarters_per_anchor: f64,
    downbeat_s: f64,
    pub signature: TimeSignature,
}

impl Timeline {
    /// There is none unless the anchors rise, at a mean tempo within [`TEMPO_BPM`].
    pub fn new(
        anchors_s: Vec<f64>,
        quarters_per_anchor: f64,
        downbeat_s: f64,
        signature: TimeSignature,
    ) -> Option<Self> {
        let rising = anchors_s.len() >= 2 && anchors_s.is_sorted_by(|a, b| a + 1e-3 < *b);
        let timeline = Self {
            anchors_s,
            quarters_per_anchor,
            downbeat_s,
            signature,
        };
        (rising && TEMPO_BPM.contains(&timeline.tempo_bpm().round())).then_some(timeline)
    }

    /// A tempo outside [`TEMPO_BPM`] counts as the nearest inside.
    pub fn steady(tempo_bpm: f64, downbeat_s: f64, signature: TimeSignature) -> Self {
        Self {
            anchors_s: vec![
                0.0,
                60.0 / tempo_bpm.clamp(*TEMPO_BPM.start(), *TEMPO_BPM.end()),
            ],
            quarters_per_anchor: 1.0,
            downbeat_s,
            signature,
        }
    }

    /// The anchors, and the quarter notes from one to the next.
    pub fn anchors(&self) -> (&[f64], f64) {
        (&self.anchors_s, self.quarters_per_anchor)
    }

    pub fn is_steady(&self) -> bool {
        self.anchors_s.len() == 2
    }

    /// The mean tempo, in quarter notes a minute.
    pub fn tempo_bpm(&self) -> f64 {
        let last = self.anchors_s.len() - 1;
        60.0 * self.quarters_per_anchor * last as f64 / (self.anchors_s[last] - self.anchors_s[0])
    }

    pub fn downbeat_s(&self) -> f64 {
        self.downbeat_s
    }

    pub fn quarters_at(&self, time_s: f64) -> f64 {
        (self.index_at(time_s) - self.index_at(self.downbeat_s)) * self.quarters_per_anchor
    }

    pub fn time_s(&self, quarters: f64) -> f64 {
        let index = quarters / self.quarters_per_anchor + self.index_at(self.downbeat_s);
        let before = (index as usize).min(self.anchors_s.len() - 2);
        let [from_s, to_s] = [self.anchors_s[before], self.anchors_s[before + 1]];
        from_s + (index - before as f64) * (to_s - from_s)
    }

    /// The nearest line of a grid with steps of so many quarter notes.
    pub fn nearest_s(&self, time_s: f64, step_quarters: f64) -> f64 {
        self.time_s((self.quarters_at(time_s) / step_quarters).round() * step_quarters)
    }

    /// The line that starts the bar of a note with this onset.
    pub fn bar_line_s(&self, onset_s: f64) -> f64 {
        let bar = self.signature.bar_quarters();
        self.time_s((self.quarters_at(onset_s + EARLY_S) / bar).floor() * bar)
    }

    /// A steady grid moves with its downbeat. A tempo map keeps its beats where they were played,
    /// and takes the nearest.
    pub fn move_downbeat(&mut self, time_s: f64) {
        self.downbeat_s = if self.is_steady() {
            time_s
        } else {
            let step = (self.signature.beat_quarters() / self.quarters_per_anchor).min(1.0) / 2.0;
            let index = (self.index_at(time_s) / step).round() * step;
            self.time_s((index - self.index_at(self.downbeat_s)) * self.quarters_per_anchor)
        };
    }

    /// The same beats counted `factor` times as fast, if that is a tempo that can be set.
    pub fn scaled(&self, factor: f64) -> Option<Self> {
        let (anchors_s, quarters) = (self.anchors_s.clone(), self.quarters_per_anchor * factor);
        Self::new(anchors_s, quarters, self.downbeat_s, self.signature)
    }

    /// The same on a clock that reads 0 at `zero_s`.
    pub fn counted_from(&self, zero_s: f64) -> Self {
        Self {
            anchors_s: self
                .anchors_s
                .iter()
                .map(|time_s| time_s - zero_s)
                .collect(),
            downbeat_s: self.downbeat_s - zero_s,
            ..*self
        }
    }

    fn index_at(&self, time_s: f64) -> f64 {
        let after = self
            .anchors_s
            .partition_point(|&anchor_s| anchor_s <= time_s);
        let before = after.clamp(1, self.anchors_s.len() - 1) - 1;
        let [from_s, to_s] = [self.anchors_s[before], self.anchors_s[before + 1]];
        before as f64 + (time_s - from_s) / (to_s - from_s)
    }
}
