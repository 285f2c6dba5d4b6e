//! The input meter with the gate's threshold, and the button that learns the gate.

use egui::{Align2, Rect, Sense, Shape, Stroke, Ui, pos2, remap_clamp, vec2};

use super::notices::Notices;
use super::{Panel, theme, widgets};
use crate::plugin::history::History;

const FLOOR_DB: f32 = -100.0;
const FALL_DB_PER_S: f32 = 40.0;
const LEARN_S: f64 = 2.0;
/// How far above the loudest idle frame the gate is set.
const HEADROOM_DB: f32 = 6.0;
/// An input louder than this is being played.
const LOUDEST_IDLE_DB: f32 = -30.0;
const METER_TIP: &str =
    "The input's level. No note starts while it is left of the marker, which is the gate.";
const LEARN_TIP: &str =
    "Keep quiet for two seconds, and the gate is set just above your input's hum and hiss.";

pub struct Gate {
    level_db: f32,
    /// The history's time up to which frames have been seen.
    seen_s: Option<f64>,
    learning: Option<Learning>,
}

struct Learning {
    heard_s: f64,
    waited_s: f64,
    loudest_db: f32,
}

impl Default for Gate {
    fn default() -> Self {
        Self {
            level_db: FLOOR_DB,
            seen_s: None,
            learning: None,
        }
    }
}

impl Gate {
    pub fn is_silent(&self) -> bool {
        self.level_db <= FLOOR_DB
    }

    /// Takes in the live frames that have come in the last `elapsed_s`.
    pub fn listen(&mut self, live: &History, elapsed_s: f32) {
        let end_s = live.span_s().end;
        let seen_s = self
            .seen_s
            .replace(end_s)
            .unwrap_or(end_s)
            .max(end_s - LEARN_S);
        let fresh = live.columns(seen_s + 1e-6..f64::INFINITY);
        let loudest_db = fresh.map(|column| column.level_db).fold(FLOOR_DB, f32::max);
        self.level_db = loudest_db.max(self.level_db - FALL_DB_PER_S * elapsed_s);
        if let Some(learning) = &mut self.learning {
            learning.heard_s += end_s - seen_s;
            learning.waited_s += f64::from(elapsed_s);
            learning.loudest_db = learning.loudest_db.max(loudest_db);
        }
    }

    /// Sets the gate once it has been learned.
    pub fn update(&mut self, panel: &Panel, notices: &mut Notices) {
        let over = |learning: &mut Learning| {
            learning.heard_s >= LEARN_S || learning.waited_s > 3.0 * LEARN_S
        };
        match self.learning.take_if(over) {
            Some(learning) if learning.heard_s < LEARN_S => {
                notices.warn("No audio came, so the gate is unchanged.")
            }
            Some(learning) if learning.loudest_db > LOUDEST_IDLE_DB => {
                notices.warn("That was too loud for an idle input, so the gate is unchanged.");
            }
            Some(learning) => {
                let gate_db = (learning.loudest_db + HEADROOM_DB).ceil();
                widgets::set(panel.setter, &panel.params.gate_db, gate_db);
                notices.tell(format!("The gate is now at {gate_db} dB."));
            }
            None => {}
        }
    }

    pub fn learn_button(&mut self, ui: &mut Ui) {
        let learning = self.learning.is_some();
        let button = egui::Button::new(if learning { "Hush…" } else { "Learn" }).selected(learning);
        let button = ui.add_sized([64.0, theme::ROW_HEIGHT], button);
        if button
            .on_hover_text(LEARN_TIP)
            .accessible_name("Learn the gate")
            .clicked()
        {
            self.learning = (!learning).then_some(Learning {
                heard_s: 0.0,
                waited_s: 0.0,
                loudest_db: FLOOR_DB,
            });
        }
    }

    pub fn meter(&self, ui: &mut Ui, width: f32, gate_db: f32) {
        let (rect, response) =
            ui.allocate_exact_size(vec2(width, theme::ROW_HEIGHT), Sense::hover());
        response.on_hover_text(METER_TIP);
        let bar = Rect::from_x_y_ranges(rect.x_range(), rect.top() + 5.0..=rect.top() + 13.0);
        let x = |level_db| remap_clamp(level_db, FLOOR_DB..=0.0, bar.x_range());
        let painter = ui.painter();
        painter.rect_filled(bar, 2.0, theme::WELL);
        let colour = if self.level_db >= gate_db {
            theme::LEAF
        } else {
            theme::RAISED
        };
        painter.rect_filled(bar.with_max_x(x(self.level_db)), 2.0, colour);
        let gate = pos2(x(gate_db), bar.top());
        painter.vline(gate.x, bar.y_range(), Stroke::new(1.5, theme::CREAM));
        let marker = vec![gate + vec2(-4.0, -5.0), gate + vec2(4.0, -5.0), gate];
        painter.add(Shape::convex_polygon(marker, theme::CREAM, Stroke::NONE));
        for (text, place, align) in [
            ("-100", rect.left_bottom(), Align2::LEFT_BOTTOM),
            ("-50", rect.center_bottom(), Align2::CENTER_BOTTOM),
            ("0 dB", rect.right_bottom(), Align2::RIGHT_BOTTOM),
        ] {
            painter.text(
                place + vec2(0.0, 2.0),
                align,
                text,
                theme::regular(9.5),
                theme::DIM,
            );
        }
    }
}
