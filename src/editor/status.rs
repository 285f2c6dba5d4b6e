//! The line at the foot: what is wrong or has just happened, the delay and the worker's load.

use std::sync::atomic::Ordering::Relaxed;

use egui::{Align, Align2, Label, Layout, RichText, Sense, Shape, Stroke, Ui, vec2};

use super::widgets::dim;
use super::{Panel, theme};
use crate::plugin::shared::{Shared, lock};

const NOTICE_S: f64 = 8.0;
const WARNING_S: f64 = 15.0;
/// How long a fault of the worker stays in view.
const FAULT_S: f64 = 6.0;
const NO_AUDIO_S: f64 = 1.0;
const SILENCE_S: f64 = 3.0;
const DELAY_TIP: &str = "From a note's onset to its note-on leaving Peach: the median of the last few notes. With Aligned \
    monitoring the host makes up for it.";
const LOAD_TIP: &str = "The share of one processor core that the engine takes.";

/// The outcome of the user's latest action.
#[derive(Default)]
pub struct Notices {
    latest: Option<Notice>,
}

struct Notice {
    text: String,
    is_warning: bool,
    shown_s: f64,
}

impl Notices {
    pub fn tell(&mut self, text: impl Into<String>) {
        self.latest = Some(Notice {
            text: text.into(),
            is_warning: false,
            shown_s: 0.0,
        });
    }

    pub fn warn(&mut self, text: impl Into<String>) {
        self.latest = Some(Notice {
            text: text.into(),
            is_warning: true,
            shown_s: 0.0,
        });
    }
}

/// How long a value has stayed the same.
#[derive(Default)]
struct Steady<T> {
    value: Option<T>,
    for_s: f64,
    has_changed: bool,
}

impl<T: PartialEq> Steady<T> {
    fn observe(&mut self, value: T, elapsed_s: f64) {
        self.for_s += elapsed_s;
        if self.value.as_ref().is_some_and(|known| *known != value) {
            (self.for_s, self.has_changed) = (0.0, true);
        }
        self.value = Some(value);
    }

    fn changed_within(&self, span_s: f64) -> bool {
        self.has_changed && self.for_s < span_s
    }
}

#[derive(Default)]
pub struct Status {
    written: Steady<u64>,
    silent: Steady<bool>,
    overruns: Steady<u32>,
    failures: Steady<u32>,
}

impl Status {
    pub fn show(&mut self, ui: &mut Ui, panel: &Panel, silent: bool, notices: &mut Notices) {
        let elapsed_s = f64::from(ui.input(|input| input.unstable_dt));
        self.observe(panel.shared, silent, elapsed_s);
        if let Some(warning) = lock(&panel.params.saved.warning).take() {
            notices.warn(warning);
        }
        notices.latest.take_if(|notice| {
            notice.shown_s += elapsed_s;
            notice.shown_s
                > if notice.is_warning {
                    WARNING_S
                } else {
                    NOTICE_S
                }
        });
        let (text, is_warning) = match (&notices.latest, self.trouble(panel)) {
            (Some(notice), _) => (notice.text.as_str(), notice.is_warning),
            (None, Some(trouble)) => (trouble, true),
            (None, None) => ("Listening", false),
        };

        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            let load = format!("{:.0} %", 100.0 * panel.shared.load.load(Relaxed));
            figure(ui, "Load", &load, 34.0, LOAD_TIP);
            let delay_ms = panel.shared.delay_ms.load(Relaxed);
            let delay = if delay_ms > 0.0 {
                format!("{delay_ms:.0} ms")
            } else {
                "–".into()
            };
            figure(ui, "Delay", &delay, 52.0, DELAY_TIP);
            ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
                badge(ui, is_warning);
                let colour = if is_warning {
                    theme::WARNING
                } else {
                    theme::DIM
                };
                ui.add(Label::new(RichText::new(text).color(colour)).truncate());
            });
        });
    }

    fn observe(&mut self, shared: &Shared, silent: bool, elapsed_s: f64) {
        self.written.observe(
            lock(&shared.tape).as_ref().map_or(0, |tape| tape.written()),
            elapsed_s,
        );
        self.silent.observe(silent, elapsed_s);
        self.overruns
            .observe(shared.overruns.load(Relaxed), elapsed_s);
        self.failures
            .observe(shared.failures.load(Relaxed), elapsed_s);
    }

    fn trouble(&self, panel: &Panel) -> Option<&'static str> {
        if self.failures.changed_within(FAULT_S) {
            Some("The engine failed and was started again. Its notes were ended.")
        } else if self.overruns.changed_within(FAULT_S) {
            Some("The engine fell behind and skipped some audio. The computer is too busy.")
        } else if panel.params.bypass.value() {
            Some("Bypassed: Peach sends no notes.")
        } else if panel.preset.settings.engine == crate::Engine::Example
            && panel.shared.taught.list().is_empty()
        {
            Some("The Example engine knows no source yet. Press Teach.")
        } else if self.written.for_s > NO_AUDIO_S {
            Some("No audio is arriving. Start playback, or turn on the track's input monitoring.")
        } else if self.silent.value == Some(true) && self.silent.for_s > SILENCE_S {
            Some("The input is silent. If you are playing, check the track's input.")
        } else {
            None
        }
    }
}

/// A name and a value, from right to left. The value's width is fixed, so that nothing jumps.
fn figure(ui: &mut Ui, name: &str, value: &str, width: f32, tip: &str) {
    let (rect, response) = ui.allocate_exact_size(vec2(width, 16.0), Sense::hover());
    ui.painter().text(
        rect.left_center(),
        Align2::LEFT_CENTER,
        value,
        theme::regular(12.5),
        theme::TEXT,
    );
    response.union(ui.label(dim(name))).on_hover_text(tip);
}

/// A dot, or a warning triangle.
fn badge(ui: &mut Ui, is_warning: bool) {
    let centre = ui.allocate_space(vec2(14.0, 14.0)).1.center();
    if is_warning {
        let corners =
            [vec2(0.0, -7.0), vec2(7.5, 6.0), vec2(-7.5, 6.0)].map(|corner| centre + corner);
        ui.painter().add(Shape::convex_polygon(
            corners.into(),
            theme::WARNING,
            Stroke::NONE,
        ));
        ui.painter().text(
            centre + vec2(0.0, 1.0),
            Align2::CENTER_CENTER,
            "!",
            theme::strong(10.0),
            theme::WELL,
        );
    } else {
        ui.painter().circle_filled(centre, 3.5, theme::LEAF);
    }
}
