//! The measures of Bay, Ehmann and Downie (2009), as `mir_eval` computes them.

use peach::{Mode, NoteCollector, Settings, Transcriber};

use crate::Result;
use crate::corpus::{Label, Moment, Recording, sounding};

const PITCH_TOLERANCE: f64 = 0.5;
const ONSET_TOLERANCE_S: f64 = 0.050_05;

/// Counts of pitches or of notes.
#[derive(Debug, Clone, Copy, Default)]
pub struct Score {
    right: usize,
    found: usize,
    labelled: usize,
}

impl Score {
    /// Compares each moment of `truth` with the nearest of `found`, which has its silent frames too.
    pub fn of_frames(truth: &[Moment], found: &[Moment]) -> Self {
        let mut score = Self::default();
        for moment in truth {
            let heard = nearest(found, moment.time_s).map_or(Vec::new(), pitched);
            score.count(&pitched(moment), &heard, |a, b| {
                (a - b).abs() <= PITCH_TOLERANCE
            });
        }
        score
    }

    /// The frames in which `notes` sound.
    pub fn of_held_notes(truth: &[Moment], notes: &[Label]) -> Self {
        let times_s = truth.iter().map(|moment| moment.time_s);
        Self::of_frames(truth, &sounding(notes, times_s))
    }

    /// A note is right if its pitch and its onset are.
    pub fn of_onsets(truth: &[Label], found: &[Label]) -> Self {
        let mut score = Self::default();
        score.count(truth, found, |a, b| {
            (a.pitch - b.pitch).abs() <= PITCH_TOLERANCE
                && (a.onset_s - b.onset_s).abs() <= ONSET_TOLERANCE_S
        });
        score
    }

    pub fn accuracy(&self) -> f64 {
        share(self.right, self.found + self.labelled - self.right)
    }

    pub fn precision(&self) -> f64 {
        share(self.right, self.found)
    }

    pub fn recall(&self) -> f64 {
        share(self.right, self.labelled)
    }

    pub fn f_measure(&self) -> f64 {
        share(2 * self.right, self.found + self.labelled)
    }

    /// Pairs them one to one. Both are in rising order, so the first free match is the best.
    fn count<T>(&mut self, truth: &[T], found: &[T], matches: impl Fn(&T, &T) -> bool) {
        let mut free: Vec<&T> = found.iter().collect();
        for label in truth {
            if let Some(n) = free.iter().position(|other| matches(label, other)) {
                free.remove(n);
                self.right += 1;
            }
        }
        self.found += found.len();
        self.labelled += truth.len();
    }
}

/// The notes that the product finds, by onset.
pub fn transcribe(recording: &Recording, mode: Mode, settings: &Settings) -> Result<Vec<Label>> {
    let mut transcriber = Transcriber::new(recording.rate_hz, mode, settings)?;
    let mut notes = NoteCollector::new(recording.rate_hz, false);
    transcriber.push(&recording.samples, &mut notes);
    transcriber.finish(&mut notes);
    let label = |note: peach::Note| Label {
        onset_s: note.onset_s,
        offset_s: note.offset_s,
        pitch: note.key.into(),
    };
    Ok(notes.into_notes().into_iter().map(label).collect())
}

/// Of `moments`, which are in order of time.
pub fn nearest(moments: &[Moment], time_s: f64) -> Option<&Moment> {
    let after = moments.partition_point(|moment| moment.time_s < time_s);
    let distance = |moment: &Moment| (moment.time_s - time_s).abs();
    let around = moments.iter().skip(after.saturating_sub(1)).take(2);
    around.min_by(|a, b| distance(a).total_cmp(&distance(b)))
}

/// Without the rests, lowest first.
pub fn pitched(moment: &Moment) -> Vec<f64> {
    let mut pitches = moment.pitches.clone();
    pitches.retain(|&pitch| pitch > 0.0);
    pitches.sort_by(f64::total_cmp);
    pitches
}

fn share(part: usize, whole: usize) -> f64 {
    part as f64 / whole.max(1) as f64
}
