//! The engines that follow the papers, and the cross-validation of λ.

use std::f64::consts::TAU;

use peach::{Engine, Mode, NoteCollector, Settings, Transcriber, cross_validate_lambda};

const RATE_HZ: u32 = 16_000;
const ENGINES: [Engine; 3] = [Engine::Pebs, Engine::Paper, Engine::Esacf];
const TRIAD: [u8; 3] = [57, 61, 64];

/// Six-harmonic tones from 0.2 s to 0.7 s of a second, in uniform noise of this width.
fn chord(keys: &[u8], noise: f32) -> Vec<f32> {
    let mut random = fastrand::Rng::with_seed(1);
    let sample = |n: u32| {
        let time_s = f64::from(n) / f64::from(RATE_HZ);
        let tone = |&key: &u8| {
            let angle = TAU * time_s * 440.0 * ((f64::from(key) - 69.0) / 12.0).exp2();
            (1..=6).map(f64::from).map(move |l| (angle * l).sin() / l)
        };
        let gain = 0.05 * ((time_s - 0.2).min(0.7 - time_s) / 0.005).clamp(0.0, 1.0);
        (gain * keys.iter().flat_map(tone).sum::<f64>()) as f32 + noise * (random.f32() - 0.5)
    };
    (0..RATE_HZ).map(sample).collect()
}

fn settings(engine: Engine) -> Settings {
    let mut settings = Settings::default();
    settings.engine = engine;
    settings
}

fn notes(transcriber: &mut Transcriber, audio: &[f32]) -> Vec<peach::Note> {
    let mut notes = NoteCollector::new(RATE_HZ, false);
    transcriber.push(audio, &mut notes);
    transcriber.finish(&mut notes);
    notes.into_notes()
}

fn keys(notes: &[peach::Note]) -> Vec<u8> {
    let mut keys: Vec<_> = notes.iter().map(|note| note.key).collect();
    keys.sort_unstable();
    keys
}

fn transcribers(engines: &[Engine]) -> impl Iterator<Item = (Engine, Transcriber)> {
    engines.iter().flat_map(|&engine| {
        let made = |mode| Transcriber::new(RATE_HZ, mode, &settings(engine)).unwrap();
        [Mode::Live, Mode::Studio].map(|mode| (engine, made(mode)))
    })
}

#[test]
fn a_tone_gives_its_note_on_time_and_the_same_again() {
    for (engine, mut transcriber) in transcribers(&ENGINES) {
        let audio = chord(&[57], 0.0);
        let found = notes(&mut transcriber, &audio);
        assert_eq!(keys(&found), [57], "{engine:?}");
        let note = &found[0];
        assert!((note.onset_s - 0.2).abs() < 0.05, "{engine:?} {note:?}");
        assert!((note.offset_s - 0.7).abs() < 0.08, "{engine:?} {note:?}");
        assert!((note.freq_hz - 220.0).abs() < 1.0, "{engine:?} {note:?}");
        assert_eq!(notes(&mut transcriber, &audio), found, "{engine:?}");
    }
}

#[test]
fn the_sparse_methods_hear_a_triad() {
    for (engine, mut transcriber) in transcribers(&[Engine::Pebs, Engine::Paper]) {
        let found = notes(&mut transcriber, &chord(&TRIAD, 0.002));
        assert_eq!(keys(&found), TRIAD, "{engine:?}");
    }
}

#[test]
fn silence_and_one_frame_give_no_notes() {
    let tone = chord(&[57], 0.0);
    for (engine, mut transcriber) in transcribers(&ENGINES) {
        for audio in [&[][..], &[0.0; 4000], &[f32::NAN; 4000], &tone[4000..4160]] {
            assert_eq!(notes(&mut transcriber, audio), [], "{engine:?}");
        }
    }
}

#[test]
fn peach_stands_in_for_an_engine_that_was_not_built() {
    let mut transcriber = Transcriber::new(RATE_HZ, Mode::Live, &settings(Engine::Peach)).unwrap();
    let audio = chord(&TRIAD, 0.0);
    let by_peach = notes(&mut transcriber, &audio);
    transcriber.set(&settings(Engine::Paper));
    assert_eq!(notes(&mut transcriber, &audio), by_peach);
}

#[test]
fn noise_raises_the_chosen_lambda_and_level_does_not() {
    let lambda = |audio: &[f32]| cross_validate_lambda(&audio[3300..11_100], RATE_HZ).unwrap();
    let clean = chord(&TRIAD, 0.0);
    let soft: Vec<f32> = clean.iter().map(|x| x * 0.01).collect();
    assert!((0.01..0.1).contains(&lambda(&clean)), "{}", lambda(&clean));
    assert!((lambda(&soft) / lambda(&clean) - 1.0).abs() < 0.05);
    assert!(lambda(&chord(&TRIAD, 0.3)) > 1.5 * lambda(&clean));
}

#[test]
fn no_lambda_is_chosen_with_nothing_to_hear() {
    let triad = chord(&TRIAD, 0.0);
    assert_eq!(cross_validate_lambda(&[], RATE_HZ), None);
    assert_eq!(cross_validate_lambda(&triad[4000..4160], RATE_HZ), None);
    assert_eq!(cross_validate_lambda(&triad, 0), None);
    for sample in [0.0, f32::NAN, f32::INFINITY] {
        assert_eq!(cross_validate_lambda(&[sample; 16_000], RATE_HZ), None);
    }
}
