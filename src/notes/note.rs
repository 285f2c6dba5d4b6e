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
                let first = CurvePoint {
                    after_s: 0.0,
                    freq_hz,
                    pressure: velocity,
                };
                self.open.push(Note {
                    onset_s: time_s,
                    offset_s: time_s,
                    key: event.key,
                    voice: event.voice,
                    velocity,
                    freq_hz,
                    curve: Vec::from_iter(self.keep_curves.then_some(first)),
                });
            }
            (EventKind::Change { pressure, freq_hz }, Some(index)) if self.keep_curves => {
                let note = &mut self.open[index];
                let after_s = (time_s - note.onset_s) as f32;
                note.curve.push(CurvePoint {
                    after_s,
                    freq_hz,
                    pressure,
                });
            }
            (EventKind::Off { freq_hz }, Some(index)) => {
                let mut note = self.open.swap_remove(index);
                let length_s = (time_s - note.onset_s) as f32;
                note.curve
                    .retain(|point| (0.0..length_s).contains(&point.after_s));
                self.ended.push(Note {
                    offset_s: time_s,
                    freq_hz,
                    ..note
                });
            }
            _ => {}
        }
    }
}

/// The voices that play, each with its name from `names` or else a number. There are none if the
/// notes are not split into voices.
#[cfg(feature = "files")]
pub(crate) fn named_voices(notes: &[Note], names: &[String]) -> Vec<(u8, String)> {
    let voices: std::collections::BTreeSet<u8> = notes.iter().map(|note| note.voice).collect();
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

pub(super) fn sort(notes: &mut [Note]) {
    notes.sort_by(|a, b| a.onset_s.total_cmp(&b.onset_s).then(a.key.cmp(&b.key)));
}
