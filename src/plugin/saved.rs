//! What a project keeps beside the parameters.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};

use nice_plug::prelude::*;

use super::lock::lock;
use super::takes::Takes;
use super::taught::Taught;

/// Raise it when a saved value changes its meaning, and convert the older ones in `state::repair`.
pub(super) const FORMAT: u32 = 2;
pub(super) const FORMAT_FIELD: &str = "format";
const EXAMPLES_FIELD: &str = "examples";
const TAKES_FIELD: &str = "takes";
const SIZE_FIELD: &str = "editor-size";
/// Carries `state::repair`'s finding to the instance, which that function cannot reach.
pub(super) const WARNING_FIELD: &str = "warning";

#[derive(Default)]
pub(crate) struct Saved {
    /// Width and height in points, once the editor has been open.
    pub editor_size: Mutex<Option<[u32; 2]>>,
    pub taught: Arc<Taught>,
    pub takes: Takes,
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
        fields.insert(TAKES_FIELD.into(), self.takes.to_text());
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
        let lost = lost.or(self.takes.load(fields.get(TAKES_FIELD).map(String::as_str)));
        *lock(&self.warning) = lost.or_else(|| fields.get(WARNING_FIELD).cloned());
    }
}
