//! Finds a player's softest and hardest levels, so that their range fills the velocities.

use crate::notes::{Note, Shaping, level_db};

/// This share of the notes at each end does not count, since a stray note or a bump may lie there.
const OUTLYING: f32 = 0.02;
/// Even playing is not blown up into accents.
const NARROWEST_DB: f32 = 12.0;

/// Gives `notes`, whose velocities are a transcriber's, those of `shaping` between the levels that
/// it finds. It returns those levels, in whole decibels.
pub(super) fn fill(notes: &mut [Note], mut shaping: Shaping) -> Option<(f32, f32)> {
    let mut levels_db = Vec::from_iter(notes.iter().map(|note| level_db(note.velocity)));
    levels_db.sort_by(f32::total_cmp);
    let outlying = (OUTLYING * levels_db.len() as f32) as usize;
    let (low, high) = (
        *levels_db.get(outlying)?,
        *levels_db.iter().nth_back(outlying)?,
    );
    // Velocity 1 is all but silent on most synths, so the softest notes stay a little over it.
    let low = low - 0.1 * (high - low);
    let lacking_db = (NARROWEST_DB - (high - low)).max(0.0);
    shaping.softest_db = (low - 0.7 * lacking_db).floor();
    shaping.hardest_db = (high + 0.3 * lacking_db).ceil();
    for note in notes {
        note.velocity = shaping.loudness(note.velocity);
        for point in &mut note.curve {
            point.pressure = shaping.loudness(point.pressure);
        }
    }
    Some(shaping.dynamics_db())
}
