//! Splits a take's notes into voices.

use std::sync::Arc;

use crate::Timbre;
use crate::editor::job::Job;
use crate::take::{Finding, Part, Split};
use crate::voices::split_voices_unless;

pub(super) struct Splitting {
    /// It gives the finding with its new split, and how many voices there are.
    pub job: Job<(Finding, usize)>,
    pub finding: Arc<Finding>,
    pub most_voices: usize,
}

impl Splitting {
    pub fn start(finding: Arc<Finding>, timbres: Vec<Timbre>, most_voices: usize) -> Self {
        let mut split = Finding::clone(&finding);
        let job = Job::start(move |progress| {
            let mut notes = split.notes.to_vec();
            let count = split_voices_unless(&mut notes, &timbres, most_voices, &|| {
                progress.is_cancelled()
            });
            let parts = notes.iter().map(|note| Part {
                onset_s: note.onset_s,
                key: note.key,
                voice: note.voice,
            });
            split.split = Split {
                most_voices: Some(most_voices),
                parts: parts.collect(),
            };
            Ok((split, count))
        });
        Self {
            job,
            finding,
            most_voices,
        }
    }
}
