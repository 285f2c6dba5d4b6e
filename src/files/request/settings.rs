//! A preset by its name or file, and the settings that were given on top of it.

use std::path::{Path, PathBuf};

use super::RequestError;
use crate::files::{PresetFolder, preset_folder};
use crate::notes::Scale;
use crate::presets::fields::Field;
use crate::presets::values::{choice, plain, range_warning, slug};
use crate::presets::{Instrument, Preset};
use crate::settings::KAPPA;

#[derive(Debug, Clone, Default)]
pub(crate) struct SettingOptions {
    pub(crate) preset: Option<PathBuf>,
    pub(crate) auto_lambda: bool,
    auto_kappa: bool,
    pub(crate) auto_key: bool,
    pub(crate) auto_dynamics: bool,
    given: Vec<(&'static Field, String)>,
}

impl SettingOptions {
    /// It takes the place of any earlier value. The error says what was expected.
    pub(crate) fn set(&mut self, field: &'static Field, text: &str) -> Result<(), String> {
        let auto = match field.name {
            "lambda" => Some(&mut self.auto_lambda),
            "kappa" => Some(&mut self.auto_kappa),
            "key" => Some(&mut self.auto_key),
            "dynamics" => Some(&mut self.auto_dynamics),
            _ => None,
        };
        let is_auto = auto.is_some() && text.trim().eq_ignore_ascii_case("auto");
        if !is_auto {
            (field.set)(&mut Preset::default(), text)?;
        }
        if let Some(auto) = auto {
            *auto = is_auto;
        }
        self.given.retain(|(own, _)| own.name != field.name);
        (self.given).extend((!is_auto).then(|| (field, text.to_owned())));
        Ok(())
    }

    /// Automatic λ brings automatic κ, unless a κ was given or the preset has its own.
    pub(crate) fn auto_kappa(&self, preset: &Preset) -> bool {
        let is_usual = !self.has("kappa") && preset.settings.kappa == KAPPA.default;
        self.auto_kappa || (self.auto_lambda && is_usual)
    }

    /// Whether the setting of this name was given.
    pub(crate) fn has(&self, name: &str) -> bool {
        self.text(name).is_some()
    }

    fn text(&self, name: &str) -> Option<&str> {
        let given = self.given.iter().find(|(field, _)| field.name == name);
        given.map(|(_, text)| text.as_str())
    }

    /// The preset with the settings on top, and any warnings.
    pub(crate) fn resolve(&self) -> Result<(Preset, Vec<String>), RequestError> {
        let named = self.preset.as_deref();
        let (mut preset, warning) = named.map_or(Ok((Preset::full(), None)), find_preset)?;
        if self.has("key") && preset.shaping.scale == Scale::Chromatic {
            preset.shaping.scale = Scale::Major;
        }
        for (field, text) in &self.given {
            (field.set)(&mut preset, text).map_err(RequestError::Invalid)?;
        }
        let taken = (preset.settings.lowest_key, preset.settings.highest_key);
        let of_range = (self.text("range")).and_then(|text| range_warning(text, taken));
        Ok((preset, warning.into_iter().chain(of_range).collect()))
    }

    /// The built-in preset that was named.
    pub(crate) fn instrument(&self) -> Option<Instrument> {
        let name = self.preset.as_ref()?.to_str()?;
        built_in_preset(name).filter(|_| !name.contains(std::path::is_separator))
    }
}

pub(crate) fn built_in_preset(name: &str) -> Option<Instrument> {
    match plain(name).as_str() {
        "winds" | "strings" | "windsstrings" => Some(Instrument::WindsAndStrings),
        _ => choice(name, Instrument::ALL, Instrument::name).ok(),
    }
}

/// The built-in ones, and then the user's own.
pub(crate) fn preset_names() -> Vec<String> {
    let own = PresetFolder::of_user().map(|folder| folder.names());
    let built_in = Instrument::ALL.iter().map(|it| slug(it.name()));
    built_in.chain(own.unwrap_or_default()).collect()
}

/// With a warning, if its file had to be put right.
pub(crate) fn find_preset(name_or_path: &Path) -> Result<(Preset, Option<String>), RequestError> {
    let name = name_or_path.to_string_lossy();
    let has_folder = name.contains(std::path::is_separator);
    if let Some(instrument) = built_in_preset(&name).filter(|_| !has_folder) {
        Ok((instrument.preset(), None))
    } else if let Some(path) = PresetFolder::of_user().and_then(|folder| folder.find(&name)) {
        Ok(preset_folder::read(&path)?)
    } else if has_folder || name_or_path.exists() {
        preset_folder::read(name_or_path).map_err(|error| RequestError::Invalid(error.to_string()))
    } else {
        let names = preset_names().join(", ");
        Err(RequestError::Invalid(format!(
            "{name} is neither a file nor one of the presets: {names}"
        )))
    }
}
