//! Keeps the notes of a history split into voices.

use super::job::Job;
use super::notices::Notices;
use crate::Note;
use crate::plugin::history::History;
use crate::voices::split_voices_unless;

/// While notes go on arriving, a split is followed by a rest of this many times its own length,
const REST_SHARE: f64 = 4.0;
/// and of this at least.
const LEAST_REST_S: f64 = 0.5;

/// What a split was made from.
#[derive(Clone, PartialEq)]
struct Question {
    most: usize,
    /// The numbers of the notes in the history.
    notes: std::ops::Range<usize>,
    /// How many of those had ended.
    ended: usize,
}

pub struct Parts {
    /// The most voices. At 1, the notes are left as they were sent.
    pub most: usize,
    asked: Option<Question>,
    /// It gives a voice for each note, and how many voices there are.
    job: Option<Job<(Vec<u8>, usize)>>,
    /// How many voices the last split found, unless `most` has changed since.
    found: Option<usize>,
    began_s: f64,
    rest_until_s: f64,
}

impl Default for Parts {
    fn default() -> Self {
        Self {
            most: 1,
            asked: None,
            job: None,
            found: None,
            began_s: 0.0,
            rest_until_s: 0.0,
        }
    }
}

impl Parts {
    pub fn forget(&mut self) {
        *self = Self {
            most: self.most,
            ..Self::default()
        };
    }

    /// Whether the notes still lack the voices that the user asked for.
    pub fn is_pending(&self) -> bool {
        self.most > 1 && self.found.is_none()
    }

    /// Collects a finished split, and starts another if the notes have changed.
    pub fn update(&mut self, history: &mut History, now_s: f64, notices: &mut Notices) {
        if self
            .asked
            .as_ref()
            .is_some_and(|asked| asked.most != self.most)
        {
            self.forget();
        }
        if let (Some(outcome), Some(asked)) = (Job::finished(&mut self.job), &self.asked) {
            self.rest_until_s = now_s + (REST_SHARE * (now_s - self.began_s)).max(LEAST_REST_S);
            let (voices, count) = outcome.unwrap_or_else(|error| {
                notices.warn(error);
                Default::default()
            });
            history.set_parts(asked.notes.start, &voices);
            if self.found.replace(count) != Some(count) && count > 0 {
                notices.tell(verdict(count));
            }
        }
        let question = Question {
            most: self.most,
            notes: history.numbers(),
            ended: history.ended(),
        };
        if self.most == 1 {
            if self.asked.replace(question).is_none() {
                history.set_parts(0, &[]);
            }
        } else if self.job.is_none()
            && now_s >= self.rest_until_s
            && self.asked.as_ref() != Some(&question)
        {
            (self.asked, self.began_s) = (Some(question), now_s);
            self.start(history);
        }
    }

    fn start(&mut self, history: &History) {
        let bare = |note: &Note| Note {
            curve: Vec::new(),
            ..*note
        };
        let mut notes: Vec<Note> = history.notes().map(|kept| bare(&kept.note)).collect();
        let (timbres, most) = (history.timbres(), self.most);
        self.job = Some(Job::start(move |progress| {
            let count =
                split_voices_unless(&mut notes, &timbres, most, &|| progress.is_cancelled());
            Ok((notes.iter().map(|note| note.voice).collect(), count))
        }));
    }
}

/// What to tell the user of a split.
pub fn verdict(voices: usize) -> String {
    match voices {
        1 => "These notes sound like one voice.".to_owned(),
        _ => format!("Split into {voices} voices."),
    }
}
