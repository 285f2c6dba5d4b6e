//! Reads an audio file for a take.

use std::error::Error;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use super::retranscription::Request;
use super::{Session, capture};
use crate::editor::Panel;
use crate::editor::job::{Job, Progress};
use crate::editor::status::Notices;
use crate::files::audio::AudioReader;
use crate::plugin::history::History;
use crate::rhythm::TimeSignature;
use crate::take::{Recording, Take};
use crate::{InputChannel, Mode, files};

/// The most of a file that is held in memory: 400 MB, or 34 minutes at 48 kHz. The rest has its
/// notes, but cannot be heard or transcribed again.
const MOST_SAMPLES: usize = 100_000_000;
/// A file whose length is off by more is not the one that the take was made from.
const SAME_LENGTH_S: f64 = 0.05;

pub struct Opened {
    pub warnings: Vec<String>,
    pub(super) audio: Recording,
    /// A take of it and the evidence, if they were asked for.
    pub(super) transcription: Option<(Take, History)>,
    pub(super) request: Request,
    pub(super) input: InputChannel,
    length_s: f64,
}

impl Opened {
    /// Reads a file and transcribes it in studio mode.
    pub fn start(path: PathBuf, panel: &Panel) -> Job<Self> {
        Self::job(path, panel, Mode::Studio, true)
    }

    fn job(path: PathBuf, panel: &Panel, mode: Mode, transcribes: bool) -> Job<Self> {
        let (request, input) = (Request::of(panel, mode), panel.params.input.value().into());
        let host = transcribes.then(|| panel.shared.host.metre());
        Job::start(move |progress| {
            Self::read(path, request, input, host, progress).map_err(|error| error.to_string())
        })
    }

    /// With the `host`'s tempo and metre to fall back on, it transcribes too.
    fn read(
        path: PathBuf,
        request: Request,
        input: InputChannel,
        host: Option<(f64, TimeSignature)>,
        progress: &Progress,
    ) -> Result<Self, Box<dyn Error>> {
        // Reading a pipe or a device could wait for ever, and the editor with it.
        if files::output::is_stream(&path) {
            return Err(files::Error::new(&path, "it is not a file").into());
        }
        let mut reader = AudioReader::open(&path, input)?;
        let rate_hz = reader.sample_rate_hz();
        let listener = host.map(|_| request.listener(rate_hz)).transpose();
        let mut listener = listener.map_err(|error| files::Error::new(&path, error))?;
        let (mut audio, mut history, mut count) = (Recording::default(), History::unlimited(), 0);
        while !progress.is_cancelled()
            && let Some(samples) = reader.next_block()?
        {
            if count < MOST_SAMPLES {
                audio.write(
                    rate_hz,
                    count as f64 / f64::from(rate_hz),
                    samples.iter().copied(),
                );
            }
            count += samples.len();
            listener
                .iter_mut()
                .for_each(|listener| listener.push(samples, &mut history));
            progress
                .share
                .store(reader.progress().unwrap_or(0.0), Relaxed);
        }
        let length_s = reader.read_s();
        let transcription =
            listener
                .zip(host)
                .filter(|_| !progress.is_cancelled())
                .map(|(mut listener, host)| {
                    listener.finish(&mut history);
                    let take = Take {
                        name: path
                            .file_name()
                            .unwrap_or_default()
                            .to_string_lossy()
                            .into(),
                        file: Some(std::path::absolute(&path).unwrap_or(path)),
                        ..capture::of_span(
                            &history,
                            0.0..length_s,
                            request.mode,
                            &request.preset,
                            host,
                        )
                    };
                    history.keep_evidence(0.0..length_s);
                    (take, history)
                });
        Ok(Self {
            warnings: reader.warnings(),
            audio,
            transcription,
            request,
            input,
            length_s,
        })
    }
}

impl Session {
    /// Reads the take's file when it is first shown in a project, and for another input channel.
    pub(super) fn follow_input(&mut self, panel: &Panel) {
        let input = Some(panel.params.input.value().into());
        // A take that has only just come into view is not changed by what was set meanwhile.
        let is_new_in_view = self.asked.is_none() && self.audio.is_some();
        if let Some(path) = &self.take.file
            && std::mem::replace(&mut self.input, input) != input
            && !is_new_in_view
        {
            self.reopening = Some(Opened::job(
                path.clone(),
                panel,
                self.take.mode,
                self.audio.is_none(),
            ));
        }
    }

    pub(super) fn collect_file(&mut self, notices: &mut Notices) {
        match Job::finished(&mut self.reopening) {
            Some(Ok(opened)) if (opened.length_s - self.take.length_s).abs() > SAME_LENGTH_S => {
                notices.warn(format!(
                    "The file of {} has changed, so its audio was not loaded.",
                    self.take.name
                ));
            }
            Some(Ok(opened)) => {
                (self.audio, self.is_unheard) = (Some(Arc::new(opened.audio)), true);
                match (opened.transcription, &mut self.asked) {
                    // The saved notes stay, as they may have been found with other settings.
                    (Some((_, evidence)), _) => self.evidence = evidence,
                    (None, Some(asked)) => asked.is_outdated = true,
                    (None, None) => {}
                }
            }
            Some(Err(error)) => notices.warn(format!("{error}. The take keeps its notes.")),
            None => {}
        }
    }
}
