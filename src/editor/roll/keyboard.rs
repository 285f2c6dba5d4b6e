//! The keyboard at the roll's newest edge.

use egui::{Align2, Color32, CornerRadius, Painter, Rect, Stroke, pos2, vec2};

use super::viewport::Projection;
use crate::editor::spelling::Spelling;
use crate::editor::theme;

const IVORY: Color32 = Color32::from_rgb(0xcf, 0xc9, 0xd6);
/// The share of the keyboard's width that a black key covers.
const BLACK_SHARE: f32 = 0.5;

pub fn is_black(key: u8) -> bool {
    matches!(key % 12, 1 | 3 | 6 | 8 | 10)
}

/// A sounding key is lit and named.
pub fn paint(
    painter: &Painter,
    rect: Rect,
    projection: &Projection,
    sounding: &[u8],
    spelling: Spelling,
) {
    painter.rect_filled(rect, 0.0, IVORY);
    let (low, high) = projection.rows().into_inner();
    let (black, white): (Vec<u8>, Vec<u8>) =
        (low.saturating_sub(1)..=high + 1).partition(|&key| is_black(key));
    let font = theme::strong((projection.row_height() * 1.1).clamp(8.0, 10.5).round());
    for key in white {
        // A white key reaches to the middle of the black keys beside it.
        let edge = |side: f32, neighbour| {
            projection.y(f32::from(key) + side * if is_black(neighbour) { 1.0 } else { 0.5 })
        };
        let face = Rect::from_x_y_ranges(rect.x_range(), edge(1.0, key + 1)..=edge(-1.0, key + 11));
        let is_lit = sounding.contains(&key);
        if is_lit {
            painter.rect_filled(face, 0.0, theme::PEACH);
        }
        // In low rows, a line would cross the names.
        let line_right = match projection.row_height() < font.size / 2.0 {
            true => rect.center().x,
            false => rect.right(),
        };
        let line = Stroke::new(1.0, theme::DIM);
        painter.hline(rect.left()..=line_right, face.bottom(), line);
        let place = pos2(rect.right() - 4.0, projection.y(key.into()));
        let name_fits = rect.y_range().shrink(font.size / 2.0).contains(place.y);
        // A C gives way to the name of the B under it.
        let is_crowded =
            projection.row_height() < font.size && sounding.contains(&key.wrapping_sub(1));
        if name_fits && ((key % 12 == 0 && !is_crowded) || is_lit) {
            painter.text(
                place,
                Align2::RIGHT_CENTER,
                spelling.key_name(key),
                font.clone(),
                theme::WELL,
            );
        }
    }
    let corners = CornerRadius {
        ne: 2,
        se: 2,
        ..CornerRadius::ZERO
    };
    let mut lit = Vec::new();
    for key in black {
        let face = Rect::from_x_y_ranges(
            rect.left()..=rect.left() + rect.width() * BLACK_SHARE,
            projection.row(key),
        );
        if sounding.contains(&key) {
            lit.push((key, face));
        } else {
            painter.rect_filled(face, corners, theme::PANEL);
        }
    }
    // Last, and as high as its name, which would otherwise run onto the keys beside it.
    for (key, face) in lit {
        let face = face.expand2(vec2(0.0, (font.size - face.height()).max(0.0) / 2.0));
        painter.rect_filled(face, corners, theme::PEACH);
        let (name, font) = (spelling.key_name(key), font.clone());
        painter.text(
            face.center(),
            Align2::CENTER_CENTER,
            name,
            font,
            theme::WELL,
        );
    }
}
