//! Copies the bundles to the folders where DAWs look for plugins.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::{env, fs, io};

use anyhow::{Context, Error, Result};

use crate::remove;

pub fn install(bundled: &Path) -> Result<()> {
    for format in ["clap", "vst3"] {
        let bundle = bundled.join(format!("Peach.{format}"));
        let folder = plugin_folder(env::consts::OS, format, |name| env::var_os(name))?;
        let installed = replace(&bundle, &folder)
            .map_err(|error| explained(error, env::consts::OS, &bundle, &folder))?;
        println!("Installed {}", installed.display());
    }
    // Release 0.1.0 went here, where few DAWs look. Those that do would find Peach twice.
    if let Some(local) = env::var_os("LOCALAPPDATA").filter(|_| cfg!(windows)) {
        remove(&Path::new(&local).join(r"Programs\Common\VST3\Peach.vst3"))?;
    }
    Ok(())
}

fn plugin_folder(
    os: &str,
    format: &str,
    variable: impl Fn(&str) -> Option<OsString>,
) -> Result<PathBuf> {
    let folder = |name| {
        variable(name)
            .map(PathBuf::from)
            .with_context(|| format!("{name} is not set"))
    };
    let home = || env::home_dir().context("cannot find the home folder");
    Ok(match (os, format) {
        ("windows", "vst3") => folder("CommonProgramFiles")?.join("VST3"),
        ("windows", _) => folder("LOCALAPPDATA")?
            .join("Programs")
            .join("Common")
            .join("CLAP"),
        ("macos", _) => home()?
            .join("Library/Audio/Plug-Ins")
            .join(format.to_uppercase()),
        _ => home()?.join(format!(".{format}")),
    })
}

/// Overwriting a library in place would crash a DAW that has it loaded.
fn replace(bundle: &Path, folder: &Path) -> Result<PathBuf> {
    let name = bundle.file_name().unwrap_or_default();
    let (draft, installed) = (
        folder.join(format!(".{}.new", name.display())),
        folder.join(name),
    );
    remove(&draft)?;
    fs::create_dir_all(folder)
        .and_then(|()| copy(bundle, &draft))
        .with_context(|| format!("cannot write to {}", folder.display()))?;
    remove(&installed)?;
    fs::rename(&draft, &installed)
        .with_context(|| format!("cannot write {}", installed.display()))?;
    Ok(installed)
}

/// Windows gives the same refusal for a protected folder and for a library that is in use.
fn explained(error: Error, os: &str, bundle: &Path, folder: &Path) -> Error {
    let kind = error.downcast_ref::<io::Error>().map(io::Error::kind);
    if os != "windows" || kind != Some(io::ErrorKind::PermissionDenied) {
        return error;
    }
    error.context(format!(
        "Windows refused. Close your DAW, and run this again in a terminal opened with \"Run as \
         administrator\". Or copy {} to {} in File Explorer.",
        bundle.display(),
        folder.display()
    ))
}

fn copy(from: &Path, to: &Path) -> io::Result<()> {
    if !from.is_dir() {
        return fs::copy(from, to).map(drop);
    }
    fs::create_dir(to)?;
    for entry in fs::read_dir(from)? {
        let name = entry?.file_name();
        copy(&from.join(&name), &to.join(&name))?;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn windows_gets_the_shared_vst3_folder_and_advice_when_it_refuses() {
        let variable = |name: &str| (name == "CommonProgramFiles").then(|| "Common Files".into());
        let folder = plugin_folder("windows", "vst3", variable).unwrap();
        assert_eq!(folder, Path::new("Common Files").join("VST3"));

        let said = |kind: io::ErrorKind, os| {
            let error = Error::new(io::Error::from(kind)).context("cannot write");
            explained(error, os, Path::new("Peach.vst3"), &folder).to_string()
        };
        assert!(said(io::ErrorKind::PermissionDenied, "windows").contains("administrator"));
        assert_eq!(said(io::ErrorKind::StorageFull, "windows"), "cannot write");
        assert_eq!(
            said(io::ErrorKind::PermissionDenied, "linux"),
            "cannot write"
        );
    }
}
