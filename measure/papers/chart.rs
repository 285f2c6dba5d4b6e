//! Charts as SVG.

use std::ops::Range;
use std::path::Path;

use plotters::prelude::*;

use crate::Result;

const SIZE: (u32, u32) = (720, 340);
const LEGEND_WIDTH: u32 = 160;
const FONT: (&str, u32) = ("sans-serif", 14);
/// Okabe and Ito's colours, which the colour-blind can tell apart.
const COLOURS: [RGBColor; 6] = [
    RGBColor(0x00, 0x72, 0xb2),
    RGBColor(0xd5, 0x5e, 0x00),
    RGBColor(0x00, 0x9e, 0x73),
    RGBColor(0xcc, 0x79, 0xa7),
    RGBColor(0xe6, 0x9f, 0x00),
    RGBColor(0x56, 0xb4, 0xe9),
];
const GREY: RGBColor = RGBColor(0xcc, 0xcc, 0xcc);

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Mark {
    /// Joined points. A point that is not finite leaves a gap.
    Line,
    Dots,
    /// Wide grey dots, for the truth behind an estimate.
    Truth,
}

struct Series {
    name: String,
    mark: Mark,
    points: Vec<(f64, f64)>,
}

pub struct Chart {
    /// The title, and the names of the x and y axes.
    words: [String; 3],
    series: Vec<Series>,
}

impl Chart {
    pub fn new(title: &str, x_name: &str, y_name: &str) -> Self {
        Self {
            words: [title, x_name, y_name].map(str::to_owned),
            series: Vec::new(),
        }
    }

    /// Later series lie on top. One with no name stays out of the legend.
    pub fn add(
        mut self,
        name: &str,
        mark: Mark,
        points: impl IntoIterator<Item = (f64, f64)>,
    ) -> Self {
        let (name, points) = (name.to_owned(), points.into_iter().collect());
        self.series.push(Series { name, mark, points });
        self
    }

    pub fn save(&self, path: &Path) -> Result {
        self.draw(path)
            .map_err(|error| format!("{}: {error}", path.display()).into())
    }

    fn draw(&self, path: &Path) -> Result {
        let [title, x_name, y_name] = &self.words;
        let page = SVGBackend::new(path, SIZE).into_drawing_area();
        page.fill(&WHITE)?;
        let (plot, legend) = page.split_horizontally(SIZE.0 - LEGEND_WIDTH);
        let points = || self.series.iter().flat_map(|series| &series.points);
        let mut chart = ChartBuilder::on(&plot)
            .caption(title, (FONT.0, 18))
            .margin(10)
            .x_label_area_size(40)
            .y_label_area_size(54)
            .build_cartesian_2d(span(points().map(|it| it.0)), span(points().map(|it| it.1)))?;
        chart
            .configure_mesh()
            .max_light_lines(0)
            .label_style(FONT)
            .x_desc(x_name)
            .y_desc(y_name)
            .draw()?;

        let (mut colours, mut legend_y) = (COLOURS.into_iter().cycle(), 30);
        for series in &self.series {
            let style = match series.mark {
                Mark::Truth => GREY.stroke_width(7),
                Mark::Line | Mark::Dots => colours.next().unwrap_or(BLACK).stroke_width(2),
            };
            for line in series.lines(|point| chart.backend_coord(point)) {
                page.draw(&PathElement::new(line, style))?;
            }
            if !series.name.is_empty() {
                legend_y += 18;
                legend.draw(&PathElement::new([(4, legend_y), (18, legend_y)], style))?;
                legend.draw(&Text::new(series.name.as_str(), (26, legend_y - 5), FONT))?;
            }
        }
        Ok(page.present()?)
    }
}

type Pixel = (i32, i32);

impl Series {
    /// Dots side by side become one line, so that thousands of them make a small file.
    fn lines(&self, place: impl Fn(&(f64, f64)) -> Pixel) -> Vec<Vec<Pixel>> {
        let runs = self
            .points
            .split(|(x, y)| !(x.is_finite() && y.is_finite()));
        if self.mark == Mark::Line {
            return runs.map(|run| run.iter().map(&place).collect()).collect();
        }
        let mut pixels: Vec<Pixel> = runs.flatten().map(place).collect();
        pixels.sort_unstable_by_key(|&(x, y)| (y, x));
        let rows = pixels.chunk_by(|a, b| a.1 == b.1 && b.0 - a.0 <= 2);
        rows.map(|row| {
            vec![
                (row[0].0 - 1, row[0].1),
                (row[row.len() - 1].0 + 1, row[0].1),
            ]
        })
        .collect()
    }
}

/// The range of the finite values, with a margin.
fn span(values: impl Iterator<Item = f64>) -> Range<f64> {
    let ends = values
        .filter(|value| value.is_finite())
        .map(|value| (value, value));
    let (low, high) = ends
        .reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
        .unwrap_or_default();
    let margin = if high > low { 0.03 * (high - low) } else { 0.5 };
    low - margin..high + margin
}
