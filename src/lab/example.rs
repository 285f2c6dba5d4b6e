//! Pitch tracking by example with the paper's own updates and read-outs.

use crate::engines::example::dictionary::{Dictionary, note_weights};
use crate::engines::example::{Examples, WINDOW_LAG_FRAMES, Warp};
use crate::error::Error;
use crate::event::{LOWEST_PIANO_KEY, PIANO_KEYS};
use crate::signal::{Framer, HOP, RATE_HZ};
use crate::solver::Updates;

const PRINTED: Updates = Updates {
    iterations: 20,
    lambda: 0.2,
    stride: 1,
    least_weight: 1e-7,
};

/// A frame's time, and for each source the key of its strongest example and of its strongest note.
pub type Reading = (f64, Vec<[u8; 2]>);

/// Reads every `step`-th frame of `audio`.
pub fn printed_keys(
    mut audio: &[f32],
    sample_rate_hz: u32,
    sources: &[Examples],
    step: usize,
) -> Result<Vec<Reading>, Error> {
    let mut framer = Framer::new(sample_rate_hz)?;
    let (mut warp, mut dictionary) = (Warp::new(), Dictionary::new(sources));
    let (mut readings, mut frames) = (Vec::new(), 0_usize);
    while framer.advance(&mut audio) {
        frames += 1;
        if frames < WINDOW_LAG_FRAMES || !frames.is_multiple_of(step) {
            continue;
        }
        let spectrum = warp.analyse(framer.history(), 440.0);
        let atoms: Vec<_> = dictionary.explain(&spectrum, PRINTED, 0.0).collect();
        let notes = note_weights(atoms.iter().copied());
        let keys = |source: usize| {
            let own = atoms.iter().filter(|(label, _)| label.source == source);
            let example = own
                .max_by(|a, b| a.1.total_cmp(&b.1))
                .map(|(label, _)| label.key_index);
            let note =
                (0..PIANO_KEYS).max_by(|&a, &b| notes[source][a].total_cmp(&notes[source][b]));
            [example, note].map(|index| LOWEST_PIANO_KEY + index.unwrap_or(0) as u8)
        };
        let time_s = ((frames - WINDOW_LAG_FRAMES) * HOP) as f64 / f64::from(RATE_HZ);
        readings.push((time_s, (0..sources.len()).map(keys).collect()));
    }
    Ok(readings)
}
