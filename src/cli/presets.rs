//! `--preset` and `peach preset`.

use std::path::Path;

use super::arguments::PresetCommand;
use super::console;
use super::failure::Failure;
use super::setting_options::SettingOptions;
use crate::files::{PresetFolder, preset_folder};
use crate::presets::values::{choice, plain, range_warning, slug};
use crate::presets::{Instrument, Preset};

pub(super) fn run(command: &PresetCommand) -> Result<(), Failure> {
    match command {
        PresetCommand::List => {
            let lines = names()
                .into_iter()
                .map(|name| console::as_text(name) + "\n");
            console::print(String::from_iter(lines).as_bytes())
        }
        PresetCommand::Show { name } => console::print(find(name)?.to_text().as_bytes()),
        PresetCommand::Save { name, settings } => save(name, settings),
    }
}

/// The preset, with the other options on top.
pub(super) fn resolve(options: &SettingOptions) -> Result<Preset, Failure> {
    let mut preset = options.preset.as_deref().map_or(Ok(Preset::full()), find)?;
    options.apply(&mut preset).map_err(Failure::Usage)?;
    let taken = (preset.settings.lowest_key, preset.settings.highest_key);
    let warning = options
        .text("range")
        .and_then(|text| range_warning(text, taken));
    Ok(warned((preset, warning)))
}

fn warned((preset, warning): (Preset, Option<String>)) -> Preset {
    if let Some(warning) = warning {
        console::say(format_args!("warning: {warning}"));
    }
    preset
}

fn save(name: &str, options: &SettingOptions) -> Result<(), Failure> {
    let usage = |message: &str| Failure::Usage(message.to_owned());
    if options.auto_lambda {
        return Err(usage("a preset holds a number for lambda, not auto"));
    } else if options.auto_key {
        return Err(usage("a preset holds a note for the key, not auto"));
    } else if options.auto_dynamics {
        return Err(usage(
            "a preset holds two levels for the dynamics, not auto",
        ));
    } else if built_in(name).is_some() {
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

/// The built-in preset that `--preset` names.
pub(super) fn instrument(options: &SettingOptions) -> Option<Instrument> {
    let name = options.preset.as_ref()?.to_str()?;
    built_in(name).filter(|_| !name.contains(std::path::is_separator))
}

fn built_in(name: &str) -> Option<Instrument> {
    match plain(name).as_str() {
        "winds" | "strings" | "windsstrings" => Some(Instrument::WindsAndStrings),
        _ => choice(name, Instrument::ALL, Instrument::name).ok(),
    }
}

fn own_names() -> Vec<String> {
    PresetFolder::of_user()
        .map(|folder| folder.names())
        .unwrap_or_default()
}

fn names() -> Vec<String> {
    Instrument::ALL
        .iter()
        .map(|instrument| slug(instrument.name()))
        .chain(own_names())
        .collect()
}

fn find(name_or_path: &Path) -> Result<Preset, Failure> {
    let name = name_or_path.to_string_lossy();
    let has_folder = name.contains(std::path::is_separator);
    if let Some(instrument) = built_in(&name).filter(|_| !has_folder) {
        Ok(instrument.preset())
    } else if let Some(path) = PresetFolder::of_user().and_then(|folder| folder.find(&name)) {
        Ok(warned(preset_folder::read(&path)?))
    } else if has_folder || name_or_path.exists() {
        preset_folder::read(name_or_path)
            .map(warned)
            .map_err(|error| Failure::Usage(error.to_string()))
    } else {
        let names = names().join(", ");
        Err(Failure::Usage(format!(
            "{name} is neither a file nor one of the presets: {names}"
        )))
    }
}
