//! Reads a MIDI file as a synth would, trusting only what the file announces.

use midly::{MetaMessage, MidiMessage, Smf, Timing, TrackEventKind};

#[derive(Debug, Clone, PartialEq)]
pub struct Note {
    pub key: u8,
    pub channel: u8,
    pub velocity: u8,
    pub onset_s: f64,
    pub offset_s: f64,
    /// Time and cents of each bend, from the one that held at the onset.
    pub bends: Vec<(f64, f64)>,
}

impl Note {
    pub fn cents_at(&self, time_s: f64) -> f64 {
        self.bends
            .iter()
            .rfind(|bend| bend.0 <= time_s)
            .unwrap_or(&self.bends[0])
            .1
    }
}

#[derive(Debug, Default)]
pub struct Song {
    pub notes: Vec<Note>,
    pub tempo_bpm: f64,
    pub tick_s: f64,
}

#[derive(Clone, Copy, Default)]
struct Channel {
    parameter: [Option<u8>; 2],
    range_semitones: Option<u8>,
    cents: f64,
}

impl Song {
    /// Panics unless every note ends and every bend is back at the centre.
    pub fn parse(bytes: &[u8]) -> Self {
        let file = Smf::parse(bytes).unwrap();
        let Timing::Metrical(ticks_per_beat) = file.header.timing else {
            panic!("no beats")
        };
        let (mut song, mut channels, mut now_s) = (Self::default(), [Channel::default(); 16], 0.0);
        for event in &file.tracks[0] {
            now_s += f64::from(event.delta.as_int()) * song.tick_s;
            match event.kind {
                TrackEventKind::Meta(MetaMessage::Tempo(beat_us)) => {
                    song.tempo_bpm = 60e6 / f64::from(beat_us.as_int());
                    song.tick_s = 60.0 / song.tempo_bpm / f64::from(ticks_per_beat.as_int());
                }
                TrackEventKind::Midi { channel, message } => {
                    let number = channel.as_int();
                    song.receive(
                        now_s,
                        number + 1,
                        &mut channels[usize::from(number)],
                        message,
                    );
                }
                _ => {}
            }
        }
        assert!(
            song.notes.iter().all(|note| note.offset_s > note.onset_s),
            "{song:?}"
        );
        assert!(channels.iter().all(|channel| channel.cents == 0.0));
        song
    }

    fn receive(&mut self, now_s: f64, number: u8, channel: &mut Channel, message: MidiMessage) {
        let mut open = self
            .notes
            .iter_mut()
            .filter(|note| note.channel == number && note.offset_s.is_nan());
        match message {
            MidiMessage::NoteOn { key, vel } => self.notes.push(Note {
                key: key.as_int(),
                channel: number,
                velocity: vel.as_int(),
                onset_s: now_s,
                offset_s: f64::NAN,
                bends: vec![(now_s, channel.cents)],
            }),
            MidiMessage::NoteOff { key, .. } => {
                open.find(|note| note.key == key)
                    .expect("an end needs a start")
                    .offset_s = now_s;
            }
            MidiMessage::PitchBend { bend } => {
                let range = channel
                    .range_semitones
                    .expect("the range comes before a bend");
                channel.cents = bend.as_f64() * 100.0 * f64::from(range);
                open.for_each(|note| note.bends.push((now_s, channel.cents)));
            }
            MidiMessage::Controller { controller, value } => match controller.as_int() {
                101 => channel.parameter[0] = Some(value.as_int()),
                100 => channel.parameter[1] = Some(value.as_int()),
                6 if channel.parameter == [Some(0); 2] => {
                    channel.range_semitones = Some(value.as_int())
                }
                _ => {}
            },
            _ => {}
        }
    }

    pub fn keys(&self) -> Vec<u8> {
        self.notes.iter().map(|note| note.key).collect()
    }

    pub fn starts(&self) -> Vec<(u8, f64)> {
        self.notes
            .iter()
            .map(|note| (note.key, note.onset_s))
            .collect()
    }

    #[track_caller]
    pub fn assert_starts(&self, expected: &[(u8, f64)], tolerance_s: f64) {
        let found = self.starts();
        let near = |(one, other): (&(u8, f64), &(u8, f64))| {
            one.0 == other.0 && (one.1 - other.1).abs() <= tolerance_s
        };
        let same = found.len() == expected.len() && found.iter().zip(expected).all(near);
        assert!(same, "found {found:.4?}, expected {expected:.4?}");
    }
}
