//! When an iterative solver stops, and why it did.

/// When to stop.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Effort {
    pub(crate) max_iterations: u32,
    /// Bound on the primal residual and on the last step. Each solver gives its unit.
    pub(crate) tolerance: f32,
}

/// Why a solver stopped.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Status {
    /// The residuals are within the tolerance.
    Converged,
    /// The solution is usable, but not yet within the tolerance.
    IterationLimit,
    /// A residual is not finite, so there is no solution.
    NumericalError,
}

/// How a solve ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Outcome {
    pub(crate) status: Status,
    pub(crate) iterations: u32,
}

impl Effort {
    /// Calls `iterate`, which returns the residual, until there is a reason to stop.
    #[inline(always)]
    pub(crate) fn iterate_until_done(self, mut iterate: impl FnMut() -> f32) -> Outcome {
        let (mut status, mut iterations) = (Status::IterationLimit, 0);
        while status == Status::IterationLimit && iterations < self.max_iterations {
            iterations += 1;
            let residual = iterate();
            if residual < self.tolerance {
                status = Status::Converged;
            } else if !residual.is_finite() {
                status = Status::NumericalError;
            }
        }
        Outcome { status, iterations }
    }
}
