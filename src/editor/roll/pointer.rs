//! Selecting and editing a take's notes with the pointer.

use egui::{
    Align2, CursorIcon, Painter, PointerButton, Pos2, Rect, Response, Stroke, StrokeKind, Ui, vec2,
};

use super::candidate;
use super::contents::{Action, Contents, Editing};
use super::selection::Selection;
use super::viewport::Projection;
use crate::Note;
use crate::editor::theme;
use crate::take::{Change, SHORTEST_S};

/// How near to a note's end the pointer takes hold of that end, in points.
const EDGE: f32 = 5.0;
/// A note keeps its time until it is dragged this far sideways, so that it can change key alone.
const SLACK: f32 = 6.0;
/// How far the pointer moves to take a velocity from end to end.
const VELOCITY_TRAVEL: f32 = 160.0;

#[derive(Default)]
pub struct Pointer {
    drag: Option<Drag>,
    /// Set when the latest click made a note, which a second one must not split.
    has_added: bool,
}

enum Drag {
    /// From a time and key, on top of the notes that were selected before.
    Box(f64, u8, Selection),
    /// The note that was taken hold of and when, and what letting go would do.
    Notes(Note, f64, Change),
}

impl Pointer {
    pub fn is_dragging(&self) -> bool {
        self.drag.is_some()
    }

    /// Returns whether there was a drag.
    pub fn cancel(&mut self) -> bool {
        self.drag.take().is_some()
    }

    pub fn begin_box(&mut self, time_s: f64, key: u8) {
        self.drag = Some(Drag::Box(time_s, key, Selection::default()));
    }

    /// Moves a drag to a clock that reads 0 at `zero_s`.
    pub fn count_from(&mut self, zero_s: f64) {
        if let Some(Drag::Box(time_s, ..) | Drag::Notes(_, time_s, _)) = &mut self.drag {
            *time_s -= zero_s;
        }
    }

    pub fn act(
        &mut self,
        ui: &Ui,
        response: &Response,
        projection: &Projection,
        contents: &Contents,
        editing: &mut Editing,
        actions: &mut Vec<Action>,
    ) {
        let (origin, modifiers) = ui.input(|input| (input.pointer.press_origin(), input.modifiers));
        let Some(point) = response.interact_pointer_pos() else {
            self.drag = None;
            return;
        };
        if let Some(origin) = origin.filter(|_| response.drag_started_by(PointerButton::Primary)) {
            let time_s = projection.time_s(origin.x);
            self.drag = Some(match note_at(contents, projection, origin) {
                Some(note) => {
                    if !editing.selection.holds(note) {
                        *editing.selection = Selection::of(std::slice::from_ref(note));
                    }
                    let grip = if modifiers.command {
                        Change::AddVelocity(0.0)
                    } else {
                        grip(note, projection, origin)
                    };
                    Drag::Notes(note.clone(), time_s, grip)
                }
                None => {
                    let before = if modifiers.shift {
                        editing.selection.clone()
                    } else {
                        Selection::default()
                    };
                    Drag::Box(time_s, projection.key(origin.y), before)
                }
            });
        }
        if response.dragged() {
            self.follow(
                origin.unwrap_or(point),
                point,
                projection,
                contents,
                editing,
                actions,
            );
        } else if let Some(Drag::Notes(.., change)) = self.drag.take() {
            actions.push(Action::Change(change));
        } else if response.double_clicked() {
            if !self.has_added {
                double_click(point, projection, contents, editing, actions);
            }
        } else if response.clicked_by(PointerButton::Primary) {
            self.click(
                point,
                modifiers.shift,
                projection,
                contents,
                editing,
                actions,
            );
        } else if let Some(note) = note_at(contents, projection, point)
            .filter(|note| response.secondary_clicked() && !editing.selection.holds(note))
        {
            *editing.selection = Selection::of(std::slice::from_ref(note));
        }
    }

    fn click(
        &mut self,
        point: Pos2,
        extends: bool,
        projection: &Projection,
        contents: &Contents,
        editing: &mut Editing,
        actions: &mut Vec<Action>,
    ) {
        self.has_added = false;
        if !extends {
            *editing.selection = Selection::default();
        }
        if let Some(note) = note_at(contents, projection, point) {
            editing.selection.toggle(note);
            actions.push(sound(note));
        } else if let Some(note) = candidate::at(
            contents,
            projection.time_s(point.x),
            projection.key(point.y),
        ) {
            self.has_added = true;
            actions.extend([sound(&note), Action::Add(note)]);
        }
    }

    fn follow(
        &mut self,
        origin: Pos2,
        point: Pos2,
        projection: &Projection,
        contents: &Contents,
        editing: &mut Editing,
        actions: &mut Vec<Action>,
    ) {
        let (time_s, key) = (projection.time_s(point.x), projection.key(point.y).min(127));
        match &mut self.drag {
            Some(Drag::Box(from_s, from_key, before)) => {
                let (span_s, keys) = (
                    from_s.min(time_s)..from_s.max(time_s),
                    key.min(*from_key)..=key.max(*from_key),
                );
                *editing.selection = before.clone();
                for note in contents
                    .notes
                    .iter()
                    .filter(|note| keys.contains(&note.key) && span_s.contains(&note.onset_s))
                {
                    editing.selection.add(note);
                    editing.selection.is_boxed = true;
                }
            }
            Some(Drag::Notes(note, from_s, change)) => {
                let free =
                    editing.timeline.quarters_at(time_s) - editing.timeline.quarters_at(*from_s);
                let stepped = editing
                    .step_quarters
                    .map_or(free, |step| (free / step).round() * step);
                match change {
                    Change::Move {
                        quarters,
                        semitones,
                    } => {
                        *quarters = if (point.x - origin.x).abs() > SLACK {
                            stepped
                        } else {
                            0.0
                        };
                        let now = key as i8 - note.key as i8;
                        if std::mem::replace(semitones, now) != now {
                            actions.push(Action::Sound {
                                key,
                                velocity: note.velocity,
                            });
                        }
                    }
                    // The note that is held stops at its limits. Others are only shown within theirs.
                    Change::MoveStart { quarters } => {
                        let [earliest, now, latest] =
                            [0.0, note.onset_s, note.offset_s - SHORTEST_S]
                                .map(|time_s| editing.timeline.quarters_at(time_s));
                        *quarters =
                            stepped.clamp((earliest - now).min(0.0), (latest - now).max(0.0));
                    }
                    Change::MoveEnd { quarters } => *quarters = stepped,
                    Change::AddVelocity(more) => {
                        let free = (origin.y - point.y) / VELOCITY_TRAVEL;
                        *more = free.clamp(-note.velocity, 1.0 - note.velocity);
                    }
                    _ => {}
                }
            }
            None => {}
        }
    }

    /// Paints what letting go, or a click, would do.
    pub fn paint(
        &self,
        painter: &Painter,
        response: &Response,
        projection: &Projection,
        contents: &Contents,
        editing: &Editing,
    ) {
        let Some(point) = response.interact_pointer_pos().or(response.hover_pos()) else {
            return;
        };
        let outline = |rect, fill: f32, colour: egui::Color32| {
            painter.rect(
                rect,
                2.0,
                colour.gamma_multiply(fill),
                Stroke::new(1.0, colour),
                StrokeKind::Inside,
            );
        };
        let mut change = None;
        match &self.drag {
            Some(Drag::Box(from_s, from_key, _)) => {
                let corner = |time_s: f64, key| projection.bar(key, time_s..time_s);
                let rect = corner(*from_s, *from_key)
                    .union(corner(projection.time_s(point.x), projection.key(point.y)));
                outline(rect, 0.08, theme::DIM);
            }
            Some(Drag::Notes(note, _, Change::AddVelocity(more))) => {
                let text = format!(
                    "Velocity {:.0}",
                    (127.0 * (note.velocity + more)).clamp(1.0, 127.0)
                );
                painter.text(
                    point + vec2(12.0, 0.0),
                    Align2::LEFT_CENTER,
                    text,
                    theme::strong(12.5),
                    theme::CREAM,
                );
                change = Some(Change::AddVelocity(*more));
            }
            Some(Drag::Notes(.., pending)) => {
                let chosen = contents
                    .notes
                    .iter()
                    .filter(|note| editing.selection.holds(note));
                for ghost in chosen.map(|note| pending.previewed(note, editing.timeline)) {
                    outline(
                        projection.bar(ghost.key, ghost.onset_s..ghost.offset_s),
                        0.35,
                        theme::CREAM,
                    );
                }
                change = Some(*pending);
            }
            None => match note_at(contents, projection, point) {
                Some(note) => change = Some(grip(note, projection, point)),
                None => {
                    if let Some(note) = candidate::at(
                        contents,
                        projection.time_s(point.x),
                        projection.key(point.y),
                    ) {
                        outline(
                            projection.bar(note.key, note.onset_s..note.offset_s),
                            0.25,
                            theme::HAZE,
                        );
                        return painter.ctx().set_cursor_icon(CursorIcon::PointingHand);
                    }
                }
            },
        }
        painter.ctx().set_cursor_icon(match change {
            Some(Change::MoveStart { .. } | Change::MoveEnd { .. }) => CursorIcon::ResizeHorizontal,
            Some(Change::AddVelocity(_)) => CursorIcon::ResizeVertical,
            Some(_) => CursorIcon::Grab,
            None => CursorIcon::Crosshair,
        });
    }
}

/// The note under a point, or one that is too thin to hit and lies just beside it.
pub fn note_at<'a>(
    contents: &'a Contents,
    projection: &Projection,
    point: Pos2,
) -> Option<&'a Note> {
    let [from_s, time_s, to_s] = [-2.0, 0.0, 2.0].map(|side| projection.time_s(point.x + side));
    let key = projection.key(point.y);
    let near = contents
        .within(from_s..to_s)
        .map(|drawn| drawn.note)
        .filter(|note| note.key == key);
    near.max_by_key(|note| (note.onset_s..note.offset_s).contains(&time_s))
}

/// What dragging a note from this point does.
fn grip(note: &Note, projection: &Projection, point: Pos2) -> Change {
    let bar: Rect = projection.bar(note.key, note.onset_s..note.offset_s);
    let edge = EDGE.min(bar.width() / 4.0);
    if point.x > bar.right() - edge {
        Change::MoveEnd { quarters: 0.0 }
    } else if point.x < bar.left() + edge {
        Change::MoveStart { quarters: 0.0 }
    } else {
        Change::Move {
            quarters: 0.0,
            semitones: 0,
        }
    }
}

/// Splits the note there, or adds one of a grid's step or half a beat.
fn double_click(
    point: Pos2,
    projection: &Projection,
    contents: &Contents,
    editing: &mut Editing,
    actions: &mut Vec<Action>,
) {
    let (time_s, timeline) = (projection.time_s(point.x).max(0.0), editing.timeline);
    if let Some(note) = note_at(contents, projection, point) {
        *editing.selection = Selection::of(std::slice::from_ref(note));
        let time_s = editing
            .step_quarters
            .map_or(time_s, |step| timeline.nearest_s(time_s, step));
        return actions.push(Action::Change(Change::Split { time_s }));
    }
    let at = timeline.quarters_at(time_s);
    let (start, length) = editing
        .step_quarters
        .map_or((at, 0.5), |step| ((at / step).floor() * step, step));
    let span_s = timeline.time_s(start).max(0.0)..timeline.time_s(start + length);
    let note = Note::plain(
        projection.key(point.y).min(127),
        span_s,
        candidate::velocity_near(contents, time_s),
        0.0,
    );
    actions.extend([sound(&note), Action::Add(note)]);
}

fn sound(note: &Note) -> Action {
    Action::Sound {
        key: note.key,
        velocity: note.velocity,
    }
}
