//! How far a lone note is from its key, as a needle in the wheel's hub.

use egui::{Color32, Painter, Pos2, Stroke, Vec2};

use super::theme;
use crate::Note;
use crate::notes::semitones_above;

/// The pitch of this long is averaged, which stills the needle.
const AVERAGE_S: f32 = 0.2;
const IN_TUNE_CENTS: f32 = 3.0;
/// The needle's angle at 50 cents, in radians.
const REACH: f32 = 1.05;

/// Against an A4 of `tuning_hz`, over the last moments before a time.
pub fn cents(note: &Note, tuning_hz: f32, time_s: f64) -> f32 {
    let after_s = (time_s - note.onset_s) as f32;
    let past = &note.curve[..note.curve.partition_point(|it| it.after_s <= after_s)];
    let from_s = past.last().map_or(0.0, |last| last.after_s - AVERAGE_S);
    let recent = &past[past.partition_point(|it| it.after_s < from_s)..];
    let freq_hz = match recent.len() {
        0 => note.freq_hz,
        count => recent.iter().map(|it| it.freq_hz).sum::<f32>() / count as f32,
    };
    100.0 * semitones_above(note.key, freq_hz, tuning_hz)
}

pub fn reading(cents: f32) -> (String, Color32) {
    let text = match cents.round() as i32 {
        0 => "0 cents".into(),
        whole @ (-1 | 1) => format!("{whole:+} cent"),
        whole => format!("{whole:+} cents"),
    };
    match cents.round().abs() <= IN_TUNE_CENTS {
        true => (text, theme::LEAF),
        false => (text, theme::WARNING),
    }
}

/// A scale with a mark every ten cents, inside the top of a circle.
pub fn paint(painter: &Painter, centre: Pos2, radius: f32, cents: f32) {
    let mark = |cents: f32, length: f32, stroke| {
        let angle = REACH * (cents / 50.0).clamp(-1.0, 1.0) - std::f32::consts::FRAC_PI_2;
        let ends = [radius - length, radius].map(|reach| centre + Vec2::angled(angle) * reach);
        painter.line_segment(ends, stroke);
    };
    for tens in -5..=5_i8 {
        let length = radius * if tens == 0 { 0.24 } else { 0.1 };
        mark(10.0 * f32::from(tens), length, Stroke::new(1.0, theme::DIM));
    }
    mark(cents, 0.28 * radius, Stroke::new(3.0, reading(cents).1));
}
