//! The basis Γ of the envelopes: B-splines on evenly spaced knots.

use std::ops::Range;

/// Every spline is the same bump, moved along by one span between knots.
#[derive(Debug, Clone, Copy)]
pub(super) struct Splines {
    /// Spans between knots in a frame.
    pub(super) spans: usize,
    /// Samples in a span.
    pub(super) span: usize,
    /// Spans under one bump: 1 for steps, 2 for straight lines, 3 for parabolas.
    pub(super) order: usize,
}

impl Splines {
    /// The paper's R.
    pub(super) fn count(&self) -> usize {
        self.spans + self.order - 1
    }

    /// The paper's N.
    pub(super) fn frame(&self) -> usize {
        self.spans * self.span
    }

    /// Samples under one bump.
    pub(super) fn width(&self) -> usize {
        self.order * self.span
    }

    /// The bump's height at its `n`th sample, by de Boor's recurrence.
    pub(super) fn bump(&self, n: usize) -> f64 {
        fn height(order: usize, t: f64) -> f64 {
            if order == 1 {
                return f64::from((0.0..1.0).contains(&t));
            }
            let k = order as f64;
            (t * height(order - 1, t) + (k - t) * height(order - 1, t - 1.0)) / (k - 1.0)
        }
        height(self.order, (n as f64 + 0.5) / self.span as f64)
    }

    /// The samples of the frame under spline `r`, and the same samples counted along its bump.
    pub(super) fn support(&self, r: usize) -> (Range<usize>, Range<usize>) {
        let lead = self.width() - self.span;
        let start = (r * self.span).saturating_sub(lead);
        let end = ((r + 1) * self.span).min(self.frame());
        let along = |n: usize| n + lead - r * self.span;
        (start..end, along(start)..along(end))
    }

    /// Each spline that is not zero at sample `n` of the frame, with the place along its bump.
    pub(super) fn over(&self, n: usize) -> impl Iterator<Item = (usize, usize)> + use<> {
        let Self { span, order, .. } = *self;
        (0..order).map(move |i| (n / span + i, n % span + (order - 1 - i) * span))
    }
}
