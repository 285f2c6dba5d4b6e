//! A strip with all that is held, in which the part in view can be dragged.

use egui::{Mesh, Rect, Role, Sense, Stroke, StrokeKind, Ui, WidgetInfo, pos2, remap_clamp, vec2};

use super::viewport::Viewport;
use crate::editor::theme;
use crate::plugin::history::History;

/// The notes are gathered into cells, so that the cost of drawing does not grow with their number.
const CELL: f32 = 2.0;
const ROWS: u16 = 8;

pub fn show(ui: &mut Ui, rect: Rect, history: &History, viewport: &mut Viewport) {
    let response = ui.allocate_rect(rect, Sense::click_and_drag());
    response.widget_info(|| WidgetInfo::labeled(Role::ScrollBar, true, "Overview"));
    let (held_s, view_s) = (history.span_s(), viewport.span_s());
    let start_s = held_s.start.min(view_s.start);
    let points_per_s = f64::from(rect.width()) / (held_s.end.max(view_s.end) - start_s);
    let x = |time_s: f64| rect.left() + ((time_s - start_s) * points_per_s) as f32;
    if let Some(pointer) = response.interact_pointer_pos() {
        let centre_s = start_s + f64::from(pointer.x - rect.left()) / points_per_s;
        viewport.scroll_to(centre_s + (view_s.end - view_s.start) / 2.0, &held_s);
    }
    response.on_hover_text("Everything that Peach holds. Drag to look back.");

    // For each column of cells, a bit for each row that has a note.
    let mut cells = vec![0_u16; (rect.width() / CELL) as usize + 1];
    for note in history.notes().map(|kept| &kept.note) {
        let row =
            remap_clamp(note.key.into(), 36.0..=88.0, f32::from(ROWS - 1)..=0.0).round() as u16;
        let [first, last] =
            [note.onset_s, note.offset_s].map(|time_s| ((x(time_s) - rect.left()) / CELL) as usize);
        cells
            .iter_mut()
            .take(last + 1)
            .skip(first)
            .for_each(|rows| *rows |= 1 << row);
    }
    let mut mesh = Mesh::default();
    let top = rect.center().y - CELL * f32::from(ROWS) / 2.0;
    for (column, rows) in cells.into_iter().enumerate() {
        for row in (0..ROWS).filter(|row| rows >> row & 1 == 1) {
            let corner = pos2(
                rect.left() + CELL * column as f32,
                top + CELL * f32::from(row),
            );
            mesh.add_colored_rect(
                Rect::from_min_size(corner, vec2(CELL, 1.5)),
                theme::PEACH.gamma_multiply(0.5),
            );
        }
    }

    let painter = ui.painter_at(rect);
    painter.rect_filled(rect, 3.0, theme::WELL);
    painter.add(mesh);
    let window = Rect::from_x_y_ranges(
        x(view_s.start).min(x(view_s.end) - 4.0)..=x(view_s.end),
        rect.y_range(),
    );
    painter.rect(
        window,
        3.0,
        theme::CREAM.gamma_multiply(0.06),
        Stroke::new(1.0, theme::DIM),
        StrokeKind::Inside,
    );
}
