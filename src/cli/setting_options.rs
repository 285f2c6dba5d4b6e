//! An option for each setting of a preset, read by the code that reads preset files.

use std::ffi::OsStr;
use std::path::PathBuf;

use clap::builder::{PossibleValue, TypedValueParser};
use clap::error::ErrorKind;
use clap::{Arg, ArgMatches, Args, Command, FromArgMatches, value_parser};

use crate::files::request::settings::SettingOptions;
use crate::notes::{Scale, Split};
use crate::presets::Preset;
use crate::presets::fields::{BENDS, FIELDS, FINDING, Field, bend_name};
use crate::presets::values::slug;
use crate::settings::{Engine, Listen};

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
        let mut options = Self::default();
        options.preset = matches.get_one("preset").cloned();
        for field in FIELDS {
            if let Some(text) = matches.get_one::<String>(field.name) {
                (options.set(field, text))
                    .map_err(|cause| clap::Error::raw(ErrorKind::InvalidValue, cause))?;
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
            SettingOptions::default().set(field, text)?;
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
