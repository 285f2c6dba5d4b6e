//! Standard MIDI files.

use std::collections::BTreeSet;
use std::io::{self, Write};
use std::path::Path;

use midly::live::LiveEvent;
use midly::num::u28;
use midly::{Format, Header, MetaMessage, MidiMessage, Timing, TrackEvent, TrackEventKind};

use super::performance::{Played, perform};
use super::tempo_track::{DAW_BPM, TempoTrack};
use super::{Error, output};
use crate::notes::{BrightnessCurves, MidiSettings, Note, Program, named_voices};
use crate::presets::Instrument;
use crate::rhythm::{TimeSignature, Timeline};
use crate::transcript::{Basis, Options, Tempo, Transcript};

/// An event at its tick.
type Timed<'a> = (u64, TrackEventKind<'a>);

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
    Options::check_tempo(tempo_bpm)
        .map_err(|cause| Error::new(path, format!("cannot write it: {cause}")))?;
    let timeline = Timeline::steady(tempo_bpm, 0.0, TimeSignature::default());
    let none = BrightnessCurves::default();
    Transcript::of_notes(notes.to_vec(), &none, timeline, None, *settings, tuning_hz)
        .save_midi(path)
}

impl Transcript {
    /// The bytes of a standard MIDI file, with the tempo map, the key and the preset's bends. The
    /// notes keep their times to half a millisecond. Several voices get a track and a channel each.
    /// It fails only for a rest of many hours, which the format cannot hold.
    pub fn to_midi(&self) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        write(&mut bytes, self).map(|()| bytes)
    }

    /// Saves [`to_midi`](Self::to_midi), whole or not at all.
    pub fn save_midi(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        output::save(path.as_ref(), |file| write(file, self))
    }
}

fn write(file: &mut impl Write, transcript: &Transcript) -> io::Result<()> {
    let notes = &transcript.notes;
    let first_s = notes
        .iter()
        .map(|note| note.onset_s)
        .reduce(f64::min)
        .unwrap_or(0.0);
    let last_s = notes.iter().map(|note| note.offset_s).fold(0.0, f64::max);
    let timeline = playable(&transcript.tempo);
    let tempo = TempoTrack::new(&timeline, first_s..=last_s, transcript.is_quantised);
    let tick = |time_s| tempo.tick(time_s);
    let played = perform(notes, tick, &transcript.midi, transcript.reference_hz);

    let voices = named_voices(notes.iter().map(|note| note.voice), &transcript.voice_names);
    let preset = transcript.instrument.map(Instrument::name);
    let mut tracks: Vec<Vec<Timed>> = vec![conductor(transcript, &tempo)];
    for (voice, name) in &voices {
        let own = played.iter().filter(|played| played.voice == *voice);
        let mut track = vec![(
            0,
            TrackEventKind::Meta(MetaMessage::TrackName(name.as_bytes())),
        )];
        let source = transcript.voice_names.get(usize::from(*voice));
        let instrument = source.map(String::as_str).or(preset);
        track.extend(with_instrument(instrument, own.filter_map(channel_event)));
        tracks.push(track);
    }
    let format = if voices.is_empty() {
        tracks[0].extend(with_instrument(
            preset,
            played.iter().filter_map(channel_event),
        ));
        Format::SingleTrack
    } else {
        Format::Parallel
    };
    let tracks: Vec<_> = tracks
        .into_iter()
        .map(track_events)
        .collect::<io::Result<_>>()?;
    let header = Header::new(format, Timing::Metrical(tempo.ticks_per_quarter.into()));
    midly::write_std(&header, &tracks, file)
}

/// A tempo that was found, and is too fast for a DAW, is written in notes of half the value.
fn playable(tempo: &Tempo) -> Timeline {
    let timeline = &tempo.timeline;
    let is_too_fast = tempo.basis() != Basis::Given && tempo.bpm() > *DAW_BPM.end();
    let halved = || {
        let (mut halved, usual) = (timeline.scaled(0.5)?, timeline.signature);
        halved.signature = TimeSignature::new(usual.count(), 2 * usual.unit())?;
        Some(halved)
    };
    (is_too_fast.then(halved).flatten()).unwrap_or_else(|| timeline.clone())
}

fn conductor<'a>(transcript: &Transcript, tempo: &TempoTrack) -> Vec<Timed<'a>> {
    let mut messages = vec![(0, MetaMessage::TrackName(b"Peach"))];
    messages.extend(tempo.signatures.iter().map(|&(tick, signature)| {
        // A quarter note is 24 MIDI clocks, and eight 32nds.
        let click_clocks = (24.0 * signature.beat_quarters()) as u8;
        let (count, power) = (signature.count(), signature.unit().ilog2() as u8);
        (
            tick,
            MetaMessage::TimeSignature(count, power, click_clocks, 8),
        )
    }));
    messages.extend(
        transcript
            .key_signature
            .map(|key| (0, MetaMessage::KeySignature(key.sharps(), key.is_minor))),
    );
    messages.extend(
        tempo
            .changes()
            .into_iter()
            .map(|(tick, quarter_us)| (tick, MetaMessage::Tempo(quarter_us.into()))),
    );
    messages
        .into_iter()
        .map(|(tick, message)| (tick, TrackEventKind::Meta(message)))
        .collect()
}

/// If General MIDI has the instrument, its name and its program on each channel come first.
fn with_instrument<'a>(
    name: Option<&'a str>,
    events: impl Iterator<Item = Timed<'a>>,
) -> Vec<Timed<'a>> {
    let events = Vec::from_iter(events);
    let Some((name, Program(program))) = name.zip(name.and_then(Program::named)) else {
        return events;
    };
    let channel = |(_, kind): &Timed| match kind {
        TrackEventKind::Midi { channel, .. } => Some(channel.as_int()),
        _ => None,
    };
    let program = program.into();
    let change = |channel: u8| TrackEventKind::Midi {
        channel: channel.into(),
        message: MidiMessage::ProgramChange { program },
    };
    let channels: BTreeSet<u8> = events.iter().filter_map(channel).collect();
    let named = TrackEventKind::Meta(MetaMessage::InstrumentName(name.as_bytes()));
    let opening = std::iter::once(named).chain(channels.into_iter().map(change));
    opening.map(|kind| (0, kind)).chain(events).collect()
}

fn channel_event<'a>(played: &Played) -> Option<Timed<'a>> {
    match LiveEvent::parse(&played.message) {
        Ok(LiveEvent::Midi { channel, message }) => {
            Some((played.tick, TrackEventKind::Midi { channel, message }))
        }
        _ => None,
    }
}

fn track_events(mut events: Vec<Timed<'_>>) -> io::Result<Vec<TrackEvent<'_>>> {
    events.sort_by_key(|&(tick, _)| tick);
    let end = events.last().map_or(0, |&(tick, _)| tick);
    events.push((end, TrackEventKind::Meta(MetaMessage::EndOfTrack)));
    let (mut track, mut now) = (Vec::new(), 0);
    for (tick, kind) in events {
        let delta = u32::try_from(tick - now).ok().and_then(u28::try_from);
        let delta = delta.ok_or_else(|| io::Error::other("a rest is too long for the format"))?;
        track.push(TrackEvent { delta, kind });
        now = tick;
    }
    Ok(track)
}
