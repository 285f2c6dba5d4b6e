//! Whole notes, gathered from events, for saving and drawing.

use crate::event::{Event, EventKind, Sink};

/// A note from its start to its end.
#[derive(Debug, Clone, PartialEq)]
pub struct Note {
    /// When it starts.
    pub onset_s: f64,
    /// When it ends.
    pub offset_s: f64,
    /// MIDI number.
    pub key: u8,
    /// The instrument that plays it, from 0 to below [`VOICES`](crate::VOICES).
    pub voice: u8,
    /// From 0 to 1.
    pub velocity: f32,
    /// The frequency measured over the whole note.
    pub freq_hz: f32,
    /// Its pitch and loudness over time. When empty, the note is steady.
    pub curve: Vec<CurvePoint>,
}

impl Note {
    /// The note that an `On` starts.
    pub(crate) fn start(time_s: f64, key: u8, voice: u8, velocity: f32, freq_hz: f32) -> Self {
        Self {
            onset_s: time_s,
            offset_s: time_s,
            key,
            voice,
            velocity,
            freq_hz,
            curve: vec![CurvePoint {
                after_s: 0.0,
                freq_hz,
                pressure: velocity,
            }],
        }
    }

    /// A note with no pitch track.
    #[cfg(any(all(test, feature = "files"), feature = "plugin"))]
    pub(crate) fn plain(
        key: u8,
        span_s: std::ops::Range<f64>,
        velocity: f32,
        freq_hz: f32,
    ) -> Self {
        Self {
            onset_s: span_s.start,
            offset_s: span_s.end,
            key,
            voice: 0,
            velocity,
            freq_hz,
            curve: Vec::new(),
        }
    }

    /// Its key and onset, which tell it from the other notes of a take.
    #[cfg(feature = "editor")]
    pub(crate) fn id(&self) -> (u8, u64) {
        (self.key, self.onset_s.to_bits())
    }

    /// The frequency that it starts on.
    #[cfg(any(feature = "files", feature = "plugin"))]
    pub(crate) fn first_freq_hz(&self) -> f32 {
        let first = self.curve.first();
        first.map_or(self.freq_hz, |point| point.freq_hz)
    }

    /// Its frequencies move with its key, so that its bend stays what it was.
    #[cfg(any(feature = "files", feature = "plugin"))]
    pub(crate) fn on_key(mut self, key: u8) -> Self {
        let ratio = ((f32::from(key) - f32::from(self.key)) / 12.0).exp2();
        (self.key, self.freq_hz) = (key, self.freq_hz * ratio);
        self.curve
            .iter_mut()
            .for_each(|point| point.freq_hz *= ratio);
        self
    }

    /// Takes a later event of this note. Until its end, its offset and frequency are the latest.
    pub(crate) fn update(&mut self, time_s: f64, kind: EventKind) {
        let after_s = (time_s - self.onset_s) as f32;
        self.offset_s = time_s;
        match kind {
            EventKind::On { .. } => {}
            EventKind::Change { pressure, freq_hz } => {
                self.freq_hz = freq_hz;
                self.curve.push(CurvePoint {
                    after_s,
                    freq_hz,
                    pressure,
                });
            }
            EventKind::Off { freq_hz } => {
                self.freq_hz = freq_hz;
                // An end is often dated back, to before the last changes.
                self.curve
                    .retain(|point| (0.0..after_s).contains(&point.after_s));
                self.curve.shrink_to_fit();
            }
        }
    }
}

/// One moment of a [`Note`].
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct CurvePoint {
    /// Time since the note's onset.
    pub after_s: f32,
    /// The frequency then.
    pub freq_hz: f32,
    /// The loudness then, from 0 to 1.
    pub pressure: f32,
}

/// A [`Sink`] that keeps the notes. It allocates, so it has no place on an audio thread.
#[derive(Debug, Clone)]
pub struct NoteCollector {
    sample_rate_hz: f64,
    keep_curves: bool,
    open: Vec<Note>,
    ended: Vec<Note>,
}

impl NoteCollector {
    /// A collector for events that are stamped at this rate. Only bends need the curves.
    pub fn new(sample_rate_hz: u32, keep_curves: bool) -> Self {
        let sample_rate_hz = f64::from(sample_rate_hz);
        Self {
            sample_rate_hz,
            keep_curves,
            open: Vec::new(),
            ended: Vec::new(),
        }
    }

    /// The notes that have ended, by onset and then by key.
    pub fn into_notes(mut self) -> Vec<Note> {
        sort(&mut self.ended);
        self.ended
    }
}

impl Sink for NoteCollector {
    fn event(&mut self, event: Event) {
        let time_s = event.sample as f64 / self.sample_rate_hz;
        let open = self
            .open
            .iter()
            .position(|note| (note.key, note.voice) == (event.key, event.voice));
        match (event.kind, open) {
            (EventKind::On { velocity, freq_hz }, None) => {
                let mut note = Note::start(time_s, event.key, event.voice, velocity, freq_hz);
                if !self.keep_curves {
                    note.curve.clear();
                }
                self.open.push(note);
            }
            (EventKind::Change { .. }, Some(index)) if self.keep_curves => {
                self.open[index].update(time_s, event.kind);
            }
            (EventKind::Off { .. }, Some(index)) => {
                self.open[index].update(time_s, event.kind);
                self.ended.push(self.open.swap_remove(index));
            }
            _ => {}
        }
    }
}

/// The voices that play, each with its name from `names` or else a number. There are none if the
/// notes are not split into voices.
#[cfg(feature = "files")]
pub(crate) fn named_voices(
    voices: impl Iterator<Item = u8>,
    names: &[String],
) -> Vec<(u8, String)> {
    let voices: std::collections::BTreeSet<u8> = voices.collect();
    let split = !names.is_empty() || voices.last().is_some_and(|&last| last > 0);
    let name = |voice: usize| {
        names
            .get(voice)
            .cloned()
            .unwrap_or_else(|| format!("Voice {}", voice + 1))
    };
    let voices = voices.into_iter().filter(|_| split);
    voices.map(|voice| (voice, name(voice.into()))).collect()
}

/// By onset, and then by key.
pub(crate) fn sort(notes: &mut [Note]) {
    notes.sort_by(|a, b| a.onset_s.total_cmp(&b.onset_s).then(a.key.cmp(&b.key)));
}

/// A key holds one note at a time in each voice, so each ends where the next starts.
#[cfg(feature = "files")]
pub(crate) fn cut_overlaps(notes: &mut Vec<Note>) {
    notes.sort_by(|a, b| {
        (a.voice, a.key)
            .cmp(&(b.voice, b.key))
            .then(a.onset_s.total_cmp(&b.onset_s))
    });
    for index in 1..notes.len() {
        let (voice, key, onset_s) = (notes[index].voice, notes[index].key, notes[index].onset_s);
        let earlier = &mut notes[index - 1];
        if (earlier.voice, earlier.key) == (voice, key) {
            earlier.offset_s = earlier.offset_s.min(onset_s);
        }
    }
    notes.retain(|note| note.offset_s > note.onset_s);
    sort(notes);
}
