//! A take's chords, in a lane over the roll.

use std::sync::Arc;

use egui::{Align2, Id, Rect, Role, Sense, Ui, WidgetInfo, pos2};

use super::backdrop::paint_label;
use super::contents::{Action, Editing};
use super::viewport::Projection;
use crate::chords::{ChordSpan, find_chords_in};
use crate::editor::theme;
use crate::notes::{Note, Tonality};
use crate::rhythm::Timeline;

pub const HEIGHT: f32 = 20.0;
const TIP: &str = "The chords, which change on the beats. Click one to go to its start.";

/// The chords of a take's notes, kept until those, their beats or their key change.
#[derive(Default)]
pub struct Chords {
    source: Option<(Arc<[Note]>, Timeline, Option<Tonality>)>,
    spans: Arc<[ChordSpan]>,
}

impl Chords {
    pub fn of(
        &mut self,
        notes: &Arc<[Note]>,
        timeline: &Timeline,
        key: Option<Tonality>,
    ) -> Arc<[ChordSpan]> {
        let is_current = (self.source.as_ref())
            .is_some_and(|old| Arc::ptr_eq(&old.0, notes) && (&old.1, old.2) == (timeline, key));
        if !is_current {
            let spelled_in = key.unwrap_or_else(|| Tonality::likeliest(notes));
            self.spans = find_chords_in(notes, timeline, spelled_in).into();
            self.source = Some((notes.clone(), timeline.clone(), key));
        }
        self.spans.clone()
    }
}

pub fn show(ui: &Ui, rect: Rect, projection: &Projection, editing: &Editing) -> Option<Action> {
    let response = ui.interact(rect, Id::unique("chord lane"), Sense::CLICK);
    response.widget_info(|| WidgetInfo::labeled(Role::Image, true, "Chords"));
    let painter = ui.painter_at(rect);
    painter.rect_filled(rect, 0.0, theme::WELL);
    let (view_s, mut pointed) = (&projection.span_s, None);
    let first = editing
        .chords
        .partition_point(|span| span.offset_s <= view_s.start);
    for span in editing.chords[first..]
        .iter()
        .take_while(|it| it.onset_s < view_s.end)
    {
        let Some(chord) = span.chord else { continue };
        let across = projection.x(span.onset_s)..=projection.x(span.offset_s);
        let cell = Rect::from_x_y_ranges(across, rect.y_range()).intersect(rect);
        let (fill, ink) = match (span.onset_s..span.offset_s).contains(&editing.playhead_s) {
            true => (theme::RAISED, theme::PEACH),
            false => (theme::CONTROL, theme::TEXT),
        };
        painter.rect_filled(cell.shrink(1.0), 3.0, fill);
        paint_label(
            &painter.with_clip_rect(cell),
            pos2(cell.left() + 5.0, cell.center().y),
            Align2::LEFT_CENTER,
            chord.to_string(),
            theme::strong(11.0),
            ink,
        );
        if response
            .hover_pos()
            .is_some_and(|point| cell.contains(point))
        {
            pointed = Some((span.onset_s, chord));
        }
    }
    // A cell may be too narrow for its name.
    let tip = pointed.map_or(TIP.into(), |(_, chord)| format!("{chord}\n{TIP}"));
    let is_clicked = response.on_hover_text_at_pointer(tip).clicked();
    pointed
        .filter(|_| is_clicked)
        .map(|(time_s, _)| Action::Seek { time_s })
}
