//! What a change of setting lets in and shuts out. For the live notes, the audio in view is
//! transcribed with the settings from before and from after.

use super::job::Job;
use super::replay::Replay;
use crate::plugin::shared::Shared;
use crate::{Note, Preset};
use std::ops::Range;

/// How long the marks stay on a moving picture after the last change.
const LINGER_S: f64 = 3.0;
/// A shorter part of a note is only its edge moving.
const EDGE_S: f64 = 0.25;

/// A stretch of one key.
#[derive(Debug, Clone, PartialEq)]
pub struct Stretch {
    pub key: u8,
    pub span_s: Range<f64>,
}

#[derive(Default)]
pub struct Difference {
    pub let_in: Vec<Stretch>,
    pub shut_out: Vec<Stretch>,
}

impl Difference {
    /// The notes of each key are in order.
    pub fn between(before: &[Note], after: &[Note]) -> Self {
        Self {
            let_in: only_in(after, before),
            shut_out: only_in(before, after),
        }
    }
}

/// What the preview needs to know in each frame.
pub struct Scene {
    pub now_s: f64,
    pub preset: Preset,
    /// Whether a change of setting may be the user's doing, not automation.
    pub hands_on: bool,
    pub span_s: Range<f64>,
}

#[derive(Default)]
pub struct Preview {
    pub difference: Option<Difference>,
    /// The settings in the last frame.
    latest: Option<Preset>,
    /// The settings to compare with, and when they were last changed from.
    before: Option<(Preset, f64)>,
    /// The settings of the latest job.
    asked: Option<Preset>,
    job: Option<Job<Difference>>,
}

impl Preview {
    pub fn update(&mut self, scene: Scene, shared: &Shared) {
        let latest = self.latest.replace(scene.preset).unwrap_or(scene.preset);
        if latest != scene.preset && scene.hands_on {
            self.before = Some((
                self.before.map_or(latest, |(before, _)| before),
                scene.now_s,
            ));
        }
        let Some((before, changed_s)) = self.before else {
            return;
        };
        if scene.now_s - changed_s > LINGER_S {
            *self = Self::default();
            return;
        }
        if let Some(Ok(difference)) = Job::finished(&mut self.job) {
            self.difference = Some(difference);
        }
        if self.job.is_none() && self.asked != Some(scene.preset) {
            self.ask(before, scene, shared);
        }
    }

    fn ask(&mut self, before: Preset, Scene { preset, span_s, .. }: Scene, shared: &Shared) {
        let Some(replay) = Replay::newest(shared, span_s.end - span_s.start + 1.0) else {
            return;
        };
        self.asked = Some(preset);
        self.job = Some(Job::start(move |progress| {
            let notes = |preset| replay.transcribe(span_s.clone(), preset, progress);
            Ok(Difference::between(&notes(&before)?, &notes(&preset)?))
        }));
    }
}

/// The stretches in which a key sounds in `one` and not in `other`.
fn only_in(one: &[Note], other: &[Note]) -> Vec<Stretch> {
    let mut spans_by_key = vec![Vec::new(); 128];
    for note in other {
        spans_by_key[usize::from(note.key)].push(note.onset_s..note.offset_s);
    }
    let mut stretches = Vec::new();
    for note in one {
        let (mut from_s, spans_s) = (note.onset_s, &spans_by_key[usize::from(note.key)]);
        let first = spans_s.partition_point(|span_s| span_s.end <= note.onset_s);
        let covers = spans_s[first..]
            .iter()
            .take_while(|span_s| span_s.start < note.offset_s)
            .cloned();
        for cover_s in covers.chain(std::iter::once(note.offset_s..note.offset_s)) {
            let to_s = cover_s.start.min(note.offset_s);
            let is_whole = (from_s, to_s) == (note.onset_s, note.offset_s);
            if is_whole || to_s - from_s >= EDGE_S {
                stretches.push(Stretch {
                    key: note.key,
                    span_s: from_s..to_s,
                });
            }
            from_s = from_s.max(cover_s.end);
        }
    }
    stretches
}
