//! A whole piece of audio, without the GIL.

use std::io::Cursor;
use std::ops::ControlFlow;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use peach::{AudioReader, Frame, InputChannel, Observer};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::PyByteArray;

use crate::errors::{self, detached};
use crate::frames::{Frames, floats};
use crate::request::Request;
use crate::transcript::Transcript;

/// How often the GIL is taken, for signals and the progress. To get it from a busy thread takes 5 ms.
const POLL: Duration = Duration::from_millis(100);

#[derive(FromPyObject)]
pub(crate) enum Audio {
    /// Interleaved, with the number of channels and the rate.
    Samples(PyBackedBytes, usize, u32),
    /// The content of a file.
    Encoded(PyBackedBytes),
    Path(PathBuf),
}

impl Audio {
    fn open(self, channel: InputChannel) -> Result<AudioReader, peach::files::Error> {
        match self {
            Self::Samples(bytes, channels, rate_hz) => {
                let samples = Vec::from_iter(floats(&bytes));
                AudioReader::from_samples(samples, channels, rate_hz, channel)
            }
            Self::Encoded(bytes) => AudioReader::from_reader(Cursor::new(bytes), channel),
            Self::Path(path) => AudioReader::open(path, channel),
        }
    }
}

struct Watcher {
    frames: Frames,
    with_chroma: bool,
    progress: Option<Py<PyAny>>,
    polled: Option<Instant>,
    /// What a signal's handler or `progress` has raised.
    outcome: PyResult<()>,
}

impl Observer for Watcher {
    fn progress(&mut self, share: Option<f32>) -> ControlFlow<()> {
        if self.polled.is_none_or(|polled| polled.elapsed() >= POLL) {
            self.outcome = Python::attach(|py| {
                py.check_signals()?;
                let mut progress = self.progress.iter();
                progress.try_for_each(|progress| progress.call1(py, (share,)).map(drop))
            });
            self.polled = Some(Instant::now());
        }
        match self.outcome {
            Ok(()) => ControlFlow::Continue(()),
            Err(_) => ControlFlow::Break(()),
        }
    }

    fn frame(&mut self, time_s: f64, frame: &Frame<'_>) {
        self.frames.add(time_s, frame, self.with_chroma);
    }

    fn reads_levels(&self) -> bool {
        self.with_chroma
    }
}

/// The transcript, and the frames' times, activations and chroma.
#[pyfunction]
pub(crate) fn transcribe(
    py: Python<'_>,
    audio: Audio,
    part_s: (f64, Option<f64>),
    request: Py<Request>,
    with_chroma: bool,
    threaded: bool,
    progress: Option<Py<PyAny>>,
) -> PyResult<(Transcript, [Bound<'_, PyByteArray>; 3])> {
    let mut watcher = Watcher {
        frames: Frames::default(),
        with_chroma,
        progress,
        polled: None,
        outcome: Ok(()),
    };
    let found = detached(py, || {
        let mut options = request.get().options.clone();
        (options.keep_curves, options.threaded) = (true, threaded);
        (audio.open(request.get().channel))
            .and_then(|audio| audio.part(part_s.0, part_s.1))
            .and_then(|audio| peach::transcribe_with(audio, &options, &mut watcher))
            .map_err(errors::audio)
    });
    watcher.outcome?;
    let transcript = Transcript::new(found?, request);
    Ok((transcript, watcher.frames.into_buffers(py)))
}
