//! Kronvall and others: PEACH against ESACF.

use std::path::Path;

use crate::Result;
use crate::corpus::Corpus;
use crate::report::{header, row};

/// The recordings that `--lambda auto` is tried on.
pub fn auto(corpus: &Corpus, _plots: &Path) -> Result {
    header(&["Recording", "Seconds"]);
    row(
        "Chorale 08",
        &[corpus.read("eval/ensemble/08")?.duration_s()],
    );
    Ok(())
}
