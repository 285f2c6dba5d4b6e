//! Lays a timeline out in the ticks of a MIDI file.

use std::ops::RangeInclusive;

use crate::rhythm::{TimeSignature, Timeline};

/// What DAWs take. They clamp any other tempo, which would move every later note.
pub(super) const DAW_BPM: RangeInclusive<f64> = 20.0..=300.0;
/// A bar line this near to the start is at the start.
const SAME_S: f64 = 1e-4;
/// A multiple of this holds every grid exactly.
const TICKS: u16 = 960;
/// At this tempo, those ticks are a millisecond long.
const MILLISECOND_BPM: f64 = 62.5;
/// What a first bar in finer note values has to gain for each halving, and what a doubled or halved
/// tempo in it has to, in quarter notes by which the first note is nearer to its place.
const FINER_COST: f64 = 0.02;
const TEMPO_COST: f64 = 0.005;

/// A file starts on a bar line. If 0 s lies within a bar, the first bar is a short one with its own
/// time signature, so that the bars line up and every note still keeps its time in seconds.
pub(super) struct TempoTrack {
    pub ticks_per_quarter: u16,
    /// Each with the tick from which it holds.
    pub signatures: Vec<(u64, TimeSignature)>,
    /// Each from its tick and time until the next.
    stretches: Vec<Stretch>,
}

#[derive(Clone, Copy)]
struct Stretch {
    tick: u64,
    time_s: f64,
    quarter_us: f64,
}

/// How a file starts. Positions are the timeline's.
struct LeadIn {
    /// The position of tick 0.
    origin: f64,
    /// From here on the tempo is the timeline's.
    turn: Option<f64>,
    /// The first bar, if it is short.
    signature: Option<TimeSignature>,
}

impl TempoTrack {
    /// For notes that lie in this span. The tempo stays within [`DAW_BPM`] if its mean does.
    pub fn new(timeline: &Timeline, span_s: RangeInclusive<f64>, is_quantised: bool) -> Self {
        let multiple = |wanted_bpm: f64, bpm: f64| (wanted_bpm / bpm - 1e-9).ceil() as u16;
        let usual = multiple(120.0, timeline.tempo_bpm());
        let mut track = Self::with_resolution(timeline, &span_s, TICKS * usual);
        // Slow stretches need more ticks to stay as fine in time.
        let slowest_us = (track.stretches.iter()).fold(0.0, |most, it| it.quarter_us.max(most));
        let needed = multiple(MILLISECOND_BPM, 60e6 / slowest_us);
        if needed > usual {
            track = Self::with_resolution(timeline, &span_s, TICKS * needed);
        }
        // A file's tempo is in whole microseconds, which adds up over an hour. Notes keep their
        // times against that, unless it is the grid that they have to keep to.
        if is_quantised
            && timeline.is_steady()
            && let Some(last) = track.stretches.last_mut()
        {
            last.quarter_us = 60e6 / timeline.tempo_bpm();
        }
        track
    }

    fn with_resolution(timeline: &Timeline, span_s: &RangeInclusive<f64>, ticks: u16) -> Self {
        let (mean_bpm, resolution) = (timeline.tempo_bpm(), f64::from(ticks));
        let limits_bpm = mean_bpm.min(*DAW_BPM.start())..=mean_bpm.max(*DAW_BPM.end());
        let lead_in = LeadIn::new(timeline, *span_s.start(), &limits_bpm);
        let mut signatures = vec![(0, timeline.signature)];
        if let Some(short) = lead_in.signature {
            signatures[0].0 = (short.bar_quarters() * resolution) as u64;
            signatures.insert(0, (0, short));
        }

        let mut turns = Vec::from_iter(lead_in.turn);
        if !timeline.is_steady() {
            let (anchors_s, from) = (timeline.anchors().0, lead_in.turn.unwrap_or(lead_in.origin));
            let count = anchors_s.partition_point(|time_s| time_s < span_s.end());
            let positions = anchors_s.iter().take(count + 1);
            turns.extend(
                positions
                    .map(|&it| timeline.quarters_at(it))
                    .filter(|&it| it > from),
            );
        }
        // Programs that take one tempo from a file take its first, so that is the mean, for a tick.
        let mean_us = (60e6 / mean_bpm).round();
        let mut stretches = vec![Stretch {
            tick: 0,
            time_s: 0.0,
            quarter_us: mean_us,
        }];
        let (mut tick, mut time_s, mut origin) = (1, 1e-6 * mean_us / resolution, lead_in.origin);
        let (shortest_us, longest_us) = (60e6 / limits_bpm.end(), 60e6 / limits_bpm.start());
        let beyond = turns.last().map(|last| last + 1.0);
        for turn in turns.into_iter().chain(beyond) {
            let position = tick as f64 / resolution + origin;
            let length = ((turn - position) * resolution).round() / resolution;
            if length <= 0.0 {
                continue;
            }
            let length_us = 1e6 * (timeline.time_s(position + length) - time_s);
            // A pause that is too long for the slowest tempo gets bars of its own.
            let bar = timeline.signature.bar_quarters();
            let added = bar
                * ((length_us / longest_us - length) / bar - 1e-3)
                    .ceil()
                    .max(0.0);
            // What a limit or the rounding takes from one stretch, the next makes up.
            let quarter_us = (length_us / (length + added))
                .clamp(shortest_us, longest_us)
                .round();
            stretches.push(Stretch {
                tick,
                time_s,
                quarter_us,
            });
            tick += ((length + added) * resolution).round() as u64;
            time_s += 1e-6 * quarter_us * (length + added);
            origin -= added;
        }
        if let [_, _, .., last] = &mut stretches[..]
            && timeline.is_steady()
        {
            last.quarter_us = mean_us;
        }
        Self {
            ticks_per_quarter: ticks,
            signatures,
            stretches,
        }
    }

    pub fn tick(&self, time_s: f64) -> u64 {
        let after = self.stretches.partition_point(|it| it.time_s <= time_s);
        let stretch = &self.stretches[after.saturating_sub(1)];
        let ticks_per_s = f64::from(self.ticks_per_quarter) * 1e6 / stretch.quarter_us;
        let ticks = ((time_s - stretch.time_s) * ticks_per_s).round();
        stretch.tick.saturating_add(ticks as u64)
    }

    /// Each tick at which the tempo changes, with the microseconds to the quarter note from then on.
    pub fn changes(&self) -> Vec<(u64, u32)> {
        let change = |stretch: &Stretch| (stretch.tick, stretch.quarter_us.round() as u32);
        let mut changes: Vec<_> = self.stretches.iter().map(change).collect();
        changes.dedup_by_key(|change| change.1);
        changes
    }
}

impl LeadIn {
    /// The plainest first bar that has the first note in its place, at a tempo within the limits.
    fn new(timeline: &Timeline, first_s: f64, limits_bpm: &RangeInclusive<f64>) -> Self {
        let metre = timeline.signature;
        let (bar, beat) = (metre.bar_quarters(), metre.beat_quarters());
        let line = (timeline.quarters_at(SAME_S) / bar).floor() * bar + bar;
        let whole_bar = |origin, turn| Self {
            origin,
            turn,
            signature: None,
        };
        if timeline.time_s(line - bar) >= -SAME_S {
            return whole_bar(line - bar, None);
        }

        let (start, first) = (timeline.quarters_at(0.0), timeline.quarters_at(first_s));
        let next_beat = ((start / beat).floor() + 1.0) * beat;
        let turns = [first.min(line), next_beat, next_beat + beat];
        let cost = |origin: f64, turn: f64| {
            let turn_s = timeline.time_s(turn);
            let tempo_bpm = 60.0 * (turn - origin) / turn_s;
            let placed = origin + first_s * tempo_bpm / 60.0;
            let moved = if first < turn { placed - first } else { 0.0 };
            let octaves = (tempo_bpm / timeline.tempo_bpm()).log2();
            // With a margin, since the turn is rounded to a tick.
            let is_allowed = limits_bpm.contains(&tempo_bpm) && turn_s > 0.01;
            is_allowed.then(|| moved.abs() + TEMPO_COST * octaves.abs())
        };
        let mut best = (f64::INFINITY, whole_bar(line, Some(line + beat)));
        let units = [1, 2, 4, 8, 16, 32].into_iter();
        for (halvings, unit) in (0_u8..).zip(units.filter(|&unit| unit >= metre.unit())) {
            let step = 4.0 / f64::from(unit);
            let steps = (line - start) / step;
            for (count, turn) in [steps.floor(), steps.ceil()]
                .into_iter()
                .flat_map(|count| turns.map(|turn| (count, turn)))
            {
                let origin = line - count * step;
                let is_short = count > 0.0 && count * step < bar;
                let signature = TimeSignature::new(count as u8, unit).filter(|_| is_short);
                let cost = cost(origin, turn).map(|it| it + FINER_COST * f64::from(halvings));
                if let Some(cost) = cost.filter(|&cost| cost < best.0)
                    && signature.is_some() == is_short
                {
                    let turn = Some(turn);
                    best = (
                        cost,
                        Self {
                            origin,
                            turn,
                            signature,
                        },
                    );
                }
            }
        }
        best.1
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// As a DAW plays it.
    fn time_s(track: &TempoTrack, tick: u64) -> f64 {
        let changes = track.changes();
        let ends = changes.iter().skip(1).map(|it| it.0).chain([u64::MAX]);
        let part_us = |(&(start, quarter_us), end): (&(u64, u32), u64)| {
            end.min(tick).saturating_sub(start) as f64 * f64::from(quarter_us)
        };
        changes.iter().zip(ends).map(part_us).sum::<f64>()
            / 1e6
            / f64::from(track.ticks_per_quarter)
    }

    /// In quarter notes from the nearest bar line.
    fn off_the_bar(track: &TempoTrack, time_s: f64) -> f64 {
        let &(start, signature) = track.signatures.last().unwrap();
        let ticks = track.tick(time_s) as f64 - start as f64;
        let bars = ticks / f64::from(track.ticks_per_quarter) / signature.bar_quarters();
        (bars - bars.round()).abs() * signature.bar_quarters()
    }

    #[test]
    fn any_timeline_gives_tempos_that_a_daw_takes_and_keeps_times_and_bar_lines() {
        let mut random = fastrand::Rng::with_seed(11);
        for _ in 0..3000 {
            let metre = ["4/4", "3/4", "6/8", "2/2", "7/8"][random.usize(..5)];
            let signature: TimeSignature = metre.parse().unwrap();
            let (beat_s, early) = (0.25 + random.f64(), random.f64().powi(3));
            let mut anchors_s = vec![early, early + beat_s];
            for beat in 0..[0, 30][random.usize(..2)] {
                let pause_s = if beat == 9 { 9.0 * random.f64() } else { 0.0 };
                anchors_s
                    .push(anchors_s[beat + 1] + beat_s * (0.85 + 0.3 * random.f64()) + pause_s);
            }
            // A bar line inside the pause has no beat to keep to.
            let pause_s = anchors_s
                .get(10..12)
                .map_or(0.0..0.0, |it| it[0] + 0.01..it[1] - 0.01);
            let downbeat_s = anchors_s[random.usize(..2)];
            let timeline = Timeline::new(anchors_s, 1.0, downbeat_s, signature).unwrap();
            let first_s = [0.0, early, 3.0 * random.f64()][random.usize(..3)];
            let track = TempoTrack::new(&timeline, first_s..=60.0, false);

            for (_, quarter_us) in track.changes() {
                assert!((200_000..=3_000_000).contains(&quarter_us), "{timeline:?}");
            }
            for moment_s in [first_s, 60.0 * random.f64()] {
                let error_s = time_s(&track, track.tick(moment_s)) - moment_s;
                assert!(error_s.abs() <= 0.000_501, "{error_s} in {timeline:?}");
            }
            for bars in 1..6 {
                let line_s = timeline.time_s(f64::from(bars) * signature.bar_quarters());
                assert!(
                    off_the_bar(&track, line_s) < 0.003 || pause_s.contains(&line_s),
                    "{bars} of {timeline:?}"
                );
            }
        }
    }

    #[test]
    fn an_upbeat_gets_a_short_bar_and_stays_on_its_beat() {
        let timeline = Timeline::steady(120.0, 0.93, TimeSignature::default());
        let track = TempoTrack::new(&timeline, 0.43..=9.0, false);
        let signatures = Vec::from_iter(track.signatures.iter().map(|it| (it.0, it.1.to_string())));
        assert_eq!(signatures, [(0, "2/4".into()), (1920, "4/4".into())]);
        assert_eq!([0.43, 0.93].map(|time_s| track.tick(time_s)), [960, 1920]);
    }

    #[test]
    fn after_an_hour_notes_keep_their_times_or_else_their_grid() {
        for tempo_bpm in [187.0, 997.0] {
            let timeline = Timeline::steady(tempo_bpm, 0.0, TimeSignature::default());
            let free = TempoTrack::new(&timeline, 0.0..=3600.0, false);
            assert!((time_s(&free, free.tick(3600.0)) - 3600.0).abs() < 5e-4);
            let quantised = TempoTrack::new(&timeline, 0.0..=3600.0, true);
            assert_eq!(quantised.tick(3600.0), 60 * 960 * tempo_bpm as u64);
        }
    }
}
