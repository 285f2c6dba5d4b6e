//! What a transcriber promises whatever the engine, the rate and the settings.

use peach::{Engine, Event, EventKind, Mode, Settings};

use crate::sounds::*;
use crate::{events, heard, keys, paired, teach_organ, transcriber};

fn engines() -> impl Iterator<Item = Engine> {
    Engine::ALL.iter().copied()
}

fn real_time_engines() -> impl Iterator<Item = Engine> {
    engines().filter(|engine| engine.is_real_time())
}

fn with(change: impl FnOnce(&mut Settings)) -> Settings {
    let mut settings = Settings::default();
    change(&mut settings);
    settings
}

/// Four chords whose notes lie 0, 6, 12 and 18 dB under the bass.
fn chords() -> Vec<f32> {
    let shapes = [
        [48, 55, 64, 70],
        [45, 52, 60, 67],
        [41, 57, 62, 72],
        [43, 53, 59, 74],
    ];
    mix(shapes.into_iter().enumerate().flat_map(|(bar, shape)| {
        shape.into_iter().enumerate().map(move |(n, key)| {
            (
                0.1 + 0.6 * bar as f32 + 0.01 * n as f32,
                at_level(pluck(key, 0.55, key.into()), -14.0 - 6.0 * n as f32),
            )
        })
    }))
}

#[test]
fn the_size_of_the_pieces_changes_nothing() {
    let (audio, mut rng) = (chords(), fastrand::Rng::with_seed(1));
    for engine in engines() {
        for mode in [Mode::Live, Mode::Studio] {
            let settings = with(|s| s.engine = engine);
            let whole = events(&audio, RATE_HZ, mode, &settings);
            assert!(paired(&whole, RATE_HZ).len() >= 4);
            let mut transcriber = transcriber(RATE_HZ, mode, &settings);
            for largest in [1, 5000] {
                let (mut rest, mut cut) = (&audio[..], Vec::new());
                while let Some(piece) = rest
                    .split_off(..rng.usize(..=largest.min(rest.len())))
                    .filter(|p| p.len() + rest.len() > 0)
                {
                    transcriber.push(piece, &mut |event| cut.push(event));
                }
                transcriber.finish(&mut |event| cut.push(event));
                assert!(cut == whole, "{engine:?}, {mode:?}, pieces up to {largest}");
            }
        }
    }
}

#[test]
fn no_real_time_engine_allocates_even_at_a_switch() {
    let audio = chords();
    for mode in [Mode::Live, Mode::Studio] {
        let mut transcriber = transcriber(RATE_HZ, mode, &Settings::default());
        teach_organ(&mut transcriber);
        for engine in real_time_engines() {
            let mut count = 0;
            // With the `plugin` feature, the tests' allocator aborts on any allocation in here.
            nice_assert_no_alloc::assert_no_alloc(|| {
                transcriber.set(&with(|s| s.engine = engine));
                transcriber.push(&audio, &mut |_| count += 1);
                transcriber.finish(&mut |_| {});
            });
            assert!(count > 100, "{engine:?}");
        }
    }
}

#[test]
fn a_triad_is_the_same_at_every_sample_rate() {
    for engine in engines() {
        let mut settings = with(|s| s.engine = engine);
        // An autocorrelation also peaks at the period that a chord's notes have in common.
        if engine == Engine::Esacf {
            settings.lowest_key = 55;
        }
        let at_rate = |rate_hz: u32| {
            let mut audio = vec![0.0; rate_hz as usize];
            for key in [60.0, 64.0, 67.0] {
                let tone = voice(rate_hz, &PLAIN, 0.6, |_| hz(key));
                audio[rate_hz as usize / 5..]
                    .iter_mut()
                    .zip(tone)
                    .for_each(|(sum, x)| *sum += x);
            }
            let mut notes = paired(&events(&audio, rate_hz, Mode::Live, &settings), rate_hz);
            notes.sort_by_key(|note| note.key);
            notes
        };
        // The paper's frames do not overlap.
        let frame_s = if engine == Engine::Paper { 0.03 } else { 0.01 };
        let reference = at_rate(48_000);
        for rate_hz in [8_000, 16_000, 22_050, 44_100, 96_000, 192_000, 384_000] {
            let notes = at_rate(rate_hz);
            assert_eq!(keys(&notes), [60, 64, 67], "{engine:?} at {rate_hz} Hz");
            for (note, reference) in notes.iter().zip(&reference) {
                assert!(
                    (note.onset_s - reference.onset_s).abs() <= frame_s + 0.0005,
                    "{engine:?} at {rate_hz} Hz"
                );
                assert!((note.onset_s - 0.2).abs() < 0.04, "{engine:?}: {note:?}");
            }
        }
    }
}

#[test]
fn the_solver_alone_hears_from_e1_to_c7_and_repeated_notes() {
    let played = [28, 33, 40, 52, 52, 69, 84, 96];
    let audio = series(0.6, played.map(|key| tone(key, 0.5)));
    assert_eq!(
        keys(&heard(
            &audio,
            Mode::Live,
            &with(|s| s.engine = Engine::Peach)
        )),
        played
    );
}

/// How long the notes of the chords sound in all, as a knob goes from its default to its top.
fn thinning_s(engine: Engine, knob: fn(&mut Settings, f32)) -> [f32; 4] {
    let audio = chords();
    let sounding_s = [0.03, 0.2, 0.5, 1.0].map(|value| {
        let mut settings = with(|s| s.engine = engine);
        knob(&mut settings, value);
        let notes = heard(&audio, Mode::Live, &settings);
        notes
            .iter()
            .map(|note| note.offset_s - note.onset_s)
            .sum::<f32>()
    });
    let [usual_s, _, half_s, top_s] = sounding_s;
    assert!(
        sounding_s.is_sorted_by(|a, b| a >= b) && half_s < 0.9 * usual_s && top_s < 0.7 * usual_s,
        "{engine:?}: {sounding_s:?}"
    );
    sounding_s
}

#[test]
fn the_solvers_hear_the_ends_of_the_piano_only_when_asked() {
    let played = [21, 24, 27, 100, 104, 108];
    let audio = series(0.8, played.map(|key| tone(key, 0.5)));
    for engine in [Engine::Peach, Engine::Pebs] {
        let mut settings = with(|s| (s.engine, s.frame_ms) = (engine, 128.0));
        let unasked = keys(&heard(&audio, Mode::Live, &settings));
        assert!(
            unasked.iter().all(|key| (28..=99).contains(key)),
            "{unasked:?}"
        );
        (settings.lowest_key, settings.highest_key) = (21, 108);
        assert_eq!(
            keys(&heard(&audio, Mode::Live, &settings)),
            played,
            "{engine:?}"
        );
    }
}

#[test]
fn raising_lambda_or_kappa_thins_a_chord_to_one_line() {
    let knobs: [fn(&mut Settings, f32); 2] = [|s, x| s.lambda = x, |s, x| s.kappa = x];
    // The default engine's κ leaves a chord's other notes alone.
    for (engine, count) in [(Engine::Hybrid, 1), (Engine::Peach, 2), (Engine::Pebs, 2)] {
        for &knob in &knobs[..count] {
            // At the top, no more is left than the loudest note of each chord, with its release.
            let ([usual_s, .., top_s], one_line_s) = (thinning_s(engine, knob), 4.0 * 0.65);
            assert!(
                usual_s > one_line_s && top_s < one_line_s,
                "{engine:?}: {usual_s}, {top_s}"
            );
        }
    }
}

#[test]
fn raising_kappa_thins_the_notes_of_the_engines_that_lambda_does_not() {
    for engine in [Engine::Example, Engine::Paper, Engine::Esacf] {
        thinning_s(engine, |s, x| s.kappa = x);
    }
}

#[test]
fn a_surer_response_is_a_later_one() {
    let audio = series(0.4, [40, 47, 52, 59].map(|key| pluck(key, 0.35, 1)));
    let delays = [0.0, 0.5, 1.0].map(|response| {
        let events = events(
            &audio,
            RATE_HZ,
            Mode::Live,
            &with(|s| s.response = response),
        );
        let first = |key| {
            events
                .iter()
                .find(|event| event.key == key)
                .unwrap()
                .decided_sample
        };
        [40, 47, 52, 59].map(first).iter().sum::<u64>()
    });
    assert!(
        delays[0] <= delays[1] && delays[1] < delays[2],
        "{delays:?}"
    );
}

#[test]
fn the_gate_the_range_and_the_tuning_choose_the_notes() {
    let audio = series(
        0.6,
        [at_level(tone(50, 0.4), -45.0), tone(62, 0.4), tone(74, 0.4)],
    );
    for engine in engines() {
        let found = |change: fn(&mut Settings)| {
            keys(&heard(
                &audio,
                Mode::Live,
                &with(|s| {
                    s.engine = engine;
                    // An autocorrelation also peaks at many periods of a high tone.
                    if engine == Engine::Esacf {
                        s.lowest_key = 45;
                    }
                    change(s);
                }),
            ))
        };
        assert_eq!(found(|_| {}), [50, 62, 74]);
        assert_eq!(found(|s| s.gate_db = -40.0), [62, 74]);
        assert_eq!(found(|s| (s.lowest_key, s.highest_key) = (51, 73)), [62]);
        assert_eq!(found(|s| s.tuning_hz = 415.3), [51, 63, 75]);
    }
}

#[test]
fn a_note_after_a_rest_in_noise_just_under_the_gate_is_on_time() {
    // The noise's RMS level is about -57 dBFS.
    let audio = mix([(0.0, noise(2.5, -49.0, 1)), (1.5, pluck(57, 0.6, 1))]);
    for engine in engines() {
        let settings = with(|s| (s.engine, s.gate_db) = (engine, -51.0));
        let notes = heard(&audio, Mode::Live, &settings);
        assert_eq!(keys(&notes), [57], "{engine:?}");
        assert!((notes[0].onset_s - 1.5).abs() < 0.04, "{notes:?}");
    }
}

#[test]
fn wild_samples_are_forgotten_within_half_a_second() {
    let soft = at_level(tone(64, 0.5), -30.0);
    for wild in [f32::NAN, f32::INFINITY, 1e-40, 1000.0, f32::MAX] {
        for engine in engines() {
            let burst = noise(0.2, 0.0, 1).iter().map(|x| x * wild).collect();
            let notes = heard(
                &mix([(0.1, burst), (0.8, soft.clone())]),
                Mode::Live,
                &with(|s| s.engine = engine),
            );
            let later: Vec<_> = notes
                .into_iter()
                .filter(|note| note.offset_s > 0.8)
                .collect();
            assert_eq!(keys(&later), [64], "{engine:?} after {wild}");
            assert!(
                (later[0].onset_s - 0.8).abs() < 0.04 && later[0].offset_s > 1.25,
                "{later:?}"
            );
        }
    }
}

#[test]
fn stamps_keep_their_promises_while_the_settings_change_at_random() {
    let audio = chords().repeat(2);
    let runs = engines().flat_map(|engine| [(engine, Mode::Live), (engine, Mode::Studio)]);
    for (seed, (engine, mode)) in (0..).zip(runs) {
        let mut rng = fastrand::Rng::with_seed(seed);
        let mut transcriber = transcriber(RATE_HZ, mode, &with(|s| s.engine = engine));
        teach_organ(&mut transcriber);
        let mut all: Vec<Event> = Vec::new();
        for piece in audio.chunks(7000) {
            transcriber.set(&with(|s| {
                s.engine = *Engine::ALL
                    .get(rng.usize(..3 * Engine::ALL.len()))
                    .unwrap_or(&engine);
                s.lambda = [0.0, 0.03, 0.1, f32::NAN][rng.usize(..4)];
                (s.kappa, s.response, s.gate_db) =
                    (rng.f32().powi(6), rng.f32(), -90.0 + 70.0 * rng.f32());
                (s.lowest_key, s.highest_key) = (rng.u8(..60), rng.u8(50..));
                (s.tuning_hz, s.glide_semitones) = (400.0 + 80.0 * rng.f32(), 4.0 * rng.f32());
            }));
            transcriber.push(piece, &mut |event| all.push(event));
        }
        transcriber.finish(&mut |event| all.push(event));
        let notes = paired(&all, RATE_HZ);
        assert!(notes.len() > 5 && notes.iter().all(|note| note.offset_s > note.onset_s));
        assert!(all.is_sorted_by_key(|event| event.decided_sample));
        let mut last = [0; 128];
        for event in all
            .iter()
            .filter(|event| !matches!(event.kind, EventKind::Change { .. }))
        {
            assert!(event.decided_sample - event.sample <= transcriber.latency_samples());
            assert!(
                std::mem::replace(&mut last[usize::from(event.key)], event.sample) <= event.sample
            );
        }
    }
}
