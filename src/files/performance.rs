//! Plays whole notes back through the MIDI encoder, in the order of time.

use crate::event::{Event, EventKind, VOICES, voice_index};
use crate::notes::midi::{NOTE_OFF, PRESSURE};
use crate::notes::{Bend, MidiEncoder, MidiSettings};
use crate::transcript::TranscribedNote;

/// A message, and the voice on whose track it belongs.
pub(super) struct Played {
    pub tick: u64,
    pub voice: u8,
    pub message: [u8; 3],
}

/// What happens to the note with this index.
struct Step {
    tick: u64,
    index: usize,
    kind: EventKind,
    brightness: Option<f32>,
}

/// The messages for these notes. The last ones put every bend back.
pub(super) fn perform(
    notes: &[TranscribedNote],
    tick: impl Fn(f64) -> u64,
    settings: &MidiSettings,
    tuning_hz: f32,
) -> Vec<Played> {
    let steps = steps(notes, &tick);
    let mut encoder = MidiEncoder::new(settings, tuning_hz);
    let mut played = Vec::new();
    if settings.bend == Bend::Mpe
        && let Some(voice) = notes.iter().map(|note| note.voice).min()
    {
        // On the first track, which comes first among the messages of one tick.
        encoder.share_zone(polyphonies(notes, &steps), &mut |message| {
            played.push(Played {
                tick: 0,
                voice,
                message,
            });
        });
    }

    // What ends a note belongs to the voice that had the channel, whichever voice now takes it.
    let mut channel_voices = [0; 16];
    let mut play = |tick, voice: Option<u8>, message: [u8; 3]| {
        let known = &mut channel_voices[usize::from(message[0] & 0x0f)];
        let is_ending = matches!(
            (message[0] & 0xf0, message[1]),
            (NOTE_OFF, _) | (PRESSURE, 0)
        );
        *known = voice.filter(|_| !is_ending).unwrap_or(*known);
        played.push(Played {
            tick,
            voice: *known,
            message,
        });
    };
    // Where two notes of one key overlap, the earlier one's end must not cut the later one.
    let mut owners = [[0; 128]; VOICES];
    for step in &steps {
        let (key, voice) = (notes[step.index].key.min(127), notes[step.index].voice);
        let owner = &mut owners[voice_index(voice)][usize::from(key)];
        if matches!(step.kind, EventKind::On { .. }) {
            *owner = step.index;
        }
        if *owner == step.index {
            let event = Event {
                sample: step.tick,
                decided_sample: step.tick,
                key,
                voice,
                kind: step.kind,
                brightness: step.brightness,
                confidence: None,
                is_sung: false,
            };
            encoder.encode(&event, &mut |message| play(step.tick, Some(voice), message));
        }
    }
    // A moment later, so that the last release keeps its pitch.
    let end = tick(notes.iter().map(|note| note.offset_s).fold(0.0, f64::max) + 0.25)
        .max(steps.last().map_or(0, |step| step.tick));
    encoder.end_notes(&mut |message| play(end, None, message));
    played
}

/// In order of time, and at each tick the ends first.
fn steps(notes: &[TranscribedNote], tick: impl Fn(f64) -> u64) -> Vec<Step> {
    let mut steps = Vec::new();
    for (index, note) in notes.iter().enumerate() {
        let start = tick(note.onset_s);
        let end = tick(note.offset_s).max(start.saturating_add(1));
        let mut step = |tick, point: usize, kind| {
            steps.push(Step {
                tick,
                index,
                kind,
                brightness: note.brightness.get(point).copied(),
            });
        };
        let (velocity, freq_hz) = (note.velocity, note.first_freq_hz());
        step(start, 0, EventKind::On { velocity, freq_hz });
        for (place, point) in note.curve.iter().enumerate() {
            let at = tick(note.onset_s + f64::from(point.after_s));
            let (pressure, freq_hz) = (point.pressure, point.freq_hz);
            if start < at && at < end {
                step(at, place, EventKind::Change { pressure, freq_hz });
            }
        }
        let freq_hz = note.freq_hz;
        step(end, 0, EventKind::Off { freq_hz });
    }
    steps.sort_by_key(|step| (step.tick, !matches!(step.kind, EventKind::Off { .. })));
    steps
}

/// The most notes that each voice holds at once.
fn polyphonies(notes: &[TranscribedNote], steps: &[Step]) -> [usize; VOICES] {
    let (mut held, mut most) = ([0_usize; VOICES], [0; VOICES]);
    for step in steps {
        let voice = voice_index(notes[step.index].voice);
        match step.kind {
            EventKind::On { .. } => held[voice] += 1,
            EventKind::Off { .. } => held[voice] = held[voice].saturating_sub(1),
            EventKind::Change { .. } => {}
        }
        most[voice] = most[voice].max(held[voice]);
    }
    most
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::notes::Note;
    use crate::notes::midi::NOTE_ON;

    /// Each voice in turn plays so many keys at once. Gives the channels of each voice's notes.
    fn channels(polyphonies: [u8; 3]) -> [Vec<u8>; 3] {
        let chord = |voice: u8| {
            let span_s = f64::from(voice)..f64::from(voice) + 0.5;
            (60..60 + polyphonies[usize::from(voice)]).map(move |key| Note {
                voice,
                ..Note::plain(key, span_s.clone(), 0.5, 440.0)
            })
        };
        let notes = Vec::from_iter((0..3).flat_map(chord).map(TranscribedNote::from));
        let settings = MidiSettings {
            bend: Bend::Mpe,
            ..MidiSettings::default()
        };
        let tick = |time_s| (1e3 * time_s) as u64;
        let played = perform(&notes, tick, &settings, 440.0);
        [0, 1, 2].map(|voice| {
            let own = || played.iter().filter(|played| played.voice == voice);
            let of = |status| own().filter(move |played| played.message[0] & 0xf0 == status);
            // Every note has its whole length, and its range on its own track.
            assert!(of(NOTE_OFF).all(|off| off.tick % 1000 == 500));
            assert_eq!(of(NOTE_OFF).count(), of(NOTE_ON).count());
            let channels = Vec::from_iter(of(NOTE_ON).map(|on| on.message[0] & 15));
            let has_range = |channel| own().any(|it| it.message == [0xb0 | channel, 6, 48]);
            assert!(channels.iter().all(has_range));
            channels
        })
    }

    #[test]
    fn voices_get_channels_by_their_need_and_borrow_only_when_there_are_too_few() {
        let mut all = channels([10, 1, 4]).concat();
        all.sort_unstable();
        assert_eq!(all, Vec::from_iter(1..16));
        assert_eq!(channels([12, 9, 1]).map(|it| it.len()), [12, 9, 1]);
    }
}
