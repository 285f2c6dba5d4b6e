//! Standard MIDI files.

use std::io::{self, Write};
use std::path::Path;

use midly::live::LiveEvent;
use midly::num::u28;
use midly::{Format, Header, MetaMessage, Timing, TrackEvent, TrackEventKind};

use super::performance::perform;
use super::{Error, output};
use crate::notes::{MidiSettings, Note};

/// Saves notes as a MIDI file, whole or not at all. They keep their times in seconds, to half a
/// millisecond, at any tempo from 10 to 1000 BPM: the tempo only says where the beats fall.
pub fn save_midi(
    path: &Path,
    notes: &[Note],
    tempo_bpm: f64,
    settings: &MidiSettings,
    tuning_hz: f32,
) -> Result<(), Error> {
    output::save(path, |file| {
        write(file, notes, tempo_bpm, settings, tuning_hz)
    })
}

pub(crate) fn write(
    file: &mut impl Write,
    notes: &[Note],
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

    let meta = |message| TrackEvent {
        delta: 0.into(),
        kind: TrackEventKind::Meta(message),
    };
    let mut track = vec![
        meta(MetaMessage::TrackName(b"Peach")),
        meta(MetaMessage::Tempo(beat_us.into())),
    ];
    let mut now = 0;
    for (tick, bytes) in perform(notes, ticks_per_s, settings, tuning_hz) {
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
    track.push(meta(MetaMessage::EndOfTrack));
    let header = Header::new(Format::SingleTrack, Timing::Metrical(ticks_per_beat.into()));
    midly::write_std(&header, [&track], file)
}
