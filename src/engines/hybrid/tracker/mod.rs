//! From the decoder's outputs to notes. The decoder has learned when a note starts, which pitch it
//! settles on and when it ends; this keeps the books, and chooses the keys.

mod decision;
mod first_pitch;
mod held;
mod hindsight;
mod keys;
mod knobs;
mod line;
mod onset;
mod steady;

use crate::engines::hybrid::axis::A4_HZ;
use crate::engines::hybrid::division::Division;
use crate::engines::hybrid::outputs::{FrameOutputs, PITCHED_LAG, Window};
use crate::event::{CHROMA_BINS, LOWEST_PIANO_KEY, PIANO_KEYS, Pitch};
use crate::model::Thresholds;
use crate::settings::{Mode, Settings};
use crate::signal::pitch_to_hz;
use crate::tracking::{GATE_HYSTERESIS_DB, Note, Outbox, is_in_range};
use decision::Decision;
use held::{Held, SAME_SEMITONES, refined};
use keys::key_index;
use onset::{Onset, REPEAT_FRAMES};

/// How long a note of a chord may hold a steady pitch on another key before it moves there.
const LIVE_MOVED_FRAMES: u32 = 12;
const STUDIO_MOVED_FRAMES: u32 = 22;
/// Keys that are closer than this may be one line's notes, overlapping.
const CHORD_SEMITONES: usize = 3;

/// It never takes a decision back. Times are in frames.
pub(crate) struct Tracker {
    thresholds: &'static Thresholds,
    decision: Decision,
    /// In the order of their keys.
    held: Vec<Held>,
    pitches: Vec<Pitch>,
    /// The partials of the notes that are heard, unless nobody reads pressure or chroma.
    division: Option<Division>,
}

impl Tracker {
    pub(crate) fn new(mode: Mode, thresholds: &'static Thresholds) -> Self {
        Self {
            thresholds,
            decision: Decision::new(mode, thresholds),
            held: Vec::with_capacity(PIANO_KEYS),
            pitches: Vec::with_capacity(PIANO_KEYS),
            division: Some(Division::new()),
        }
    }

    pub(crate) fn reset(&mut self) {
        self.decision.reset();
        self.held.clear();
        self.pitches.clear();
    }

    /// From now on the chroma is zero, and a note's pressure counts all that lies on its partials.
    pub(crate) fn skip_division(&mut self) {
        self.division = None;
    }

    /// That of the frame which was decided last.
    pub(crate) fn chroma(&self) -> [f32; CHROMA_BINS] {
        self.division.as_ref().map_or([0.0; _], Division::chroma)
    }

    pub(crate) fn is_silent(&self) -> bool {
        self.held.is_empty()
    }

    /// Those at [`PITCHED_LAG`] in the frame which was decided last, lowest first.
    pub(crate) fn pitches(&self) -> &[Pitch] {
        &self.pitches
    }

    /// Decides the window's oldest frame.
    pub(crate) fn step(
        &mut self,
        window: &Window,
        settings: &Settings,
        now: f64,
        outbox: &mut Outbox<'_>,
    ) {
        let outputs = window.ahead(0);
        let silent = outputs.level_db < settings.gate_db - GATE_HYSTERESIS_DB;
        let open = outputs.level_db >= settings.gate_db;
        self.follow(window, now);
        if open {
            self.decision.hear(window, &self.held, settings, now);
            while let Some(due) = self.decision.take_due(window, &self.held, settings) {
                self.start(due, outputs, settings, now, outbox);
            }
            // With no bend, a wrong key clashes in a chord. Alone, a second note is the worse mistake.
            if settings.glide_semitones <= 0.0 && !settings.monophonic && self.holds_chord() {
                self.correct_key(outputs, settings, now, outbox);
            }
        }
        self.end_where(None, outbox, |held| {
            silent || held.is_over() || !is_in_range(held.note.key_index, settings)
        });
        self.send_changes(outputs, now, outbox);
        self.pitches.clear();
        if !settings.monophonic {
            let audible = self.held.iter().filter(|held| held.heard);
            self.pitches.extend(audible.map(|held| held.note.pitch()));
        } else if open {
            self.pitches.extend(self.line_pitch(outputs, settings));
        }
    }

    /// The notes of a frame that has yet to be decided, as far as the decoder is sure of them.
    pub(crate) fn foreseen(outputs: &FrameOutputs) -> impl Iterator<Item = Pitch> {
        let notes = outputs.sure_notes().filter(|(_, note)| note.is_wanted());
        notes.map(|(key, note)| {
            let pitch = note.note_pitch;
            let pitch = refined(pitch, &outputs.peaks, std::iter::empty()).unwrap_or(pitch);
            Pitch {
                key: LOWEST_PIANO_KEY + key as u8,
                voice: 0,
                freq_hz: pitch_to_hz(pitch, A4_HZ),
            }
        })
    }

    /// Ends every note at `frame`.
    pub(crate) fn end_all(&mut self, frame: f64, outbox: &mut Outbox<'_>) {
        self.end_where(Some(frame), outbox, |_| true);
        self.reset();
    }

    fn send_changes(&mut self, outputs: &FrameOutputs, now: f64, outbox: &mut Outbox<'_>) {
        if let Some(division) = &mut self.division {
            let belief = |held: &Held| {
                outputs
                    .key(held.tracking_key)
                    .map_or(0.0, |own| own.belief())
            };
            let heard = self.held.iter().filter(|held| held.heard);
            division.solve(
                &outputs.powers,
                heard.map(|held| (held.track, belief(held))),
            );
        }
        let mut shares = self.division.iter().flat_map(Division::amplitudes);
        for held in self.held.iter_mut().filter(|held| held.heard) {
            let share = shares.next();
            if held.measure(&outputs.peaks, &self.pitches, now) {
                let change =
                    share.map_or_else(|| held.note.change(), |own| held.note.change_to(own));
                outbox.send(held.note.key_index, now - PITCHED_LAG, change);
            }
        }
    }

    fn holds_chord(&self) -> bool {
        let ends = self.held.first().zip(self.held.last());
        ends.is_some_and(|(low, high)| high.note.key_index - low.note.key_index >= CHORD_SEMITONES)
    }

    fn follow(&mut self, window: &Window, now: f64) {
        for n in 0..self.held.len() {
            let mut held = self.held[n];
            held.follow(window, now, |pitch| {
                let near = |other: &Held| (other.track - pitch).abs() < SAME_SEMITONES;
                self.held[..n].iter().chain(&self.held[n + 1..]).any(near)
            });
            self.held[n] = held;
        }
    }

    /// Moves a note whose pitch has become steady on another key, with no onset heard there.
    fn correct_key(
        &mut self,
        outputs: &FrameOutputs,
        settings: &Settings,
        now: f64,
        outbox: &mut Outbox<'_>,
    ) {
        let frames = match self.decision.mode {
            Mode::Live => LIVE_MOVED_FRAMES,
            Mode::Studio => STUDIO_MOVED_FRAMES,
        };
        let moved = self.held.iter().find_map(|held| {
            let onset = held.moved_to_another_key(frames, settings)?;
            let key = key_index(onset.pitch, settings).filter(|&key| key != held.note.key_index)?;
            Some((held.note, key, onset))
        });
        let Some((old, key, onset)) = moved else {
            return;
        };
        let frame = (now - f64::from(onset.age)).max(old.onset + 1.0);
        self.end_where(Some(frame), outbox, |held| {
            held.note.key_index == old.key_index
        });
        if self.held.iter().all(|held| held.note.key_index != key) {
            let is_sung = outputs.key(onset.key_index).is_some_and(|it| it.sung > 0.0);
            let onset = Onset { is_sung, ..onset };
            self.decision.started(&onset, frame, outputs);
            self.start((onset, frame), outputs, settings, now, outbox);
        }
    }

    fn start(
        &mut self,
        (onset, frame): (Onset, f64),
        outputs: &FrameOutputs,
        settings: &Settings,
        now: f64,
        outbox: &mut Outbox<'_>,
    ) {
        let Some(key) = key_index(onset.pitch, settings) else {
            return;
        };
        let distance = |held: &Held| (held.track - onset.pitch).abs();
        let leading = self.held.iter_mut();
        let leading = leading.filter(|held| held.leads_to(&onset, outputs, settings.monophonic));
        let mut last_key = None;
        if let Some(last) = leading.min_by(|a, b| distance(a).total_cmp(&distance(b))) {
            let within_bend = last.note.key_index.abs_diff(key) as f32 <= settings.glide_semitones;
            if within_bend && last.becomes(&onset, frame) {
                *last = Held::new(last.note, &onset, now, self.thresholds);
                return;
            }
            last_key = Some(last.note.key_index);
        }
        let replaced = |held: &Held| {
            let earlier = settings.monophonic && held.note.onset < frame - REPEAT_FRAMES;
            earlier || [Some(key), last_key].contains(&Some(held.note.key_index))
        };
        // A glide's notes never overlap, though the last may have left too soon.
        let ending = self.held.iter().filter(|held| replaced(held));
        let frame = ending.fold(frame, |frame, held| frame.max(held.note.onset + 1.0));
        let frame = frame.min(now);
        self.end_where(Some(frame), outbox, replaced);
        let note = Note::new(key, frame, settings.tuning_hz).near(pitch_to_hz(onset.pitch, A4_HZ));
        let mut held = Held::new(note, &onset, now, self.thresholds);
        held.measure(&outputs.peaks, &self.pitches, now);
        let start = onset
            .played_db
            .map_or(held.note.start(), |db| held.note.start_at(db));
        outbox.start(key, frame, start, onset.probability.min(1.0), onset.is_sung);
        let place = self.held.partition_point(|held| held.note.key_index < key);
        self.held.insert(place, held);
    }

    /// Ends the notes that `ends` picks, where they were last heard or else at `cut`.
    fn end_where(
        &mut self,
        cut: Option<f64>,
        outbox: &mut Outbox<'_>,
        ends: impl Fn(&Held) -> bool,
    ) {
        for held in self.held.extract_if(.., |held| ends(held)) {
            outbox.send(held.note.key_index, held.end_frame(cut), held.note.end());
        }
    }

    /// The fundamental of one line, within its notes and between them.
    fn line_pitch(&self, outputs: &FrameOutputs, settings: &Settings) -> Option<Pitch> {
        let in_range = outputs
            .wanted()
            .filter_map(|output| Some((output, key_index(output.pitch, settings)?)));
        let (output, nearest) = in_range.max_by(|a, b| a.0.pitched.total_cmp(&b.0.pitched))?;
        let near = |held: &&Held| (held.track - output.pitch).abs() < SAME_SEMITONES;
        let note = self.held.iter().find(near);
        let pitch =
            refined(output.pitch, &outputs.peaks, std::iter::empty()).unwrap_or(output.pitch);
        (output.pitched > self.thresholds.line).then(|| Pitch {
            key: LOWEST_PIANO_KEY + note.map_or(nearest, |held| held.note.key_index) as u8,
            voice: 0,
            freq_hz: pitch_to_hz(pitch, A4_HZ),
        })
    }
}
