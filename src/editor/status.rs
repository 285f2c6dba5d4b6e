//! The line at the foot: what is wrong or has just happened, the delay and the worker's load.

use std::sync::atomic::Ordering::Relaxed;

use egui::{Align, Align2, Label, Layout, RichText, Sense, Shape, Stroke, Ui, vec2};

use super::notices::Notices;
use super::take::OpenTake;
use super::widgets::{button, dim};
use super::{Panel, theme};
use crate::plugin::lock::lock;
use crate::plugin::shared::Shared;

/// How long a fault of the worker stays in view.
const FAULT_S: f64 = 6.0;
const NO_AUDIO_S: f64 = 1.0;
const SILENCE_S: f64 = 3.0;
const DELAY_TIP: &str = "From a note's onset to its note-on leaving Peach: the median of the last few notes. With Aligned \
    monitoring the host makes up for it.";
const OWN_SETTINGS_TIP: &str = "Set the controls as they were when this take's notes were found.";
const LOAD_TIP: &str = "The share of one processor core that the engine takes.";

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
    /// `more` adds to the line, from right to left.
    pub fn show(
        &mut self,
        ui: &mut Ui,
        panel: &Panel,
        silent: bool,
        take: Option<&OpenTake>,
        notices: &mut Notices,
        more: impl FnOnce(&mut Ui),
    ) {
        let elapsed_s = f64::from(ui.input(|input| input.unstable_dt));
        self.observe(panel.shared, silent, elapsed_s);
        if let Some(warning) = lock(&panel.params.saved.warning).take() {
            notices.warn(warning);
        }
        let listening = panel.shell.map_or("Listening", |shell| &shell.listening);
        let usual = take.map_or(listening.into(), |take| take.summary(panel));
        let start_error = lock(&panel.shared.start_error).clone();
        let trouble = (start_error.as_deref())
            .or_else(|| self.shell_trouble(panel, take.is_some()))
            .or_else(|| self.trouble(panel, take.is_some()));
        let (text, is_warning) = match (notices.show_for(elapsed_s), trouble) {
            (Some(notice), _) => notice,
            (None, Some(trouble)) => (trouble, true),
            (None, None) => (usual.as_str(), false),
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
            ui.add_space(8.0);
            more(ui);
            if let Some(own) = take.and_then(|take| take.own_settings(panel))
                && button(ui, "Use its settings", OWN_SETTINGS_TIP).clicked()
            {
                let mut midi = panel.preset.midi;
                midi.bend = own.midi.bend;
                (panel.params).set_preset(panel.setter, &crate::Preset { midi, ..own });
            }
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
            lock(&shared.ring).as_ref().map_or(0, |ring| ring.written()),
            elapsed_s,
        );
        self.silent.observe(silent, elapsed_s);
        self.overruns
            .observe(shared.overruns.load(Relaxed), elapsed_s);
        self.failures
            .observe(shared.failures.load(Relaxed), elapsed_s);
    }

    /// The standalone program knows its devices, and has no tracks to advise on.
    fn shell_trouble<'a>(&self, panel: &Panel<'a>, shows_take: bool) -> Option<&'a str> {
        let shell = panel.shell?;
        let [input, midi, output] = [
            &shell.input_trouble,
            &shell.midi_trouble,
            &shell.output_trouble,
        ]
        .map(Option::as_deref);
        if shows_take {
            return output;
        }
        let is_silent = self.silent.value == Some(true) && self.silent.for_s > SILENCE_S;
        let silence =
            "The input is silent. If you are playing, check the input channel under Devices.";
        (input.or(midi))
            .or(output.filter(|_| panel.params.synth.value()))
            .or((is_silent && !panel.params.bypass.value()).then_some(silence))
    }

    fn trouble(&self, panel: &Panel, shows_take: bool) -> Option<&'static str> {
        let in_daw = panel.shell.is_none();
        if self.failures.changed_within(FAULT_S) {
            Some("The engine failed and was started again. Its notes were ended.")
        } else if self.overruns.changed_within(FAULT_S) {
            Some("The engine fell behind and skipped some audio. The computer is too busy.")
        } else if panel.params.bypass.value() {
            Some("Bypassed: Peach sends no notes.")
        } else if panel.preset.settings.engine == crate::Engine::Example
            && panel.shared.taught.list().is_empty()
        {
            Some("The Taught engine knows no source yet. Press Teach, under More in Set up.")
        } else if shows_take {
            // The input is of no concern then, but the take is heard only while the host asks for audio.
            (in_daw && self.written.for_s > NO_AUDIO_S && panel.shared.remote.playing.load(Relaxed))
                .then_some("The host is not running Peach, so the take cannot be heard. Turn on the track's input monitoring.")
        } else if in_daw && self.written.for_s > NO_AUDIO_S {
            Some("No audio is arriving. Start playback, or turn on the track's input monitoring.")
        } else if in_daw && self.silent.value == Some(true) && self.silent.for_s > SILENCE_S {
            Some("The input is silent. If you are playing, check the track's input.")
        } else if panel.shared.priority_refused.load(Relaxed) {
            Some("The system refused real-time priority, so notes may be late on a busy computer.")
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
