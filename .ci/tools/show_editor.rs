//! Opens the editor of the VST3 in `PEACH_BUNDLES` in a host's window, for as many seconds as its
//! argument says. It is a program and no ordinary test, since macOS needs the main thread for that.

use std::error::Error;
use std::path::Path;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};
use std::{env, thread};

use vst3_host::Vst3Host;
use vst3_host::window::PluginWindow;

fn main() -> Result<(), Box<dyn Error>> {
    let seconds = env::args().nth(1).ok_or("give the seconds")?.parse()?;
    let bundle = Path::new(&env::var("PEACH_BUNDLES")?).join("Peach.vst3");
    system::prepare();
    let mut host = Vst3Host::builder().build()?;
    let plugin = Arc::new(Mutex::new(host.load_plugin(bundle)?));
    let mut window = PluginWindow::new(plugin.clone());
    window.open()?;
    println!("The editor is open.");
    let opened = Instant::now();
    while opened.elapsed() < Duration::from_secs(seconds) {
        system::handle_events();
        plugin.lock().unwrap().service_run_loop();
        window.service_platform_events()?;
        thread::sleep(Duration::from_millis(5));
    }
    #[cfg(windows)]
    system::check_size_and_keys();
    window.close();
    Ok(())
}

#[cfg(not(any(target_os = "macos", windows)))]
mod system {
    pub fn prepare() {}

    /// On X11 the editor has a thread of its own.
    pub fn handle_events() {}
}

#[cfg(target_os = "macos")]
mod system {
    use objc2_app_kit::{NSApplication, NSApplicationActivationPolicy};
    use objc2_foundation::{MainThreadMarker, NSDate, NSRunLoop};

    pub fn prepare() {
        let application = NSApplication::sharedApplication(MainThreadMarker::new().unwrap());
        application.setActivationPolicy(NSApplicationActivationPolicy::Regular);
        application.finishLaunching();
    }

    pub fn handle_events() {
        NSRunLoop::currentRunLoop().runUntilDate(&NSDate::dateWithTimeIntervalSinceNow(0.02));
    }
}

#[cfg(windows)]
mod system {
    use std::ptr::{null, null_mut};

    use windows_sys::Win32::Foundation::RECT;
    use windows_sys::Win32::UI::Input::KeyboardAndMouse::VK_SPACE;
    use windows_sys::Win32::UI::WindowsAndMessaging::{
        DispatchMessageW, FindWindowW, GW_CHILD, GetClientRect, GetWindow, MSG, PM_REMOVE,
        PeekMessageW, PostMessageW, SetProcessDPIAware, WM_KEYDOWN,
    };

    pub fn prepare() {
        // SAFETY: no window is open yet.
        unsafe { SetProcessDPIAware() };
    }

    pub fn handle_events() {
        let mut message = MSG::default();
        // The editor's timer may never let the queue run empty.
        for _ in 0..10 {
            // SAFETY: the message outlives both calls.
            unsafe {
                if PeekMessageW(&mut message, null_mut(), 0, 0, PM_REMOVE) != 0 {
                    DispatchMessageW(&message);
                }
            }
        }
    }

    pub fn check_size_and_keys() {
        // SAFETY: both windows are this thread's, and each structure outlives its call.
        unsafe {
            let host = FindWindowW(windows_sys::w!("VST3PluginWindow"), null());
            let editor = GetWindow(host, GW_CHILD);
            let [outer, inner] = [host, editor].map(|window| {
                let mut area = RECT::default();
                assert_ne!(GetClientRect(window, &mut area), 0, "a window is missing");
                [area.right, area.bottom]
            });
            println!("The editor's size is {inner:?}.");
            assert_eq!(outer, inner, "the host's window does not fit the editor");

            let mut key = MSG::default();
            PostMessageW(editor, WM_KEYDOWN, VK_SPACE.into(), 0);
            PeekMessageW(&mut key, null_mut(), WM_KEYDOWN, WM_KEYDOWN, PM_REMOVE);
            assert_eq!(key.hwnd, host, "Space does not reach the host");
        }
    }
}
