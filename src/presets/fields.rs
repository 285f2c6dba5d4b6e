//! Each setting's name, help and written form, which preset files and the command line share.

use super::Preset;
use super::values::{choice, key, key_range, pitch_class, plain, setting, slug, whole_number};
use crate::event::{HIGHEST_PIANO_KEY, LOWEST_PIANO_KEY};
use crate::notes::{Bend, CLASS_NAMES, MidiSettings, Scale, Shaping, Split, key_name};
use crate::settings::{Engine, FRAME, GATE, KAPPA, LAMBDA, Listen, RESPONSE, TUNING};

pub(crate) const BENDS: &[Bend] = &[Bend::Off, Bend::Mono, Bend::Mpe];
pub(crate) const FINDING: &str = "Finding notes";
const SHAPING: &str = "Shaping notes";
const SPLITTING: &str = "Splitting";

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
    /// The option's heading, the name of its value, and its help.
    #[cfg_attr(not(feature = "cli"), expect(dead_code))]
    pub(crate) help: fn() -> (&'static str, &'static str, String),
    pub(crate) get: fn(&Preset) -> String,
    pub(crate) set: fn(&mut Preset, &str) -> Result<(), String>,
}

/// A field that holds an `f32`. Its help has the range in place of `{}`.
macro_rules! number_field {
    ($name:literal, $part:ident.$field:ident, $number:expr, ($heading:expr, $value:literal, $help:literal $(,)?)) => {
        Field {
            name: $name,
            help: || ($heading, $value, format!($help, $number)),
            get: |preset| $number.clamp(preset.$part.$field).to_string(),
            set: |preset, text| setting(text, $number).map(|x| preset.$part.$field = x),
        }
    };
}

pub(crate) const FIELDS: &[Field] = &[
    Field {
        name: "engine",
        help: || {
            (
                FINDING,
                "ENGINE",
                "The method that finds the pitches".into(),
            )
        },
        get: |preset| preset.settings.engine.name().to_owned(),
        set: |preset, text| {
            choice(text, Engine::ALL, Engine::name).map(|x| preset.settings.engine = x)
        },
    },
    Field {
        name: "listen",
        help: || {
            let help = "Whose notes to take: instruments ignores singing and talking, and voice follows a singer through an accompaniment";
            (FINDING, "WHOM", help.into())
        },
        get: |preset| preset.settings.listen.name().to_owned(),
        set: |preset, text| {
            choice(text, Listen::CHOICES, Listen::name).map(|x| preset.settings.listen = x)
        },
    },
    number_field!(
        "lambda",
        settings.lambda,
        LAMBDA,
        (
            FINDING,
            "X|auto",
            "From {}: higher admits fewer pitch classes. auto chooses it from the audio"
        )
    ),
    number_field!(
        "kappa",
        settings.kappa,
        KAPPA,
        (
            FINDING,
            "X|auto",
            "From {}: higher admits fewer octaves and partials. auto chooses it from the audio, as --lambda auto does too"
        )
    ),
    number_field!(
        "response",
        settings.response,
        RESPONSE,
        (
            FINDING,
            "X",
            "From {}, fast to sure: how long live mode waits on an uncertain note"
        )
    ),
    number_field!(
        "gate",
        settings.gate_db,
        GATE,
        (FINDING, "DB", "No note starts below this level, from {}FS")
    ),
    Field {
        name: "tuning",
        help: || {
            let help =
                format!("The frequency of A4, from {TUNING}. auto follows the instrument's own");
            (FINDING, "auto|HZ", help)
        },
        get: |Preset { settings, .. }| match (
            settings.auto_tuning,
            TUNING.clamp(settings.tuning_hz),
        ) {
            (true, tuning_hz) if tuning_hz == TUNING.default => "auto".to_owned(),
            (true, tuning_hz) => format!("auto {tuning_hz}"),
            (false, tuning_hz) => tuning_hz.to_string(),
        },
        set: |Preset { settings, .. }, text| {
            tuning(text).map(|x| (settings.auto_tuning, settings.tuning_hz) = x)
        },
    },
    Field {
        name: "range",
        help: || {
            let help = "The keys to listen for, as names or MIDI numbers; C4 is 60";
            (FINDING, "LOW:HIGH", help.into())
        },
        get: |Preset { settings, .. }| {
            let (one, other) = (settings.lowest_key, settings.highest_key);
            format!("{}:{}", key_name(one.min(other)), key_name(one.max(other)))
        },
        set: |Preset { settings, .. }, text| {
            key_range(text, LOWEST_PIANO_KEY..=HIGHEST_PIANO_KEY)
                .map(|keys| (settings.lowest_key, settings.highest_key) = keys)
        },
    },
    number_field!(
        "frame-ms",
        settings.frame_ms,
        FRAME,
        (
            FINDING,
            "MS",
            "The frame of peach, pebs and esacf, from {}: longer is better in the bass"
        )
    ),
    Field {
        name: "key",
        help: || {
            let help = "The scale's root, such as F# or Bb. Given alone, it means major. auto reports the key, and snaps only with --scale";
            (SHAPING, "NOTE|auto", help.into())
        },
        get: |preset| CLASS_NAMES[usize::from(preset.shaping.root.min(11))].to_owned(),
        set: |preset, text| pitch_class(text).map(|root| preset.shaping.root = root),
    },
    Field {
        name: "scale",
        help: || (SHAPING, "SCALE", "Snap notes to this scale".into()),
        get: |preset| slug(preset.shaping.scale.name()),
        set: |preset, text| choice(text, Scale::ALL, Scale::name).map(|x| preset.shaping.scale = x),
    },
    Field {
        name: "transpose",
        help: || {
            let help = format!("From -{0} to {0}, after snapping", Shaping::MAX_TRANSPOSE);
            (SHAPING, "SEMITONES", help)
        },
        get: |preset| preset.shaping.transpose.to_string(),
        set: |preset, text| {
            let most = i32::from(Shaping::MAX_TRANSPOSE);
            whole_number(text, -most..=most).map(|x| preset.shaping.transpose = x as i8)
        },
    },
    Field {
        name: "polyphony",
        help: || {
            let most = Shaping::MAX_POLYPHONY;
            let help =
                format!("The most notes at once, up to {most}: 1 is monophonic, 0 is no limit");
            (SHAPING, "N", help)
        },
        get: |preset| preset.shaping.polyphony.to_string(),
        set: |preset, text| {
            let most = i32::from(Shaping::MAX_POLYPHONY);
            whole_number(text, 0..=most).map(|x| preset.shaping.polyphony = x as u8)
        },
    },
    number_field!(
        "shortest-ms",
        shaping.shortest_ms,
        Shaping::SHORTEST,
        (SHAPING, "MS", "Drop notes shorter than this, from {}")
    ),
    Field {
        name: "dynamics",
        help: || {
            let help = format!(
                "The levels of your softest and hardest notes, from {}FS, which get velocities 1 and 127. auto finds them",
                Shaping::SOFTEST
            );
            (SHAPING, "SOFT:HARD|auto", help)
        },
        get: |preset| {
            let (softest_db, hardest_db) = preset.shaping.dynamics_db();
            format!("{softest_db}:{hardest_db}")
        },
        set: |Preset { shaping, .. }, text| {
            dynamics(text).map(|x| (shaping.softest_db, shaping.hardest_db) = x)
        },
    },
    number_field!(
        "velocity-curve",
        shaping.velocity_curve,
        Shaping::VELOCITY_CURVE,
        (SHAPING, "X", "From {}, softer to louder")
    ),
    Field {
        name: "bend",
        help: || {
            let help =
                "Pitch bends: mono over 2 semitones, or mpe over 48 with a channel for each note";
            (SHAPING, "BEND", help.into())
        },
        get: |preset| bend_name(preset.midi.bend).to_owned(),
        set: |preset, text| choice(text, BENDS, bend_name).map(|bend| preset.midi.bend = bend),
    },
    Field {
        name: "midi-channel",
        help: || {
            (
                SHAPING,
                "N",
                format!("From 1 to {}", MidiSettings::CHANNELS),
            )
        },
        get: |preset| preset.midi.channel.to_string(),
        set: |preset, text| {
            let most = i32::from(MidiSettings::CHANNELS);
            whole_number(text, 1..=most).map(|x| preset.midi.channel = x as u8)
        },
    },
    Field {
        name: "split",
        help: || {
            let help = "Send a second part on a channel of its own: the notes under the split key, a bass line that doubles the lowest note of each chord, or the sung notes";
            (SPLITTING, "SPLIT", help.into())
        },
        get: |preset| preset.shaping.split.name().to_owned(),
        set: |preset, text| {
            choice(text, Split::CHOICES, Split::name).map(|x| preset.shaping.split = x)
        },
    },
    Field {
        name: "split-key",
        help: || {
            let help = "The key that below-key splits under. With lowest-note, a note under it is a bass note even alone";
            (SPLITTING, "KEY", help.into())
        },
        get: |preset| {
            key_name((preset.shaping.split_key).clamp(LOWEST_PIANO_KEY, HIGHEST_PIANO_KEY))
        },
        set: |preset, text| {
            let key = key(text).filter(|key| (LOWEST_PIANO_KEY..=HIGHEST_PIANO_KEY).contains(key));
            let key = key.ok_or("expected a key from A0 to C8, such as E3 or 52".to_owned());
            key.map(|key| preset.shaping.split_key = key)
        },
    },
    Field {
        name: "split-channel",
        help: || {
            let help =
                "The second part's channel, from 1 to 16. next is the one after --midi-channel";
            (SPLITTING, "N|next", help.into())
        },
        get: |preset| (preset.midi.split_channel).map_or("next".into(), |it| it.to_string()),
        set: |preset, text| split_channel(text).map(|x| preset.midi.split_channel = x),
    },
    Field {
        name: "split-transpose",
        help: || {
            let most = Shaping::MAX_TRANSPOSE;
            let help =
                format!("From -{most} to {most}, for the second part, on top of --transpose");
            (SPLITTING, "SEMITONES", help)
        },
        get: |preset| preset.shaping.split_transpose.to_string(),
        set: |preset, text| {
            let most = i32::from(Shaping::MAX_TRANSPOSE);
            whole_number(text, -most..=most).map(|x| preset.shaping.split_transpose = x as i8)
        },
    },
];

/// Whether it is automatic, and the frequency, which may follow `auto`.
fn tuning(text: &str) -> Result<(bool, f32), String> {
    let tuning = match text.trim().to_lowercase().strip_prefix("auto") {
        Some("") => Ok((true, TUNING.default)),
        Some(rest) => setting(rest, TUNING).map(|tuning_hz| (true, tuning_hz)),
        None => setting(text, TUNING).map(|tuning_hz| (false, tuning_hz)),
    };
    tuning.map_err(|expected| format!("{expected}, or auto"))
}

pub(crate) fn split_channel(text: &str) -> Result<Option<u8>, String> {
    match plain(text).as_str() {
        "next" => Ok(None),
        _ => whole_number(text, 1..=MidiSettings::CHANNELS.into())
            .map(|channel| Some(channel as u8))
            .map_err(|expected| format!("{expected}, or next")),
    }
}

fn dynamics(text: &str) -> Result<(f32, f32), String> {
    let (softest, hardest) = (text.split_once(':').or_else(|| text.split_once(" to ")))
        .ok_or("expected two levels, such as -48:-12")?;
    let levels_db = (
        setting(softest, Shaping::SOFTEST)?,
        setting(hardest, Shaping::HARDEST)?,
    );
    (levels_db.0 <= levels_db.1)
        .then_some(levels_db)
        .ok_or("the softest level comes first".into())
}

/// The field of this name, in any case and with any separators.
pub(crate) fn field(name: &str) -> Option<&'static Field> {
    FIELDS.iter().find(|field| plain(field.name) == plain(name))
}
