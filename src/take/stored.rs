//! Takes as a project stores them: a JSON array, with times in whole microseconds. Its version is
//! that of the plugin's state.

use std::sync::Arc;

use base64::prelude::{BASE64_STANDARD, Engine as _};
use serde::{Deserialize, Serialize};

use super::edits::{Edits, Mask};
use super::{Part, Take, TempoSource, Work};
use crate::event::VOICES;
use crate::notes::{CurvePoint, Grid, Note, Shaping, Tonality, sort};
use crate::presets::Preset;
use crate::rhythm::Timeline;
use crate::settings::Mode;

/// No time in a take is further from 0.
const LONGEST_S: f64 = 25.0 * 3600.0;
/// A point of a pitch track is the milliseconds since the one before (u16), its distance from the
/// note's frequency in these steps (i16), both low byte first, and its pressure (u8).
const STEPS_PER_OCTAVE: f32 = 4800.0;
const POINT_BYTES: usize = 5;

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
struct StoredTake {
    id: u64,
    name: String,
    file: Option<String>,
    length: i64,
    studio: bool,
    tuning: f32,
    transposition: i8,
    found: Vec<StoredNote>,
    /// The text of a preset file.
    settings: Option<String>,
    added: Vec<StoredNote>,
    masks: Vec<StoredMask>,
    most_voices: usize,
    /// Onset, key and voice.
    parts: Vec<(i64, u8, u8)>,
    anchors: Vec<i64>,
    quarters_per_anchor: f64,
    downbeat: i64,
    time_signature: String,
    tempo_source: TempoSource,
    key: Option<String>,
    grid: Option<String>,
    strength: f32,
}

/// Onset, offset, key, voice, velocity, frequency, and the pitch track in Base64.
#[derive(Serialize, Deserialize)]
struct StoredNote(i64, i64, u8, u8, f32, f32, String);

/// Onset, offset, key, whether each neighbouring key is spared, and the voice.
type StoredMask = (i64, i64, u8, [bool; 2], Option<u8>);

pub(crate) fn to_text<'a>(takes: impl Iterator<Item = &'a Take>) -> String {
    // Only a map with keys that are not strings could fail.
    serde_json::to_string(&Vec::from_iter(takes.map(store))).unwrap_or_default()
}

/// The takes that can be read, and a warning if any cannot.
pub(crate) fn from_text(text: &str) -> (Vec<Take>, Option<String>) {
    let Ok(values) = serde_json::from_str::<Vec<serde_json::Value>>(text) else {
        return (
            Vec::new(),
            Some("The saved takes are garbled, and were not loaded.".into()),
        );
    };
    let (mut takes, mut warning) = (Vec::new(), None);
    for value in values {
        let name = value["name"].as_str().unwrap_or("with no name").to_owned();
        match serde_json::from_value(value).ok().and_then(restore) {
            Some(take) => takes.push(take),
            None => warning = Some(format!("The take {name} is damaged, and was not loaded.")),
        }
    }
    (takes, warning)
}

fn micros(time_s: f64) -> i64 {
    (time_s * 1e6).round() as i64
}

fn seconds(micros: i64) -> Option<f64> {
    Some(micros as f64 / 1e6).filter(|time_s| time_s.abs() < LONGEST_S)
}

fn store(take: &Take) -> StoredTake {
    let Work {
        edits, timeline, ..
    } = &take.work;
    let (anchors_s, quarters_per_anchor) = timeline.anchors();
    let mask = |mask: &Mask| {
        (
            micros(mask.onset_s),
            micros(mask.offset_s),
            mask.key,
            mask.spares,
            mask.voice,
        )
    };
    StoredTake {
        id: take.id,
        name: take.name.clone(),
        file: take.file.as_ref().map(|path| path.to_string_lossy().into()),
        length: micros(take.length_s),
        studio: take.mode == Mode::Studio,
        tuning: take.tuning_hz,
        transposition: take.work.transposition,
        found: take.found.iter().map(store_note).collect(),
        settings: take.settings.as_ref().map(Preset::to_text),
        added: edits.added.iter().map(|note| store_note(note)).collect(),
        masks: edits.masks.iter().map(mask).collect(),
        most_voices: take.most_voices,
        parts: take
            .parts
            .iter()
            .map(|part| (micros(part.onset_s), part.key, part.voice))
            .collect(),
        anchors: anchors_s.iter().copied().map(micros).collect(),
        quarters_per_anchor,
        downbeat: micros(timeline.downbeat_s()),
        time_signature: timeline.signature.to_string(),
        tempo_source: take.work.tempo_source,
        key: take.work.key.map(|key| key.to_string()),
        grid: take.work.grid.map(|grid| grid.name().into()),
        strength: take.work.strength,
    }
}

fn restore(stored: StoredTake) -> Option<Take> {
    let mut found: Vec<Note> = stored
        .found
        .iter()
        .map(restore_note)
        .collect::<Option<_>>()?;
    sort(&mut found);
    let mask = |&(onset, offset, key, spares, voice)| {
        Some(Mask {
            key,
            onset_s: seconds(onset)?,
            offset_s: seconds(offset)?,
            spares,
            voice,
        })
    };
    let part = |&(onset, key, voice)| {
        Some(Part {
            onset_s: seconds(onset)?,
            key,
            voice,
        })
    };
    let edits = Edits {
        masks: stored.masks.iter().map(mask).collect::<Option<_>>()?,
        added: stored
            .added
            .iter()
            .map(|note| restore_note(note).map(Arc::new))
            .collect::<Option<_>>()?,
    };
    let timeline = Timeline::new(
        stored
            .anchors
            .into_iter()
            .map(seconds)
            .collect::<Option<_>>()?,
        stored.quarters_per_anchor,
        seconds(stored.downbeat)?,
        stored.time_signature.parse().ok()?,
    )?;
    Some(Take {
        id: stored.id,
        name: stored.name,
        file: stored.file.map(Into::into),
        length_s: seconds(stored.length)?.max(0.0),
        mode: if stored.studio {
            Mode::Studio
        } else {
            Mode::Live
        },
        tuning_hz: Some(stored.tuning).filter(|hz| (220.0..880.0).contains(hz))?,
        found: found.into(),
        settings: (stored.settings).and_then(|text| Preset::parse(text.as_bytes()).ok()),
        most_voices: stored.most_voices.clamp(1, VOICES),
        parts: stored.parts.iter().map(part).collect::<Option<_>>()?,
        work: Work {
            edits,
            transposition: stored
                .transposition
                .clamp(-Shaping::MAX_TRANSPOSE, Shaping::MAX_TRANSPOSE),
            timeline,
            tempo_source: stored.tempo_source,
            key: stored
                .key
                .and_then(|name| Tonality::all().find(|key| key.to_string() == name)),
            grid: stored
                .grid
                .and_then(|name| Grid::ALL.iter().copied().find(|grid| grid.name() == name)),
            strength: stored.strength.clamp(0.0, 1.0),
        },
    })
}

fn store_note(note: &Note) -> StoredNote {
    let (mut bytes, mut before_ms) = (Vec::with_capacity(POINT_BYTES * note.curve.len()), 0.0);
    for point in &note.curve {
        let step_ms = ((1e3 * point.after_s).round() - before_ms) as u16;
        before_ms += f32::from(step_ms);
        bytes.extend(step_ms.to_le_bytes());
        bytes.extend(
            ((STEPS_PER_OCTAVE * (point.freq_hz / note.freq_hz).log2()).round() as i16)
                .to_le_bytes(),
        );
        bytes.push((255.0 * point.pressure).round() as u8);
    }
    let curve = BASE64_STANDARD.encode(bytes);
    StoredNote(
        micros(note.onset_s),
        micros(note.offset_s),
        note.key,
        note.voice,
        note.velocity,
        note.freq_hz,
        curve,
    )
}

fn restore_note(
    &StoredNote(onset, offset, key, voice, velocity, freq_hz, ref curve): &StoredNote,
) -> Option<Note> {
    let (bytes, mut after_ms) = (BASE64_STANDARD.decode(curve).ok()?, 0.0);
    let point = |&[step_low, step_high, low, high, pressure]: &[u8; POINT_BYTES]| {
        after_ms += f32::from(u16::from_le_bytes([step_low, step_high]));
        CurvePoint {
            after_s: after_ms / 1e3,
            freq_hz: freq_hz
                * (f32::from(i16::from_le_bytes([low, high])) / STEPS_PER_OCTAVE).exp2(),
            pressure: f32::from(pressure) / 255.0,
        }
    };
    let is_sound = (0..=offset).contains(&onset) && key < 128 && (0.0..1e6).contains(&freq_hz);
    is_sound.then_some(Note {
        onset_s: seconds(onset)?,
        offset_s: seconds(offset)?,
        key,
        voice: voice.min(VOICES as u8 - 1),
        velocity: velocity.clamp(0.0, 1.0),
        freq_hz,
        curve: bytes.as_chunks().0.iter().map(point).collect(),
    })
}
