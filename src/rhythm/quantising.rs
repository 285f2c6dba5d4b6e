//! Moves notes onto a grid, each to its written place if the grid has that.

use std::ops::Range;

use super::signature::QUARTER_TICKS;
use super::timeline::Timeline;
use crate::notes::{Grid, Note, untangle};

/// A note moves to its written place from up to this many steps away.
const REACH_STEPS: f64 = 0.8;

impl Timeline {
    /// Each note's written place, in quarter notes.
    pub fn written_quarters(&self, notes: &[Note]) -> Vec<f64> {
        let placement = self.place(notes);
        let quarters = |ticks: i64| placement.origin_quarters + ticks as f64 / QUARTER_TICKS as f64;
        Vec::from_iter(
            placement
                .places
                .iter()
                .map(|place| quarters(place.onset_ticks)),
        )
    }

    /// Where a grid puts one note, which lasts at least a step. None moves to before 0 s.
    pub fn on_grid_s(
        &self,
        span_s: Range<f64>,
        written_quarters: Option<f64>,
        grid: Grid,
        strength: f32,
    ) -> Range<f64> {
        // At 60 BPM a second is a quarter note.
        let step = grid.step_s(60.0);
        let [start, end] = [span_s.start, span_s.end].map(|time_s| self.quarters_at(time_s) / step);
        let is_usable = |written: &f64| {
            (written - written.round()).abs() < 1e-6 && (written - start).abs() < REACH_STEPS
        };
        let first = written_quarters
            .map(|quarters| quarters / step)
            .filter(is_usable)
            .unwrap_or(start)
            .round();
        let slack = 1.0 - f64::from(strength.clamp(0.0, 1.0));
        let towards_s =
            |played: f64, line: f64| self.time_s(step * (line + slack * (played - line)));
        let start_s = towards_s(start, first).max(0.0);
        start_s..towards_s(end, end.round().max(first + 1.0)).max(start_s + 1e-3)
    }

    /// As [`quantise`](crate::quantise), on these bars.
    pub fn quantise(&self, notes: &mut Vec<Note>, grid: Grid, strength: f32) {
        if strength > 0.0 {
            for (written, note) in self
                .written_quarters(notes)
                .into_iter()
                .zip(notes.iter_mut())
            {
                let span_s =
                    self.on_grid_s(note.onset_s..note.offset_s, Some(written), grid, strength);
                (note.onset_s, note.offset_s) = (span_s.start, span_s.end);
            }
            untangle(notes);
        }
    }
}
