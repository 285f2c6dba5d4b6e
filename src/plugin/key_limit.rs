//! One end of the range of keys, which two parameters hold between them.
//!
//! The released parameter runs from E1 to D♯7, and a wider range would move recorded automation. So
//! a second one says how far the range goes on while the first is at its end.

use nice_plug::prelude::*;

#[derive(Clone, Copy)]
pub(crate) struct KeyLimit<'a> {
    pub inner: &'a IntParam,
    pub outer: &'a IntParam,
}

impl KeyLimit<'_> {
    pub fn key(self) -> u8 {
        self.join(self.inner.value(), self.outer.value())
    }

    /// The key that these values of the two parameters stand for.
    pub fn join(self, inner: i32, outer: i32) -> u8 {
        let at_end = clamped(self.outer, inner) == inner;
        (if at_end { outer } else { inner }) as u8
    }

    /// The values of the two parameters for a key.
    pub fn split(self, key: u8) -> [i32; 2] {
        [self.inner, self.outer].map(|param| clamped(param, key.into()))
    }

    #[cfg(feature = "editor")]
    pub fn set(self, setter: &ParamSetter, key: u8) {
        let [inner, outer] = self.split(key);
        super::gesture::set(setter, self.inner, inner);
        super::gesture::set(setter, self.outer, outer);
    }
}

fn clamped(param: &IntParam, value: i32) -> i32 {
    value.clamp(param.preview_plain(0.0), param.preview_plain(1.0))
}
