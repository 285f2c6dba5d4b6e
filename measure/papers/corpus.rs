//! Reads the labelled recordings: `NAME.flac` with `NAME.f0.csv`, `NAME.notes.csv` or both.

use std::path::{Path, PathBuf};

use crate::Result;

/// The folders under `eval`.
pub const SETS: [&str; 5] = ["ensemble", "guitar", "electric", "piano", "voice"];

pub struct Corpus(PathBuf);

/// A note of the labels, or one that was found.
#[derive(Debug, Clone, Copy)]
pub struct Label {
    pub onset_s: f64,
    pub offset_s: f64,
    /// A MIDI number, with its fraction.
    pub pitch: f64,
}

/// The MIDI pitches at one moment. In labels from an `f0` table there is one for each voice, and 0
/// is a rest.
#[derive(Debug, Clone)]
pub struct Moment {
    pub time_s: f64,
    pub pitches: Vec<f64>,
}

pub struct Recording {
    pub samples: Vec<f32>,
    pub rate_hz: u32,
    /// Empty where only pitches are labelled.
    pub notes: Vec<Label>,
    /// Every 10 ms or so.
    pub truth: Vec<Moment>,
}

impl Corpus {
    pub fn open(folder: &Path) -> Result<Self> {
        if !folder.join("eval").is_dir() {
            return Err(
                format!("{}: the corpus has no folder named eval", folder.display()).into(),
            );
        }
        Ok(Self(folder.to_owned()))
    }

    /// The names of the recordings that start with `prefix`, such as `eval/guitar/` or `stems/08`.
    pub fn names(&self, prefix: &str) -> Result<Vec<String>> {
        let (folder, start) = prefix.rsplit_once('/').unwrap_or((".", prefix));
        let path = self.0.join(folder);
        let mut names = Vec::new();
        for entry in path.read_dir().map_err(|error| about(&path, error))? {
            let file = entry?.file_name().to_string_lossy().into_owned();
            let stem = file.strip_suffix(".flac").filter(|s| s.starts_with(start));
            names.extend(stem.map(|stem| format!("{folder}/{stem}")));
        }
        if names.is_empty() {
            return Err(about(&self.0.join(prefix), "no recording matches").into());
        }
        names.sort();
        Ok(names)
    }

    /// The first recording whose name starts with `prefix`, such as `eval/ensemble/08`.
    pub fn read(&self, prefix: &str) -> Result<Recording> {
        let name = &self.names(prefix)?[0];
        let path = |extension: &str| self.0.join(format!("{name}.{extension}"));
        let (samples, rate_hz) = peach::lab::read_audio(&path("flac"))?;
        let label = |row: &Vec<f64>| Label {
            onset_s: row[0],
            offset_s: row[1],
            pitch: row[2],
        };
        let notes: Vec<_> = table(&path("notes.csv"), 3)?.iter().map(label).collect();
        let moment = |row: &Vec<f64>| Moment {
            time_s: row[0],
            pitches: row[1..].to_vec(),
        };
        let mut truth: Vec<_> = table(&path("f0.csv"), 2)?.iter().map(moment).collect();
        if truth.is_empty() {
            let frames = (100 * samples.len()).div_ceil(rate_hz as usize);
            truth = sounding(&notes, (0..frames).map(|frame| frame as f64 / 100.0));
        }
        Ok(Recording {
            samples,
            rate_hz,
            notes,
            truth,
        })
    }
}

impl Recording {
    pub fn duration_s(&self) -> f64 {
        self.samples.len() as f64 / f64::from(self.rate_hz)
    }
}

/// The distinct pitches of the notes that sound at each time.
pub fn sounding(notes: &[Label], times_s: impl Iterator<Item = f64>) -> Vec<Moment> {
    let moment = |time_s| {
        let held = |note: &&Label| (note.onset_s..note.offset_s).contains(&time_s);
        let mut pitches: Vec<_> = notes.iter().filter(held).map(|note| note.pitch).collect();
        pitches.sort_by(f64::total_cmp);
        pitches.dedup();
        Moment { time_s, pitches }
    };
    times_s.map(moment).collect()
}

/// The rows under a table's header, or none if there is no such file.
fn table(path: &Path, least_columns: usize) -> Result<Vec<Vec<f64>>> {
    if !path.exists() {
        return Ok(Vec::new());
    }
    let text = std::fs::read_to_string(path).map_err(|error| about(path, error))?;
    let row = |(n, line): (usize, &str)| {
        let cells: Option<Vec<f64>> = line.split(',').map(|x| x.trim().parse().ok()).collect();
        let cells = cells.filter(|cells| cells.len() >= least_columns);
        cells.ok_or_else(|| about(path, format!("line {} is not a row of numbers", n + 1)).into())
    };
    text.lines().enumerate().skip(1).map(row).collect()
}

fn about(path: &Path, cause: impl std::fmt::Display) -> String {
    format!("{}: {cause}", path.display())
}
