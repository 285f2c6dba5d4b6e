//! The checks on a state that comes back from a project.

use nice_plug::plugin::ParamValue;
use nice_plug::prelude::*;

use super::params::Parameters;
use super::saved::{FORMAT, FORMAT_FIELD, WARNING_FIELD};
use crate::event::{HIGHEST_KEY, LOWEST_KEY};
use crate::notes::Shaping;

/// Drops the values that no parameter can take, so that the rest load, and leaves a warning.
pub(super) fn repair(state: &mut PluginState) {
    let known = Parameters::default();
    let count = state.params.len();
    state.params.retain(|id, value| fits(&known, id, value));
    let dropped = state.params.len() < count;

    let format = state
        .fields
        .get(FORMAT_FIELD)
        .and_then(|text| text.parse::<u32>().ok());
    if format.is_none_or(|format| format < 2) {
        keep_first_behaviour(state);
    }
    keep_second_behaviour(state);
    let warning = if format.is_some_and(|format| format > FORMAT) {
        Some("These settings come from a newer Peach. Those that this one knows were loaded.")
    } else if format.is_none() || dropped {
        Some("Some saved settings could not be read, and were left as they were.")
    } else {
        None
    };
    state.fields.remove(WARNING_FIELD);
    state
        .fields
        .extend(warning.map(|text| (WARNING_FIELD.into(), text.into())));
}

/// Format 1 heard E1 to D♯7 at a fixed tuning. The parameters that it lacks would now do otherwise.
fn keep_first_behaviour(state: &mut PluginState) {
    for (id, value) in [
        ("lowest-extension", ParamValue::I32(LOWEST_KEY.into())),
        ("highest-extension", ParamValue::I32(HIGHEST_KEY.into())),
        ("auto-tuning", ParamValue::Bool(false)),
    ] {
        state.params.entry(id.into()).or_insert(value);
    }
}

/// A state that lacks these heard everyone, with velocity over all levels, and neither held nor split.
/// Left out, they would stay as the instance had them.
fn keep_second_behaviour(state: &mut PluginState) {
    for (id, value) in [
        ("listen", ParamValue::String("all".into())),
        ("softest", ParamValue::F32(Shaping::SOFTEST.default)),
        ("hardest", ParamValue::F32(Shaping::HARDEST.default)),
        ("hold", ParamValue::Bool(false)),
        ("split", ParamValue::String("off".into())),
        (
            "split-key",
            ParamValue::I32(Shaping::default().split_key.into()),
        ),
        ("split-channel", ParamValue::I32(0)),
        ("split-transpose", ParamValue::I32(0)),
    ] {
        state.params.entry(id.into()).or_insert(value);
    }
}

fn fits(known: &Parameters, id: &str, value: &ParamValue) -> bool {
    let Some((_, param, _)) = known
        .param_map()
        .into_iter()
        .find(|(other, ..)| other == id)
    else {
        return false;
    };
    // SAFETY: `param` points into `known`, which is borrowed throughout.
    unsafe {
        let range = param.preview_plain(0.0)..=param.preview_plain(1.0);
        match (param, value) {
            (ParamPtr::FloatParam(_), ParamValue::F32(value)) => range.contains(value),
            (ParamPtr::IntParam(_), ParamValue::I32(value)) => range.contains(&(*value as f32)),
            (ParamPtr::BoolParam(_), ParamValue::Bool(_)) => true,
            (ParamPtr::EnumParam(param), ParamValue::String(id)) => (*param).set_from_id(id),
            _ => false,
        }
    }
}
