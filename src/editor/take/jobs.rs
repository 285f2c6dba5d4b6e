//! Starts the background work that a take lacks, and collects it.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use super::audio::Audio;
use super::capture;
use super::reading::{self, FileAudio};
use super::retranscription::{Drafting, Request, Retranscription};
use super::view::View;
use super::voices::Splitting;
use crate::InputChannel;
use crate::editor::job::Job;
use crate::editor::notices::Notices;
use crate::editor::panel::Panel;
use crate::editor::parts::verdict;
use crate::rhythm::Guide;
use crate::take::{Document, Finding, Recipe, TempoSource};

#[derive(Default)]
pub(super) struct Jobs {
    reading: Option<(InputChannel, Job<FileAudio>)>,
    retranscription: Option<Retranscription>,
    splitting: Option<Splitting>,
    /// What has failed is not tried again until the take asks for something else.
    failed: Option<(Recipe, usize)>,
}

impl Jobs {
    pub fn is_reading(&self) -> bool {
        self.reading.is_some()
    }

    pub fn is_transcribing(&self) -> bool {
        self.retranscription.is_some()
    }

    /// Whether the notes are about to change.
    pub fn is_busy(&self, document: &Document) -> bool {
        self.is_transcribing()
            || self.splitting.is_some()
            || (self.is_reading() && !document.is_found())
    }

    /// How far the work has come, if there is any.
    pub fn progress(&self) -> Option<f32> {
        let reading = self.reading.as_ref().map(|(_, job)| &job.progress);
        let progress = reading.or(self.retranscription.as_ref().map(|work| &work.job.progress));
        progress.map(|progress| progress.share.load(Relaxed))
    }

    /// Reads the take's file when it is first shown in a project, and for another input channel.
    pub fn read_file(&mut self, document: &Document, audio: &Audio, panel: &Panel) {
        let take = document.take();
        let input = (take.recipe.input).unwrap_or_else(|| panel.params.input.value().into());
        let is_played = audio.recording.is_some() && audio.input.is_none();
        let is_wanted = !is_played && audio.input != Some(input) && audio.trouble.is_none();
        self.reading
            .take_if(|(asked, _)| !is_wanted || *asked != input);
        if let Some(path) = take
            .file
            .clone()
            .filter(|_| is_wanted && !self.is_reading())
        {
            let transcribes = audio.recording.is_none() || take.fingerprint.is_none();
            let Finding {
                recipe,
                transposition,
                ..
            } = &*take.finding;
            let request = transcribes.then(|| Request::new(recipe.clone(), *transposition, panel));
            self.reading = Some((input, reading::reread(take, path, input, request)));
        }
    }

    /// Starts what is due. `urgent_s` gives the parts of the audio that are heard or seen next.
    pub fn start(
        &mut self,
        document: &Document,
        audio: &Audio,
        view: &View,
        panel: &Panel,
        urgent_s: impl FnOnce(&Range<f64>) -> Vec<Range<f64>>,
    ) {
        let take = document.take();
        let (wanted, most_voices) = (&take.recipe, take.work.most_voices);
        self.failed
            .take_if(|(recipe, most)| !recipe.finds_same_notes(wanted) || *most != most_voices);
        let is_right_side =
            wanted.input.is_none() || audio.input.is_none() || wanted.input == audio.input;
        let can_work = is_right_side && !self.is_reading() && self.failed.is_none();
        let held = audio.recording.clone().zip(audio.span_s(&take));
        let Some((recording, audible_s)) = held.filter(|_| can_work) else {
            (self.retranscription, self.splitting) = (None, None);
            return;
        };

        let is_found = document.is_found();
        let has_evidence =
            (audio.evidence_recipe.as_ref()).is_some_and(|it| it.finds_same_notes(wanted));
        let is_due = !(is_found && has_evidence) && wanted.preset.is_some();
        let first = document.first_finding();
        self.retranscription.take_if(|work| {
            // A knob that is being turned waits for the first draft, or nothing would be heard.
            let is_outdated =
                !work.recipe.finds_same_notes(wanted) && (work.has_drafted || is_found);
            !is_due || is_outdated || !Arc::ptr_eq(&work.first, &first)
        });
        if is_due && !self.is_transcribing() {
            let drafting = Drafting {
                // Notes that undo has brought back lack only their evidence.
                spans_s: if is_found {
                    Vec::new()
                } else {
                    urgent_s(&audible_s)
                },
                take: take.clone(),
                baseline: view.baseline(),
            };
            let request = Request::new(wanted.clone(), first.transposition, panel);
            self.retranscription = Some(Retranscription::start(
                request, recording, audible_s, first, drafting,
            ));
        }

        let is_due = !is_due && !take.finding.is_split_for(most_voices);
        self.splitting.take_if(|work| {
            !is_due || work.most_voices != most_voices || !Arc::ptr_eq(&work.finding, &take.finding)
        });
        if is_due && self.splitting.is_none() {
            let timbres = audio.evidence.timbres();
            self.splitting = Some(Splitting::start(take.finding.clone(), timbres, most_voices));
        }
    }

    /// Gives the document and the audio what has been finished.
    pub fn collect(
        &mut self,
        document: &Document,
        audio: &mut Audio,
        view: &mut View,
        notices: &mut Notices,
    ) {
        self.collect_file(document, audio, notices);
        let outcome = self.collect_notes(document, audio, view);
        if let Err(error) = outcome.and_then(|()| self.collect_voices(document, notices)) {
            let take = document.take();
            self.failed = Some((take.recipe.clone(), take.work.most_voices));
            document.drop_draft();
            notices.warn(error);
        }
    }

    fn collect_file(&mut self, document: &Document, audio: &mut Audio, notices: &mut Notices) {
        let Some((_, job)) = self.reading.take_if(|(_, job)| job.is_finished()) else {
            return;
        };
        match job.outcome() {
            Ok(file) => {
                if document.take().fingerprint.is_none() {
                    document.amend(|take| take.fingerprint = Some(file.fingerprint));
                }
                (audio.recording, audio.input) = (Some(file.recording.into()), Some(file.input));
                file.evidence
                    .into_iter()
                    .for_each(|evidence| audio.add(evidence));
            }
            Err(error) => {
                let sentence = format!("{error}. The take keeps its notes.");
                notices.warn(&sentence);
                audio.trouble = Some(sentence);
                // The side that is held is the only one to be had.
                if audio.input.is_some() {
                    let input = document.take().finding.recipe.input;
                    document.amend(|take| take.recipe.input = input);
                }
            }
        }
    }

    fn collect_notes(
        &mut self,
        document: &Document,
        audio: &mut Audio,
        view: &mut View,
    ) -> Result<(), String> {
        let Some(work) = self.retranscription.take_if(|work| work.job.is_finished()) else {
            if let Some(work) = &mut self.retranscription
                && let Some(draft) = work.take_draft()
            {
                document.draft(&work.first, draft.take.finding.clone());
                view.refresh(document, Some(draft));
            }
            return Ok(());
        };
        let (rendition, evidence) = work.job.outcome()?;
        audio.add(evidence);
        if !document.is_found() {
            let (finding, before) = (&rendition.take.finding, document.take());
            document.settle(&work.first, finding.clone());
            // Bars that have been found stay put while a knob is turned.
            if before.work.tempo_source == TempoSource::Assumed
                && let Some((timeline, source)) = capture::found_timeline(
                    &finding.notes,
                    Guide {
                        is_file: before.file.is_some(),
                        ..Guide::default()
                    },
                )
            {
                document.amend(|take| {
                    (take.work.timeline, take.work.tempo_source) = (timeline.into(), source)
                });
            }
            view.refresh(document, Some(rendition));
        }
        Ok(())
    }

    fn collect_voices(&mut self, document: &Document, notices: &mut Notices) -> Result<(), String> {
        if let Some(work) = self.splitting.take_if(|work| work.job.is_finished()) {
            let (finding, count) = work.job.outcome()?;
            if Arc::ptr_eq(&work.finding, &document.take().finding) {
                document.settle(&document.first_finding(), finding.into());
            }
            if count > 0 {
                notices.tell(verdict(count));
            }
        }
        Ok(())
    }
}
