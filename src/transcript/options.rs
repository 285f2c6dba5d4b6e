//! What a transcription is asked for.

use crate::engines::example::Examples;
use crate::notes::{Grid, Scale, Shaping, Split};
use crate::presets::{Instrument, Preset};
use crate::rhythm::{TEMPO_BPM, TimeSignature, USUAL_TEMPO_BPM};
use crate::settings::{Engine, Mode};

/// How to [`transcribe`](crate::transcribe). Start from the default, which is the command line's,
/// and change fields.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Options {
    /// How notes are found, shaped and sent. The default is [`Preset::full`].
    pub preset: Preset,
    /// What plays. With none, it is the built-in preset that `preset` has the range and polyphony of,
    /// unless those are the defaults.
    pub instrument: Option<Instrument>,
    /// `Studio` by default. `Live` gives exactly the plugin's notes.
    pub mode: Mode,
    /// The sources that [`Engine::Example`] follows. It needs one, and no other engine takes any.
    pub taught: Vec<Examples>,
    /// The most instruments to split the notes among, up to [`VOICES`](crate::VOICES). With more
    /// than one, memory grows with the sounding time.
    pub voices: usize,
    /// Choose λ from the first 30 s, in place of the preset's.
    pub auto_lambda: bool,
    /// The same for κ, which only [`Engine::Hybrid`] can choose.
    pub auto_kappa: bool,
    /// Find the softest and the hardest level, in place of the preset's.
    pub auto_dynamics: bool,
    /// From 10 to 1000 quarter notes a minute, with bar 1 at 0 s; 120 by default. With `None`, the
    /// tempo and the first downbeat are found. The notes keep their times either way.
    pub tempo_bpm: Option<f64>,
    /// About the tempo, to guide the search while `tempo_bpm` is `None`.
    pub near_bpm: Option<f64>,
    /// 4/4 by default.
    pub time_signature: TimeSignature,
    /// Find the time signature with the tempo, in place of that one, while `tempo_bpm` is `None`.
    pub auto_time_signature: bool,
    /// Find the key. If the preset has a scale, the notes are snapped to it in that key.
    pub auto_key: bool,
    /// The grid to move the notes to.
    pub quantise: Option<Grid>,
    /// How far they move, from 0 to 1.
    pub quantise_strength: f32,
    /// Give the notes their curves even if the preset has bends off. Memory then grows with the
    /// sounding time.
    pub keep_curves: bool,
    /// Let the engine use several threads. The notes are the same either way.
    pub threaded: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            preset: Preset::full(),
            instrument: None,
            mode: Mode::Studio,
            taught: Vec::new(),
            voices: 1,
            auto_lambda: false,
            auto_kappa: false,
            auto_dynamics: false,
            tempo_bpm: Some(USUAL_TEMPO_BPM),
            near_bpm: None,
            time_signature: TimeSignature::default(),
            auto_time_signature: false,
            auto_key: false,
            quantise: None,
            quantise_strength: 1.0,
            keep_curves: false,
            threaded: false,
        }
    }
}

impl Options {
    /// The default, but with the tempo and the key left to Peach, as for `--score`.
    pub fn for_score() -> Self {
        Self {
            tempo_bpm: None,
            auto_time_signature: true,
            auto_key: true,
            ..Self::default()
        }
    }

    /// The error is a cause, in words for the user.
    pub(crate) fn check(&self) -> Result<(), String> {
        let follows_sources = self.preset.settings.engine == Engine::Example;
        let split = self.preset.shaping.split;
        let cause = match (follows_sources, self.taught.len()) {
            (true, 0) => "the example engine has no taught source to follow; choose another engine",
            (false, 1..) => "only the example engine follows taught sources",
            (true, _) if self.voices > 1 => "taught sources have a voice each, and are not split",
            (true, _) if split != Split::Off => {
                "taught sources have a voice each, and take no split"
            }
            _ if split != Split::Off && self.voices > 1 => {
                "a split and voices both choose the channels; use one or the other"
            }
            _ if split == Split::Voice && self.preset.settings.engine != Engine::Hybrid => {
                "only the hybrid engine can tell which notes are sung"
            }
            _ => {
                return self
                    .tempo_bpm
                    .or(self.near_bpm)
                    .map_or(Ok(()), Self::check_tempo);
            }
        };
        Err(cause.to_owned())
    }

    /// The name of each voice, where the voices have names.
    pub(crate) fn voice_names(&self) -> Vec<String> {
        let second = match self.preset.shaping.split {
            Split::Off => return self.taught.iter().map(|it| it.name().into()).collect(),
            Split::BelowKey | Split::LowestNote => "Bass",
            Split::Voice => "Voice",
        };
        let instrument = self.instrument.or(self.preset.instrument());
        let first = instrument.map(Instrument::name).filter(|&it| it != second);
        vec![first.unwrap_or("Main").into(), second.into()]
    }

    pub(crate) fn check_tempo(tempo_bpm: f64) -> Result<(), String> {
        let (slowest, fastest) = TEMPO_BPM.into_inner();
        (TEMPO_BPM.contains(&tempo_bpm).then_some(()))
            .ok_or_else(|| format!("the tempo {tempo_bpm} is not from {slowest} to {fastest}"))
    }

    /// The preset for the chain. Where the key is still to be found, the scale has to wait for it,
    /// and the velocity curve likewise for the dynamics.
    pub(crate) fn chain_preset(&self) -> Preset {
        let mut preset = self.preset;
        if self.auto_key {
            preset.shaping.scale = Scale::Chromatic;
        }
        if self.auto_dynamics {
            let (shaping, plain) = (&mut preset.shaping, Shaping::default());
            (shaping.softest_db, shaping.hardest_db) = plain.dynamics_db();
            shaping.velocity_curve = plain.velocity_curve;
        }
        preset
    }
}
