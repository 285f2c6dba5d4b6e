//! Makes a take of what a history holds.

use std::ops::Range;

use super::controls::Seen;
use crate::editor::panel::Panel;
use crate::notes::sort;
use crate::plugin::history::{Column, History, HostBar};
use crate::rhythm::{Guide, TimeSignature, Timeline, find_timeline};
use crate::take::{Finding, Part, Recipe, Split, Take, TempoSource, Work};
use crate::{Mode, Note, Preset};

/// How much is kept before the first sound and after the last.
const LEAD_IN_S: f64 = 1.0;
const RING_OUT_S: f64 = 2.0;
/// Evidence from this up is a sound, though it may have made no note.
const AUDIBLE: u8 = 64;
/// The length of a note that has only just begun.
const SHORTEST_S: f64 = 0.01;
/// A bar line of the host's is where a steady tempo puts it, within this.
const STEADY_S: f64 = 0.01;

/// A take of the live history without the silence around it, and its span in that history. There
/// is none of silence alone.
pub fn capture(history: &History, panel: &Panel, most_voices: usize) -> Option<(Take, Range<f64>)> {
    let preset = &panel.preset;
    let held_s = history.span_s();
    // With λ far too high the engine hears nothing, and a take is the place to put that right.
    let has_no_notes = history.numbers().is_empty();
    let is_sound = |column: &&Column| {
        column.candidates.iter().any(|&level| level >= AUDIBLE)
            || (has_no_notes && column.level_db > preset.settings.gate_db)
    };
    let sounds = || {
        history
            .columns(held_s.start..f64::INFINITY)
            .filter(is_sound)
            .map(|column| column.time_s)
    };
    let notes_s = history
        .notes()
        .flat_map(|kept| [kept.note.onset_s, kept.note.offset_s]);
    let times_s = notes_s.chain(sounds().next()).chain(sounds().next_back());
    let (first_s, last_s) = times_s
        .map(|time_s| (time_s, time_s))
        .reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))?;
    let earliest_s = held_s.start.min(history.audio.span_s().start).min(first_s);
    let span_s =
        (first_s - LEAD_IN_S).max(earliest_s)..(last_s + RING_OUT_S).min(held_s.end).max(last_s);
    let recipe = Recipe {
        input: None,
        ..Seen::of(panel).recipe(Mode::Live)
    };
    let mut take = of_span(
        history,
        span_s.clone(),
        recipe,
        preset,
        panel.shared.host.metre(),
    );
    take.work.most_voices = most_voices;
    Some((take, span_s))
}

/// A take with no name yet, whose 0 s is the span's start. `preset` is what the engine ran with,
/// and `host` is the host's tempo and metre now.
pub(super) fn of_span(
    history: &History,
    span_s: Range<f64>,
    recipe: Recipe,
    preset: &Preset,
    host: (f64, TimeSignature),
) -> Take {
    let found = notes_of(history, span_s.start);
    let guide = Guide {
        is_file: recipe.mode != Mode::Live,
        ..Guide::default()
    };
    let (timeline, source) = match host_timeline(history) {
        Some(timeline) => {
            let mut timeline = timeline.counted_from(span_s.start);
            timeline.move_downbeat(timeline.bar_line_s(found[0].onset_s));
            (timeline, TempoSource::Host)
        }
        None => found_timeline(&found, guide).unwrap_or_else(|| {
            // A file may have been cut on a bar line. Playing starts on one, as far as anyone knows.
            let first = found.first().filter(|_| recipe.mode == Mode::Live);
            let downbeat_s = first.map_or(0.0, |note| note.onset_s);
            (
                Timeline::steady(host.0, downbeat_s, host.1),
                TempoSource::Assumed,
            )
        }),
    };
    let parts = history.notes().filter_map(|kept| {
        Some(Part {
            onset_s: kept.note.onset_s - span_s.start,
            key: kept.note.key,
            voice: kept.part?,
        })
    });
    let mut parts: Vec<Part> = parts.collect();
    parts.sort_by(|a, b| a.onset_s.total_cmp(&b.onset_s));
    let finding = Finding {
        recipe,
        notes: found.into(),
        transposition: preset.shaping.transpose,
        tuning_hz: tuning_hz(history).unwrap_or(preset.settings.tuning_hz),
        split: Split {
            most_voices: None,
            parts: parts.into(),
        },
    };
    let work = Work::new(timeline, source, preset.shaping.transpose);
    Take::new(finding, work, span_s.end - span_s.start)
}

/// By onset, on a clock that reads 0 at `zero_s`.
pub(super) fn notes_of(history: &History, zero_s: f64) -> Vec<Note> {
    let mut notes: Vec<Note> = history.notes().map(|kept| kept.note.clone()).collect();
    for note in &mut notes {
        note.onset_s = (note.onset_s - zero_s).max(0.0);
        note.offset_s = (note.offset_s - zero_s).max(note.onset_s + SHORTEST_S);
    }
    sort(&mut notes);
    notes
}

pub(super) fn tuning_hz(history: &History) -> Option<f32> {
    history.notes().last().map(|kept| kept.context.tuning_hz)
}

pub(super) fn found_timeline(notes: &[Note], guide: Guide) -> Option<(Timeline, TempoSource)> {
    let found = find_timeline(notes, guide)?;
    let source = if found.is_sure() {
        TempoSource::Found
    } else {
        TempoSource::Unsure
    };
    Some((found.timeline, source))
}

/// The host's bars, if its transport ran for most of the notes. Where it changed its tempo, or
/// jumped, a tempo map keeps each bar line in its place.
fn host_timeline(history: &History) -> Option<Timeline> {
    let bars: Vec<HostBar> = history
        .notes()
        .filter_map(|kept| kept.context.bar)
        .collect();
    let first = *bars
        .first()
        .filter(|_| 2 * bars.len() >= history.numbers().len())?;
    let quarters = first.signature.bar_quarters();
    let length_s = |bar: HostBar| 60.0 * quarters / bar.tempo_bpm;
    let (mut lines_s, mut latest, mut is_steady) = (vec![first.line_s], first, true);
    for bar in bars {
        let gap_s = bar.line_s - latest.line_s;
        let count = (gap_s / length_s(latest).midpoint(length_s(bar))).round();
        if count >= 1.0 {
            lines_s.extend(
                (1..=count as u32).map(|line| latest.line_s + gap_s * f64::from(line) / count),
            );
            is_steady &= bar.tempo_bpm == first.tempo_bpm
                && (gap_s - count * length_s(first)).abs() < STEADY_S;
            latest = bar;
        }
    }
    if is_steady {
        return Some(Timeline::steady(
            first.tempo_bpm,
            first.line_s,
            first.signature,
        ));
    }
    lines_s.push(latest.line_s + length_s(latest));
    Timeline::new(lines_s, quarters, first.line_s, first.signature)
}
