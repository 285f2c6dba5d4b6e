//! Lays a timeline out in the ticks of a MIDI file.

use crate::rhythm::Timeline;

/// The slowest tempo that a file can state, in microseconds to the quarter note.
const SLOWEST_US: f64 = 16_777_215.0;
/// A bar line this near to the start is at the start.
const SAME_S: f64 = 1e-4;

/// A file starts on a bar line. If 0 s lies within a bar, the rest before the first note runs fast
/// to fill that bar, so that the bars line up and every note still keeps its time in seconds.
pub(super) struct TempoTrack {
    pub ticks_per_quarter: u16,
    /// Each from its tick and time until the next.
    stretches: Vec<Stretch>,
}

struct Stretch {
    tick: u64,
    time_s: f64,
    tempo_bpm: f64,
}

impl TempoTrack {
    /// For notes from `first_s` to `last_s`.
    pub fn new(timeline: &Timeline, first_s: f64, last_s: f64) -> Self {
        let mean_bpm = timeline.tempo_bpm();
        // A multiple of 960 holds every grid exactly; slow tempos need more to stay as fine in time.
        let ticks_per_quarter = 960 * (120.0 / mean_bpm - 1e-9).ceil() as u16;
        let resolution = f64::from(ticks_per_quarter);
        let (bar, beat) = (
            timeline.signature.bar_quarters(),
            timeline.signature.beat_quarters(),
        );
        let origin = (timeline.quarters_at(SAME_S) / bar).floor() * bar;

        let mut turns = Vec::new();
        if timeline.time_s(origin) < -SAME_S {
            let beat_before = |time_s| (timeline.quarters_at(time_s) / beat).floor() * beat;
            // A note just ahead of its beat belongs to that beat.
            turns.push(beat_before(first_s + 0.05).max(beat_before(0.02) + beat));
        }
        let from = turns.first().copied().unwrap_or(origin);
        if !timeline.is_steady() {
            let anchors = timeline
                .anchors()
                .0
                .iter()
                .take_while(|&&time_s| time_s < last_s);
            turns.extend(
                anchors
                    .map(|&time_s| timeline.quarters_at(time_s))
                    .filter(|&turn| turn > from),
            );
        }
        let mut ticks: Vec<u64> = turns
            .iter()
            .map(|turn| ((turn - origin) * resolution).round() as u64)
            .collect();
        ticks.retain(|&tick| tick > 1);
        ticks.dedup();

        // Programs that take one tempo from a file take its first, so that is the mean, for a tick.
        let mut stretches = vec![Stretch {
            tick: 0,
            time_s: 0.0,
            tempo_bpm: mean_bpm,
        }];
        if let Some(&last) = ticks.last() {
            let mut start = (1, 60.0 / mean_bpm / resolution);
            for tick in ticks.into_iter().chain([last + 1]) {
                let time_s = timeline
                    .time_s(origin + tick as f64 / resolution)
                    .max(start.1 + 1e-7);
                let tempo_bpm = 60.0 * (tick - start.0) as f64 / resolution / (time_s - start.1);
                stretches.push(Stretch {
                    tick: start.0,
                    time_s: start.1,
                    tempo_bpm,
                });
                start = (tick, time_s);
            }
        }
        Self {
            ticks_per_quarter,
            stretches,
        }
    }

    pub fn tick(&self, time_s: f64) -> u64 {
        let after = self
            .stretches
            .partition_point(|stretch| stretch.time_s <= time_s);
        let stretch = &self.stretches[after.saturating_sub(1)];
        let ticks_per_s = f64::from(self.ticks_per_quarter) * stretch.tempo_bpm / 60.0;
        stretch
            .tick
            .saturating_add(((time_s - stretch.time_s) * ticks_per_s).round() as u64)
    }

    /// Each tick at which the tempo changes, with the microseconds to the quarter note from then on.
    pub fn changes(&self) -> Vec<(u64, u32)> {
        let change = |stretch: &Stretch| {
            (
                stretch.tick,
                (60e6 / stretch.tempo_bpm).round().clamp(1.0, SLOWEST_US) as u32,
            )
        };
        let mut changes: Vec<_> = self.stretches.iter().map(change).collect();
        changes.dedup_by_key(|change| change.1);
        changes
    }
}
