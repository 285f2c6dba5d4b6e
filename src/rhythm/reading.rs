//! One way to hear a piece: a metre, and a place for each chord.

use super::evidence::Evidence;
use super::metre::{BEAT_TICKS, Metre};
use super::signature::TimeSignature;
use super::timeline::Timeline;

#[derive(Debug, Clone)]
pub(super) struct Reading {
    pub metre: Metre,
    /// For each chord, from a bar line. A stray has the tick of the chord before it.
    pub ticks: Vec<i32>,
    /// In nats, to be compared with other readings of the same chords.
    pub score: f64,
    /// The click, if the tempo is steady.
    pub click: Option<Click>,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Click {
    /// The time of tick 0.
    pub zero_s: f64,
    pub beat_s: f64,
}

impl Click {
    pub fn time_s(self, tick: i32) -> f64 {
        self.zero_s + self.beat_s * f64::from(tick) / f64::from(BEAT_TICKS)
    }

    pub fn ticks_at(self, time_s: f64) -> f64 {
        f64::from(BEAT_TICKS) * (time_s - self.zero_s) / self.beat_s
    }
}

impl Reading {
    pub fn mean_beat_s(&self, evidence: &[Evidence]) -> f64 {
        let last = evidence.len() - 1;
        let ticks = (self.ticks[last] - self.ticks[0]).max(1);
        f64::from(BEAT_TICKS) * (evidence[last].time_s - evidence[0].time_s) / f64::from(ticks)
    }

    /// The time of each beat from the first chord's to the one after the last chord, and the number of
    /// the first, where 0 starts a bar. A beat that has a chord is where that was played.
    fn beats_s(&self, evidence: &[Evidence]) -> Option<(i32, Vec<f64>)> {
        let mut points = Vec::from_iter(
            self.ticks
                .iter()
                .zip(evidence)
                .map(|(&tick, chord)| (tick, chord.time_s)),
        );
        points.dedup_by_key(|point| point.0);
        let (&first, &last) = points
            .first()
            .zip(points.last())
            .filter(|(a, b)| a.0 < b.0)?;
        let time_s = |beat: i32| {
            let tick = beat * BEAT_TICKS;
            let after = |tick: i32| points.partition_point(|point| point.0 < tick);
            // Beyond the ends, the tempo is that of the nearest two beats.
            let (from, to) = match tick {
                _ if tick <= first.0 => (
                    first,
                    points[after(first.0 + 2 * BEAT_TICKS).min(points.len() - 1)],
                ),
                _ if tick > last.0 => (
                    points[after(last.0 - 2 * BEAT_TICKS + 1).saturating_sub(1)],
                    last,
                ),
                _ => (points[after(tick) - 1], points[after(tick)]),
            };
            let on_map_s =
                from.1 + (to.1 - from.1) * f64::from(tick - from.0) / f64::from(to.0 - from.0);
            self.click.map_or(on_map_s, |click| click.time_s(tick))
        };
        let beats = first.0.div_euclid(BEAT_TICKS)..=last.0.div_euclid(BEAT_TICKS) + 1;
        Some((*beats.start(), beats.map(time_s).collect()))
    }

    /// Bar 1 starts on the first bar line that the chords reach, or on one just before the first.
    pub fn timeline(
        &self,
        evidence: &[Evidence],
        signature: TimeSignature,
        beat_quarters: f64,
    ) -> Option<Timeline> {
        let (first, mut beats_s) = self.beats_s(evidence)?;
        if let Some(click) = self.click {
            beats_s = vec![beats_s[0], beats_s[0] + click.beat_s];
        }
        let first_s = beats_s[0];
        let map = Timeline::new(beats_s.clone(), beat_quarters, first_s, signature)?;
        let upbeat_quarters =
            (-f64::from(first) * beat_quarters).rem_euclid(signature.bar_quarters());
        Timeline::new(
            beats_s,
            beat_quarters,
            map.time_s(upbeat_quarters),
            signature,
        )
    }
}
