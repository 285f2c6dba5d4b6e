//! Finds a take's notes again when a setting changes.
//!
//! Drafts of what is about to be heard come first, each from a run that starts just before it. One
//! run over all the audio then replaces them, so that the result does not depend on the playhead.

use std::ops::{ControlFlow, Range};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex};

use super::audio::Evidence;
use super::capture;
use super::view::Rendition;
use crate::editor::job::{Job, Progress};
use crate::editor::panel::Panel;
use crate::plugin::history::History;
use crate::plugin::listener::Listener;
use crate::plugin::lock::lock;
use crate::take::{Finding, Recipe, Recording, Split, Take, splice};
use crate::{Error, Examples, Note, Preset, Sources};

/// How much the engine hears before a span, to settle.
const LEAD_IN_S: f64 = 0.4;
/// Notes are dated back, so they are complete only up to this long before the newest frame.
const UNSETTLED_S: f64 = 0.16;
/// How far the first draft reaches. Each further one reaches three times as far.
const FIRST_DRAFT_S: f64 = 0.35;
const BLOCK_S: f64 = 0.02;

/// A recipe with nothing left open.
pub(super) struct Request {
    recipe: Recipe,
    pub preset: Preset,
    taught: Arc<[Examples]>,
}

impl Request {
    /// The `panel` gives what the recipe does not know.
    pub fn new(recipe: Recipe, transposition: i8, panel: &Panel) -> Self {
        let mut preset = recipe.preset.unwrap_or(panel.preset);
        preset.shaping.transpose = transposition;
        Self {
            taught: recipe
                .taught
                .clone()
                .unwrap_or_else(|| panel.shared.taught.list()),
            recipe,
            preset,
        }
    }

    pub fn listener(&self, sample_rate_hz: u32) -> Result<Listener, Error> {
        let mut listener = Listener::new(sample_rate_hz, self.recipe.mode, &self.preset)?;
        listener.follow(Sources::of(&self.taught));
        Ok(listener)
    }

    pub fn evidence(self, history: History) -> Evidence {
        Evidence {
            history,
            recipe: self.recipe,
            transposition: self.preset.shaping.transpose,
        }
    }
}

pub(super) struct Retranscription {
    /// It gives the take as it was when the work began, with the final notes, and their evidence.
    pub job: Job<(Rendition, Evidence)>,
    pub recipe: Recipe,
    /// The take's first finding.
    pub first: Arc<Finding>,
    pub has_drafted: bool,
    draft: Arc<Mutex<Option<Rendition>>>,
}

/// What is to be shown while the work goes on.
pub(super) struct Drafting {
    pub spans_s: Vec<Range<f64>>,
    pub take: Arc<Take>,
    /// The notes to compare with.
    pub baseline: Option<Arc<[Note]>>,
}

struct Run<'a> {
    listener: Listener,
    audio: &'a Recording,
    audible_s: Range<f64>,
    progress: &'a Progress,
}

impl Run<'_> {
    /// Listens from a time to the end, unless `watch` has heard enough before.
    fn listen(
        &mut self,
        start_s: f64,
        mut watch: impl FnMut(&History) -> ControlFlow<()>,
    ) -> Option<History> {
        let (mut history, mut block) = (History::unlimited(), Vec::new());
        self.listener.restart(start_s);
        let mut samples = self.audio.read(start_s..self.audible_s.end).peekable();
        while samples.peek().is_some() {
            block.clear();
            block.extend(
                samples
                    .by_ref()
                    .take((BLOCK_S * f64::from(self.audio.sample_rate_hz())) as usize),
            );
            self.listener.push(&block, &mut history);
            if self.progress.is_cancelled() || watch(&history).is_break() {
                return None;
            }
        }
        self.listener.finish(&mut history);
        Some(history)
    }

    /// Hands `post` ever more of a span, spliced into the `old` notes.
    fn draft(
        &mut self,
        old: &[Note],
        span_s: Range<f64>,
        unsettled_s: f64,
        mut post: impl FnMut(Vec<Note>),
    ) {
        let mut reach_s = FIRST_DRAFT_S;
        let mut post_until = |history: &History, end_s| {
            post(splice(
                old,
                &capture::notes_of(history, 0.0),
                span_s.start..end_s,
            ))
        };
        let whole = self.listen(
            (span_s.start - LEAD_IN_S).max(self.audible_s.start),
            |history| {
                let settled_s = history.span_s().end - unsettled_s;
                if settled_s >= span_s.end.min(span_s.start + reach_s) {
                    post_until(history, settled_s);
                    reach_s *= 3.0;
                }
                if settled_s < span_s.end {
                    ControlFlow::Continue(())
                } else {
                    ControlFlow::Break(())
                }
            },
        );
        if let Some(history) = whole {
            post_until(&history, self.audible_s.end);
        }
    }
}

impl Retranscription {
    pub fn start(
        request: Request,
        audio: Arc<Recording>,
        audible_s: Range<f64>,
        first: Arc<Finding>,
        Drafting {
            spans_s,
            take,
            baseline,
        }: Drafting,
    ) -> Self {
        let (recipe, has_drafted) = (request.recipe.clone(), spans_s.is_empty());
        let draft = Arc::new(Mutex::new(None));
        let (posted, first_notes) = (draft.clone(), first.notes.clone());
        let job = Job::start(move |progress| {
            let listener = request.listener(audio.sample_rate_hz());
            let Range {
                start: start_s,
                end: end_s,
            } = audible_s;
            let mut run = Run {
                listener: listener.map_err(|error| error.to_string())?,
                audio: &audio,
                audible_s,
                progress,
            };
            let rendition_of = |notes, tuning_hz| {
                let finding = Finding {
                    recipe: request.recipe.clone(),
                    notes,
                    transposition: request.preset.shaping.transpose,
                    tuning_hz,
                    split: Split {
                        most_voices: None,
                        parts: take.finding.split.parts.clone(),
                    },
                };
                let take = Take {
                    finding: finding.into(),
                    ..Take::clone(&take)
                };
                Rendition::of(take.into(), baseline.clone())
            };
            let unsettled_s = UNSETTLED_S + f64::from(request.preset.shaping.shortest_ms) / 1e3;
            let mut latest = take.finding.notes.clone();
            for span_s in spans_s {
                run.draft(&latest.clone(), span_s, unsettled_s, |notes| {
                    latest = notes.into();
                    let draft = rendition_of(latest.clone(), take.finding.tuning_hz);
                    // An earlier one that was not collected is freed outside the lock.
                    let _earlier = lock(&posted).replace(draft);
                });
            }
            let whole = run.listen(start_s, |history| {
                let share = (history.span_s().end - start_s) / (end_s - start_s);
                progress.share.store(share as f32, Relaxed);
                ControlFlow::Continue(())
            });
            let mut history = whole.ok_or("The transcription was cancelled.")?;
            // Where the audio is cut off, the notes that were found with all of it stay.
            let from_s = if start_s > LEAD_IN_S {
                start_s + LEAD_IN_S
            } else {
                0.0
            };
            let to_s = if end_s < take.length_s - LEAD_IN_S {
                end_s - LEAD_IN_S
            } else {
                f64::INFINITY
            };
            let notes = splice(
                &first_notes,
                &capture::notes_of(&history, 0.0),
                from_s..to_s,
            );
            let tuning_hz = capture::tuning_hz(&history).unwrap_or(take.finding.tuning_hz);
            history.keep_evidence(0.0..take.length_s);
            let rendition = rendition_of(notes.into(), tuning_hz);
            Ok((rendition, request.evidence(history)))
        });
        Self {
            job,
            recipe,
            first,
            has_drafted,
            draft,
        }
    }

    /// The newest draft, once.
    pub fn take_draft(&mut self) -> Option<Rendition> {
        let draft = lock(&self.draft).take();
        self.has_drafted |= draft.is_some();
        draft
    }
}
