//! Keeps a library loaded until the process ends. A file dialog cannot be closed from outside, so
//! its thread may still run when the host unloads the plugin.

use std::ffi::c_void;

/// Pins the library that holds this address. In a program there is nothing to do.
#[cfg(unix)]
pub fn library_at(address: *const c_void) {
    // SAFETY: all zeros is a valid `Dl_info`, and its name is that of a library which is loaded.
    unsafe {
        let mut found: libc::Dl_info = std::mem::zeroed();
        if libc::dladdr(address, &mut found) != 0 && !found.dli_fname.is_null() {
            // This handle is never closed.
            libc::dlopen(found.dli_fname, libc::RTLD_LAZY | libc::RTLD_NOLOAD);
        }
    }
}

#[cfg(windows)]
pub fn library_at(address: *const c_void) {
    use windows_sys::Win32::System::LibraryLoader::{
        GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS, GET_MODULE_HANDLE_EX_FLAG_PIN, GetModuleHandleExW,
    };
    let flags = GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS | GET_MODULE_HANDLE_EX_FLAG_PIN;
    // SAFETY: with the first flag, the address is looked up and not read.
    unsafe { GetModuleHandleExW(flags, address.cast(), &mut std::ptr::null_mut()) };
}

#[cfg(all(test, target_os = "linux", target_env = "gnu"))]
mod tests {
    use libc::{RTLD_LAZY, RTLD_NOLOAD, dlclose, dlopen, dlsym};

    #[test]
    fn a_pinned_library_outlasts_its_last_user() {
        // A part of the C library that nothing else here loads.
        let name = c"libBrokenLocale.so.1".as_ptr();
        for is_pinned in [false, true] {
            // SAFETY: the names are constants, and the handle is closed once.
            unsafe {
                let library = dlopen(name, RTLD_LAZY);
                assert!(!library.is_null());
                if is_pinned {
                    super::library_at(dlsym(library, c"__ctype_get_mb_cur_max".as_ptr()));
                }
                dlclose(library);
                assert_eq!(!dlopen(name, RTLD_LAZY | RTLD_NOLOAD).is_null(), is_pinned);
            }
        }
    }
}
