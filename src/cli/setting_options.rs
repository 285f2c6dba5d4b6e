//! An option for each setting of a preset, read by the code that reads preset files.

use std::ffi::OsStr;
use std::path::PathBuf;

use clap::builder::{PossibleValue, TypedValueParser};
use clap::{Arg, ArgMatches, Args, Command, FromArgMatches, value_parser};

use crate::notes::Scale;
use crate::presets::Preset;
use crate::presets::fields::{BENDS, ENGINES, FIELDS, Field, bend_name, engine_name};
use crate::presets::values::slug;

const FINDING: &str = "Finding notes";
const SHAPING: &str = "Shaping notes";

/// A field's heading, the name of its value, and its help.
fn help(field: &Field) -> (&'static str, &'static str, &'static str) {
    match field.name {
        "engine" => (
            FINDING,
            "ENGINE",
            "The method: hybrid is the most accurate, peach is the solver alone, example follows --examples, and the rest follow their papers",
        ),
        "lambda" => (
            FINDING,
            "X|auto",
            "From 0.001 to 1: higher admits fewer pitch classes. auto cross-validates it",
        ),
        "kappa" => (
            FINDING,
            "X",
            "From 0.001 to 1: higher admits fewer octaves and weak notes",
        ),
        "response" => (
            FINDING,
            "X",
            "From 0 (fast) to 1 (sure): how long live mode waits on a doubtful note",
        ),
        "gate" => (
            FINDING,
            "DB",
            "No note starts below this level, from -100 to 0 dBFS",
        ),
        "tuning" => (FINDING, "HZ", "The frequency of A4, from 415 to 466"),
        "range" => (
            FINDING,
            "LOW:HIGH",
            "The keys to listen for, as names or MIDI numbers; C4 is 60",
        ),
        "frame-ms" => (
            FINDING,
            "MS",
            "The frame of peach, pebs and esacf, from 20 to 128: longer is better in the bass",
        ),
        "key" => (
            SHAPING,
            "NOTE",
            "The scale's root, such as F# or Bb. Given alone, it means major",
        ),
        "scale" => (SHAPING, "SCALE", "Snap notes to this scale"),
        "transpose" => (SHAPING, "SEMITONES", "From -24 to 24, after snapping"),
        "polyphony" => (
            SHAPING,
            "N",
            "The most notes at once, up to 16: 1 is monophonic, 0 is no limit",
        ),
        "shortest-ms" => (SHAPING, "MS", "Drop notes shorter than this, up to 500"),
        "velocity-curve" => (SHAPING, "X", "From -1 (softer) to 1 (louder)"),
        "bend" => (
            SHAPING,
            "BEND",
            "Pitch bends: mono over 2 semitones, or mpe over 48 with a channel for each note",
        ),
        "midi-channel" => (SHAPING, "N", "From 1 to 16"),
        _ => (SHAPING, "VALUE", ""),
    }
}

fn is_auto(field: &Field, text: &str) -> bool {
    field.name == "lambda" && text.trim().eq_ignore_ascii_case("auto")
}

/// `--preset`, and the settings that were given on top of it.
#[derive(Debug, Default)]
pub(super) struct SettingOptions {
    pub(super) preset: Option<PathBuf>,
    pub(super) auto_lambda: bool,
    given: Vec<(&'static Field, String)>,
}

impl SettingOptions {
    /// Whether the setting of this name was given.
    pub(super) fn has(&self, name: &str) -> bool {
        self.given.iter().any(|(field, _)| field.name == name)
    }

    pub(super) fn apply(&self, preset: &mut Preset) -> Result<(), String> {
        if self.has("key") && preset.shaping.scale == Scale::Chromatic {
            preset.shaping.scale = Scale::Major;
        }
        self.given
            .iter()
            .try_for_each(|(field, text)| (field.set)(preset, text))
    }
}

impl Args for SettingOptions {
    fn augment_args(command: Command) -> Command {
        let preset = Arg::new("preset")
            .long("preset")
            .value_name("NAME|FILE")
            .value_parser(value_parser!(PathBuf))
            .help_heading(FINDING)
            .help(
                "Start from guitar, bass, piano, voice, winds-and-strings, ensemble, or your own \
                 preset. Other options override it",
            );
        command.arg(preset).args(FIELDS.iter().map(|field| {
            let (heading, value_name, help) = help(field);
            Arg::new(field.name)
                .long(field.name)
                .value_name(value_name)
                .value_parser(FieldParser(field))
                .allow_hyphen_values(matches!(field.name, "gate" | "velocity-curve"))
                .allow_negative_numbers(true)
                .help_heading(heading)
                .help(format!(
                    "{help} [default: {}]",
                    (field.get)(&Preset::default())
                ))
        }))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for SettingOptions {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let mut options = Self {
            preset: matches.get_one("preset").cloned(),
            ..Self::default()
        };
        for field in FIELDS {
            match matches.get_one::<String>(field.name) {
                Some(text) if is_auto(field, text) => options.auto_lambda = true,
                Some(text) => options.given.push((field, text.clone())),
                None => {}
            }
        }
        Ok(options)
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|options| *self = options)
    }
}

/// Checks a value, and tells the help and the completions which names there are.
#[derive(Clone)]
struct FieldParser(&'static Field);

impl TypedValueParser for FieldParser {
    type Value = String;

    fn parse_ref(
        &self,
        command: &Command,
        arg: Option<&Arg>,
        value: &OsStr,
    ) -> Result<String, clap::Error> {
        let field = self.0;
        let check = move |text: &str| -> Result<String, String> {
            if !is_auto(field, text) {
                (field.set)(&mut Preset::default(), text)?;
            }
            Ok(text.to_owned())
        };
        check.parse_ref(command, arg, value)
    }

    fn possible_values(&self) -> Option<Box<dyn Iterator<Item = PossibleValue> + '_>> {
        let names: Vec<&str> = match self.0.name {
            "engine" => ENGINES.iter().copied().map(engine_name).collect(),
            "bend" => BENDS.iter().copied().map(bend_name).collect(),
            "scale" => Scale::ALL.iter().copied().map(Scale::name).collect(),
            _ => return None,
        };
        Some(Box::new(
            names.into_iter().map(slug).map(PossibleValue::new),
        ))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_setting_has_help() {
        for field in FIELDS {
            assert_ne!(help(field).2, "", "{}", field.name);
        }
    }
}
