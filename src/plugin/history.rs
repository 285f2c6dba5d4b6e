//! The notes of the last minutes, and the evidence and the audio behind them.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;

use crate::notes::BrightnessCurves;
use crate::rhythm::TimeSignature;
use crate::take::Recording;
use crate::{CHROMA_BINS, EventKind, Frame, LOWEST_PIANO_KEY, Note, PIANO_KEYS, Timbre};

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
    /// There is one if the host was playing.
    pub bar: Option<HostBar>,
}

/// A bar of the host's.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct HostBar {
    /// When it starts.
    pub line_s: f64,
    pub tempo_bpm: f64,
    pub signature: TimeSignature,
}

/// One frame, with its strengths scaled to 255.
#[derive(Debug, Clone)]
pub(crate) struct Column {
    pub time_s: f64,
    pub level_db: f32,
    /// The A4 that the engine chose keys against.
    pub tuning_hz: f32,
    /// Semitones from the keys of `candidates` to those of the notes.
    pub transposition: i8,
    pub candidates: [u8; PIANO_KEYS],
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
            tuning_hz: frame.tuning_hz,
            transposition,
            candidates: frame
                .piano_candidates
                .map(|evidence| (evidence * 255.0) as u8),
            chroma: frame
                .chroma
                .map(|amplitude| (amplitude / strongest * 255.0) as u8),
        }
    }

    /// The evidence for the note that would be sent on this key.
    pub fn evidence(&self, key: u8) -> u8 {
        let index = i32::from(key) - i32::from(self.transposition) - i32::from(LOWEST_PIANO_KEY);
        self.candidates.get(index as usize).copied().unwrap_or(0)
    }

    /// Raises the level of each MIDI key to its [`evidence`](Self::evidence).
    pub fn raise(&self, levels: &mut [u8; 128]) {
        let lowest = i16::from(LOWEST_PIANO_KEY) + i16::from(self.transposition);
        let levels = levels.iter_mut().skip(lowest.max(0) as usize);
        for (level, &evidence) in levels.zip(self.candidates.iter().skip(-lowest.min(0) as usize)) {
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
        brightness: Option<f32>,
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
    /// A take shares them with its player.
    pub brightness: Arc<BrightnessCurves>,
    /// The live input.
    pub audio: Recording,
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
                brightness,
                context,
            } => {
                Arc::make_mut(&mut self.brightness).add(time_s, (voice, key), kind, brightness);
                self.add_event(time_s, key, voice, kind, context);
            }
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
                Arc::make_mut(&mut self.brightness).end_all();
            }
        }
    }

    /// Adds input that starts at a time.
    pub fn record(&mut self, sample_rate_hz: u32, time_s: f64, samples: impl Iterator<Item = f32>) {
        self.audio.write(sample_rate_hz, time_s, samples);
        let latest = self.notes.back().into_iter().chain(self.sounding());
        let last_note_s = latest.map(|kept| kept.note.offset_s).reduce(f64::max);
        self.audio.forget(last_note_s);
    }

    /// Gives all that it holds, and goes on empty from the same time.
    pub fn hand_over(&mut self) -> Self {
        let empty = Self {
            forgotten: self.numbers().end,
            end_s: self.end_s,
            ..Self::default()
        };
        std::mem::replace(self, empty)
    }

    /// Keeps only the frames, timbres and brightness of a span, on a clock that reads 0 at its start.
    pub fn keep_evidence(&mut self, span_s: Range<f64>) {
        let keep = |time_s: &mut f64| {
            let is_inside = span_s.contains(time_s);
            *time_s -= span_s.start;
            is_inside
        };
        self.columns.retain_mut(|column| keep(&mut column.time_s));
        self.timbres.retain_mut(|timbre| keep(&mut timbre.time_s));
        self.columns.shrink_to_fit();
        Arc::make_mut(&mut self.brightness).keep(span_s.clone());
        (self.notes, self.sounding, self.audio) = Default::default();
        self.end_s = span_s.end - span_s.start;
    }

    /// Moves the frames and the brightness to other keys. The timbres stay with the found notes.
    pub fn transpose_evidence(&mut self, semitones: i8) {
        if semitones != 0 {
            for column in &mut self.columns {
                column.transposition += semitones;
            }
            Arc::make_mut(&mut self.brightness).transpose(semitones);
        }
    }

    /// Takes another's evidence in place of its own, as far as it reaches.
    pub fn overlay(&mut self, other: Self) {
        fn overlay<T>(
            old: &mut VecDeque<T>,
            mut new: VecDeque<T>,
            span_s: &Range<f64>,
            time_s: fn(&T) -> f64,
        ) {
            let mut later = old.split_off(old.partition_point(|item| time_s(item) <= span_s.end));
            old.truncate(old.partition_point(|item| time_s(item) < span_s.start));
            old.append(&mut new);
            old.append(&mut later);
        }
        if let Some((first, last)) = other.columns.front().zip(other.columns.back()) {
            let span_s = first.time_s..last.time_s;
            overlay(&mut self.columns, other.columns, &span_s, |column| {
                column.time_s
            });
            overlay(&mut self.timbres, other.timbres, &span_s, |timbre| {
                timbre.time_s
            });
            let brightness = Arc::unwrap_or_clone(other.brightness);
            Arc::make_mut(&mut self.brightness).overlay(brightness, &span_s);
        }
    }

    fn add_event(&mut self, time_s: f64, key: u8, voice: u8, kind: EventKind, context: Context) {
        if let EventKind::On { velocity, freq_hz } = kind {
            self.forget_before(time_s - NOTES_KEPT_S);
            self.sounding.push(self.forgotten + self.notes.len());
            let note = Note::start(time_s, key, voice, velocity, freq_hz);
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
        note.update(time_s, kind);
        if let EventKind::Off { .. } = kind {
            self.sounding.remove(place);
        }
    }

    fn forget_before(&mut self, time_s: f64) {
        if !self.unlimited {
            Arc::make_mut(&mut self.brightness).forget_before(time_s);
        }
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

    /// The A4 that the newest frame's keys were chosen against.
    pub fn found_tuning_hz(&self) -> Option<f32> {
        self.columns.back().map(|column| column.tuning_hz)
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
