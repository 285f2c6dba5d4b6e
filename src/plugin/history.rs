//! The notes of the last minutes, and the evidence behind them.

use std::collections::VecDeque;
use std::ops::Range;

use crate::{CHROMA_BINS, CurvePoint, EventKind, Frame, KEYS, LOWEST_KEY, Note, Timbre};

/// Notes go when they ended this long before the newest began, so silence never erases a take.
const NOTES_KEPT_S: f64 = 15.0 * 60.0;
/// Ten minutes of frames.
const COLUMNS_KEPT: usize = 60_000;
/// Until the next split, a new note takes the part of the nearest in pitch of this many before it.
const NEIGHBOURS: usize = 8;

/// One note as it was sent. Times are the music's own, in seconds since the history began. While
/// it sounds, its offset is the time of its latest news.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Kept {
    pub note: Note,
    pub context: Context,
    /// The voice that the editor has given it, in place of the one that it was sent in.
    pub part: Option<u8>,
}

impl Kept {
    /// Its voice, unless nothing sets it apart from plain notes.
    pub fn shown_voice(&self) -> Option<u8> {
        self.part
            .or(Some(self.note.voice).filter(|&voice| voice > 0))
    }
}

/// What is needed later to place a note on the keys and in the bar.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Context {
    pub tuning_hz: f32,
    /// The time of a nearby bar line, if the host was playing.
    pub bar_line_s: Option<f64>,
}

/// One frame, with its strengths scaled to 255.
#[derive(Debug, Clone)]
pub(crate) struct Column {
    pub time_s: f64,
    pub level_db: f32,
    /// Semitones from the keys of `candidates` to those of the notes.
    pub transposition: i8,
    pub candidates: [u8; KEYS],
    /// As shares of the strongest class.
    pub chroma: [u8; CHROMA_BINS],
}

impl Column {
    pub fn new(time_s: f64, frame: &Frame<'_>, transposition: i8) -> Self {
        let strongest = frame
            .chroma
            .iter()
            .copied()
            .fold(f32::MIN_POSITIVE, f32::max);
        Self {
            time_s,
            level_db: frame.level_db,
            transposition,
            candidates: frame.candidates.map(|evidence| (evidence * 255.0) as u8),
            chroma: frame
                .chroma
                .map(|amplitude| (amplitude / strongest * 255.0) as u8),
        }
    }

    /// The evidence for the note that would be sent on this key.
    pub fn evidence(&self, key: u8) -> u8 {
        let index = i32::from(key) - i32::from(self.transposition) - i32::from(LOWEST_KEY);
        self.candidates.get(index as usize).copied().unwrap_or(0)
    }

    /// Raises the level of each MIDI key to its [`evidence`](Self::evidence).
    pub fn raise(&self, levels: &mut [u8; 128]) {
        let lowest = usize::from(LOWEST_KEY.saturating_add_signed(self.transposition));
        for (level, &evidence) in levels[lowest.min(128)..].iter_mut().zip(&self.candidates) {
            *level = evidence.max(*level);
        }
    }
}

/// One piece of news for the history.
pub(crate) enum Entry {
    Event {
        time_s: f64,
        key: u8,
        voice: u8,
        kind: EventKind,
        context: Context,
    },
    Frame(Column),
    Timbre(Timbre),
    /// The engine starts afresh, and every note is over.
    Break {
        time_s: f64,
    },
}

#[derive(Default)]
pub(crate) struct History {
    /// In the order in which they were decided, which is nearly that of their starts.
    notes: VecDeque<Kept>,
    /// How many notes have left the front of `notes`.
    forgotten: usize,
    /// The sounding notes, numbered from the first that the history ever held.
    sounding: Vec<usize>,
    columns: VecDeque<Column>,
    timbres: VecDeque<Timbre>,
    end_s: f64,
    /// Set for a file, which is held whole.
    unlimited: bool,
}

impl History {
    pub fn unlimited() -> Self {
        Self {
            unlimited: true,
            ..Self::default()
        }
    }

    pub fn add(&mut self, entry: Entry) {
        match entry {
            Entry::Event {
                time_s,
                key,
                voice,
                kind,
                context,
            } => self.add_event(time_s, key, voice, kind, context),
            Entry::Frame(column) => {
                if self.columns.len() == COLUMNS_KEPT && !self.unlimited {
                    self.columns.pop_front();
                }
                self.end_s = self.end_s.max(column.time_s);
                self.columns.push_back(column);
            }
            Entry::Timbre(timbre) => {
                let is_old = |old: &mut Timbre| old.time_s < timbre.time_s - NOTES_KEPT_S;
                while !self.unlimited && self.timbres.pop_front_if(is_old).is_some() {}
                self.timbres.push_back(timbre);
            }
            Entry::Break { time_s } => {
                self.end_s = self.end_s.max(time_s);
                self.sounding.clear();
            }
        }
    }

    fn add_event(&mut self, time_s: f64, key: u8, voice: u8, kind: EventKind, context: Context) {
        if let EventKind::On { velocity, freq_hz } = kind {
            self.forget_before(time_s - NOTES_KEPT_S);
            self.sounding.push(self.forgotten + self.notes.len());
            let curve = vec![CurvePoint {
                after_s: 0.0,
                freq_hz,
                pressure: velocity,
            }];
            let note = Note {
                onset_s: time_s,
                offset_s: time_s,
                key,
                voice,
                velocity,
                freq_hz,
                curve,
            };
            let neighbours = self.notes.iter().rev().take(NEIGHBOURS);
            let nearest = neighbours.min_by_key(|kept| kept.note.key.abs_diff(key));
            let part = nearest.and_then(|kept| kept.part);
            self.notes.push_back(Kept {
                note,
                context,
                part,
            });
            return;
        }
        let Some(place) = self
            .sounding()
            .position(|kept| (kept.note.key, kept.note.voice) == (key, voice))
        else {
            return;
        };
        let note = &mut self.notes[self.sounding[place] - self.forgotten].note;
        note.offset_s = time_s;
        match kind {
            EventKind::On { .. } => {}
            EventKind::Change { pressure, freq_hz } => {
                let after_s = (time_s - note.onset_s) as f32;
                note.curve.push(CurvePoint {
                    after_s,
                    freq_hz,
                    pressure,
                });
                note.freq_hz = freq_hz;
            }
            EventKind::Off { freq_hz } => {
                note.freq_hz = freq_hz;
                // An end is often dated back, to before the last frames.
                note.curve
                    .retain(|point| note.onset_s + f64::from(point.after_s) < time_s);
                note.curve.shrink_to_fit();
                self.sounding.remove(place);
            }
        }
    }

    fn forget_before(&mut self, time_s: f64) {
        while !self.unlimited
            && !self.sounding.contains(&self.forgotten)
            && self
                .notes
                .pop_front_if(|kept| kept.note.offset_s < time_s)
                .is_some()
        {
            self.forgotten += 1;
        }
    }

    pub fn notes(&self) -> impl Iterator<Item = &Kept> {
        self.notes.iter()
    }

    /// The numbers of [`notes`](Self::notes), counted from the first that the history ever held.
    pub fn numbers(&self) -> Range<usize> {
        self.forgotten..self.forgotten + self.notes.len()
    }

    /// How many notes have ever ended.
    pub fn ended(&self) -> usize {
        self.numbers().end - self.sounding.len()
    }

    pub fn timbres(&self) -> Vec<Timbre> {
        self.timbres.iter().copied().collect()
    }

    /// Gives parts to the notes from number `first` on. With no parts, it takes them from all.
    pub fn set_parts(&mut self, first: usize, parts: &[u8]) {
        for (number, kept) in (self.forgotten..).zip(&mut self.notes) {
            let given = number.checked_sub(first).and_then(|n| parts.get(n));
            // Notes that are newer than the split keep their guess.
            kept.part = parts
                .first()
                .map(|_| given.copied().or(kept.part).unwrap_or(0));
        }
    }

    pub fn notes_within(&self, span_s: Range<f64>) -> impl Iterator<Item = &Kept> {
        self.notes().filter(move |Kept { note, .. }| {
            note.offset_s >= span_s.start && note.onset_s <= span_s.end
        })
    }

    /// The notes that sounded at a time. At the newest time, those that sound still.
    pub fn sounding_at(&self, time_s: f64) -> Vec<&Kept> {
        if time_s >= self.end_s {
            self.sounding().collect()
        } else {
            self.notes_within(time_s..time_s).collect()
        }
    }

    fn sounding(&self) -> impl Iterator<Item = &Kept> {
        self.sounding
            .iter()
            .map(|number| &self.notes[number - self.forgotten])
    }

    pub fn columns(&self, span_s: Range<f64>) -> impl DoubleEndedIterator<Item = &Column> {
        let place = |time_s| {
            self.columns
                .partition_point(|column| column.time_s < time_s)
        };
        let start = place(span_s.start);
        self.columns.range(start..place(span_s.end).max(start))
    }

    /// From the oldest thing held to the newest.
    pub fn span_s(&self) -> Range<f64> {
        let first_note_s = self
            .notes
            .front()
            .map_or(self.end_s, |kept| kept.note.onset_s);
        let first_column_s = self
            .columns
            .front()
            .map_or(self.end_s, |column| column.time_s);
        first_note_s.min(first_column_s)..self.end_s
    }
}
