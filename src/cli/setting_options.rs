//! An option for each setting of a preset, read by the code that reads preset files.

use std::ffi::OsStr;
use std::path::PathBuf;

use clap::builder::{PossibleValue, TypedValueParser};
use clap::{Arg, ArgMatches, Args, Command, FromArgMatches, value_parser};

use crate::notes::{Scale, Split};
use crate::presets::Preset;
use crate::presets::fields::{BENDS, FIELDS, FINDING, Field, bend_name};
use crate::presets::values::slug;
use crate::settings::{Engine, Listen};

fn is_auto(field: &Field, text: &str) -> bool {
    matches!(field.name, "lambda" | "key" | "dynamics") && text.trim().eq_ignore_ascii_case("auto")
}

/// `--preset`, and the settings that were given on top of it.
#[derive(Debug, Default)]
pub(super) struct SettingOptions {
    pub(super) preset: Option<PathBuf>,
    pub(super) auto_lambda: bool,
    pub(super) auto_key: bool,
    pub(super) auto_dynamics: bool,
    given: Vec<(&'static Field, String)>,
}

impl SettingOptions {
    /// Whether the setting of this name was given.
    pub(super) fn has(&self, name: &str) -> bool {
        self.text(name).is_some()
    }

    /// What was typed for the setting of this name.
    pub(super) fn text(&self, name: &str) -> Option<&str> {
        let given = self.given.iter().find(|(field, _)| field.name == name);
        given.map(|(_, text)| text.as_str())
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
                "Start from guitar, piano or ensemble, which play chords; from voice, bass or \
                 winds-and-strings, which play one line; or from your own preset. Other options \
                 override it",
            );
        command.arg(preset).args(FIELDS.iter().map(|field| {
            let (heading, value_name, help) = (field.help)();
            Arg::new(field.name)
                .long(field.name)
                .value_name(value_name)
                .value_parser(FieldParser(field))
                .allow_hyphen_values(matches!(field.name, "gate" | "dynamics" | "velocity-curve"))
                .allow_negative_numbers(true)
                .help_heading(heading)
                .help(format!(
                    "{help} [default: {}]",
                    (field.get)(&Preset::full())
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
                Some(text) if is_auto(field, text) => match field.name {
                    "key" => options.auto_key = true,
                    "dynamics" => options.auto_dynamics = true,
                    _ => options.auto_lambda = true,
                },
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
        let named = |name| PossibleValue::new(slug(name));
        let described = move |engine: &Engine| named(engine.name()).help(engine.description());
        Some(match self.0.name {
            "engine" => Box::new(Engine::ALL.iter().map(described)),
            "listen" => Box::new(Listen::CHOICES.iter().copied().map(Listen::name).map(named)),
            "split" => Box::new(Split::CHOICES.iter().copied().map(Split::name).map(named)),
            "bend" => Box::new(BENDS.iter().copied().map(bend_name).map(named)),
            "scale" => Box::new(Scale::ALL.iter().copied().map(Scale::name).map(named)),
            _ => return None,
        })
    }
}
