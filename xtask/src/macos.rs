//! What a release for macOS needs: programs for both kinds of Mac, and an application.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};

use crate::remove;

const TARGETS: [&str; 2] = ["x86_64-apple-darwin", "aarch64-apple-darwin"];
/// The editor's window needs the first, and the standalone program's audio library the second.
const OLDEST_FOR_PLUGINS: &str = "14.0";
const OLDEST_FOR_APPLICATION: &str = "14.2";
/// With no reason given for the microphone, macOS ends a program that opens an audio input.
const INFO: &str = r#"<?xml version="1.0" encoding="UTF-8"?>
<plist version="1.0">
<dict>
  <key>CFBundleExecutable</key><string>peach-standalone</string>
  <key>CFBundleIdentifier</key><string>peach.standalone</string>
  <key>CFBundleName</key><string>Peach</string>
  <key>CFBundlePackageType</key><string>APPL</string>
  <key>NSHighResolutionCapable</key><true/>
  <key>NSMicrophoneUsageDescription</key><string>Peach turns your audio input into MIDI.</string>
</dict>
</plist>
"#;

/// Cargo's options for a `universal` build, or else none.
pub fn target_options(universal: bool) -> Vec<String> {
    let targets = TARGETS.iter().filter(|_| universal);
    targets.map(|target| format!("--target={target}")).collect()
}

/// Joins the two release builds of a program.
pub fn universal_program(target_folder: &Path, name: &str) -> Result<PathBuf> {
    let folder = target_folder.join("universal");
    fs::create_dir_all(&folder)?;
    let halves = TARGETS.map(|target| target_folder.join(target).join("release").join(name));
    let program = folder.join(name);
    run(Command::new("lipo")
        .arg("-create")
        .args(halves)
        .arg("-output")
        .arg(&program))?;
    Ok(program)
}

/// Wraps the standalone program, so that the Finder opens it and it may ask for the microphone.
pub fn application(program: &Path) -> Result<PathBuf> {
    let application = program.with_file_name("Peach.app");
    let contents = application.join("Contents");
    remove(&application)?;
    fs::create_dir_all(contents.join("MacOS"))?;
    fs::copy(program, contents.join("MacOS/peach-standalone"))?;
    fs::write(contents.join("Info.plist"), INFO)?;
    require_system(&application, OLDEST_FOR_APPLICATION)?;
    Ok(application)
}

/// Puts the oldest macOS into a plugin's bundle, if it is one for macOS.
pub fn finish_plugin(bundle: &Path) -> Result<()> {
    if bundle.join("Contents/Info.plist").exists() {
        require_system(bundle, OLDEST_FOR_PLUGINS)?;
    }
    Ok(())
}

/// The signature covers the property list, so the bundle is signed afterwards.
fn require_system(bundle: &Path, version: &str) -> Result<()> {
    let path = bundle.join("Contents/Info.plist");
    let entry = format!("<dict>\n  <key>LSMinimumSystemVersion</key><string>{version}</string>");
    let info = fs::read_to_string(&path)?;
    if !info.contains(&entry) {
        fs::write(&path, info.replacen("<dict>", &entry, 1))?;
    }
    if cfg!(target_os = "macos") {
        run(Command::new("codesign")
            .args(["--force", "--sign", "-"])
            .arg(bundle))?;
    }
    Ok(())
}

fn run(command: &mut Command) -> Result<()> {
    let name = command.get_program().display().to_string();
    let status = (command.status())
        .with_context(|| format!("cannot run {name}, one of Xcode's command line tools"))?;
    ensure!(status.success(), "{name} failed");
    Ok(())
}

#[cfg(all(test, not(target_os = "macos")))]
mod tests {
    use super::*;

    #[test]
    fn a_bundle_for_macos_names_the_oldest_system_once() {
        let bundle = tempfile::tempdir().unwrap();
        finish_plugin(bundle.path()).unwrap();
        let path = bundle.path().join("Contents/Info.plist");
        fs::create_dir(bundle.path().join("Contents")).unwrap();
        fs::write(&path, "<plist><dict></dict></plist>").unwrap();
        for _ in 0..2 {
            finish_plugin(bundle.path()).unwrap();
            assert_eq!(
                fs::read_to_string(&path).unwrap(),
                "<plist><dict>\n  <key>LSMinimumSystemVersion</key><string>14.0</string></dict></plist>"
            );
        }
    }
}
