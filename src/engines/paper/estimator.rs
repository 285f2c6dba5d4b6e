//! Algorithm 1 up to its last step: from a frame to its pitch classes and their sinusoids.

use realfft::num_complex::Complex32;

use super::mapping::RESOLUTION_HZ;
use super::music::Music;
use crate::event::CHROMA_BINS;
use crate::signal::{Analytic, HISTORY, Peak, TOP_HZ};
use crate::solver::{FUNDAMENTAL_ROWS, Path, grid_hz, norm, path_lambda, prune};

#[derive(Debug, Clone)]
pub(crate) struct Estimate {
    /// ‖a_c‖ for each class.
    pub(crate) chroma: [f32; CHROMA_BINS],
    /// The paper's f_i and d_i, lowest first.
    pub(crate) components: Vec<Peak>,
}

pub(crate) struct Estimator {
    analytic: Analytic,
    music: Music,
}

impl Estimator {
    pub(crate) fn new() -> Self {
        Self {
            analytic: Analytic::new(),
            music: Music::new(),
        }
    }

    /// Lines 2 and 3: the frame, its sinusoids, and the rows of the dictionary near them.
    pub(crate) fn prune(
        &self,
        history: &[f32; HISTORY],
    ) -> (Vec<Complex32>, Vec<Peak>, Vec<usize>) {
        let frame = self.analytic.frame(history);
        let mut sinusoids = self.music.sinusoids(&frame, Analytic::RATE_HZ);
        sinusoids.retain(|sinusoid| sinusoid.freq_hz < TOP_HZ);
        let mut rows = Vec::new();
        prune(sinusoids.iter(), *FUNDAMENTAL_ROWS.start(), &mut rows);
        (frame, sinusoids, rows)
    }

    /// `harmonics` is the paper's Lmax.
    pub(crate) fn estimate(&self, history: &[f32; HISTORY], harmonics: usize) -> Estimate {
        let (frame, sinusoids, rows) = self.prune(history);
        let mut estimate = Estimate {
            chroma: [0.0; CHROMA_BINS],
            components: Vec::new(),
        };
        if let Some(mut path) = Path::new(&frame, Analytic::RATE_HZ, &rows, harmonics) {
            let best = path.cross_validate_on_two_threads().best_step();
            let whole = path.factorise(None);
            for step in 0..=best {
                path.solve(&whole, path_lambda(step));
            }
            for (class, atoms) in path.lasso().groups() {
                estimate.chroma[class] = norm(atoms);
            }
            estimate.components = merge(&sinusoids, &rows, &path.amplitudes());
        }
        estimate
    }
}

/// Sums the rows around each cluster of sinusoids. Above 920 Hz the grid is coarser than the
/// resolution, so distance alone would leave a sinusoid split over its rows.
fn merge(sinusoids: &[Peak], rows: &[usize], amplitudes: &[Complex32]) -> Vec<Peak> {
    let clusters = sinusoids.chunk_by(|a, b| b.freq_hz - a.freq_hz <= RESOLUTION_HZ);
    let mean_hz =
        |cluster: &[Peak]| cluster.iter().map(|s| s.freq_hz).sum::<f32>() / cluster.len() as f32;
    let mut sums: Vec<_> = clusters
        .map(|cluster| (mean_hz(cluster), Complex32::ZERO))
        .collect();
    for (&row, amplitude) in rows.iter().zip(amplitudes) {
        let distance = |freq_hz: f32| (freq_hz - grid_hz(row as f32)).abs();
        if let Some(sum) = sums
            .iter_mut()
            .min_by(|a, b| distance(a.0).total_cmp(&distance(b.0)))
        {
            sum.1 += amplitude;
        }
    }
    sums.retain(|sum| sum.1 != Complex32::ZERO);
    let component = |(freq_hz, sum): (f32, Complex32)| Peak {
        freq_hz,
        amplitude: sum.norm(),
    };
    sums.into_iter().map(component).collect()
}
