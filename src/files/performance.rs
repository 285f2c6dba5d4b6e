//! Plays whole notes back through the MIDI encoder, in the order of time.

use crate::event::{Event, EventKind, VOICES, voice_index};
use crate::notes::{MidiEncoder, MidiSettings, Note};

/// The messages for these notes, each with its tick. The last ones put every bend back.
pub(super) fn perform(
    notes: &[Note],
    ticks_per_s: f64,
    settings: &MidiSettings,
    tuning_hz: f32,
) -> Vec<(u64, [u8; 3])> {
    let tick = |time_s: f64| (time_s * ticks_per_s).round() as u64;
    let mut steps = Vec::new();
    for (index, note) in notes.iter().enumerate() {
        let start = tick(note.onset_s);
        let end = tick(note.offset_s).max(start.saturating_add(1));
        let freq_hz = note
            .curve
            .first()
            .map_or(note.freq_hz, |point| point.freq_hz);
        steps.push((
            start,
            index,
            EventKind::On {
                velocity: note.velocity,
                freq_hz,
            },
        ));
        for point in &note.curve {
            let at = tick(note.onset_s + f64::from(point.after_s));
            let kind = EventKind::Change {
                pressure: point.pressure,
                freq_hz: point.freq_hz,
            };
            steps.extend((start < at && at < end).then_some((at, index, kind)));
        }
        steps.push((
            end,
            index,
            EventKind::Off {
                freq_hz: note.freq_hz,
            },
        ));
    }
    steps.sort_by_key(|&(at, _, kind)| (at, !matches!(kind, EventKind::Off { .. })));

    let mut encoder = MidiEncoder::new(settings, tuning_hz);
    let mut messages = Vec::new();
    // Where two notes of one key overlap, the earlier one's end must not cut the later one.
    let mut owners = [[0; 128]; VOICES];
    for &(at, index, kind) in &steps {
        let (key, voice) = (notes[index].key.min(127), notes[index].voice);
        let owner = &mut owners[voice_index(voice)][usize::from(key)];
        if matches!(kind, EventKind::On { .. }) {
            *owner = index;
        }
        if *owner == index {
            let event = Event {
                sample: at,
                decided_sample: at,
                key,
                voice,
                kind,
            };
            encoder.encode(&event, &mut |message| messages.push((at, message)));
        }
    }
    // A moment later, so that the last release keeps its pitch.
    let end = steps
        .last()
        .map_or(0, |step| step.0)
        .saturating_add(tick(0.25));
    encoder.end_notes(&mut |message| messages.push((end, message)));
    messages
}
