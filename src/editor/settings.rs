//! The settings that fold away beside the roll, a page at a time.

use egui::{Align2, Button, Role, Ui, UiBuilder, WidgetInfo, vec2};

use super::chooser::Chooser;
use super::dynamics::Dynamics;
use super::gate::Gate;
use super::notices::Notices;
use super::take::OpenTake;
use super::teach::Teach;
use super::widgets::{self, Tuning, field, field_showing, menu, set, signed_field};
use super::{Panel, theme};
use crate::Split;
use crate::plugin::lock::lock;
use crate::settings::TUNING;

/// That of the longest page.
pub const HEIGHT: f32 = 324.0;
const LABEL_WIDTH: f32 = 72.0;
const PADDING: f32 = 10.0;
const AUTO_TUNING_TIP: &str = "Tuning. While this is lit, Peach follows your instrument's own A4 and shows what \
    it has found.";
const MONITORING_TIPS: [&str; 2] = [
    "For playing: each note leaves as early as it can, and the audio is not delayed.",
    "For recorded tracks: Peach reports its delay to the host, so that the notes land on the beat.",
];

#[derive(Clone, Copy, PartialEq)]
enum Page {
    Input,
    Notes,
    Midi,
    More,
}

const PAGES: [(Page, &str, &str); 4] = [
    (
        Page::Input,
        "Input",
        "The gate, the tuning, and what to listen for.",
    ),
    (
        Page::Notes,
        "Notes",
        "How notes start, and how loud they are.",
    ),
    (
        Page::Midi,
        "MIDI",
        "Where the notes go, and what goes with them.",
    ),
    (
        Page::More,
        "More",
        "The built-in synth, the engine, and teaching.",
    ),
];

pub struct Settings {
    pub is_open: bool,
    pub teach: Teach,
    page: Page,
    dynamics: Dynamics,
}

impl Settings {
    pub fn new(chooser: Chooser) -> Self {
        Self {
            is_open: false,
            teach: Teach::new(chooser),
            page: Page::Input,
            dynamics: Dynamics::default(),
        }
    }

    /// Lets go of what belongs to the window.
    pub fn close(&mut self) {
        self.teach.stop_listening();
        self.dynamics = Dynamics::default();
    }

    /// What was begun here goes on while the settings are folded away.
    pub fn update(&mut self, ui: &mut Ui, panel: &Panel, notices: &mut Notices) {
        self.dynamics.update(panel, notices);
        self.teach.show(ui, panel, notices);
    }

    /// Fills the `ui`.
    pub fn show(
        &mut self,
        ui: &mut Ui,
        panel: &Panel,
        take: Option<&OpenTake>,
        gate: &mut Gate,
        notices: &mut Notices,
    ) {
        let all = ui.max_rect();
        ui.painter().rect_filled(all, theme::RADIUS, theme::STRIPE);
        let ui = &mut ui.new_child(UiBuilder::new().max_rect(all.shrink(PADDING)));
        self.tabs(ui);
        ui.add_space(4.0);
        match self.page {
            Page::Input => input(ui, panel, take, gate),
            Page::Notes => notes(ui, panel, &mut self.dynamics, notices),
            Page::Midi => midi(ui, panel),
            Page::More => more(ui, panel, &mut self.teach),
        }
    }

    fn tabs(&mut self, ui: &mut Ui) {
        const GAP: f32 = 2.0;
        let width = (ui.available_width() + GAP) / PAGES.len() as f32 - GAP;
        ui.horizontal(|ui| {
            ui.spacing_mut().item_spacing.x = GAP;
            for (page, name, tip) in PAGES {
                let tab = widgets::wide(name, width).selected(page == self.page);
                let tab = ui.add(tab.frame_when_inactive(page == self.page));
                if tab
                    .on_hover_text(tip)
                    .accessible_name(format!("{name} page"))
                    .clicked()
                {
                    self.page = page;
                }
            }
        });
    }
}

fn input(ui: &mut Ui, panel: &Panel, take: Option<&OpenTake>, gate: &mut Gate) {
    let Panel { setter, params, .. } = *panel;
    row(ui, "Side", |ui| {
        menu(
            ui,
            setter,
            &params.input,
            "Which side of a stereo input to listen to.",
        )
    });
    row(ui, "Level", |ui| {
        gate.meter(ui, ui.available_width(), params.gate_db.value())
    });
    row(ui, "Gate", |ui| {
        gate.learn_button(ui);
        let tip = "No note starts while the input is below this level.";
        field(ui, setter, &params.gate_db, tip);
    });
    tuning(ui, panel, take);

    section(ui, "What you play");
    row(ui, "Listen for", |ui| {
        let tip = "Instruments ignores singing and talking. Voice follows a singer through an accompaniment, or a \
            lone whistle or wind. Only the most accurate engine tells them apart.";
        menu(ui, setter, &params.listen, tip);
    });
    row(ui, "Lowest", |ui| {
        field(
            ui,
            setter,
            &params.lowest(),
            "The lowest note to listen for.",
        )
    });
    row(ui, "Highest", |ui| {
        field(
            ui,
            setter,
            &params.highest(),
            "The highest note to listen for.",
        )
    });
    row(ui, "Polyphony", |ui| {
        let tip = "The most notes at once. 1 tells Peach that you play one line.";
        menu(ui, setter, &params.polyphony, tip);
    });
}

fn notes(ui: &mut Ui, panel: &Panel, dynamics: &mut Dynamics, notices: &mut Notices) {
    let Panel { setter, params, .. } = *panel;
    row(ui, "Response", |ui| {
        let tip = "From fast (0) to sure (1): how long the most accurate engine waits before it starts an uncertain note.";
        field(ui, setter, &params.response, tip);
    });
    row(ui, "Shortest", |ui| {
        let tip = "Shorter notes are dropped. Every note then starts this much later.";
        field(ui, setter, &params.shortest_ms, tip);
    });
    row(ui, "Transpose", |ui| {
        signed_field(
            ui,
            setter,
            &params.transpose,
            "Semitones added to every note.",
        )
    });

    section(ui, "Dynamics");
    row(ui, "Your touch", |ui| dynamics.show(ui, panel, notices));
    row(ui, "Softest", |ui| {
        field(
            ui,
            setter,
            &params.softest_db,
            "Notes at this level or under get velocity 1.",
        )
    });
    row(ui, "Hardest", |ui| {
        field(
            ui,
            setter,
            &params.hardest_db,
            "Notes at this level or over get velocity 127.",
        )
    });
    row(ui, "Curve", |ui| {
        let tip = "The velocity curve, from softer (-1) to louder (1).";
        signed_field(ui, setter, &params.velocity_curve, tip);
    });
}

fn midi(ui: &mut Ui, panel: &Panel) {
    let Panel { setter, params, .. } = *panel;
    row(ui, "Channel", |ui| {
        menu(
            ui,
            setter,
            &params.midi_channel,
            "The MIDI channel. MPE uses all of them.",
        )
    });
    row(ui, "Bend", |ui| {
        let tip = "Mono sends a single line's pitch on the wheel, over 2 semitones. MPE gives each note a \
            channel, with its pressure, its brightness and 48 semitones of bend.";
        menu(ui, setter, &params.bend, tip);
    });
    // Only a DAW can make up for the delay of `Aligned`.
    if panel.shell.is_none() {
        row(ui, "Monitoring", |ui| {
            widgets::segments(ui, setter, &params.monitoring, &MONITORING_TIPS)
        });
    }
    split(ui, panel);
}

fn split(ui: &mut Ui, panel: &Panel) {
    let Panel { setter, params, .. } = *panel;
    section(ui, "A second part");
    row(ui, "Split", |ui| {
        let tip = "Send the notes under a key, the lowest note of each chord, or the sung notes to a channel of \
            their own.";
        menu(ui, setter, &params.split, tip);
    });
    let split = panel.preset.shaping.split;
    if matches!(split, Split::BelowKey | Split::LowestNote) {
        row(ui, "Under", |ui| {
            let tip = "Notes under this key are the second part's. Lowest note also takes a chord's bass above it.";
            field(ui, setter, &params.split_key, tip);
        });
    }
    if split != Split::Off {
        row(ui, "To channel", |ui| {
            menu(
                ui,
                setter,
                &params.split_channel,
                "The second part's MIDI channel.",
            );
        });
        row(ui, "Move by", |ui| {
            let tip = "Semitones added to the second part. Try -12 for a bass line.";
            signed_field(ui, setter, &params.split_transpose, tip);
        });
    }
}

fn more(ui: &mut Ui, panel: &Panel, teach: &mut Teach) {
    let Panel { setter, params, .. } = *panel;
    row(ui, "Engine", |ui| {
        let tip = "Most accurate (Hybrid) is a neural network. Untrained (Peach) is the solver alone. Steady lines \
            (PEBS) is a solver that tracks pitches. Taught (Example) follows the sources that you teach.";
        menu(ui, setter, &params.engine, tip);
    });
    row(ui, "Sources", |ui| teach.button(ui));

    section(ui, "Built-in synth");
    row(ui, "Level", |ui| {
        field(
            ui,
            setter,
            &params.synth_level_db,
            "The synth's level, for takes too.",
        )
    });
    row(ui, "Mix", |ui| {
        let tip = "While Synth is on: from your input alone (0 %) to the synth alone (100 %).";
        field(ui, setter, &params.synth_mix, tip);
    });
}

fn section(ui: &mut Ui, title: &str) {
    ui.add_space(8.0);
    widgets::heading(ui, title);
}

/// The switch stands in the label's place.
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
