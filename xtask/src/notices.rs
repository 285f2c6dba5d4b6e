//! The licences of the crates and fonts that are built into a release.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;
use std::fs;
use std::path::Path;

use anyhow::{Context, Result};
use cargo_metadata::Metadata;

const INTRODUCTION: &str = "\
Peach is built with the crates below, unchanged. `cargo info NAME@VERSION` fetches the source of
each. The licence files that they carry follow the list. A crate that carries none is under the
standard text of the licence named here, and its copyright is with its authors.
";

/// `tree` is the output of `cargo tree`, which unlike the metadata knows what a build really uses.
pub fn gather(metadata: &Metadata, tree: &str) -> Result<String> {
    let used: BTreeSet<Vec<&str>> = tree
        .lines()
        .map(|line| line.split(' ').take(2).collect())
        .collect();
    let mut notices = format!("{INTRODUCTION}\n");
    // Many crates share a text, which is then given once.
    let mut texts: BTreeMap<String, BTreeSet<&str>> = BTreeMap::new();
    for package in &metadata.packages {
        let (name, version) = (package.name.as_str(), format!("v{}", package.version));
        if !used.contains(&vec![name, &version]) {
            continue;
        }
        let folder = package
            .manifest_path
            .parent()
            .context("a manifest has no folder")?
            .as_std_path();
        let found = if package.source.is_some() {
            let licence = package
                .license
                .as_deref()
                .unwrap_or("see its licence below");
            write!(notices, "{name} {}: {licence}", package.version)?;
            if !package.authors.is_empty() {
                write!(notices, "; by {}", package.authors.join(", "))?;
            }
            if let Some(repository) = &package.repository {
                write!(notices, "; {repository}")?;
            }
            notices.push('\n');
            [
                licences(folder, is_licence)?,
                licences(&folder.join("fonts"), is_text)?,
            ]
            .concat()
        } else {
            licences(&folder.join("assets/fonts"), is_text)?
        };
        for text in found {
            texts.entry(text).or_default().insert(name);
        }
    }
    for (text, names) in texts {
        let (rule, names) = ("=".repeat(80), Vec::from_iter(names).join(", "));
        write!(notices, "\n{rule}\n{names}\n{rule}\n\n{text}\n")?;
    }
    Ok(notices)
}

fn is_licence(name: &str) -> bool {
    ["licen", "unlicen", "copying", "copyright", "notice"]
        .iter()
        .any(|start| name.starts_with(start))
}

/// Beside fonts, every text file is a licence.
fn is_text(name: &str) -> bool {
    name.ends_with(".txt") || is_licence(name)
}

/// The texts of the files in a folder, if there is one, whose lower-case names are `wanted`.
fn licences(folder: &Path, wanted: fn(&str) -> bool) -> Result<Vec<String>> {
    let mut texts = Vec::new();
    for entry in fs::read_dir(folder).into_iter().flatten() {
        let entry = entry?;
        if entry.path().is_file() && wanted(&entry.file_name().to_string_lossy().to_lowercase()) {
            let text = String::from_utf8_lossy(&fs::read(entry.path())?).replace('\r', "");
            texts.push(text.trim_end().to_owned());
        }
    }
    Ok(texts)
}
