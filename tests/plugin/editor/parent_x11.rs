//! The host's window, into which the editor goes, on X11.

use clack_extensions::gui::Window;
use vst3_host::plugin::WindowHandle;
use x11rb::connection::Connection;
use x11rb::protocol::xproto::{ConnectionExt, CreateWindowAux, ImageFormat, WindowClass};
use x11rb::rust_connection::RustConnection;

pub struct Parent {
    connection: RustConnection,
    window: u32,
}

impl Parent {
    pub fn new(left: i16, top: i16) -> Self {
        let (connection, screen) = x11rb::connect(None).unwrap();
        let (root, window) = (
            connection.setup().roots[screen].root,
            connection.generate_id().unwrap(),
        );
        let (class, white) = (
            WindowClass::INPUT_OUTPUT,
            CreateWindowAux::new().background_pixel(0xff_ffff),
        );
        connection
            .create_window(0, window, root, left, top, 1400, 900, 0, class, 0, &white)
            .unwrap();
        connection.map_window(window).unwrap().check().unwrap();
        Self { connection, window }
    }

    pub fn for_clap(&self) -> Window<'static, 'static> {
        Window::from_x11_handle(self.window.into())
    }

    pub fn for_vst3(&self) -> WindowHandle {
        WindowHandle::from_x11(self.window)
    }

    /// Red, green and blue.
    pub fn pixel(&self, x: u16, y: u16) -> [u8; 3] {
        let (format, x, y) = (ImageFormat::Z_PIXMAP, x as i16, y as i16);
        let image = self
            .connection
            .get_image(format, self.window, x, y, 1, 1, !0);
        let data = image.unwrap().reply().unwrap().data;
        [data[2], data[1], data[0]]
    }
}
