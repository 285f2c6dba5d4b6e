//! The chroma of a take's audio by CEBS or CEAMS, as a strip above the roll.

use std::error::Error;
use std::ops::Range;
use std::sync::{Arc, Mutex};

use egui::{Align2, Mesh, Rect, Role, Sense, Ui, WidgetInfo, pos2, vec2};

use super::job::{Job, Progress};
use super::notices::Notices;
use super::roll::KEYBOARD_WIDTH;
use super::spelling::Spelling;
use super::theme;
use super::wheel::Moment;
use crate::notes::CLASS_NAMES;
use crate::plugin::lock::lock;
use crate::take::Recording;
use crate::{CHROMA_BINS, ChromaEstimator, ChromaMethod, Preset};

/// Each choice with its name and its tooltip.
pub const VIEWS: [(Option<ChromaMethod>, &str, &str); 3] = [
    (
        None,
        "Hidden",
        "Only the wheel shows the pitch classes, as the engine hears them.",
    ),
    (
        Some(ChromaMethod::Cebs),
        "In steps",
        "Twelve classes over time, in short steady frames. The method is CEBS.",
    ),
    (
        Some(ChromaMethod::Ceams),
        "Smoothly",
        "Twelve classes over time, with smooth envelopes: the cleanest. The method is CEAMS.",
    ),
];
const TIP: &str = "How strongly each pitch class sounds over the take.";
const STEP_S: f64 = 0.01;
/// The rows take this share of the height that they and the roll have, within limits.
const SHARE: f32 = 0.17;
const ROW_HEIGHTS: (f32, f32) = (7.0, 12.0);
/// The width of a cell, in points.
const CELL: f32 = 2.0;
const RANGE_DB: f32 = 36.0;
/// Nothing under this amplitude is scaled up to full brightness.
const QUIETEST: f32 = 1e-3;

#[derive(Clone)]
struct Audio(Arc<Recording>);

/// They arrive while the picture is shown.
type Rows = Arc<Mutex<Vec<[f32; 12]>>>;

#[derive(Default)]
pub struct Chromagram {
    pub method: Option<ChromaMethod>,
    /// What the rows are of, with the tuning in Hz.
    asked: Option<(Audio, ChromaMethod, f32)>,
    job: Option<Job<()>>,
    rows: Rows,
    transposition: i8,
}

impl PartialEq for Audio {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl Chromagram {
    pub fn forget(&mut self) {
        *self = Self {
            method: self.method,
            ..Self::default()
        };
    }

    /// There is no `audio` while the picture moves.
    pub fn update(
        &mut self,
        audio: Option<Arc<Recording>>,
        preset: &Preset,
        notices: &mut Notices,
    ) {
        if let Some(Err(error)) = Job::finished(&mut self.job) {
            notices.warn(error);
        }
        let wanted = audio
            .map(Audio)
            .zip(self.method)
            .map(|(audio, method)| (audio, method, preset.settings.tuning_hz));
        if wanted != self.asked {
            self.forget();
            self.asked = wanted.clone();
            let rows = self.rows.clone();
            self.job = wanted.map(|(audio, method, tuning_hz)| {
                Job::start(move |progress| {
                    estimate(&audio.0, method, tuning_hz, &rows, progress)
                        .map_err(|error| error.to_string())
                })
            });
        }
        self.transposition = preset.shaping.transpose;
    }

    /// Takes its strip off the top of the `ui`, if it has one. `span_s` is the roll's.
    pub fn show(&self, ui: &mut Ui, span_s: Range<f64>, spelling: Spelling) {
        let Some((_, name, _)) = VIEWS
            .into_iter()
            .find(|view| view.0 == self.method && self.asked.is_some())
        else {
            return;
        };
        let row_height = (SHARE * ui.available_height() / 12.0).clamp(ROW_HEIGHTS.0, ROW_HEIGHTS.1);
        let (all, response) = ui.allocate_exact_size(
            vec2(ui.available_width(), 12.0 * row_height),
            Sense::hover(),
        );
        let field = all.with_max_x(all.right() - KEYBOARD_WIDTH);
        let painter = ui.painter_at(all.expand(2.0));
        let row = |class: usize| {
            let bottom = field.bottom() - class as f32 * row_height;
            bottom - row_height..=bottom
        };
        for (class, name) in CLASS_NAMES.into_iter().enumerate() {
            let lane = Rect::from_x_y_ranges(field.x_range(), row(class));
            let black = name.contains('#');
            painter.rect_filled(lane, 0.0, if black { theme::WELL } else { theme::STRIPE });
            let place = lane.right_center() + vec2(if black { 24.0 } else { 8.0 }, 0.0);
            painter.text(
                place,
                Align2::LEFT_CENTER,
                spelling.respell(name),
                theme::regular((row_height + 1.0).min(10.0).floor()),
                theme::DIM,
            );
        }

        let cell_s = (span_s.end - span_s.start) * f64::from(CELL / field.width());
        let cell = |n: usize| self.strongest(span_s.start + n as f64 * cell_s, cell_s);
        let cells: Vec<[f32; 12]> = (0..(field.width() / CELL) as usize).map(cell).collect();
        let top = cells
            .as_flattened()
            .iter()
            .copied()
            .fold(QUIETEST, f32::max);
        let mut mesh = Mesh::default();
        for (n, classes) in cells.iter().enumerate() {
            let left = field.left() + n as f32 * CELL;
            for (class, amplitude) in classes.iter().enumerate() {
                let share = 1.0 + 20.0 * (amplitude / top).log10() / RANGE_DB;
                if share > 0.0 {
                    let colour = theme::BLUSH
                        .lerp_to_gamma(theme::CREAM, share.powi(3))
                        .gamma_multiply(share);
                    mesh.add_colored_rect(
                        Rect::from_x_y_ranges(left..=left + CELL, row(class)),
                        colour,
                    );
                }
            }
        }
        painter.add(mesh);

        let title = format!(
            "Pitch classes, {}{}",
            name.to_lowercase(),
            if self.job.is_some() { "…" } else { "" }
        );
        let text = painter.layout_no_wrap(title.clone(), theme::strong(10.5), theme::DIM);
        let corner = pos2(field.left() + 5.0, field.top() + 3.0);
        painter.rect_filled(
            Rect::from_min_size(corner, text.size()).expand(2.0),
            3.0,
            theme::WELL,
        );
        painter.galley(corner, text, theme::DIM);
        response
            .on_hover_text(TIP)
            .widget_info(|| WidgetInfo::labeled(Role::Image, true, &title));
    }

    /// Puts this chroma on the wheel, in place of the engine's, wherever it has any.
    pub fn restate(&self, moment: &mut Moment) {
        let classes = self.strongest(moment.time_s - STEP_S, STEP_S);
        if classes != [0.0; 12] {
            let top = classes.into_iter().fold(QUIETEST, f32::max);
            // Five spokes of each eight, so that neighbours stand apart.
            moment.chroma = std::array::from_fn(|bin| {
                let (class, spoke) = (
                    (bin + 2) * 12 / CHROMA_BINS % 12,
                    (bin + 2) % (CHROMA_BINS / 12),
                );
                f32::from(spoke < 5) * classes[class] / top
            });
        }
    }

    /// The most of each class from `from_s` on for `length_s`, transposed as the notes are.
    fn strongest(&self, from_s: f64, length_s: f64) -> [f32; 12] {
        let start_s = self
            .asked
            .as_ref()
            .map_or(0.0, |(audio, ..)| audio.0.span_s().start);
        let mut classes = [0.0_f32; 12];
        if from_s >= start_s {
            let (first, count) = (
                ((from_s - start_s) / STEP_S).round(),
                (length_s / STEP_S).ceil(),
            );
            for row in lock(&self.rows)
                .iter()
                .skip(first as usize)
                .take(count as usize)
            {
                classes = std::array::from_fn(|class| classes[class].max(row[class]));
            }
        }
        classes.rotate_right(self.transposition.rem_euclid(12) as usize);
        classes
    }
}

fn estimate(
    audio: &Recording,
    method: ChromaMethod,
    tuning_hz: f32,
    rows: &Rows,
    progress: &Progress,
) -> Result<(), Box<dyn Error>> {
    let mut estimator = ChromaEstimator::new(audio.sample_rate_hz(), method, tuning_hz, STEP_S)?;
    let mut keep = |_, row: &[f32; 12]| lock(rows).push(*row);
    let mut samples = audio.read(audio.span_s()).peekable();
    while samples.peek().is_some() && !progress.is_cancelled() {
        estimator.push(&Vec::from_iter(samples.by_ref().take(4096)), &mut keep);
    }
    if !progress.is_cancelled() {
        estimator.finish(&mut keep);
    }
    Ok(())
}
