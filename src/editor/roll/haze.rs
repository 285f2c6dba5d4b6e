//! The evidence for every key, as a faint haze behind the notes.

use egui::{Color32, ColorImage, Painter, Rect, TextureHandle, TextureOptions, pos2};

use super::viewport::Projection;
use crate::editor::theme;
use crate::plugin::history::History;

/// Two frames, so that no pixel falls between them.
const FINEST_S: f64 = 0.02;
const MOST_PIXELS: f64 = 600.0;
/// A wide view has many frames to a pixel, and looks at this many of them.
const FRAMES_PER_PIXEL: f64 = 3.0;
const FRAME_S: f64 = 0.01;
const MOST_OPAQUE: f32 = 0.62;

#[derive(Default)]
pub struct Haze {
    texture: Option<TextureHandle>,
}

impl Haze {
    pub fn paint(&mut self, painter: &Painter, projection: &Projection, history: &History) {
        // Pixels and the frames that they look at lie at fixed times, so that the picture does not
        // shimmer as it moves. The small offsets below keep rounding from flipping a frame on an edge.
        let span_s = &projection.span_s;
        let pixel_s = FINEST_S * ((span_s.end - span_s.start) / MOST_PIXELS / FINEST_S).ceil();
        let start_s = (span_s.start / pixel_s).floor() * pixel_s;
        let rows = projection.rows();
        let (width, height) = (((span_s.end - start_s) / pixel_s) as usize + 1, rows.len());
        if height == 0 {
            return;
        }

        let mut evidence = vec![[0_u8; 128]; width];
        let stride = (pixel_s / FRAME_S / FRAMES_PER_PIXEL).max(1.0) as usize;
        let columns = history
            .columns(start_s..start_s + width as f64 * pixel_s)
            .skip_while(|column| {
                !((column.time_s / FRAME_S + 0.25) as usize).is_multiple_of(stride)
            });
        for column in columns.step_by(stride) {
            let x = ((column.time_s - start_s) / pixel_s + 1e-6) as usize;
            column.raise(&mut evidence[x.min(width - 1)]);
        }
        let shades: [Color32; 256] = std::array::from_fn(|level| {
            theme::HAZE.gamma_multiply(MOST_OPAQUE * (level as f32 / 255.0).powf(0.8))
        });
        let mut pixels = Vec::with_capacity(width * height);
        for key in rows.clone().rev().map(usize::from) {
            pixels.extend(evidence.iter().map(|keys| shades[usize::from(keys[key])]));
        }
        let image = ColorImage::new([width, height], pixels);

        let texture = match &mut self.texture {
            Some(texture) => {
                texture.set(image, TextureOptions::NEAREST);
                texture
            }
            none => none.insert(
                painter
                    .ctx()
                    .load_texture("haze", image, TextureOptions::NEAREST),
            ),
        };
        let rect = Rect::from_min_max(
            pos2(projection.x(start_s), projection.row(*rows.end()).min),
            pos2(
                projection.x(start_s + width as f64 * pixel_s),
                projection.row(*rows.start()).max,
            ),
        );
        painter.image(
            texture.id(),
            rect,
            Rect::from_min_max(pos2(0.0, 0.0), pos2(1.0, 1.0)),
            Color32::WHITE,
        );
    }
}
