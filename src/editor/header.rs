//! The line at the top: the name, the presets, teaching, monitoring and the panic button.

use std::sync::atomic::Ordering::Relaxed;

use egui::{Align, Layout, RichText, Shape, Stroke, Ui, vec2};

use super::notices::Notices;
use super::presets::Presets;
use super::teach::Teach;
use super::widgets::{self, dim};
use super::{Panel, Shell, theme};

const MONITORING_TIPS: [&str; 2] = [
    "For playing: each note leaves as early as it can, and the audio is not delayed.",
    "For recorded tracks: Peach reports its delay to the host, so that the notes land on the beat.",
];

pub fn show(
    ui: &mut Ui,
    panel: &Panel,
    presets: &mut Presets,
    teach: &mut Teach,
    shell: &mut Option<Box<dyn Shell>>,
    notices: &mut Notices,
) {
    ui.horizontal_centered(|ui| {
        logo(ui);
        ui.label(RichText::new("Peach").font(theme::strong(19.0)));
        ui.add_space(22.0);
        presets.show(ui, panel, notices);
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            if widgets::button(
                ui,
                "Panic",
                "End every note, and silence the synth that Peach plays.",
            )
            .clicked()
            {
                panel.shared.panic.store(true, Relaxed);
            }
            ui.add_space(16.0);
            // Only a DAW can make up for the delay of `Aligned`.
            if let Some(shell) = shell {
                shell.show(ui);
            } else {
                widgets::segments(ui, panel.setter, &panel.params.monitoring, &MONITORING_TIPS);
                ui.label(dim("Monitoring"));
            }
            ui.add_space(16.0);
            teach.show(ui, panel, notices);
        });
    });
}

fn logo(ui: &mut Ui) {
    let centre = ui.allocate_space(vec2(26.0, 26.0)).1.center() + vec2(0.0, 2.0);
    let painter = ui.painter();
    painter.circle_filled(centre + vec2(2.5, 0.0), 9.5, theme::BLUSH);
    painter.circle_filled(centre - vec2(2.5, 0.0), 9.5, theme::PEACH);
    let leaf = [
        (0.0, -9.0),
        (1.5, -13.0),
        (5.0, -15.0),
        (10.0, -15.0),
        (8.0, -11.0),
        (4.5, -9.0),
    ];
    let leaf = leaf.map(|(x, y)| centre + vec2(x, y));
    painter.add(Shape::convex_polygon(
        leaf.into(),
        theme::LEAF,
        Stroke::NONE,
    ));
}
