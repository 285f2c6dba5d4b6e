//! Packs a release for this system: plugins, programs, manual, licences and credits.

use std::env::{self, consts};
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use cargo_metadata::{CargoOpt, MetadataCommand};
use zip::ZipWriter;
use zip::write::SimpleFileOptions;

use crate::{PACKAGE, bundle, macos, notices};

const STANDALONE: &str = "peach-standalone";
/// They keep their places in the project, so that the manual's links work.
const DOCUMENTS: [&str; 6] = [
    "README.md",
    "LICENSE",
    "CREDITS.md",
    "docs",
    "assets/demo.flac",
    "examples/stream.rs",
];

pub fn dist(standalone: bool) -> Result<()> {
    let universal = cfg!(target_os = "macos");
    let bundled = bundle(&["--release", "--locked"], universal)?;
    let target = bundled.parent().context("the bundles have no folder")?;
    let program = |name| match universal {
        true => macos::universal_program(target, name),
        false => Ok((target.join("release")).join(format!("{name}{}", consts::EXE_SUFFIX))),
    };
    let mut products = vec![
        bundled.join("Peach.clap"),
        bundled.join("Peach.vst3"),
        program(PACKAGE)?,
    ];
    let features: &[&str] = if standalone {
        &["--features", "standalone"]
    } else {
        &[]
    };
    if standalone {
        // Built on its own, so that the plugins do not link to ALSA and JACK.
        let build = ["build", "--release", "--locked", "--bin", STANDALONE];
        let targets = macos::target_options(universal);
        let targets: Vec<&str> = targets.iter().map(String::as_str).collect();
        cargo(&[&build, features, &targets].concat()).context(
            "the standalone program needs system packages; --no-standalone leaves it out",
        )?;
        let program = program(STANDALONE)?;
        if universal {
            products.push(macos::application(&program)?);
        }
        products.push(program);
    }

    let metadata = MetadataCommand::new()
        .features(CargoOpt::AllFeatures)
        .exec()?;
    let package = metadata
        .root_package()
        .context("there is no root package")?;
    let tree = cargo(
        &[
            &["tree", "--locked", "--edges", "normal", "--prefix", "none"],
            features,
        ]
        .concat(),
    )?;
    let notices = notices::gather(&metadata, &tree)?;

    let name = format!(
        "{PACKAGE}-{}-{}-{}",
        package.version,
        consts::OS,
        if universal { "universal" } else { consts::ARCH }
    );
    let archive = target.join("dist").join(format!("{name}.zip"));
    let draft = archive.with_extension("part");
    fs::create_dir_all(target.join("dist"))?;
    pack(File::create(&draft)?, &name, &products, &notices)?;
    fs::rename(&draft, &archive)?;
    println!("Wrote {}", archive.display());
    Ok(())
}

pub fn print_notices(package: &str) -> Result<()> {
    let metadata = MetadataCommand::new().exec()?;
    let tree = ["tree", "--locked", "--edges", "normal", "--prefix", "none"];
    let tree = cargo(&[&tree[..], &["--package", package]].concat())?;
    Ok(io::stdout().write_all(notices::gather(&metadata, &tree)?.as_bytes())?)
}

/// Runs Cargo, and gives what it prints.
fn cargo(arguments: &[&str]) -> Result<String> {
    let mut command = Command::new(env::var_os("CARGO").unwrap_or("cargo".into()));
    let output = command.args(arguments).stderr(io::stderr()).output()?;
    ensure!(
        output.status.success(),
        "`cargo {}` failed",
        arguments.join(" ")
    );
    Ok(String::from_utf8(output.stdout)?)
}

fn pack(file: File, folder: &str, products: &[PathBuf], notices: &str) -> Result<()> {
    let mut zip = ZipWriter::new(file);
    for product in products {
        let name = product.file_name().unwrap_or_default().display();
        add(&mut zip, product, &format!("{folder}/{name}"), 0o755)?;
    }
    for document in DOCUMENTS {
        add(
            &mut zip,
            Path::new(document),
            &format!("{folder}/{document}"),
            0o644,
        )?;
    }
    zip.start_file(
        format!("{folder}/THIRD-PARTY.txt"),
        SimpleFileOptions::default(),
    )?;
    zip.write_all(notices.as_bytes())?;
    Ok(zip.finish()?.sync_all()?)
}

/// Adds a file, or a folder with all that it holds.
fn add(zip: &mut ZipWriter<File>, path: &Path, name: &str, mode: u32) -> Result<()> {
    if path.is_dir() {
        let mut entries = fs::read_dir(path)?.collect::<io::Result<Vec<_>>>()?;
        entries.sort_by_key(fs::DirEntry::file_name);
        return entries.iter().try_for_each(|entry| {
            add(
                zip,
                &entry.path(),
                &format!("{name}/{}", entry.file_name().display()),
                mode,
            )
        });
    }
    let mut file = File::open(path).with_context(|| format!("cannot read {}", path.display()))?;
    zip.start_file(name, SimpleFileOptions::default().unix_permissions(mode))?;
    io::copy(&mut file, zip)?;
    Ok(())
}
