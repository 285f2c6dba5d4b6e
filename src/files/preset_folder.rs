//! Where a user's presets are kept. The editor and the command line share it.

use std::fs::{self, File};
use std::io::{Read, Write};
use std::path::{Path, PathBuf};

use super::{Error, output};
use crate::presets::Preset;

const EXTENSION: &str = "peach-preset";
const MAX_BYTES: u64 = 64 * 1024;
const MAX_NAME_CHARS: usize = 60;
/// Not allowed in a file's name on at least one system.
const FORBIDDEN: &str = r#"/\:*?"<>|"#;

/// A folder of preset files, each named after its preset. Letter case does not tell names apart.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct PresetFolder(PathBuf);

impl PresetFolder {
    /// The folder that `PEACH_PRESETS` names, or else `peach/presets` among the user's settings.
    pub fn of_user() -> Option<Self> {
        let chosen = std::env::var_os("PEACH_PRESETS").filter(|path| !path.is_empty());
        let usual = || Some(dirs::config_dir()?.join("peach").join("presets"));
        chosen.map(PathBuf::from).or_else(usual).map(Self)
    }

    /// Any folder. It is made when the first preset is saved.
    pub fn at(path: impl Into<PathBuf>) -> Self {
        Self(path.into())
    }

    /// Where it is.
    pub fn path(&self) -> &Path {
        &self.0
    }

    /// The names of its presets, in alphabetical order.
    pub fn names(&self) -> Vec<String> {
        let mut names: Vec<String> = self.entries().map(|(name, _)| name).collect();
        names.sort_by_key(|name| name.to_lowercase());
        names
    }

    /// Reads the preset of this name.
    pub fn load(&self, name: &str) -> Result<Preset, Error> {
        self.load_with_warning(name).map(|(preset, _)| preset)
    }

    pub(crate) fn load_with_warning(&self, name: &str) -> Result<(Preset, Option<String>), Error> {
        read(&self.file(name)?)
    }

    /// Saves a preset, in place of any of the same name.
    pub fn save(&self, name: &str, preset: &Preset) -> Result<(), Error> {
        let path = self.file(name)?;
        fs::create_dir_all(&self.0).map_err(|error| Error::writing(&path, &error))?;
        output::save(&path, |file| file.write_all(preset.to_text().as_bytes()))
    }

    fn entries(&self) -> impl Iterator<Item = (String, PathBuf)> {
        fs::read_dir(&self.0)
            .into_iter()
            .flatten()
            .flatten()
            .filter_map(|entry| {
                let path = entry.path();
                let name = path.file_stem()?.to_str()?.to_owned();
                let is_preset = path.extension()?.eq_ignore_ascii_case(EXTENSION);
                (is_preset && !name.starts_with('.')).then_some((name, path))
            })
    }

    /// The file of the preset of this name, if there is one.
    pub(crate) fn find(&self, name: &str) -> Option<PathBuf> {
        let name = name.trim().to_lowercase();
        self.entries()
            .find_map(|(own, path)| (own.to_lowercase() == name).then_some(path))
    }

    fn file(&self, name: &str) -> Result<PathBuf, Error> {
        if let Some(path) = self.find(name) {
            return Ok(path);
        }
        Self::check_name(name)?;
        Ok(self.0.join(format!("{}.{EXTENSION}", name.trim())))
    }

    pub(crate) fn check_name(name: &str) -> Result<(), Error> {
        let name = name.trim();
        if !(1..=MAX_NAME_CHARS).contains(&name.chars().count())
            || name.starts_with('.')
            || name.contains(|letter: char| letter.is_control() || FORBIDDEN.contains(letter))
        {
            let rule = format!(
                "a preset's name has 1 to {MAX_NAME_CHARS} characters, none of {FORBIDDEN} \
                 and no dot at its start"
            );
            return Err(Error::new(Path::new(&format!("\"{name}\"")), rule));
        }
        Ok(())
    }
}

/// Reads a preset file. Any warning names it.
pub(crate) fn read(path: &Path) -> Result<(Preset, Option<String>), Error> {
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(MAX_BYTES + 1).read_to_end(&mut bytes))
        .map_err(|error| Error::reading(path, &error))?;
    if bytes.len() as u64 > MAX_BYTES {
        return Err(Error::new(
            path,
            "not a Peach preset: it is larger than 64 KiB",
        ));
    }
    let (preset, warning) =
        Preset::parse_with_warning(&bytes).map_err(|error| Error::new(path, error))?;
    Ok((
        preset,
        warning.map(|text| format!("{}: {text}", path.display())),
    ))
}
