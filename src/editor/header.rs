//! The ends of the line at the top: the name, and the buttons that are always at hand.

use std::sync::atomic::Ordering::Relaxed;

use egui::{Align, Layout, RichText, Shape, Stroke, Ui, vec2};

use super::{Panel, Shell, theme, widgets};

const PANIC_TIP: &str = "End every note, and silence the synth that Peach plays.";
const SET_UP_TIP: &str = "Show or fold away the settings for your input, its notes and MIDI.";

pub fn name(ui: &mut Ui) {
    logo(ui);
    ui.label(RichText::new("Peach").font(theme::strong(19.0)));
    ui.add_space(14.0);
}

pub fn tools(
    ui: &mut Ui,
    panel: &Panel,
    shows_settings: &mut bool,
    shell: &mut Option<Box<dyn Shell>>,
) {
    ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
        *shows_settings ^= widgets::toggle(ui, *shows_settings, "Set up", SET_UP_TIP).clicked();
        if let Some(shell) = shell {
            shell.show(ui);
        }
        ui.add_space(8.0);
        if widgets::button(ui, "Panic", PANIC_TIP).clicked() {
            panel.shared.panic.store(true, Relaxed);
        }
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
