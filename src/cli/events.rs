//! `--events`: a line of JSON for each event, as soon as it is decided.

use std::fmt::Write as _;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};

use crate::files::{Error, output};
use crate::notes::midi::midi_velocity;
use crate::{Bend, Event, EventKind, Options};

/// Every log that is open, for a signal to end its notes.
static OPEN: Mutex<Vec<Weak<Mutex<Log>>>> = Mutex::new(Vec::new());

/// However it ends, it ends the notes that sound.
pub(super) struct Events {
    path: PathBuf,
    log: Arc<Mutex<Log>>,
}

struct Log {
    /// There is none once it has been closed, or its reader has gone.
    writer: Option<Box<dyn Write + Send>>,
    sample_rate_hz: f64,
    has_changes: bool,
    /// The start of each note that sounds.
    sounding: Vec<Event>,
    /// The furthest that the music has been seen to get.
    now_s: f64,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Events {
    pub(super) fn create(path: &Path, rate_hz: u32, options: &Options) -> Result<Self, Error> {
        let log = Arc::new(Mutex::new(Log {
            writer: Some(output::unbuffered(path).map_err(|it| Error::writing(path, &it))?),
            sample_rate_hz: rate_hz.into(),
            has_changes: options.preset.midi.bend != Bend::Off,
            sounding: Vec::new(),
            now_s: 0.0,
        }));
        let mut open = lock(&OPEN);
        open.retain(|log| log.strong_count() > 0);
        open.push(Arc::downgrade(&log));
        let path = path.to_owned();
        Ok(Self { path, log })
    }

    pub(super) fn add(&self, event: &Event) -> Result<(), Error> {
        (lock(&self.log).add(event)).map_err(|error| Error::writing(&self.path, &error))
    }

    /// Tells it how far the music has got.
    pub(super) fn reach(&self, time_s: f64) {
        let mut log = lock(&self.log);
        log.now_s = log.now_s.max(time_s);
    }

    pub(super) fn has_reader(&self) -> bool {
        lock(&self.log).writer.is_some()
    }
}

impl Drop for Events {
    fn drop(&mut self) {
        lock(&self.log).close();
    }
}

/// Ends the notes of every log, and lets no more start.
pub(super) fn close_all() {
    (lock(&OPEN).iter().filter_map(Weak::upgrade)).for_each(|log| lock(&log).close());
}

impl Log {
    fn add(&mut self, event: &Event) -> io::Result<()> {
        self.now_s = self
            .now_s
            .max(event.decided_sample as f64 / self.sample_rate_hz);
        let time_s = event.sample as f64 / self.sample_rate_hz;
        match event.kind {
            EventKind::On { velocity, freq_hz } => {
                self.sounding.push(*event);
                let mut more = format!(r#","velocity":{}"#, midi_velocity(velocity));
                if let Some(confidence) = event.confidence {
                    let _ = write!(more, r#","confidence":{confidence:.3}"#);
                }
                self.write("on", time_s, event, freq_hz, &more)
            }
            EventKind::Change { pressure, freq_hz } if self.has_changes => {
                let more = format!(r#","pressure":{}"#, midi_velocity(pressure));
                self.write("change", time_s, event, freq_hz, &more)
            }
            EventKind::Change { .. } => Ok(()),
            EventKind::Off { freq_hz } => {
                (self.sounding).retain(|it| (it.voice, it.key) != (event.voice, event.key));
                self.write("off", time_s, event, freq_hz, "")
            }
        }
    }

    fn write(
        &mut self,
        name: &str,
        time_s: f64,
        &Event { key, voice, .. }: &Event,
        freq_hz: f32,
        more: &str,
    ) -> io::Result<()> {
        let Some(writer) = &mut self.writer else {
            return Ok(());
        };
        let when = format!(r#""time_s":{time_s:.4},"decided_s":{:.4}"#, self.now_s);
        let what = format!(r#""midi":{key},"voice":{voice},"freq_hz":{freq_hz:.2}"#);
        let line = format!("{{\"event\":\"{name}\",{when},{what}{more}}}\n");
        match (writer.write_all(line.as_bytes())).and_then(|()| writer.flush()) {
            // A reader such as `head` closes the pipe when it has all it wants.
            Err(error) if error.kind() == io::ErrorKind::BrokenPipe => self.writer = None,
            outcome => outcome?,
        }
        Ok(())
    }

    fn close(&mut self) {
        for start in std::mem::take(&mut self.sounding) {
            if let EventKind::On { freq_hz, .. } = start.kind {
                // There is nobody left to tell of a failure.
                let _ = self.write("off", self.now_s, &start, freq_hz, "");
            }
        }
        self.writer = None;
    }
}
