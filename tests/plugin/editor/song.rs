//! Reads a MIDI file as a sequencer would.

use std::path::Path;

use midly::{MetaMessage, MidiMessage, Smf, Timing, TrackEventKind};

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Note {
    pub key: u8,
    pub velocity: u8,
    /// Its start in quarter notes.
    pub beat: f64,
    pub onset_s: f64,
    pub offset_s: f64,
}

#[derive(Debug, Default, PartialEq)]
pub struct Song {
    pub notes: Vec<Note>,
    pub tempos_bpm: Vec<f64>,
    pub time_signature: (u8, u8),
    /// Sharps, and whether it is minor.
    pub key_signature: Option<(i8, bool)>,
}

impl Song {
    /// Its first track.
    pub fn read(path: &Path) -> Self {
        let bytes = std::fs::read(path).unwrap();
        let file = Smf::parse(&bytes).unwrap();
        let Timing::Metrical(ticks_per_beat) = file.header.timing else {
            panic!("the file has no beats")
        };
        let (mut song, mut tick, mut now_s) = (Self::default(), 0, 0.0);
        let beats = |ticks: u32| f64::from(ticks) / f64::from(ticks_per_beat.as_int());
        for event in &file.tracks[0] {
            tick += event.delta.as_int();
            now_s += beats(event.delta.as_int()) * 60.0 / song.tempos_bpm.last().unwrap_or(&120.0);
            match event.kind {
                TrackEventKind::Meta(MetaMessage::Tempo(micros)) => {
                    song.tempos_bpm.push(6e7 / f64::from(micros.as_int()))
                }
                TrackEventKind::Meta(MetaMessage::TimeSignature(count, power, ..)) => {
                    song.time_signature = (count, 1 << power)
                }
                TrackEventKind::Meta(MetaMessage::KeySignature(sharps, minor)) => {
                    song.key_signature = Some((sharps, minor))
                }
                TrackEventKind::Midi {
                    message: MidiMessage::NoteOn { key, vel },
                    ..
                } => song.notes.push(Note {
                    key: key.as_int(),
                    velocity: vel.as_int(),
                    beat: beats(tick),
                    onset_s: now_s,
                    offset_s: f64::NAN,
                }),
                TrackEventKind::Midi {
                    message: MidiMessage::NoteOff { key, .. },
                    ..
                } => {
                    song.notes
                        .iter_mut()
                        .rfind(|note| note.key == key)
                        .unwrap()
                        .offset_s = now_s;
                }
                _ => {}
            }
        }
        assert!(song.notes.iter().all(|note| note.offset_s > note.onset_s));
        song
    }

    pub fn keys(&self) -> Vec<u8> {
        self.notes.iter().map(|note| note.key).collect()
    }

    pub fn names(&self) -> Vec<String> {
        self.keys().into_iter().map(peach::key_name).collect()
    }
}
