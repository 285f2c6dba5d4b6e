//! What a project keeps beside the parameters, and the checks on a state that comes back.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};

use nice_plug::plugin::ParamValue;
use nice_plug::prelude::*;

use super::params::Parameters;
use super::shared::lock;
use super::taught::Taught;

/// Raise it when a saved value changes its meaning, and convert the older ones in [`repair`].
const FORMAT: u32 = 1;
const FORMAT_FIELD: &str = "format";
const EXAMPLES_FIELD: &str = "examples";
const SIZE_FIELD: &str = "editor-size";
/// Carries [`repair`]'s finding to the instance, which that function cannot reach.
const WARNING_FIELD: &str = "warning";

#[derive(Default)]
pub(crate) struct Saved {
    /// Width and height in points, once the editor has been open.
    pub editor_size: Mutex<Option<[u32; 2]>>,
    pub taught: Arc<Taught>,
    /// What was wrong with the state that was loaded last, until the editor has said so.
    pub warning: Mutex<Option<String>>,
}

// SAFETY: the trait's one duty is to keep the pointers from `param_map` valid, and there are none.
unsafe impl Params for Saved {
    fn param_map(&self) -> Vec<(String, ParamPtr, String)> {
        Vec::new()
    }

    fn serialize_fields(&self) -> BTreeMap<String, String> {
        let mut fields = BTreeMap::from([(FORMAT_FIELD.into(), FORMAT.to_string())]);
        fields.insert(EXAMPLES_FIELD.into(), self.taught.to_text());
        if let Some([width, height]) = *lock(&self.editor_size) {
            fields.insert(SIZE_FIELD.into(), format!("{width}x{height}"));
        }
        fields
    }

    fn deserialize_fields(&self, fields: &BTreeMap<String, String>) {
        *lock(&self.editor_size) = fields.get(SIZE_FIELD).and_then(|size| {
            let (width, height) = size.split_once('x')?;
            Some([width.parse().ok()?, height.parse().ok()?])
        });
        let lost = self
            .taught
            .load(fields.get(EXAMPLES_FIELD).map_or("", String::as_str));
        *lock(&self.warning) = lost.or_else(|| fields.get(WARNING_FIELD).cloned());
    }
}

/// Drops the values that no parameter can take, so that the rest load, and leaves a warning.
pub(super) fn repair(state: &mut PluginState) {
    let known = Parameters::default();
    let count = state.params.len();
    state.params.retain(|id, value| fits(&known, id, value));

    let format = state
        .fields
        .get(FORMAT_FIELD)
        .and_then(|text| text.parse::<u32>().ok());
    let warning = if format.is_some_and(|format| format > FORMAT) {
        Some("These settings come from a newer Peach. Those that this one knows were loaded.")
    } else if format.is_none() || state.params.len() < count {
        Some("Some saved settings could not be read, and were left as they were.")
    } else {
        None
    };
    state.fields.remove(WARNING_FIELD);
    state
        .fields
        .extend(warning.map(|text| (WARNING_FIELD.into(), text.into())));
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
