//! Changes a parameter inside a gesture, so that the host can record and undo it.

use egui::{CursorIcon, EventFilter, Id, Key, Response, Ui, WidgetInfo};
use nice_plug::prelude::{Param, ParamSetter};

/// How much slower a drag is while Shift is held.
const FINE: f32 = 0.15;

pub fn set<P: Param>(setter: &ParamSetter, param: &P, value: P::Plain) {
    set_normalised(setter, param, param.preview_normalized(value));
}

pub fn set_normalised<P: Param>(setter: &ParamSetter, param: &P, value: f32) {
    if value != param.unmodulated_normalized_value() {
        setter.begin_set_parameter(param);
        setter.set_parameter_normalized(param, value);
        setter.end_set_parameter(param);
    }
}

pub(super) fn id<P: Param>(param: &P) -> Id {
    Id::unique(("parameter", param.name()))
}

/// Makes a control answer to dragging, a double click and the arrow keys. A drag of `travel`
/// points, up or to the right, covers the whole range.
pub(super) fn follow<P: Param>(
    ui: &Ui,
    response: Response,
    setter: &ParamSetter,
    param: &P,
    travel: f32,
    tip: &str,
) -> Response {
    let (id, value) = (response.id, param.unmodulated_normalized_value());
    let fine = ui.input(|input| input.modifiers.shift);
    if response.drag_started() {
        setter.begin_set_parameter(param);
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
        setter.set_parameter_normalized(param, dragged);
    }
    if response.drag_stopped() {
        setter.end_set_parameter(param);
    }
    if response.double_clicked() {
        set_normalised(setter, param, param.default_normalized_value());
    }
    if response.has_focus() {
        let arrows = EventFilter {
            vertical_arrows: true,
            ..EventFilter::default()
        };
        ui.memory_mut(|memory| memory.set_focus_lock_filter(id, arrows));
        if ui.input(|input| input.key_pressed(Key::ArrowUp)) {
            set_normalised(setter, param, param.next_normalized_step(value, fine));
        } else if ui.input(|input| input.key_pressed(Key::ArrowDown)) {
            set_normalised(setter, param, param.previous_normalized_step(value, fine));
        }
    }
    response.widget_info(|| WidgetInfo::slider(true, value.into(), param.name()));
    response.on_hover_cursor(CursorIcon::ResizeVertical).on_hover_ui(|ui| {
        ui.label(tip);
        ui.label(super::dim("Drag, with Shift for fine steps. Click the number to type it. Double-click to reset."));
    })
}
