//! Each setting's name and written form, which preset files and the command line share.

use super::Preset;
use super::values::{choice, key_range, number, pitch_class, plain, slug, whole_number};
use crate::notes::{Bend, CLASS_NAMES, Scale, Shaping, key_name};
use crate::settings::Engine;

pub(crate) const ENGINES: &[Engine] = &[
    Engine::Hybrid,
    Engine::Peach,
    Engine::Paper,
    Engine::Pebs,
    Engine::Example,
    Engine::Esacf,
];
pub(crate) const BENDS: &[Bend] = &[Bend::Off, Bend::Mono, Bend::Mpe];

pub(crate) fn engine_name(engine: Engine) -> &'static str {
    match engine {
        Engine::Hybrid => "hybrid",
        Engine::Peach => "peach",
        Engine::Pebs => "pebs",
        Engine::Paper => "paper",
        Engine::Esacf => "esacf",
        Engine::Example => "example",
    }
}

pub(crate) fn bend_name(bend: Bend) -> &'static str {
    match bend {
        Bend::Off => "off",
        Bend::Mono => "mono",
        Bend::Mpe => "mpe",
    }
}

/// One setting.
#[derive(Debug)]
pub(crate) struct Field {
    pub(crate) name: &'static str,
    pub(crate) get: fn(&Preset) -> String,
    pub(crate) set: fn(&mut Preset, &str) -> Result<(), String>,
}

/// A field that holds an `f32`, with its range and unit.
macro_rules! number_field {
    ($name:literal, $part:ident.$field:ident, $range:expr, $unit:literal) => {
        Field {
            name: $name,
            get: |preset| {
                let range = $range;
                preset
                    .$part
                    .$field
                    .max(*range.start() as f32)
                    .min(*range.end() as f32)
                    .to_string()
            },
            set: |preset, text| number(text, $range, $unit).map(|x| preset.$part.$field = x as f32),
        }
    };
}

pub(crate) const FIELDS: &[Field] = &[
    Field {
        name: "engine",
        get: |preset| engine_name(preset.settings.engine).to_owned(),
        set: |preset, text| choice(text, ENGINES, engine_name).map(|x| preset.settings.engine = x),
    },
    number_field!("lambda", settings.lambda, 0.001..=1.0, ""),
    number_field!("kappa", settings.kappa, 0.001..=1.0, ""),
    number_field!("response", settings.response, 0.0..=1.0, ""),
    number_field!("gate", settings.gate_db, -100.0..=0.0, "dB"),
    number_field!("tuning", settings.tuning_hz, 415.0..=466.0, "Hz"),
    Field {
        name: "range",
        get: |Preset { settings, .. }| {
            let (one, other) = (settings.lowest_key, settings.highest_key);
            format!("{}:{}", key_name(one.min(other)), key_name(one.max(other)))
        },
        set: |Preset { settings, .. }, text| {
            key_range(text).map(|keys| (settings.lowest_key, settings.highest_key) = keys)
        },
    },
    number_field!("frame-ms", settings.frame_ms, 20.0..=128.0, "ms"),
    Field {
        name: "key",
        get: |preset| CLASS_NAMES[usize::from(preset.shaping.root.min(11))].to_owned(),
        set: |preset, text| pitch_class(text).map(|root| preset.shaping.root = root),
    },
    Field {
        name: "scale",
        get: |preset| slug(preset.shaping.scale.name()),
        set: |preset, text| choice(text, Scale::ALL, Scale::name).map(|x| preset.shaping.scale = x),
    },
    Field {
        name: "transpose",
        get: |preset| preset.shaping.transpose.to_string(),
        set: |preset, text| {
            let most = i32::from(Shaping::MAX_TRANSPOSE);
            whole_number(text, -most..=most).map(|x| preset.shaping.transpose = x as i8)
        },
    },
    Field {
        name: "polyphony",
        get: |preset| preset.shaping.polyphony.to_string(),
        set: |preset, text| {
            let most = i32::from(Shaping::MAX_POLYPHONY);
            whole_number(text, 0..=most).map(|x| preset.shaping.polyphony = x as u8)
        },
    },
    number_field!(
        "shortest-ms",
        shaping.shortest_ms,
        0.0..=Shaping::MAX_SHORTEST_MS as f64,
        "ms"
    ),
    number_field!("velocity-curve", shaping.velocity_curve, -1.0..=1.0, ""),
    Field {
        name: "bend",
        get: |preset| bend_name(preset.midi.bend).to_owned(),
        set: |preset, text| choice(text, BENDS, bend_name).map(|bend| preset.midi.bend = bend),
    },
    Field {
        name: "midi-channel",
        get: |preset| preset.midi.channel.to_string(),
        set: |preset, text| whole_number(text, 1..=16).map(|x| preset.midi.channel = x as u8),
    },
];

/// The field of this name, in any case and with any separators.
pub(crate) fn field(name: &str) -> Option<&'static Field> {
    FIELDS.iter().find(|field| plain(field.name) == plain(name))
}
