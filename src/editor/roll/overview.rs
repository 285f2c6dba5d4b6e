//! A strip with all that is held, in which the part in view can be dragged.

use egui::{Mesh, Rect, Role, Sense, Stroke, StrokeKind, Ui, WidgetInfo, pos2, vec2};

use super::contents::Contents;
use super::viewport::Viewport;
use crate::editor::theme;

/// The notes are gathered into cells, so that the cost of drawing does not grow with their number.
const CELL: f32 = 2.0;
const ROWS: u16 = 8;
const TOP_KEY: u8 = 90;
const KEYS_PER_ROW: u8 = 7;

pub fn show(ui: &mut Ui, rect: Rect, contents: &Contents, viewport: &mut Viewport) {
    let response = ui.allocate_rect(rect, Sense::click_and_drag());
    response.widget_info(|| WidgetInfo::labeled(Role::ScrollBar, true, "Overview"));
    let (held_s, view_s) = (contents.span_s.clone(), viewport.span_s());
    let start_s = held_s.start.min(view_s.start);
    let points_per_s = f64::from(rect.width()) / (held_s.end.max(view_s.end) - start_s);
    let x = |time_s: f64| rect.left() + ((time_s - start_s) * points_per_s) as f32;
    if let Some(pointer) = response.interact_pointer_pos() {
        let centre_s = start_s + f64::from(pointer.x - rect.left()) / points_per_s;
        viewport.scroll_to(centre_s + (view_s.end - view_s.start) / 2.0, &held_s);
    }
    response.on_hover_text("All the notes. Drag to move the view.");

    // For each column of cells, a bit for each row that has a note.
    let mut cells = vec![0_u16; (rect.width() / CELL) as usize + 1];
    for note in contents.notes().map(|drawn| drawn.note) {
        let row = u16::from(TOP_KEY.saturating_sub(note.key) / KEYS_PER_ROW).min(ROWS - 1);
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
    let colour = theme::PEACH.gamma_multiply(0.5);
    for row in 0..ROWS {
        let is_lit = |rows: &u16| rows >> row & 1 == 1;
        let mut corner = pos2(rect.left(), top + CELL * f32::from(row));
        for run in cells.chunk_by(|one, next| is_lit(one) == is_lit(next)) {
            let size = vec2(CELL * run.len() as f32, 1.5);
            if is_lit(&run[0]) {
                mesh.add_colored_rect(Rect::from_min_size(corner, size), colour);
            }
            corner.x += size.x;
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
