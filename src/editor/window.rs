//! Puts the editor in a window of the host.

#[cfg(windows)]
mod key_hook;
mod letters;
mod scaling;

use egui::{Context, CursorIcon, Id, Rect, Sense, Stroke, Ui, Vec2, ViewportCommand, vec2};
use nice_plug::context::gui::GuiContext;
use nice_plug::editor::dpi::LogicalSize;
use nice_plug::prelude::ResizeHint;
use nice_plug_egui::baseview::{HandlerError, WindowSize};
use nice_plug_egui::{
    EguiEditor, EguiEditorState, EguiNiceSettings, Frame, NiceEguiApp, RepaintNotifier,
};

use super::{Editor, Shell, chooser, theme};
use crate::plugin::Peach;
use crate::plugin::lock::lock;
use scaling::Scaling;

const USUAL: Vec2 = vec2(1120.0, 720.0);
const SMALLEST: Vec2 = vec2(940.0, 620.0);
const LARGEST: Vec2 = vec2(7680.0, 4320.0);

/// The editor with what it has only while its window is open.
pub struct Window {
    editor: Editor,
    host: Option<GuiContext>,
    scaling: Scaling,
    /// The interface's scale in the latest frame.
    zoom: f32,
    #[cfg(windows)]
    key_hook: Option<key_hook::KeyHook>,
    #[cfg(any(target_os = "linux", windows))]
    dragging: super::dragging::Dragging,
}

pub type InWindow = EguiEditor<Window>;

pub(crate) fn in_window(plugin: &Peach, shell: Option<Box<dyn Shell>>) -> Option<InWindow> {
    #[cfg(target_os = "macos")]
    if !has_display_link() {
        nice_plug::nice_warn!("Peach's editor needs macOS 14 or later.");
        return None;
    }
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
            scaling: Scaling::default(),
            zoom: 1.0,
            #[cfg(windows)]
            key_hook: None,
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
        frame: &mut Frame,
    ) -> Result<(), HandlerError> {
        // The host does not always say when the last window closed.
        self.editor.close();
        Editor::prepare(&context);
        self.host = Some(host);
        let window = frame.baseview_window();
        chooser::set_parent(&context, window);
        #[cfg(any(target_os = "linux", windows))]
        self.dragging.attach(window, &mut self.editor);
        #[cfg(windows)]
        {
            self.key_hook = key_hook::KeyHook::new(window);
        }
        let size = *lock(&self.editor.params.saved.editor_size);
        let remembered =
            size.map(|[width, height]| vec2(width as f32, height as f32).clamp(SMALLEST, LARGEST));
        let WindowSize {
            logical,
            scale_factor,
            ..
        } = window.size();
        let opened = vec2(logical.width as f32, logical.height as f32);
        let host_may_not_know = cfg!(windows) && scale_factor != 1.0;
        let asks = opening_sizes(opened, remembered, host_may_not_know);
        self.scaling = Scaling::opening(remembered.unwrap_or(opened), asks);
        self.zoom = context.zoom_factor();
        Ok(())
    }

    fn ui(&mut self, ui: &mut Ui, _frame: &mut Frame) {
        let Some(host) = &self.host else { return };
        let window = ui.max_rect();
        let scale_percent = *lock(&self.editor.params.saved.editor_scale_percent);
        self.scaling.step(ui.ctx(), window.size(), scale_percent);
        self.zoom = ui.ctx().zoom_factor();
        ui.input_mut(letters::press_capitals);
        #[cfg(windows)]
        if let Some(hook) = &self.key_hook {
            hook.begin_frame(ui.ctx());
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
        #[cfg(windows)]
        if let Some(hook) = &self.key_hook {
            hook.end_frame(ui.ctx());
        }
    }

    fn resized(&mut self, size: WindowSize) {
        let size = [size.logical.width, size.logical.height]
            .map(|length| (length * f64::from(self.zoom)).round() as u32);
        *lock(&self.editor.params.saved.editor_size) = Some(size);
    }

    fn editor_closed(&mut self) {
        self.editor.close();
        self.host = None;
    }
}

/// baseview 0.4 calls this method of macOS 14 without asking, which would end the host. The system's
/// version cannot tell, since a host that was built for an old one is told 10.16.
#[cfg(target_os = "macos")]
fn has_display_link() -> bool {
    let method = objc2::sel!(displayLinkWithTarget:selector:);
    objc2::runtime::AnyClass::get(c"NSView").is_some_and(|view| view.responds_to(method))
}

/// On a scaled screen in Windows, baseview asks the host for room while the window is being shown,
/// and nice-plug 0.4.2 drops that request for a VST3. Only a change of size makes baseview ask again.
fn opening_sizes(opened: Vec2, remembered: Option<Vec2>, host_may_not_know: bool) -> Vec<Vec2> {
    match remembered.filter(|size| (*size - opened).length() > 2.0) {
        Some(size) => vec![size],
        None if host_may_not_know => vec![opened + vec2(0.0, 2.0), opened],
        None => Vec::new(),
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_host_that_may_not_know_the_size_is_told_by_a_change() {
        for remembered in [None, Some(USUAL), Some(SMALLEST)] {
            let sizes = opening_sizes(USUAL, remembered, true);
            assert_ne!(sizes[0], USUAL);
            assert_eq!(sizes.last(), Some(&remembered.unwrap_or(USUAL)));
        }
        assert!(opening_sizes(USUAL, Some(USUAL), false).is_empty());
    }
}
