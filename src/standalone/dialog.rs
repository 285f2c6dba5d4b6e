//! What the program adds to the editor: the Devices dialog with its page of pedals, and the switch for hearing the input.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use egui::{Align, Color32, ComboBox, Grid, Label, Layout, RichText, Role, Ui, WidgetInfo};

use super::choice::{Channels, Choice, Device, MidiPort, Pick, System};
use super::control::Control;
use super::control::page::Page;
use super::device_state::{DeviceState, Health, Offer, Report};
use crate::editor::prompt::modal;
use crate::editor::widgets::{self, dim};
use crate::editor::{Shell, ShellStatus, theme};
use crate::plugin::lock::lock;

const MENU_WIDTH: f32 = 340.0;
const BUFFERS_SAMPLES: [u32; 7] = [32, 64, 128, 256, 512, 1024, 2048];
const RATES_HZ: [u32; 4] = [44_100, 48_000, 88_200, 96_000];

pub struct Dialog {
    state: Arc<DeviceState>,
    control: Arc<Control>,
    is_open: bool,
    /// There is one while the dialog shows the pedals.
    pedals: Option<Page>,
}

impl Dialog {
    pub fn new(state: Arc<DeviceState>, control: Arc<Control>) -> Self {
        Self {
            state,
            control,
            is_open: false,
            pedals: None,
        }
    }

    /// Says whether the user is done.
    fn contents(&mut self, ui: &mut Ui) -> bool {
        let (report, offer) = (
            lock(&self.state.report).clone(),
            lock(&self.state.offer).clone(),
        );
        let before = self.state.choice();
        let mut choice = before.clone();
        ui.set_width(MENU_WIDTH + if self.pedals.is_some() { 160.0 } else { 110.0 });
        ui.horizontal(|ui| {
            let tip = "The audio input and output, and where the notes go.";
            if widgets::toggle(ui, self.pedals.is_none(), "Devices", tip).clicked() {
                self.leave_pedals();
            }
            let tip = "Let footswitches, knobs and program changes work Peach.";
            if widgets::toggle(ui, self.pedals.is_some(), "Pedals and knobs", tip).clicked() {
                self.pedals.get_or_insert_default();
            }
        });
        ui.add_space(6.0);
        Grid::new(("devices", self.pedals.is_some()))
            .min_col_width(96.0)
            .spacing([12.0, 8.0])
            .show(ui, |ui| {
                if self.pedals.is_some() {
                    return midi_input_row(ui, &mut choice, &report, &offer);
                }
                system_row(ui, &mut choice, &report);
                input_rows(ui, &mut choice, &report, &offer);
                buffer_row(ui, &mut choice, &report);
                if report.system != Some(System::Jack) {
                    rate_row(ui, &mut choice, &report);
                }
                let tip = "Where the built-in synth and takes are heard.";
                let shown = pick_name(&choice.output, &report.output);
                if let Some(pick) = menu(
                    ui,
                    "Output",
                    tip,
                    &shown,
                    picks(&offer.outputs),
                    &choice.output,
                ) {
                    pin_system(&mut choice, &pick, &report);
                    choice.output = pick;
                }
                failure_row(ui, &report.output);
                midi_row(ui, &mut choice, &report, &offer);
            });
        if let Some(page) = &mut self.pedals {
            ui.add_space(8.0);
            page.show(
                ui,
                &self.control,
                matches!(report.midi_input, Health::Open(_)),
            );
        }
        if choice != before {
            self.state.choose(choice);
        }
        ui.add_space(8.0);
        let right = Layout::right_to_left(Align::Min);
        ui.with_layout(right, |ui| {
            widgets::toggle(ui, true, "Done", "Peach remembers these.").clicked()
        })
        .inner
    }

    fn leave_pedals(&mut self) {
        if let Some(page) = self.pedals.take() {
            page.close(&self.control);
        }
    }
}

impl Shell for Dialog {
    fn show(&mut self, ui: &mut Ui) {
        let tip = "Choose the audio input and its channel, the buffer, the output and the MIDI port, and set up pedals.";
        self.is_open |= widgets::button(ui, "Devices…", tip).clicked();
        let tip = "Let the input reach the output. With a microphone, wear headphones.";
        let is_monitoring = self.state.is_monitoring();
        if widgets::toggle(ui, is_monitoring, "Hear input", tip).clicked() {
            self.state.set_monitoring(!is_monitoring);
        }
        if self.is_open {
            // A light backdrop leaves the meter in view, to find the channel by.
            let dialog = modal("devices").backdrop_color(Color32::from_black_alpha(60));
            let shown = dialog.show(ui.ctx(), |ui| self.contents(ui));
            self.is_open = !(shown.inner || shown.should_close());
            if !self.is_open {
                self.leave_pedals();
            }
        }
        self.state.is_browsing.store(self.is_open, Relaxed);
    }

    fn status(&self) -> ShellStatus {
        let report = lock(&self.state.report);
        let advised = |health: &Health| health.failure().map(|it| format!("{it} See Devices."));
        ShellStatus {
            listening: match &report.input {
                Health::Open(name) => format!("Listening to {name}"),
                _ => "Opening the devices".into(),
            },
            input_trouble: advised(&report.input),
            output_trouble: advised(&report.output),
            midi_trouble: advised(&report.midi).or_else(|| advised(&report.midi_input)),
            keeps_takes: self.state.is_saved.load(Relaxed),
        }
    }

    fn is_closed(&self) -> bool {
        self.state.is_closed.load(Relaxed)
    }
}

fn system_row(ui: &mut Ui, choice: &mut Choice, report: &Report) {
    let shown = match (choice.system, report.system) {
        (System::Auto, Some(running)) => format!("Automatic: {}", running.name()),
        (system, _) => system.name().into(),
    };
    let systems = std::iter::once(System::Auto).chain(System::real());
    let entries = systems.map(|system| (system, system.name().into()));
    let tip = "Automatic takes JACK if it is running, or else the system's own.";
    if let Some(system) = menu(ui, "Sound system", tip, &shown, entries, &choice.system) {
        choice.set_system(system);
    }
}

fn input_rows(ui: &mut Ui, choice: &mut Choice, report: &Report, offer: &Offer) {
    let shown = match report.system == Some(System::Jack) && !choice.jack_inputs.is_empty() {
        true => choice.jack_inputs.join(", "),
        false => pick_name(&choice.input, &report.input),
    };
    let tip = "The device that your instrument or microphone is plugged into.";
    if let Some(pick) = menu(
        ui,
        "Input",
        tip,
        &shown,
        picks(&offer.inputs),
        &choice.input,
    ) {
        pin_system(choice, &pick, report);
        choice.set_input(pick);
    }
    failure_row(ui, &report.input);

    let entries = Channels::all(report.input_channels).map(|it| (it, it.to_string()));
    let mut current = choice.channels;
    current.is_pair &= report.input_channels != usize::from(current.first) + 1;
    let tip = "The socket to listen to, or a stereo pair.";
    if let Some(channels) = menu(
        ui,
        "Input channel",
        tip,
        &current.to_string(),
        entries,
        &current,
    ) {
        choice.channels = channels;
    }
}

fn buffer_row(ui: &mut Ui, choice: &mut Choice, report: &Report) {
    let Report {
        buffer_samples,
        sample_rate_hz,
        ..
    } = *report;
    let buffer_ms = 1000.0 * buffer_samples as f32 / sample_rate_hz.max(1) as f32;
    if let Some(system) = report.system.filter(|system| system.sets_buffer()) {
        let name = system.name();
        ui.label(dim("Buffer"));
        ui.label(match buffer_samples {
            0 => format!("As {name} has it"),
            _ => format!("{buffer_samples} samples at {sample_rate_hz} Hz, {buffer_ms:.1} ms, as {name} has it"),
        });
        ui.end_row();
        return;
    }
    let shown = match choice.buffer_samples {
        asked if buffer_samples == 0 => format!("{asked} samples"),
        asked if asked == buffer_samples => format!("{asked} samples, {buffer_ms:.1} ms"),
        asked => format!("{asked} samples; the device gives {buffer_samples}, {buffer_ms:.1} ms"),
    };
    let entries = BUFFERS_SAMPLES.map(|samples| (samples, format!("{samples} samples")));
    let tip = "A smaller buffer sends the notes sooner. Raise it if the sound crackles.";
    if let Some(samples) = menu(ui, "Buffer", tip, &shown, entries, &choice.buffer_samples) {
        choice.buffer_samples = samples;
    }
}

fn rate_row(ui: &mut Ui, choice: &mut Choice, report: &Report) {
    let sample_rate_hz = report.sample_rate_hz;
    let name =
        |rate_hz: Option<u32>| rate_hz.map_or("The device's".into(), |it| format!("{it} Hz"));
    let shown = match choice.sample_rate_hz {
        asked if sample_rate_hz == 0 || asked == Some(sample_rate_hz) => name(asked),
        None => format!("The device's: {sample_rate_hz} Hz"),
        Some(asked) => format!("{asked} Hz; the device gives {sample_rate_hz} Hz"),
    };
    let entries = std::iter::once(None)
        .chain(RATES_HZ.map(Some))
        .map(|it| (it, name(it)));
    let tip = "The notes are the same at any rate.";
    if let Some(rate_hz) = menu(
        ui,
        "Sample rate",
        tip,
        &shown,
        entries,
        &choice.sample_rate_hz,
    ) {
        choice.sample_rate_hz = rate_hz;
    }
}

fn midi_row(ui: &mut Ui, choice: &mut Choice, report: &Report, offer: &Offer) {
    let tip = "Where the notes go. Other programs see the virtual port as a keyboard named Peach.";
    port_menu(
        ui,
        "MIDI port",
        tip,
        &mut choice.midi,
        &offer.midi_ports,
        report,
    );
    failure_row(ui, &report.midi);
}

fn midi_input_row(ui: &mut Ui, choice: &mut Choice, report: &Report, offer: &Offer) {
    let tip =
        "The port of your footswitch or controller. Other programs can send to the virtual one.";
    port_menu(
        ui,
        "MIDI input",
        tip,
        &mut choice.midi_input,
        &offer.midi_inputs,
        report,
    );
    failure_row(ui, &report.midi_input);
}

fn port_menu(
    ui: &mut Ui,
    label: &str,
    tip: &str,
    chosen: &mut MidiPort,
    offered: &[MidiPort],
    report: &Report,
) {
    let has_own = cfg!(unix) || report.system == Some(System::Jack);
    let name = |port: &MidiPort| match port {
        MidiPort::Own if has_own => "Peach's virtual port".into(),
        MidiPort::Own | MidiPort::None => "None".into(),
        MidiPort::System(name) => name.clone(),
        MidiPort::Jack(name) => format!("{name}, on JACK"),
    };
    let ports = (has_own.then_some(MidiPort::Own).into_iter())
        .chain(offered.iter().cloned())
        .chain([MidiPort::None]);
    let entries = ports.map(|port| (port.clone(), name(&port)));
    if let Some(port) = menu(ui, label, tip, &name(chosen), entries, chosen) {
        *chosen = port;
    }
}

/// A device means something only in its own system.
fn pin_system(choice: &mut Choice, pick: &Pick, report: &Report) {
    if let (Pick::Device(_), Some(system)) = (pick, report.system) {
        choice.system = system;
    }
}

fn picks(devices: &[Device]) -> Vec<(Pick, String)> {
    let mut picks = vec![(Pick::Default, "Default".into())];
    for device in devices {
        // ALSA gives one name to each way into a card.
        let name = match devices.iter().filter(|it| it.name == device.name).count() {
            1 => device.name.clone(),
            _ => format!("{} ({})", device.name, device.id),
        };
        picks.push((Pick::Device(device.clone()), name));
    }
    picks.push((Pick::None, "None".into()));
    picks
}

fn pick_name(pick: &Pick, health: &Health) -> String {
    match (pick, health) {
        (Pick::Default, Health::Open(name)) => format!("Default: {name}"),
        (Pick::Default, _) => "Default".into(),
        (Pick::None, _) => "None".into(),
        (Pick::Device(_), Health::Open(name)) => name.clone(),
        (Pick::Device(device), _) => device.name.clone(),
    }
}

/// A row of the grid. It gives the entry that was clicked.
fn menu<T: PartialEq>(
    ui: &mut Ui,
    label: &str,
    tip: &str,
    shown: &str,
    entries: impl IntoIterator<Item = (T, String)>,
    current: &T,
) -> Option<T> {
    ui.label(dim(label));
    let (entries, mut picked) = (Vec::from_iter(entries), None);
    ui.scope(|ui| {
        ui.set_width(MENU_WIDTH);
        // A menu keeps the height that it opens with, so another length makes another menu.
        let list = ComboBox::from_id_salt((label, entries.len())).width(MENU_WIDTH);
        let list = list.height(300.0).truncate().selected_text(shown);
        let list = list.show_ui(ui, |ui| {
            for (value, name) in entries {
                if ui.selectable_label(value == *current, name).clicked() {
                    picked = Some(value);
                }
            }
        });
        let response = list.response.on_hover_text(tip);
        response.widget_info(|| WidgetInfo::labeled(Role::ComboBox, true, label));
    });
    ui.end_row();
    picked
}

fn failure_row(ui: &mut Ui, health: &Health) {
    if let Some(sentence) = health.failure() {
        ui.label("");
        ui.scope(|ui| {
            ui.set_width(MENU_WIDTH);
            ui.add(Label::new(RichText::new(sentence).color(theme::WARNING)).wrap());
        });
        ui.end_row();
    }
}

#[cfg(test)]
mod tests {
    use egui_kittest::Harness;
    use egui_kittest::kittest::Queryable;

    use super::*;
    use crate::plugin::Peach;
    use crate::standalone::midi::Receiver;

    fn shown(state: &Arc<DeviceState>) -> Harness<'static> {
        shown_with(
            state,
            &Arc::new(Control::new(&Peach::default(), None, Vec::new())),
        )
    }

    fn shown_with(state: &Arc<DeviceState>, control: &Arc<Control>) -> Harness<'static> {
        let (mut dialog, mut has_fonts) = (Dialog::new(state.clone(), control.clone()), false);
        let mut harness = Harness::new_ui(move |ui| {
            match std::mem::replace(&mut has_fonts, true) {
                true => dialog.show(ui),
                false => theme::install(ui.ctx()),
            };
        });
        harness.run_steps(2);
        harness
    }

    #[test]
    fn wasapi_says_that_the_buffer_is_its_own() {
        let state = Arc::new(DeviceState::new(Choice::default(), Arc::default()));
        *lock(&state.report) = Report {
            system: Some(System::Wasapi),
            buffer_samples: 480,
            sample_rate_hz: 48_000,
            ..Report::default()
        };
        let mut harness = shown(&state);
        harness
            .get_by_role_and_label(Role::Button, "Devices…")
            .click();
        harness.run_steps(4);
        harness.get_by_label("480 samples at 48000 Hz, 10.0 ms, as WASAPI has it");
        let has_menu = |label| {
            harness
                .query_by_role_and_label(Role::ComboBox, label)
                .is_some()
        };
        assert_eq!(["Buffer", "Sample rate"].map(has_menu), [false, true]);
    }

    #[test]
    fn a_footswitch_is_chosen_learned_made_to_toggle_and_removed() {
        let state = Arc::new(DeviceState::new(Choice::default(), Arc::default()));
        let (plugin, port) = (Peach::default(), MidiPort::System("Floorboard".into()));
        let control = Arc::new(Control::new(&plugin, None, Vec::new()));
        lock(&state.offer).midi_inputs = vec![port.clone()];
        lock(&state.report).midi_input = Health::Open("Floorboard".into());
        let mut harness = shown_with(&state, &control);
        let mut click = |role, label| {
            harness.run_steps(4);
            harness.get_by_role_and_label(role, label).click();
            harness.run_steps(4);
        };
        let tap = |number| {
            [127, 0]
                .into_iter()
                .for_each(|it| control.take([0xb0, number, it]))
        };
        click(Role::Button, "Devices…");
        click(Role::Button, "Pedals and knobs");
        click(Role::ComboBox, "MIDI input");
        click(Role::Button, "Floorboard");
        assert_eq!(state.choice().midi_input, port);
        click(Role::ComboBox, "Learn a control");
        click(Role::Button, "Hold");
        tap(80);
        click(Role::ComboBox, "Action");
        click(Role::Button, "Toggles");
        tap(80);
        assert!(plugin.params.hold.value());

        // Closing the dialog stops the learning.
        let learned = control.mappings();
        click(Role::Button, "CC 80, channel 1");
        click(Role::Button, "Done");
        tap(81);
        assert_eq!(control.mappings(), learned);
        click(Role::Button, "Devices…");
        click(Role::Button, "Pedals and knobs");
        click(Role::Button, "Remove");
        assert_eq!(control.mappings(), []);
    }

    #[test]
    fn the_menus_choose_a_device_a_channel_a_buffer_and_a_port() {
        let state = Arc::new(DeviceState::new(Choice::default(), Arc::default()));
        *lock(&state.report) = Report {
            system: Some(System::Alsa),
            input_channels: 4,
            ..Report::default()
        };
        *lock(&state.offer) = Offer {
            inputs: vec![Device::named("Webcam"), Device::named("Quad")],
            outputs: vec![Device::named("Phones")],
            midi_ports: vec![MidiPort::System("Synth".into())],
            midi_inputs: Vec::new(),
        };
        let mut harness = shown(&state);
        let mut click = |role, label| {
            harness.get_by_role_and_label(role, label).click();
            harness.run_steps(4);
        };
        click(Role::Button, "Devices…");
        for (menu, entry) in [
            ("Input", "Quad"),
            ("Input channel", "3+4"),
            ("Buffer", "64 samples"),
            ("Output", "Phones"),
            ("MIDI port", "Synth"),
        ] {
            click(Role::ComboBox, menu);
            click(Role::Button, entry);
        }
        click(Role::Button, "Done");
        let expected = Choice {
            system: System::Alsa,
            input: Pick::Device(Device::named("Quad")),
            channels: "3+4".parse().unwrap(),
            buffer_samples: 64,
            output: Pick::Device(Device::named("Phones")),
            midi: MidiPort::System("Synth".into()),
            ..Choice::default()
        };
        assert_eq!(state.choice_made_in_window(), Some(expected));
        assert!(!state.is_browsing.load(Relaxed));
    }
}
