//! `--preset` and `peach preset`.

use super::arguments::PresetCommand;
use super::console;
use super::failure::Failure;
use crate::files::PresetFolder;
use crate::files::request::settings::{SettingOptions, built_in_preset, find_preset, preset_names};
use crate::presets::Preset;

pub(super) fn run(command: &PresetCommand) -> Result<(), Failure> {
    match command {
        PresetCommand::List => {
            let lines = preset_names()
                .into_iter()
                .map(|name| console::as_text(name) + "\n");
            console::print(String::from_iter(lines).as_bytes())
        }
        PresetCommand::Show { name } => {
            console::print(warned(find_preset(name)?).to_text().as_bytes())
        }
        PresetCommand::Save { name, settings } => save(name, settings),
    }
}

/// The preset, with the other options on top.
pub(super) fn resolve(options: &SettingOptions) -> Result<Preset, Failure> {
    Ok(warned(options.resolve()?))
}

fn warned((preset, warnings): (Preset, impl IntoIterator<Item = String>)) -> Preset {
    for warning in warnings {
        console::say(format_args!("warning: {warning}"));
    }
    preset
}

fn save(name: &str, options: &SettingOptions) -> Result<(), Failure> {
    let usage = |message: &str| Failure::Usage(message.to_owned());
    if options.auto_lambda || options.auto_kappa(&Preset::full()) {
        return Err(usage(
            "a preset holds a number for lambda and for kappa, not auto",
        ));
    } else if options.auto_key {
        return Err(usage("a preset holds a note for the key, not auto"));
    } else if options.auto_dynamics {
        return Err(usage(
            "a preset holds two levels for the dynamics, not auto",
        ));
    } else if built_in_preset(name).is_some() {
        return Err(usage(&format!(
            "{name} is a built-in preset: choose another name"
        )));
    }
    let folder = PresetFolder::of_user()
        .ok_or_else(|| usage("there is no home folder: set PEACH_PRESETS to a folder"))?;
    PresetFolder::check_name(name).map_err(|error| usage(&error.to_string()))?;
    let verb = folder.find(name).map_or("saved", |_| "replaced");
    folder.save(name, &resolve(options)?)?;
    console::say(format_args!("{verb} {name} in {}", folder.path().display()));
    Ok(())
}
