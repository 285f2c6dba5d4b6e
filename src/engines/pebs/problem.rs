//! One frame's sparse group lasso over pitches, in units of its largest correlation.

use realfft::num_complex::Complex32;

use super::expectation::Expectation;
use crate::engines::keys::Found;
use crate::engines::peach::Classes;
use crate::settings::Settings;
use crate::solver::{
    Effort, GRID_ROWS, HARMONIC_STEPS, HARMONICS, SparseGroupLasso, TaperedRows, grid_hz,
};

const RHO: f32 = 0.5;
const EFFORT: Effort = Effort {
    max_iterations: 25,
    tolerance: 0.005,
};
/// Below this correlation, about -140 dBFS, the frame is silence.
const SILENCE: f32 = 1e-7;
/// The plain penalties of a pitch and of a fundamental, over the settings λ and κ.
const GROUP: f32 = 3.0;
const ATOM: f32 = 0.15;
/// An atom's penalty grows by this share with each harmonic, or a chord would go to its root.
const TILT: f32 = 0.8;
/// The adaptive penalties over the plain ones, at an expected amplitude of 1: a constant, and a
/// multiple of σ.
const ADAPTIVE: f32 = 0.3;
const PER_SIGMA: f32 = 1.0;
/// A fundamental backs itself by this share, so that a pure tone can be a note.
const LONE_FUNDAMENTAL: f32 = 0.1;
const SALIENCE: f32 = 0.4;
/// Salience is halved in a frame with this σ, so that noise gives no notes.
const NOISY: f32 = 1.0;

pub(super) struct Problem {
    lasso: SparseGroupLasso,
    system: TaperedRows,
    b: Vec<Complex32>,
    /// The largest correlation, which is the unit of all the rest.
    unit: f32,
    /// The frame's own.
    power: f32,
    /// The paper's σ: what the plain solution leaves over.
    sigma: f32,
}

impl Problem {
    pub(super) fn new(front: &Classes) -> Self {
        let rows = front.max_rows();
        Self {
            lasso: SparseGroupLasso::with_capacity(rows, 2 * rows, HARMONICS * rows),
            system: TaperedRows::new(front.frame_s(), rows),
            b: Vec::with_capacity(rows),
            unit: SILENCE,
            power: 0.0,
            sigma: 0.0,
        }
    }

    /// Makes it a frame of silence.
    pub(super) fn clear(&mut self) {
        self.b.clear();
        self.lasso.clear(0);
        self.unit = SILENCE;
    }

    /// Takes the frame that `front` has heard. A pitch is offered if its fundamental is near a peak:
    /// otherwise a chord would go to the silent root below it.
    pub(super) fn load(&mut self, front: &Classes) {
        let rows = front.rows();
        self.b.clear();
        self.b
            .extend(rows.iter().map(|&row| front.correlation(row)));
        self.unit = self
            .b
            .iter()
            .map(Complex32::norm_sqr)
            .fold(0.0, f32::max)
            .sqrt();
        if self.unit <= SILENCE {
            return self.clear();
        }
        self.b.iter_mut().for_each(|b| *b /= self.unit);
        self.power = front.power() / (self.unit * self.unit);
        let mut places = [None; GRID_ROWS];
        for (n, &row) in rows.iter().enumerate() {
            places[row] = Some(n as u16);
        }
        self.lasso.clear(rows.len());
        for pitch in front.fundamentals() {
            let place = |l: usize| places.get(pitch + HARMONIC_STEPS[l]).copied().flatten();
            if place(0).is_some() {
                let members = (0..HARMONICS).filter_map(|l| Some((l, place(l)?.into())));
                self.lasso.add_group(pitch, members);
            }
        }
        self.system.factorise(rows, self.lasso.restart(RHO));
    }

    /// Equations 3 and 4: the initial estimate.
    pub(super) fn solve_plain(&mut self, settings: &Settings) {
        self.solve(settings, |_| 1.0, |_, _| 1.0);
        self.sigma = (self.power - self.lasso.explained_power(&self.b))
            .max(0.0)
            .sqrt();
    }

    /// Equations 7 to 9, going on from the plain solution.
    pub(super) fn solve_adaptive(&mut self, settings: &Settings, expectation: &Expectation) {
        let scale = ADAPTIVE + PER_SIGMA * self.sigma;
        self.solve(
            settings,
            |pitch| scale * expectation.group_weight(pitch),
            |pitch, l| scale * expectation.atom_weight(pitch, l),
        );
    }

    pub(super) fn lasso(&self) -> &SparseGroupLasso {
        &self.lasso
    }

    pub(super) fn unit(&self) -> f32 {
        self.unit
    }

    /// Replaces `pitches` with the solution's. Their salience is a share of `reference`.
    pub(super) fn read_pitches(&self, reference: f32, pitches: &mut Vec<Found>) {
        pitches.clear();
        let reference = reference * (1.0 + (self.sigma / NOISY).powi(2));
        let active = |atoms: &[_]| crate::solver::norm(atoms) > 0.0;
        let mut groups = self
            .lasso
            .groups()
            .filter(|group| active(group.1))
            .peekable();
        let (mut sums, mut weight, mut moment) = ([Complex32::ZERO; HARMONICS], 0.0, 0.0);
        while let Some((pitch, atoms)) = groups.next() {
            atoms.iter().for_each(|atom| sums[atom.member] += atom.z);
            let size = crate::solver::norm(atoms);
            (weight, moment) = (weight + size, moment + size * pitch as f32);
            // Neighbours on the grid share one pitch between them.
            if groups
                .peek()
                .is_some_and(|next| next.0 <= pitch + 2 && next.0 as f32 - moment / weight < 4.0)
            {
                continue;
            }
            let b = sums.map(|sum| sum.norm_sqr().sqrt() * self.unit);
            let backing = b[1..].iter().sum::<f32>() + LONE_FUNDAMENTAL * b[0];
            pitches.push(Found {
                freq_hz: grid_hz(moment / weight),
                amplitude: b.iter().map(|b| b * b).sum::<f32>().sqrt(),
                salience: SALIENCE * (b[0] * backing).sqrt() / reference,
            });
            (sums, weight, moment) = ([Complex32::ZERO; HARMONICS], 0.0, 0.0);
        }
    }

    fn solve(
        &mut self,
        settings: &Settings,
        of_group: impl Fn(usize) -> f32,
        of_atom: impl Fn(usize, usize) -> f32,
    ) {
        let (group, atom) = (GROUP * settings.lambda, ATOM * settings.kappa);
        self.lasso.penalise(
            |pitch| group * of_group(pitch),
            |pitch, l| atom * (1.0 + TILT * l as f32) * of_atom(pitch, l),
        );
        self.lasso.solve(&self.b, EFFORT, |x| self.system.solve(x));
    }
}
