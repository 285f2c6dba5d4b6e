//! Rectangles and text on a bitmap.

use std::io::{self, Write};
use std::ops::Range;

use ab_glyph::{Font, FontRef, ScaleFont, point};

pub(super) type Colour = [u8; 3];

#[derive(Clone, Copy)]
pub(super) enum Align {
    Left,
    Centre,
    Right,
}

pub(super) struct Canvas {
    width: usize,
    pixels: Vec<Colour>,
    font: FontRef<'static>,
}

pub(super) fn blend(from: Colour, to: Colour, share: f32) -> Colour {
    let share = share.clamp(0.0, 1.0);
    let mix = |from: u8, to: u8| f32::from(from) * (1.0 - share) + f32::from(to) * share;
    [0, 1, 2].map(|part| mix(from[part], to[part]).round() as u8)
}

impl Canvas {
    pub(super) fn new(width: usize, height: usize, colour: Colour) -> io::Result<Self> {
        let font = FontRef::try_from_slice(epaint_default_fonts::HACK_REGULAR)
            .map_err(io::Error::other)?;
        Ok(Self {
            width,
            pixels: vec![colour; width * height],
            font,
        })
    }

    /// Covers at least one pixel.
    pub(super) fn rectangle(&mut self, x: Range<f32>, y: Range<f32>, colour: Colour) {
        let pixels = |span: Range<f32>| {
            let start = span.start.round() as usize;
            start..(span.end.round() as usize).max(start + 1)
        };
        for row in pixels(y) {
            pixels(x.clone()).for_each(|column| self.paint(column, row, colour, 1.0));
        }
    }

    /// Writes a line whose capitals are centred on `y`.
    pub(super) fn text(
        &mut self,
        text: &str,
        (x, y): (f32, f32),
        align: Align,
        size: f32,
        colour: Colour,
    ) {
        let font = self.font.clone().into_scaled(size);
        let advance = font.h_advance(font.glyph_id('0'));
        let width = advance * text.chars().count() as f32;
        let left = match align {
            Align::Left => x,
            Align::Centre => x - width / 2.0,
            Align::Right => x - width,
        };
        for (index, letter) in text.chars().enumerate() {
            let mut glyph = font.scaled_glyph(letter);
            glyph.position = point(left + advance * index as f32, (y + 0.31 * size).round());
            if let Some(outline) = font.outline_glyph(glyph) {
                let corner = outline.px_bounds().min;
                outline.draw(|column, row, cover| {
                    let (column, row) = (corner.x + column as f32, corner.y + row as f32);
                    self.paint(column as usize, row as usize, colour, cover);
                });
            }
        }
    }

    pub(super) fn write_png(&self, file: impl Write) -> io::Result<()> {
        let height = self.pixels.len() / self.width;
        let mut encoder = png::Encoder::new(file, self.width as u32, height as u32);
        encoder.set_color(png::ColorType::Rgb);
        let mut writer = encoder.write_header()?;
        writer.write_image_data(self.pixels.as_flattened())?;
        Ok(writer.finish()?)
    }

    fn paint(&mut self, column: usize, row: usize, colour: Colour, cover: f32) {
        if column < self.width
            && let Some(pixel) = self.pixels.get_mut(row * self.width + column)
        {
            *pixel = blend(*pixel, colour, cover);
        }
    }
}
