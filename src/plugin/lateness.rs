//! How late the last notes left, for the editor to show.

const NOTES: usize = 9;

#[derive(Default)]
pub(super) struct Lateness {
    /// Newest first.
    delays_ms: [f32; NOTES],
    count: usize,
}

impl Lateness {
    /// Returns the median of the last notes, so that one slow swell does not set the figure.
    pub fn add(&mut self, delay_ms: f32) -> f32 {
        self.delays_ms.rotate_right(1);
        self.delays_ms[0] = delay_ms;
        self.count = NOTES.min(self.count + 1);
        let mut sorted = self.delays_ms;
        sorted[..self.count].sort_unstable_by(f32::total_cmp);
        sorted[self.count / 2]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_passes_over_one_late_note_and_follows_a_lasting_change() {
        let mut lateness = Lateness::default();
        let shown = [20.0, 24.0, 22.0, 150.0, 21.0].map(|delay_ms| lateness.add(delay_ms));
        assert_eq!(shown, [20.0, 24.0, 22.0, 24.0, 22.0]);
        let shown = [60.0; NOTES].map(|delay_ms| lateness.add(delay_ms));
        assert_eq!(shown[NOTES / 2..], [60.0; 5]);
    }
}
