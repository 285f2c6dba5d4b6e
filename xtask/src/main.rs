//! `cargo xtask`: builds the plugin bundles, installs them and packs a release.

mod dist;
mod install;
mod macos;
mod notices;

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs, io};

use anyhow::{Context, Result, bail, ensure};

const PACKAGE: &str = "peach";
const USAGE: &str = "\
Usage:
  cargo xtask bundle peach [--release] [cargo build options]
      Write Peach.clap and Peach.vst3 to target/bundled.
  cargo xtask install [cargo build options]
      Make the release bundles and copy them to your plugin folders.
  cargo xtask reproduce CORPUS [PLOT_FOLDER [PAPER[/PART]]]
      Run the papers' experiments.
  cargo xtask notices PACKAGE
      Print the licences of the crates in a package, such as peach-python for a wheel.
  cargo xtask dist [--no-standalone]
      Pack the release bundles, programs, manual and licences into target/dist.
      On macOS they are universal, which needs both of Apple's targets from rustup.";

fn main() -> Result<()> {
    let args: Vec<String> = env::args().skip(1).collect();
    let args: Vec<&str> = args.iter().map(String::as_str).collect();
    match args[..] {
        ["bundle", PACKAGE, ref options @ ..] | ["bundle", ref options @ ..] => {
            bundle(options, false).map(drop)
        }
        ["install", ref options @ ..] => {
            let mut options = options.to_vec();
            let has_profile =
                |option: &&str| *option == "--release" || option.starts_with("--profile");
            if !options.iter().any(has_profile) {
                options.push("--release");
            }
            install::install(&bundle(&options, false)?)
        }
        ["reproduce", ref args @ ..] => reproduce(args),
        ["dist"] => dist::dist(true),
        ["dist", "--no-standalone"] => dist::dist(false),
        ["notices", package] => dist::print_notices(package),
        ["help" | "--help" | "-h"] => {
            println!("{USAGE}");
            Ok(())
        }
        _ => bail!("expected a task\n\n{USAGE}"),
    }
}

/// Builds both bundles and returns their folder. `universal` ones run on any Mac.
fn bundle(options: &[&str], universal: bool) -> Result<PathBuf> {
    env::set_current_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join(".."))?;
    let metadata = cargo_metadata::MetadataCommand::new().no_deps().exec()?;
    let target = metadata.target_directory.as_std_path();
    let options: Vec<String> = options.iter().map(ToString::to_string).collect();
    let targets = macos::target_options(universal);
    nice_plug_xtask::build(&[PACKAGE.to_owned()], &[&options[..], &targets].concat())?;
    nice_plug_xtask::bundle(target, PACKAGE, &options, universal)?;

    // The bundler takes the command line for a standalone plugin, as it has the package's name.
    let bundled = target.join("bundled");
    for mistaken in ["Peach", "Peach.exe", "Peach.app"] {
        remove(&bundled.join(mistaken))?;
    }
    for plugin in ["Peach.clap", "Peach.vst3"] {
        macos::finish_plugin(&bundled.join(plugin))?;
    }
    Ok(bundled)
}

/// Runs in the caller's folder, so that the paths in `args` mean what they say.
fn reproduce(args: &[&str]) -> Result<()> {
    let status = Command::new(env!("CARGO"))
        .args([
            "run",
            "--release",
            "--no-default-features",
            "--features",
            "measure",
        ])
        .args(["--bin", "peach-reproduce", "--"])
        .args(args)
        .status()?;
    ensure!(status.success(), "the experiments failed");
    Ok(())
}

/// Removes a file, link or folder, if there is one.
fn remove(path: &Path) -> Result<()> {
    match fs::symlink_metadata(path) {
        Ok(found) if found.is_dir() => fs::remove_dir_all(path),
        Ok(_) => fs::remove_file(path),
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
        Err(error) => Err(error),
    }
    .with_context(|| format!("cannot remove {}", path.display()))
}
