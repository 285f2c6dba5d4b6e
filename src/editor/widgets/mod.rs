//! Controls for the plugin's parameters. Each takes its tooltip, so that none can go without.

mod control;
mod gesture;
mod knob;
mod popup;
mod slider;
mod typing;

use egui::{
    Align2, Atom, Button, ComboBox, Rect, Response, RichText, Role, Sense, Ui, WidgetInfo, pos2,
    vec2,
};
use nice_plug::prelude::{BoolParam, Param, ParamSetter};

use super::theme::{self, RADIUS, ROW_HEIGHT};
pub use crate::plugin::gesture::{set, set_normalised};
use control::Control;
pub use control::Tuning;
pub use knob::knob;
pub use popup::{commands, entry, opener, sheet, stays_open};
pub use slider::slider;
pub use typing::select_all;

/// How far the pointer moves to take a field from end to end, in points.
const FIELD_TRAVEL: f32 = 220.0;

pub fn button(ui: &mut Ui, text: &str, tip: &str) -> Response {
    ui.button(text).on_hover_text(tip)
}

pub fn button_if(ui: &mut Ui, enabled: bool, text: &str, tip: &str) -> Response {
    ui.add_enabled(enabled, Button::new(text))
        .on_hover_text(tip)
        .on_disabled_hover_text(tip)
}

/// A button with its text in the middle of a width.
pub fn wide(text: &str, width: f32) -> Button<'_> {
    Button::new((Atom::grow(), text, Atom::grow()))
        .gap(0.0)
        .min_size(vec2(width, ROW_HEIGHT))
}

/// A button that is lit while `on`.
pub fn toggle(ui: &mut Ui, on: bool, text: &str, tip: &str) -> Response {
    ui.add(Button::new(text).selected(on)).on_hover_text(tip)
}

pub fn dim(text: impl Into<String>) -> RichText {
    RichText::new(text).color(theme::DIM)
}

pub fn heading(ui: &mut Ui, text: &str) {
    ui.label(
        dim(text.to_uppercase())
            .font(theme::strong(10.5))
            .extra_letter_spacing(1.0),
    );
}

/// A number that is dragged or typed, over a bar that shows where in its range it is.
pub fn field<P: Control>(ui: &mut Ui, setter: &ParamSetter, param: &P, tip: &str) {
    field_from(0.0, None, ui, setter, param, tip);
}

/// A field that shows `text`, if there is any, in place of its value.
pub fn field_showing<P: Control>(
    text: Option<String>,
    ui: &mut Ui,
    setter: &ParamSetter,
    param: &P,
    tip: &str,
) {
    field_from(0.0, text, ui, setter, param, tip);
}

/// A field whose range has zero in the middle.
pub fn signed_field<P: Param>(ui: &mut Ui, setter: &ParamSetter, param: &P, tip: &str) {
    field_from(0.5, None, ui, setter, param, tip);
}

fn field_from<P: Control>(
    origin: f32,
    text: Option<String>,
    ui: &mut Ui,
    setter: &ParamSetter,
    param: &P,
    tip: &str,
) {
    let (_, rect) = ui.allocate_space(vec2(ui.available_width(), ROW_HEIGHT));
    if typing::show(ui, rect, setter, param) {
        return;
    }
    let response = ui.interact(rect, gesture::id(param), Sense::click_and_drag());
    let response = gesture::follow(ui, response, setter, param, FIELD_TRAVEL, tip);
    if response.clicked() {
        typing::begin(ui, param);
    }
    let painter = ui.painter();
    painter.rect_filled(rect, RADIUS, ui.style().interact(&response).weak_bg_fill);
    let track = rect.x_range().shrink(RADIUS);
    let [from, to] =
        [origin, param.modulated_share()].map(|share| track.min + track.span() * share);
    let bar = Rect::from_two_pos(pos2(from, rect.bottom() - 2.0), pos2(to, rect.bottom()))
        .expand2(vec2(1.0, 0.0));
    painter.rect_filled(bar, 1.0, theme::PEACH.gamma_multiply(0.8));
    painter.text(
        rect.left_center() + vec2(9.0, 0.0),
        Align2::LEFT_CENTER,
        text.unwrap_or_else(|| param.text(param.modulated_share(), true)),
        theme::regular(12.5),
        theme::TEXT,
    );
}

/// A list of all of a stepped parameter's values.
pub fn menu<P: Param>(ui: &mut Ui, setter: &ParamSetter, param: &P, tip: &str) {
    let list = ComboBox::from_id_salt(param.name())
        .width(ui.available_width())
        .height(360.0)
        .truncate();
    let current = param.to_string();
    let shown = list.selected_text(plain_name(&current)).show_ui(ui, |ui| {
        ui.style_mut().wrap_mode = Some(egui::TextWrapMode::Extend);
        for (value, name, chosen) in steps(param) {
            let mut entry = ui.selectable_label(chosen, plain_name(&name));
            if plain_name(&name) != name {
                entry = entry.on_hover_text(format!("A host and the command line call it {name}."));
            }
            if entry.accessible_name(&name).clicked() {
                set_normalised(setter, param, value);
            }
        }
    });
    shown
        .response
        .on_hover_text(tip)
        .widget_info(|| WidgetInfo::labeled(Role::ComboBox, true, param.name()));
}

/// A musician's words for a choice that is named after a paper.
fn plain_name(choice: &str) -> &str {
    match choice {
        "Hybrid" => "Most accurate",
        "Peach" => "Untrained",
        "PEBS" => "Steady lines",
        "Example" => "Taught",
        _ => choice,
    }
}

/// A button for each of a stepped parameter's values, with a tooltip for each.
pub fn segments<P: Param>(ui: &mut Ui, setter: &ParamSetter, param: &P, tips: &[&str]) {
    ui.scope(|ui| {
        ui.spacing_mut().item_spacing.x = 2.0;
        for ((value, name, chosen), tip) in steps(param).zip(tips) {
            if toggle(ui, chosen, &name, tip).clicked() {
                set_normalised(setter, param, value);
            }
        }
    });
}

/// A button with the parameter's name, which is lit while it is on.
pub fn switch(ui: &mut Ui, setter: &ParamSetter, param: &BoolParam, tip: &str) {
    let on = param.value();
    let button = Button::new(param.name()).selected(on);
    let response = ui.add_sized([72.0, ROW_HEIGHT], button).on_hover_text(tip);
    response.widget_info(|| WidgetInfo::selected(Role::CheckBox, true, on, param.name()));
    if response.clicked() {
        set(setter, param, !on);
    }
}

/// Each normalised value with its name, and whether it is the parameter's.
fn steps<P: Param>(param: &P) -> impl Iterator<Item = (f32, String, bool)> {
    let last = param.step_count().unwrap_or(1);
    let current = (param.modulated_normalized_value() * last as f32).round() as usize;
    (0..=last).map(move |step| {
        let value = step as f32 / last as f32;
        (
            value,
            param.normalized_value_to_string(value, true),
            step == current,
        )
    })
}
