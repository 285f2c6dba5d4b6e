//! Voices and whistles, whose pitch never stands still.

use std::f32::consts::TAU;

use peach::Instrument;

use super::instruments::*;
use super::*;

#[test]
fn a_slow_bend_is_one_unbroken_note() {
    const SEMITONES: [f32; 2] = [0.8, -0.8];
    passes(14, |rendering| {
        let pitches = rendering.transposed(&[64.0, 55.0], -3..=4);
        let (audio, played) = rendering.tune(2.4, &pitches, |pitch, n, _| {
            voice(RATE_HZ, &PLAIN, 2.0, |time_s| {
                hz(pitch + SEMITONES[n] * ramp(time_s, 0.4, 1.2))
            })
        });
        rendering.hear(&audio, with_bend(Bend::Mpe)).map(|found| {
            for (note, semitones) in found.matching(&played)?.iter().zip(SEMITONES) {
                let late = pitch_of_long_note(note, 1.9, 1.75)? - f32::from(note.key);
                ensure!(
                    (late - semitones).abs() < 0.1,
                    "{} is bent by {late}",
                    note.key
                );
            }
            Ok(())
        })
    });
}

#[test]
fn a_voice_that_creeps_to_another_key_in_a_chord_moves_there() {
    passes(14, |rendering| {
        let creeps = [(63.6, 63.1), (63.4, 63.9), (64.0, 63.0), (63.0, 64.0)];
        let (from, to) = creeps[rendering.seed as usize % creeps.len()];
        let pitches = rendering.transposed(&[48.0, 55.0, from, to], -3..=4);
        let [bass, fifth, from, to] = pitches.try_into().unwrap();
        let creeping = sing(3.0, |time_s| from + (to - from) * ramp(time_s, 0.6, 1.4));
        let parts = [sing(3.0, |_| bass), sing(3.0, |_| fifth), creeping];
        let audio = mix(parts.map(|part| (FIRST_S, part)));
        rendering.hear(&audio, usual()).map(|found| {
            let time_s = f64::from(FIRST_S) + 2.6;
            let sounds = |note: &&Note| (note.onset_s..note.offset_s).contains(&time_s);
            let mut keys = Vec::from_iter(found.notes.iter().filter(sounds).map(|note| note.key));
            keys.sort();
            let expected = [bass, fifth, to].map(|pitch| pitch.round() as u8);
            ensure!(keys == expected, "{keys:?} sound, not {expected:?}");
            Ok(())
        })
    });
}

#[test]
fn a_whistle_is_heard() {
    passes(14, |rendering| {
        let pitches = rendering.transposed(&[91.0, 94.0, 98.0, 101.0, 103.0, 100.0, 96.0], -5..=2);
        rendering.expect_tune(0.5, &pitches, |pitch, seed| {
            let wavering = |time_s: f32| hz(pitch + 0.15 * (TAU * 6.0 * time_s).sin());
            mix([
                (0.0, voice(RATE_HZ, &[1.0, 0.01], 0.4, wavering)),
                (0.0, noise(0.4, -48.0, seed)),
            ])
        })
    });
}

#[test]
fn a_melisma_has_no_passing_notes() {
    passes(14, |rendering| {
        let melisma = [55.0, 57.0, 59.0, 62.0, 64.0, 62.0, 60.0, 59.0, 57.0, 55.0];
        let pitches = rendering.transposed(&melisma, -3..=4);
        let starts_s = (0_u8..10).map(|n| 0.3 * f32::from(n));
        let line = Vec::from_iter(starts_s.zip(pitches));
        let audio = mix([(FIRST_S, sing(3.1, |time_s| slurred(&line, 0.1, time_s)))]);
        let played = Vec::from_iter(
            line.iter()
                .map(|(start_s, pitch)| (FIRST_S + start_s, *pitch)),
        );
        rendering.expect(&audio, Instrument::Voice.preset(), &played)
    });
}
