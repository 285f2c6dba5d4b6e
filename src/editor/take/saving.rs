//! Saves a played take's audio, and makes that file the take's own.

use std::io;
use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

use super::reading::fingerprint;
use crate::editor::job::Job;
use crate::files::output;
use crate::take::{Document, Recording};

/// The job gives a sentence for the user. It changes the take itself, so that the project has the
/// file even if the window has closed meanwhile. `held_s` is the span that has audio.
pub(super) fn save(
    document: Document,
    audio: Arc<Recording>,
    held_s: Range<f64>,
    path: PathBuf,
) -> Job<String> {
    Job::start(move |progress| {
        // As floats, the samples are the very ones that were heard.
        let spec = hound::WavSpec {
            channels: 1,
            sample_rate: audio.sample_rate_hz(),
            bits_per_sample: 32,
            sample_format: hound::SampleFormat::Float,
        };
        // It starts with the take, so that it lines up with the notes.
        let length_s = document.take().length_s;
        if 4.0 * length_s * f64::from(spec.sample_rate) > 0.99 * f64::from(u32::MAX) {
            return Err("This take is too long for a WAV file, which holds 4 GB.".into());
        }
        let saved = output::save(&path, |file| {
            let mut wav = hound::WavWriter::new(file, spec).map_err(io::Error::other)?;
            let written = audio
                .read(0.0..length_s)
                .try_for_each(|it| wav.write_sample(it));
            written
                .and_then(|()| wav.finalize())
                .map_err(io::Error::other)
        });
        let fingerprint = saved.and_then(|()| fingerprint(&path, progress));
        let fingerprint = fingerprint.map_err(|error| error.to_string())?;
        if !progress.is_cancelled() {
            document.amend(|take| {
                take.file = Some(std::path::absolute(&path).unwrap_or(path.clone()));
                (take.fingerprint, take.held_s) = (Some(fingerprint), Some(held_s));
            });
        }
        Ok(format!("Saved the take's audio to {}", path.display()))
    })
}
