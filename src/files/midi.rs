//! Standard MIDI files.

use std::io::{self, Write};
use std::path::Path;

use midly::live::LiveEvent;
use midly::num::u28;
use midly::{Format, Header, MetaMessage, Timing, TrackEvent, TrackEventKind};

use super::performance::perform;
use super::{Error, output};
use crate::notes::{MidiSettings, Note, named_voices};

/// Saves notes as a MIDI file, whole or not at all. They keep their times in seconds, to half a
/// millisecond, at any tempo from 10 to 1000 BPM: the tempo only says where the beats fall.
/// Notes of several voices get a track and a channel for each.
pub fn save_midi(
    path: &Path,
    notes: &[Note],
    tempo_bpm: f64,
    settings: &MidiSettings,
    tuning_hz: f32,
) -> Result<(), Error> {
    output::save(path, |file| {
        write(file, notes, &[], tempo_bpm, settings, tuning_hz)
    })
}

pub(crate) fn write(
    file: &mut impl Write,
    notes: &[Note],
    voice_names: &[String],
    tempo_bpm: f64,
    settings: &MidiSettings,
    tuning_hz: f32,
) -> io::Result<()> {
    if !(10.0..=1000.0).contains(&tempo_bpm) {
        return Err(io::Error::other(format!(
            "the tempo {tempo_bpm} is not from 10 to 1000"
        )));
    }
    // A multiple of 960 holds every grid exactly; slow tempos need more to stay as fine in time.
    let ticks_per_beat = 960 * (120.0 / tempo_bpm).ceil() as u16;
    let ticks_per_s = f64::from(ticks_per_beat) * tempo_bpm / 60.0;
    let beat_us = (60e6 / tempo_bpm).round() as u32;
    let events = |notes: &[Note]| track_events(perform(notes, ticks_per_s, settings, tuning_hz));

    let voices = named_voices(notes, voice_names);
    let mut tracks = vec![vec![
        meta(MetaMessage::TrackName(b"Peach")),
        meta(MetaMessage::Tempo(beat_us.into())),
    ]];
    // Each track is played by itself, so that it holds all the bend ranges that its synth needs.
    for (voice, name) in &voices {
        let own: Vec<Note> = notes
            .iter()
            .filter(|note| note.voice == *voice)
            .cloned()
            .collect();
        let mut track = vec![meta(MetaMessage::TrackName(name.as_bytes()))];
        track.extend(events(&own)?);
        tracks.push(track);
    }
    let format = if voices.is_empty() {
        tracks[0].extend(events(notes)?);
        Format::SingleTrack
    } else {
        Format::Parallel
    };
    for track in &mut tracks {
        track.push(meta(MetaMessage::EndOfTrack));
    }
    let header = Header::new(format, Timing::Metrical(ticks_per_beat.into()));
    midly::write_std(&header, &tracks, file)
}

fn meta(message: MetaMessage<'_>) -> TrackEvent<'_> {
    TrackEvent {
        delta: 0.into(),
        kind: TrackEventKind::Meta(message),
    }
}

fn track_events(messages: Vec<(u64, [u8; 3])>) -> io::Result<Vec<TrackEvent<'static>>> {
    let (mut track, mut now) = (Vec::new(), 0);
    for (tick, bytes) in messages {
        let delta = u32::try_from(tick - now).ok().and_then(u28::try_from);
        let delta = delta.ok_or_else(|| io::Error::other("a rest is too long for the format"))?;
        if let Ok(LiveEvent::Midi { channel, message }) = LiveEvent::parse(&bytes) {
            track.push(TrackEvent {
                delta,
                kind: TrackEventKind::Midi { channel, message },
            });
            now = tick;
        }
    }
    Ok(track)
}
