//! Options by the names and in the words of the command line.

pub(crate) mod rhythm;
pub(crate) mod settings;

use std::path::PathBuf;

use super::model::load_model;
use super::{Error, load_examples};
use crate::engines::example::ExamplesError;
use crate::event::VOICES;
use crate::notes::{Grid, Scale};
use crate::presets::fields::{FIELDS, field};
use crate::presets::values::{choice, number, plain, whole_number};
use crate::settings::{Engine, Mode};
use crate::transcript::{Options, Transcript};
use rhythm::{Metre, Tempo};
use settings::SettingOptions;

type Setter = fn(&mut Request, &str) -> Result<(), String>;

/// The options that a preset does not hold.
const OTHERS: &[(&str, Setter)] = &[
    ("preset", |request, text| {
        request.settings.preset = Some(text.into());
        Ok(())
    }),
    ("mode", |request, text| {
        let modes = [("live", Mode::Live), ("studio", Mode::Studio)];
        choice(text, &modes, |it| it.0).map(|(_, mode)| request.mode = Some(mode))
    }),
    ("voices", |request, text| {
        whole_number(text, 1..=VOICES as i32).map(|x| request.voices = Some(x as usize))
    }),
    ("examples", |request, text| {
        request.examples.push(text.into());
        Ok(())
    }),
    ("model", |request, text| {
        request.model = Some(text.into());
        Ok(())
    }),
    ("tempo", |request, text| {
        rhythm::tempo(text).map(|x| request.tempo = Some(x))
    }),
    ("time-signature", |request, text| {
        rhythm::metre(text).map(|x| request.metre = Some(x))
    }),
    ("quantise", |request, text| {
        grid(text).map(|x| request.quantise = Some(x))
    }),
    ("quantise-strength", |request, text| {
        number(text, 0.0..=100.0, "%").map(|x| request.quantise_percent = Some(x as f32))
    }),
];

pub(crate) fn grid(text: &str) -> Result<Grid, String> {
    choice(text, Grid::ALL, Grid::name)
        .or_else(|_| choice(&format!("1/{text}"), Grid::ALL, Grid::name))
}

/// Makes [`Options`] from text, as `peach transcribe` does. It serves bindings to other languages,
/// and programs with a file of settings.
///
/// ```
/// let mut request = peach::Request::default();
/// request.set("preset", "guitar")?;
/// request.set("shortest_ms", "40")?;
/// assert!(request.set("range", "loud").is_err());
/// let (options, _warnings) = request.options()?;
/// assert_eq!(options.preset.shaping.shortest_ms, 40.0);
/// # Ok::<(), peach::RequestError>(())
/// ```
#[derive(Debug, Clone, Default)]
pub struct Request {
    settings: SettingOptions,
    mode: Option<Mode>,
    voices: Option<usize>,
    examples: Vec<PathBuf>,
    model: Option<PathBuf>,
    tempo: Option<Tempo>,
    metre: Option<Metre>,
    quantise: Option<Grid>,
    quantise_percent: Option<f32>,
}

/// What is wrong with a [`Request`].
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum RequestError {
    /// No option has this name.
    #[error("there is no option named {0}")]
    Unknown(String),
    /// A value is wrong, or does not go with another.
    #[error("{0}")]
    Invalid(String),
    /// A file that it names could not be read.
    #[error(transparent)]
    File(#[from] Error),
}

impl Request {
    /// The name of every option, without its dashes.
    pub fn names() -> impl Iterator<Item = &'static str> {
        (OTHERS.iter().map(|it| it.0)).chain(FIELDS.iter().map(|field| field.name))
    }

    /// Sets an option, whose name may have any case and separators. Each `examples` adds a source.
    pub fn set(&mut self, name: &str, value: &str) -> Result<(), RequestError> {
        let wanted = plain(name).replace("quantize", "quantise");
        let other = OTHERS.iter().find(|it| plain(it.0) == wanted);
        let outcome = match (field(name), other) {
            (Some(field), _) => self.settings.set(field, value),
            (None, Some((_, set))) => set(self, value),
            (None, None) => return Err(RequestError::Unknown(name.to_owned())),
        };
        outcome.map_err(|cause| RequestError::Invalid(format!("{name} is {value:?}: {cause}")))
    }

    /// The options, and any warnings about them. It reads the files that were named.
    pub fn options(&self) -> Result<(Options, Vec<String>), RequestError> {
        let (mut preset, warnings) = self.settings.resolve()?;
        preset.settings.model = self.model.as_deref().map(load_model).transpose()?;
        if !self.examples.is_empty() && !self.settings.has("engine") {
            preset.settings.engine = Engine::Example;
        }
        if self.examples.len() > VOICES {
            let cause = ExamplesError::TooManySources(self.examples.len());
            return Err(RequestError::Invalid(cause.to_string()));
        } else if self.quantise_percent.is_some() && self.quantise.is_none() {
            let cause = "a strength does nothing without a grid to quantise to";
            return Err(RequestError::Invalid(cause.to_owned()));
        }
        let taught = self.examples.iter().map(|path| load_examples(path));
        let usual = rhythm::resolve(self.tempo, self.metre, false);
        let options = Options {
            preset,
            instrument: self.settings.instrument(),
            mode: self.mode.unwrap_or(usual.mode),
            taught: taught.collect::<Result<_, _>>()?,
            voices: self.voices.unwrap_or(usual.voices),
            auto_lambda: self.settings.auto_lambda,
            auto_kappa: self.settings.auto_kappa(&preset),
            auto_dynamics: self.settings.auto_dynamics,
            auto_key: self.settings.auto_key,
            quantise: self.quantise,
            quantise_strength: self.quantise_percent.unwrap_or(100.0) / 100.0,
            ..usual
        };
        options.check().map_err(RequestError::Invalid)?;
        Ok((options, warnings))
    }

    /// A transcript that was made with its `options`, in the bars and the key that `--score` would
    /// have found. Notes that were quantised keep the bars of their grid.
    pub fn for_score(&self, transcript: &Transcript, options: &Options) -> Transcript {
        let mut transcript = transcript.clone();
        let bars = rhythm::resolve(self.tempo, self.metre, true);
        if options.quantise.is_none() {
            transcript.find_tempo(&bars);
        }
        if !options.auto_key && options.preset.shaping.scale == Scale::Chromatic {
            transcript.find_key();
        }
        transcript
    }
}
