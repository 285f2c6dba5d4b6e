//! `--tempo`, `--time-signature`, `--key` and `--quantise`, once a file's notes are known.

use super::arguments::{Tempo, Transcribe};
use crate::files::midi::Notation;
use crate::notes::{Note, Scale, Shaping, Tonality};
use crate::presets::Preset;
use crate::rhythm::{Timeline, USUAL_TEMPO_BPM, find_timeline};

/// Something to tell the user about a file.
pub(super) enum Remark {
    Finding(String),
    Warning(String),
}

/// The preset to transcribe with. Under `--key auto` the scale has to wait for the key.
pub(super) fn before_key(mut preset: Preset, arguments: &Transcribe) -> Preset {
    if arguments.settings.auto_key {
        preset.shaping.scale = Scale::Chromatic;
    }
    preset
}

/// Finds what was left to Peach, and moves the notes to the scale and the grid that were asked for.
pub(super) fn settle(
    notes: &mut Vec<Note>,
    arguments: &Transcribe,
    preset: &Preset,
    remarks: &mut Vec<Remark>,
) -> Notation {
    let timeline = timeline(notes, arguments, remarks);
    let Shaping {
        root,
        scale,
        transpose,
        ..
    } = preset.shaping;
    let key = match arguments.settings.auto_key {
        true => find_key(notes, preset, remarks),
        false => Tonality::of_scale(root, scale).map(|key| key.transposed(transpose)),
    };
    if let Some(grid) = arguments.quantise {
        timeline.quantise(notes, grid, arguments.quantise_strength as f32 / 100.0);
    }
    Notation { timeline, key }
}

fn timeline(notes: &[Note], arguments: &Transcribe, remarks: &mut Vec<Remark>) -> Timeline {
    let signature = arguments.time_signature;
    if let Tempo::Bpm(tempo_bpm) = arguments.tempo {
        return Timeline::steady(tempo_bpm, 0.0, signature);
    }
    let Some(found) = find_timeline(notes, signature, None) else {
        remarks.push(Remark::Warning(format!(
            "the notes show no tempo, so it is {USUAL_TEMPO_BPM} BPM"
        )));
        return Timeline::steady(USUAL_TEMPO_BPM, 0.0, signature);
    };
    let timeline = found.timeline;
    let freedom = if timeline.is_steady() {
        ""
    } else {
        " on average, with a tempo map"
    };
    remarks.push(Remark::Finding(format!(
        "tempo is {:.1} BPM{freedom}{}; first downbeat at {:.2} s",
        timeline.tempo_bpm(),
        doubt(found.is_sure),
        timeline.downbeat_s().max(0.0),
    )));
    timeline
}

/// Gives the key if it is sure, or if the notes now keep to it.
fn find_key(notes: &mut Vec<Note>, preset: &Preset, remarks: &mut Vec<Remark>) -> Option<Tonality> {
    let scale = preset.shaping.scale;
    let Some((key, is_sure)) = Tonality::of_notes(notes) else {
        let unsnapped = if scale == Scale::Chromatic {
            ""
        } else {
            ", so none was snapped"
        };
        remarks.push(Remark::Warning(format!("the notes show no key{unsnapped}")));
        return None;
    };
    remarks.push(Remark::Finding(format!("key is {key}{}", doubt(is_sure))));
    if scale == Scale::Chromatic {
        return is_sure.then_some(key);
    }
    let snapping = Shaping {
        root: key.root_for(scale),
        scale,
        ..Shaping::default()
    };
    snapping.snap(notes, preset.settings.tuning_hz);
    Tonality::of_scale(snapping.root, scale)
}

fn doubt(is_sure: bool) -> &'static str {
    if is_sure { "" } else { " (unsure)" }
}
