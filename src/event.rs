//! What a transcriber gives out: note events, and a view of each frame.

/// MIDI number of the lowest key that can be heard: A0.
pub const LOWEST_PIANO_KEY: u8 = 21;
/// MIDI number of the highest key that can be heard: C8.
pub const HIGHEST_PIANO_KEY: u8 = 108;
/// How many keys can be heard.
pub const PIANO_KEYS: usize = 88;
/// MIDI number of the lowest key of the default [`Settings`](crate::Settings): E1.
pub const LOWEST_KEY: u8 = 28;
/// How many keys the default settings hear, from [`LOWEST_KEY`] up to D♯7.
pub const KEYS: usize = 72;
pub(crate) const HIGHEST_KEY: u8 = LOWEST_KEY + KEYS as u8 - 1;
/// Where [`LOWEST_KEY`] lies among the piano's keys.
pub(crate) const LOWEST_KEY_INDEX: usize = (LOWEST_KEY - LOWEST_PIANO_KEY) as usize;
/// Pitch classes in an octave at the solver's resolution: the paper's Q.
pub const CHROMA_BINS: usize = 96;
/// How many voices, or instruments, can be told apart.
pub const VOICES: usize = 8;

/// The voice that a split sends its notes in.
pub(crate) const SPLIT_VOICE: usize = 1;

/// A transcriber's velocities run evenly in decibels from here up to full scale.
pub(crate) const SOFTEST_DB: f32 = -66.0;

/// The index of a voice. One past the last counts as the last.
pub(crate) fn voice_index(voice: u8) -> usize {
    usize::from(voice).min(VOICES - 1)
}

/// A change to one note. Both stamps count input samples since the last reset.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Event {
    /// When it happened in the music. The starts and ends of one key never go back in time, and an
    /// end comes strictly after its start. But they are dated back, so an end may lie before its
    /// note's last changes, and different keys may be out of order.
    pub sample: u64,
    /// How much input had been read when it was decided. It never falls, and is at most
    /// [`latency_samples`](crate::Transcriber::latency_samples) after `sample`.
    pub decided_sample: u64,
    /// MIDI number. In each voice, a key holds one note at a time.
    pub key: u8,
    /// The source that plays it, below [`VOICES`]. It is 0 unless sources were taught, or
    /// a [`Split`](crate::Split) has chosen the note for voice 1.
    pub voice: u8,
    /// What happened.
    pub kind: EventKind,
    /// From 0 to 1. Only starts and changes have one, and only for MPE.
    pub(crate) brightness: Option<f32>,
    /// The probability that the note is right. Only the decoder's starts have one.
    pub confidence: Option<f32>,
    /// Whether the decoder takes the note for a sung one. Only its starts say so.
    pub(crate) is_sung: bool,
}

/// The life of a note: one `On`, a `Change` in each later frame that hears it, one `Off`.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum EventKind {
    /// The note starts.
    On {
        /// How hard it was played, from 0 at -66 dBFS to 1 at full scale.
        velocity: f32,
        /// The frequency as far as the attack shows it.
        freq_hz: f32,
    },
    /// The note goes on.
    Change {
        /// Its loudness now, on the scale of `velocity`.
        pressure: f32,
        /// Its frequency now.
        freq_hz: f32,
    },
    /// The note ends.
    Off {
        /// The frequency measured over the whole note.
        freq_hz: f32,
    },
}

/// A pitch that sounds in one frame.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Pitch {
    /// The key of the note that it belongs to, as played.
    pub key: u8,
    /// The voice of that note.
    pub voice: u8,
    /// Its measured fundamental.
    pub freq_hz: f32,
}

/// What the engine saw in one frame. Frames are 10 ms apart.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Frame<'a> {
    /// The moment of the music that it describes, in input samples.
    pub sample: u64,
    /// The input's level as the gate sees it, in dBFS.
    pub level_db: f32,
    /// Amplitude of each pitch class, relative to full scale. Bin 0 is C and bin 8 is C♯. The
    /// default engine gives each class its notes' share of the partials. The others share a lone sine
    /// among the classes that have it as a harmonic.
    pub chroma: &'a [f32; CHROMA_BINS],
    /// Evidence for each key from [`LOWEST_KEY`] up, from 0 to 1, whether or not a note was taken.
    pub candidates: &'a [f32; KEYS],
    /// The pitches of the sounding notes, lowest first.
    pub pitches: &'a [Pitch],
    /// The same as `candidates`, for every key from [`LOWEST_PIANO_KEY`] up.
    pub piano_candidates: &'a [f32; PIANO_KEYS],
    /// The A4 that the keys were chosen against: the one that was found under
    /// [`auto_tuning`](crate::Settings::auto_tuning), or else the setting.
    pub tuning_hz: f32,
    /// That of the frame's events.
    pub(crate) decided_sample: u64,
}

impl<'a> Frame<'a> {
    /// Its chroma in the twelve classes from C. Each gets the bins within a quarter tone of it, and
    /// half of those on the border.
    pub fn pitch_classes(&self) -> [f32; 12] {
        const BINS: usize = CHROMA_BINS / 12;
        std::array::from_fn(|class| {
            let bin =
                |step| self.chroma[(CHROMA_BINS + class * BINS - BINS / 2 + step) % CHROMA_BINS];
            (1..BINS).map(bin).sum::<f32>() + 0.5 * (bin(0) + bin(BINS))
        })
    }

    pub(crate) fn new(
        sample: u64,
        level_db: f32,
        chroma: &'a [f32; CHROMA_BINS],
        piano_candidates: &'a [f32; PIANO_KEYS],
        pitches: &'a [Pitch],
        tuning_hz: f32,
    ) -> Self {
        Self {
            sample,
            level_db,
            chroma,
            candidates: &piano_candidates[LOWEST_KEY_INDEX..].as_chunks().0[0],
            pitches,
            piano_candidates,
            tuning_hz,
            decided_sample: sample,
        }
    }
}

/// Takes a transcriber's output. Any `FnMut(Event)` is one.
pub trait Sink {
    /// Called for each event, in the order of their decisions.
    fn event(&mut self, event: Event);

    /// Called for each frame, after its events.
    fn frame(&mut self, _frame: &Frame<'_>) {}
}

impl<F: FnMut(Event)> Sink for F {
    fn event(&mut self, event: Event) {
        self(event);
    }
}
