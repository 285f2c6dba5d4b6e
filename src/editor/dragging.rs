//! Joins the editor to the desktop's drag and drop.

use std::error::Error;

use nice_plug_egui::baseview::WindowContext;
use raw_window_handle::{HasWindowHandle, RawWindowHandle};
use tempfile::TempDir;

use super::Editor;
use super::export::Export;
#[cfg(windows)]
use super::ole::DragAndDrop;
#[cfg(target_os = "linux")]
use super::xdnd::DragAndDrop;

#[derive(Default)]
pub struct Dragging {
    desktop: Option<DragAndDrop>,
    /// The files that were dragged out. They last as long as the plugin, as a host may read them late.
    folders: Vec<TempDir>,
}

impl Dragging {
    pub fn attach(&mut self, window: &WindowContext, editor: &mut Editor) {
        self.desktop = window
            .window_handle()
            .ok()
            .and_then(|handle| connect(handle.as_raw()));
        editor.stage.filing.can_drag = self.desktop.is_some();
    }

    /// Call it after each frame.
    pub fn step(&mut self, editor: &mut Editor) {
        if let Some((export, name)) = editor.stage.filing.dragged.take()
            && let Err(error) = self.drag(&export, &name)
        {
            editor.notices.warn(error.to_string());
        }
        // An error means that another program's window has gone in mid-drag, which needs no answer.
        if let Some(Ok(Some(path))) = self.desktop.as_mut().map(DragAndDrop::poll) {
            editor.stage.filing.dropped = Some(path);
        }
    }

    fn drag(&mut self, export: &Export, name: &str) -> Result<(), Box<dyn Error>> {
        let Some(desktop) = &mut self.desktop else {
            return Ok(());
        };
        let path = self
            .folders
            .push_mut(TempDir::with_prefix("peach-")?)
            .path()
            .join(name);
        export.save(&path)?;
        desktop.drag(&path)
    }
}

#[cfg(target_os = "linux")]
fn connect(window: RawWindowHandle) -> Option<DragAndDrop> {
    let id = match window {
        RawWindowHandle::Xcb(handle) => handle.window.get(),
        RawWindowHandle::Xlib(handle) => u32::try_from(handle.window).ok()?,
        _ => return None,
    };
    DragAndDrop::new(id).ok()
}

#[cfg(windows)]
fn connect(window: RawWindowHandle) -> Option<DragAndDrop> {
    match window {
        RawWindowHandle::Win32(handle) => Some(DragAndDrop::new(handle.hwnd.get())),
        _ => None,
    }
}
