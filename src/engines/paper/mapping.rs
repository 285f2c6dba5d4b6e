//! Section 2.2: from the active classes and their sinusoids to pitches.

use crate::engines::keys::Found;
use crate::event::CHROMA_BINS;
use crate::signal::{Analytic, Peak};
use crate::solver::{grid_hz, smooth_envelope};

/// The lasso's resolution, fs / 5N.
pub(super) const RESOLUTION_HZ: f32 = Analytic::RATE_HZ / (5 * Analytic::LENGTH) as f32;
/// A harmonic also matches within this share of its frequency, which covers the grid's own error.
const REACH: f32 = 0.007;
/// Passes of block coordinate descent over the candidates.
const SWEEPS: usize = 15;
/// A pitch's largest harmonic has at least this share of the largest amplitude.
const ACCEPTED: f32 = 0.1;
/// Salience over that share.
const SALIENCE: f32 = 2.0;

/// The free choices in equation 9.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Mapping {
    /// As a share of the largest amplitude.
    pub(crate) kappa: f32,
    /// The amplitudes are first raised to this power. Under 1, it flattens a falling envelope, which
    /// total variation would otherwise clip.
    pub(crate) power: f32,
    /// A pitch's first harmonic has at least this share of its largest. Above 0, it keeps a chord
    /// from going to the root below it.
    pub(crate) fundamental: f32,
}

struct Candidate<const L: usize> {
    row: usize,
    /// Equation 10: the component at each harmonic.
    components: [Option<usize>; L],
    b: [f32; L],
}

impl Mapping {
    pub(crate) const PRINTED: Self = Self {
        kappa: 0.2,
        power: 1.0,
        fundamental: 0.0,
    };
    pub(crate) const TUNED: Self = Self {
        power: 0.5,
        fundamental: 0.3,
        ..Self::PRINTED
    };

    /// Solves equation 9 over every octave of the classes in `chroma`, with `L` harmonics each.
    pub(crate) fn pitches<const L: usize>(
        self,
        chroma: &[f32; CHROMA_BINS],
        components: &[Peak],
        fundamentals: std::ops::RangeInclusive<usize>,
    ) -> Vec<Found> {
        let largest = components.iter().fold(0.0, |top, c| c.amplitude.max(top));
        let share = |component: &Peak| (component.amplitude / largest).powf(self.power);
        let mut unexplained: Vec<f32> = components.iter().map(share).collect();
        let mut candidates: Vec<_> = fundamentals
            .filter(|row| chroma[row % CHROMA_BINS] > 0.0)
            .map(|row| Candidate::<L>::new(row, components))
            .filter(|candidate| self.fundamental == 0.0 || candidate.components[0].is_some())
            .collect();
        let kappa = self.kappa;
        // The best alone go first, so that they, not their neighbours on the grid, take a tie.
        let gain = |c: &Candidate<L>| {
            smooth_envelope(&c.free(&unexplained), kappa)
                .iter()
                .map(|b| b * b)
                .sum::<f32>()
        };
        candidates.retain(|candidate| gain(candidate) > 0.0);
        candidates.sort_by_cached_key(|candidate| std::cmp::Reverse(gain(candidate).to_bits()));
        for _ in 0..SWEEPS {
            for candidate in &mut candidates {
                candidate.fit(&mut unexplained, kappa);
            }
        }
        candidates.retain(|candidate| candidate.b != [0.0; L]);
        candidates.sort_by_key(|candidate| candidate.row);
        // Neighbours on the grid share one pitch between them.
        let pitches = candidates.chunk_by(|a, b| {
            b.row - a.row <= 2
                || grid_hz(b.row as f32) - grid_hz(a.row as f32) < RESOLUTION_HZ / 2.0
        });
        pitches
            .filter_map(|run| self.accept(run, components, largest))
            .collect()
    }

    fn accept<const L: usize>(
        self,
        run: &[Candidate<L>],
        components: &[Peak],
        largest: f32,
    ) -> Option<Found> {
        let (mut b, mut weight, mut weighted_hz) = ([0.0; L], 0.0, 0.0);
        for candidate in run {
            for (l, component) in candidate.components.iter().enumerate() {
                if let Some(i) = *component {
                    b[l] += candidate.b[l];
                    weight += candidate.b[l] * (l + 1) as f32;
                    weighted_hz += candidate.b[l] * components[i].freq_hz;
                }
            }
        }
        let top = b.into_iter().fold(0.0, f32::max);
        (top >= ACCEPTED && b[0] >= self.fundamental * top).then(|| Found {
            freq_hz: weighted_hz / weight,
            amplitude: largest
                * b.iter()
                    .map(|b| b.powf(2.0 / self.power))
                    .sum::<f32>()
                    .sqrt(),
            salience: SALIENCE * top,
        })
    }
}

impl<const L: usize> Candidate<L> {
    fn new(row: usize, components: &[Peak]) -> Self {
        let nearest = |l: usize| {
            let freq_hz = grid_hz(row as f32) * (l + 1) as f32;
            let distance = |i: &usize| (components[*i].freq_hz - freq_hz).abs();
            let above = components.partition_point(|c| c.freq_hz < freq_hz);
            let around = above.saturating_sub(1)..components.len().min(above + 1);
            let nearest = around.min_by(|a, b| distance(a).total_cmp(&distance(b)));
            nearest.filter(|i| distance(i) <= RESOLUTION_HZ.max(REACH * freq_hz))
        };
        Self {
            row,
            components: std::array::from_fn(nearest),
            b: [0.0; L],
        }
    }

    /// What the other candidates leave at each harmonic. Where there is no component, that is zero.
    fn free(&self, unexplained: &[f32]) -> [f32; L] {
        std::array::from_fn(|l| self.components[l].map_or(0.0, |i| unexplained[i] + self.b[l]))
    }

    fn fit(&mut self, unexplained: &mut [f32], kappa: f32) {
        let free = self.free(unexplained);
        self.b = smooth_envelope(&free, kappa);
        for (l, component) in self.components.iter().enumerate() {
            if let Some(i) = *component {
                unexplained[i] = free[l] - self.b[l];
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn pitches_hz(mapping: Mapping, tones: &[(f32, f32)]) -> Vec<f32> {
        let partials = |&(freq_hz, amplitude): &(f32, f32)| {
            (1..=8_u8).map(move |l| Peak {
                freq_hz: freq_hz * f32::from(l),
                amplitude,
            })
        };
        let mut components: Vec<_> = tones.iter().flat_map(partials).collect();
        components.sort_by(|a, b| a.freq_hz.total_cmp(&b.freq_hz));
        let pitches = mapping.pitches::<10>(
            &[1.0; CHROMA_BINS],
            &components,
            crate::solver::FUNDAMENTAL_ROWS,
        );
        pitches.iter().map(|pitch| pitch.freq_hz.round()).collect()
    }

    #[test]
    fn smooth_envelopes_choose_the_octaves() {
        for mapping in [Mapping::PRINTED, Mapping::TUNED] {
            assert_eq!(
                pitches_hz(mapping, &[(220.0, 1.0), (313.0, 0.5)]),
                [220.0, 313.0]
            );
            assert!(pitches_hz(mapping, &[]).is_empty());
        }
    }

    #[test]
    fn a_pitch_under_a_tenth_of_the_largest_is_left_out() {
        assert_eq!(
            pitches_hz(Mapping::PRINTED, &[(220.0, 1.0), (313.0, 0.08)]),
            [220.0]
        );
    }
}
