//! Where each part of the editor lies.

use egui::{Rect, Ui, vec2};

use super::{settings, sparsity, theme};

const HEADER_HEIGHT: f32 = 40.0;
const BAR_HEIGHT: f32 = 40.0;
const STATUS_HEIGHT: f32 = 26.0;
const MARGIN: f32 = 12.0;
const NARROWEST_SIDE: f32 = 216.0;
const WIDEST_SIDE: f32 = 280.0;
/// A smaller wheel cannot be read, so it gives way to the settings.
const SMALLEST_WHEEL: f32 = 190.0;
const SMALLEST_KNOB: f32 = 76.0;

pub struct Places {
    window: Rect,
    pub header: Rect,
    pub bar: Rect,
    pub stage: Rect,
    pub settings: Option<Rect>,
    pub wheel: Option<Rect>,
    pub knobs: Rect,
    pub status: Rect,
}

impl Places {
    /// The settings unfold beside the roll, so they cost it no height.
    pub fn new(window: Rect, shows_settings: bool) -> Self {
        let inner = window.shrink2(vec2(MARGIN, 0.0));
        let (header, rest) = inner.split_top_bottom_at_y(inner.top() + HEADER_HEIGHT);
        let (bar, rest) = rest.split_top_bottom_at_y(rest.top() + BAR_HEIGHT);
        let (middle, status) = rest.split_top_bottom_at_y(rest.bottom() - STATUS_HEIGHT);
        let middle = middle.with_max_y(middle.bottom() - 6.0);

        let (side_width, settings_height) = match shows_settings {
            true => (WIDEST_SIDE, settings::HEIGHT),
            false => (
                (inner.width() * 0.22).clamp(NARROWEST_SIDE, WIDEST_SIDE),
                0.0,
            ),
        };
        let (stage, side) = middle.split_left_right_at_x(middle.right() - side_width);
        let (settings, side) = side.split_top_bottom_at_y(side.top() + settings_height);
        let knob = (side.height() - sparsity::TEXT_HEIGHT - MARGIN)
            .min(side_width * 0.42)
            .max(SMALLEST_KNOB);
        let knobs_height = knob + sparsity::TEXT_HEIGHT;
        let wheel = Some((side.height() - knobs_height - MARGIN).min(side_width))
            .filter(|&diameter| diameter >= SMALLEST_WHEEL);
        let spare = side.height() - knobs_height - wheel.unwrap_or(0.0);
        let gap = spare / if wheel.is_some() { 3.0 } else { 2.0 };
        let band =
            |top: f32, height: f32| Rect::from_x_y_ranges(side.x_range(), top..=top + height);
        Self {
            window,
            header,
            bar,
            stage: stage.with_max_x(stage.right() - MARGIN),
            settings: shows_settings.then_some(settings),
            wheel: wheel.map(|diameter| band(side.top() + gap, diameter)),
            knobs: band(side.bottom() - gap - knobs_height, knobs_height),
            status,
        }
    }

    pub fn paint(&self, ui: &Ui) {
        let painter = ui.painter();
        painter.rect_filled(self.window, 0.0, theme::PANEL);
        for band in [
            self.window.with_max_y(self.header.bottom()),
            self.window.with_min_y(self.status.top()),
        ] {
            painter.rect_filled(band, 0.0, theme::WELL);
        }
    }
}
