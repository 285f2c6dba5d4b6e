//! The library's engine, on audio that the tests make.

#[cfg(feature = "files")]
mod cases;
mod contract;
mod example;
#[cfg(feature = "files")]
mod files;
mod knobs;
mod notes;
mod release;
mod sounds;

use std::sync::LazyLock;

use peach::{Engine, Event, EventKind, Examples, Mode, Settings, Sources, Teacher, Transcriber};

#[derive(Debug, Clone, Copy, PartialEq)]
struct Heard {
    key: u8,
    onset_s: f32,
    offset_s: f32,
    velocity: f32,
    freq_hz: f32,
}

/// The plain tone, taught across the range.
static ORGAN: LazyLock<Examples> = LazyLock::new(|| {
    let mut teacher = Teacher::new(&Settings::default());
    let mut lesson = teacher.lesson(sounds::RATE_HZ).unwrap();
    lesson.push(&sounds::series(
        0.45,
        (40..=76).step_by(4).map(|key| sounds::tone(key, 0.35)),
    ));
    lesson.finish();
    let mut organ = teacher.examples("Organ").unwrap();
    organ.set_plays_chords(true);
    organ
});

fn teach_organ(transcriber: &mut Transcriber) {
    transcriber.follow(Sources::new(std::slice::from_ref(&ORGAN)).unwrap());
}

/// One that finds notes with any engine.
fn transcriber(rate_hz: u32, mode: Mode, settings: &Settings) -> Transcriber {
    let mut transcriber = Transcriber::new(rate_hz, mode, settings).unwrap();
    if settings.engine == Engine::Example {
        teach_organ(&mut transcriber);
    }
    transcriber
}

fn events(audio: &[f32], rate_hz: u32, mode: Mode, settings: &Settings) -> Vec<Event> {
    let mut events = Vec::new();
    let mut sink = |event| events.push(event);
    let mut transcriber = transcriber(rate_hz, mode, settings);
    transcriber.push(audio, &mut sink);
    transcriber.finish(&mut sink);
    events
}

/// Pairs starts with ends, and fails if any lacks its partner.
fn paired(events: &[Event], rate_hz: u32) -> Vec<Heard> {
    let (mut notes, mut open) = (Vec::new(), [None; 128]);
    for &Event {
        key, sample, kind, ..
    } in events
    {
        let (time_s, open) = (sample as f32 / rate_hz as f32, &mut open[usize::from(key)]);
        match kind {
            EventKind::On { velocity, freq_hz } => {
                assert_eq!(open.replace(notes.len()), None, "{key} starts twice");
                notes.push(Heard {
                    key,
                    onset_s: time_s,
                    offset_s: time_s,
                    velocity,
                    freq_hz,
                });
            }
            EventKind::Off { freq_hz } => {
                let note: &mut Heard = &mut notes[open.take().expect("an end without a start")];
                (note.offset_s, note.freq_hz) = (time_s, freq_hz);
            }
            _ => assert!(open.is_some(), "{key} changes while silent"),
        }
    }
    assert_eq!(open, [None; 128], "a note hangs");
    notes.sort_by(|a, b| a.onset_s.total_cmp(&b.onset_s));
    notes
}

fn heard(audio: &[f32], mode: Mode, settings: &Settings) -> Vec<Heard> {
    paired(
        &events(audio, sounds::RATE_HZ, mode, settings),
        sounds::RATE_HZ,
    )
}

fn keys(notes: &[Heard]) -> Vec<u8> {
    notes.iter().map(|note| note.key).collect()
}
