//! Takes a transcription's frames and events to their outputs while it runs.

use std::ops::ControlFlow;

use super::events::Events;
use crate::files::Error;
use crate::files::transcription::listen;
use crate::{AudioReader, Event, EventKind, Frame, Observer, Options, Transcript, transcribe_with};

/// It stops the work as soon as an output fails.
pub(super) struct Watcher<'a, W, P> {
    watch: W,
    events: Option<&'a Events>,
    progress: P,
    /// The events are the only output, so there is no use in going on without their reader.
    needs_reader: bool,
    reads_chroma: bool,
    outcome: Result<(), Error>,
}

impl<'a, W, P> Watcher<'a, W, P>
where
    W: FnMut(f64, &Frame<'_>) -> Result<(), Error>,
    P: FnMut(Option<f32>),
{
    /// `watch` sees each frame with its time in seconds.
    pub(super) fn new(watch: W, events: Option<&'a Events>, progress: P) -> Self {
        Self {
            watch,
            events,
            progress,
            needs_reader: false,
            reads_chroma: false,
            outcome: Ok(()),
        }
    }

    /// Whether `watch` reads the frames' chroma.
    pub(super) fn reading_chroma(self, reads_chroma: bool) -> Self {
        Self {
            reads_chroma,
            ..self
        }
    }

    pub(super) fn transcribe(
        mut self,
        audio: AudioReader,
        options: &Options,
    ) -> Result<Transcript, Error> {
        let found = transcribe_with(audio, options, &mut self);
        self.outcome.and(found)
    }

    /// Keeps no notes, so that it can run for days. It gives their count and the warnings, unless
    /// the reader of the events has gone.
    pub(super) fn stream(
        mut self,
        audio: &mut AudioReader,
        options: &Options,
    ) -> Result<Option<(usize, Vec<String>)>, Error> {
        self.needs_reader = true;
        audio.make_endless();
        let options = Options {
            voices: 1,
            ..options.clone()
        };
        let mut notes = 0;
        let mut count =
            |event: Event| notes += usize::from(matches!(event.kind, EventKind::On { .. }));
        let rest = listen(audio, &options, &mut count, &mut self);
        self.outcome?;
        match rest {
            Err(error) if error.is_cancelled() => Ok(None),
            rest => Ok(Some((notes, rest?.warnings))),
        }
    }
}

impl<W, P> Observer for Watcher<'_, W, P>
where
    W: FnMut(f64, &Frame<'_>) -> Result<(), Error>,
    P: FnMut(Option<f32>),
{
    fn progress(&mut self, share: Option<f32>) -> ControlFlow<()> {
        (self.progress)(share);
        let is_unread = self.needs_reader && !self.events.is_some_and(Events::has_reader);
        match self.outcome.is_err() || is_unread {
            true => ControlFlow::Break(()),
            false => ControlFlow::Continue(()),
        }
    }

    /// The events have a pressure only with bends on, which asks for it anyway.
    fn reads_levels(&self) -> bool {
        self.reads_chroma
    }

    fn event(&mut self, _time_s: f64, event: &Event) {
        if let (Ok(()), Some(events)) = (&self.outcome, self.events) {
            self.outcome = events.add(event);
        }
    }

    fn frame(&mut self, time_s: f64, frame: &Frame<'_>) {
        if self.outcome.is_ok() {
            self.outcome = (self.watch)(time_s, frame);
            self.events.inspect(|events| events.reach(time_s));
        }
    }
}
