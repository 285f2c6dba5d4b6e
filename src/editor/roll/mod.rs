//! The piano roll: the notes, their pitch tracks, and the candidates behind them.

mod backdrop;
mod candidate;
mod chord_lane;
mod contents;
mod haze;
mod keyboard;
mod notes;
mod overview;
mod pointer;
mod ruler;
mod selection;
mod viewport;
mod waveform;

use std::ops::Range;

use egui::{
    Align, Align2, EventFilter, Id, Layout, Pos2, Rect, Response, Role, Sense, Stroke, Ui,
    UiBuilder, WidgetInfo,
};

use super::wheel::Moment;
use super::widgets::dim;
use super::{theme, widgets};
use crate::Note;
use crate::notes::semitones_above;
pub use chord_lane::Chords;
pub use contents::{Action, Contents, Editing};
use haze::Haze;
use pointer::Pointer;
use ruler::Ruler;
pub use selection::Selection;
use viewport::Projection;
pub use viewport::Viewport;

pub const KEYBOARD_WIDTH: f32 = 50.0;
const LEGEND_HEIGHT: f32 = 25.0;
const OVERVIEW_HEIGHT: f32 = 18.0;
const KEY_VELOCITY: f32 = 0.7;
const LIVE_HINT: &str =
    "Freeze to hear and edit these notes. Scroll to go back in time, and with Ctrl to zoom.";
const NOTE_HINT: &str =
    "Drag it to move it, or an end to lengthen it. Double-click to split it. Right-click for more.";
const GAP_HINT: &str = "Double-click to add a note. Drag to select notes.";
const KEYS_TIP: &str = "Click a key to hear it. Scroll for other keys, and with Ctrl to zoom.";

pub fn id() -> Id {
    Id::unique("roll")
}

#[derive(Default)]
pub struct Roll {
    pub viewport: Viewport,
    pointer: Pointer,
    has_lane: bool,
    ruler: Ruler,
    haze: Haze,
}

pub struct Shown {
    /// At the playhead, the pointer or the keyboard.
    pub moment: Moment,
    pub actions: Vec<Action>,
    pub response: Response,
}

impl Roll {
    pub fn of_whole(length_s: f64) -> Self {
        Self {
            viewport: Viewport::whole(length_s),
            ..Self::default()
        }
    }

    /// The live roll, for a take of this span of its history.
    pub fn frozen(mut self, span_s: Range<f64>) -> Self {
        self.pointer.count_from(span_s.start);
        // Nothing may move under a box that is being drawn.
        self.viewport.freeze(span_s, self.pointer.is_dragging());
        self
    }

    /// Lets go of what belongs to the window.
    pub fn close(&mut self) {
        (self.haze, self.pointer, self.ruler) = Default::default();
    }

    /// Returns whether there was one.
    pub fn cancel_drag(&mut self) -> bool {
        self.pointer.cancel()
    }

    /// Fills the `ui`. With no `editing`, the notes are the live ones.
    pub fn show(
        &mut self,
        ui: &mut Ui,
        contents: &Contents,
        mut editing: Option<Editing>,
    ) -> Shown {
        let all = ui.available_rect_before_wrap();
        let (upper, strip) = all.split_top_bottom_at_y(all.bottom() - OVERVIEW_HEIGHT);
        // A drag that makes a take of the live notes must not have the rows pushed from under it.
        self.has_lane = editing.is_some() && (self.has_lane || !self.pointer.is_dragging());
        let lane_height = chord_lane::HEIGHT * f32::from(self.has_lane);
        let ruler_height = if editing.is_some() {
            ruler::HEIGHT + lane_height
        } else {
            0.0
        };
        let (top, upper) = upper
            .with_max_y(upper.bottom() - 4.0)
            .split_top_bottom_at_y(all.top() + ruler_height);
        let (field, keys) = upper.split_left_right_at_x(upper.right() - KEYBOARD_WIDTH);

        let response = ui.interact(field, id(), Sense::click_and_drag());
        response.widget_info(|| WidgetInfo::labeled(Role::Image, true, "Piano roll"));
        let keyboard = ui.interact(keys, id().with("keyboard"), Sense::CLICK);
        keyboard.widget_info(|| WidgetInfo::labeled(Role::Image, true, "Keyboard"));
        (self.viewport).set_legend_share(LEGEND_HEIGHT / field.height().max(1.0));
        self.viewport.advance(
            contents,
            ui.input(|input| input.unstable_dt),
            !response.dragged(),
        );
        if let Some(editing) = editing.as_ref().filter(|_| !response.dragged()) {
            self.viewport.follow(
                editing.is_playing.then_some(editing.playhead_s),
                &contents.span_s,
            );
        }
        self.navigate(ui, &response, &keyboard, &contents.span_s);
        overview::show(ui, strip, contents, &mut self.viewport);
        let projection = self.viewport.on(field);
        let mut actions = self.act(ui, &response, &projection, contents, editing.as_mut());
        if let Some(point) = keyboard
            .interact_pointer_pos()
            .filter(|_| ui.input(|input| input.pointer.primary_pressed()))
        {
            actions.push(Action::Sound {
                key: projection.key(point.y).min(127),
                velocity: KEY_VELOCITY,
            });
        }
        keyboard.on_hover_text(KEYS_TIP);

        self.paint(ui, &response, &projection, contents, editing.as_ref());
        if let Some(editing) = &editing {
            let (lane, top) =
                (top.with_max_x(field.right())).split_top_bottom_at_y(top.top() + lane_height);
            if self.has_lane {
                actions.extend(chord_lane::show(ui, lane, &projection, editing));
            }
            self.ruler
                .show(ui, top, &projection, contents, editing, &mut actions);
        } else if self.viewport.frozen {
            self.offer_return(ui, field);
        }

        let pointed = response
            .hover_pos()
            .filter(|_| self.viewport.frozen)
            .map(|point| projection.time_s(point.x));
        let time_s = match &editing {
            Some(editing) => pointed
                .filter(|_| !editing.is_playing)
                .unwrap_or(editing.playhead_s),
            None => pointed.unwrap_or(projection.span_s.end),
        };
        let mut moment = Moment::at(
            contents.history,
            time_s,
            contents.keys_at(time_s),
            contents.spelling,
            contents.gate_db,
        );
        moment.cents = contents.cents_at(time_s);
        keyboard::paint(
            &ui.painter_at(keys),
            keys,
            &projection,
            &moment.keys,
            contents.spelling,
        );
        if let Some(point) = response
            .hover_pos()
            .filter(|_| !response.dragged() && !response.context_menu_opened())
        {
            let tip = response.clone();
            tip.on_hover_ui_at_pointer(|ui| {
                explain(ui, contents, &projection, point, editing.is_some())
            });
        }
        Shown {
            moment,
            actions,
            response,
        }
    }

    fn act(
        &mut self,
        ui: &Ui,
        response: &Response,
        projection: &Projection,
        contents: &Contents,
        editing: Option<&mut Editing>,
    ) -> Vec<Action> {
        let mut actions = Vec::new();
        if let Some(editing) = editing {
            let arrows = EventFilter {
                horizontal_arrows: true,
                vertical_arrows: true,
                escape: true,
                ..EventFilter::default()
            };
            ui.memory_mut(|memory| memory.set_focus_lock_filter(id(), arrows));
            self.pointer
                .act(ui, response, projection, contents, editing, &mut actions);
        } else if let Some(origin) = ui
            .input(|input| input.pointer.press_origin())
            .filter(|_| response.drag_started())
        {
            if contents.notes().next().is_some() {
                self.pointer
                    .begin_box(projection.time_s(origin.x), projection.key(origin.y));
                actions.push(Action::Freeze);
            }
        } else if let Some(point) = response
            .interact_pointer_pos()
            .filter(|_| response.clicked())
        {
            let note = pointer::note_at(contents, projection, point);
            actions.extend(note.map(|note| Action::Sound {
                key: note.key,
                velocity: note.velocity,
            }));
        }
        actions
    }

    fn paint(
        &mut self,
        ui: &mut Ui,
        response: &Response,
        projection: &Projection,
        contents: &Contents,
        editing: Option<&Editing>,
    ) {
        let (field, painter) = (projection.rect, ui.painter_at(projection.rect));
        backdrop::paint_rows(&painter, projection);
        match editing {
            Some(editing) => ruler::paint_lines(&painter, projection, editing),
            None => backdrop::paint_seconds(&painter, projection),
        }
        self.haze.paint(&painter, projection, contents.history);
        notes::paint(
            &painter,
            projection,
            contents,
            editing.map(|editing| &*editing.selection),
        );
        if let Some(difference) = contents.difference {
            notes::paint_difference(&painter, projection, difference);
        }
        match (editing, response.hover_pos()) {
            (Some(editing), _) => self
                .pointer
                .paint(&painter, response, projection, contents, editing),
            (None, Some(point)) if self.viewport.frozen => {
                painter.vline(
                    point.x,
                    field.y_range(),
                    Stroke::new(1.0, theme::CREAM.gamma_multiply(0.3)),
                );
            }
            _ => {}
        }
        if contents.notes().next().is_none() {
            let text = match editing {
                Some(_) => "No notes. Turn λ and κ down, or double-click to add one",
                None => contents
                    .input_trouble
                    .unwrap_or("Play something, and its notes appear here"),
            };
            let width = 0.9 * field.width();
            let text = painter.layout(text.into(), theme::regular(15.0), theme::DIM, width);
            let place = Align2::CENTER_CENTER.anchor_size(field.center(), text.size());
            painter.galley(place.min, text, theme::DIM);
        }
        let corner = field.shrink(5.0).with_max_y(field.top() + LEGEND_HEIGHT);
        let corner = UiBuilder::new()
            .max_rect(corner)
            .layout(Layout::left_to_right(Align::Center));
        notes::legend(&mut ui.new_child(corner), contents.difference);
    }

    /// A button for a live picture that has been scrolled back.
    fn offer_return(&mut self, ui: &mut Ui, field: Rect) {
        let corner = UiBuilder::new()
            .max_rect(field.shrink(5.0))
            .layout(Layout::right_to_left(Align::Min));
        if widgets::toggle(
            &mut ui.new_child(corner),
            true,
            "Back to now",
            "Follow the playing again (Esc).",
        )
        .clicked()
        {
            self.viewport.frozen = false;
        }
    }

    fn navigate(&mut self, ui: &Ui, response: &Response, keyboard: &Response, held_s: &Range<f64>) {
        let (scroll, zoom) = ui.input(|input| (input.smooth_scroll_delta(), input.zoom_delta()));
        let (rect, projection) = (response.rect, self.viewport.on(response.rect));
        if keyboard.hovered() && (zoom != 1.0 || scroll.y != 0.0) {
            self.viewport
                .move_keys(scroll.y / projection.row_height(), zoom);
        }
        let Some(pointer) = response.hover_pos() else {
            return;
        };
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
}

/// Says why there is a note under the pointer, or why there is none.
fn explain(
    ui: &mut Ui,
    contents: &Contents,
    projection: &Projection,
    pointer: Pos2,
    is_take: bool,
) {
    let (time_s, key) = (projection.time_s(pointer.x), projection.key(pointer.y));
    let clarity = |span_s| {
        let strongest = contents
            .history
            .columns(span_s)
            .map(|column| column.evidence(key))
            .max();
        let percent = u32::from(strongest?) * 100 / 255;
        (percent > 0).then_some(percent)
    };
    let name = contents.spelling.key_name(key);
    ui.set_min_width(220.0);
    let hint = if let Some(drawn) = contents
        .within(time_s..time_s)
        .find(|drawn| drawn.note.key == key)
    {
        let Note {
            onset_s,
            offset_s,
            velocity,
            freq_hz,
            ..
        } = *drawn.note;
        let cents = 100.0 * semitones_above(key, freq_hz, drawn.tuning_hz);
        ui.label(format!(
            "{name} (MIDI {key}), {:+} cents, {freq_hz:.1} Hz",
            cents.round() as i32
        ));
        ui.label(format!(
            "Velocity {:.0}, {:.2} s long",
            velocity * 127.0,
            offset_s - onset_s
        ));
        if let Some(voice) = drawn.voice {
            ui.label(format!("Voice {}", voice + 1));
        }
        if let Some(percent) = clarity(onset_s..offset_s + 0.01) {
            ui.label(format!("Heard up to {percent} % clearly"));
        }
        NOTE_HINT
    } else {
        ui.label(match clarity(time_s - 0.02..time_s + 0.02) {
            Some(percent) => {
                format!("{name} (MIDI {key}): heard {percent} % clearly, but no note")
            }
            None => format!("{name} (MIDI {key})"),
        });
        candidate::at(contents, time_s, key).map_or(GAP_HINT, |_| "Click to make it a note.")
    };
    ui.label(dim(if is_take { hint } else { LIVE_HINT }));
}
