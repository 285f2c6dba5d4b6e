//! Sets a parameter through the host, inside a gesture, so that the host can record and undo it.

use nice_plug::prelude::{Param, ParamSetter};

pub fn set<P: Param>(setter: &ParamSetter, param: &P, value: P::Plain) {
    set_normalised(setter, param, param.preview_normalized(value));
}

pub fn set_normalised<P: Param>(setter: &ParamSetter, param: &P, value: f32) {
    if value != param.unmodulated_normalized_value() {
        setter.begin_set_parameter(param);
        setter.set_parameter_normalized(param, value);
        setter.end_set_parameter(param);
    }
}
