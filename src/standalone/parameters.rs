//! A host's care of the parameters: setting them for the editor, and their saved form.

use std::sync::Arc;

use nice_plug::params::InternalParamMut;
use nice_plug::plugin::ParamValue;
use nice_plug::prelude::*;

use crate::plugin::Peach;
use crate::plugin::params::Parameters;

/// Sets each parameter at once, so that the controls work with no device running. They are atomic.
pub struct Direct(pub Arc<Parameters>);

impl GuiContextInner for Direct {
    fn plugin_api(&self) -> PluginApi {
        PluginApi::Standalone
    }

    unsafe fn raw_begin_set_parameter(&self, _: ParamPtr) {}

    unsafe fn raw_set_parameter_normalized(&self, param: ParamPtr, normalized: f32) {
        // SAFETY: the caller vouches for the pointer.
        unsafe { param._internal_set_normalized_value(normalized) };
    }

    unsafe fn raw_end_set_parameter(&self, _: ParamPtr) {}

    fn get_state(&self) -> PluginState {
        state_of(&self.0)
    }

    fn set_state(&self, state: PluginState) {
        restore(&self.0, state);
    }

    fn request_restart(&self) {}
}

/// The state that a DAW would save.
pub fn state_of(params: &Parameters) -> PluginState {
    // SAFETY: each pointer points into `params`, which is borrowed throughout.
    let value = |param| unsafe {
        match param {
            ParamPtr::FloatParam(param) => ParamValue::F32((*param).value()),
            ParamPtr::IntParam(param) => ParamValue::I32((*param).value()),
            ParamPtr::BoolParam(param) => ParamValue::Bool((*param).value()),
            ParamPtr::EnumParam(param) => {
                ParamValue::String((*param).unmodulated_plain_id().unwrap_or_default().into())
            }
        }
    };
    PluginState {
        version: Peach::VERSION.into(),
        params: (params.param_map().into_iter())
            .map(|(id, param, _)| (id, value(param)))
            .collect(),
        fields: params.serialize_fields(),
    }
}

/// Loads what it can, and leaves a warning about the rest in `params.saved`.
pub fn restore(params: &Parameters, mut state: PluginState) {
    Peach::filter_state(&mut state);
    for (id, param, _) in params.param_map() {
        // SAFETY: the pointer points into `params`, which is borrowed throughout.
        unsafe {
            match (param, state.params.get(&id)) {
                (ParamPtr::FloatParam(param), Some(&ParamValue::F32(value))) => {
                    (*param)._internal_set_plain_value(value)
                }
                (ParamPtr::IntParam(param), Some(&ParamValue::I32(value))) => {
                    (*param)._internal_set_plain_value(value)
                }
                (ParamPtr::BoolParam(param), Some(&ParamValue::Bool(value))) => {
                    (*param)._internal_set_plain_value(value)
                }
                (ParamPtr::EnumParam(param), Some(ParamValue::String(id))) => {
                    (*param).set_from_id(id)
                }
                _ => false,
            };
        }
    }
    params.deserialize_fields(&state.fields);
}
