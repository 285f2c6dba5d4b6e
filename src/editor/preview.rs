//! Finds what a change of setting lets in and shuts out, by transcribing the audio in view with the
//! settings from before and from after.

use std::ops::Range;
use std::sync::Arc;

use super::job::Job;
use super::replay::Replay;
use crate::Preset;
use crate::plugin::history::History;
use crate::plugin::shared::Shared;
use crate::plugin::tape::REPLAY_S;

/// How long the marks stay on a moving picture after the last change.
const LINGER_S: f64 = 3.0;
/// A shorter difference is only a note's edge moving.
const SLIVER_S: f64 = 0.045;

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
    pub fn between(before: &History, after: &History) -> Self {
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
    pub frozen: bool,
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
    frozen: Option<Arc<Replay>>,
    /// The settings and span of the latest job.
    asked: Option<(Preset, Range<f64>)>,
    /// What `before` gives on the frozen audio in the span that was asked for.
    baseline: Option<Arc<History>>,
    job: Option<Job<(Arc<History>, Difference)>>,
}

impl Preview {
    /// The audio as it was when the picture froze.
    pub fn frozen_audio(&self) -> Option<Arc<Replay>> {
        self.frozen.clone()
    }

    pub fn update(&mut self, scene: Scene, shared: &Shared) {
        if scene.frozen != self.frozen.is_some() {
            let frozen = scene
                .frozen
                .then(|| Replay::newest(shared, REPLAY_S))
                .flatten();
            *self = Self {
                frozen: frozen.map(Arc::new),
                ..Self::default()
            };
        }
        let latest = self.latest.replace(scene.preset).unwrap_or(scene.preset);
        if latest != scene.preset && (scene.hands_on || scene.frozen) {
            self.before = Some((
                self.before.map_or(latest, |(before, _)| before),
                scene.now_s,
            ));
        }
        let Some((before, changed_s)) = self.before else {
            return;
        };
        if !scene.frozen && scene.now_s - changed_s > LINGER_S {
            *self = Self::default();
            return;
        }
        if let Some(Ok((baseline, difference))) = Job::finished(&mut self.job) {
            self.baseline = scene.frozen.then_some(baseline);
            self.difference = Some(difference);
        }
        let up_to_date = self.asked.as_ref().is_some_and(|(preset, span_s)| {
            *preset == scene.preset && (!scene.frozen || *span_s == scene.span_s)
        });
        if self.job.is_none() && !up_to_date {
            self.ask(before, scene, shared);
        }
    }

    fn ask(&mut self, before: Preset, Scene { preset, span_s, .. }: Scene, shared: &Shared) {
        let newest = || Replay::newest(shared, span_s.end - span_s.start + 1.0).map(Arc::new);
        let Some(replay) = self.frozen.clone().or_else(newest) else {
            return;
        };
        let asked = self.asked.replace((preset, span_s.clone()));
        let baseline = self
            .baseline
            .take()
            .filter(|_| asked.is_some_and(|asked| asked.1 == span_s));
        self.job = Some(Job::start(move |progress| {
            let baseline = match baseline {
                Some(baseline) => baseline,
                None => Arc::new(replay.transcribe(span_s.clone(), &before, progress)?),
            };
            let changed = replay.transcribe(span_s, &preset, progress)?;
            let difference = Difference::between(&baseline, &changed);
            Ok((baseline, difference))
        }));
    }
}

/// The stretches in which a key sounds in `one` and not in `other`.
fn only_in(one: &History, other: &History) -> Vec<Stretch> {
    let mut spans_by_key = vec![Vec::new(); 128];
    for note in other.notes().map(|kept| &kept.note) {
        spans_by_key[usize::from(note.key)].push(note.onset_s..note.offset_s);
    }
    let mut stretches = Vec::new();
    for note in one.notes().map(|kept| &kept.note) {
        let mut from_s = note.onset_s;
        let covers = spans_by_key[usize::from(note.key)].iter().cloned();
        for cover_s in covers.chain(std::iter::once(note.offset_s..note.offset_s)) {
            let to_s = cover_s.start.min(note.offset_s);
            if to_s - from_s >= SLIVER_S {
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
