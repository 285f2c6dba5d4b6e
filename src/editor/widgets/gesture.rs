//! Turns drags, clicks and keys into changes of a parameter.

use egui::{CursorIcon, EventFilter, Id, Key, Response, Ui, WidgetInfo};
use nice_plug::prelude::ParamSetter;

use super::control::Control;

/// How much slower a drag is while Shift is held.
const FINE: f32 = 0.15;

pub(super) fn id<P: Control>(param: &P) -> Id {
    Id::unique(("parameter", param.label()))
}

/// Makes a control answer to dragging, a double click and the arrow keys. A drag of `travel`
/// points, up or to the right, covers the whole range.
pub(super) fn follow<P: Control>(
    ui: &Ui,
    response: Response,
    setter: &ParamSetter,
    param: &P,
    travel: f32,
    tip: &str,
) -> Response {
    let (id, value) = (response.id, param.share());
    let fine = ui.input(|input| input.modifiers.shift);
    if response.drag_started() {
        param.begin(setter);
        ui.data_mut(|data| data.insert_temp(id, value));
    }
    let moved = response.drag_delta().x - response.drag_delta().y;
    if moved != 0.0 {
        // The drag keeps its own value: the parameter's is stepped, and comes back a block late.
        let dragged = ui.data_mut(|data| {
            let dragged = data.get_temp_mut_or(id, value);
            *dragged = (*dragged + moved / travel * if fine { FINE } else { 1.0 }).clamp(0.0, 1.0);
            *dragged
        });
        param.send(setter, dragged);
    }
    if response.drag_stopped() {
        param.end(setter);
    }
    if response.double_clicked() {
        param.reset(setter);
    }
    if response.has_focus() {
        let arrows = EventFilter {
            vertical_arrows: true,
            ..EventFilter::default()
        };
        ui.memory_mut(|memory| memory.set_focus_lock_filter(id, arrows));
        if ui.input(|input| input.key_pressed(Key::ArrowUp)) {
            param.change(setter, param.stepped(true, fine));
        } else if ui.input(|input| input.key_pressed(Key::ArrowDown)) {
            param.change(setter, param.stepped(false, fine));
        }
    }
    response.widget_info(|| WidgetInfo::slider(true, value.into(), param.label()));
    response.on_hover_cursor(CursorIcon::ResizeVertical).on_hover_ui(|ui| {
        ui.label(tip);
        ui.label(super::dim("Drag, with Shift for fine steps. Click the number to type it. Double-click to reset."));
    })
}
