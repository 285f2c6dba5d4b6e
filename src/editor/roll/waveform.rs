//! The outline of a take's audio, behind the ruler.

use std::ops::Range;
use std::sync::{Arc, Weak};

use egui::{Color32, Mesh, Painter, Rect, pos2};

use super::viewport::Projection;
use crate::editor::job::{Job, Progress};
use crate::take::Recording;

/// The finest peaks are of this many samples, which is a point or two in the narrowest view.
const BIN_SAMPLES: usize = 32;
/// A take that is softer than this throughout, -40 dBFS, is not drawn at full height.
const SOFTEST_PEAK: f32 = 0.01;

#[derive(Default)]
pub struct Waveform {
    /// What the peaks are of, or soon will be.
    source: Weak<Recording>,
    job: Option<Job<Peaks>>,
    peaks: Option<Peaks>,
}

impl Waveform {
    /// It paints nothing until a job has been through new audio.
    pub fn paint(
        &mut self,
        painter: &Painter,
        rect: Rect,
        projection: &Projection,
        audio: &Arc<Recording>,
        colour: Color32,
    ) {
        if self.source.as_ptr() != Arc::as_ptr(audio) {
            let audio = audio.clone();
            (self.source, self.peaks) = (Arc::downgrade(&audio), None);
            self.job = Some(Job::start(move |progress| Ok(Peaks::of(&audio, progress))));
        }
        if let Some(outcome) = Job::finished(&mut self.job) {
            self.peaks = outcome.ok();
        }
        let Some(peaks) = &self.peaks else { return };
        let (mut mesh, middle) = (Mesh::default(), rect.center().y);
        let full = peaks.within(0.0..f64::MAX).max(SOFTEST_PEAK);
        let position = |x| audio.position(projection.time_s(x));
        for column in 0..=rect.width() as u32 {
            let x = rect.left() + column as f32;
            // In so low a strip, a linear scale would hide the soft notes.
            let share = (peaks.within(position(x - 0.5)..position(x + 0.5)) / full).sqrt();
            for side in [-0.5, 0.5] {
                mesh.colored_vertex(pos2(x, middle + side * share * rect.height()), colour);
            }
            if column > 0 {
                let top = 2 * column;
                mesh.add_triangle(top - 2, top - 1, top);
                mesh.add_triangle(top - 1, top, top + 1);
            }
        }
        painter.add(mesh);
    }
}

/// The largest magnitude in each bin. Each level has bins twice as long as the one before, so a
/// column of any width reads only a few.
struct Peaks(Vec<Vec<f32>>);

impl Peaks {
    fn of(audio: &Recording, progress: &Progress) -> Self {
        let samples = audio.position(audio.span_s().end).round() as i64;
        let peak = |first: i64| {
            let bin = (first..first + BIN_SAMPLES as i64).map(|it| audio.sample(it).abs());
            // A damaged sample must not dwarf the rest.
            bin.fold(0.0, f32::max).min(1.0)
        };
        let firsts = (0..samples).step_by(BIN_SAMPLES);
        let finest = firsts.take_while(|_| !progress.is_cancelled()).map(peak);
        let halved =
            |level: &Vec<f32>| (level.len() > 1).then(|| level.chunks(2).map(largest).collect());
        Self(std::iter::successors(Some(finest.collect()), halved).collect())
    }

    /// The peak between two positions, or up to a quarter of their distance beyond them.
    fn within(&self, samples: Range<f64>) -> f32 {
        let bins = (samples.end - samples.start) / BIN_SAMPLES as f64;
        let level = (((bins / 4.0) as usize).max(1).ilog2() as usize).min(self.0.len() - 1);
        let (peaks, bin_samples) = (&self.0[level], (BIN_SAMPLES << level) as f64);
        let [first, end] = [
            samples.start / bin_samples,
            (samples.end / bin_samples).ceil(),
        ]
        .map(|bin| (bin as usize).min(peaks.len()));
        peaks.get(first..end).map_or(0.0, largest)
    }
}

fn largest(peaks: &[f32]) -> f32 {
    peaks.iter().copied().fold(0.0, f32::max)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_loud_sample_shows_at_every_zoom_and_only_where_it_is() {
        let mut random = fastrand::Rng::with_seed(1);
        let (mut audio, loud) = (Recording::default(), 70_001);
        let sample = |index| if index == loud { -0.5 } else { 0.0 };
        audio.write(48_000, 0.0, (0..100_003).map(sample));
        let peaks = Peaks::of(&audio, &Progress::default());
        for _ in 0..5000 {
            let width = (20.0 * random.f64()).exp2();
            let start = f64::from(loud) + (6.0 * random.f64() - 3.5) * width;
            let (peak, slack) = (peaks.within(start..start + width), 32.0 + width / 4.0);
            if (start..start + width).contains(&loud.into()) {
                assert_eq!(peak, 0.5);
            } else if !(start - slack..start + width + slack).contains(&loud.into()) {
                assert_eq!(peak, 0.0);
            }
        }
        let empty = Peaks::of(&Recording::default(), &Progress::default());
        assert_eq!(empty.within(0.0..f64::MAX), 0.0);
    }
}
