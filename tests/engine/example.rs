//! Teaching sources, and following them in mixtures.

use std::f64::consts::TAU;
use std::sync::LazyLock;

use peach::{
    Engine, Event, EventKind, Examples, ExamplesError, Mode, Note, NoteCollector, Settings,
    Sources, Teacher, Transcriber, VOICES,
};

const RATE_HZ: u32 = 16_000;
const MODES: [Mode; 2] = [Mode::Live, Mode::Studio];

/// The amplitude of each harmonic.
type Timbre = [f64; 6];
const BRIGHT: Timbre = [1.0, 0.8, 0.5, 0.45, 0.3, 0.25];
const HOLLOW: Timbre = [1.0, 0.04, 0.5, 0.03, 0.25, 0.02];

/// Pitch, onset and offset.
type Played = (f64, f64, f64);

fn play(parts: &[(Timbre, &[Played])]) -> Vec<f32> {
    let rate_hz = f64::from(RATE_HZ);
    let ends = parts.iter().flat_map(|part| part.1).map(|note| note.2);
    let mut audio = vec![0.0; ((ends.fold(0.0, f64::max) + 0.3) * rate_hz) as usize];
    for (timbre, notes) in parts {
        for &(pitch, onset_s, offset_s) in *notes {
            let span = &mut audio[(onset_s * rate_hz) as usize..(offset_s * rate_hz) as usize];
            for (n, sample) in span.iter_mut().enumerate() {
                let time_s = n as f64 / rate_hz;
                let phase = TAU * 440.0 * ((pitch - 69.0) / 12.0).exp2() * time_s;
                let wave: f64 = (1..)
                    .zip(timbre)
                    .map(|(h, a)| a * (f64::from(h) * phase).sin())
                    .sum();
                let fade = (time_s.min(offset_s - onset_s - time_s) / 0.005).min(1.0);
                *sample += (0.06 * fade * wave) as f32;
            }
        }
    }
    audio
}

fn teach(audio: &[f32]) -> Result<Examples, ExamplesError> {
    let mut teacher = Teacher::new(&Settings::default());
    let mut lesson = teacher.lesson(RATE_HZ).unwrap();
    audio.chunks(999).for_each(|block| lesson.push(block));
    lesson.finish();
    teacher.examples("Source")
}

/// The bright and the hollow source, each taught the same four keys.
static DUO: LazyLock<[Examples; 2]> = LazyLock::new(|| {
    let lesson = [
        (57.0, 0.1, 0.5),
        (60.0, 0.6, 1.0),
        (64.0, 1.1, 1.5),
        (67.0, 1.6, 2.0),
    ];
    [BRIGHT, HOLLOW].map(|timbre| teach(&play(&[(timbre, &lesson)])).unwrap())
});

fn by_example() -> Settings {
    let mut settings = Settings::default();
    settings.engine = Engine::Example;
    settings
}

fn transcriber(taught: &[Examples], mode: Mode, settings: &Settings) -> Transcriber {
    let mut transcriber = Transcriber::new(RATE_HZ, mode, settings).unwrap();
    transcriber.follow(Sources::new(taught).unwrap());
    transcriber
}

fn follow(audio: &[f32], taught: &[Examples], mode: Mode, settings: &Settings) -> Vec<Note> {
    let mut transcriber = transcriber(taught, mode, settings);
    let mut notes = NoteCollector::new(RATE_HZ, false);
    transcriber.push(audio, &mut notes);
    transcriber.finish(&mut notes);
    notes.into_notes()
}

/// Checks that each voice has exactly the notes of its part, each end within 50 ms.
#[track_caller]
fn assert_follows(taught: &[Examples], parts: &[(Timbre, &[Played])]) {
    for mode in MODES {
        let mut notes = follow(&play(parts), taught, mode, &by_example());
        let found = format!("{mode:?}: {notes:?}");
        for (voice, (_, part)) in (0..).zip(parts) {
            for &(pitch, onset_s, offset_s) in *part {
                let place = notes.iter().position(|note| {
                    (note.voice, note.key) == (voice, pitch.round() as u8)
                        && (note.onset_s - onset_s).abs() < 0.05
                        && (note.offset_s - offset_s).abs() < 0.05
                });
                notes.remove(place.unwrap_or_else(|| panic!("no {pitch} at {onset_s} in {found}")));
            }
        }
        assert!(notes.is_empty(), "too many in {found}");
    }
}

#[test]
fn a_teacher_labels_the_keys_that_were_played() {
    assert_eq!(DUO.each_ref().map(Examples::keys), [[57, 60, 64, 67]; 2]);
}

#[test]
fn crossing_parts_keep_their_voices_on_keys_that_were_not_taught() {
    let up = [(55.0, 0.1, 0.5), (61.0, 0.5, 0.9), (70.0, 0.9, 1.3)];
    let down = [(69.0, 0.1, 0.5), (65.0, 0.5, 0.9), (59.0, 0.9, 1.3)];
    assert_follows(&*DUO, &[(BRIGHT, &up), (HOLLOW, &down)]);
    assert_follows(&*DUO, &[(BRIGHT, &down), (HOLLOW, &up)]);
}

#[test]
fn a_source_that_rests_gets_no_notes() {
    let tune = [(60.0, 0.1, 0.5), (62.0, 0.5, 0.9)];
    assert_follows(&*DUO, &[(BRIGHT, &tune), (HOLLOW, &[])]);
    assert_follows(&*DUO, &[(BRIGHT, &[]), (HOLLOW, &tune)]);
}

/// How many voices hold E4 at each tenth of a second, when the two sources play it 20 cents apart.
fn voices_in_unison(hollow_gain: f64, mode: Mode) -> Vec<usize> {
    let hollow = HOLLOW.map(|amplitude| hollow_gain * amplitude);
    let audio = play(&[(BRIGHT, &[(64.0, 0.1, 1.1)]), (hollow, &[(64.2, 0.1, 1.1)])]);
    let notes = follow(&audio, &*DUO, mode, &by_example());
    assert!(notes.iter().all(|note| note.key == 64), "{notes:?}");
    let holding = |tenths| {
        let held =
            |note: &&Note| (note.onset_s..note.offset_s).contains(&(f64::from(tenths) / 10.0));
        notes.iter().filter(held).count()
    };
    (2..11).map(holding).collect()
}

#[test]
fn a_unison_is_one_note_unless_the_duller_source_is_much_louder() {
    for mode in MODES {
        assert_eq!(voices_in_unison(1.0, mode), [1; 9], "{mode:?}");
        assert_eq!(voices_in_unison(4.0, mode), [2; 9], "{mode:?}");
    }
}

#[test]
fn a_repeated_key_gives_a_note_each_time() {
    let tune = [(60.0, 0.1, 0.47), (60.0, 0.52, 0.87), (60.0, 0.92, 1.3)];
    assert_follows(&DUO[..1], &[(BRIGHT, &tune)]);
}

#[test]
fn a_source_plays_chords_only_if_it_is_said_to() {
    let triad = [57.0, 61.0, 64.0].map(|pitch| (pitch, 0.1, 0.7));
    let mut source = [DUO[0].clone()];
    let line = follow(
        &play(&[(BRIGHT, &triad)]),
        &source,
        Mode::Studio,
        &by_example(),
    );
    assert!(!line.is_empty() && line.is_sorted_by(|a, b| a.offset_s <= b.onset_s));
    source[0].set_plays_chords(true);
    assert_follows(&source, &[(BRIGHT, &triad)]);
}

#[test]
fn examples_serve_at_another_tuning_and_notes_carry_their_frequency() {
    let mut settings = by_example();
    settings.tuning_hz = 415.0;
    let notes = follow(
        &play(&[(HOLLOW, &[(68.0, 0.1, 0.6)])]),
        &*DUO,
        Mode::Studio,
        &settings,
    );
    assert_eq!((notes.len(), notes[0].key, notes[0].voice), (1, 69, 1));
    assert!((notes[0].freq_hz - 415.3).abs() < 1.0);
}

#[test]
fn the_first_format_still_loads() {
    // From `peach learn version-1.examples melody.flac --name Organ`. Never make it again.
    let examples = Examples::from_bytes(include_bytes!("../fixtures/version-1.examples")).unwrap();
    assert_eq!(
        (examples.name(), examples.keys()),
        ("Organ", vec![57, 61, 64])
    );
    assert_follows(
        &[examples],
        &[(BRIGHT, &[(57.0, 0.1, 0.5), (62.0, 0.5, 0.9)])],
    );
}

#[test]
fn nothing_to_hear_or_nothing_taught_gives_no_notes() {
    let mut rng = fastrand::Rng::with_seed(1);
    let noise: Vec<f32> = (0..RATE_HZ).map(|_| 0.2 * (rng.f32() - 0.5)).collect();
    let tone = play(&[(BRIGHT, &[(60.0, 0.0, 0.5)])]);
    for audio in [
        &[][..],
        &tone[..160],
        &[0.0; 8000],
        &[f32::NAN; 8000],
        &noise,
    ] {
        assert_eq!(teach(audio), Err(ExamplesError::NothingPitched));
        for mode in MODES {
            assert_eq!(follow(audio, &*DUO, mode, &by_example()), []);
        }
    }
    assert_eq!(follow(&tone, &[], Mode::Live, &by_example()), []);
    let crowd = vec![DUO[0].clone(); VOICES + 1];
    assert_eq!(
        Sources::new(&crowd).err(),
        Some(ExamplesError::TooManySources(VOICES + 1))
    );
}

#[test]
fn every_note_ends_in_order_whatever_changes() {
    let audio = play(&[
        (BRIGHT, &[(60.0, 0.0, 3.0)]),
        (HOLLOW, &[(64.0, 0.0, 1.5), (67.0, 1.5, 3.0)]),
    ]);
    let mut rng = fastrand::Rng::with_seed(2);
    for mode in [MODES, MODES].concat() {
        let (mut transcriber, mut events) = (transcriber(&*DUO, mode, &by_example()), Vec::new());
        for block in audio.chunks(1000) {
            let mut settings = by_example();
            match rng.u8(..16) {
                0 => settings.engine = Engine::Hybrid,
                1 => settings.highest_key = 62,
                2 => drop(transcriber.follow(Sources::new(&DUO[rng.usize(..3)..]).unwrap())),
                _ => {}
            }
            transcriber.set(&settings);
            transcriber.push(block, &mut |event| events.push(event));
        }
        transcriber.finish(&mut |event| events.push(event));
        assert!(events.len() > 10);
        let mut keys = [[(false, 0); 128]; VOICES];
        for event in events {
            let (sounds, since) = &mut keys[usize::from(event.voice)][usize::from(event.key)];
            assert!(event.decided_sample - event.sample <= transcriber.latency_samples());
            match event.kind {
                EventKind::On { .. } => assert!(!*sounds && event.sample >= *since),
                EventKind::Off { .. } => assert!(*sounds && event.sample > *since),
                _ => {
                    assert!(*sounds);
                    continue;
                }
            }
            (*sounds, *since) = (!*sounds, event.sample);
        }
        assert!(keys.as_flattened().iter().all(|&(sounds, _)| !sounds));
    }
}

#[test]
fn blocks_and_resets_change_nothing_and_no_frame_allocates() {
    let audio = play(&[(BRIGHT, &[(60.0, 0.0, 0.5)]), (HOLLOW, &[(67.0, 0.2, 0.7)])]);
    for mode in MODES {
        let mut transcriber = transcriber(&*DUO, mode, &by_example());
        let [whole, single] = [audio.len(), 1].map(|size| {
            let mut events: Vec<Event> = Vec::with_capacity(1000);
            // With the `plugin` feature, the tests' allocator aborts on any allocation in here.
            nice_assert_no_alloc::assert_no_alloc(|| {
                let mut sink = |event| events.push(event);
                audio
                    .chunks(size)
                    .for_each(|block| transcriber.push(block, &mut sink));
                transcriber.finish(&mut sink);
            });
            events
        });
        assert!(!whole.is_empty());
        assert_eq!(whole, single);
    }
}
