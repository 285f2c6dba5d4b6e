//! The paper's constrained clustering of single pitches, by swap sets.

use std::ops::Range;

use super::timbre::{HARMONICS, STEP_S, Timbre};

/// Pitches of neighbouring frames that differ by less than this share have a must-link.
const MUST_LINK: f32 = 0.02;
/// Harmonics further than this under the strongest count as this far.
const RANGE_DB: f32 = 60.0;
/// Music settles in about five passes. The limit keeps the time linear whatever comes.
const MAX_PASSES: usize = 30;

pub(crate) type Structure = [f32; HARMONICS];

/// A pitch in a frame.
pub(crate) struct Point {
    /// Its place among the timbres.
    pub(crate) timbre: usize,
    pub(crate) structure: Structure,
    /// The points of its frame, with each of which it has a cannot-link.
    pub(crate) frame: Range<usize>,
    pub(crate) must_links: Vec<usize>,
}

/// A label for each point, with the sums that equation 1 needs.
pub(crate) struct Clustering {
    pub(crate) points: Vec<Point>,
    pub(crate) labels: Vec<usize>,
    clusters: Vec<Sum>,
}

#[derive(Clone, Copy)]
struct Sum {
    count: f64,
    total: [f64; HARMONICS],
}

impl Sum {
    const ZERO: Self = Self {
        count: 0.0,
        total: [0.0; HARMONICS],
    };

    fn add(&mut self, sign: f64, structure: &Structure) {
        self.count += sign;
        for (total, &x) in self.total.iter_mut().zip(structure) {
            *total += sign * f64::from(x);
        }
    }

    /// Equation 1 is Σ ‖x‖² less the sum of this over the clusters.
    fn explained(&self) -> f64 {
        self.total.iter().map(|x| x * x).sum::<f64>() / self.count.max(1.0)
    }
}

impl Clustering {
    /// The initial clustering, by pitch order. Of each frame it keeps the `voices` loudest pitches.
    pub(crate) fn by_pitch_order(timbres: &[Timbre], voices: usize) -> Self {
        let (mut points, mut labels) = (Vec::<Point>::new(), Vec::new());
        let (mut next, mut before) = (0, 0..0);
        for frame in timbres.chunk_by(|a, b| a.time_s == b.time_s) {
            let mut kept: Vec<usize> = (next..next + frame.len()).collect();
            next += frame.len();
            kept.sort_by_key(|&n| std::cmp::Reverse(timbres[n].levels[0]));
            kept.truncate(voices);
            kept.sort_by(|&a, &b| timbres[b].freq_hz.total_cmp(&timbres[a].freq_hz));
            let frame = points.len()..points.len() + kept.len();
            for (label, timbre) in kept.into_iter().enumerate() {
                let linked = |&n: &usize| must_link(&timbres[points[n].timbre], &timbres[timbre]);
                let must_links: Vec<usize> = before.clone().filter(linked).collect();
                for &earlier in &must_links {
                    points[earlier].must_links.push(frame.start + label);
                }
                let structure = structure(&timbres[timbre]);
                points.push(Point {
                    timbre,
                    structure,
                    frame: frame.clone(),
                    must_links,
                });
                labels.push(label);
            }
            before = frame;
        }
        let mut clusters = vec![Sum::ZERO; voices];
        for (point, &label) in points.iter().zip(&labels) {
            clusters[label].add(1.0, &point.structure);
        }
        Self {
            points,
            labels,
            clusters,
        }
    }

    /// Algorithms 1 and 2. The constraints in force are always those that the labels satisfy, so
    /// they need no list. All points of a swap set have the same one, so a pass tries each set once,
    /// and goes on after a swap instead of starting again: it takes linear time, not quadratic.
    pub(crate) fn settle(&mut self) {
        let voices = self.clusters.len();
        let mut order: Vec<usize> = (0..self.points.len()).collect();
        let mut random = fastrand::Rng::with_seed(1);
        let mut seen = vec![false; order.len()];
        for _ in 0..MAX_PASSES {
            random.shuffle(&mut order);
            let mut tried = vec![false; order.len() * voices];
            let mut settled = true;
            for &point in &order {
                let own = self.labels[point];
                // Far above rounding error, and far below any real gain.
                let mut best = (1e-3, own, Vec::new());
                for other in (0..voices).filter(|&other| other != own) {
                    if tried[point * voices + other] {
                        continue;
                    }
                    let set = self.swap_set(point, other, &mut seen);
                    for &member in &set {
                        tried[member * voices + own + other - self.labels[member]] = true;
                    }
                    let [a, b] = self.sums_after(&set, own, other).map(|sum| sum.explained());
                    let gain =
                        a + b - self.clusters[own].explained() - self.clusters[other].explained();
                    if gain > best.0 {
                        best = (gain, other, set);
                    }
                }
                if best.1 != own {
                    self.swap(&best.2, own, best.1);
                    settled = false;
                }
            }
            if settled {
                break;
            }
        }
    }

    /// The points of two clusters that satisfied constraints join to `point`. `seen` is all false
    /// before and after.
    pub(crate) fn swap_set(&self, point: usize, other: usize, seen: &mut [bool]) -> Vec<usize> {
        let both = self.labels[point] + other;
        let mut set = vec![point];
        seen[point] = true;
        let mut next = 0;
        while let Some(&member) = set.get(next) {
            next += 1;
            let (
                label,
                Point {
                    frame, must_links, ..
                },
            ) = (self.labels[member], &self.points[member]);
            let must = must_links
                .iter()
                .copied()
                .filter(|&n| self.labels[n] == label);
            let cannot = frame.clone().filter(|&n| self.labels[n] == both - label);
            set.extend(
                must.chain(cannot)
                    .filter(|&n| !std::mem::replace(&mut seen[n], true)),
            );
        }
        set.iter().for_each(|&member| seen[member] = false);
        set
    }

    pub(crate) fn swap(&mut self, set: &[usize], one: usize, other: usize) {
        [self.clusters[one], self.clusters[other]] = self.sums_after(set, one, other);
        for &member in set {
            self.labels[member] = one + other - self.labels[member];
        }
    }

    fn sums_after(&self, set: &[usize], one: usize, other: usize) -> [Sum; 2] {
        let mut sums = [self.clusters[one], self.clusters[other]];
        for &member in set {
            let sign = if self.labels[member] == one {
                -1.0
            } else {
                1.0
            };
            sums[0].add(sign, &self.points[member].structure);
            sums[1].add(-sign, &self.points[member].structure);
        }
        sums
    }
}

fn must_link(earlier: &Timbre, later: &Timbre) -> bool {
    later.time_s - earlier.time_s < 1.5 * STEP_S
        && (later.freq_hz / earlier.freq_hz - 1.0).abs() < MUST_LINK
}

/// The harmonics' levels in dB, against the strongest.
fn structure(timbre: &Timbre) -> Structure {
    let levels = timbre.levels_db();
    let top = timbre.strongest_db();
    levels.map(|level| level.map_or(-RANGE_DB, |level| (level - top).max(-RANGE_DB)))
}
