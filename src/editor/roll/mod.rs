//! The piano roll: the notes that were sent, their pitch tracks, and the candidates behind them.

mod backdrop;
mod haze;
mod keyboard;
mod notes;
mod overview;
mod viewport;

use std::ops::{Range, RangeInclusive};

use egui::{
    Align, Align2, CursorIcon, Layout, Pos2, Rect, Response, Role, Sense, Stroke, StrokeKind, Ui,
    UiBuilder, WidgetInfo,
};

use super::preview::Difference;
use super::theme;
use super::wheel::Moment;
use super::widgets::dim;
use crate::notes::semitones_above;
use crate::plugin::history::History;
use crate::{Note, key_name};
use haze::Haze;
use viewport::Projection;
pub use viewport::Viewport;

pub const KEYBOARD_WIDTH: f32 = 50.0;
const OVERVIEW_HEIGHT: f32 = 22.0;
const HINT: &str = "Drag to select notes. Scroll to go back in time, and with Ctrl to zoom.";

/// The notes that start within a box.
#[derive(Clone)]
pub struct Selection {
    span_s: Range<f64>,
    keys: RangeInclusive<u8>,
}

impl Selection {
    pub fn holds(&self, note: &Note) -> bool {
        self.keys.contains(&note.key) && self.span_s.contains(&note.onset_s)
    }
}

#[derive(Default)]
pub struct Roll {
    pub viewport: Viewport,
    pub selection: Option<Selection>,
    /// The corner at which the drag began.
    anchor: Option<(f64, u8)>,
    haze: Haze,
}

impl Roll {
    pub fn of_whole(history: &History) -> Self {
        Self {
            viewport: Viewport::whole(history),
            ..Self::default()
        }
    }

    /// Lets go of what belongs to the window.
    pub fn close(&mut self) {
        (self.haze, self.anchor) = Default::default();
    }

    /// Fills the `ui`, and returns the moment at the pointer or at the keyboard.
    pub fn show(
        &mut self,
        ui: &mut Ui,
        history: &History,
        difference: Option<&Difference>,
        gate_db: f32,
    ) -> Moment {
        let all = ui.available_rect_before_wrap();
        let (upper, strip) = all.split_top_bottom_at_y(all.bottom() - OVERVIEW_HEIGHT);
        let upper = upper.with_max_y(upper.bottom() - 4.0);
        let (field, keys) = upper.split_left_right_at_x(upper.right() - KEYBOARD_WIDTH);

        let response = ui.allocate_rect(field, Sense::click_and_drag());
        response.widget_info(|| WidgetInfo::labeled(Role::Image, true, "Piano roll"));
        self.viewport.advance(
            history,
            ui.input(|input| input.unstable_dt),
            !response.dragged(),
        );
        self.navigate(ui, &response, &history.span_s());
        overview::show(ui, strip, history, &mut self.viewport);
        let projection = self.viewport.on(field);
        self.select(ui, &response, &projection);

        let painter = ui.painter_at(field);
        backdrop::paint(&painter, &projection);
        self.haze.paint(&painter, &projection, history);
        notes::paint(&painter, &projection, history, self.selection.as_ref());
        if let Some(difference) = difference {
            notes::paint_difference(&painter, &projection, difference);
        }
        if let Some(Selection { span_s, keys }) = &self.selection {
            let rows = projection.row(*keys.end()).min..=projection.row(*keys.start()).max;
            let rect =
                Rect::from_x_y_ranges(projection.x(span_s.start)..=projection.x(span_s.end), rows);
            painter.rect(
                rect,
                2.0,
                theme::CREAM.gamma_multiply(0.05),
                Stroke::new(1.0, theme::DIM),
                StrokeKind::Inside,
            );
        }
        if history.notes().next().is_none() {
            let text = "Play something, and its notes appear here";
            painter.text(
                field.center(),
                Align2::CENTER_CENTER,
                text,
                theme::regular(15.0),
                theme::DIM,
            );
        }

        let corner = field.shrink(5.0).with_max_y(field.top() + 25.0);
        let layout = Layout::left_to_right(Align::Center);
        notes::legend(
            &mut ui.new_child(UiBuilder::new().max_rect(corner).layout(layout)),
            difference,
        );

        let pointer = response.hover_pos().filter(|_| self.viewport.frozen);
        if let Some(pointer) = pointer {
            painter.vline(
                pointer.x,
                field.y_range(),
                Stroke::new(1.0, theme::CREAM.gamma_multiply(0.3)),
            );
        }
        let time_s = pointer.map_or(projection.span_s.end, |pointer| {
            projection.time_s(pointer.x)
        });
        let moment = Moment::at(history, time_s, gate_db);
        keyboard::paint(&ui.painter_at(keys), keys, &projection, &moment.keys);
        if let Some(pointer) = response.hover_pos() {
            let response = response.on_hover_cursor(CursorIcon::Crosshair);
            response.on_hover_ui_at_pointer(|ui| explain(ui, history, &projection, pointer));
        }
        moment
    }

    fn navigate(&mut self, ui: &Ui, response: &Response, held_s: &Range<f64>) {
        let Some(pointer) = response.hover_pos() else {
            return;
        };
        let (scroll, zoom) = ui.input(|input| (input.smooth_scroll_delta(), input.zoom_delta()));
        let (rect, projection) = (response.rect, self.viewport.on(response.rect));
        if zoom != 1.0 {
            self.viewport.zoom(
                zoom.into(),
                ((pointer.x - rect.left()) / rect.width()).into(),
                held_s,
            );
        } else if scroll.x + scroll.y != 0.0 {
            self.viewport.scroll_to(
                projection.time_s(rect.right() - scroll.x - scroll.y),
                held_s,
            );
        }
    }

    fn select(&mut self, ui: &Ui, response: &Response, projection: &Projection) {
        let place = |point: Pos2| (projection.time_s(point.x), projection.key(point.y));
        if response.drag_started() {
            self.viewport.frozen = true;
            self.anchor = ui.input(|input| input.pointer.press_origin()).map(place);
        }
        if response.clicked() {
            self.selection = None;
        } else if response.dragged()
            && let Some((from_s, from_key)) = self.anchor
            && let Some((to_s, to_key)) = response.interact_pointer_pos().map(place)
        {
            let (span_s, keys) = (
                from_s.min(to_s)..from_s.max(to_s),
                from_key.min(to_key)..=from_key.max(to_key),
            );
            self.selection = Some(Selection { span_s, keys });
        }
    }
}

/// Says why there is a note under the pointer, or why there is none.
fn explain(ui: &mut Ui, history: &History, projection: &Projection, pointer: Pos2) {
    let (time_s, key) = (projection.time_s(pointer.x), projection.key(pointer.y));
    let evidence = |span_s| {
        let strongest = history
            .columns(span_s)
            .map(|column| column.evidence(key))
            .max();
        u32::from(strongest.unwrap_or(0)) * 100 / 255
    };
    let name = key_name(key);
    ui.set_min_width(220.0);
    if let Some(kept) = history
        .sounding_at(time_s)
        .into_iter()
        .find(|kept| kept.note.key == key)
    {
        let Note {
            onset_s,
            offset_s,
            velocity,
            freq_hz,
            ..
        } = kept.note;
        let cents = 100.0 * semitones_above(key, freq_hz, kept.context.tuning_hz);
        ui.label(format!(
            "{name} (MIDI {key}), {cents:+.0} cents, {freq_hz:.1} Hz"
        ));
        ui.label(format!(
            "Velocity {:.0}, {:.2} s long",
            velocity * 127.0,
            offset_s - onset_s
        ));
        if let Some(voice) = kept.shown_voice() {
            ui.label(format!("Voice {}", voice + 1));
        }
        ui.label(format!(
            "Sent, on evidence of up to {} %",
            evidence(onset_s..offset_s + 0.01)
        ));
    } else {
        ui.label(format!(
            "{name} (MIDI {key}): not sent, on evidence of {} %",
            evidence(time_s - 0.02..time_s + 0.02)
        ));
    }
    ui.label(dim(HINT));
}
