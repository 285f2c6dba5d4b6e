//! Charts as SVG. A series is one path of whole pixels, so that thousands of points stay small.

use std::path::Path;

use crate::Result;

const WIDTH: f64 = 720.0;
const HEIGHT: f64 = 340.0;
/// The plot's edges.
const LEFT: f64 = 64.0;
const RIGHT: f64 = 560.0;
const TOP: f64 = 36.0;
const BOTTOM: f64 = 292.0;
/// Okabe and Ito's colours, which the colour-blind can tell apart.
const COLOURS: [&str; 6] = [
    "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9",
];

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
            words: [title, x_name, y_name].map(escaped),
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
        let (name, points) = (escaped(name), points.into_iter().collect());
        self.series.push(Series { name, mark, points });
        self
    }

    pub fn save(&self, path: &Path) -> Result {
        let points = || self.series.iter().flat_map(|series| &series.points);
        let x = Axis::around(points().map(|point| point.0), LEFT, RIGHT);
        let y = Axis::around(points().map(|point| point.1), BOTTOM, TOP);
        let mut svg = self.frame(&x, &y);
        let (mut colours, mut legend_y) = (COLOURS.iter().cycle(), TOP);
        for series in &self.series {
            let (colour, width) = match series.mark {
                Mark::Truth => (Some(&"#ccc"), 7),
                Mark::Line | Mark::Dots => (colours.next(), 2),
            };
            let mut path = series.path(&x, &y);
            if !series.name.is_empty() {
                legend_y += 18.0;
                path += &format!("M{} {}h14", RIGHT + 14.0, legend_y - 4.0);
                svg += &text(RIGHT + 36.0, legend_y, "start", &series.name);
            }
            svg += &stroke(&path, colour.unwrap_or(&"#000"), width);
        }
        std::fs::write(path, svg + "</svg>\n")
            .map_err(|error| format!("{}: {error}", path.display()).into())
    }

    /// The background, the grid and the words.
    fn frame(&self, x: &Axis, y: &Axis) -> String {
        let [title, x_name, y_name] = &self.words;
        let mut svg = format!(
            "<svg xmlns='http://www.w3.org/2000/svg' width='{WIDTH}' height='{HEIGHT}' \
             viewBox='0 0 {WIDTH} {HEIGHT}' font-family='sans-serif' font-size='12'>\n\
             <rect width='{WIDTH}' height='{HEIGHT}' fill='#fff'/>\n\
             <text x='{LEFT}' y='22' font-size='14' font-weight='bold'>{title}</text>\n\
             <text transform='translate(18 {}) rotate(-90)' text-anchor='middle'>{y_name}</text>\n",
            (TOP + BOTTOM) / 2.0
        );
        svg += &text((LEFT + RIGHT) / 2.0, HEIGHT - 12.0, "middle", x_name);
        let mut grid = String::new();
        for (at, label) in x.ticks() {
            grid += &format!("M{at} {TOP}V{BOTTOM}");
            svg += &text(at, BOTTOM + 16.0, "middle", &label);
        }
        for (at, label) in y.ticks() {
            grid += &format!("M{LEFT} {at}H{RIGHT}");
            svg += &text(LEFT - 6.0, at + 4.0, "end", &label);
        }
        svg + &stroke(&grid, "#e8e8e8", 1)
    }
}

impl Series {
    fn path(&self, x: &Axis, y: &Axis) -> String {
        let place = |&(a, b): &(f64, f64)| (x.place(a), y.place(b));
        let finite = |(a, b): &(f64, f64)| a.is_finite() && b.is_finite();
        let mut pixels: Vec<_> = self.points.iter().map(place).collect();
        let mut path = String::new();
        if self.mark == Mark::Line {
            pixels.dedup();
            for run in pixels.split(|pixel| !finite(pixel)) {
                for (n, (a, b)) in run.iter().enumerate() {
                    path += &format!("{}{a} {b}", if n == 0 { 'M' } else { ' ' });
                }
            }
            return path;
        }
        // Dots side by side become one stroke.
        pixels.retain(finite);
        pixels.sort_by(|a, b| a.1.total_cmp(&b.1).then(a.0.total_cmp(&b.0)));
        for run in pixels.chunk_by(|a, b| a.1 == b.1 && b.0 - a.0 <= 1.0) {
            let (a, b) = run[0];
            path += &format!("M{a} {b}h{}", (run[run.len() - 1].0 - a).max(0.1));
        }
        path
    }
}

/// A range of whole steps, laid between two pixels.
struct Axis {
    step: f64,
    steps: (f64, f64),
    pixels: (f64, f64),
}

impl Axis {
    fn around(values: impl Iterator<Item = f64>, from: f64, to: f64) -> Self {
        let finite = values.filter(|value| value.is_finite());
        let range = finite
            .map(|v| (v, v))
            .reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
        let (low, high) = range.unwrap_or_default();
        let high = if high > low { high } else { low + 1.0 };
        let least_step = (high - low) / 8.0;
        let decade = 10_f64.powf(least_step.log10().floor());
        let mut round_steps = [1.0, 2.0, 5.0].into_iter().map(|factor| factor * decade);
        let step = round_steps
            .find(|&step| step >= least_step)
            .unwrap_or(10.0 * decade);
        Self {
            step,
            steps: ((low / step).floor(), (high / step).ceil()),
            pixels: (from, to),
        }
    }

    fn place(&self, value: f64) -> f64 {
        let share = (value / self.step - self.steps.0) / (self.steps.1 - self.steps.0);
        (self.pixels.0 + share * (self.pixels.1 - self.pixels.0)).round()
    }

    fn ticks(&self) -> impl Iterator<Item = (f64, String)> {
        let decimals = (-self.step.log10()).ceil().max(0.0) as usize;
        (self.steps.0 as i64..=self.steps.1 as i64)
            .map(|n| n as f64 * self.step)
            .map(move |value| (self.place(value), format!("{value:.decimals$}")))
    }
}

fn stroke(path: &str, colour: &str, width: u32) -> String {
    format!(
        "<path fill='none' stroke='{colour}' stroke-width='{width}' stroke-linecap='round' \
         stroke-linejoin='round' d='{path}'/>\n"
    )
}

fn text(x: f64, y: f64, anchor: &str, words: &str) -> String {
    format!("<text x='{x}' y='{y}' text-anchor='{anchor}'>{words}</text>\n")
}

fn escaped(words: &str) -> String {
    words.replace('&', "&amp;").replace('<', "&lt;")
}
