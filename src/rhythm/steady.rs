//! Reads playing that keeps to a click. The onsets' spectrum offers a few tempos, and each is scored
//! as [`free`](super::free) scores its readings, so that the two can be compared.

use realfft::RealFftPlanner;

use super::clock::error_score;
use super::evidence::{Evidence, LONGEST_BEAT_S, SHORTEST_BEAT_S, period_class, start_score};
use super::metre::{BEAT_TICKS, Metre, SLOTS};
use super::reading::{Click, Reading};

const FRAME_S: f64 = 0.02;
/// The spectrum is this much finer than the take's length makes it.
const PADDING: usize = 16;
/// A longer take is only followed freely, as its spectrum would take too much memory.
const LONGEST_S: f64 = 3600.0;
/// So many are tried.
const TEMPOS: usize = 6;
/// The weight of the network's belief in a tempo, against the log of its power.
const BELIEF_WEIGHT: f32 = 2.0;
/// So many chords are enough to place the beat.
const SAMPLED_CHORDS: usize = 300;
/// How far a chord lies from the click, until that has been measured, and the least that it can.
const JITTER_S: f32 = 0.026;
const LEAST_JITTER_S: f32 = 0.007;
/// A player who is late for one chord is this much as late for the next.
const CARRIED_SHARE: f32 = 0.4;
/// What each chord adds for a click, over a tempo that is free to fit it, in nats.
const CLICK_SCORE: f32 = 0.15;
/// Audio is often cut on a bar line. One this near to 0 s gains so many nats.
const CUT_S: f64 = 0.04;
const CUT_SCORE: f32 = 11.0;

/// Some readings in each metre. If `may_be_cut`, 0 s is likely to start a bar.
pub(super) fn read(evidence: &[Evidence], metres: &[Metre], may_be_cut: bool) -> Vec<Reading> {
    let mut readings = Vec::new();
    for beat_s in likely_beats_s(evidence) {
        for metres in metres.chunk_by(|a, b| a.is_compound == b.is_compound) {
            let from_start = may_be_cut.then_some(Click {
                zero_s: 0.0,
                beat_s,
            });
            for click in from_start
                .into_iter()
                .chain([best_phase(evidence, metres[0], beat_s)])
            {
                let click = fitted(evidence, &place(evidence, metres[0], click, JITTER_S).0)
                    .unwrap_or(click);
                let (_, jitter_s, _) = place(evidence, metres[0], click, JITTER_S);
                let (ticks, _, score) = place(evidence, metres[0], click, jitter_s);
                let barred = |&metre| {
                    with_bars(
                        evidence,
                        Reading {
                            metre,
                            ticks: ticks.clone(),
                            score,
                            click: Some(click),
                        },
                        may_be_cut,
                    )
                };
                readings.extend(metres.iter().map(barred));
            }
        }
    }
    readings
}

/// The lengths of beat at which the onsets, and their halves, thirds and quarters, recur most.
fn likely_beats_s(evidence: &[Evidence]) -> Vec<f64> {
    let span_s = evidence[evidence.len() - 1].time_s - evidence[0].time_s;
    if span_s > LONGEST_S {
        return Vec::new();
    }
    let size = (PADDING * (span_s / FRAME_S) as usize)
        .max(1024)
        .next_power_of_two();
    let fft = RealFftPlanner::<f32>::new().plan_fft_forward(size);
    let (mut frames, mut spectrum) = (fft.make_input_vec(), fft.make_output_vec());
    for chord in evidence {
        let at = (chord.time_s - evidence[0].time_s) / FRAME_S;
        let weight = (chord.size as f32).sqrt();
        frames[at as usize] += weight * (1.0 - at.fract() as f32);
        frames[at as usize + 1] += weight * at.fract() as f32;
    }
    if fft.process(&mut frames, &mut spectrum).is_err() {
        return Vec::new();
    }
    // The bins are those of the beat's fourth harmonic, which is the finest measure of it.
    let beat_s = |bin: usize| 4.0 * size as f64 * FRAME_S / bin as f64;
    let bins = (beat_s(1) / f64::from(LONGEST_BEAT_S)) as usize
        ..(beat_s(1) / f64::from(SHORTEST_BEAT_S)) as usize;
    let power = |bin: usize| {
        (1..=4)
            .map(|harmonic| spectrum[(bin * harmonic + 2) / 4].norm_sqr())
            .sum::<f32>()
    };
    let beliefs: Vec<f32> = (0..=period_class(LONGEST_BEAT_S) as usize + 2)
        .map(|class| {
            evidence
                .iter()
                .map(|chord| chord.period_score(class as f32, false))
                .sum::<f32>()
                / evidence.len() as f32
        })
        .collect();
    let merit = |bin: usize| {
        power(bin).ln()
            + BELIEF_WEIGHT
                * beliefs
                    [(period_class(beat_s(bin) as f32).round() as usize).min(beliefs.len() - 1)]
    };
    let peaks = bins.filter(|&bin| power(bin) > power(bin - 1) && power(bin) >= power(bin + 1));
    let mut peaks = Vec::from_iter(peaks.map(|bin| (merit(bin), beat_s(bin))));
    peaks.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut chosen: Vec<f64> = Vec::new();
    for (_, beat_s) in peaks {
        // Two tempos are the same if they part by less than a tenth of a beat.
        let is_new = chosen
            .iter()
            .all(|other_s| span_s * (1.0 / beat_s - 1.0 / other_s).abs() > 0.1);
        if is_new && chosen.len() < TEMPOS {
            chosen.push(beat_s);
        }
    }
    chosen
}

/// The slots on either side of a time, and the next two out, each as its index and its tick.
fn slots_near(metre: Metre, click: Click, time_s: f64) -> impl Iterator<Item = (usize, i32)> {
    let at = click.ticks_at(time_s).floor() as i32;
    let after = metre
        .slot_ticks()
        .partition_point(|tick| *tick <= at.rem_euclid(BEAT_TICKS));
    let next = at.div_euclid(BEAT_TICKS) * SLOTS as i32 + after as i32;
    (next - 2..next + 2).map(move |count| {
        let slot = count.rem_euclid(SLOTS as i32) as usize;
        (
            slot,
            count.div_euclid(SLOTS as i32) * BEAT_TICKS + metre.slot_ticks()[slot],
        )
    })
}

fn best_phase(evidence: &[Evidence], metre: Metre, beat_s: f64) -> Click {
    let sample = evidence
        .iter()
        .step_by(evidence.len().div_ceil(SAMPLED_CHORDS));
    let scored = |step: i32| {
        let click = Click {
            zero_s: beat_s * f64::from(step) / f64::from(BEAT_TICKS),
            beat_s,
        };
        let fit = |chord: &Evidence| {
            let score = |(slot, tick)| {
                chord.slot_score(metre, slot)
                    - 0.5 * ((chord.time_s - click.time_s(tick)) as f32 / (1.3 * JITTER_S)).powi(2)
            };
            slots_near(metre, click, chord.time_s)
                .map(score)
                .fold(chord.stray_score() - 2.0, f32::max)
        };
        (sample.clone().map(fit).sum::<f32>(), click)
    };
    let best = (0..BEAT_TICKS)
        .map(scored)
        .max_by(|a, b| a.0.total_cmp(&b.0));
    best.map_or(
        Click {
            zero_s: 0.0,
            beat_s,
        },
        |(_, click)| click,
    )
}

/// Each chord's tick in turn, the jitter that this leaves, and the score without the bars' part.
fn place(evidence: &[Evidence], metre: Metre, click: Click, jitter_s: f32) -> (Vec<i32>, f32, f64) {
    let (mut ticks, mut errors_s) = (Vec::<i32>::with_capacity(evidence.len()), Vec::new());
    let (mut total, mut carried_s, class) = (0.0, 0.0, period_class(click.beat_s as f32));
    for chord in evidence {
        let last = ticks.last().copied();
        let late_s = |tick| (chord.time_s - click.time_s(tick)) as f32;
        let scored = |(slot, tick): (usize, i32)| {
            let rest = last.map_or(0.0, |last| {
                chord.value_score(tick - last)
                    + error_score(late_s(tick) - carried_s, jitter_s.powi(2))
            });
            let first = if last.is_none() {
                error_score(late_s(tick), jitter_s.powi(2)) - error_score(0.0, jitter_s.powi(2))
            } else {
                0.0
            };
            (tick, chord.slot_score(metre, slot) + rest + first)
        };
        let ahead = slots_near(metre, click, chord.time_s).filter(|(_, tick)| Some(*tick) > last);
        let choices = ahead
            .map(scored)
            .chain(last.map(|last| (last, chord.stray_score())));
        let (tick, score) = choices
            .max_by(|a, b| a.1.total_cmp(&b.1))
            .unwrap_or_default();
        if Some(tick) != last {
            errors_s.push((late_s(tick) - carried_s).abs());
            carried_s = CARRIED_SHARE * late_s(tick);
        }
        total += f64::from(score + chord.period_score(class, metre.is_compound) + CLICK_SCORE);
        ticks.push(tick);
    }
    // Student's t with four degrees of freedom has a mean magnitude of one.
    let jitter_s = errors_s.iter().sum::<f32>() / errors_s.len() as f32;
    (ticks, jitter_s.max(LEAST_JITTER_S), total)
}

/// The click that fits chords on these ticks, by least squares.
fn fitted(evidence: &[Evidence], ticks: &[i32]) -> Option<Click> {
    let mut points = Vec::from_iter(
        ticks
            .iter()
            .zip(evidence)
            .map(|(&tick, chord)| (f64::from(tick), chord.time_s)),
    );
    points.dedup_by_key(|point| point.0);
    let mean =
        |part: fn(&(f64, f64)) -> f64| points.iter().map(part).sum::<f64>() / points.len() as f64;
    let (tick, time_s) = (mean(|point| point.0), mean(|point| point.1));
    let moment = |part: &dyn Fn(&(f64, f64)) -> f64| {
        points
            .iter()
            .map(|point| (point.0 - tick) * part(point))
            .sum::<f64>()
    };
    let tick_s = moment(&|point| point.1 - time_s) / moment(&|point| point.0 - tick);
    (tick_s > 0.0).then_some(Click {
        zero_s: time_s - tick * tick_s,
        beat_s: tick_s * f64::from(BEAT_TICKS),
    })
}

/// The same reading with tick 0 on the likeliest bar line.
fn with_bars(evidence: &[Evidence], mut reading: Reading, may_be_cut: bool) -> Reading {
    let (metre, Some(click)) = (reading.metre, reading.click) else {
        return reading;
    };
    let cut = (click.ticks_at(0.0) / f64::from(BEAT_TICKS)).round() as i32;
    let is_cut = |line: i32| may_be_cut && click.time_s(line * BEAT_TICKS).abs() < CUT_S;
    let scored = |line: i32| {
        let score = |(chord, tick): (&Evidence, &i32)| {
            let beat = (tick.div_euclid(BEAT_TICKS) - line).rem_euclid(metre.count);
            chord.beat_score(metre, beat, tick % BEAT_TICKS == 0)
        };
        let total: f32 = evidence.iter().zip(&reading.ticks).map(score).sum();
        let start = start_score(metre, reading.ticks[0] - line * BEAT_TICKS);
        (line, total + start + CUT_SCORE * f32::from(is_cut(line)))
    };
    let best = (cut..cut + metre.count)
        .map(scored)
        .max_by(|a, b| a.1.total_cmp(&b.1));
    let (line, score) = best.unwrap_or_default();
    reading
        .ticks
        .iter_mut()
        .for_each(|tick| *tick -= line * BEAT_TICKS);
    reading.score += f64::from(score);
    reading.click = Some(Click {
        zero_s: if is_cut(line) {
            0.0
        } else {
            click.time_s(line * BEAT_TICKS)
        },
        ..click
    });
    reading
}
