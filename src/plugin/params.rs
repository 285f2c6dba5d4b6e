//! The parameters that a host sees. Their ids, and the ids of their choices, are in users' projects
//! and must never change.

use std::ops::RangeInclusive;
use std::sync::Arc;

use nice_plug::prelude::*;

use super::state::Saved;
use crate::notes::CLASS_NAMES;
use crate::presets::values;
use crate::{Bend, Engine, InputChannel, KEYS, LOWEST_KEY, Preset, Scale, Shaping, key_name};

#[derive(Enum, Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Monitoring {
    #[id = "live"]
    Live,
    #[id = "aligned"]
    Aligned,
}

/// Declares the choices of a parameter that stand for the like-named variants of a library enum.
/// The one after `else` stands in for the variants that have no choice.
macro_rules! choices {
    ($choice:ident for $library:ident { $($variant:ident = ($id:tt, $name:tt)),+ } $(else $other:ident)?) => {
        #[derive(Enum, Debug, Clone, Copy, PartialEq, Eq)]
        pub(crate) enum $choice {
            $(#[id = $id] #[name = $name] $variant),+
        }

        impl From<$choice> for $library {
            fn from(choice: $choice) -> Self {
                match choice { $($choice::$variant => Self::$variant),+ }
            }
        }

        impl From<$library> for $choice {
            fn from(value: $library) -> Self {
                match value { $($library::$variant => Self::$variant,)+ $(_ => Self::$other)? }
            }
        }
    };
}

choices!(EngineChoice for Engine {
    Hybrid = ("hybrid", "Hybrid"), Peach = ("peach", "Peach"), Pebs = ("pebs", "PEBS"),
    Example = ("example", "Example")
} else Peach);
choices!(BendChoice for Bend { Off = ("off", "Off"), Mono = ("mono", "Mono"), Mpe = ("mpe", "MPE") });
choices!(InputChoice for InputChannel {
    Mix = ("mix", "Mix"), Left = ("left", "Left"), Right = ("right", "Right")
});

#[derive(Params)]
pub(crate) struct Parameters {
    /// Holds log₁₀ λ, which makes the host's control logarithmic.
    #[id = "lambda"]
    pub lambda: FloatParam,
    /// Holds log₁₀ κ.
    #[id = "kappa"]
    pub kappa: FloatParam,
    #[id = "engine"]
    pub engine: EnumParam<EngineChoice>,
    #[id = "monitoring"]
    pub monitoring: EnumParam<Monitoring>,
    #[id = "response"]
    pub response: FloatParam,
    #[id = "gate"]
    pub gate_db: FloatParam,
    #[id = "lowest"]
    pub lowest_key: IntParam,
    #[id = "highest"]
    pub highest_key: IntParam,
    #[id = "tuning"]
    pub tuning_hz: FloatParam,
    #[id = "input"]
    pub input: EnumParam<InputChoice>,
    #[id = "root"]
    pub root: IntParam,
    /// An index into [`Scale::ALL`].
    #[id = "scale"]
    pub scale: IntParam,
    #[id = "transpose"]
    pub transpose: IntParam,
    #[id = "polyphony"]
    pub polyphony: IntParam,
    #[id = "shortest"]
    pub shortest_ms: FloatParam,
    #[id = "velocity-curve"]
    pub velocity_curve: FloatParam,
    #[id = "bend"]
    pub bend: EnumParam<BendChoice>,
    #[id = "midi-channel"]
    pub midi_channel: IntParam,
    #[id = "synth"]
    pub synth: BoolParam,
    #[id = "synth-level"]
    pub synth_level_db: FloatParam,
    #[id = "synth-mix"]
    pub synth_mix: FloatParam,
    #[id = "bypass"]
    pub bypass: BoolParam,
    #[nested]
    pub saved: Saved,
}

/// The parameters' values for one block.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Controls {
    pub preset: Preset,
    pub input: InputChannel,
    pub monitoring: Monitoring,
    pub bypass: bool,
    pub dry_gain: f32,
    pub synth_gain: f32,
}

impl Parameters {
    pub fn controls(&self) -> Controls {
        let bypass = self.bypass.value();
        let mix = if self.synth.value() && !bypass {
            self.synth_mix.value()
        } else {
            0.0
        };
        Controls {
            preset: self.preset(),
            input: self.input.value().into(),
            monitoring: self.monitoring.value(),
            bypass,
            // Both are at full level in the middle.
            dry_gain: (2.0 - 2.0 * mix).min(1.0),
            synth_gain: (2.0 * mix).min(1.0) * util::db_to_gain(self.synth_level_db.value()),
        }
    }

    /// The values are rounded as they are shown, so that typing them on the command line gives the
    /// same notes.
    pub fn preset(&self) -> Preset {
        let mut preset = Preset::default();
        let Preset {
            settings,
            shaping,
            midi,
        } = &mut preset;
        let (lowest, highest) = (
            self.lowest_key.value() as u8,
            self.highest_key.value() as u8,
        );
        settings.engine = self.engine.value().into();
        settings.lambda = share(self.lambda.value());
        settings.kappa = share(self.kappa.value());
        settings.response = rounded(self.response.value(), 2);
        settings.gate_db = rounded(self.gate_db.value(), 0);
        settings.tuning_hz = rounded(self.tuning_hz.value(), 1);
        (settings.lowest_key, settings.highest_key) = (lowest.min(highest), lowest.max(highest));
        shaping.root = self.root.value() as u8;
        shaping.scale = scale(self.scale.value());
        shaping.transpose = self.transpose.value() as i8;
        shaping.polyphony = self.polyphony.value() as u8;
        shaping.shortest_ms = rounded(self.shortest_ms.value(), 0);
        shaping.velocity_curve = rounded(self.velocity_curve.value(), 2);
        midi.bend = self.bend.value().into();
        midi.channel = self.midi_channel.value() as u8;
        preset
    }
}

impl Default for Parameters {
    fn default() -> Self {
        let Preset {
            settings,
            shaping,
            midi,
        } = Preset::default();
        let widest = i32::from(Shaping::MAX_TRANSPOSE);
        Self {
            lambda: logarithmic("Lambda", settings.lambda),
            kappa: logarithmic("Kappa", settings.kappa),
            engine: EnumParam::new("Engine", settings.engine.into()),
            monitoring: EnumParam::new("Monitoring", Monitoring::Live),
            response: number("Response", settings.response, 0.0..=1.0, 2, ""),
            gate_db: number("Gate", settings.gate_db, -100.0..=0.0, 0, " dB"),
            lowest_key: key("Lowest note", settings.lowest_key),
            highest_key: key("Highest note", settings.highest_key),
            tuning_hz: number("Tuning", settings.tuning_hz, 415.0..=466.0, 1, " Hz"),
            input: EnumParam::new("Input channel", InputChoice::Mix),
            root: whole("Key", shaping.root.into(), 0..=11)
                .with_value_to_string(Arc::new(|root| CLASS_NAMES[root as usize % 12].into()))
                .with_string_to_value(Arc::new(|text| {
                    values::pitch_class(text).ok().map(i32::from)
                })),
            scale: whole(
                "Scale",
                scale_index(shaping.scale),
                0..=Scale::ALL.len() as i32 - 1,
            )
            .with_value_to_string(Arc::new(|index| scale(index).name().into()))
            .with_string_to_value(Arc::new(|text| {
                values::choice(text, Scale::ALL, Scale::name)
                    .ok()
                    .map(scale_index)
            })),
            transpose: whole("Transpose", shaping.transpose.into(), -widest..=widest)
                .with_unit(" st"),
            polyphony: whole(
                "Polyphony",
                shaping.polyphony.into(),
                0..=Shaping::MAX_POLYPHONY.into(),
            )
            .with_value_to_string(Arc::new(|limit| match limit {
                0 => "No limit".into(),
                _ => limit.to_string(),
            }))
            .with_string_to_value(Arc::new(|text| {
                match values::plain(text).as_str() {
                    "nolimit" => Some(0),
                    _ => text.trim().parse().ok(),
                }
            })),
            shortest_ms: number(
                "Shortest note",
                shaping.shortest_ms,
                0.0..=Shaping::MAX_SHORTEST_MS,
                0,
                " ms",
            ),
            velocity_curve: number("Velocity curve", shaping.velocity_curve, -1.0..=1.0, 2, ""),
            bend: EnumParam::new("Bend", midi.bend.into()),
            midi_channel: whole("MIDI channel", midi.channel.into(), 1..=16),
            synth: BoolParam::new("Synth", false),
            synth_level_db: number("Synth level", -6.0, -48.0..=6.0, 0, " dB"),
            synth_mix: number("Dry/synth mix", 0.5, 0.0..=1.0, 2, " %")
                .with_value_to_string(formatters::v2s_f32_percentage(0))
                .with_string_to_value(Arc::new(|text| Some(parse(text, "%")? / 100.0))),
            bypass: BoolParam::new("Bypass", false).make_bypass(),
            saved: Saved::default(),
        }
    }
}

fn whole(name: &str, default: i32, range: RangeInclusive<i32>) -> IntParam {
    let (min, max) = range.into_inner();
    IntParam::new(name, default, IntRange::Linear { min, max })
}

fn key(name: &str, default: u8) -> IntParam {
    let lowest = i32::from(LOWEST_KEY);
    whole(name, default.into(), lowest..=lowest + KEYS as i32 - 1)
        .with_value_to_string(Arc::new(|key| key_name(key as u8)))
        .with_string_to_value(Arc::new(|text| values::key(text).map(i32::from)))
}

fn number(
    name: &str,
    default: f32,
    range: RangeInclusive<f32>,
    decimals: i32,
    unit: &'static str,
) -> FloatParam {
    let (min, max) = range.into_inner();
    // Adding zero turns -0 into 0.
    let show = move |value| format!("{:.*}", decimals as usize, rounded(value, decimals) + 0.0);
    FloatParam::new(name, default, FloatRange::Linear { min, max })
        .with_unit(unit)
        .with_value_to_string(Arc::new(show))
        .with_string_to_value(Arc::new(|text| parse(text, unit.trim())))
}

fn logarithmic(name: &str, default: f32) -> FloatParam {
    FloatParam::new(
        name,
        default.log10(),
        FloatRange::Linear {
            min: -3.0,
            max: 0.0,
        },
    )
    .with_value_to_string(Arc::new(|exponent| share(exponent).to_string()))
    .with_string_to_value(Arc::new(|text| Some(parse(text, "")?.max(0.001).log10())))
}

fn parse(text: &str, unit: &str) -> Option<f32> {
    values::number(text, -1e6..=1e6, unit)
        .ok()
        .map(|value| value as f32)
}

/// Ten to the `exponent`, to three significant digits.
fn share(exponent: f32) -> f32 {
    rounded(10_f32.powf(exponent), 2 - exponent.floor() as i32)
}

fn rounded(value: f32, decimals: i32) -> f32 {
    let scale = 10_f64.powi(decimals);
    ((f64::from(value) * scale).round() / scale) as f32
}

fn scale(index: i32) -> Scale {
    Scale::ALL.get(index as usize).copied().unwrap_or_default()
}

pub(crate) fn scale_index(scale: Scale) -> i32 {
    Scale::ALL
        .iter()
        .position(|&other| other == scale)
        .unwrap_or(0) as i32
}
