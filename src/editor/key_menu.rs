//! The one control for the key: the scale that notes are kept to, and a take's key signature.

use egui::{Button, Response, Ui, vec2};

use super::widgets::{self, dim, set};
use super::{Panel, theme};
use crate::Scale;
use crate::notes::{CLASS_NAMES, Tonality};

const WIDTH: f32 = 453.0;
const GAP: f32 = 3.0;
const LIVE_TIP: &str = "Keep your notes to a scale. Those outside it move to its nearest key.";
const TAKE_TIP: &str = "The take's key, for its note names and the file's key signature. One with a question mark is a \
    guess, and is left out of the file until you pick it.";

/// A take's key.
pub struct Signature<'a> {
    /// With whether it is sure.
    pub found: Option<(Tonality, bool)>,
    pub chosen: &'a mut Option<Tonality>,
}

pub fn show(ui: &mut Ui, panel: &Panel, mut signature: Option<Signature>) {
    let snaps = panel.preset.shaping.scale != Scale::Chromatic;
    let (text, tip) = match &signature {
        Some(signature) => (signature.name(), TAKE_TIP),
        None if snaps => (
            format!("{} {}", panel.params.root, panel.params.scale),
            LIVE_TIP,
        ),
        None => ("Any key".into(), LIVE_TIP),
    };
    let menu = widgets::sheet(ui, widgets::opener(text).selected(snaps), |ui| {
        ui.set_width(WIDTH);
        ui.spacing_mut().item_spacing.x = GAP;
        ui.spacing_mut().button_padding.x = 2.0;
        if let Some(signature) = &mut signature {
            signature.choices(ui);
            ui.separator();
        }
        let key = signature.and_then(|it| it.chosen.or(it.found.map(|(key, _)| key)));
        scales(ui, panel, key);
    });
    menu.on_hover_text(tip).accessible_name("Key");
}

impl Signature<'_> {
    fn found_name(&self) -> String {
        match self.found {
            Some((key, true)) => key.to_string(),
            Some((key, false)) => format!("{key}?"),
            None => "No key".into(),
        }
    }

    fn name(&self) -> String {
        (self.chosen).map_or_else(|| self.found_name(), |key| key.to_string())
    }

    fn choices(&mut self, ui: &mut Ui) {
        widgets::heading(ui, "This take is in");
        let found = format!("As found: {}", self.found_name());
        if cell(ui, 3, self.chosen.is_none(), &found).clicked() {
            *self.chosen = None;
        }
        for row in Vec::from_iter(Tonality::all()).chunks(12) {
            ui.horizontal(|ui| {
                for &key in row {
                    let name = key.to_string();
                    let short = name.replace(" major", "").replace(" minor", "m");
                    let button = cell(ui, 12, *self.chosen == Some(key), &short);
                    if button.accessible_name(name).clicked() {
                        *self.chosen = Some(key);
                    }
                }
            });
        }
    }
}

/// A take's first scale starts on its `key`.
fn scales(ui: &mut Ui, panel: &Panel, key: Option<Tonality>) {
    let (setter, params, shaping) = (panel.setter, panel.params, panel.preset.shaping);
    let snaps = shaping.scale != Scale::Chromatic;
    widgets::heading(ui, "Keep the notes to a scale");
    for row in Vec::from_iter((0..).zip(Scale::ALL)).chunks(3) {
        ui.horizontal(|ui| {
            for &(index, &scale) in row {
                let name = match scale {
                    Scale::Chromatic => "Off",
                    _ => scale.name(),
                };
                if cell(ui, 3, scale == shaping.scale, name).clicked() {
                    if let Some(key) = key.filter(|_| !snaps && scale != Scale::Chromatic) {
                        let played = key.transposed(-shaping.transpose);
                        set(setter, &params.root, played.root_for(scale).into());
                    }
                    set(setter, &params.scale, index);
                }
            }
        });
    }
    ui.add_enabled_ui(snaps || key.is_none(), |ui| {
        ui.label(dim("Its first note, as you play it"));
        ui.horizontal(|ui| {
            for (root, name) in (0..).zip(CLASS_NAMES) {
                if cell(ui, 12, snaps && root == shaping.root, name).clicked() {
                    set(setter, &params.root, root.into());
                    if !snaps {
                        let major = Scale::ALL.iter().position(|&it| it == Scale::Major);
                        set(setter, &params.scale, major.unwrap_or(0) as i32);
                    }
                }
            }
        });
    });
}

/// A button in a row of so many.
fn cell(ui: &mut Ui, columns: u8, is_on: bool, text: &str) -> Response {
    let size = vec2((WIDTH + GAP) / f32::from(columns) - GAP, theme::ROW_HEIGHT);
    ui.add_sized(size, Button::new(text).selected(is_on))
}
