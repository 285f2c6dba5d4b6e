//! The plugin's editor. It looks at what the plugin shares and sets parameters through the host,
//! so the live notes are the same whether it is open or not. Takes are its own to change and play.

mod chooser;
mod chord;
mod chromagram;
#[cfg(any(target_os = "linux", windows))]
mod dragging;
mod dynamics;
mod export;
mod filing;
mod focus;
mod fretboard;
mod gate;
mod header;
mod job;
mod key_menu;
mod live;
mod notices;
#[cfg(windows)]
mod ole;
mod panel;
mod parts;
mod places;
mod presets;
mod preview;
pub(crate) mod prompt;
mod replay;
mod roll;
mod score_menu;
mod settings;
mod shell;
mod sparsity;
mod spelling;
mod stage;
mod status;
mod take;
mod take_list;
mod teach;
pub(crate) mod theme;
mod tuner;
mod view_menu;
mod wheel;
pub(crate) mod widgets;
mod window;
#[cfg(target_os = "linux")]
mod xdnd;

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use egui::{Align, Context, Layout, Rect, Ui, UiBuilder};
use nice_plug::prelude::ParamSetter;

use crate::files::PresetFolder;
use crate::plugin::Peach;
use crate::plugin::lock::lock;
use crate::plugin::params::Parameters;
use crate::plugin::shared::Shared;
use chooser::Chooser;
use focus::{Focus, Keyboard};
use gate::Gate;
use notices::Notices;
use panel::Panel;
use places::Places;
use presets::Presets;
use settings::Settings;
pub(crate) use shell::Shell;
#[cfg(feature = "standalone")]
pub(crate) use shell::ShellStatus;
use sparsity::Sparsity;
use stage::Stage;
use status::Status;
pub(crate) use window::{InWindow, in_window};

const REPAINT: Duration = Duration::from_millis(16);

/// The editor without its window. It is public for the tests, and is no stable interface.
pub struct Editor {
    params: Arc<Parameters>,
    shared: Arc<Shared>,
    presets: Presets,
    stage: Stage,
    sparsity: Sparsity,
    gate: Gate,
    settings: Settings,
    status: Status,
    notices: Notices,
    keyboard: Keyboard,
    shell: Option<Box<dyn Shell>>,
}

impl Editor {
    fn new(plugin: &Peach) -> Self {
        Self::with(plugin, PresetFolder::of_user(), Chooser::new(true))
    }

    /// An editor that keeps presets in the given folder and opens no dialog of the system.
    pub fn isolated(plugin: &Peach, presets: &Path) -> Self {
        Self::with(plugin, Some(PresetFolder::at(presets)), Chooser::new(false))
    }

    fn with(plugin: &Peach, presets: Option<PresetFolder>, chooser: Chooser) -> Self {
        Self {
            params: plugin.params.clone(),
            shared: plugin.shared.clone(),
            presets: Presets::new(presets),
            settings: Settings::new(chooser.another()),
            stage: Stage::new(chooser),
            sparsity: Sparsity::default(),
            gate: Gate::default(),
            status: Status::default(),
            notices: Notices::default(),
            keyboard: Keyboard::default(),
            shell: None,
        }
    }

    /// Gives a new context the editor's fonts and colours, before its first frame.
    pub fn prepare(context: &Context) {
        theme::install(context);
    }

    /// Runs one frame, which fills the `ui`.
    pub fn show(&mut self, ui: &mut Ui, setter: &ParamSetter) {
        let Self {
            params,
            shared,
            presets,
            stage,
            sparsity,
            gate,
            settings,
            status,
            notices,
            keyboard,
            shell,
        } = self;
        let shell_status = shell.as_ref().map(|shell| shell.status());
        let panel = &Panel {
            params,
            setter,
            shared,
            preset: params.preset(),
            shell: shell_status.as_ref(),
        };
        let places = Places::new(ui.max_rect(), settings.is_open);
        places.paint(ui);
        if keyboard.focus != Focus::Dialog {
            settings.teach.take_keys(ui);
        }
        stage.update(ui, panel, keyboard.focus, notices);
        gate.listen(&lock(&shared.history), ui.input(|input| input.unstable_dt));
        gate.update(panel, notices);
        settings.update(ui, panel, notices);

        part(ui, "header", places.header).horizontal_centered(|ui| {
            header::name(ui);
            presets.show(ui, panel, notices);
            ui.add_space(14.0);
            stage.take_tools(ui, panel, notices);
            header::tools(ui, panel, &mut settings.is_open, shell);
        });
        stage.tool_bar(&mut part(ui, "tools", places.bar), panel, gate, notices);
        let moment = stage.show(&mut part(ui, "stage", places.stage), panel, notices);
        if let Some(place) = places.settings {
            let ui = &mut part(ui, "settings", place);
            settings.show(ui, panel, stage.take(), gate, notices);
        }
        if let Some(place) = places.wheel {
            part(ui, "wheel", place).with_layout(Layout::top_down(Align::Center), |ui| {
                wheel::show(ui, place.height(), &moment);
            });
        }
        let knobs = &mut part(ui, "knobs", places.knobs);
        sparsity::knobs(knobs, panel);
        let buttons = 1 + u8::from(stage.take().is_some());
        sparsity::button_row(knobs, buttons, |ui| {
            sparsity.auto_button(ui, panel, stage.take(), notices);
            stage.studio_switch(ui, panel);
        });
        let mut cancels = false;
        status.show(
            &mut part(ui, "status", places.status),
            panel,
            gate.is_silent(),
            stage.take(),
            notices,
            |ui| cancels = stage.progress(ui),
        );
        if cancels {
            stage.filing.cancel();
        }
        keyboard.end_frame(ui.ctx(), stage.take().is_some());
        ui.ctx().request_repaint_after(REPAINT);
    }

    /// Lets go of what belongs to a window.
    fn close(&mut self) {
        self.stage.close(&self.shared.remote);
        self.settings.close();
        (self.gate, self.status, self.keyboard) = Default::default();
    }
}

fn part(ui: &mut Ui, name: &str, rect: Rect) -> Ui {
    ui.new_child(UiBuilder::new().id_salt(name).max_rect(rect))
}
