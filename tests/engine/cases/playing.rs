//! How it was played: accents, ends, speed, and who is playing.

use std::f32::consts::TAU;
use std::io::Cursor;

use peach::Instrument;

use super::instruments::*;
use super::*;

const RUN_APART_S: f32 = 0.115;
const KEY_DOWN_S: f32 = 0.085;

/// A piano's note, which the damper stops when the key rises. A softer one is duller too.
fn struck(pitch: f32, key_down_s: f32, level_db: f32, seed: u64) -> Vec<f32> {
    const DAMPING_S: f32 = 0.06;
    let wire = Wire {
        length_s: key_down_s + 6.0 * DAMPING_S,
        decay_s: 1.0,
        ..PIANO
    };
    let mut audio = wire.play(seed, |_| pitch);
    low_pass(&mut audio, 2500.0 * (level_db / 10.0).exp2());
    for (n, sample) in audio[samples(key_down_s)..].iter_mut().enumerate() {
        *sample *= (-(n as f32) / samples(DAMPING_S) as f32).exp();
    }
    // The soundboard takes a moment to speak.
    for (n, sample) in audio.iter_mut().enumerate() {
        *sample *= 1.0 - (-(n as f32) / samples(0.008) as f32).exp();
    }
    at_level(audio, -18.0 + level_db)
}

/// Adds sparse echoes of random sign, 4 dB under the sound in all, which fall by 60 dB in `decay_s`.
fn in_room(dry: &[f32], decay_s: f32, seed: u64) -> Vec<f32> {
    let mut rng = fastrand::Rng::with_seed(seed);
    let echoes = Vec::from_iter((0..300).map(|_| {
        let share = 0.01 + 0.8 * rng.f32();
        let sign = if rng.bool() { 1.0 } else { -1.0 };
        (samples(share * decay_s), sign * 10_f32.powf(-3.0 * share))
    }));
    let scale = 0.4
        / echoes
            .iter()
            .map(|(_, gain)| gain * gain)
            .sum::<f32>()
            .sqrt();
    let mut wet = dry.to_vec();
    for (delay, gain) in echoes {
        for (sum, sample) in wet[delay..].iter_mut().zip(dry) {
            *sum += scale * gain * sample;
        }
    }
    wet
}

#[test]
fn each_accent_is_louder_than_the_notes_beside_it() {
    let figures = [
        [65.0, 67.0, 69.0, 67.0],
        [69.0, 70.0, 72.0, 70.0],
        [72.0, 74.0, 76.0, 74.0],
        [70.0, 69.0, 67.0, 64.0],
    ];
    passes(8, |rendering| {
        let pitches = rendering.transposed(figures.as_flattened(), -3..=4);
        let (audio, played) = rendering.tune(RUN_APART_S, &pitches, |pitch, n, seed| {
            struck(pitch, KEY_DOWN_S, if n % 4 == 0 { 0.0 } else { -8.0 }, seed)
        });
        let audio = in_room(&audio, 0.6, rendering.seed);
        rendering
            .hear(&audio, Instrument::Piano.preset())
            .map(|found| {
                let notes = found.matching(&played)?;
                for accent in [4, 8, 12] {
                    let [before, at, after] =
                        [accent - 1, accent, accent + 1].map(|n| notes[n].velocity);
                    ensure!(
                        at > before.max(after),
                        "note {accent} has {at}, between {before} and {after}"
                    );
                }
                Ok(())
            })
    });
}

#[test]
fn the_notes_of_a_run_end_with_their_keys_and_not_with_the_room() {
    let scale = [
        60.0, 62.0, 64.0, 65.0, 67.0, 69.0, 71.0, 72.0, 74.0, 76.0, 77.0, 79.0, 76.0, 72.0, 67.0,
    ];
    passes(13, |rendering| {
        let pitches = rendering.transposed(&scale, -5..=2);
        let (audio, played) = rendering.tune(RUN_APART_S, &pitches, |pitch, _, seed| {
            struck(pitch, KEY_DOWN_S, 0.0, seed)
        });
        let audio = in_room(&audio, rendering.between(0.6, 0.9), rendering.seed);
        rendering
            .hear(&audio, Instrument::Piano.preset())
            .map(|found| {
                let ends = found.matching(&played)?.into_iter().zip(&played);
                let late_s =
                    ends.map(|(note, (onset_s, _))| note.offset_s as f32 - onset_s - KEY_DOWN_S);
                let mut late_s = Vec::from_iter(late_s);
                late_s.sort_by(f32::total_cmp);
                let median_s = late_s[late_s.len() / 2];
                ensure!(
                    median_s.abs() <= 0.05,
                    "the median end is {median_s:.3} s late"
                );
                Ok(())
            })
    });
}

#[test]
fn every_note_of_a_fast_slurred_run_is_heard() {
    const REED: [f32; 10] = [1.0, 0.8, 0.6, 0.35, 0.4, 0.25, 0.15, 0.12, 0.08, 0.05];
    let lick = [
        58.0, 62.0, 65.0, 69.0, 72.0, 70.0, 69.0, 67.0, 66.0, 67.0, 63.0, 62.0, 60.0, 58.0, 57.0,
        55.0,
    ];
    passes(10, |rendering| {
        let starts_s = (0_u8..15).map(|n| 0.25 + 0.0625 * f32::from(n));
        let starts_s = std::iter::once(0.0).chain(starts_s);
        let line = Vec::from_iter(starts_s.zip(rendering.transposed(&lick, -3..=4)));
        let tone = voice(RATE_HZ, &REED, 1.4, |time_s| {
            hz(slurred(&line, 0.015, time_s))
        });
        let audio = mix([
            (FIRST_S, tone),
            (FIRST_S, noise(1.4, -50.0, rendering.seed)),
        ]);
        let played = Vec::from_iter(
            line.iter()
                .map(|(start_s, pitch)| (FIRST_S + start_s, *pitch)),
        );
        rendering.expect(&audio, Instrument::WindsAndStrings.preset(), &played)
    });
}

/// A kalimba's tine: nearly a sine, with the second mode of a clamped bar in its attack.
fn tine(pitch: f32, level_db: f32, seed: u64) -> Vec<f32> {
    const LENGTH_S: f32 = 3.5;
    let phase = TAU * fastrand::Rng::with_seed(seed).f32();
    let audio = (0..samples(LENGTH_S)).map(|n| {
        let time_s = n as f32 / RATE_HZ as f32;
        let mode = |ratio: f32, decay_s: f32| {
            (TAU * (ratio * hz(pitch) * time_s).fract() + phase).sin() * (-time_s / decay_s).exp()
        };
        let edges = ramp(time_s, 0.0, 0.006) - ramp(time_s, LENGTH_S - 0.3, 0.3);
        edges * (mode(1.0, 1.0) + 0.12 * mode(6.27, 0.05))
    });
    at_level(audio.collect(), -18.0 + level_db)
}

#[test]
fn each_soft_pluck_under_ringing_ones_is_heard() {
    let descent = [76.0, 74.0, 72.0, 71.0, 69.0, 67.0, 65.0, 64.0, 62.0, 60.0];
    passes(10, |rendering| {
        let pitches = rendering.transposed(&descent, -3..=4);
        let (audio, played) = rendering.tune(0.42, &pitches, |pitch, n, seed| {
            tine(pitch, if n % 2 == 0 { 0.0 } else { -8.0 }, seed)
        });
        rendering.expect(&audio, usual(), &played)
    });
}

/// A fixture at 48 kHz, played faster by so many semitones.
fn transposed(file: &'static [u8], semitones: f32) -> Vec<f32> {
    let mut reader = AudioReader::from_reader(Cursor::new(file), InputChannel::Mix).unwrap();
    let mut sound = Vec::new();
    while let Some(block) = reader.next_block().unwrap() {
        sound.extend(block);
    }
    let played = (0..).map_while(|n| {
        let place = n as f32 * (semitones / 12.0).exp2();
        let pair: &[f32] = sound.get(place as usize..place as usize + 2)?;
        Some(pair[0] + place.fract() * (pair[1] - pair[0]))
    });
    at_level(played.collect(), -18.0)
}

/// A sentence from a speech synthesiser.
fn speech(rendering: &mut Rendering) -> Vec<f32> {
    let speakers: [&[u8]; 2] = [
        include_bytes!("../../fixtures/man.opus"),
        include_bytes!("../../fixtures/woman.opus"),
    ];
    transposed(
        speakers[rendering.seed as usize % 2],
        rendering.between(0.0, 3.0),
    )
}

/// On a sampled piano, since a made one may as well be a synthesiser.
fn piano_phrase(rendering: &Rendering) -> (Vec<f32>, Vec<Played>) {
    let semitones = rendering.transposed(&[0.0], -2..=5)[0];
    let phrase = transposed(include_bytes!("../../fixtures/piano.opus"), semitones);
    let apart_s = 0.4 / (semitones / 12.0).exp2();
    let played = (0_u8..).zip([60.0, 64.0, 67.0, 72.0]);
    let played = played.map(|(n, key)| (FIRST_S + apart_s * f32::from(n), key + semitones));
    (mix([(FIRST_S, phrase)]), played.collect())
}

#[test]
fn talking_between_two_phrases_plays_no_note() {
    const SECOND_S: f32 = 4.8;
    passes(9, |rendering| {
        let (phrase, first) = piano_phrase(rendering);
        let audio = mix([
            (0.0, phrase.clone()),
            (2.3, speech(rendering)),
            (SECOND_S, phrase),
        ]);
        let second = first
            .iter()
            .map(|&(onset_s, pitch)| (SECOND_S + onset_s, pitch));
        let played = Vec::from_iter(first.iter().copied().chain(second));
        rendering.expect(&audio, Instrument::Piano.preset(), &played)
    });
}

#[test]
fn listening_for_a_voice_passes_over_a_piano_and_takes_a_lone_whistle() {
    passes(14, |rendering| {
        let (phrase, _) = piano_phrase(rendering);
        let pitches = rendering.transposed(&[76.0, 79.0, 74.0], -3..=4);
        let (whistle, played) = rendering.tune(0.5, &pitches, |pitch, _, _| {
            let wavering = |time_s: f32| hz(pitch + 0.15 * (TAU * 6.0 * time_s).sin());
            voice(RATE_HZ, &[1.0, 0.01], 0.4, wavering)
        });
        let audio = mix([(0.0, whistle), (2.0, phrase)]);
        rendering.expect(&audio, Instrument::Voice.preset(), &played)
    });
}
