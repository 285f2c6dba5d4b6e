//! The clustering of single pitches as printed, and the three baselines that its paper sets it against.

use crate::signal::hz_to_pitch;
use crate::voices::Timbre;
use crate::voices::clustering::{Clustering, Point, Structure};

const MAX_PASSES: usize = 30;

/// The methods of the paper's figure 3.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Method {
    /// Pitch order within each frame.
    Initial,
    /// Swaps that satisfy more must-links, whatever the timbre.
    ConstraintsOnly,
    /// K-means on the harmonic structures, whatever the constraints.
    ObjectiveOnly,
    /// Algorithm 1.
    Proposed,
}

/// The time, the MIDI pitch and the voice of each pitch that is clustered, in order of time.
pub fn cluster(timbres: &[Timbre], voices: usize, method: Method) -> Vec<(f64, f64, usize)> {
    let mut clustering = Clustering::by_pitch_order(timbres, voices);
    match method {
        Method::Initial => {}
        Method::ConstraintsOnly => satisfy_links(&mut clustering, voices),
        Method::ObjectiveOnly => k_means(&clustering.points, &mut clustering.labels, voices),
        Method::Proposed => clustering.settle(),
    }
    let row = |(point, &voice): (&Point, &usize)| {
        let timbre = &timbres[point.timbre];
        (
            timbre.time_s,
            hz_to_pitch(timbre.freq_hz, 440.0).into(),
            voice,
        )
    };
    clustering
        .points
        .iter()
        .zip(&clustering.labels)
        .map(row)
        .collect()
}

/// A swap breaks no satisfied link, so one that joins a broken link is a gain.
fn satisfy_links(clustering: &mut Clustering, voices: usize) {
    let mut seen = vec![false; clustering.points.len()];
    for _ in 0..voices {
        for point in 0..seen.len() {
            for linked in clustering.points[point].must_links.clone() {
                let (own, other) = (clustering.labels[point], clustering.labels[linked]);
                if own != other {
                    let set = clustering.swap_set(point, other, &mut seen);
                    if !set.contains(&linked) {
                        clustering.swap(&set, own, other);
                    }
                }
            }
        }
    }
}

fn k_means(points: &[Point], labels: &mut [usize], voices: usize) {
    for _ in 0..MAX_PASSES {
        let centre = |voice| -> Structure {
            let own = || {
                points
                    .iter()
                    .zip(&*labels)
                    .filter(|(_, label)| **label == voice)
            };
            let count = own().count().max(1) as f32;
            std::array::from_fn(|h| own().map(|(point, _)| point.structure[h]).sum::<f32>() / count)
        };
        let centres: Vec<Structure> = (0..voices).map(centre).collect();
        for (point, label) in points.iter().zip(&mut *labels) {
            let distance = |voice: &usize| {
                let pairs = point.structure.iter().zip(centres[*voice]);
                pairs.map(|(a, b)| (a - b).powi(2)).sum::<f32>()
            };
            *label = (0..voices)
                .min_by(|a, b| distance(a).total_cmp(&distance(b)))
                .unwrap_or(0);
        }
    }
}
