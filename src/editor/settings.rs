//! The strip of smaller controls, in the order in which the signal meets them.

use egui::{Align2, Button, Role, Ui, WidgetInfo, vec2};

use super::gate::Gate;
use super::notices::Notices;
use super::take::OpenTake;
use super::widgets::{Tuning, field, field_showing, heading, menu, set, signed_field, switch};
use super::{Panel, theme};
use crate::plugin::lock::lock;
use crate::settings::TUNING;

pub const HEIGHT: f32 = 156.0;
const LABEL_WIDTH: f32 = 58.0;
const GUTTER: f32 = 10.0;
const AUTO_TUNING_TIP: &str = "Tuning. While this is lit, Peach follows your instrument's own A4 and shows what \
    it has found.";

pub fn show(
    ui: &mut Ui,
    panel: &Panel,
    take: Option<&OpenTake>,
    gate: &mut Gate,
    notices: &mut Notices,
) {
    let Panel { setter, params, .. } = *panel;
    let spacing = ui.spacing().item_spacing;
    ui.spacing_mut().item_spacing.x = GUTTER;
    ui.columns_const(|columns: &mut [Ui; 6]| {
        for (ui, title) in columns.iter_mut().zip(["Input", "Player", "Listening", "Notes", "MIDI", "Audition"]) {
            ui.spacing_mut().item_spacing = spacing;
            heading(ui, title);
        }
        let [input, player, listening, notes, midi, audition] = columns;

        gate.show(input, panel, LABEL_WIDTH, notices);
        row(input, "Gate", |ui| field(ui, setter, &params.gate_db, "No note starts while the input is below this level."));
        row(input, "Channel", |ui| menu(ui, setter, &params.input, "Which side of a stereo input to listen to."));
        tuning(input, panel, take);

        row(player, "Listen for", |ui| {
            let tip = "Instruments ignores singing and talking. Voice follows a singer through an accompaniment, or a \
                lone whistle or wind. Only the Hybrid engine tells them apart.";
            menu(ui, setter, &params.listen, tip);
        });
        row(player, "Softest", |ui| field(ui, setter, &params.softest_db, "Notes at this level or under get velocity 1."));
        row(player, "Hardest", |ui| field(ui, setter, &params.hardest_db, "Notes at this level or over get velocity 127."));
        row(player, "Velocity", |ui| {
            signed_field(ui, setter, &params.velocity_curve, "The velocity curve, from softer (-1) to louder (1).");
        });

        row(listening, "Engine", |ui| {
            let tip = "Hybrid is the most accurate. Peach is the solver alone, with nothing learned. PEBS is a solver \
                that tracks pitches. Example follows the sources that you teach.";
            menu(ui, setter, &params.engine, tip);
        });
        row(listening, "Response", |ui| {
            let tip = "From fast (0) to sure (1): how long the Hybrid engine waits before it starts an uncertain note.";
            field(ui, setter, &params.response, tip);
        });
        row(listening, "Lowest", |ui| field(ui, setter, &params.lowest(), "The lowest note to listen for."));
        row(listening, "Highest", |ui| field(ui, setter, &params.highest(), "The highest note to listen for."));

        row(notes, "Key", |ui| menu(ui, setter, &params.root, "The first note of the scale, as you play it."));
        row(notes, "Scale", |ui| menu(ui, setter, &params.scale, "Notes outside the scale move to its nearest key."));
        row(notes, "Transpose", |ui| signed_field(ui, setter, &params.transpose, "Semitones added to every note."));
        row(notes, "Polyphony", |ui| {
            menu(ui, setter, &params.polyphony, "The most notes at once. 1 tells Peach that you play one line.");
        });

        row(midi, "Bend", |ui| {
            let tip = "Mono sends a single line's pitch on the wheel, over 2 semitones. MPE gives each note a \
                channel, with its pressure, its brightness and 48 semitones of bend.";
            menu(ui, setter, &params.bend, tip);
        });
        row(midi, "Channel", |ui| menu(ui, setter, &params.midi_channel, "The MIDI channel. MPE uses all of them."));
        row(midi, "Shortest", |ui| {
            field(ui, setter, &params.shortest_ms, "Shorter notes are dropped. Every note then starts this much later.");
        });

        row(audition, "Synth", |ui| {
            switch(ui, setter, &params.synth, "Hear the notes on a built-in synth, with no routing.");
        });
        row(audition, "Level", |ui| field(ui, setter, &params.synth_level_db, "The synth's level, for takes too."));
        audition.add_enabled_ui(params.synth.value(), |ui| {
            row(ui, "Mix", |ui| {
                field(ui, setter, &params.synth_mix, "From your input alone (0 %) to the synth alone (100 %).");
            });
        });
    });
}

/// The switch stands in the label's place, as the gate's Learn does.
fn tuning(ui: &mut Ui, panel: &Panel, take: Option<&OpenTake>) {
    let Panel { setter, params, .. } = *panel;
    let auto = panel.preset.settings.auto_tuning;
    ui.horizontal(|ui| {
        let button = Button::new(if auto { "Auto A4" } else { "Fixed A4" })
            .selected(auto)
            .truncate();
        let button = ui.scope(|ui| {
            ui.spacing_mut().button_padding.x = 2.0;
            ui.add_sized([LABEL_WIDTH, theme::ROW_HEIGHT], button)
        });
        let button = button.inner.on_hover_text(AUTO_TUNING_TIP);
        button.widget_info(|| WidgetInfo::selected(Role::CheckBox, true, auto, "Auto tuning"));
        if button.clicked() {
            set(setter, &params.auto_tuning, !auto);
            set(setter, &params.tuning_hz, TUNING.default);
        }
        let found = || {
            let tuning_hz = match take {
                Some(take) => take.found_tuning_hz(),
                None => lock(&panel.shared.history).found_tuning_hz(),
            };
            Some(format!("{:.1} Hz", tuning_hz?))
        };
        let tip = "The frequency of A4 on your instrument. One that you set stays fixed.";
        let tuning = Tuning {
            a4_hz: &params.tuning_hz,
            auto: &params.auto_tuning,
        };
        field_showing(auto.then(found).flatten(), ui, setter, &tuning, tip);
    });
}

fn row(ui: &mut Ui, label: &str, control: impl FnOnce(&mut Ui)) {
    ui.horizontal(|ui| {
        let (_, rect) = ui.allocate_space(vec2(LABEL_WIDTH, theme::ROW_HEIGHT));
        ui.painter().text(
            rect.left_center(),
            Align2::LEFT_CENTER,
            label,
            theme::regular(12.0),
            theme::DIM,
        );
        control(ui);
    });
}
