//! The parameters that a host sees. Their ids, and the ids of their choices, are in users' projects
//! and must never change.

use std::ops::RangeInclusive;
use std::sync::Arc;

use nice_plug::prelude::*;

use super::key_limit::KeyLimit;
use super::saved::Saved;
use crate::event::HIGHEST_KEY;
use crate::notes::CLASS_NAMES;
use crate::presets::{fields, values};
use crate::settings::{GATE, KAPPA, LAMBDA, Number, RESPONSE, TUNING};
use crate::{
    Bend, Engine, HIGHEST_PIANO_KEY, InputChannel, LOWEST_KEY, LOWEST_PIANO_KEY, Listen,
    MidiSettings, Preset, Scale, Settings, Shaping, Split, key_name,
};

const SYNTH_LEVEL: Number = Number::new(-48.0, 6.0, -6.0, " dB");
const SYNTH_MIX: Number = Number::new(0.0, 1.0, 0.5, " %");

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
choices!(ListenChoice for Listen {
    All = ("all", "All"), Instruments = ("instruments", "Instruments"), Voice = ("voice", "Voice")
});
choices!(SplitChoice for Split {
    Off = ("off", "Off"), BelowKey = ("below-key", "Below key"),
    LowestNote = ("lowest-note", "Lowest note"), Voice = ("voice", "Voice")
});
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
    #[id = "lowest-extension"]
    pub lowest_extension: IntParam,
    #[id = "highest-extension"]
    pub highest_extension: IntParam,
    #[id = "auto-tuning"]
    pub auto_tuning: BoolParam,
    #[id = "listen"]
    pub listen: EnumParam<ListenChoice>,
    #[id = "softest"]
    pub softest_db: FloatParam,
    #[id = "hardest"]
    pub hardest_db: FloatParam,
    /// A gesture, and so no part of a preset.
    #[id = "hold"]
    pub hold: BoolParam,
    #[id = "split"]
    pub split: EnumParam<SplitChoice>,
    #[id = "split-key"]
    pub split_key: IntParam,
    /// 0 stands for the next after the MIDI channel.
    #[id = "split-channel"]
    pub split_channel: IntParam,
    #[id = "split-transpose"]
    pub split_transpose: IntParam,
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
    pub hold: bool,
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
            hold: self.hold.value(),
            // Both are at full level in the middle.
            dry_gain: (2.0 - 2.0 * mix).min(1.0),
            synth_gain: (2.0 * mix).min(1.0) * util::db_to_gain(self.synth_level_db.value()),
        }
    }

    pub fn lowest(&self) -> KeyLimit<'_> {
        KeyLimit {
            inner: &self.lowest_key,
            outer: &self.lowest_extension,
        }
    }

    pub fn highest(&self) -> KeyLimit<'_> {
        KeyLimit {
            inner: &self.highest_key,
            outer: &self.highest_extension,
        }
    }

    /// The values are rounded as they are shown, so that typing them on the command line gives the
    /// same notes.
    pub fn preset(&self) -> Preset {
        let (lowest, highest) = (self.lowest().key(), self.highest().key());
        let [softest_db, hardest_db] =
            [&self.softest_db, &self.hardest_db].map(|it| rounded(it.value(), 1));
        let usual = Settings::default();
        let tuning_hz = rounded(self.tuning_hz.value(), 1);
        Preset {
            settings: Settings {
                engine: self.engine.value().into(),
                listen: self.listen.value().into(),
                lambda: share(self.lambda.value()),
                kappa: share(self.kappa.value()),
                response: rounded(self.response.value(), 2),
                gate_db: rounded(self.gate_db.value(), 0),
                tuning_hz,
                // A tuning that the user has given stays fixed.
                auto_tuning: self.auto_tuning.value() && tuning_hz == TUNING.default,
                lowest_key: lowest.min(highest),
                highest_key: lowest.max(highest),
                glide_semitones: usual.glide_semitones,
                monophonic: usual.monophonic,
                scale_mask: usual.scale_mask,
                frame_ms: usual.frame_ms,
                model: None,
            },
            shaping: Shaping {
                root: self.root.value() as u8,
                scale: scale(self.scale.value()),
                transpose: self.transpose.value() as i8,
                polyphony: self.polyphony.value() as u8,
                shortest_ms: rounded(self.shortest_ms.value(), 0),
                softest_db: softest_db.min(hardest_db),
                hardest_db: softest_db.max(hardest_db),
                velocity_curve: rounded(self.velocity_curve.value(), 2),
                split: self.split.value().into(),
                split_key: self.split_key.value() as u8,
                split_transpose: self.split_transpose.value() as i8,
            },
            midi: MidiSettings {
                bend: self.bend.value().into(),
                channel: self.midi_channel.value() as u8,
                split_channel: Some(self.split_channel.value() as u8).filter(|&it| it > 0),
            },
        }
    }

    /// Gives the host each parameter that the preset changes. The patterns name every field, so
    /// that a new setting does not compile until it is sent here.
    #[cfg(feature = "editor")]
    pub fn set_preset(&self, setter: &ParamSetter, preset: &Preset) {
        use super::gesture::set;

        let Preset {
            settings,
            shaping,
            midi,
        } = *preset;
        let Settings {
            engine,
            listen,
            lambda,
            kappa,
            response,
            gate_db,
            tuning_hz,
            lowest_key,
            highest_key,
            auto_tuning,
            // These follow from the bend, the polyphony and the scale.
            glide_semitones: _,
            monophonic: _,
            scale_mask: _,
            // They are fixed when the engine is made.
            frame_ms: _,
            model: _,
        } = settings;
        let Shaping {
            root,
            scale,
            transpose,
            polyphony,
            shortest_ms,
            softest_db,
            hardest_db,
            velocity_curve,
            split,
            split_key,
            split_transpose,
        } = shaping;
        let MidiSettings {
            channel,
            bend,
            split_channel,
        } = midi;
        set(setter, &self.engine, engine.into());
        set(setter, &self.listen, listen.into());
        set(setter, &self.lambda, lambda.log10());
        set(setter, &self.kappa, kappa.log10());
        set(setter, &self.response, response);
        set(setter, &self.gate_db, gate_db);
        set(setter, &self.tuning_hz, tuning_hz);
        set(setter, &self.auto_tuning, auto_tuning);
        self.lowest().set(setter, lowest_key);
        self.highest().set(setter, highest_key);
        set(setter, &self.root, root.into());
        set(setter, &self.scale, scale_index(scale));
        set(setter, &self.transpose, transpose.into());
        set(setter, &self.polyphony, polyphony.into());
        set(setter, &self.shortest_ms, shortest_ms);
        set(setter, &self.softest_db, softest_db);
        set(setter, &self.hardest_db, hardest_db);
        set(setter, &self.velocity_curve, velocity_curve);
        set(setter, &self.bend, bend.into());
        set(setter, &self.midi_channel, channel.into());
        set(setter, &self.split, split.into());
        set(setter, &self.split_key, split_key.into());
        set(
            setter,
            &self.split_channel,
            split_channel.map_or(0, i32::from),
        );
        set(setter, &self.split_transpose, split_transpose.into());
    }
}

impl Default for Parameters {
    fn default() -> Self {
        let Preset {
            settings,
            shaping,
            midi,
        } = Preset::full();
        let widest = i32::from(Shaping::MAX_TRANSPOSE);
        Self {
            lambda: logarithmic("Lambda", LAMBDA),
            kappa: logarithmic("Kappa", KAPPA),
            engine: EnumParam::new("Engine", settings.engine.into()),
            monitoring: EnumParam::new("Monitoring", Monitoring::Live),
            response: number("Response", RESPONSE, 2),
            gate_db: number("Gate", GATE, 0),
            lowest_key: key("Lowest note", LOWEST_KEY, LOWEST_KEY..=HIGHEST_KEY),
            highest_key: key("Highest note", HIGHEST_KEY, LOWEST_KEY..=HIGHEST_KEY),
            tuning_hz: number("Tuning", TUNING, 1),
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
            shortest_ms: number("Shortest note", Shaping::SHORTEST, 0),
            velocity_curve: number("Velocity curve", Shaping::VELOCITY_CURVE, 2),
            bend: EnumParam::new("Bend", midi.bend.into()),
            midi_channel: whole(
                "MIDI channel",
                midi.channel.into(),
                1..=MidiSettings::CHANNELS.into(),
            ),
            synth: BoolParam::new("Synth", false),
            synth_level_db: number("Synth level", SYNTH_LEVEL, 0),
            synth_mix: number("Dry/synth mix", SYNTH_MIX, 2)
                .with_value_to_string(formatters::v2s_f32_percentage(0))
                .with_string_to_value(Arc::new(|text| Some(parse(text, "%")? / 100.0))),
            bypass: BoolParam::new("Bypass", false).make_bypass(),
            lowest_extension: key(
                "Extend down to",
                settings.lowest_key,
                LOWEST_PIANO_KEY..=LOWEST_KEY,
            ),
            highest_extension: key(
                "Extend up to",
                settings.highest_key,
                HIGHEST_KEY..=HIGHEST_PIANO_KEY,
            ),
            auto_tuning: BoolParam::new("Auto tuning", settings.auto_tuning),
            listen: EnumParam::new("Listen for", settings.listen.into()),
            softest_db: number("Softest level", Shaping::SOFTEST, 1),
            hardest_db: number("Hardest level", Shaping::HARDEST, 1),
            hold: BoolParam::new("Hold", false),
            split: EnumParam::new("Split", shaping.split.into()),
            split_key: key(
                "Split key",
                shaping.split_key,
                LOWEST_PIANO_KEY..=HIGHEST_PIANO_KEY,
            ),
            split_channel: whole("Split channel", 0, 0..=MidiSettings::CHANNELS.into())
                .with_value_to_string(Arc::new(|channel| match channel {
                    0 => "Next".into(),
                    _ => channel.to_string(),
                }))
                .with_string_to_value(Arc::new(|text| {
                    Some(fields::split_channel(text).ok()?.map_or(0, i32::from))
                })),
            split_transpose: whole("Split transpose", 0, -widest..=widest).with_unit(" st"),
            saved: Saved::default(),
        }
    }
}

fn whole(name: &str, default: i32, range: RangeInclusive<i32>) -> IntParam {
    let (min, max) = range.into_inner();
    IntParam::new(name, default, IntRange::Linear { min, max })
}

fn key(name: &str, default: u8, keys: RangeInclusive<u8>) -> IntParam {
    whole(
        name,
        default.into(),
        i32::from(*keys.start())..=i32::from(*keys.end()),
    )
    .with_value_to_string(Arc::new(|key| key_name(key as u8)))
    .with_string_to_value(Arc::new(|text| values::key(text).map(i32::from)))
}

fn number(name: &str, number: Number, decimals: i32) -> FloatParam {
    let Number {
        min,
        max,
        default,
        unit,
    } = number;
    // Adding zero turns -0 into 0.
    let show = move |value| format!("{:.*}", decimals as usize, rounded(value, decimals) + 0.0);
    FloatParam::new(name, default, FloatRange::Linear { min, max })
        .with_unit(unit)
        .with_value_to_string(Arc::new(show))
        .with_string_to_value(Arc::new(|text| parse(text, unit.trim())))
}

fn logarithmic(name: &str, number: Number) -> FloatParam {
    let range = FloatRange::Linear {
        min: number.min.log10(),
        max: number.max.log10(),
    };
    FloatParam::new(name, number.default.log10(), range)
        .with_value_to_string(Arc::new(|exponent| share(exponent).to_string()))
        .with_string_to_value(Arc::new(move |text| {
            Some(parse(text, "")?.max(number.min).log10())
        }))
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

fn scale_index(scale: Scale) -> i32 {
    Scale::ALL
        .iter()
        .position(|&other| other == scale)
        .unwrap_or(0) as i32
}
