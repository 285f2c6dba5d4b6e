//! Takes as a project stores them: a JSON array, with times in whole microseconds.

use std::sync::Arc;

use base64::prelude::{BASE64_STANDARD, Engine as _};
use serde::de::IgnoredAny;
use serde::{Deserialize, Serialize};
use serde_json::{Deserializer, Map, Value};

use super::edits::{Edit, Edits, Fate, Mask, Shift, micros, seconds};
use super::finding::{Finding, Part, Recipe, Split};
use super::work::{Fingerprint, Take, TempoSource, Unread, Work};
use crate::InputChannel;
use crate::event::VOICES;
use crate::notes::{CurvePoint, Grid, Note, Shaping, Tonality, sort};
use crate::presets::Preset;
use crate::rhythm::Timeline;
use crate::settings::Mode;

/// Version 2, the first, does not name itself. It has `added` and `masks` in place of `edits`, and
/// lacks the other fields that have a default.
const VERSION: u64 = 3;
/// No time in a take is further from 0.
const LONGEST_S: f64 = 25.0 * 3600.0;
/// A point of a pitch track is the milliseconds since the one before (u16), its distance from the
/// note's frequency in these steps (i16), both low byte first, and its pressure (u8).
const STEPS_PER_OCTAVE: f32 = 4800.0;
const POINT_BYTES: usize = 5;
const INPUTS: [(InputChannel, &str); 3] = [
    (InputChannel::Mix, "mix"),
    (InputChannel::Left, "left"),
    (InputChannel::Right, "right"),
];

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
struct StoredTake {
    #[serde(default)]
    version: u64,
    id: u64,
    name: String,
    file: Option<String>,
    #[serde(default)]
    fingerprint: Option<Fingerprint>,
    #[serde(default)]
    held: Option<[i64; 2]>,
    length: i64,
    #[serde(flatten)]
    finding: StoredFinding,
    #[serde(default)]
    shown_transposition: Option<i8>,
    #[serde(default)]
    edits: Vec<StoredEdit>,
    #[serde(default, skip_serializing)]
    added: Vec<StoredNote>,
    #[serde(default, skip_serializing)]
    masks: Vec<StoredMask>,
    most_voices: usize,
    anchors: Vec<i64>,
    quarters_per_anchor: f64,
    downbeat: i64,
    time_signature: String,
    tempo_source: TempoSource,
    key: Option<String>,
    grid: Option<String>,
    strength: f32,
    #[serde(flatten)]
    unknown: Map<String, Value>,
}

#[derive(Serialize, Deserialize, PartialEq)]
#[serde(rename_all = "kebab-case")]
struct StoredFinding {
    studio: bool,
    /// The text of a preset file.
    settings: Option<String>,
    #[serde(default)]
    input: Option<String>,
    tuning: f32,
    transposition: i8,
    found: Vec<StoredNote>,
    /// Onset, key and voice.
    parts: Vec<(i64, u8, u8)>,
    /// The most voices that `parts` were made for.
    #[serde(default)]
    split_voices: Option<usize>,
}

/// Onset, offset, key, voice, velocity, frequency, and the pitch track in Base64.
#[derive(Serialize, Deserialize, PartialEq)]
struct StoredNote(i64, i64, u8, u8, f32, f32, String);

/// The fields of an [`Edit`], in their order.
type StoredEdit = (StoredNote, Option<Mask>, [i64; 5], Fate, Option<u8>);

/// Onset, offset, key, whether each neighbouring key is spared, and the voice.
type StoredMask = (i64, i64, u8, [bool; 2], Option<u8>);

/// The very text of each item, if it is an array.
pub(crate) fn items(text: &str) -> Option<Vec<&str>> {
    let count = serde_json::from_str::<Vec<IgnoredAny>>(text).ok()?.len();
    let mut rest = text;
    let item = |_| {
        // Past the bracket or the comma.
        rest = rest.trim_start().get(1..)?.trim_start();
        let mut values = Deserializer::from_str(rest).into_iter::<IgnoredAny>();
        values.next()?.ok()?;
        let item;
        (item, rest) = rest.split_at(values.byte_offset());
        Some(item)
    };
    (0..count).map(item).collect()
}

/// One item of the array, with this finding.
pub(super) fn write(take: &Take, finding: &Finding) -> String {
    // Only a map with keys that are not strings could fail.
    serde_json::to_string(&store(take, finding)).unwrap_or_default()
}

/// The error is a sentence for the user.
pub(crate) fn read(item: &str) -> Result<Take, String> {
    let stored = serde_json::from_str::<StoredTake>(item).ok();
    stored
        .filter(|it| it.version <= VERSION)
        .and_then(restore)
        .ok_or_else(|| {
            let value: Value = serde_json::from_str(item).unwrap_or_default();
            let name = value["name"].as_str().unwrap_or("with no name");
            let cause = match value["version"].as_u64() {
                Some(version) if version > VERSION => "is from a newer Peach",
                _ => "cannot be read",
            };
            format!("The take {name} {cause}. It is not shown, but it stays saved as it was.")
        })
}

/// Whether a project would hold the same for both.
pub(super) fn is_same(one: &Finding, other: &Finding) -> bool {
    store_finding(one) == store_finding(other)
}

fn time_s(time_us: i64) -> Option<f64> {
    Some(seconds(time_us)).filter(|time_s| time_s.abs() < LONGEST_S)
}

fn store(take: &Take, finding: &Finding) -> StoredTake {
    let Take { work, unread, .. } = take;
    let (anchors_s, quarters_per_anchor) = work.timeline.anchors();
    let mut finding = store_finding(finding);
    finding.settings = finding.settings.or(unread.settings.clone());
    let edits = work
        .edits
        .0
        .iter()
        .filter(|edit| edit.fate != Fate::Withdrawn);
    StoredTake {
        version: VERSION,
        id: take.id,
        name: take.name.clone(),
        file: take.file.as_ref().map(|path| path.to_string_lossy().into()),
        fingerprint: take.fingerprint,
        held: (take.held_s.as_ref()).map(|span_s| [span_s.start, span_s.end].map(micros)),
        length: micros(take.length_s),
        finding,
        shown_transposition: Some(work.transposition),
        edits: edits.map(store_edit).collect(),
        added: Vec::new(),
        masks: Vec::new(),
        most_voices: work.most_voices,
        anchors: anchors_s.iter().copied().map(micros).collect(),
        quarters_per_anchor,
        downbeat: micros(work.timeline.downbeat_s()),
        time_signature: work.timeline.signature.to_string(),
        tempo_source: work.tempo_source,
        key: work.key.map(|key| key.to_string()).or(unread.key.clone()),
        grid: work
            .grid
            .map(|grid| grid.name().into())
            .or(unread.grid.clone()),
        strength: work.strength,
        unknown: unread.fields.clone(),
    }
}

fn restore(stored: StoredTake) -> Option<Take> {
    let mut finding = restore_finding(&stored.finding)?;
    let most_voices = stored.most_voices.clamp(1, VOICES);
    if stored.version < 3 && !finding.split.parts.is_empty() {
        finding.split.most_voices = Some(most_voices);
    }
    let masks = stored.masks.iter().map(edit_of_mask);
    let added =
        (stored.added.iter()).map(|note| Some(Edit::added(restore_note(note)?, Shift::default())));
    let edits = masks
        .chain(added)
        .chain(stored.edits.iter().map(restore_edit));
    let timeline = Timeline::new(
        stored
            .anchors
            .into_iter()
            .map(time_s)
            .collect::<Option<_>>()?,
        stored.quarters_per_anchor,
        time_s(stored.downbeat)?,
        stored.time_signature.parse().ok()?,
    )?;
    let work = Work {
        edits: Edits(edits.collect::<Option<_>>()?),
        transposition: stored
            .shown_transposition
            .map_or(finding.transposition, in_range),
        most_voices,
        timeline: timeline.into(),
        tempo_source: stored.tempo_source,
        key: Tonality::all().find(|key| Some(key.to_string()) == stored.key),
        grid: Grid::ALL
            .iter()
            .copied()
            .find(|grid| Some(grid.name()) == stored.grid.as_deref()),
        strength: stored.strength.clamp(0.0, 1.0),
    };
    let unread = Unread {
        settings: stored
            .finding
            .settings
            .filter(|_| finding.recipe.preset.is_none()),
        key: stored.key.filter(|_| work.key.is_none()),
        grid: stored.grid.filter(|_| work.grid.is_none()),
        fields: stored.unknown,
    };
    Some(Take {
        id: stored.id,
        name: stored.name,
        file: stored.file.map(Into::into),
        fingerprint: stored.fingerprint,
        held_s: stored.held.map(|[start, end]| seconds(start)..seconds(end)),
        unread: unread.into(),
        ..Take::new(finding, work, time_s(stored.length)?.max(0.0))
    })
}

fn in_range(transposition: i8) -> i8 {
    transposition.clamp(-Shaping::MAX_TRANSPOSE, Shaping::MAX_TRANSPOSE)
}

fn store_finding(finding: &Finding) -> StoredFinding {
    let Finding { recipe, split, .. } = finding;
    let input = INPUTS
        .iter()
        .find(|(input, _)| Some(*input) == recipe.input);
    let part = |part: &Part| (micros(part.onset_s), part.key, part.voice);
    StoredFinding {
        studio: recipe.mode == Mode::Studio,
        settings: recipe.preset.as_ref().map(Preset::to_text),
        input: input.map(|&(_, name)| name.into()),
        tuning: finding.tuning_hz,
        transposition: finding.transposition,
        found: finding.notes.iter().map(store_note).collect(),
        parts: split.parts.iter().map(part).collect(),
        split_voices: split.most_voices,
    }
}

fn restore_finding(stored: &StoredFinding) -> Option<Finding> {
    let mut notes: Vec<Note> = stored
        .found
        .iter()
        .map(restore_note)
        .collect::<Option<_>>()?;
    sort(&mut notes);
    let part = |&(onset, key, voice): &(i64, u8, u8)| {
        Some(Part {
            onset_s: time_s(onset)?,
            key,
            voice: voice.min(VOICES as u8 - 1),
        })
    };
    let input = match &stored.input {
        Some(name) => Some(INPUTS.iter().find(|(_, known)| known == name)?.0),
        None => None,
    };
    Some(Finding {
        recipe: Recipe {
            preset: (stored.settings.as_ref()).and_then(|text| Preset::parse(text.as_bytes()).ok()),
            mode: if stored.studio {
                Mode::Studio
            } else {
                Mode::Live
            },
            input,
            taught: None,
        },
        notes: notes.into(),
        transposition: in_range(stored.transposition),
        tuning_hz: Some(stored.tuning).filter(|hz| (220.0..880.0).contains(hz))?,
        split: Split {
            most_voices: stored.split_voices,
            parts: stored.parts.iter().map(part).collect::<Option<_>>()?,
        },
    })
}

fn store_edit(edit: &Edit) -> StoredEdit {
    let mut note = store_note(&edit.note);
    if edit.fate != Fate::Shown {
        note.6.clear();
    }
    (
        note,
        edit.mask,
        edit.shift.to_array(),
        edit.fate,
        edit.voice,
    )
}

fn restore_edit(&(ref note, mask, shift, fate, voice): &StoredEdit) -> Option<Edit> {
    // The limit on times keeps every sum of shifts from overflowing.
    let is_sound = shift.iter().all(|&part| time_s(part).is_some())
        && voice.is_none_or(|voice| usize::from(voice) < VOICES);
    is_sound.then_some(Edit {
        note: Arc::new(restore_note(note)?),
        mask,
        shift: Shift::from_array(shift),
        fate,
        voice,
    })
}

fn edit_of_mask(&(onset, offset, key, spares, voice): &StoredMask) -> Option<Edit> {
    let note = restore_note(&StoredNote(onset, offset, key, 0, 0.0, 0.0, String::new()))?;
    Some(Edit {
        mask: Some(Mask { spares, voice }),
        fate: Fate::Replaced,
        ..Edit::added(note, Shift::default())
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
        onset_s: time_s(onset)?,
        offset_s: time_s(offset)?,
        key,
        voice: voice.min(VOICES as u8 - 1),
        velocity: velocity.clamp(0.0, 1.0),
        freq_hz,
        curve: bytes.as_chunks().0.iter().map(point).collect(),
    })
}
