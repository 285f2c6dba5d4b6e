//! Says how far each key's note is one that the user listens for.

use super::outputs::{FrameOutputs, KeyOutputs};
use crate::model::Thresholds;
use crate::settings::Listen;

/// How much of what has been heard lasts from one frame to the next: about 20 seconds.
const MEMORY: f32 = 0.9995;
/// After this many frames of a singer with an accompaniment, only sung notes are the voice's.
const ACCOMPANIED_FRAMES: f32 = 25.0;

#[derive(Default)]
pub(super) struct Listener {
    /// The recent frames in which a sung note and another sounded together.
    accompanied_frames: f32,
}

impl Listener {
    /// Sets [`KeyOutputs::wanted`] for each key.
    pub(super) fn hear(
        &mut self,
        frame: &mut FrameOutputs,
        listen: Listen,
        thresholds: &Thresholds,
    ) {
        let notes = || frame.sure_notes().map(|(_, note)| note);
        let is_accompanied =
            notes().any(|note| note.sung > 0.0) && notes().any(|note| note.sung < 0.0);
        self.accompanied_frames = MEMORY * self.accompanied_frames + f32::from(is_accompanied);
        // Alone, a singer's odd note must not be turned down for sounding like a wind's.
        let is_strict = self.accompanied_frames > ACCOMPANIED_FRAMES;
        let wanted = |note: &KeyOutputs| match listen {
            Listen::All => 1.0,
            Listen::Instruments => thresholds.sung - note.sung,
            Listen::Voice if is_strict => note.sung - thresholds.voice,
            Listen::Voice => note.sung.max(-note.struck) - thresholds.voice,
        };
        for note in frame.keys_mut() {
            note.wanted = wanted(note);
        }
    }
}
