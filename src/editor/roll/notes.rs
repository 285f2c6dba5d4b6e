//! The notes with their pitch tracks, the marks of a preview, and the legend for both.

use egui::{
    Align2, Color32, Frame, Margin, Mesh, Painter, Pos2, Rect, Sense, Stroke, StrokeKind, Ui, pos2,
    vec2,
};

use super::contents::{Contents, Drawn};
use super::selection::Selection;
use super::viewport::Projection;
use crate::editor::preview::Difference;
use crate::editor::theme;
use crate::editor::widgets::dim;
use crate::event::voice_index;
use crate::notes::semitones_above;

const CORNER: f32 = 3.0;
/// A narrower note, in points, is a plain rectangle with no track.
const DETAILED_WIDTH: f32 = 6.0;
/// A track has a vertex every this many points at most.
const TRACK_STEP: f32 = 2.0;
const NAME_WIDTH: f32 = 27.0;
/// From this width on, the name is followed by the number of the voice.
const NUMBERED_WIDTH: f32 = 44.0;

pub fn paint(
    painter: &Painter,
    projection: &Projection,
    contents: &Contents,
    selection: Option<&Selection>,
) {
    let (mut slivers, mut detailed) = (Mesh::default(), Vec::new());
    // A wide view has thousands of notes, so their mesh is sized and their colours mixed only once.
    let count = contents.within(projection.span_s.clone()).count();
    slivers.reserve_vertices(4 * count);
    slivers.reserve_triangles(2 * count);
    let shades: [Color32; 128] = std::array::from_fn(|velocity| {
        let share = 2.0 * velocity as f32 / 127.0 - 0.4;
        theme::BLUSH.lerp_to_gamma(theme::PEACH, share.clamp(0.0, 1.0))
    });
    for drawn @ Drawn { note, .. } in contents.within(projection.span_s.clone()) {
        let bar = projection.bar(note.key, note.onset_s..note.offset_s);
        let mut colour = shades[((127.0 * note.velocity) as usize).min(127)];
        if let Some(voice) = drawn.voice {
            colour = theme::VOICES[voice_index(voice)];
        }
        if contents.silent[voice_index(note.voice)] {
            colour = colour.lerp_to_gamma(theme::WELL, 0.6);
        }
        let is_selected = selection.is_some_and(|selection| selection.holds(note));
        if is_selected {
            colour = colour.lerp_to_gamma(
                theme::CREAM,
                if bar.width() < DETAILED_WIDTH {
                    0.8
                } else {
                    0.25
                },
            );
        } else if selection.is_some_and(|selection| selection.is_boxed) {
            colour = colour.lerp_to_gamma(theme::WELL, 0.6);
        }
        if bar.width() < DETAILED_WIDTH {
            slivers.add_colored_rect(bar, colour);
        } else {
            // The border hides the note's own evidence, which would show as a fringe.
            painter.rect(
                bar,
                CORNER,
                colour,
                Stroke::new(
                    1.5,
                    if is_selected {
                        theme::TEXT
                    } else {
                        theme::WELL
                    },
                ),
                StrokeKind::Outside,
            );
            detailed.push((drawn, bar));
        }
    }
    painter.add(slivers);

    let font = theme::strong((projection.row_height() - 1.0).clamp(8.0, 11.0).floor());
    for (drawn, bar) in detailed {
        // The name stays in view as the note scrolls out, and the track starts after it.
        let mut left = bar.left().max(projection.rect.left());
        if bar.right() - left >= NAME_WIDTH && projection.row_height() >= 8.0 {
            let place = pos2(left + 3.0, bar.center().y);
            let mut name = contents.spelling.key_name(drawn.note.key);
            if let Some(voice) = drawn.voice.filter(|_| bar.right() - left >= NUMBERED_WIDTH) {
                name = format!("{name} · {}", voice + 1);
            }
            left = painter
                .text(place, Align2::LEFT_CENTER, name, font.clone(), theme::WELL)
                .right()
                + 2.0;
        }
        painter.line(
            track(drawn, projection, left),
            Stroke::new(1.3, theme::CREAM),
        );
    }
}

/// The vertices of a note's pitch track, from `left` on.
fn track(
    Drawn {
        note, tuning_hz, ..
    }: Drawn,
    projection: &Projection,
    left: f32,
) -> Vec<Pos2> {
    let (mut vertices, mut next_x) = (Vec::new(), left);
    let right = projection
        .x(note.offset_s)
        .min(projection.rect.right() + TRACK_STEP);
    for point in &note.curve {
        let x = projection.x(note.onset_s + f64::from(point.after_s));
        if (next_x..right).contains(&x) {
            let pitch = f32::from(note.key) + semitones_above(note.key, point.freq_hz, tuning_hz);
            vertices.push(pos2(x, projection.y(pitch)));
            next_x = x + TRACK_STEP;
        }
    }
    vertices
}

pub fn paint_difference(painter: &Painter, projection: &Projection, difference: &Difference) {
    for stretch in &difference.shut_out {
        shut_out(painter, projection.bar(stretch.key, stretch.span_s.clone()));
    }
    for stretch in &difference.let_in {
        let_in(painter, projection.bar(stretch.key, stretch.span_s.clone()));
    }
}

/// An outline with a plus sign.
fn let_in(painter: &Painter, bar: Rect) {
    let stroke = Stroke::new(1.3, theme::LEAF);
    painter.rect(
        bar,
        CORNER,
        theme::LEAF.lerp_to_gamma(theme::WELL, 0.72),
        stroke,
        StrokeKind::Inside,
    );
    let arm = (bar.size().min_elem() / 2.0 - 2.0).min(3.0);
    for reach in [vec2(arm, 0.0), vec2(0.0, arm)] {
        painter.line_segment([bar.center() - reach, bar.center() + reach], stroke);
    }
}

/// Hatched.
fn shut_out(painter: &Painter, bar: Rect) {
    let stroke = Stroke::new(1.0, theme::DIM);
    painter.rect(
        bar.expand(0.5),
        CORNER,
        theme::PANEL,
        stroke,
        StrokeKind::Inside,
    );
    let shown = bar.intersect(painter.clip_rect());
    let hatching = painter.with_clip_rect(shown);
    for line in 0..((shown.width() + bar.height()) / 6.0) as u16 {
        let top = pos2(shown.left() + 6.0 * f32::from(line), bar.top());
        hatching.line_segment([top, top + vec2(-1.0, 1.0) * bar.height()], stroke);
    }
}

/// The key to the picture. During a preview it explains the marks instead.
pub fn legend(ui: &mut Ui, difference: Option<&Difference>) {
    let plate = Frame::new()
        .fill(theme::PANEL.gamma_multiply(0.9))
        .corner_radius(theme::RADIUS);
    plate
        .inner_margin(Margin::symmetric(7, 0))
        .show(ui, |ui| legend_entries(ui, difference));
}

fn legend_entries(ui: &mut Ui, difference: Option<&Difference>) {
    let mut entry = |text: &str, tip: &str, swatch: fn(&Painter, Rect)| {
        let (rect, response) = ui.allocate_exact_size(vec2(18.0, 10.0), Sense::hover());
        swatch(ui.painter(), rect);
        response
            .union(ui.label(dim(text).size(11.5)))
            .on_hover_text(tip);
        ui.add_space(4.0);
    };
    if let Some(Difference {
        let_in: added,
        shut_out: removed,
    }) = difference
        && added.len() + removed.len() > 0
    {
        entry(
            &format!("{} let in", added.len()),
            "What the change of setting adds.",
            let_in,
        );
        entry(
            &format!("{} shut out", removed.len()),
            "What the change of setting leaves out. In a take, click one to bring it back.",
            shut_out,
        );
        return;
    }
    entry("Note", "Louder notes are brighter.", |painter, rect| {
        painter.rect_filled(rect, CORNER, theme::PEACH);
    });
    entry(
        "Pitch",
        "The measured pitch of each note.",
        |painter, rect| {
            let wave = (0..=9_u8)
                .map(f32::from)
                .map(|step| rect.left_center() + vec2(2.0 * step, 2.5 * step.sin()));
            painter.line(wave.collect(), Stroke::new(1.3, theme::CREAM));
        },
    );
    entry(
        "Turned down",
        "A key that Peach heard, but not clearly enough for a note. In a take, click it to make it one.",
        |painter, rect| {
            let mut fade = Mesh::default();
            fade.add_colored_rect(rect, theme::HAZE.gamma_multiply(0.55));
            for vertex in fade
                .vertices
                .iter_mut()
                .filter(|vertex| vertex.pos.x > rect.center().x)
            {
                vertex.color = Color32::TRANSPARENT;
            }
            painter.add(fade);
        },
    );
}
