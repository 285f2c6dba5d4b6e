//! The keyboard on Windows. baseview 0.4's message hook swallows every key that is meant for its
//! window, used or not. A later hook runs first, so this one can hand the rest to the host.

use std::ffi::c_void;
use std::sync::Mutex;

use egui::{Context, Key, Modifiers};
use nice_plug_egui::baseview::WindowContext;
use raw_window_handle::{HasWindowHandle, RawWindowHandle};
use windows_sys::Win32::System::Threading::GetCurrentThreadId;
use windows_sys::Win32::UI::Input::KeyboardAndMouse::{
    GetKeyState, VK_CONTROL, VK_MENU, VK_O, VK_S, VK_SHIFT, VK_TAB,
};
use windows_sys::Win32::UI::WindowsAndMessaging::{
    CallNextHookEx, GetParent, HC_ACTION, MSG, PM_REMOVE, SendMessageW, SetWindowsHookExW,
    UnhookWindowsHookEx, WH_GETMESSAGE, WM_KEYDOWN, WM_KEYUP, WM_SYSKEYDOWN, WM_SYSKEYUP,
};

use super::letters;
use crate::plugin::lock::lock;

/// A hook's function has no argument of its own.
static WINDOWS: Mutex<Vec<Hooked>> = Mutex::new(Vec::new());

struct Hooked {
    hook: isize,
    window: isize,
    /// Whether a control has the focus.
    wants_keys: bool,
    /// A letter that was pressed with Ctrl and Shift, of which egui-baseview reports nothing.
    shifted: Option<Key>,
}

pub struct KeyHook(isize);

impl KeyHook {
    /// Call it on the window's thread.
    pub fn new(window: &WindowContext) -> Option<Self> {
        let RawWindowHandle::Win32(handle) = window.window_handle().ok()?.as_raw() else {
            return None;
        };
        // SAFETY: the hook is removed when the editor is dropped, which is before the library goes.
        let hook = unsafe {
            let no_module = std::ptr::null_mut();
            SetWindowsHookExW(
                WH_GETMESSAGE,
                Some(on_message),
                no_module,
                GetCurrentThreadId(),
            )
        } as isize;
        (hook != 0).then(|| {
            lock(&WINDOWS).push(Hooked {
                hook,
                window: handle.hwnd.get(),
                wants_keys: false,
                shifted: None,
            });
            Self(hook)
        })
    }

    pub fn begin_frame(&self, context: &Context) {
        if let Some(key) = self.with(|hooked| hooked.shifted.take()).flatten() {
            let modifiers = Modifiers::COMMAND | Modifiers::CTRL | Modifiers::SHIFT;
            context.input_mut(|input| letters::press(input, key, modifiers));
        }
    }

    pub fn end_frame(&self, context: &Context) {
        let wants_keys = context.egui_wants_keyboard_input();
        self.with(|hooked| hooked.wants_keys = wants_keys);
    }

    fn with<T>(&self, act: impl FnOnce(&mut Hooked) -> T) -> Option<T> {
        lock(&WINDOWS)
            .iter_mut()
            .find(|it| it.hook == self.0)
            .map(act)
    }
}

impl Drop for KeyHook {
    fn drop(&mut self) {
        // SAFETY: the hook is this value's own.
        unsafe { UnhookWindowsHookEx(self.0 as *mut c_void) };
        lock(&WINDOWS).retain(|it| it.hook != self.0);
    }
}

unsafe extern "system" fn on_message(code: i32, removal: usize, message: isize) -> isize {
    // SAFETY: with this code, the system passes a message that the hook may change.
    unsafe {
        if code == HC_ACTION as i32 && removal == PM_REMOVE as usize {
            route(&mut *(message as *mut MSG));
        }
        CallNextHookEx(std::ptr::null_mut(), code, removal, message)
    }
}

/// Each open editor's hook calls it, so a second call must change nothing.
fn route(message: &mut MSG) {
    let is_plain = matches!(message.message, WM_KEYDOWN | WM_KEYUP);
    if !is_plain && !matches!(message.message, WM_SYSKEYDOWN | WM_SYSKEYUP) {
        return;
    }
    let key = message.wParam as u16;
    // SAFETY: it only reads the thread's state.
    let [ctrl, shift, alt] =
        [VK_CONTROL, VK_SHIFT, VK_MENU].map(|key| unsafe { GetKeyState(key.into()) } < 0);
    let mut windows = lock(&WINDOWS);
    let Some(hooked) = windows
        .iter_mut()
        .rfind(|it| it.window == message.hwnd as isize)
    else {
        return;
    };
    if message.message == WM_KEYDOWN
        && ctrl
        && shift
        && !alt
        && let letter @ b'A'..=b'Z' = key as u8
    {
        hooked.shifted = Key::from_name(&char::from(letter).to_string());
    }
    // The editor acts on these with no focus too.
    let is_editors =
        hooked.wants_keys || key == VK_TAB || (ctrl && !shift && [VK_O, VK_S].contains(&key));
    drop(windows);
    // SAFETY: the window is this thread's, and the message is one that was posted to it.
    unsafe {
        let host = GetParent(message.hwnd);
        if !is_editors && !host.is_null() {
            // The editor still hears of Escape and the modifiers, as it does on macOS.
            if is_plain {
                SendMessageW(
                    message.hwnd,
                    message.message,
                    message.wParam,
                    message.lParam,
                );
            }
            message.hwnd = host;
        }
    }
}
