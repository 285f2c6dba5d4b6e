//! Which times and keys the roll shows, and where they fall on the screen.

use std::ops::Range;

use egui::{Rangef, Rect};

use super::contents::Contents;

const USUAL_WIDTH_S: f64 = 8.0;
const NARROWEST_S: f64 = 0.5;
const WIDEST_S: f64 = 1200.0;
/// A shorter take is shown whole when it is frozen.
const SHORT_TAKE_S: f64 = 30.0;
/// A moving picture makes no room for a shorter note, which is likely a wrong one.
const BLIP_S: f64 = 0.05;
const FEWEST_KEYS: f32 = 26.0;
/// The fewest spare rows above and below the notes.
const SPARE_KEYS: f32 = 3.5;
/// The time constants with which the rows make room for new notes, and close in again.
const WIDEN_S: f32 = 0.08;
const NARROW_S: f32 = 1.5;
/// The time constant with which a moving picture catches up with the audio, which comes in blocks.
const CATCH_UP_S: f64 = 0.1;

pub struct Viewport {
    /// The time at the right edge.
    end_s: f64,
    width_s: f64,
    pub frozen: bool,
    /// The pitches at the bottom and top edges, as MIDI numbers.
    keys: Rangef,
    /// The pitches that the rows are moving to, and the span that they were fitted to.
    fitted: Option<(Rangef, Range<f64>)>,
    /// Set while the rows are where the user has put them.
    keys_by_hand: bool,
    legend_share: f32,
    /// Whether the playhead was in view in the last frame.
    saw_playhead: bool,
}

impl Default for Viewport {
    fn default() -> Self {
        Self {
            end_s: 0.0,
            width_s: USUAL_WIDTH_S,
            frozen: false,
            keys: Rangef::new(45.5, 75.5),
            fitted: None,
            keys_by_hand: false,
            legend_share: 0.0,
            saw_playhead: true,
        }
    }
}

impl Viewport {
    /// A still view of all of a take.
    pub fn whole(length_s: f64) -> Self {
        let width_s = length_s.clamp(NARROWEST_S, WIDEST_S);
        Self {
            end_s: width_s,
            width_s,
            frozen: true,
            ..Self::default()
        }
    }

    /// Stops on a take that is made of this span. Unless it must `stay`, it moves to lie within it.
    pub fn freeze(&mut self, span_s: Range<f64>, stay: bool) {
        (self.end_s, self.frozen) = (self.end_s - span_s.start, true);
        if !stay {
            let length_s = span_s.end - span_s.start;
            self.width_s = if length_s < SHORT_TAKE_S {
                length_s.max(NARROWEST_S)
            } else {
                self.width_s.min(length_s)
            };
            self.scroll_to(self.end_s, &(0.0..length_s.max(self.width_s)));
        }
    }

    /// Turns the page when the playhead leaves it, but not if the user has scrolled away.
    pub fn follow(&mut self, playhead_s: Option<f64>, held_s: &Range<f64>) {
        let is_lost = playhead_s.filter(|time_s| !self.span_s().contains(time_s));
        if let Some(time_s) = is_lost.filter(|_| self.saw_playhead) {
            self.scroll_to(time_s + 0.97 * self.width_s, held_s);
        }
        self.saw_playhead = playhead_s.is_none_or(|time_s| self.span_s().contains(&time_s));
    }

    /// Scrolls the rows up by so many keys, and makes them `factor` times higher.
    pub fn move_keys(&mut self, keys: f32, factor: f32) {
        let half = (self.keys.span() / factor).clamp(12.0, 120.0) / 2.0;
        self.keys =
            Rangef::point((self.keys.center() + keys).clamp(half, 127.0 - half)).expand(half);
        self.keys_by_hand = true;
    }

    pub fn span_s(&self) -> Range<f64> {
        self.end_s - self.width_s..self.end_s
    }

    /// Keeps the notes out of this share of the height, at the top.
    pub fn set_legend_share(&mut self, share: f32) {
        let share = share.clamp(0.0, 0.5);
        if std::mem::replace(&mut self.legend_share, share) != share {
            self.fitted = None;
        }
    }

    /// Moves on by one frame of the screen.
    pub fn advance(&mut self, contents: &Contents, elapsed_s: f32, fit_keys: bool) {
        if !self.frozen {
            let (newest_s, elapsed_s) = (contents.span_s.end, f64::from(elapsed_s));
            let glided_s = self.end_s + elapsed_s;
            let pulled_s = glided_s + (newest_s - glided_s) * (elapsed_s / CATCH_UP_S).min(1.0);
            self.end_s = pulled_s.clamp(newest_s - 2.0 * CATCH_UP_S, newest_s);
        }
        if fit_keys && !self.keys_by_hand {
            self.fit_keys(contents, elapsed_s);
        }
    }

    fn fit_keys(&mut self, contents: &Contents, elapsed_s: f32) {
        let keys = contents
            .within(self.span_s())
            .filter(|drawn| self.frozen || drawn.note.offset_s - drawn.note.onset_s > BLIP_S)
            .map(|drawn| f32::from(drawn.note.key));
        let Some((low, high)) = keys
            .map(|key| (key, key))
            .reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
        else {
            return;
        };
        // Of the ranges that hold the notes, the nearest to the present one.
        let near = Rangef::new(low, high).expand(1.0);
        let low = low - SPARE_KEYS;
        let high = (high + SPARE_KEYS).max(low + (near.max - low) / (1.0 - self.legend_share));
        let count = (high - low).max(FEWEST_KEYS);
        let bottom = (self.keys.center() - count / 2.0)
            .min(low)
            .max(high - count);
        let target = match &self.fitted {
            // In a still picture the rows only make room, so that they stay put during edits.
            Some((fitted, span_s)) if self.frozen && *span_s == self.span_s() => {
                if fitted.contains(near.min) && fitted.contains(near.max) {
                    *fitted
                } else {
                    Rangef::new(fitted.min.min(low), fitted.max.max(high))
                }
            }
            _ => Rangef::new(bottom, bottom + count),
        };
        self.fitted = Some((target, self.span_s()));
        let ease = |edge: &mut f32, target: f32, widening: bool| {
            let time_constant_s = if widening || self.frozen {
                WIDEN_S
            } else {
                NARROW_S
            };
            *edge += (target - *edge) * (elapsed_s / time_constant_s).min(1.0);
        };
        let Rangef { mut min, mut max } = self.keys;
        ease(&mut min, target.min, target.min < self.keys.min);
        ease(&mut max, target.max, target.max > self.keys.max);
        self.keys = Rangef::new(min, max);
    }

    /// Scrolls so that the view ends at `end_s`, as far as `held_s` allows, and freezes it there.
    pub fn scroll_to(&mut self, end_s: f64, held_s: &Range<f64>) {
        self.frozen |= end_s < self.end_s;
        self.saw_playhead = false;
        self.end_s = end_s.max(held_s.start + self.width_s).min(held_s.end);
    }

    /// Makes things `factor` times wider. A frozen picture keeps still at `share` of its width.
    pub fn zoom(&mut self, factor: f64, share: f64, held_s: &Range<f64>) {
        let widest_s = (held_s.end - held_s.start).clamp(2.0 * USUAL_WIDTH_S, WIDEST_S);
        let width_s = (self.width_s / factor).clamp(NARROWEST_S, widest_s);
        let end_s = self.end_s + (width_s - self.width_s) * (1.0 - share);
        (self.width_s, self.keys_by_hand) = (width_s, false);
        if self.frozen {
            // What is shorter than the view starts at its left edge.
            self.scroll_to(
                end_s,
                &(held_s.start..held_s.end.max(held_s.start + width_s)),
            );
        }
    }

    pub fn on(&self, rect: Rect) -> Projection {
        Projection {
            rect,
            span_s: self.span_s(),
            keys: self.keys,
        }
    }
}

/// Between times and pitches, and points in a rectangle.
pub struct Projection {
    pub rect: Rect,
    pub span_s: Range<f64>,
    pub keys: Rangef,
}

impl Projection {
    pub fn points_per_s(&self) -> f64 {
        f64::from(self.rect.width()) / (self.span_s.end - self.span_s.start)
    }

    pub fn row_height(&self) -> f32 {
        self.rect.height() / self.keys.span()
    }

    pub fn x(&self, time_s: f64) -> f32 {
        self.rect.left() + ((time_s - self.span_s.start) * self.points_per_s()) as f32
    }

    pub fn y(&self, pitch: f32) -> f32 {
        self.rect.bottom() - (pitch - self.keys.min) * self.row_height()
    }

    pub fn time_s(&self, x: f32) -> f64 {
        self.span_s.start + f64::from(x - self.rect.left()) / self.points_per_s()
    }

    pub fn key(&self, y: f32) -> u8 {
        (self.keys.min + (self.rect.bottom() - y) / self.row_height()).round() as u8
    }

    /// The keys whose rows are in view.
    pub fn rows(&self) -> std::ops::RangeInclusive<u8> {
        self.key(self.rect.bottom())..=self.key(self.rect.top()).min(127)
    }

    pub fn row(&self, key: u8) -> Rangef {
        Rangef::point(self.y(key.into())).expand(self.row_height() / 2.0)
    }

    /// The bar of a note, which is never too small to see.
    pub fn bar(&self, key: u8, span_s: Range<f64>) -> Rect {
        let (left, right) = (self.x(span_s.start), self.x(span_s.end));
        let gap = (self.row_height() * 0.07).min(1.5);
        Rect::from_x_y_ranges(
            left..=(right - 1.0).max(left + 1.5),
            self.row(key).shrink(gap),
        )
    }
}
