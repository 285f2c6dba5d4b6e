//! The plugin's editor. It looks at what the plugin shares and sets parameters through the host,
//! so the live notes are the same whether it is open or not. Takes are its own to change and play.

mod analysis;
mod chooser;
mod chord;
mod chromagram;
#[cfg(any(target_os = "linux", windows))]
mod dragging;
mod export;
mod filing;
mod focus;
mod gate;
mod header;
mod job;
mod live;
mod notices;
#[cfg(windows)]
mod ole;
mod panel;
mod parts;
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
mod wheel;
pub(crate) mod widgets;
mod window;
#[cfg(target_os = "linux")]
mod xdnd;

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use egui::{Align, Context, Layout, Rect, Stroke, Ui, UiBuilder, vec2};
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
use presets::Presets;
pub(crate) use shell::Shell;
#[cfg(feature = "standalone")]
pub(crate) use shell::ShellStatus;
use sparsity::Sparsity;
use stage::Stage;
use status::Status;
use teach::Teach;
pub(crate) use window::{InWindow, in_window};

const HEADER_HEIGHT: f32 = 48.0;
const STATUS_HEIGHT: f32 = 28.0;
const MARGIN: f32 = 14.0;
const REPAINT: Duration = Duration::from_millis(16);

/// The editor without its window. It is public for the tests, and is no stable interface.
pub struct Editor {
    params: Arc<Parameters>,
    shared: Arc<Shared>,
    presets: Presets,
    stage: Stage,
    sparsity: Sparsity,
    gate: Gate,
    teach: Teach,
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
            teach: Teach::new(chooser.another()),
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
            teach,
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
        let places = Places::new(ui.max_rect());
        places.paint(ui);
        if keyboard.focus != Focus::Dialog {
            teach.take_keys(ui);
        }
        stage.update(ui, panel, keyboard.focus, notices);

        header::show(
            &mut part(ui, "header", places.header),
            panel,
            presets,
            teach,
            shell,
            notices,
        );
        gate.listen(&lock(&shared.history), ui.input(|input| input.unstable_dt));
        let moment = stage.show(&mut part(ui, "stage", places.stage), panel, notices);
        part(ui, "wheel", places.wheel).with_layout(Layout::top_down(Align::Center), |ui| {
            wheel::show(ui, places.wheel.height(), &moment);
        });
        let diameter = places.knobs.height() - sparsity::TEXT_HEIGHT;
        sparsity.show(
            &mut part(ui, "knobs", places.knobs),
            panel,
            stage.take(),
            diameter,
            notices,
        );
        settings::show(
            &mut part(ui, "settings", places.settings),
            panel,
            stage.take(),
            gate,
            notices,
        );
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
        self.teach.stop_listening();
        (self.gate, self.status, self.keyboard) = Default::default();
    }
}

fn part(ui: &mut Ui, name: &str, rect: Rect) -> Ui {
    ui.new_child(UiBuilder::new().id_salt(name).max_rect(rect))
}

/// Where each part lies.
struct Places {
    window: Rect,
    header: Rect,
    stage: Rect,
    wheel: Rect,
    knobs: Rect,
    settings: Rect,
    status: Rect,
}

impl Places {
    fn new(window: Rect) -> Self {
        let inner = window.shrink2(vec2(MARGIN, 0.0));
        let (header, rest) = inner.split_top_bottom_at_y(inner.top() + HEADER_HEIGHT);
        let (rest, status) = rest.split_top_bottom_at_y(rest.bottom() - STATUS_HEIGHT);
        let (middle, settings) = rest.split_top_bottom_at_y(rest.bottom() - settings::HEIGHT);
        let middle = middle.shrink2(vec2(0.0, 10.0));

        let side_width = (middle.height() * 0.6)
            .min(inner.width() * 0.27)
            .clamp(250.0, 420.0);
        let (stage, side) = middle.split_left_right_at_x(middle.right() - side_width);
        let knobs_height =
            (middle.height() * 0.23).clamp(84.0, side_width * 0.4) + sparsity::TEXT_HEIGHT;
        let diameter = (side.height() - knobs_height - 22.0).clamp(60.0, side_width - 8.0);
        let gap = (side.height() - knobs_height - diameter) / 3.0;
        let band =
            |top: f32, height: f32| Rect::from_x_y_ranges(side.x_range(), top..=top + height);
        Self {
            window,
            header,
            stage: stage.with_max_x(stage.right() - MARGIN),
            wheel: band(side.top() + gap / 2.0, diameter),
            knobs: band(side.bottom() - knobs_height - gap / 2.0, knobs_height),
            settings: settings.shrink2(vec2(0.0, 12.0)),
            status,
        }
    }

    fn paint(&self, ui: &Ui) {
        let painter = ui.painter();
        painter.rect_filled(self.window, 0.0, theme::PANEL);
        painter.rect_filled(
            self.window.with_max_y(self.header.bottom()),
            0.0,
            theme::WELL,
        );
        painter.rect_filled(self.window.with_min_y(self.status.top()), 0.0, theme::WELL);
        let settings_top = self.status.top() - settings::HEIGHT;
        painter.hline(
            self.window.x_range(),
            settings_top,
            Stroke::new(1.0, theme::CONTROL),
        );
    }
}
