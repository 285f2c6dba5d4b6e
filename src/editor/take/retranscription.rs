//! Finds a take's notes again when a setting changes.
//!
//! Drafts of what is about to be heard come first, each from a run that starts just before it. One
//! run over all the audio then replaces them, so that the result does not depend on the playhead.

use std::ops::{ControlFlow, Range};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex};

use super::rendition::Rendition;
use super::{Session, capture};
use crate::editor::Panel;
use crate::editor::job::{Job, Progress};
use crate::editor::preview::Difference;
use crate::editor::status::Notices;
use crate::plugin::history::History;
use crate::plugin::listener::Listener;
use crate::plugin::lock::lock;
use crate::take::{Recording, Take, TempoSource, splice};
use crate::{Error, Examples, Mode, Note, Preset, Sources};

/// How much the engine hears before a span, to settle.
const LEAD_IN_S: f64 = 0.4;
/// Notes are dated back, so they are complete only up to this long before the newest frame.
const UNSETTLED_S: f64 = 0.16;
/// How far the first draft reaches. Each further one reaches three times as far.
const FIRST_DRAFT_S: f64 = 0.35;
/// Drafts cover this much, or this share of the take, which lasts until the whole run is through.
const DRAFTED_S: f64 = 10.0;
const DRAFTED_SHARE: f64 = 0.08;
const BLOCK_S: f64 = 0.02;

/// All that decides which notes come from a take's audio.
#[derive(Clone)]
pub(super) struct Request {
    pub preset: Preset,
    pub mode: Mode,
    taught: Arc<[Examples]>,
    /// Set when the audio has changed since.
    pub is_outdated: bool,
}

impl Request {
    pub fn of(panel: &Panel, mode: Mode) -> Self {
        Self {
            preset: panel.preset,
            mode,
            taught: panel.shared.taught.list(),
            is_outdated: false,
        }
    }

    pub fn listener(&self, sample_rate_hz: u32) -> Result<Listener, Error> {
        let mut listener = Listener::new(sample_rate_hz, self.mode, &self.preset)?;
        listener.follow(Sources::of(&self.taught));
        Ok(listener)
    }

    fn answers(&self, other: &Self) -> bool {
        !self.is_outdated
            && self.mode == other.mode
            && give_same_notes(&self.preset, &other.preset)
            && Arc::ptr_eq(&self.taught, &other.taught)
    }
}

fn give_same_notes(one: &Preset, other: &Preset) -> bool {
    one.engine_settings() == other.engine_settings() && one.shaping == other.shaping
}

pub(super) struct Retranscription {
    /// It gives the final notes, and their evidence.
    pub job: Job<(Draft, History)>,
    draft: Arc<Mutex<Option<Draft>>>,
    /// A knob that is being turned restarts the work only once this is set, or nothing would be heard.
    has_drafted: bool,
}

/// The take as it was when the work began, with new notes.
pub(super) struct Draft {
    take: Take,
    rendition: Rendition,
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

impl Session {
    /// The settings that its notes were found with, if the next change would replace them unseen.
    pub fn own_settings(&self, panel: &Panel) -> Option<Preset> {
        let is_settled = self.audio.is_some() && self.retranscription.is_none();
        (self.take.settings).filter(|own| is_settled && !give_same_notes(own, &panel.preset))
    }

    pub(super) fn follow_settings(&mut self, panel: &Panel) {
        let wanted = Request::of(panel, self.take.mode);
        let asked = self.asked.get_or_insert_with(|| wanted.clone());
        let must_wait = self.reopening.is_some()
            || self
                .retranscription
                .as_ref()
                .is_some_and(|work| !work.has_drafted);
        if asked.answers(&wanted) || must_wait {
            return;
        }
        let transposes = asked.preset.shaping.transpose != wanted.preset.shaping.transpose;
        *asked = wanted.clone();
        self.retranscription = None;
        if transposes || self.audio.is_some() {
            self.take.transpose_to(wanted.preset.shaping.transpose);
        }
        if transposes {
            self.worked();
        } else if self.audio.is_some() && self.comparison.is_none() {
            self.comparison = Some((self.notes.clone(), Difference::default()));
        }
        if let Some((audio, audible_s)) = self.audio.clone().zip(self.audible_s()) {
            self.take.settings = Some(wanted.preset);
            let urgent_s = self.urgent_s(panel.shared.remote.playing.load(Relaxed), &audible_s);
            self.retranscribe(wanted, audio, audible_s, urgent_s);
        }
    }

    /// The spans that are heard or seen next.
    fn urgent_s(&self, is_playing: bool, audible_s: &Range<f64>) -> Vec<Range<f64>> {
        let whole_loop_s = self
            .loops
            .then(|| self.loop_s.clone().unwrap_or(0.0..self.take.length_s));
        let first_s = match is_playing {
            true => {
                self.playhead_s
                    ..whole_loop_s
                        .as_ref()
                        .map_or(f64::INFINITY, |loop_s| loop_s.end)
            }
            false => self.roll.viewport.span_s(),
        };
        let most_s = DRAFTED_S.max(DRAFTED_SHARE * (audible_s.end - audible_s.start));
        let within = |span_s: Range<f64>| {
            let start_s = span_s.start.max(audible_s.start);
            start_s..span_s.end.min(audible_s.end).min(start_s + most_s)
        };
        let spans_s = std::iter::once(first_s).chain(whole_loop_s).map(within);
        spans_s.filter(|span_s| !span_s.is_empty()).collect()
    }

    fn retranscribe(
        &mut self,
        request: Request,
        audio: Arc<Recording>,
        audible_s: Range<f64>,
        urgent_s: Vec<Range<f64>>,
    ) {
        let (old, length_s, has_drafted) = (
            self.take.found.clone(),
            self.take.length_s,
            urgent_s.is_empty(),
        );
        let (take, baseline) = (self.take.clone(), self.baseline());
        let draft = Arc::new(Mutex::new(None));
        let posted = draft.clone();
        let job = Job::start(move |progress| {
            let listener = request
                .listener(audio.sample_rate_hz())
                .map_err(|error| error.to_string())?;
            let Range {
                start: start_s,
                end: end_s,
            } = audible_s;
            let mut run = Run {
                listener,
                audio: &audio,
                audible_s,
                progress,
            };
            let unsettled_s = UNSETTLED_S + f64::from(request.preset.shaping.shortest_ms) / 1e3;
            let draft_of = |found, tuning_hz| {
                let take = Take {
                    found,
                    tuning_hz,
                    ..take.clone()
                };
                Draft {
                    rendition: Rendition::of(&take, baseline.as_deref()),
                    take,
                }
            };
            let mut latest = old.clone();
            for span_s in urgent_s {
                run.draft(&latest.clone(), span_s, unsettled_s, |notes| {
                    latest = notes.into();
                    let draft = draft_of(latest.clone(), take.tuning_hz);
                    // An earlier one that was not collected is freed outside the lock.
                    let _earlier = lock(&posted).replace(draft);
                });
            }
            let whole = run.listen(start_s, |history| {
                progress.share.store(
                    ((history.span_s().end - start_s) / (end_s - start_s)) as f32,
                    Relaxed,
                );
                ControlFlow::Continue(())
            });
            let mut history = whole.ok_or("The transcription was cancelled.")?;
            // Where the audio is cut off, the notes that were found with all of it stay.
            let from_s = if start_s > LEAD_IN_S {
                start_s + LEAD_IN_S
            } else {
                0.0
            };
            let to_s = if end_s < length_s - LEAD_IN_S {
                end_s - LEAD_IN_S
            } else {
                f64::INFINITY
            };
            let notes = splice(&old, &capture::notes_of(&history, 0.0), from_s..to_s);
            let tuning_hz = capture::tuning_hz(&history).unwrap_or(take.tuning_hz);
            history.keep_evidence(0.0..length_s);
            Ok((draft_of(notes.into(), tuning_hz), history))
        });
        self.retranscription = Some(Retranscription {
            job,
            draft,
            has_drafted,
        });
    }

    fn adopt_draft(&mut self, Draft { take, rendition }: Draft) {
        (self.take.found, self.take.tuning_hz) = (take.found, take.tuning_hz);
        // The user may have edited meanwhile.
        if self.take.work == take.work && Arc::ptr_eq(&self.take.parts, &take.parts) {
            self.adopt(rendition);
        } else {
            self.refresh();
        }
    }

    pub(super) fn collect_notes(&mut self, notices: &mut Notices) {
        let Some(work) = &mut self.retranscription else {
            return;
        };
        if !work.job.is_finished() {
            let draft = lock(&work.draft).take();
            if let Some(draft) = draft {
                work.has_drafted = true;
                self.adopt_draft(draft);
            }
            return;
        }
        match Job::finished(&mut self.retranscription.take().map(|work| work.job)) {
            Some(Ok((draft, evidence))) => {
                self.evidence.overlay(evidence);
                let work = &mut self.take.work;
                // Bars that have been found stay put while a knob is turned.
                if work.tempo_source == TempoSource::Assumed
                    && let Some(found) =
                        capture::found_timeline(&draft.take.found, work.timeline.signature, None)
                {
                    (work.timeline, work.tempo_source) = found;
                }
                self.voices.outdate(self.take.most_voices);
                self.is_unsaved = true;
                self.adopt_draft(draft);
            }
            Some(Err(error)) => notices.warn(error),
            None => {}
        }
    }
}
