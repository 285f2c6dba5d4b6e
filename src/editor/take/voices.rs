//! Keeps a take's notes split into voices.

use std::sync::Arc;

use super::Session;
use crate::editor::job::Job;
use crate::editor::parts::verdict;
use crate::editor::status::Notices;
use crate::take::Part;
use crate::voices::split_voices_unless;

#[derive(Default)]
pub(super) struct Voices {
    is_due: bool,
    /// It gives the parts, and how many voices there are.
    job: Option<Job<(Arc<[Part]>, usize)>>,
}

impl Voices {
    pub fn is_pending(&self) -> bool {
        self.is_due || self.job.is_some()
    }

    /// Call it when the notes have been found again.
    pub fn outdate(&mut self, most: usize) {
        (self.is_due, self.job) = (most > 1, None);
    }
}

impl Session {
    pub fn set_most_voices(&mut self, most: usize) {
        self.take.most_voices = most;
        self.voices.outdate(most);
        if most == 1 {
            self.take.parts = Arc::default();
        }
        self.worked();
    }

    pub(super) fn split_voices(&mut self, notices: &mut Notices) {
        match Job::finished(&mut self.voices.job) {
            Some(Ok((parts, count))) => {
                (self.take.parts, self.is_unsaved) = (parts, true);
                self.refresh();
                if count > 0 {
                    notices.tell(verdict(count));
                }
            }
            Some(Err(error)) => notices.warn(error),
            None => {}
        }
        if self.retranscription.is_none() && std::mem::take(&mut self.voices.is_due) {
            let (found, timbres, most) = (
                self.take.found.clone(),
                self.evidence.timbres(),
                self.take.most_voices,
            );
            self.voices.job = Some(Job::start(move |progress| {
                let mut notes = found.to_vec();
                let count =
                    split_voices_unless(&mut notes, &timbres, most, &|| progress.is_cancelled());
                let parts = notes.iter().map(|note| Part {
                    onset_s: note.onset_s,
                    key: note.key,
                    voice: note.voice,
                });
                Ok((parts.collect(), count))
            }));
        }
    }
}
