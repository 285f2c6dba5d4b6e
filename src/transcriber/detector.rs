//! The boundary between the transcriber and its engines.

use crate::engines::example::Sources;
use crate::engines::peach::Shortcuts;
use crate::settings::{Mode, Settings};
use crate::signal::HISTORY;
use crate::tracking::Outbox;

/// What an engine is made from.
pub(super) struct Build<'a> {
    pub(super) mode: Mode,
    pub(super) settings: &'a Settings,
    pub(super) shortcuts: Shortcuts,
}

/// What an engine gets for each frame.
pub(super) struct Input<'a> {
    /// The newest audio, oldest sample first.
    pub(super) history: &'a [f32; HISTORY],
    /// Where the history ends, in hops since the transcriber's reset.
    pub(super) frame: f64,
    pub(super) level_db: f32,
    /// Their tuning is the one that was found, if that is automatic.
    pub(super) settings: &'a Settings,
}

/// An engine, from the audio history to events. Once it is made, a real-time one never allocates.
pub(super) trait Detector: Send {
    /// How many frames it reads past the one that it decides.
    fn lookahead_frames(&self) -> usize;

    /// How far the notes that it follows are behind the audio, without any room to date one back.
    fn lag_frames(&self) -> usize {
        self.lookahead_frames()
    }

    /// Reads one frame. It sends the events that this decides, and then a view of one frame.
    fn step(&mut self, input: &Input<'_>, outbox: &mut Outbox<'_>);

    /// Ends every note at `frame`.
    fn end_all(&mut self, frame: f64, outbox: &mut Outbox<'_>);

    /// Forgets all earlier frames and notes.
    fn reset(&mut self);

    /// Whether no event can come until the input rises to the gate.
    #[cfg_attr(not(feature = "plugin"), expect(dead_code))]
    fn is_idle(&self) -> bool {
        false
    }

    /// Tells it that nobody reads the chroma or the pressure, so that it need not work them out.
    #[cfg_attr(not(feature = "files"), expect(dead_code))]
    fn skip_levels(&mut self) {}

    /// Lets it work on several threads, before its first frame. Its lookahead may grow, and it may
    /// then allocate and block, but its notes stay the same.
    #[cfg_attr(not(feature = "files"), expect(dead_code))]
    fn use_threads(&mut self) {}

    /// Offers it taught sources. It returns those that it does not keep.
    fn follow(&mut self, sources: Sources) -> Sources {
        sources
    }
}
