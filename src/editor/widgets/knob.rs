//! A large round knob.

use std::f32::consts::PI;

use egui::{
    Align2, Color32, CursorIcon, Painter, Pos2, Rect, Role, Sense, Stroke, Ui, Vec2, WidgetInfo,
    pos2, vec2,
};
use nice_plug::prelude::{Param, ParamSetter};

use super::{gesture, typing};
use crate::editor::theme;

/// How far the pointer moves to turn it from end to end, in points.
const TRAVEL: f32 = 260.0;
const SWEEP: f32 = 1.5 * PI;
const ARC_WIDTH: f32 = 5.0;

/// It bears `symbol` on its cap, and its value in the gap at the foot of its arc.
pub fn knob<P: Param>(
    ui: &mut Ui,
    setter: &ParamSetter,
    param: &P,
    symbol: &str,
    diameter: f32,
    tip: &str,
) {
    let (_, rect) = ui.allocate_space(vec2(diameter, diameter + 6.0));
    let dial = Rect::from_min_size(rect.min, Vec2::splat(diameter));
    let response = ui.interact(dial, gesture::id(param), Sense::click_and_drag());
    let response = gesture::follow(ui, response, setter, param, TRAVEL, tip);

    let (painter, centre, radius) = (ui.painter(), dial.center(), diameter / 2.0 - ARC_WIDTH);
    let value = param.modulated_normalized_value();
    arc(painter, centre, radius, 1.0, |_| theme::WELL);
    arc(painter, centre, radius, value, |along| {
        theme::BLUSH.lerp_to_gamma(theme::PEACH, along / value.max(0.01))
    });
    let default = centre + direction(param.default_normalized_value()) * (radius + 6.5);
    painter.circle_filled(default, 1.5, theme::DIM);

    let cap = radius - 9.0;
    painter.circle_filled(
        centre + vec2(0.0, 2.0),
        cap + 1.0,
        Color32::from_black_alpha(70),
    );
    painter.circle(
        centre,
        cap,
        ui.style().interact(&response).weak_bg_fill,
        Stroke::new(1.0, theme::RAISED),
    );
    let pointer = [0.66, 0.94].map(|share| centre + direction(value) * cap * share);
    painter.line_segment(pointer, Stroke::new(3.0, theme::CREAM));
    painter.text(
        centre,
        Align2::CENTER_CENTER,
        symbol,
        theme::regular(diameter * 0.28),
        theme::TEXT,
    );

    let number = Rect::from_center_size(pos2(centre.x, rect.bottom() - 7.0), vec2(64.0, 20.0));
    if !typing::show(ui, number, setter, param) {
        let response = ui.interact(number, response.id.with("number"), Sense::click());
        response.widget_info(|| {
            WidgetInfo::labeled(Role::Button, true, format!("Type {}", param.name()))
        });
        if response
            .on_hover_cursor(CursorIcon::Text)
            .on_hover_text("Click to type a value.")
            .clicked()
        {
            typing::begin(ui, param);
        }
        ui.painter().text(
            number.center(),
            Align2::CENTER_CENTER,
            param,
            theme::strong(13.5),
            theme::PEACH,
        );
    }
}

fn direction(value: f32) -> Vec2 {
    Vec2::angled(-PI / 2.0 + (value - 0.5) * SWEEP)
}

/// From the knob's lowest position to `end`, with round ends.
fn arc(painter: &Painter, centre: Pos2, radius: f32, end: f32, colour: impl Fn(f32) -> Color32) {
    const STEPS: u16 = 48;
    let point = |along| centre + direction(along) * radius;
    for step in 0..STEPS {
        // The pieces overlap, so that no seam shows.
        let [from, to] =
            [step, STEPS.min(step + 2)].map(|step| end * f32::from(step) / f32::from(STEPS));
        painter.line_segment(
            [point(from), point(to)],
            Stroke::new(ARC_WIDTH, colour(from)),
        );
    }
    for along in [0.0, end] {
        painter.circle_filled(point(along), ARC_WIDTH / 2.0, colour(along));
    }
}
