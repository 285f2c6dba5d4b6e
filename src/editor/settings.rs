//! The strip of smaller controls, in the order in which the signal meets them.

use egui::{Align2, Ui, vec2};

use super::gate::Gate;
use super::status::Notices;
use super::widgets::{field, heading, menu, signed_field, switch};
use super::{Panel, theme};

pub const HEIGHT: f32 = 156.0;
const LABEL_WIDTH: f32 = 62.0;
const GUTTER: f32 = 20.0;

pub fn show(ui: &mut Ui, panel: &Panel, gate: &mut Gate, notices: &mut Notices) {
    let Panel { setter, params, .. } = *panel;
    let spacing = ui.spacing().item_spacing;
    ui.spacing_mut().item_spacing.x = GUTTER;
    ui.columns_const(|columns: &mut [Ui; 5]| {
        for (ui, title) in columns.iter_mut().zip(["Input", "Listening", "Notes", "MIDI", "Audition"]) {
            ui.spacing_mut().item_spacing = spacing;
            heading(ui, title);
        }
        let [input, listening, notes, midi, audition] = columns;

        gate.show(input, panel, LABEL_WIDTH, notices);
        row(input, "Gate", |ui| field(ui, setter, &params.gate_db, "No note starts while the input is below this level."));
        row(input, "Channel", |ui| menu(ui, setter, &params.input, "Which side of a stereo input to listen to."));
        row(input, "Tuning", |ui| field(ui, setter, &params.tuning_hz, "The frequency of A4 on your instrument."));

        row(listening, "Engine", |ui| {
            let tip = "Hybrid is the most accurate. Peach is the solver alone, with nothing learned. PEBS is a solver \
                that tracks pitches. Example follows the sources that you teach.";
            menu(ui, setter, &params.engine, tip);
        });
        row(listening, "Response", |ui| {
            let tip = "From fast (0) to sure (1): how long the Hybrid engine waits before it starts a doubtful note.";
            field(ui, setter, &params.response, tip);
        });
        row(listening, "Lowest", |ui| field(ui, setter, &params.lowest_key, "The lowest note to listen for."));
        row(listening, "Highest", |ui| field(ui, setter, &params.highest_key, "The highest note to listen for."));

        row(notes, "Key", |ui| menu(ui, setter, &params.root, "The first note of the scale, as you play it."));
        row(notes, "Scale", |ui| menu(ui, setter, &params.scale, "Notes outside the scale move to its nearest key."));
        row(notes, "Transpose", |ui| signed_field(ui, setter, &params.transpose, "Semitones added to every note."));
        row(notes, "Polyphony", |ui| {
            menu(ui, setter, &params.polyphony, "The most notes at once. 1 gives a single clean line.");
        });

        row(midi, "Bend", |ui| {
            let tip = "Mono sends the newest note's pitch on the wheel, over 2 semitones. MPE gives each note a \
                channel, with its pressure and 48 semitones of bend.";
            menu(ui, setter, &params.bend, tip);
        });
        row(midi, "Channel", |ui| menu(ui, setter, &params.midi_channel, "The MIDI channel. MPE uses all of them."));
        row(midi, "Velocity", |ui| {
            signed_field(ui, setter, &params.velocity_curve, "The velocity curve, from softer (-1) to louder (1).");
        });
        row(midi, "Shortest", |ui| {
            field(ui, setter, &params.shortest_ms, "Shorter notes are dropped. Every note then starts this much later.");
        });

        row(audition, "Synth", |ui| {
            switch(ui, setter, &params.synth, "Hear the notes on a built-in synth, with no routing.");
        });
        audition.add_enabled_ui(params.synth.value(), |ui| {
            row(ui, "Level", |ui| field(ui, setter, &params.synth_level_db, "The synth's level."));
            row(ui, "Mix", |ui| {
                field(ui, setter, &params.synth_mix, "From your input alone (0 %) to the synth alone (100 %).");
            });
        });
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
