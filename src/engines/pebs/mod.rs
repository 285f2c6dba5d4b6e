//! PEBS with adaptive penalties (Karimian-Azari, Jakobsson, Jensen and Christensen, 2015).
//!
//! Each frame is solved twice on one factorisation: with equal penalties, and then with penalties
//! that are low where it and its neighbours heard something.

mod expectation;
mod problem;

pub(crate) use expectation::{Expectation, Heard, heard};

use super::keys::{Found, Keys, chroma_of};
use super::peach::{Classes, Shortcuts};
use super::{Evidence, Method};
use crate::settings::{Mode, Settings};
use crate::signal::{HISTORY, overloaded};
use crate::solver::{HARMONICS, PIANO_ROWS};
use problem::Problem;

/// The frames that make the expectation. Studio mode solves the middle one, live mode the newest.
const SPAN: usize = 7;
/// The kernel's standard deviation in rows of the grid. It is the paper's 2.5 Hz at 230 Hz.
const KERNEL_ROWS: f32 = 1.5;
/// Salience is relative to the frame's largest amplitude, or to this share of the recent peak if that
/// is more. Otherwise the noise in a rest would become notes.
const QUIET: f32 = 0.6;
/// The recent amplitudes are forgotten at 9 dB a second.
const FORGETTING: f32 = 0.99;

pub(crate) struct Pebs {
    front: Classes,
    /// Newest first, back to the one that is decided now.
    problems: Box<[Box<Problem>]>,
    /// The plain solutions, newest first.
    initial: [Vec<Heard>; SPAN],
    expectation: Expectation,
    loudest: f32,
    pitches: Vec<Found>,
    keys: Keys,
}

impl Pebs {
    pub(crate) fn new(frame_ms: f32, mode: Mode) -> Self {
        let front = Classes::new(frame_ms, Shortcuts::default());
        let ahead = if mode == Mode::Studio { SPAN / 2 } else { 0 };
        Self {
            problems: (0..=ahead)
                .map(|_| Box::new(Problem::new(&front)))
                .collect(),
            initial: std::array::from_fn(|_| Vec::with_capacity(HARMONICS * front.max_rows())),
            expectation: Expectation::new(PIANO_ROWS.end() + 1, HARMONICS, KERNEL_ROWS),
            loudest: 0.0,
            pitches: Vec::with_capacity(2 * front.max_rows()),
            keys: Keys::new(frame_ms / 20.0 + ahead as f32),
            front,
        }
    }

    /// Takes the next frame, and gives the pitches of the one that it decides.
    pub(crate) fn pitches(
        &mut self,
        history: &[f32; HISTORY],
        settings: &Settings,
        adapt: bool,
    ) -> &[Found] {
        self.front.set_range(settings);
        self.front.listen(history);
        self.problems.rotate_right(1);
        self.initial.rotate_right(1);
        let newest = &mut self.problems[0];
        newest.load(&self.front);
        newest.solve_plain(settings);
        self.initial[0].clear();
        self.initial[0].extend(heard(newest.lasso(), newest.unit()));

        let decided = &mut self.problems[self.problems.len() - 1];
        if adapt {
            let weight = 1.0 / (SPAN as f32 * decided.unit());
            self.expectation
                .update(self.initial.iter().flatten(), weight);
            decided.solve_adaptive(settings, &self.expectation);
        }
        if !overloaded(history) {
            self.loudest = decided.unit().max(self.loudest * FORGETTING);
        }
        // A higher κ only gathers a pitch's harmonics more tightly, so it also raises the threshold.
        let strictness = (settings.kappa / Settings::default().kappa).sqrt();
        let reference = strictness * decided.unit().max(QUIET * self.loudest);
        decided.read_pitches(reference, &mut self.pitches);
        &self.pitches
    }
}

impl Method for Pebs {
    fn analyse(&mut self, history: &[f32; HISTORY], settings: &Settings, evidence: &mut Evidence) {
        evidence.chroma = chroma_of(self.pitches(history, settings, true));
        evidence.peaks.set(self.front.peaks());
        self.keys
            .update(&self.pitches, settings.tuning_hz, evidence);
    }

    fn reset(&mut self) {
        self.problems.iter_mut().for_each(|problem| problem.clear());
        self.initial.iter_mut().for_each(Vec::clear);
        self.loudest = 0.0;
        self.keys.reset();
    }
}
