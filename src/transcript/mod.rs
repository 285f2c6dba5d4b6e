//! A finished transcription, and the options that it is made with. It knows no file.

mod dynamics;
mod gatherer;
mod notation;
mod note;
mod options;
mod score;

pub(crate) use gatherer::Gatherer;
pub use notation::{Basis, Key, Tempo};
pub use note::TranscribedNote;
pub use options::Options;
pub use score::TooLong;

use crate::notes::{BrightnessCurves, MidiSettings, Note, Tonality};
use crate::presets::Instrument;
use crate::rhythm::Timeline;

/// All that [`transcribe`](crate::transcribe) found in a piece of audio. The notes may be changed
/// before it is written with [`to_midi`](Self::to_midi).
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Transcript {
    /// By onset, and then by key.
    pub notes: Vec<TranscribedNote>,
    /// The length of the audio that could be read.
    pub duration_s: f64,
    /// The A4 that the last keys were chosen against: the instrument's own under
    /// [`auto_tuning`](crate::Settings::auto_tuning). For one line it follows the last few notes.
    pub tuning_hz: f32,
    /// The λ that [`auto_lambda`](Options::auto_lambda) chose.
    pub lambda: Option<f32>,
    /// The κ that [`auto_kappa`](Options::auto_kappa) chose.
    pub kappa: Option<f32>,
    /// The softest and the hardest level that [`auto_dynamics`](Options::auto_dynamics) found.
    pub dynamics_db: Option<(f32, f32)>,
    /// Where the bars and beats fall.
    pub tempo: Tempo,
    /// The key that was found under [`auto_key`](Options::auto_key), or else that of the preset's
    /// scale.
    pub key: Option<Key>,
    /// What played, if the options say. MIDI files name it, and it chooses a score's layout.
    pub instrument: Option<Instrument>,
    /// The name of each voice, where the voices have names.
    pub voice_names: Vec<String>,
    /// What went wrong without stopping the work, such as that the file breaks off.
    pub warnings: Vec<String>,
    /// The key to write in: one that is sure, or that the notes keep to.
    pub(crate) key_signature: Option<Tonality>,
    pub(crate) is_quantised: bool,
    pub(crate) midi: MidiSettings,
    /// The A4 that bends are measured from.
    pub(crate) reference_hz: f32,
}

impl Transcript {
    /// Of notes whose bars and key are settled already, such as a take's.
    pub(crate) fn of_notes(
        notes: Vec<Note>,
        brightness: &BrightnessCurves,
        timeline: Timeline,
        key: Option<Tonality>,
        midi: MidiSettings,
        tuning_hz: f32,
    ) -> Self {
        let with_brightness = |note| TranscribedNote::new(note, brightness);
        Self {
            duration_s: notes.iter().map(|note| note.offset_s).fold(0.0, f64::max),
            notes: notes.into_iter().map(with_brightness).collect(),
            tuning_hz,
            lambda: None,
            kappa: None,
            dynamics_db: None,
            tempo: Tempo::given(timeline),
            key: key.map(Key::given),
            instrument: None,
            voice_names: Vec::new(),
            warnings: Vec::new(),
            key_signature: key,
            is_quantised: false,
            midi,
            reference_hz: tuning_hz,
        }
    }

    /// Takes the tempo and the metre that these options give to its notes.
    pub(crate) fn find_tempo(&mut self, options: &Options) {
        self.tempo = notation::tempo(&self.plain_notes(), options, &mut self.warnings);
    }

    /// Takes the key that its notes show, and moves none of them.
    pub(crate) fn find_key(&mut self) {
        let notes = self.plain_notes();
        self.key = notation::key(&notes, &Options::for_score(), &mut self.warnings).0;
        self.key_signature = notation::key_signature(self.key, None);
    }

    /// A copy of the notes, for functions that take [`Note`]s.
    pub fn plain_notes(&self) -> Vec<Note> {
        self.notes.iter().map(|it| it.note.clone()).collect()
    }
}
