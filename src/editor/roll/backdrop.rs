//! The rows and the time grid behind the notes.

use egui::{Align2, Color32, FontId, Painter, Pos2, Rect, Stroke, pos2};

use super::keyboard::is_black;
use super::viewport::Projection;
use crate::editor::theme;

const STEPS_S: [f64; 11] = [0.1, 0.2, 0.5, 1.0, 2.0, 5.0, 10.0, 30.0, 60.0, 120.0, 300.0];
/// The least room between two grid lines, in points.
const LEAST_STEP: f64 = 60.0;

pub fn paint_rows(painter: &Painter, projection: &Projection) {
    let rect = projection.rect;
    painter.rect_filled(rect, 0.0, theme::STRIPE);
    for key in projection.rows() {
        if is_black(key) {
            painter.rect_filled(
                Rect::from_x_y_ranges(rect.x_range(), projection.row(key)),
                0.0,
                theme::WELL,
            );
        } else if key % 12 == 0 || key % 12 == 5 {
            let colour = if key % 12 == 0 {
                theme::CONTROL
            } else {
                theme::WELL
            };
            painter.hline(
                rect.x_range(),
                projection.row(key).max,
                Stroke::new(1.0, colour),
            );
        }
    }
}

pub fn paint_seconds(painter: &Painter, projection: &Projection) {
    let rect = projection.rect;
    let roomy = STEPS_S
        .into_iter()
        .find(|step_s| step_s * projection.points_per_s() >= LEAST_STEP);
    let step_s = roomy.unwrap_or(600.0);
    let [first, last] =
        [projection.span_s.start, projection.span_s.end].map(|time_s| (time_s / step_s) as u64);
    for time_s in (first..=last).map(|line| line as f64 * step_s) {
        let x = projection.x(time_s);
        painter.vline(
            x,
            rect.y_range(),
            Stroke::new(1.0, theme::CONTROL.gamma_multiply(0.7)),
        );
        let tenths = (time_s * 10.0).round() as u64;
        let mut text = format!("{}:{:02}", tenths / 600, tenths / 10 % 60);
        if step_s < 1.0 {
            text += &format!(".{}", tenths % 10);
        }
        paint_label(
            painter,
            pos2(x + 4.0, rect.bottom() - 3.0),
            Align2::LEFT_BOTTOM,
            text,
            theme::regular(10.0),
            theme::DIM,
        );
    }
}

/// Leaves out a label that the edge would cut, since half a number reads as another.
pub fn paint_label(
    painter: &Painter,
    place: Pos2,
    anchor: Align2,
    text: String,
    font: FontId,
    colour: Color32,
) {
    let text = painter.layout_no_wrap(text, font, colour);
    let rect = anchor.anchor_size(place, text.size());
    if painter.clip_rect().contains_rect(rect) {
        painter.galley(rect.min, text, colour);
    }
}
