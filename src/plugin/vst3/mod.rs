//! The VST3 entry points and factory, in place of `nice_export_vst3!`, which has no way to change
//! an [`Instance`].

#![allow(non_snake_case, reason = "the names are VST3's")]

mod instance;

use std::ffi::c_void;

use nice_plug::wrapper::setup_logger;
use nice_plug::wrapper::vst3::PluginInfo;
use nice_plug::wrapper::vst3::vst3::Steinberg::*;
use nice_plug::wrapper::vst3::vst3::{Class, ComWrapper};

use super::Peach;
use instance::Instance;

struct Factory(PluginInfo);

impl Class for Factory {
    type Interfaces = (IPluginFactory, IPluginFactory2, IPluginFactory3);
}

/// Answers a question about the class with this index.
///
/// # Safety
/// `place` is null or can be written to.
unsafe fn answer<T>(index: int32, place: *mut T, value: T) -> tresult {
    if index != 0 || place.is_null() {
        return kInvalidArgument;
    }
    // SAFETY: the caller's promise.
    unsafe { place.write(value) };
    kResultOk
}

// SAFETY, throughout: VST3 has the host pass valid pointers.
impl IPluginFactoryTrait for Factory {
    unsafe fn getFactoryInfo(&self, info: *mut PFactoryInfo) -> tresult {
        unsafe { answer(0, info, self.0.create_factory_info()) }
    }

    unsafe fn countClasses(&self) -> int32 {
        1
    }

    unsafe fn getClassInfo(&self, index: int32, info: *mut PClassInfo) -> tresult {
        unsafe { answer(index, info, self.0.create_class_info()) }
    }

    unsafe fn createInstance(
        &self,
        class: FIDString,
        interface: FIDString,
        object: *mut *mut c_void,
    ) -> tresult {
        let class = unsafe { class.cast::<[u8; 16]>().as_ref() };
        if class != Some(self.0.cid) || interface.is_null() || object.is_null() {
            return kInvalidArgument;
        }
        let instance = ComWrapper::new(Instance::default());
        instance
            .as_com_ref::<FUnknown>()
            .map_or(kNoInterface, |unknown| unsafe {
                let unknown = unknown.as_ptr();
                ((*(*unknown).vtbl).queryInterface)(unknown, interface.cast(), object)
            })
    }
}

impl IPluginFactory2Trait for Factory {
    unsafe fn getClassInfo2(&self, index: int32, info: *mut PClassInfo2) -> tresult {
        unsafe { answer(index, info, self.0.create_class_info_2()) }
    }
}

impl IPluginFactory3Trait for Factory {
    unsafe fn getClassInfoUnicode(&self, index: int32, info: *mut PClassInfoW) -> tresult {
        unsafe { answer(index, info, self.0.create_class_info_unicode()) }
    }

    unsafe fn setHostContext(&self, _context: *mut FUnknown) -> tresult {
        kResultOk
    }
}

// SAFETY, for each name below: it is one that VST3 hosts look up, and nothing else defines it.
#[unsafe(no_mangle)]
extern "system" fn GetPluginFactory() -> *mut IPluginFactory {
    ComWrapper::new(Factory(PluginInfo::for_plugin::<Peach>()))
        .to_com_ptr()
        .map_or(std::ptr::null_mut(), |factory| factory.into_raw())
}

/// Linux and macOS pass a handle of the library, which a C function need not take.
#[cfg_attr(windows, unsafe(export_name = "InitDll"))]
#[cfg_attr(target_os = "macos", unsafe(export_name = "bundleEntry"))]
#[cfg_attr(
    all(unix, not(target_os = "macos")),
    unsafe(export_name = "ModuleEntry")
)]
extern "system" fn enter() -> bool {
    setup_logger::<Peach>();
    true
}

#[cfg_attr(windows, unsafe(export_name = "ExitDll"))]
#[cfg_attr(target_os = "macos", unsafe(export_name = "bundleExit"))]
#[cfg_attr(
    all(unix, not(target_os = "macos")),
    unsafe(export_name = "ModuleExit")
)]
extern "system" fn exit() -> bool {
    true
}
