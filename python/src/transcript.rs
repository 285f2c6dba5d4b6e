//! What a transcription found, and the files that are written of it.

use std::path::PathBuf;
use std::sync::OnceLock;

use peach::{Basis, Layout, Score, ScoreSettings, StringTuning, TranscribedNote, midi_velocity};
use pyo3::prelude::*;
use pyo3::types::PyByteArray;

use crate::errors::{self, detached};
use crate::frames::append;
use crate::request::Request;

/// The fields of the package's classes, in their order.
type NoteRow<'py> = (f64, f64, u8, u8, Option<f32>, f32, u8, Bends<'py>);
type Bends<'py> = Bound<'py, PyByteArray>;
type TempoRow = (f64, (u8, u8), bool, &'static str, Vec<f64>, Vec<f64>);
type KeyRow = (String, u8, bool, &'static str);
type ChordRow = (f64, f64, String, String);

#[pyclass(frozen, module = "peach_midi._native")]
pub(crate) struct Transcript {
    found: peach::Transcript,
    request: Py<Request>,
    /// To find the bars costs time, so it waits until they are needed.
    for_score: OnceLock<peach::Transcript>,
}

impl Transcript {
    pub(crate) fn new(found: peach::Transcript, request: Py<Request>) -> Self {
        Self {
            found,
            request,
            for_score: OnceLock::new(),
        }
    }

    /// Call it without the GIL.
    fn for_score(&self) -> &peach::Transcript {
        let Request { words, options, .. } = self.request.get();
        (self.for_score).get_or_init(|| words.for_score(&self.found, options))
    }

    fn note_row<'py>(&self, py: Python<'py>, note: &TranscribedNote) -> NoteRow<'py> {
        let a4_hz = self.request.get().options.preset.settings.tuning_hz;
        let mut bends = Vec::new();
        for point in &note.curve {
            let pitch = 69.0 + 12.0 * (point.freq_hz / a4_hz).log2();
            append(&mut bends, &[point.after_s, pitch - f32::from(note.key)]);
        }
        (
            note.onset_s,
            note.offset_s,
            note.key,
            midi_velocity(note.velocity),
            note.confidence,
            note.freq_hz,
            note.voice,
            PyByteArray::new(py, &bends),
        )
    }

    fn score(&self, engraving: Engraving) -> PyResult<Score> {
        let settings = engraving.settings(self.found.instrument.map(Layout::from))?;
        self.for_score().score(&settings).map_err(errors::value)
    }
}

#[pymethods]
impl Transcript {
    #[getter]
    fn duration_s(&self) -> f64 {
        self.found.duration_s
    }

    #[getter]
    fn tuning_hz(&self) -> f32 {
        self.found.tuning_hz
    }

    #[getter]
    fn voice_names(&self) -> Vec<String> {
        self.found.voice_names.clone()
    }

    #[getter]
    fn warnings(&self) -> Vec<String> {
        self.found.warnings.clone()
    }

    fn notes<'py>(&self, py: Python<'py>) -> Vec<NoteRow<'py>> {
        let notes = self.found.notes.iter();
        notes.map(|note| self.note_row(py, note)).collect()
    }

    fn tempo(&self, py: Python<'_>) -> PyResult<TempoRow> {
        detached(py, || {
            let tempo = &self.for_score().tempo;
            let metre = tempo.time_signature();
            let every = |quarters: f64| {
                let place = |time_s| tempo.quarters_at(time_s) / quarters;
                let places = place(0.0).ceil() as i64..=place(self.found.duration_s).floor() as i64;
                Vec::from_iter(places.map(|it| tempo.time_s(it as f64 * quarters).max(0.0)))
            };
            Ok((
                tempo.bpm(),
                (metre.count(), metre.unit()),
                tempo.is_steady(),
                basis_name(tempo.basis()),
                every(metre.beat_quarters()),
                every(metre.bar_quarters()),
            ))
        })
    }

    fn key(&self, py: Python<'_>) -> PyResult<Option<KeyRow>> {
        let key = detached(py, || Ok(self.for_score().key))?;
        let basis = |key: peach::Key| basis_name(key.basis());
        Ok(key.map(|key| (key.to_string(), key.tonic(), key.is_minor(), basis(key))))
    }

    fn chords(&self, py: Python<'_>) -> PyResult<Vec<ChordRow>> {
        let spans = detached(py, || self.for_score().chords().map_err(errors::value))?;
        let row = |span: &peach::ChordSpan| {
            let name = span.chord.map_or("N.C.".into(), |chord| chord.to_string());
            let harte = span.chord.map_or("N".into(), |chord| chord.harte());
            (span.onset_s, span.offset_s, name, harte)
        };
        Ok(spans.iter().map(row).collect())
    }

    fn to_midi(&self, py: Python<'_>) -> PyResult<Vec<u8>> {
        detached(py, || self.found.to_midi().map_err(errors::value))
    }

    fn save_midi(&self, py: Python<'_>, path: PathBuf) -> PyResult<()> {
        detached(py, || self.found.save_midi(path).map_err(errors::file))
    }

    /// The text, and how many notes the tablature lacks. It is saved too if there is a path.
    fn musicxml(
        &self,
        py: Python<'_>,
        engraving: Engraving,
        path: Option<PathBuf>,
    ) -> PyResult<(String, usize)> {
        detached(py, || {
            let score = self.score(engraving)?;
            if let Some(path) = path {
                score.save_musicxml(path).map_err(errors::file)?;
            }
            Ok((score.to_musicxml(), score.unplayable_notes()))
        })
    }
}

fn basis_name(basis: Basis) -> &'static str {
    match basis {
        Basis::Given => "given",
        Basis::Sure => "sure",
        Basis::Assumed => "assumed",
        _ => "unsure",
    }
}

/// The title, the layout, the strings, the capo, and whether there are chord symbols.
#[derive(FromPyObject)]
struct Engraving(String, String, Option<String>, i64, bool);

impl Engraving {
    /// `usual` is the instrument's layout.
    fn settings(self, usual: Option<Layout>) -> PyResult<ScoreSettings> {
        let Self(title, layout, strings, capo, chord_symbols) = self;
        let mut settings = ScoreSettings::default();
        (settings.title, settings.chord_symbols) = (title, chord_symbols);
        let tuning = strings.map(|text| text.parse::<StringTuning>()).transpose();
        settings.tuning = tuning.map_err(|cause| errors::value(format!("strings: {cause}")))?;
        let highest = ScoreSettings::HIGHEST_CAPO;
        settings.capo = (u8::try_from(capo).ok().filter(|&capo| capo <= highest))
            .ok_or_else(|| errors::value(format!("capo is {capo}: expected 0 to {highest}")))?;

        let has_tablature = settings.tuning.is_some() || capo > 0;
        let named = Some(layout_named(&layout)?).filter(|&it| it != Layout::Auto);
        settings.layout = match named.or(usual).unwrap_or_default() {
            Layout::Auto if settings.tuning.is_some_and(|it| it.is_bass()) => Layout::Bass,
            Layout::Auto if has_tablature => Layout::Guitar,
            layout if has_tablature && layout.usual_tuning().is_none() => {
                let cause = "strings and capo are for tablature: give layout as guitar or bass";
                return Err(errors::value(cause));
            }
            layout => layout,
        };
        Ok(settings)
    }
}

fn layout_named(name: &str) -> PyResult<Layout> {
    let all = Layout::ALL.iter().copied();
    (all.clone().find(|it| it.name().eq_ignore_ascii_case(name))).ok_or_else(|| {
        let names = Vec::from_iter(all.map(|it| it.name().to_lowercase())).join(", ");
        errors::value(format!("layout is {name:?}: expected one of {names}"))
    })
}
