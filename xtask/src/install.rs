//! Copies the bundles to the folders where DAWs look for a user's plugins.

use std::path::{Path, PathBuf};
use std::{env, fs, io};

use anyhow::{Context, Result};

use crate::remove;

pub fn install(bundled: &Path) -> Result<()> {
    for format in ["clap", "vst3"] {
        let name = format!("Peach.{format}");
        let folder = plugin_folder(format)?;
        let (draft, installed) = (folder.join(format!(".{name}.new")), folder.join(&name));

        // Overwriting a library in place would crash a DAW that has it loaded.
        remove(&draft)?;
        fs::create_dir_all(&folder)
            .and_then(|()| copy(&bundled.join(&name), &draft))
            .with_context(|| format!("cannot write to {}", folder.display()))?;
        remove(&installed)?;
        fs::rename(&draft, &installed)
            .with_context(|| format!("cannot write {}", installed.display()))?;
        println!("Installed {}", installed.display());
    }
    Ok(())
}

fn plugin_folder(format: &str) -> Result<PathBuf> {
    if cfg!(windows) {
        let local = env::var_os("LOCALAPPDATA").context("LOCALAPPDATA is not set")?;
        return Ok(Path::new(&local)
            .join(r"Programs\Common")
            .join(format.to_uppercase()));
    }
    let home = env::home_dir().context("cannot find the home folder")?;
    Ok(if cfg!(target_os = "macos") {
        home.join("Library/Audio/Plug-Ins")
            .join(format.to_uppercase())
    } else {
        home.join(format!(".{format}"))
    })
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
