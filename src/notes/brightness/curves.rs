//! The brightness of whole notes, kept beside them since [`Note`] has no field for it.

use std::ops::Range;

use crate::event::EventKind;
use crate::notes::Note;

const STEP_S: f64 = 0.01;
/// A note that the grid has moved by this much still finds its curve.
const MOVED_S: f64 = 0.25;

#[derive(Debug, Clone, PartialEq)]
struct Curve {
    onset_s: f64,
    key: u8,
    voice: u8,
    /// One for each step from the onset, scaled to 255.
    values: Vec<u8>,
}

impl Curve {
    fn offset_s(&self) -> f64 {
        self.onset_s + self.values.len() as f64 * STEP_S
    }
}

#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct BrightnessCurves {
    sounding: Vec<Curve>,
    /// By onset.
    ended: Vec<Curve>,
    /// No curve is longer.
    longest_s: f64,
}

/// Where a note's curve starts.
#[derive(Debug, Clone, Copy)]
pub(crate) struct CurveId {
    index: usize,
    first_step: usize,
}

fn steps(span_s: f64) -> usize {
    (span_s / STEP_S).round() as usize
}

impl BrightnessCurves {
    /// Takes each event of each note.
    pub(crate) fn add(
        &mut self,
        time_s: f64,
        (voice, key): (u8, u8),
        kind: EventKind,
        brightness: Option<f32>,
    ) {
        let value = brightness.map(|brightness| (255.0 * brightness).round() as u8);
        let place = (self.sounding.iter()).position(|it| (it.voice, it.key) == (voice, key));
        match (kind, place, value) {
            (EventKind::On { .. }, None, Some(value)) => self.sounding.push(Curve {
                onset_s: time_s,
                key,
                voice,
                values: vec![value],
            }),
            (EventKind::Change { .. }, Some(place), Some(value)) => {
                let curve = &mut self.sounding[place];
                let length = (steps(time_s - curve.onset_s) + 1).max(curve.values.len());
                curve.values.resize(length, value);
            }
            (EventKind::Off { .. }, Some(place), _) => {
                let mut curve = self.sounding.swap_remove(place);
                curve.values.truncate(steps(time_s - curve.onset_s) + 1);
                self.insert(curve);
            }
            _ => {}
        }
    }

    pub(crate) fn end_all(&mut self) {
        while let Some(curve) = self.sounding.pop() {
            self.insert(curve);
        }
    }

    pub(crate) fn forget_before(&mut self, time_s: f64) {
        let old = self.ended.iter().take_while(|it| it.offset_s() < time_s);
        let count = old.count();
        self.ended.drain(..count);
    }

    /// Keeps those that reach into a span, on a clock that reads 0 at its start.
    pub(crate) fn keep(&mut self, span_s: Range<f64>) {
        self.end_all();
        self.ended.retain_mut(|curve| {
            let is_inside = curve.offset_s() > span_s.start && curve.onset_s < span_s.end;
            curve.onset_s -= span_s.start;
            is_inside
        });
    }

    /// Keys wrap round, so that the way back is exact.
    pub(crate) fn transpose(&mut self, semitones: i8) {
        for curve in &mut self.ended {
            curve.key = curve.key.wrapping_add_signed(semitones);
        }
    }

    /// Takes another's curves in place of its own that start in a span.
    pub(crate) fn overlay(&mut self, other: Self, span_s: &Range<f64>) {
        self.ended.retain(|curve| !span_s.contains(&curve.onset_s));
        other.ended.into_iter().for_each(|it| self.insert(it));
    }

    /// The curve of a note, which may have been edited since: of those that sound with it, the
    /// nearest in pitch. It does not allocate.
    pub(crate) fn find(&self, note: &Note) -> Option<CurveId> {
        let place = |time_s| self.ended.partition_point(|curve| curve.onset_s < time_s);
        let overlap_s = |index: usize| {
            let curve = &self.ended[index];
            curve.offset_s().min(note.offset_s) - curve.onset_s.max(note.onset_s)
        };
        let distance = |index: usize| self.ended[index].key.abs_diff(note.key);
        let near = place(note.onset_s - self.longest_s - MOVED_S)..place(note.offset_s + MOVED_S);
        let index = near
            .filter(|&index| overlap_s(index) > -MOVED_S)
            .min_by(|&a, &b| {
                (distance(a).cmp(&distance(b))).then(overlap_s(b).total_cmp(&overlap_s(a)))
            })?;
        // A note that starts well into the curve was cut from it.
        let lead_s = note.onset_s - self.ended[index].onset_s;
        let first_step = if lead_s > MOVED_S { steps(lead_s) } else { 0 };
        Some(CurveId { index, first_step })
    }

    /// The brightness at a time after the note's onset.
    pub(crate) fn at(&self, id: Option<CurveId>, after_s: f32) -> Option<f32> {
        let CurveId { index, first_step } = id?;
        let values = &self.ended.get(index)?.values;
        let value = values.get(first_step + steps(after_s.into()));
        Some(f32::from(*value.or(values.last())?) / 255.0)
    }

    fn insert(&mut self, mut curve: Curve) {
        curve.values.shrink_to_fit();
        self.longest_s = self.longest_s.max(curve.offset_s() - curve.onset_s);
        let place = (self.ended).partition_point(|other| other.onset_s <= curve.onset_s);
        self.ended.insert(place, curve);
    }
}
