//! Each note's written place, given the beats: the likeliest rhythm that comes close to the playing.

use std::collections::HashMap;

use super::evidence::{self, Evidence, can_be_tapped};
use super::metre::{BEAT_TICKS, Metre};
use super::onsets::{self, median};
use super::signature::QUARTER_TICKS;
use super::timeline::Timeline;
use crate::notes::Note;

const EIGHTH: i64 = QUARTER_TICKS / 2;
const SIXTEENTH: i64 = QUARTER_TICKS / 4;
const THIRTY_SECOND: i64 = QUARTER_TICKS / 8;
const TRIPLET_EIGHTH: i64 = QUARTER_TICKS / 3;
const TRIPLET_SIXTEENTH: i64 = QUARTER_TICKS / 6;

/// A chord's timing error has this deviation, and this share of the time since the chord before,
/// until the player's own looseness has been measured.
const JITTER_S: f64 = 0.03;
const JITTER_SHARE: f64 = 0.08;
const LOOSENESS: f64 = 1.7;
/// The degrees of freedom of those errors.
const FREEDOM: f64 = 6.0;
/// A player who is late for one chord is this much as late for the next.
const CARRIED_SHARE: f64 = 0.25;
/// The networks' belief in a place counts for this much. Here the beats are known, so timing says more.
const BELIEF_WEIGHT: f64 = 0.7;
/// Costs, in nats: of going from plain beats to triplets or back.
const SWITCH_COST: f64 = 1.0;
/// Of a triplet among swung eighths, and of a 16th, which would make them dotted.
const TRIPLET_COST: f64 = 1.0;
const UNSWUNG_COST: f64 = 3.0;
/// Of another note value than the one before.
const CHANGE_COST: f64 = 0.4;
/// Of writing a chord with its neighbour, if they were played this far apart.
const MERGE_COST: f64 = 2.5;
const MERGE_S: f64 = 0.1;
/// So many ways to write each chord go on.
const BEAM: usize = 12;
/// Swung eighths lie this far through their beat. Later ones are dotted.
const SWUNG: std::ops::Range<f64> = 0.585..0.715;
const FEWEST_SWUNG: usize = 6;

/// Notes as they would be written.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Placement {
    /// In the order of the notes. Within one beat, all ticks are multiples of a 32nd, or else all
    /// are multiples of a triplet 16th.
    pub places: Vec<Place>,
    /// From the first note's beat to the first full bar, or 0 if that beat starts a bar.
    pub upbeat_ticks: i64,
    /// Where tick 0 lies on the timeline.
    pub origin_quarters: f64,
    /// The median tempo, which pauses do not lower, in quarter notes a minute.
    pub tempo_bpm: f64,
    /// Whether the eighths swing. They are then placed as they are written, straight.
    pub swings: bool,
}

/// In ticks from the first full bar's line. An upbeat is negative.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Place {
    pub onset_ticks: i64,
    /// Where the sound ended, which is after the onset.
    pub offset_ticks: i64,
}

/// One way to write a chord, at the end of the cheapest way to write those before it.
#[derive(Clone, Copy)]
struct Choice {
    tick: i64,
    in_triplets: bool,
    late_s: f64,
    /// The last note value, in ticks.
    value: i64,
    /// When the last chord with a tick of its own was played, and how far that was from the forecast.
    time_s: f64,
    surprise: f64,
    cost: f64,
    before: usize,
}

/// A timeline in ticks from its first downbeat.
struct Beats<'a> {
    timeline: &'a Timeline,
    beat: i64,
    metre: Metre,
    /// In one of the metre's ticks.
    ticks_per_tick: f64,
    /// How far through a quarter note its second eighth is played.
    swing: Option<f64>,
}

impl Timeline {
    /// The notes may be in any order.
    pub fn place(&self, notes: &[Note]) -> Placement {
        let mut order = Vec::from_iter(0..notes.len());
        order.sort_by(|&a, &b| notes[a].onset_s.total_cmp(&notes[b].onset_s));
        let sorted = Vec::from_iter(order.iter().map(|&index| Note {
            curve: Vec::new(),
            ..notes[index]
        }));
        let chords = onsets::of(&sorted);
        let times_s = Vec::from_iter(chords.iter().map(|chord| chord.time_s));
        let tempo_bpm = self.median_bpm(&times_s);
        let (metre, quarters) = Metre::of(self.signature);
        let beat_s = Some(60.0 * quarters / tempo_bpm).filter(|&beat_s| can_be_tapped(beat_s));
        let beats = Beats {
            timeline: self,
            beat: self.signature.beat_ticks(),
            metre,
            ticks_per_tick: quarters * QUARTER_TICKS as f64 / f64::from(BEAT_TICKS),
            swing: swing(self, &times_s),
        };
        let ticks = beats.ticks(&evidence::of(&sorted, &chords, Some(metre), beat_s));
        let steps = beats.steps(&ticks);

        let (bar, first) = (
            self.signature.bar_ticks(),
            ticks.first().copied().unwrap_or(0),
        );
        let first_beat = first - first.rem_euclid(beats.beat);
        let upbeat_ticks = (-first_beat).rem_euclid(bar);
        let origin = first_beat + upbeat_ticks;
        let mut places = vec![Place::default(); notes.len()];
        for (chord, &tick) in chords.into_iter().zip(&ticks) {
            for &index in &order[chord.notes] {
                places[index] = Place {
                    onset_ticks: tick - origin,
                    offset_ticks: beats.end(tick, notes[index].offset_s, &steps) - origin,
                };
            }
        }
        Placement {
            places,
            upbeat_ticks,
            origin_quarters: origin as f64 / QUARTER_TICKS as f64,
            tempo_bpm,
            swings: beats.swing.is_some(),
        }
    }

    /// Each note's written place, in quarter notes.
    pub fn written_quarters(&self, notes: &[Note]) -> Vec<f64> {
        let placement = self.place(notes);
        let quarters = |place: &Place| {
            placement.origin_quarters + place.onset_ticks as f64 / QUARTER_TICKS as f64
        };
        placement.places.iter().map(quarters).collect()
    }

    /// The median of the tempo over a bar around each time.
    fn median_bpm(&self, times_s: &[f64]) -> f64 {
        let half = self.signature.bar_quarters() / 2.0;
        let tempo_bpm = |at: f64| 120.0 * half / (self.time_s(at + half) - self.time_s(at - half));
        let tempos_bpm = times_s
            .iter()
            .map(|&time_s| tempo_bpm(self.quarters_at(time_s)));
        median(tempos_bpm.collect()).unwrap_or(self.tempo_bpm())
    }
}

impl Beats<'_> {
    fn ticks_at(&self, time_s: f64) -> f64 {
        self.timeline.quarters_at(time_s) * QUARTER_TICKS as f64
    }

    /// When a tick is due.
    fn time_s(&self, tick: i64, in_triplets: bool) -> f64 {
        let quarters = tick as f64 / QUARTER_TICKS as f64;
        let part = quarters - quarters.floor();
        let swing = self.swing.filter(|_| !in_triplets).unwrap_or(0.5);
        (self.timeline).time_s(quarters + (2.0 * swing - 1.0) * part.min(1.0 - part))
    }

    /// The ticks near a time, each with whether its beat is then in triplets.
    fn near(&self, time_s: f64) -> impl Iterator<Item = (i64, bool)> {
        let at = self.ticks_at(time_s);
        let has_triplets = self.beat % QUARTER_TICKS == 0;
        let grids = [(THIRTY_SECOND, false), (TRIPLET_SIXTEENTH, true)];
        (grids.into_iter().take(1 + usize::from(has_triplets))).flat_map(
            move |(step, in_triplets)| {
                let nearest = (at / step as f64).round() as i64;
                (nearest - 3..=nearest + 3).map(move |count| (count * step, in_triplets))
            },
        )
    }

    /// Each chord's tick. A stray goes with the nearer of its neighbours, so a grace note joins the
    /// note that it leads to.
    fn ticks(&self, evidence: &[Evidence]) -> Vec<i64> {
        let surprises = Vec::from_iter(
            self.cheapest_path(evidence, 1.0)
                .iter()
                .map(|choice| choice.surprise.abs()),
        );
        let looseness = LOOSENESS * surprises.iter().sum::<f64>() / surprises.len() as f64;
        let path = self.cheapest_path(evidence, looseness.clamp(0.4, 2.0));
        let mut ticks = Vec::from_iter(path.iter().map(|choice| choice.tick));
        for index in (1..path.len().saturating_sub(1)).rev() {
            let (time_s, last) = (evidence[index].time_s, &path[index]);
            if ticks[index + 1] > last.tick
                && evidence[index + 1].time_s - time_s < time_s - last.time_s
            {
                ticks[index] = ticks[index + 1];
            }
        }
        ticks
    }

    /// A beam search through each chord's nearby ticks.
    fn cheapest_path(&self, evidence: &[Evidence], looseness: f64) -> Vec<Choice> {
        let cheaper = |a: &Choice, b: &Choice| a.cost.total_cmp(&b.cost);
        let mut rows: Vec<Vec<Choice>> = Vec::with_capacity(evidence.len());
        for (index, chord) in evidence.iter().enumerate() {
            let lasts = rows.last().map_or(&[][..], |row| row);
            let written = |(tick, in_triplets)| {
                let (time_s, late_s) =
                    (chord.time_s, chord.time_s - self.time_s(tick, in_triplets));
                let surprise = late_s / (3.0 * JITTER_S);
                let cost = self.place_cost(chord, tick, in_triplets);
                let first = Choice {
                    tick,
                    in_triplets,
                    late_s,
                    value: 0,
                    time_s,
                    surprise,
                    cost,
                    before: 0,
                };
                if index == 0 {
                    return Some(Choice {
                        cost: cost + timing_cost(surprise / looseness),
                        ..first
                    });
                }
                let after =
                    |(before, last)| self.after(last, Choice { before, ..first }, chord, looseness);
                lasts.iter().enumerate().filter_map(after).min_by(cheaper)
            };
            let next_s = evidence
                .get(index + 1)
                .map_or(f64::INFINITY, |next| next.time_s);
            let stray = |(before, last): (usize, &Choice)| {
                // After a stray, only the way back counts, or else a whole run could become one chord.
                let follows_stray = last.time_s < evidence[index - 1].time_s;
                let apart_s = (chord.time_s - last.time_s).min(if follows_stray {
                    f64::INFINITY
                } else {
                    next_s - chord.time_s
                });
                let cost =
                    MERGE_COST * (apart_s / MERGE_S).powi(2) - f64::from(chord.stray_score());
                Choice {
                    cost: last.cost + cost,
                    before,
                    ..*last
                }
            };
            let mut row = Vec::from_iter(self.near(chord.time_s).filter_map(written));
            row.extend(lasts.iter().enumerate().map(stray));
            row.sort_by(cheaper);
            row.truncate(BEAM);
            rows.push(row);
        }
        let back = |chosen: &mut usize, row: &Vec<Choice>| {
            let choice = row[*chosen];
            *chosen = choice.before;
            Some(choice)
        };
        let mut path = Vec::from_iter(rows.iter().rev().scan(0, back));
        path.reverse();
        path
    }

    /// A tick as the network counts it. It takes a swung eighth for the last of a triplet.
    fn heard_tick(&self, tick: i64, in_triplets: bool) -> f64 {
        let is_swung =
            self.swing.is_some() && !in_triplets && tick.rem_euclid(QUARTER_TICKS) == EIGHTH;
        (tick + i64::from(is_swung) * TRIPLET_SIXTEENTH) as f64 / self.ticks_per_tick
    }

    fn place_cost(&self, chord: &Evidence, tick: i64, in_triplets: bool) -> f64 {
        let heard = self
            .heard_tick(tick, in_triplets)
            .rem_euclid(f64::from(BEAT_TICKS));
        let unswung = match in_triplets {
            true => TRIPLET_COST,
            false => UNSWUNG_COST * f64::from(tick % EIGHTH != 0),
        };
        unswung * f64::from(self.swing.is_some())
            - BELIEF_WEIGHT * f64::from(chord.tick_score(self.metre, heard))
    }

    /// `next` with the cost of coming after `last`, if it can.
    fn after(
        &self,
        last: &Choice,
        next: Choice,
        chord: &Evidence,
        looseness: f64,
    ) -> Option<Choice> {
        let (value, switches) = (next.tick - last.tick, last.in_triplets != next.in_triplets);
        if value <= 0
            || (switches && last.tick.div_euclid(self.beat) == next.tick.div_euclid(self.beat))
        {
            return None;
        }
        let deviation_s = JITTER_S.hypot(JITTER_SHARE * (next.time_s - last.time_s).min(1.0));
        let surprise = (next.late_s - CARRIED_SHARE * last.late_s) / deviation_s;
        let heard = self.heard_tick(next.tick, next.in_triplets)
            - self.heard_tick(last.tick, last.in_triplets);
        let cost = last.cost
            + next.cost
            + timing_cost(surprise / looseness)
            + SWITCH_COST * f64::from(switches)
            + CHANGE_COST * f64::from(value != last.value)
            - f64::from(chord.value_score(heard as i32));
        Some(Choice {
            value,
            surprise,
            cost,
            ..next
        })
    }

    /// The step on which notes end in each beat, where onsets rule out 16ths.
    fn steps(&self, ticks: &[i64]) -> HashMap<i64, i64> {
        let beat_of = |tick: &i64| tick.div_euclid(self.beat);
        let step = |ticks: &[i64]| {
            let fits =
                |step: &i64| self.beat % step == 0 && ticks.iter().all(|tick| tick % step == 0);
            let steps = [SIXTEENTH, THIRTY_SECOND, TRIPLET_EIGHTH];
            (
                beat_of(&ticks[0]),
                steps.into_iter().find(fits).unwrap_or(TRIPLET_SIXTEENTH),
            )
        };
        ticks
            .chunk_by(|a, b| beat_of(a) == beat_of(b))
            .map(step)
            .collect()
    }

    fn end(&self, onset: i64, offset_s: f64, steps: &HashMap<i64, i64>) -> i64 {
        let usual = if self.beat % SIXTEENTH == 0 {
            SIXTEENTH
        } else {
            THIRTY_SECOND
        };
        let step_at = |tick: i64| {
            steps
                .get(&tick.div_euclid(self.beat))
                .copied()
                .unwrap_or(usual)
        };
        let at = self.ticks_at(offset_s).floor() as i64;
        let (beat, step) = (at - at.rem_euclid(self.beat), step_at(at));
        let miss_s = |tick: &i64| (self.time_s(*tick, step % THIRTY_SECOND != 0) - offset_s).abs();
        let ends = (0..=self.beat / step).map(|count| beat + count * step);
        let nearest = ends.min_by(|a, b| miss_s(a).total_cmp(&miss_s(b)));
        nearest.unwrap_or(beat).max(onset + step_at(onset))
    }
}

/// Student's t, so that one stray chord does not drag its neighbours.
fn timing_cost(deviations: f64) -> f64 {
    0.5 * (FREEDOM + 1.0) * (deviations * deviations / FREEDOM).ln_1p()
}

/// How far through the beat the offbeats lie, if most beats that are divided at all are divided
/// once, and late.
fn swing(timeline: &Timeline, times_s: &[f64]) -> Option<f64> {
    if timeline.signature.beat_ticks() % QUARTER_TICKS != 0 {
        return None;
    }
    let inside: Vec<f64> = (times_s.iter().map(|&time_s| timeline.quarters_at(time_s)))
        .filter(|quarters| (0.17..0.85).contains(&(quarters - quarters.floor())))
        .collect();
    let divided = Vec::from_iter(inside.chunk_by(|a, b| a.floor() == b.floor()));
    let offbeats: Vec<f64> = (divided.iter().filter(|beat| beat.len() == 1))
        .map(|beat| beat[0] - beat[0].floor())
        .collect();
    let middle = median(offbeats.clone())?;
    let alike = offbeats
        .iter()
        .filter(|part| (*part - middle).abs() < 0.08)
        .count();
    (SWUNG.contains(&middle) && alike >= FEWEST_SWUNG && 2 * alike > divided.len())
        .then_some(middle)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::rhythm::TimeSignature;

    /// A line at 100 BPM with these onsets in quarter notes, each up to 15 ms off.
    fn placed(quarters: &[f64], seed: u64) -> Placement {
        let timeline = Timeline::steady(100.0, 5.0, TimeSignature::default());
        let mut rng = fastrand::Rng::with_seed(seed);
        let note = |&at: &f64| {
            let onset_s = timeline.time_s(at) + 0.03 * (rng.f64() - 0.5);
            Note::plain(60, onset_s..onset_s + 0.1, 0.5, 440.0)
        };
        timeline.place(&Vec::from_iter(quarters.iter().map(note)))
    }

    fn onsets(placement: &Placement) -> Vec<i64> {
        placement
            .places
            .iter()
            .map(|place| place.onset_ticks)
            .collect()
    }

    #[test]
    fn an_upbeat_dots_triplets_and_sixteenths_are_written_as_such() {
        let ticks = [
            -24, 0, 36, 48, 64, 80, 96, 108, 120, 132, 144, 192, 264, 288, 304, 320, 336,
        ];
        for seed in 0..20 {
            let placement = placed(&ticks.map(|tick| 8.0 + tick as f64 / 48.0), seed);
            assert_eq!(onsets(&placement), ticks, "seed {seed}");
            assert_eq!(
                (placement.upbeat_ticks, placement.origin_quarters),
                (48, 8.0)
            );
            assert!(!placement.swings && (placement.tempo_bpm - 100.0).abs() < 1e-6);
        }
    }

    #[test]
    fn swung_eighths_are_written_straight_and_dotted_ones_dotted() {
        for (offbeat, tick, swings) in [
            (0.5, 24, false),
            (0.61, 24, true),
            (0.67, 24, true),
            (0.75, 36, false),
        ] {
            let played = (0..16).flat_map(|beat| [0.0, offbeat].map(|part| f64::from(beat) + part));
            let placement = placed(&Vec::from_iter(played), 1);
            let written = (0..16).flat_map(|beat| [48 * beat, 48 * beat + tick]);
            assert_eq!(onsets(&placement), Vec::from_iter(written), "{offbeat}");
            assert_eq!(placement.swings, swings);
        }
    }

    #[test]
    fn any_notes_keep_their_order_and_each_beat_has_one_division() {
        for seed in 0..200 {
            let mut rng = fastrand::Rng::with_seed(seed);
            let signature = TimeSignature::new(rng.u8(1..=12), 1 << rng.u8(0..=5)).unwrap();
            let timeline = Timeline::steady(10.0 + 400.0 * rng.f64(), 3.0 * rng.f64(), signature);
            let note = |_| {
                let onset_s = 8.0 * rng.f64();
                Note::plain(60, onset_s..onset_s + rng.f64().powi(3), 0.5, 440.0)
            };
            let notes: Vec<Note> = (0..seed).map(note).collect();
            let Placement {
                places,
                upbeat_ticks,
                ..
            } = timeline.place(&notes);
            assert!((0..signature.bar_ticks()).contains(&upbeat_ticks));
            let mut beats: HashMap<i64, Vec<i64>> = HashMap::new();
            for (note, place) in notes.iter().zip(&places) {
                assert!(
                    -upbeat_ticks <= place.onset_ticks && place.onset_ticks < place.offset_ticks
                );
                let mut later = notes
                    .iter()
                    .zip(&places)
                    .filter(|(other, _)| other.onset_s > note.onset_s);
                assert!(later.all(|(_, other)| other.onset_ticks >= place.onset_ticks));
                for tick in [place.onset_ticks, place.offset_ticks] {
                    beats
                        .entry(tick.div_euclid(signature.beat_ticks()))
                        .or_default()
                        .push(tick);
                }
            }
            for ticks in beats.values() {
                let all_on = |step| ticks.iter().all(|tick| tick % step == 0);
                assert!(
                    all_on(6) || (all_on(8) && signature.beat_ticks() % 48 == 0),
                    "seed {seed}: {ticks:?}"
                );
            }
        }
    }
}
