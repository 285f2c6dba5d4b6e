//! Scales the whole interface. Sizes here are in the system's points, whatever the scale.

use std::vec;

use egui::{Context, Vec2, ViewportCommand, vec2};

use super::SMALLEST;
use crate::editor::view_menu::SCALES;

/// A scale that follows the window leaves the layout this much room.
const ROOMY: Vec2 = vec2(1280.0, 800.0);
/// A change of scale asks for a size, which must not fight a resize that is under way.
const SETTLE_S: f64 = 0.3;

#[derive(Default)]
pub struct Scaling {
    /// The sizes that are yet to be asked for, one in each frame.
    asks: vec::IntoIter<Vec2>,
    /// The size that a new window should have, until its first frame.
    opening: Option<Vec2>,
    chosen_percent: Option<u16>,
    size: Vec2,
    changed_s: f64,
}

impl Scaling {
    pub fn opening(size: Vec2, asks: Vec<Vec2>) -> Self {
        Self {
            asks: asks.into_iter(),
            opening: Some(size),
            ..Self::default()
        }
    }

    /// Call it once in each frame, with the window's size in egui's points.
    pub fn step(&mut self, context: &Context, points: Vec2, chosen_percent: Option<u16>) {
        let (now_s, is_held) = context.input(|input| (input.time, input.pointer.any_down()));
        let (zoom, size) = (context.zoom_factor(), points * context.zoom_factor());
        let is_chosen =
            std::mem::replace(&mut self.chosen_percent, chosen_percent) != chosen_percent;
        if (std::mem::replace(&mut self.size, size) - size).length() > 1.0 || is_held {
            self.changed_s = now_s;
        }
        let wanted = match self.opening.take() {
            None if is_chosen => Some(size_for(size, zoom, chosen_percent)),
            None => (now_s - self.changed_s > SETTLE_S).then_some(size),
            opening => opening,
        };
        if let Some(ask) = self.asks.next() {
            context.send_viewport_cmd(ViewportCommand::InnerSize(ask / zoom));
            self.changed_s = now_s;
        }
        if let Some(wanted) = wanted.filter(|&it| zoom_for(it, chosen_percent) != zoom) {
            // It takes effect in the next frame, when egui-baseview would scale the window with it.
            context.set_zoom_factor(zoom_for(wanted, chosen_percent));
            self.asks = vec![wanted.round()].into_iter();
            self.changed_s = now_s;
        }
    }
}

fn factor(percent: u16) -> f32 {
    f32::from(percent) / 100.0
}

/// The largest scale that fits, up to the one that is chosen. A host may refuse a size.
fn zoom_for(size: Vec2, chosen_percent: Option<u16>) -> f32 {
    let needed = chosen_percent.map_or(ROOMY, |_| SMALLEST);
    let fits = |percent: &u16| {
        *percent <= chosen_percent.unwrap_or(u16::MAX)
            && (size - needed * factor(*percent)).min_elem() > -2.0
    };
    SCALES.into_iter().rfind(fits).map_or(1.0, factor)
}

/// The window grows if it must. One that had to grow shrinks again, as it may be off the screen.
fn size_for(size: Vec2, zoom: f32, chosen_percent: Option<u16>) -> Vec2 {
    let smallest = SMALLEST * chosen_percent.map_or(1.0, factor);
    match (size - SMALLEST * zoom).length() < 3.0 {
        true => smallest,
        false => size.max(smallest),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_scale_never_leaves_the_layout_less_than_its_smallest_size() {
        for (size, chosen_percent, zoom) in [
            (vec2(1120.0, 720.0), None, 1.0),
            (vec2(1920.0, 1080.0), None, 1.25),
            (vec2(3840.0, 2160.0), None, 2.0),
            (vec2(3840.0, 2160.0), Some(100), 1.0),
            (vec2(1410.0, 930.0), Some(150), 1.5),
            (vec2(1410.0, 800.0), Some(150), 1.25),
            (vec2(300.0, 200.0), Some(0), 1.0),
        ] {
            assert_eq!(zoom_for(size, chosen_percent), zoom, "{size}");
        }
    }

    #[test]
    fn a_window_grows_for_a_scale_and_shrinks_again() {
        let grown = size_for(vec2(1120.0, 720.0), 1.0, Some(200));
        assert_eq!(grown, vec2(1880.0, 1240.0));
        assert_eq!(size_for(grown, 2.0, None), SMALLEST);
        let large = vec2(2000.0, 1200.0);
        assert_eq!(size_for(large, 1.5, Some(125)), large);
    }
}
