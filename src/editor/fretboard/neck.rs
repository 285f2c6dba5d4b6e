//! The picture of a neck, with its highest string on top as in tablature.

use egui::{Align2, Painter, Pos2, Rangef, Rect, Stroke, pos2, vec2};

use crate::editor::spelling::Spelling;
use crate::editor::theme;
use crate::score::{FRETS, Fretboard};

/// The room left of the nut, for the strings' names and the open notes.
const HEAD_WIDTH: f32 = 50.0;
const NUMBERS_HEIGHT: f32 = 14.0;
/// The frets narrow half as fast as real ones, so that the highest still hold a number.
const FRETS_TO_HALVE: f32 = 24.0;
const INLAYS: [u8; 9] = [3, 5, 7, 9, 12, 15, 17, 19, 21];

pub(super) struct Neck {
    /// From the nut to the last fret.
    rect: Rect,
    board: Fretboard,
}

impl Neck {
    pub fn new(all: Rect, board: Fretboard) -> Self {
        let rect = Rect::from_min_max(
            all.min + vec2(HEAD_WIDTH, 4.0),
            all.max - vec2(6.0, NUMBERS_HEIGHT),
        );
        Self { rect, board }
    }

    /// Where a finger goes. The fret counts from the capo.
    pub fn place(&self, (string, fret): (u8, u8)) -> Pos2 {
        pos2(self.finger_x(self.board.capo + fret), self.y(string))
    }

    pub fn finger_radius(&self) -> f32 {
        (0.56 * self.string_gap()).clamp(7.0, 11.0)
    }

    pub fn paint(&self, painter: &Painter, spelling: Spelling) {
        let (Fretboard { tuning, capo }, rect) = (self.board, self.rect);
        painter.rect_filled(rect, 2.0, theme::PANEL);
        for fret in INLAYS {
            let offsets: &[f32] = if fret == 12 { &[-1.0, 1.0] } else { &[0.0] };
            for offset in offsets {
                let y = rect.center().y + offset * self.string_gap();
                painter.circle_filled(pos2(self.finger_x(fret), y), 3.5, theme::RAISED);
            }
        }
        for fret in 1..=FRETS {
            let wire = Stroke::new(1.5, theme::RAISED);
            painter.vline(self.wire_x(fret), rect.y_range(), wire);
        }
        painter.vline(rect.left(), rect.y_range(), Stroke::new(3.0, theme::DIM));
        let label = |place, text: String| {
            let font = theme::regular(10.5);
            painter.text(place, Align2::CENTER_CENTER, text, font, theme::DIM);
        };
        for (string, &key) in (0..).zip(tuning.keys().iter().rev()) {
            let (y, gauge) = (self.y(string), 0.8 + 0.2 * f32::from(string));
            let stroke = Stroke::new(gauge, theme::DIM.gamma_multiply(0.55));
            painter.hline(rect.x_range(), y, stroke);
            let name = spelling.key_name(key);
            let name = name.trim_end_matches(|it: char| it.is_ascii_digit());
            label(pos2(rect.left() - HEAD_WIDTH + 13.0, y), name.into());
        }
        let below = |fret| pos2(self.finger_x(fret), rect.bottom() + NUMBERS_HEIGHT / 2.0);
        for fret in INLAYS.into_iter().filter(|&fret| fret > capo) {
            label(below(fret), (fret - capo).to_string());
        }
        if capo > 0 {
            let across = Rangef::point(self.finger_x(capo)).expand(4.0);
            painter.rect_filled(
                Rect::from_x_y_ranges(across, rect.y_range()),
                3.0,
                theme::DIM,
            );
            label(below(capo), format!("Capo {capo}"));
        }
    }

    fn string_gap(&self) -> f32 {
        self.rect.height() / self.board.tuning.keys().len() as f32
    }

    fn y(&self, string: u8) -> f32 {
        self.rect.top() + (f32::from(string) + 0.5) * self.string_gap()
    }

    /// Here frets count from the nut.
    fn wire_x(&self, fret: u8) -> f32 {
        let distance = |fret: u8| 1.0 - (-f32::from(fret) / FRETS_TO_HALVE).exp2();
        self.rect.left() + self.rect.width() * distance(fret) / distance(FRETS)
    }

    fn finger_x(&self, fret: u8) -> f32 {
        match fret {
            0 => self.rect.left() - 15.0,
            _ => self.wire_x(fret - 1).midpoint(self.wire_x(fret)),
        }
    }
}
