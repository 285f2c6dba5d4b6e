//! A slider for a value that is no parameter.

use egui::{EventFilter, Key, Response, Sense, Stroke, Ui, WidgetInfo, pos2, remap_clamp, vec2};

use crate::editor::theme;

const HANDLE: f32 = 6.0;
const KEY_STEP: f32 = 0.05;

/// `value` is from 0 to 1. A double click gives it the `default`.
pub fn slider(ui: &mut Ui, name: &str, value: &mut f32, default: f32, width: f32) -> Response {
    let (rect, mut response) =
        ui.allocate_exact_size(vec2(width, theme::ROW_HEIGHT), Sense::click_and_drag());
    let (track, before) = (rect.x_range().shrink(HANDLE), *value);
    if response.double_clicked() {
        *value = default;
    } else if let Some(pointer) = response.interact_pointer_pos() {
        *value = remap_clamp(pointer.x, track, 0.0..=1.0);
    } else if response.has_focus() {
        let arrows = EventFilter {
            horizontal_arrows: true,
            ..EventFilter::default()
        };
        ui.memory_mut(|memory| memory.set_focus_lock_filter(response.id, arrows));
        let [up, down] = [Key::ArrowRight, Key::ArrowLeft]
            .map(|key| ui.input(|input| input.num_presses(key)) as f32);
        *value = (*value + KEY_STEP * (up - down)).clamp(0.0, 1.0);
    }
    if *value != before {
        response.mark_changed();
    }
    response.widget_info(|| WidgetInfo::slider(ui.is_enabled(), (*value).into(), name));
    let handle = pos2(track.min + track.span() * *value, rect.center().y);
    ui.painter()
        .hline(track, handle.y, Stroke::new(3.0, theme::RAISED));
    ui.painter().circle_filled(
        handle,
        HANDLE,
        if response.hovered() {
            theme::CREAM
        } else {
            theme::PEACH
        },
    );
    response
}
