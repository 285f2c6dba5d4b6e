//! The host's window, into which the editor goes, on Windows.

use clack_extensions::gui::Window;
use vst3_host::plugin::WindowHandle;
use windows::Win32::Foundation::{HWND, RECT};
use windows::Win32::Graphics::Gdi::{GetDC, HDC, ReleaseDC};
use windows::Win32::UI::WindowsAndMessaging::{
    CreateWindowExW, DestroyWindow, DispatchMessageW, GW_CHILD, GetClientRect, GetWindow, MSG,
    PM_REMOVE, PeekMessageW, WS_CLIPCHILDREN, WS_EX_TOPMOST, WS_POPUP, WS_VISIBLE,
};
use windows::core::w;

const GL_BACK: u32 = 0x0405;
const GL_RGBA: u32 = 0x1908;
const GL_UNSIGNED_BYTE: u32 = 0x1401;

#[link(name = "opengl32")]
unsafe extern "system" {
    fn wglCreateContext(device: HDC) -> isize;
    fn wglMakeCurrent(device: HDC, context: isize) -> i32;
    fn wglDeleteContext(context: isize) -> i32;
    fn glReadBuffer(buffer: u32);
    fn glReadPixels(x: i32, y: i32, w: i32, h: i32, format: u32, kind: u32, out: *mut [u8; 4]);
}

pub struct Parent {
    window: HWND,
}

impl Parent {
    pub fn new(left: i16, top: i16) -> Self {
        let (style, [x, y]) = (
            WS_POPUP | WS_VISIBLE | WS_CLIPCHILDREN,
            [left, top].map(i32::from),
        );
        // SAFETY: the class is one of the system's, and the strings are constants.
        let window = unsafe {
            let (class, title) = (w!("STATIC"), w!("Host"));
            CreateWindowExW(
                WS_EX_TOPMOST,
                class,
                title,
                style,
                x,
                y,
                1400,
                900,
                None,
                None,
                None,
                None,
            )
        };
        Self {
            window: window.unwrap(),
        }
    }

    pub fn for_clap(&self) -> Window<'static, '_> {
        // SAFETY: the window lasts as long as `self`.
        unsafe { Window::from_win32_hwnd(self.window.0) }
    }

    pub fn for_vst3(&self) -> WindowHandle {
        // SAFETY: the tests close the editor before they drop its parent.
        unsafe { WindowHandle::from_hwnd(self.window.0) }
    }

    /// Red, green and blue, or black beside the editor. They are read from its OpenGL buffer, since
    /// under Wine 8 and Xvfb this child window's picture does not reach the screen.
    pub fn pixel(&self, x: u16, y: u16) -> [u8; 3] {
        let (mut message, mut size, mut colour) = (MSG::default(), RECT::default(), [0; 4]);
        let [x, y] = [x, y].map(i32::from);
        // SAFETY: each structure outlives its calls, and the contexts are released after their one use.
        unsafe {
            // The editor draws only while its messages are handed out, and its timer may never let
            // the queue run empty.
            for _ in 0..10 {
                if PeekMessageW(&mut message, None, 0, 0, PM_REMOVE).as_bool() {
                    DispatchMessageW(&message);
                }
            }
            let editor = GetWindow(self.window, GW_CHILD).unwrap();
            GetClientRect(editor, &mut size).unwrap();
            if x < size.right && y < size.bottom {
                let device = GetDC(Some(editor));
                let context = wglCreateContext(device);
                assert_ne!(wglMakeCurrent(device, context), 0);
                glReadBuffer(GL_BACK);
                let row = size.bottom - 1 - y;
                glReadPixels(x, row, 1, 1, GL_RGBA, GL_UNSIGNED_BYTE, &mut colour);
                wglMakeCurrent(HDC::default(), 0);
                wglDeleteContext(context);
                ReleaseDC(Some(editor), device);
            }
        }
        [colour[0], colour[1], colour[2]]
    }
}

impl Drop for Parent {
    fn drop(&mut self) {
        // SAFETY: this thread made the window.
        unsafe { DestroyWindow(self.window) }.unwrap();
    }
}
