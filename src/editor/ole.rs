//! Drag and drop of files on Windows, by OLE. The window library can start no drag and passes on no
//! drop. The `drag` crate does only the first, and brings GTK into the build's lock file.

use std::cell::{Cell, RefCell};
use std::error::Error;
use std::ffi::OsString;
use std::os::windows::ffi::OsStringExt;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, Receiver, Sender};

use windows::Win32::Foundation::{
    DRAGDROP_S_CANCEL, DRAGDROP_S_DROP, DRAGDROP_S_USEDEFAULTCURSORS, HWND, LPARAM, POINTL, S_OK,
    WPARAM,
};
use windows::Win32::System::Com::{DVASPECT_CONTENT, FORMATETC, IDataObject, TYMED_HGLOBAL};
use windows::Win32::System::Ole::{
    CF_HDROP, DROPEFFECT, DROPEFFECT_COPY, DROPEFFECT_NONE, DoDragDrop, IDropSource,
    IDropSource_Impl, IDropTarget, IDropTarget_Impl, RegisterDragDrop, ReleaseStgMedium,
    RevokeDragDrop,
};
use windows::Win32::System::SystemServices::{MK_LBUTTON, MODIFIERKEYS_FLAGS};
use windows::Win32::UI::Shell::{
    BHID_DataObject, DragQueryFileW, HDROP, IShellItem, SHCreateItemFromParsingName,
};
use windows::Win32::UI::WindowsAndMessaging::{KillTimer, PostMessageW, SetTimer, WM_LBUTTONUP};
use windows::core::{BOOL, HRESULT, HSTRING, Ref, implement};

type Outcome<T> = Result<T, Box<dyn Error>>;

/// One that the window library does not use.
const TIMER: usize = 0x9eac;

thread_local! {
    /// The file that is being dragged out, from the call that offers it until it is let go.
    #[allow(clippy::missing_const_for_thread_local, reason = "it is const, which the lint misses on MinGW")]
    static OFFERED: RefCell<Option<IDataObject>> = const { RefCell::new(None) };
}

/// It is used on the window's thread, where the window library has started OLE.
pub struct DragAndDrop {
    /// The window's handle.
    editor: isize,
    /// For the drop target, until that is made.
    sender: Option<Sender<PathBuf>>,
    dropped: Receiver<PathBuf>,
}

impl DragAndDrop {
    pub fn new(editor: isize) -> Self {
        let (sender, dropped) = mpsc::channel();
        Self {
            editor,
            sender: Some(sender),
            dropped,
        }
    }

    /// Offers a file to whichever window the pointer's button is released over.
    pub fn drag(&mut self, path: &Path) -> Outcome<()> {
        // SAFETY: the arguments are owned values, and `begin_drag` has a timer procedure's signature.
        // The timer ends with its window, so it cannot fire once the library is unloaded.
        unsafe {
            let file: IShellItem = SHCreateItemFromParsingName(&HSTRING::from(path), None)?;
            OFFERED.set(Some(file.BindToHandler(None, &BHID_DataObject)?));
            // A drag runs a message loop of its own, which would enter the present frame again.
            SetTimer(Some(self.window()), TIMER, 0, Some(begin_drag));
        }
        Ok(())
    }

    /// Gives a file that was dropped on the editor.
    pub fn poll(&mut self) -> Outcome<Option<PathBuf>> {
        // Not before the first frame, as the window library registers its own target until then.
        if let Some(sender) = self.sender.take() {
            let target = IDropTarget::from(Target {
                sender,
                effect: Cell::new(DROPEFFECT_NONE),
            });
            // SAFETY: OLE holds the target until the window library revokes it, as the window closes.
            unsafe {
                let _ = RevokeDragDrop(self.window());
                RegisterDragDrop(self.window(), &target)?;
            }
        }
        Ok(self.dropped.try_recv().ok())
    }

    fn window(&self) -> HWND {
        HWND(self.editor as _)
    }
}

extern "system" fn begin_drag(window: HWND, _: u32, _: usize, _: u32) {
    let mut effect = DROPEFFECT_NONE;
    // SAFETY: `effect` outlives the call, and a window that has gone makes the others fail harmlessly.
    unsafe {
        let _ = KillTimer(Some(window), TIMER);
        if let Some(data) = OFFERED.with_borrow(Option::clone) {
            let _ = DoDragDrop(
                &data,
                &IDropSource::from(Source),
                DROPEFFECT_COPY,
                &raw mut effect,
            );
        }
        OFFERED.set(None);
        // The drag has taken the button's release, which the editor still waits for.
        let _ = PostMessageW(Some(window), WM_LBUTTONUP, WPARAM(0), LPARAM(0));
    }
}

#[implement(IDropSource)]
struct Source;

impl IDropSource_Impl for Source_Impl {
    fn QueryContinueDrag(&self, escape: BOOL, keys: MODIFIERKEYS_FLAGS) -> HRESULT {
        match (escape.as_bool(), keys.contains(MK_LBUTTON)) {
            (true, _) => DRAGDROP_S_CANCEL,
            (_, true) => S_OK,
            (_, false) => DRAGDROP_S_DROP,
        }
    }

    fn GiveFeedback(&self, _: DROPEFFECT) -> HRESULT {
        DRAGDROP_S_USEDEFAULTCURSORS
    }
}

#[implement(IDropTarget)]
struct Target {
    sender: Sender<PathBuf>,
    /// What a drop of the present drag would do.
    effect: Cell<DROPEFFECT>,
}

impl Target {
    fn answer(&self, effect: *mut DROPEFFECT) -> windows::core::Result<()> {
        // SAFETY: OLE passes a pointer that is valid during the call.
        if let Some(effect) = unsafe { effect.as_mut() } {
            *effect &= self.effect.get();
        }
        Ok(())
    }
}

impl IDropTarget_Impl for Target_Impl {
    fn DragEnter(
        &self,
        data: Ref<IDataObject>,
        _: MODIFIERKEYS_FLAGS,
        _: &POINTL,
        effect: *mut DROPEFFECT,
    ) -> windows::core::Result<()> {
        let is_welcome =
            OFFERED.with_borrow(Option::is_none) && data.as_ref().and_then(first_file).is_some();
        self.effect.set(if is_welcome {
            DROPEFFECT_COPY
        } else {
            DROPEFFECT_NONE
        });
        self.answer(effect)
    }

    fn DragOver(
        &self,
        _: MODIFIERKEYS_FLAGS,
        _: &POINTL,
        effect: *mut DROPEFFECT,
    ) -> windows::core::Result<()> {
        self.answer(effect)
    }

    fn DragLeave(&self) -> windows::core::Result<()> {
        Ok(())
    }

    fn Drop(
        &self,
        data: Ref<IDataObject>,
        _: MODIFIERKEYS_FLAGS,
        _: &POINTL,
        effect: *mut DROPEFFECT,
    ) -> windows::core::Result<()> {
        if let Some(path) = data
            .as_ref()
            .and_then(first_file)
            .filter(|_| self.effect.get() == DROPEFFECT_COPY)
        {
            let _ = self.sender.send(path);
        }
        self.answer(effect)
    }
}

fn first_file(data: &IDataObject) -> Option<PathBuf> {
    let format = FORMATETC {
        cfFormat: CF_HDROP.0,
        ptd: std::ptr::null_mut(),
        dwAspect: DVASPECT_CONTENT.0,
        lindex: -1,
        tymed: TYMED_HGLOBAL.0 as u32,
    };
    // SAFETY: the medium is of the one kind that was asked for, and is released after its last use.
    unsafe {
        let mut medium = data.GetData(&raw const format).ok()?;
        let files = HDROP(medium.u.hGlobal.0);
        let mut name = vec![0; DragQueryFileW(files, 0, None) as usize + 1];
        let length = DragQueryFileW(files, 0, Some(&mut name)) as usize;
        ReleaseStgMedium(&raw mut medium);
        (length > 0).then(|| OsString::from_wide(&name[..length]).into())
    }
}
