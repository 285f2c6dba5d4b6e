//! What a project keeps beside the parameters.

use std::collections::BTreeMap;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex};

use nice_plug::prelude::*;

use super::lock::lock;
use super::takes::Takes;
use super::taught::Taught;
use crate::Preset;

/// Raise it when a saved value changes its meaning, and convert the older ones in `state::repair`.
pub(super) const FORMAT: u32 = 2;
pub(super) const FORMAT_FIELD: &str = "format";
const EXAMPLES_FIELD: &str = "examples";
const TAKES_FIELD: &str = "takes";
/// A name on the first line, and then the text of a preset file.
const PRESET_FIELD: &str = "preset";
const SIZE_FIELD: &str = "editor-size";
const SCALE_FIELD: &str = "editor-scale";
/// Carries `state::repair`'s finding to the instance, which that function cannot reach.
pub(super) const WARNING_FIELD: &str = "warning";

#[derive(Default)]
pub(crate) struct Saved {
    /// Width and height in points, once the editor has been open.
    pub editor_size: Mutex<Option<[u32; 2]>>,
    /// The scale of its interface, unless that follows the size.
    pub editor_scale_percent: Mutex<Option<u16>>,
    pub taught: Arc<Taught>,
    pub takes: Takes,
    /// The preset that was picked or saved last, and its name.
    pub chosen_preset: Mutex<Option<(String, Preset)>>,
    /// What was wrong with the state that was loaded last, until the editor has said so.
    pub warning: Mutex<Option<String>>,
    /// Whether that state had settings which the next save will lack. All else is written back.
    pub has_lost_settings: AtomicBool,
    /// The fields that this version cannot read.
    unread: Mutex<BTreeMap<String, String>>,
}

// SAFETY: the trait's one duty is to keep the pointers from `param_map` valid, and there are none.
unsafe impl Params for Saved {
    fn param_map(&self) -> Vec<(String, ParamPtr, String)> {
        Vec::new()
    }

    fn serialize_fields(&self) -> BTreeMap<String, String> {
        let mut fields = lock(&self.unread).clone();
        fields.insert(FORMAT_FIELD.into(), FORMAT.to_string());
        if let Some((name, preset)) = &*lock(&self.chosen_preset) {
            let name = name.replace('\n', " ");
            fields.insert(PRESET_FIELD.into(), format!("{name}\n{}", preset.to_text()));
        }
        fields.insert(EXAMPLES_FIELD.into(), self.taught.to_text());
        fields.insert(TAKES_FIELD.into(), self.takes.to_text());
        if let Some([width, height]) = *lock(&self.editor_size) {
            fields.insert(SIZE_FIELD.into(), format!("{width}x{height}"));
        }
        if let Some(percent) = *lock(&self.editor_scale_percent) {
            fields.insert(SCALE_FIELD.into(), percent.to_string());
        }
        fields
    }

    fn deserialize_fields(&self, fields: &BTreeMap<String, String>) {
        *lock(&self.editor_size) = fields.get(SIZE_FIELD).and_then(|size| {
            let (width, height) = size.split_once('x')?;
            Some([width.parse().ok()?, height.parse().ok()?])
        });
        let percent = fields.get(SCALE_FIELD).and_then(|text| text.parse().ok());
        *lock(&self.editor_scale_percent) = percent;
        let chosen = fields.get(PRESET_FIELD).and_then(|text| {
            let (name, preset) = text.split_once('\n')?;
            Some((name.to_owned(), Preset::parse(preset.as_bytes()).ok()?))
        });
        let is_unread = |name: &str| match name {
            FORMAT_FIELD | EXAMPLES_FIELD | TAKES_FIELD | SIZE_FIELD | WARNING_FIELD => false,
            SCALE_FIELD => false,
            PRESET_FIELD => chosen.is_none(),
            _ => true,
        };
        let unread = fields.iter().filter(|(name, _)| is_unread(name));
        *lock(&self.unread) = unread
            .map(|(name, text)| (name.clone(), text.clone()))
            .collect();
        *lock(&self.chosen_preset) = chosen;
        (self.has_lost_settings).store(fields.contains_key(WARNING_FIELD), Relaxed);
        let lost = self
            .taught
            .load(fields.get(EXAMPLES_FIELD).map_or("", String::as_str));
        let lost = lost.or(self.takes.load(fields.get(TAKES_FIELD).map(String::as_str)));
        *lock(&self.warning) = lost.or_else(|| fields.get(WARNING_FIELD).cloned());
    }
}
