//! Follows playing whose tempo changes, by a beam search over each chord's place in the bar. Each
//! hypothesis has a [`Clock`] of its own, and of those with one place and tempo the best goes on.

use super::clock::Clock;
use super::evidence::{Evidence, LONGEST_BEAT_S, SHORTEST_BEAT_S, period_class, start_score};
use super::metre::{BEAT_TICKS, Metre, SLOTS};
use super::reading::Reading;

/// The most hypotheses that go on, and how far behind the best they may be, in nats.
const BEAM: usize = 60;
const MARGIN: f32 = 14.0;
/// Tempos are told apart in steps of this many period classes.
const TEMPO_STEP: f32 = 0.7;
const TEMPO_BINS: usize = 48;

#[derive(Clone, Copy)]
struct Hypothesis {
    /// Of the last chord that is no stray, from the first bar's line.
    tick: i32,
    clock: Clock,
    /// The [`period_class`] of the clock's beat.
    class: f32,
    score: f32,
    /// Its index among the hypotheses for the chord before.
    parent: u16,
}

/// The hypotheses for one chord, while they are gathered.
struct Beam {
    metre: Metre,
    kept: Vec<Hypothesis>,
    /// For each tick of the bar and tempo bin, an index into `kept`.
    cells: Vec<Option<u16>>,
    best: f32,
}

/// The best reading in one metre. With `first_beat_s`, the first chord starts a bar at about that
/// tempo. `evidence` is not empty.
pub(super) fn read(evidence: &[Evidence], metre: Metre, first_beat_s: Option<f32>) -> Reading {
    let mut beam = Beam {
        metre,
        kept: Vec::new(),
        cells: vec![None; metre.bar_ticks() as usize * TEMPO_BINS],
        best: f32::MIN,
    };
    beam.start(&evidence[0], first_beat_s);
    let (mut hypotheses, mut trail) = (beam.take(4 * BEAM), Vec::new());
    let mut score = 0.0;
    for (index, chord) in evidence.iter().enumerate() {
        if index > 0 {
            let places = places(chord, metre);
            for (parent, hypothesis) in (0..).zip(&mut hypotheses) {
                hypothesis
                    .clock
                    .wait((chord.time_s - evidence[index - 1].time_s) as f32);
                beam.extend(
                    &Hypothesis {
                        parent,
                        ..*hypothesis
                    },
                    chord,
                    &places,
                );
            }
            // Until the tempo has shown itself, more are needed.
            hypotheses = beam.take(BEAM * if index < 8 { 4 } else { 1 });
        }
        let best = hypotheses[0].score;
        hypotheses
            .iter_mut()
            .for_each(|hypothesis| hypothesis.score -= best);
        score += f64::from(best);
        trail.push(Vec::from_iter(
            hypotheses
                .iter()
                .map(|hypothesis| (hypothesis.tick, hypothesis.parent)),
        ));
    }
    let (mut ticks, mut chosen) = (vec![0; trail.len()], 0);
    for (tick, row) in ticks.iter_mut().zip(&trail).rev() {
        (*tick, chosen) = row[usize::from(chosen)];
    }
    Reading {
        metre,
        ticks,
        score,
        click: None,
    }
}

/// Each place in the bar as its tick, with a chord's score there.
fn places(chord: &Evidence, metre: Metre) -> Vec<(i32, f32)> {
    let of_beat = |beat| {
        let (on, off) = (
            chord.beat_score(metre, beat, true),
            chord.beat_score(metre, beat, false),
        );
        (0..SLOTS).map(move |slot| {
            let score = chord.slot_score(metre, slot) + if slot == 0 { on } else { off };
            (beat * BEAT_TICKS + metre.slot_ticks()[slot], score)
        })
    };
    (0..metre.count).flat_map(of_beat).collect()
}

impl Beam {
    fn start(&mut self, chord: &Evidence, first_beat_s: Option<f32>) {
        let metre = self.metre;
        let mut offer = |tick, score, beat_s| {
            let class = period_class(beat_s);
            let score = score + chord.period_score(class, metre.is_compound);
            self.offer(Hypothesis {
                tick,
                clock: Clock::new(beat_s),
                class,
                score,
                parent: 0,
            });
        };
        match first_beat_s {
            Some(beat_s) => offer(0, 0.0, beat_s),
            None => {
                let lengths_s =
                    std::iter::successors(Some(SHORTEST_BEAT_S), |beat_s| Some(1.15 * beat_s));
                for (tick, score) in places(chord, metre) {
                    for beat_s in lengths_s
                        .clone()
                        .take_while(|beat_s| *beat_s < LONGEST_BEAT_S)
                    {
                        offer(tick, score + start_score(metre, tick), beat_s);
                    }
                }
            }
        }
    }

    /// Offers each way in which `chord` could follow `last`.
    fn extend(&mut self, last: &Hypothesis, chord: &Evidence, places: &[(i32, f32)]) {
        let (bar, base) = (
            self.metre.bar_ticks(),
            last.score + chord.period_score(last.class, self.metre.is_compound),
        );
        let beat_score = chord.beat_score(self.metre, last.tick % bar / BEAT_TICKS, false);
        self.offer(Hypothesis {
            score: base + chord.stray_score() + beat_score,
            ..*last
        });

        // A pause can make any value seem long, but one that is two bars longer would do as well.
        let due = (last.clock.elapsed_beats() * BEAT_TICKS as f32).clamp(0.0, 1e6) as i32;
        let shortest = (due / 4).max(due - 2 * bar).max(1);
        let longest = (due + due / 2 + 3).min(due + bar);
        let (first, hope) = (last.tick + shortest, base + last.clock.best_score());
        let skipped = places.partition_point(|(tick, _)| *tick < first % bar);
        let (mut line, mut place) = (first - first % bar, skipped);
        loop {
            if place == places.len() {
                (line, place) = (line + bar, 0);
            }
            let (tick, place_score) = (line + places[place].0, places[place].1);
            place += 1;
            if tick - last.tick > longest {
                return;
            }
            let written = place_score + chord.value_score(tick - last.tick);
            if hope + written < self.best - MARGIN {
                continue;
            }
            let forecast = last
                .clock
                .forecast((tick - last.tick) as f32 / BEAT_TICKS as f32);
            let score = base + written + forecast.score;
            if score > self.best - MARGIN {
                let clock = last.clock.after(&forecast);
                self.offer(Hypothesis {
                    tick,
                    clock,
                    class: period_class(clock.beat_s),
                    score,
                    parent: last.parent,
                });
            }
        }
    }

    fn cell(&self, hypothesis: &Hypothesis) -> usize {
        let bin = ((hypothesis.class / TEMPO_STEP) as usize).min(TEMPO_BINS - 1);
        (hypothesis.tick % self.metre.bar_ticks()) as usize * TEMPO_BINS + bin
    }

    fn offer(&mut self, hypothesis: Hypothesis) {
        self.best = self.best.max(hypothesis.score);
        let cell = self.cell(&hypothesis);
        match self.cells[cell].map(usize::from) {
            Some(index) if self.kept[index].score >= hypothesis.score => {}
            Some(index) => self.kept[index] = hypothesis,
            None => {
                self.cells[cell] = Some(self.kept.len() as u16);
                self.kept.push(hypothesis);
            }
        }
    }

    /// The best so many, best first. The beam is then empty.
    fn take(&mut self, most: usize) -> Vec<Hypothesis> {
        let mut kept = std::mem::take(&mut self.kept);
        for hypothesis in &kept {
            let cell = self.cell(hypothesis);
            self.cells[cell] = None;
        }
        let better = |a: &Hypothesis, b: &Hypothesis| b.score.total_cmp(&a.score);
        if kept.len() > most {
            kept.select_nth_unstable_by(most, better);
            kept.truncate(most);
        }
        kept.sort_unstable_by(better);
        kept.truncate(
            kept.partition_point(|hypothesis| hypothesis.score >= self.best - MARGIN)
                .max(1),
        );
        self.best = f32::MIN;
        kept
    }
}
