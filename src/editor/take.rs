//! An audio file, transcribed in studio mode.

use std::error::Error;
use std::path::PathBuf;
use std::sync::atomic::Ordering::Relaxed;

use super::job::Progress;
use crate::files::audio::AudioReader;
use crate::plugin::history::History;
use crate::plugin::listener::Listener;
use crate::{Examples, InputChannel, Mode, Preset, Sources, files};

pub struct Take {
    pub path: PathBuf,
    pub history: History,
    pub warnings: Vec<String>,
}

impl Take {
    pub fn transcribe(
        path: PathBuf,
        preset: &Preset,
        taught: &[Examples],
        input: InputChannel,
        progress: &Progress,
    ) -> Result<Self, Box<dyn Error>> {
        let mut audio = AudioReader::open(&path, input)?;
        let mut listener = Listener::new(audio.sample_rate_hz(), Mode::Studio, preset)
            .map_err(|error| files::Error::new(&path, error))?;
        listener.follow(Sources::of(taught));
        let mut history = History::unlimited();
        while !progress.is_cancelled()
            && let Some(samples) = audio.next_block()?
        {
            listener.push(samples, &mut history);
            progress
                .share
                .store(audio.progress().unwrap_or(0.0), Relaxed);
        }
        listener.finish(&mut history);
        Ok(Self {
            path,
            history,
            warnings: audio.warnings(),
        })
    }

    pub fn name(&self) -> String {
        self.path
            .file_name()
            .unwrap_or_default()
            .to_string_lossy()
            .into()
    }
}
