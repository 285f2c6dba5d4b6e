//! From evidence about each key, frame by frame, to notes that start, change and end.

mod lookahead;
mod parts;
mod rules;
mod wavering;

pub(crate) use lookahead::Lookahead;
pub(crate) use parts::Parts;

use crate::engines::Evidence;
use crate::event::{PIANO_KEYS, Pitch};
use crate::settings::{Mode, Settings};
use crate::tracking::{GATE_HYSTERESIS_DB, Note, Outbox, is_in_range, key_hz};
use rules::{Competition, Onset, Rules};
use wavering::{Course, Wavering};

/// The furthest that a glide moves between two keys that are heard, in semitones.
const GLIDE_STEP: usize = 3;
/// Onsets this close are heard as one chord.
const TOGETHER_FRAMES: f64 = 4.0;

/// What is remembered of a key. Times are in frames.
#[derive(Debug, Clone, Copy, Default)]
struct Key {
    /// The note that is heard here. After a glide it may have been sent on another key.
    note: Option<Note>,
    /// When a note last started here.
    started: Option<f64>,
    /// Frames in a row with the evidence above the start threshold, and below the end threshold.
    sure: u32,
    faint: u32,
    /// Frames in a row with enough evidence for a glide to arrive here.
    likely: u32,
}

/// It never looks ahead and never takes a decision back.
pub(crate) struct Tracker {
    mode: Mode,
    keys: [Key; PIANO_KEYS],
    wavering: Wavering,
    pitches: Vec<Pitch>,
    last_pitches: Vec<Pitch>,
}

impl Tracker {
    pub(crate) fn new(mode: Mode) -> Self {
        Self {
            mode,
            keys: [Key::default(); PIANO_KEYS],
            wavering: Wavering::new(),
            pitches: Vec::with_capacity(PIANO_KEYS),
            last_pitches: Vec::with_capacity(PIANO_KEYS),
        }
    }

    pub(crate) fn reset(&mut self) {
        self.keys = [Key::default(); PIANO_KEYS];
        self.wavering = Wavering::new();
        self.pitches.clear();
    }

    /// Takes the evidence about the frame `now`, and returns the pitches that sound, lowest first.
    pub(crate) fn step(
        &mut self,
        evidence: &Evidence,
        settings: &Settings,
        now: f64,
        outbox: &mut Outbox<'_>,
    ) -> &[Pitch] {
        if self.mode == Mode::Live {
            self.wavering.watch(evidence, now);
        }
        std::mem::swap(&mut self.pitches, &mut self.last_pitches);
        let mut step = Step {
            last_pitches: &self.last_pitches,
            wavering: &self.wavering,
            keys: &mut self.keys,
            evidence,
            settings,
            rules: Rules::new(self.mode, settings.response),
            now,
            outbox,
        };
        (0..PIANO_KEYS).for_each(|k| step.count_frames(k));
        (0..PIANO_KEYS).for_each(|k| step.end_if_faded(k));
        self.pitches.clear();
        for k in 0..PIANO_KEYS {
            if evidence.level_db >= settings.gate_db && step.in_range(k) {
                step.start_if_sure(k);
            }
        }
        self.pitches
            .extend((0..PIANO_KEYS).filter_map(|k| step.follow(k)));
        &self.pitches
    }

    /// Ends every note at `frame`.
    pub(crate) fn end_all(&mut self, frame: f64, outbox: &mut Outbox<'_>) {
        for note in self
            .keys
            .iter_mut()
            .filter_map(|key| std::mem::take(key).note)
        {
            outbox.send(note.key_index, frame, note.end());
        }
    }

    /// Whether the last frame had no pitch.
    pub(crate) fn is_silent(&self) -> bool {
        self.pitches.is_empty()
    }

    /// How far behind the clock a frame's pitches and chroma lie.
    pub(crate) fn view_lag_frames(&self) -> f64 {
        Rules::new(self.mode, 0.0).view_lag_frames
    }
}

/// The decisions of one frame.
struct Step<'a, 'b> {
    keys: &'a mut [Key; PIANO_KEYS],
    last_pitches: &'a [Pitch],
    wavering: &'a Wavering,
    evidence: &'a Evidence,
    settings: &'a Settings,
    rules: Rules,
    now: f64,
    outbox: &'a mut Outbox<'b>,
}

impl Step<'_, '_> {
    fn in_range(&self, k: usize) -> bool {
        is_in_range(k, self.settings)
    }

    fn sounding(&self, k: usize) -> f32 {
        let silent = self.evidence.level_db < self.settings.gate_db - GATE_HYSTERESIS_DB;
        if silent {
            0.0
        } else {
            self.rules.sounding(&self.evidence.keys[k])
        }
    }

    /// A pitch between two keys splits its probability, so part of a silent neighbour's is added.
    /// Returns the sum, and whether this key has the larger part.
    fn sounding_nearby(&self, k: usize) -> (f32, bool) {
        let own = self.sounding(k);
        let beside = self
            .neighbours(k, 1)
            .filter(|&n| self.keys[n].note.is_none());
        let lent = beside.map(|n| self.sounding(n)).fold(0.0, f32::max);
        (own + self.rules.borrowing * lent.min(own), own >= lent)
    }

    /// Nearest first.
    fn neighbours(&self, k: usize, reach: usize) -> impl Iterator<Item = usize> {
        (1..=reach)
            .flat_map(move |step| [k.wrapping_sub(step), k + step])
            .filter(|&n| n < PIANO_KEYS)
    }

    /// Which likelier onsets on other keys compete with one at `k`.
    fn competition(&self, k: usize, onset: f64) -> Competition {
        let probability = |k: usize| {
            self.evidence
                .keys
                .get(k)
                .map_or(0.0, |key| key.onset.iter().sum())
        };
        let beaten_by = |step: &isize| probability(k.wrapping_add_signed(*step)) > probability(k);
        let just_started = |n: usize| {
            self.keys[n]
                .started
                .is_some_and(|started| (onset - started).abs() < TOGETHER_FRAMES)
        };
        Competition {
            semitone: [-1, 1].iter().any(beaten_by) || self.neighbours(k, 1).any(just_started),
            subharmonic: [12, 19, 24].iter().any(beaten_by),
            harmonic: [-28, -24, -19, -12].iter().any(beaten_by),
        }
    }

    fn count_frames(&mut self, k: usize) {
        let (own, rules) = (self.sounding(k), &self.rules);
        let (probability, leads) = if own > 0.1 {
            self.sounding_nearby(k)
        } else {
            (own, false)
        };
        let in_a_row = |frames: u32, holds: bool| if holds { frames.saturating_add(1) } else { 0 };
        let key = &mut self.keys[k];
        key.sure = in_a_row(key.sure, leads && probability > rules.start);
        key.likely = in_a_row(key.likely, leads && probability > rules.arriving);
        key.faint = in_a_row(key.faint, probability < rules.end);
    }

    fn end_if_faded(&mut self, k: usize) {
        let rules = &self.rules;
        let Key {
            note: Some(note),
            faint,
            ..
        } = self.keys[k]
        else {
            return;
        };
        let faded = faint >= rules.end_frames && self.now - note.onset >= rules.shortest_frames;
        let awaited = |n: usize| {
            self.keys[n].note.is_none() && (1..=rules.glide_frames).contains(&self.keys[n].likely)
        };
        if faded && !self.neighbours(k, GLIDE_STEP).any(awaited) || !self.in_range(note.key_index) {
            let frame = self.now - f64::from(faint) - rules.end_lag_frames;
            self.end(
                k,
                frame
                    .max(note.onset + 0.5 * rules.shortest_frames)
                    .min(self.now),
            );
        }
    }

    fn start_if_sure(&mut self, k: usize) {
        let (key, rules) = (self.keys[k], &self.rules);
        let since_start = key
            .started
            .map_or(f64::INFINITY, |started| self.now - started);
        let candidate = rules.fresh_onset(&self.evidence.keys[k], since_start);
        let course = self.wavering.course(k, self.evidence, self.now);
        let taken = |candidate: &Onset| match course {
            Course::Steady => rules.takes(
                candidate,
                key_hz(k, self.settings.tuning_hz),
                key.note.is_some(),
                self.competition(k, self.now - f64::from(candidate.age_frames)),
            ),
            Course::Undecided => false,
            Course::Settled => {
                let silent = |n: usize| self.keys[n].note.is_none();
                silent(k) && self.neighbours(k, 1).all(silent) && candidate.is_likely()
            }
        };
        if let Some(Onset { age_frames, .. }) = candidate.filter(taken) {
            self.start(k, self.now - f64::from(age_frames) - rules.onset_lag_frames);
        } else if key.note.is_none()
            && key.likely >= rules.glide_frames
            && course != Course::Undecided
        {
            let onset =
                self.now - f64::from(key.likely.min(rules.start_frames)) - rules.start_lag_frames;
            match self.left_behind(k) {
                Some(from) => self.glide(from, k, onset),
                None if key.sure >= rules.start_frames => self.start(k, onset),
                None => {}
            }
        }
    }

    /// The nearest note that is fading as key `k` rises without an onset.
    fn left_behind(&self, k: usize) -> Option<usize> {
        self.neighbours(k, GLIDE_STEP)
            .filter(|&from| self.keys[from].note.is_some())
            .find(|&from| self.sounding(from) < self.rules.leaving * self.sounding(k))
    }

    fn glide(&mut self, from: usize, to: usize, onset: f64) {
        let Some(note) = self.keys[from].note else {
            return;
        };
        if note.key_index.abs_diff(to) as f32 <= self.settings.glide_semitones {
            (self.keys[to].note, self.keys[to].faint) = (self.keys[from].note.take(), 0);
        } else {
            let onset = onset.max(note.onset + 1.0).min(self.now);
            self.end(from, onset);
            self.start(to, onset);
        }
    }

    fn start(&mut self, k: usize, onset: f64) {
        for holder in 0..PIANO_KEYS {
            if self.keys[holder]
                .note
                .is_some_and(|note| holder == k || note.key_index == k)
            {
                self.end(holder, onset);
            }
        }
        let mut note = Note::new(k, onset, self.settings.tuning_hz);
        note.listen(
            k,
            self.evidence.sound(k),
            self.last_pitches,
            self.settings.tuning_hz,
            self.now - self.rules.peaks_lag_frames,
        );
        self.outbox.send(k, onset, note.start());
        self.keys[k] = Key {
            note: Some(note),
            started: Some(onset),
            ..Key::default()
        };
    }

    fn end(&mut self, k: usize, frame: f64) {
        if let Some(note) = self.keys[k].note.take() {
            self.outbox.send(note.key_index, frame, note.end());
        }
    }

    fn follow(&mut self, k: usize) -> Option<Pitch> {
        let Key {
            note: Some(note),
            faint,
            ..
        } = &mut self.keys[k]
        else {
            return None;
        };
        let heard_at = self.now - self.rules.peaks_lag_frames;
        if *faint == 0
            && note.listen(
                k,
                self.evidence.sound(k),
                self.last_pitches,
                self.settings.tuning_hz,
                heard_at,
            )
        {
            self.outbox.send(
                note.key_index,
                self.now - self.rules.view_lag_frames,
                note.change(),
            );
        }
        Some(note.pitch())
    }
}
