//! Single frames of PEACH, ESACF and PEBS, before any note is tracked.

use crate::engines::esacf::Periods;
use crate::engines::paper::{Estimator, Mapping};
use crate::engines::pebs::Pebs;
use crate::error::Error;
use crate::settings::{Mode, Settings};
use crate::signal::{Analytic, Framer, HISTORY, HOP, RATE_HZ};
use crate::solver::{FUNDAMENTAL_ROWS, GRID_ROWS, HARMONICS, Path, STEPS, path_lambda};

/// What an engine hears at one moment.
pub type History = [f32; HISTORY];

/// Each hop's history, with the time of the middle of the paper's 30 ms frame in it.
pub fn histories(
    mut audio: &[f32],
    rate_hz: u32,
) -> Result<impl Iterator<Item = (f64, History)>, Error> {
    let mut framer = Framer::new(rate_hz)?;
    let late_s = framer.delay_samples() / f64::from(rate_hz) + f64::from(Analytic::LAG_S);
    let times_s =
        (1..).map(move |hop: u32| f64::from(hop) * HOP as f64 / f64::from(RATE_HZ) - late_s);
    Ok(times_s.map_while(move |time_s| {
        framer
            .advance(&mut audio)
            .then(|| (time_s, *framer.history()))
    }))
}

/// The methods of the PEACH paper, on the same 30 ms.
pub struct Frames {
    estimator: Estimator,
    periods: Periods,
}

impl Default for Frames {
    fn default() -> Self {
        Self {
            estimator: Estimator::new(),
            periods: Periods::new(30.0),
        }
    }
}

impl Frames {
    /// Fundamentals in Hz with `L` harmonics: from the printed mapping, and from the engine's.
    pub fn peach<const L: usize>(&self, history: &History) -> [Vec<f32>; 2] {
        let estimate = self.estimator.estimate(history, L);
        [Mapping::PRINTED, Mapping::TUNED].map(|mapping| {
            let pitches =
                mapping.pitches::<L>(&estimate.chroma, &estimate.components, FUNDAMENTAL_ROWS);
            pitches.iter().map(|pitch| pitch.freq_hz).collect()
        })
    }

    /// Fundamentals in Hz, the likeliest first.
    pub fn esacf(&self, history: &History, harmonics: usize) -> Vec<f32> {
        let after_frame = (Analytic::LAG_S * RATE_HZ as f32) as usize - Analytic::LENGTH;
        let peaks = self
            .periods
            .find(&history[..HISTORY - after_frame], harmonics);
        peaks.iter().map(|peak| peak.0).collect()
    }

    /// The frame's group lasso, pruned or whole. Silence has none.
    pub fn lasso(&self, history: &History, pruned: bool) -> Option<impl Fn(Solve) -> usize> {
        let (frame, _, mut rows) = self.estimator.prune(history);
        if !pruned {
            rows = (*FUNDAMENTAL_ROWS.start()..GRID_ROWS).collect();
        }
        let path = move || Path::new(&frame, Analytic::RATE_HZ, &rows, HARMONICS);
        path()?;
        Some(move |solve| {
            let Some(mut path) = path() else { return 0 };
            let whole = path.factorise(None);
            let steps = match solve {
                Solve::Path => 0..STEPS,
                Solve::Step(step) => step..step + 1,
            };
            for step in steps {
                path.solve(&whole, path_lambda(step));
            }
            path.lasso().groups().map(|group| group.1.len()).sum()
        })
    }
}

/// The work to do on a [`Frames::lasso`], which then gives its count of atoms.
#[derive(Debug, Clone, Copy)]
pub enum Solve {
    /// Every λ, each starting from the last.
    Path,
    /// One λ, from zero.
    Step(usize),
}

impl Solve {
    /// The values of λ on the path.
    pub const STEPS: usize = STEPS;
}

/// Gives the fundamentals of each next history, in Hz, with their salience.
pub fn pebs(adapt: bool) -> impl FnMut(&History) -> Vec<(f32, f32)> {
    let settings = Settings::default();
    let mut pebs = Pebs::new(settings.frame_ms, Mode::Live);
    move |history| {
        let pitches = pebs.pitches(history, &settings, adapt).iter();
        pitches
            .map(|pitch| (pitch.freq_hz, pitch.salience))
            .collect()
    }
}
