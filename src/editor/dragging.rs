//! Joins the editor to the desktop's drag and drop.

use std::error::Error;

use nice_plug_egui::baseview::WindowContext;
use raw_window_handle::{HasWindowHandle, RawWindowHandle};
use tempfile::TempDir;

use super::Editor;
use super::export::Export;
use super::xdnd::DragAndDrop;

#[derive(Default)]
pub struct Dragging {
    desktop: Option<DragAndDrop>,
    /// The files that were dragged out. They last as long as the plugin, as a host may read them late.
    folders: Vec<TempDir>,
}

impl Dragging {
    pub fn attach(&mut self, window: &WindowContext, editor: &mut Editor) {
        let id = match window.window_handle().map(|handle| handle.as_raw()) {
            Ok(RawWindowHandle::Xcb(handle)) => Some(handle.window.get()),
            Ok(RawWindowHandle::Xlib(handle)) => u32::try_from(handle.window).ok(),
            _ => None,
        };
        self.desktop = id.and_then(|id| DragAndDrop::new(id).ok());
        editor.stage.can_drag = self.desktop.is_some();
    }

    /// Call it after each frame.
    pub fn step(&mut self, editor: &mut Editor) {
        if let Some(export) = editor.stage.dragged.take()
            && let Err(error) = self.drag(&export)
        {
            editor.notices.warn(error.to_string());
        }
        // An error means that another program's window has gone in mid-drag, which needs no answer.
        if let Some(Ok(Some(path))) = self.desktop.as_mut().map(DragAndDrop::poll) {
            editor.stage.open(path, &editor.params);
        }
    }

    fn drag(&mut self, export: &Export) -> Result<(), Box<dyn Error>> {
        let Some(desktop) = &mut self.desktop else {
            return Ok(());
        };
        let path = self
            .folders
            .push_mut(TempDir::with_prefix("peach-")?)
            .path()
            .join("Peach.mid");
        export.save(&path)?;
        desktop.drag(&path)
    }
}
