//! Puts the editor in a window of the host.

use egui::{Context, CursorIcon, Id, Rect, Sense, Stroke, Ui, Vec2, ViewportCommand, vec2};
use nice_plug::context::gui::GuiContext;
use nice_plug::editor::dpi::LogicalSize;
use nice_plug::prelude::ResizeHint;
use nice_plug_egui::baseview::{HandlerError, WindowSize};
use nice_plug_egui::{
    EguiEditor, EguiEditorState, EguiNiceSettings, Frame, NiceEguiApp, RepaintNotifier,
};

use super::{Editor, Shell, theme};
use crate::plugin::Peach;
use crate::plugin::lock::lock;

const USUAL: Vec2 = vec2(1120.0, 720.0);
const SMALLEST: Vec2 = vec2(940.0, 620.0);
const LARGEST: Vec2 = vec2(7680.0, 4320.0);

/// The editor with what it has only while its window is open.
pub struct Window {
    editor: Editor,
    host: Option<GuiContext>,
    /// The size that the project remembers, until the window has been asked to take it.
    remembered: Option<Vec2>,
    #[cfg(any(target_os = "linux", windows))]
    dragging: super::dragging::Dragging,
}

pub type InWindow = EguiEditor<Window>;

pub(crate) fn in_window(plugin: &Peach, shell: Option<Box<dyn Shell>>) -> Option<InWindow> {
    let resizable =
        ResizeHint::resizable().with_min_logical_size(LogicalSize::new(SMALLEST.x, SMALLEST.y));
    nice_plug_egui::create_egui_editor(
        EguiEditorState::from_size(LogicalSize::new(USUAL.x, USUAL.y), 1.0),
        RepaintNotifier::new(),
        EguiNiceSettings::new()
            .with_tile("Peach")
            .with_resize_hint(resizable),
        Window {
            editor: Editor {
                shell,
                ..Editor::new(plugin)
            },
            host: None,
            remembered: None,
            #[cfg(any(target_os = "linux", windows))]
            dragging: Default::default(),
        },
    )
}

impl NiceEguiApp for Window {
    fn build(
        &mut self,
        context: Context,
        host: GuiContext,
        _frame: &mut Frame,
    ) -> Result<(), HandlerError> {
        // The host does not always say when the last window closed.
        self.editor.close();
        Editor::prepare(&context);
        self.host = Some(host);
        #[cfg(any(target_os = "linux", windows))]
        self.dragging
            .attach(_frame.baseview_window(), &mut self.editor);
        let size = *lock(&self.editor.params.saved.editor_size);
        self.remembered =
            size.map(|[width, height]| vec2(width as f32, height as f32).clamp(SMALLEST, LARGEST));
        Ok(())
    }

    fn ui(&mut self, ui: &mut Ui, _frame: &mut Frame) {
        let Some(host) = &self.host else { return };
        let window = ui.max_rect();
        if let Some(size) = self
            .remembered
            .take()
            .filter(|size| (*size - window.size()).length() > 2.0)
        {
            ui.send_viewport_cmd(ViewportCommand::InnerSize(size));
        }
        self.editor.show(ui, &host.param_setter());
        grip(ui, window);
        if self
            .editor
            .shell
            .as_ref()
            .is_some_and(|shell| shell.is_closed())
        {
            ui.send_viewport_cmd(ViewportCommand::Close);
        }
        #[cfg(any(target_os = "linux", windows))]
        self.dragging.step(&mut self.editor);
    }

    fn resized(&mut self, size: WindowSize) {
        let size = [size.logical.width, size.logical.height].map(|length| length.round() as u32);
        *lock(&self.editor.params.saved.editor_size) = Some(size);
    }

    fn editor_closed(&mut self) {
        self.editor.close();
        self.host = None;
    }
}

/// A corner to drag, as some hosts give a plugin's window no frame to pull at.
fn grip(ui: &Ui, window: Rect) {
    let corner = Rect::from_min_max(window.max - Vec2::splat(14.0), window.max);
    let response = ui.interact(corner, Id::unique("grip"), Sense::drag());
    if let Some(pointer) = response
        .interact_pointer_pos()
        .filter(|_| response.drag_delta() != Vec2::ZERO)
    {
        let size = (pointer - window.min + corner.size() / 2.0).clamp(SMALLEST, LARGEST);
        ui.send_viewport_cmd(ViewportCommand::InnerSize(size));
    }
    for reach in [6.0, 10.0] {
        let ends = [vec2(reach, 2.0), vec2(2.0, reach)].map(|offset| window.max - offset);
        ui.painter()
            .line_segment(ends, Stroke::new(1.0, theme::DIM));
    }
    response
        .on_hover_cursor(CursorIcon::ResizeNwSe)
        .on_hover_text("Drag to resize.");
}
