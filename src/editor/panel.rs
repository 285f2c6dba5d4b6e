//! What every part of the editor works with during a frame.

use nice_plug::prelude::ParamSetter;

use super::shell::ShellStatus;
use crate::Preset;
use crate::plugin::params::Parameters;
use crate::plugin::shared::Shared;

#[derive(Clone, Copy)]
pub struct Panel<'a> {
    pub params: &'a Parameters,
    pub setter: &'a ParamSetter<'a>,
    pub shared: &'a Shared,
    /// The parameters' values at the start of the frame.
    pub preset: Preset,
    pub shell: Option<&'a ShellStatus>,
}
