//! The two large knobs, λ and κ, and the button that sets them.

use egui::{Align, Layout, RichText, Ui, UiBuilder, vec2};
use nice_plug::prelude::FloatParam;

use super::job::Job;
use super::notices::Notices;
use super::replay::Replay;
use super::take::OpenTake;
use super::widgets::{self, dim};
use super::{Panel, theme};
use crate::auto_knobs::{Chosen, auto_knobs};

/// How much of the latest input Auto judges by.
const AUTO_S: f64 = 4.0;
const LAMBDA_TIP: &str = "Lambda: how clear and how strong a pitch class must be to count. Turn it up if wrong notes \
    appear, and down if notes of a chord are missing.";
const KAPPA_TIP: &str = "Kappa: how clear a note must be that could be another's octave or overtone. Turn it up if \
    such notes appear, and down if octaves that you play are missing.";
const AUTO_TIP: &str = "Set the knobs for the noise and the room in the last four seconds of input. Play first, then press it. On a take, it \
    listens to the loop, or else to what is in view.";

/// What the knobs take beside their diameter.
pub const TEXT_HEIGHT: f32 = 78.0;
pub const BUTTON_WIDTH: f32 = 74.0;

#[derive(Default)]
pub struct Sparsity {
    auto: Option<Job<Option<Chosen>>>,
}

impl Sparsity {
    pub fn auto_button(
        &mut self,
        ui: &mut Ui,
        panel: &Panel,
        take: Option<&OpenTake>,
        notices: &mut Notices,
    ) {
        match Job::finished(&mut self.auto) {
            Some(Ok(Some((lambda, kappa)))) => {
                widgets::set(panel.setter, &panel.params.lambda, lambda.log10());
                let also = kappa.map_or(String::new(), |kappa| {
                    widgets::set(panel.setter, &panel.params.kappa, kappa.log10());
                    format!(" and κ to {kappa:.3}")
                });
                notices.tell(format!("Auto set λ to {lambda:.3}{also}."));
            }
            Some(Ok(None)) => {
                notices.warn("Auto heard too little. Play for a few seconds, then press it.")
            }
            Some(Err(error)) => notices.warn(error),
            None => {}
        }
        let text = if self.auto.is_some() {
            "Working…"
        } else {
            "Auto"
        };
        if ui
            .add_enabled(self.auto.is_none(), widgets::wide(text, BUTTON_WIDTH))
            .on_hover_text(AUTO_TIP)
            .clicked()
        {
            let newest = || {
                Replay::newest(panel.shared, AUTO_S)
                    .map(|replay| (replay.samples, replay.sample_rate_hz))
            };
            match take.map_or_else(newest, OpenTake::excerpt) {
                None if take.is_some() => notices.warn("This take has no audio for Auto to hear."),
                audio => {
                    let settings = panel.preset.engine_settings();
                    self.auto = Some(Job::start(move |_| {
                        Ok(audio.and_then(|(samples, rate_hz)| {
                            auto_knobs(&samples, rate_hz, &settings)
                        }))
                    }))
                }
            }
        }
    }
}

/// They fill the `ui`, but for a [`button_row`].
pub fn knobs(ui: &mut Ui, panel: &Panel) {
    let diameter = ui.available_height() - TEXT_HEIGHT;
    let knob = |ui: &mut Ui, param: &FloatParam, [symbol, title, tip]: [&str; 3]| {
        ui.vertical_centered(|ui| {
            ui.spacing_mut().item_spacing.y = 2.0;
            widgets::knob(ui, panel.setter, param, symbol, diameter, tip);
            ui.add_space(4.0);
            ui.label(RichText::new(title).font(theme::strong(12.5)));
            ui.label(dim("turn up for fewer").size(11.5));
        });
    };
    ui.columns_const(|[left, right]| {
        knob(left, &panel.params.lambda, ["λ", "Stray notes", LAMBDA_TIP]);
        knob(
            right,
            &panel.params.kappa,
            ["κ", "Stray octaves", KAPPA_TIP],
        );
    });
}

/// So many buttons of one width, in the middle under the knobs.
pub fn button_row(ui: &mut Ui, count: u8, buttons: impl FnOnce(&mut Ui)) {
    let gap = ui.spacing().item_spacing.x;
    let size = vec2(
        f32::from(count) * (BUTTON_WIDTH + gap) - gap,
        theme::ROW_HEIGHT,
    );
    let row = egui::Align2::CENTER_BOTTOM.align_size_within_rect(size, ui.max_rect());
    let row = UiBuilder::new()
        .max_rect(row)
        .layout(Layout::left_to_right(Align::Center));
    buttons(&mut ui.new_child(row));
}
