//! Reruns each paper's experiments, prints our figures beside the paper's, and draws the plots.

mod chart;
mod corpus;
mod report;
mod score;
mod signals;

mod chroma_paper;
mod example_paper;
mod peach_paper;
mod pebs_paper;
mod voices_paper;

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use corpus::Corpus;

type Result<T = ()> = std::result::Result<T, Box<dyn std::error::Error + Send + Sync>>;
/// Takes the corpus and the folder for plots.
type Experiment = fn(&Corpus, &Path) -> Result;

/// Each is named `PAPER` or `PAPER/PART`.
const EXPERIMENTS: &[(&str, Experiment)] = &[
    // Multi-pitch estimation via fast group sparse learning
    ("peach/recovery", peach_paper::recovery),
    ("peach/pruning", peach_paper::pruning),
    ("peach/chorale", peach_paper::chorale),
    ("peach/auto", peach_paper::auto),
    // Multi-pitch estimation and tracking using Bayesian inference in block sparsity
    ("pebs/amplitudes", pebs_paper::amplitudes),
    ("pebs/tracks", pebs_paper::tracks),
    ("pebs/sets", pebs_paper::sets),
    // Pitch tracking by example
    ("example", example_paper::run),
    // Chroma with envelopes
    ("chroma", chroma_paper::trumpet),
    // Splitting into voices
    ("voices/chorales", voices_paper::chorales),
    ("voices/crossing", voices_paper::crossing),
];

fn main() -> ExitCode {
    let arguments: Vec<PathBuf> = std::env::args_os().skip(1).map(PathBuf::from).collect();
    let (corpus, plots, only) = match &arguments[..] {
        [corpus] => (corpus, Path::new("target/experiments"), Path::new("")),
        [corpus, plots] => (corpus, plots.as_path(), Path::new("")),
        [corpus, plots, only] => (corpus, plots.as_path(), only.as_path()),
        _ => return usage(),
    };
    let mut chosen = EXPERIMENTS.to_vec();
    chosen.retain(|(name, _)| Path::new(name).starts_with(only));
    if chosen.is_empty() {
        return usage();
    }
    match run(corpus, plots, &chosen) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}

fn run(corpus: &Path, plots: &Path, chosen: &[(&str, Experiment)]) -> Result {
    let corpus = Corpus::open(corpus)?;
    std::fs::create_dir_all(plots).map_err(|error| format!("{}: {error}", plots.display()))?;
    for (name, experiment) in chosen {
        println!("\n## {name}");
        experiment(&corpus, plots)?;
    }
    Ok(())
}

fn usage() -> ExitCode {
    let names: Vec<_> = EXPERIMENTS.iter().map(|(name, _)| *name).collect();
    eprintln!("usage: reproduce CORPUS [PLOT_FOLDER [PAPER[/PART]]]");
    eprintln!("experiments: {}", names.join(", "));
    ExitCode::from(2)
}
