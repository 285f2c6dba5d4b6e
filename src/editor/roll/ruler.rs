//! A take's bars and beats, and the ruler above them with the playhead, the loop and the downbeat.

use std::ops::Range;

use egui::{
    Align2, CursorIcon, Id, Painter, Pos2, Rect, Role, Sense, Shape, Stroke, Ui, WidgetInfo, pos2,
    vec2,
};

use super::backdrop::paint_label;
use super::contents::{Action, Contents, Editing};
use super::viewport::Projection;
use super::waveform::Waveform;
use crate::editor::theme;
use crate::rhythm::Timeline;

pub const HEIGHT: f32 = 26.0;
const FLAG_SIZE: f32 = 15.0;
/// The least room between two lines, and between two bars that have numbers, in points.
const LINE_ROOM: f64 = 11.0;
const NUMBER_ROOM: f64 = 36.0;
/// What is dragged this near to a beat or a note lands on it.
const PULL: f32 = 6.0;
const TIP: &str = "Click to move the playhead. Drag to mark a loop.";
const FLAG_TIP: &str = "The first downbeat. Drag it to where bar 1 starts.";
const NUMBER_TIP: &str = "Drag along the ruler to loop from here. \
    Drag down to a note to start this bar there: the bars after it are found again.";

#[derive(Default)]
pub struct Ruler {
    /// The end of the loop that stays put during a drag.
    anchor_s: Option<f64>,
    /// The number of the bar at which that drag began, if it began on one.
    held_bar: Option<f64>,
    waveform: Waveform,
}

/// The lines behind the notes: bars, and beats and the grid's steps where there is room.
pub fn paint_lines(painter: &Painter, projection: &Projection, editing: &Editing) {
    let signature = editing.timeline.signature;
    let bar = signature.bar_quarters() * bars_per_number(projection, editing.timeline);
    for (step, colour) in [
        (
            editing.step_quarters.unwrap_or(0.0),
            theme::CONTROL.gamma_multiply(0.35),
        ),
        (
            signature.beat_quarters(),
            theme::CONTROL.gamma_multiply(0.8),
        ),
        (signature.bar_quarters(), theme::RAISED),
        (bar, theme::RAISED),
    ] {
        if step * points_per_quarter(projection, editing.timeline) >= LINE_ROOM {
            for (_, x) in lines(projection, editing.timeline, step) {
                painter.vline(x, projection.rect.y_range(), Stroke::new(1.0, colour));
            }
        }
    }
}

impl Ruler {
    /// It also paints the loop and the playhead over the roll's `field`.
    pub fn show(
        &mut self,
        ui: &Ui,
        rect: Rect,
        projection: &Projection,
        contents: &Contents,
        editing: &Editing,
        actions: &mut Vec<Action>,
    ) {
        let response = ui.interact(rect, Id::unique("ruler"), Sense::CLICK | Sense::DRAG);
        response.widget_info(|| WidgetInfo::labeled(Role::Image, true, "Ruler"));
        let timeline = editing.timeline;
        let pulled_s = |x: f32, to_s: f64| {
            if (projection.x(to_s) - x).abs() < PULL {
                to_s
            } else {
                projection.time_s(x)
            }
        };
        let on_beat_s = |x| {
            pulled_s(
                x,
                timeline.nearest_s(projection.time_s(x), timeline.signature.beat_quarters()),
            )
        };
        let bars = bars_per_number(projection, timeline);
        let bar_quarters = timeline.signature.bar_quarters();
        let numbers = || {
            let all = lines(projection, timeline, bars * bar_quarters);
            all.map(move |(line, x)| (line * bars + 1.0, x))
        };
        // It keeps clear of the line.
        let tab_at = |number: f64, x: f32| {
            let size = vec2(6.0 + 7.0 * number.to_string().len() as f32, HEIGHT - 6.0);
            Rect::from_min_size(pos2(x + 3.0, rect.top() + 3.0), size)
        };
        let bar_at = |point: Pos2| {
            numbers().find(|&(number, x)| number > 1.0 && tab_at(number, x).contains(point))
        };
        if let Some(origin) = ui
            .input(|input| input.pointer.press_origin())
            .filter(|_| response.drag_started())
        {
            // A drag from one end of the loop moves that end.
            let ends = editing
                .loop_s
                .iter()
                .flat_map(|Range { start, end }| [(*start, *end), (*end, *start)]);
            let mut held = ends.filter(|(end_s, _)| (projection.x(*end_s) - origin.x).abs() < PULL);
            let bar = bar_at(origin);
            let from_s = on_beat_s(bar.map_or(origin.x, |(_, x)| x));
            self.anchor_s = Some(held.next().map_or(from_s, |(_, other_s)| other_s));
            self.held_bar = bar.map(|(number, _)| number);
        }
        // A phrase starts at a bar's number, so only a drag well into the roll moves the bar.
        let in_roll = (response.interact_pointer_pos()).filter(|at| at.y > rect.bottom() + PULL);
        let moved_bar = self.held_bar.zip(in_roll);
        let x = response.interact_pointer_pos().map(|point| point.x);
        let marked_s = self
            .anchor_s
            .filter(|_| moved_bar.is_none())
            .zip(x.map(on_beat_s))
            .map(|(a_s, b_s)| a_s.min(b_s)..a_s.max(b_s));
        if !response.dragged() && self.anchor_s.take().is_some() {
            self.held_bar = None;
            actions.extend(marked_s.clone().map(Action::Loop));
        } else if let Some(x) = x.filter(|_| response.clicked()) {
            actions.push(Action::Seek {
                time_s: projection.time_s(x),
            });
        }
        let (hovered_bar, has_dropped) = (
            response.hover_pos().and_then(bar_at),
            response.drag_stopped(),
        );
        response.on_hover_text(hovered_bar.map_or(TIP, |_| NUMBER_TIP));

        let painter = ui.painter_at(rect.union(projection.rect));
        painter.rect_filled(rect, 0.0, theme::CONTROL);
        if let Some(audio) = editing.audio {
            let (strip, colour) = (rect.shrink2(vec2(0.0, 1.0)), theme::DIM.gamma_multiply(0.4));
            self.waveform
                .paint(&painter, strip, projection, audio, colour);
        }
        let is_lit = editing.loops || marked_s.is_some();
        if let Some(span_s) = marked_s.or(editing.loop_s.clone()) {
            let (across, colour) = (
                projection.x(span_s.start)..=projection.x(span_s.end),
                if is_lit { theme::LEAF } else { theme::DIM },
            );
            let band = Rect::from_x_y_ranges(across.clone(), rect.y_range());
            painter.rect(
                band,
                2.0,
                colour.gamma_multiply(0.22),
                Stroke::new(1.0, colour.gamma_multiply(0.7)),
                egui::StrokeKind::Inside,
            );
            if is_lit {
                painter.rect_filled(
                    Rect::from_x_y_ranges(across, projection.rect.y_range()),
                    0.0,
                    colour.gamma_multiply(0.035),
                );
            }
        }
        // Where a handle has been dragged to. It draws a line there.
        let dragged_s = |point: Pos2| {
            let distance = |onset_s: &f64| (projection.x(*onset_s) - point.x).abs();
            let onsets_s = contents.notes.iter().map(|note| note.onset_s);
            let nearest_s = onsets_s.min_by(|a, b| distance(a).total_cmp(&distance(b)));
            let time_s = pulled_s(point.x, nearest_s.unwrap_or(0.0));
            let across = rect.top()..=projection.rect.bottom();
            painter.vline(projection.x(time_s), across, Stroke::new(1.0, theme::PEACH));
            time_s
        };
        for (number, x) in numbers() {
            painter.vline(x, rect.y_range(), Stroke::new(1.0, theme::DIM));
            let (mut tab, mut fill) = (tab_at(number, x), theme::RAISED);
            if number > 1.0 && tab.intersects(rect) {
                let name = format!("Bar line {number}");
                ui.interact(tab.intersect(rect), Id::unique(&name), Sense::hover())
                    .widget_info(|| WidgetInfo::labeled(Role::Image, true, &name));
                if let Some((_, point)) = moved_bar.filter(|(held, _)| *held == number) {
                    let (quarters, time_s) = ((number - 1.0) * bar_quarters, dragged_s(point));
                    actions.extend(has_dropped.then_some(Action::BarLine { quarters, time_s }));
                    tab = tab_at(number, projection.x(time_s));
                }
                if self.held_bar.or(hovered_bar.map(|(bar, _)| bar)) == Some(number) {
                    fill = theme::PEACH.gamma_multiply(0.45);
                }
                painter.rect_filled(tab, 3.0, fill);
                paint_label(
                    &painter,
                    tab.center(),
                    Align2::CENTER_CENTER,
                    number.to_string(),
                    theme::regular(11.0),
                    theme::TEXT,
                );
            }
        }

        let flag_at = |x: f32| Rect::from_min_size(pos2(x, rect.top()), vec2(FLAG_SIZE, FLAG_SIZE));
        let mut flag = flag_at(projection.x(timeline.downbeat_s()));
        if flag.intersects(rect) {
            let handle = ui.interact(flag.intersect(rect), Id::unique("downbeat"), Sense::DRAG);
            handle.widget_info(|| WidgetInfo::labeled(Role::Image, true, "Downbeat"));
            let away = (handle.interact_pointer_pos()).filter(|at| !handle.rect.contains(*at));
            if let Some(time_s) = away.map(dragged_s) {
                flag = flag_at(projection.x(time_s));
                actions.extend(handle.drag_stopped().then_some(Action::Downbeat { time_s }));
            }
            handle
                .on_hover_cursor(CursorIcon::ResizeHorizontal)
                .on_hover_text(FLAG_TIP);
            painter.rect_filled(
                flag,
                egui::CornerRadius {
                    ne: 5,
                    ..Default::default()
                },
                theme::PEACH,
            );
            painter.text(
                flag.center(),
                Align2::CENTER_CENTER,
                "1",
                theme::strong(11.0),
                theme::WELL,
            );
        }

        let tip = pos2(projection.x(editing.playhead_s), rect.bottom());
        painter.vline(
            tip.x,
            tip.y..=projection.rect.bottom(),
            Stroke::new(1.5, theme::CREAM),
        );
        painter.add(Shape::convex_polygon(
            vec![tip + vec2(-5.0, -7.0), tip + vec2(5.0, -7.0), tip],
            theme::CREAM,
            Stroke::NONE,
        ));
    }
}

fn points_per_quarter(projection: &Projection, timeline: &Timeline) -> f64 {
    let Range { start, end } = projection.span_s;
    f64::from(projection.rect.width()) / (timeline.quarters_at(end) - timeline.quarters_at(start))
}

/// A power of two.
fn bars_per_number(projection: &Projection, timeline: &Timeline) -> f64 {
    let bar = points_per_quarter(projection, timeline) * timeline.signature.bar_quarters();
    (NUMBER_ROOM / bar).log2().ceil().max(0.0).exp2()
}

/// The number and place of each line in view, with line 0 on the first downbeat.
fn lines(
    projection: &Projection,
    timeline: &Timeline,
    step_quarters: f64,
) -> impl Iterator<Item = (f64, f32)> {
    let [first, last] = [projection.span_s.start, projection.span_s.end]
        .map(|time_s| (timeline.quarters_at(time_s) / step_quarters).floor() as i32);
    (first..=last)
        .map(f64::from)
        .map(move |line| (line, projection.x(timeline.time_s(line * step_quarters))))
}
